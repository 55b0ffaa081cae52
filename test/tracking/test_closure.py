"""Loop closures, maps of other places, and poses that drift."""

from dataclasses import replace

import numpy as np
import pytest
from scenes import box
from yard import Yard

from tether_planner import Grid, Tracker, World, load_map
from tether_planner.geometry.maps.frame import Frame
from tether_planner.tracking.loop_closure.matching import compare
from tether_planner.tracking.loop_closure.walls import walls_of

START, POLE = (2, 5.7), box(9, 6, 9.1, 6.1)
HOOK = [(9.5, 5.7), (9.5, 6.4), (5, 6.4)]


def turned(points):
    angle = 0.07
    return (points - START) @ [
        [np.cos(angle), np.sin(angle)],
        [-np.sin(angle), np.cos(angle)],
    ] + START


WARPS = {
    "shift": lambda points: points + np.array([0.3, -0.7]),
    "turn": turned,
    "shear": lambda points: points + (points[..., :1] - 2) * (0, -0.06),
}


@pytest.mark.parametrize("kind", ["grid", "polygons"])
@pytest.mark.parametrize("late", [0, 8], ids=["map first", "pose first"])
@pytest.mark.parametrize("warp", WARPS)
def test_a_closure_carries_the_trail_along(kind, warp, late):
    yard = Yard(START, POLE, kind=kind).drive(*HOOK)
    while (yard.ticks + late) % 10:
        yard.tick()
    yard.warp = WARPS[warp]
    yard.drive((3, 6.4))
    assert yard.is_sure_of(yard.true_length(), within=0.25)
    assert yard.belief.tether.points[0] == pytest.approx(yard.warp(np.array(START)), abs=0.2)


@pytest.mark.parametrize("rise", [0.04, 0.06, 0.14])
def test_a_closure_that_shuts_the_gap_beside_a_crate_leaves_the_cable_pinned(rise):
    pillar, crate = box(6, 4, 8, 5), box(6.4, 5.1, 7.3, 5.5)
    yard = Yard((2, 3), pillar).drive((5, 6), (9, 6), (9, 4)).wait(12, crate)
    held = yard.drive((9, 7), (5, 7)).belief.most
    yard.warp = lambda points: points + np.array([0.4, 0.5 + rise])
    assert yard.wait(2, box(6.4, 4.95, 7.3, 5.5)).belief.most == pytest.approx(held, abs=0.3)


@pytest.mark.parametrize("is_new", [False, True])
def test_a_leg_of_one_cell_keeps_its_history_through_many_closures(is_new):
    yard, rng = Yard(START) if is_new else Yard(START, POLE), np.random.default_rng(1)
    true = yard.wait(12, POLE).drive(*HOOK).true_length(POLE)
    for shift, bend in zip(
        rng.uniform(-0.4, 0.4, (8, 2)), rng.uniform(-0.03, 0.03, 8), strict=True
    ):
        yard.warp = lambda at, shift=shift, bend=bend: at + shift + at[..., :1] * (0, bend)
        assert yard.wait(2, POLE).is_sure_of(true, within=0.4)


def test_a_closure_that_puts_a_leg_across_the_old_trail_keeps_the_tether_as_it_lay():
    yard = Yard((2, 5.9), POLE, max_tether_length=9).drive((10, 5.9), (10, 4), (5, 4))
    yard.warp, yard.fixed[-1] = WARPS["shift"], box(9, 5.7, 9.1, 5.8)
    assert yard.wait(2).is_sure_of(np.hypot(3, 1.9), within=0.1)


def test_a_closure_keeps_births_and_a_given_anchor():
    crate = box(6.5, 7.5, 7.5, 8.5)
    yard = Yard(START, anchor=START).drive((9, 6.5), (9, 10), (5, 10), (5, 6)).wait(12, crate)
    yard.warp = WARPS["shift"]
    assert yard.wait(12, crate).is_sure_of(np.hypot(3.3, 0.4))
    assert yard.belief.tether.points[0] == pytest.approx(START)


@pytest.mark.parametrize("kind", ["grid", "polygons"])
def test_small_corrections_add_up(kind):
    yard = Yard(START, POLE, kind=kind).drive(*HOOK)
    for shift in np.arange(1, 8) / 10:
        yard.warp = lambda points, shift=shift: points + np.array([0, shift])
        yard.wait(2)
    assert yard.is_sure_of(yard.true_length(), within=0.25)


def test_a_long_shelf_that_is_moved_leaves_the_anchor_beside_it():
    yard = Yard(START, POLE, box(1.5, 4, 7, 4.6)).drive(*HOOK)
    yard.fixed[-1] = box(1.5, 3.2, 7, 3.8)
    belief = yard.wait(2).belief
    assert belief.tether.length == pytest.approx(yard.true_length())
    assert belief.tether.points[0] == pytest.approx(START)


@pytest.mark.parametrize("yaw", [0, 0.5, 3.1, 5.2])
def test_a_closure_may_show_on_one_side_alone_if_the_other_has_left_the_map(yaw):
    def room(shift):
        y, x = (np.indices((100, 140)) + 0.5) / 10 - np.array([shift, 0])[:, None, None]
        pole = (abs(x - 9.05) < 0.05) & (abs(y - 6.05) < 0.05)
        return World.from_grid(
            Grid(100 * (pole | (abs(x - 7) > 6.5) | (abs(y - 5) > 4.5)), 0.1, (0, 0, yaw))
        )

    tracker = Tracker(room(0), Frame(yaw=yaw).to_map([START, *HOOK]))
    before = tracker.tether.length
    tracker.observe(room(0.6))
    assert (tracker.tether.length, tracker.doubt) == (pytest.approx(before, abs=0.2), "")


def test_a_workspace_that_is_redrawn_is_no_closure():
    tracker = Tracker(World.from_polygons(box(0, 0, 8, 8)), [[1.5, 7], [5, 5]])
    tracker.observe(World.from_polygons(box(1, 0, 8, 9)))
    assert (tracker.tether.points.tolist(), tracker.doubt) == ([[1.5, 7], [5, 5]], "")


def test_a_map_of_another_place_replaces_the_old_one_with_a_doubt():
    yard = Yard(START, POLE).drive(*HOOK)
    y, x = np.indices((120, 160)) / 10
    diamond = Grid(100 * (abs(x - 6) + abs(y - 6) > 5.5), 0.1)
    yard.session.maps.edit(lambda source: replace(source, base=diamond))
    yard.session.build_map(20)
    assert yard.belief.tether.world is yard.session.robot.world
    assert "could not be matched" in yard.belief.doubt
    yard.session.reset()
    assert yard.is_sure_of(np.hypot(3, 0.7))


def drifted(**settings):
    """Pass above the pole with a pose that says below, snap back, and drive round it."""
    yard = Yard((2, 6.4), POLE, **settings)
    if settings.get("reel_keeps_taut"):
        yard.reel = yard.true_length
    for x in np.arange(3, 10.5, 0.5):
        yard.drift = np.array([0, -min(0.12 * (x - 3), 0.7)])
        yard.drive((x, 6.4))
    yard.drift = np.zeros(2)
    return yard.drive((10, 5), (4, 5))


def test_a_pose_that_snaps_back_leaves_both_classes_and_a_reel_picks_one():
    yard = drifted()
    assert "drifted" in yard.belief.doubt
    assert (yard.belief.least, yard.belief.most) == pytest.approx(
        (np.hypot(2, 1.4), yard.true_length())
    )
    assert drifted(reel_keeps_taut=True).is_sure_of(yard.true_length())


def test_a_real_map_is_matched_to_its_bent_copy():
    from shared_data import shared

    grid = load_map(shared("maps/strands_uol_bl/uol_bl.yaml"))
    old = walls_of(World.from_grid(grid).drawing)
    along = old.points[:, :1] - old.points[:, 0].min()
    shifts = along**2 * (0.0002, 0.001) + (0.2, -0.3)
    everywhere = lambda points: np.ones(len(points), bool)  # noqa: E731
    change = compare(old, replace(old, points=old.points + shifts), everywhere, everywhere)
    assert change.sure
    assert np.quantile(np.hypot(*(change.warp(old.points) - shifts).T), 0.95) < 0.15


def test_the_errors_of_many_closures_do_not_add_up():
    yard, rng = (
        Yard([2, 5], box(7, 5, 8, 6)).drive([6, 4], [9, 4], [9, 7]),
        np.random.default_rng(0),
    )
    for _ in range(15):
        shift, bend = rng.uniform(-0.4, 0.4, 2), rng.uniform(-0.03, 0.03)
        yard.warp = lambda points, a=shift, b=bend: points + a + points[..., :1] * (0, b)
        yard.wait(1)
    assert yard.belief.tether.points[0] == pytest.approx(yard.warp(np.array([2.0, 5])), abs=0.1)


@pytest.mark.parametrize("lead", [1, 5])
def test_a_correction_too_small_to_be_a_jump_is_not_applied_twice(lead):
    yard = Yard([2, 5], box(7, 5, 8, 6)).drive([6, 5])
    while (yard.ticks + lead) % 10:
        yard.drive(yard.driven[-1] + (0, -0.09))
    yard.warp = lambda points: points + np.array([0.3, 0.1])
    for _ in range(lead):
        yard.drive(yard.driven[-1] + (0, -0.09))
    yard.publish()
    assert yard.belief.tether.points == pytest.approx(
        yard.warp(np.array([[2, 5], yard.driven[-1]])), abs=0.03
    )


@pytest.mark.parametrize("kind", ["grid", "polygons"])
def test_a_pillar_that_flickers_during_a_closure_keeps_its_wrap(kind):
    yard = Yard([2, 5], pillar := box(7, 5, 8, 6), kind=kind).drive([9, 4], [9, 7], [5, 7])
    wrapped = yard.true_length()
    yard.fixed.remove(pillar)
    yard.warp = lambda points: points + np.array([0.4, -0.3])
    assert yard.wait(3).belief.tether.length == pytest.approx(wrapped, abs=0.2)
