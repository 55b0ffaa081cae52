"""The estimate of a slack cable, against a physical one and the oracle."""

import json
import math

import floor_cable as floor
import numpy as np
import pytest
import shapely
from floor_cable import ANCHOR, START, FloorCable
from oracle import Oracle, hausdorff, length
from scenes import box, random_scene
from yard import Yard, steps

from tether_planner import Limits, TetherPlannerError, Tracker, World, plan_routes
from tether_planner.io.state.planar import load_state
from tether_planner.session.planar.session import Session

HOOK = [(3.5, 1), (11.3, 0.6), (11.3, 3.6), (6, 3.6)]
BOW = [(2, 3), (10, 3), (10, 6), (8, 7)]


def tracked(path, seed=0, **options):
    """Return a physical cable after a drive, and a tracker that has had its noisy poses."""
    cable, tracker = FloorCable(seed), Tracker(floor.world(), [ANCHOR, START], **options)
    follow(cable, tracker, path)
    return cable, tracker


def follow(cable, tracker, path):
    rng = np.random.default_rng(0)
    for pose in cable.drive(path):
        tracker.move(pose + rng.normal(0, 0.01, 2), 0.1)


def put_down(cable, tracker, post):
    cable.posts.append(post)
    for _ in range(6):
        tracker.observe(floor.world(cable.posts))
        tracker.move(cable.points[-1], 1.0)


def true_length(cable):
    return length(Oracle.from_polygons(floor.ROOM, floor.rings(cable.posts)).taut(cable.points))


def test_it_is_near_a_cable_whose_weight_and_friction_it_does_not_know():
    errors = []
    for seed in range(3):
        (cable, tracker), rng = (
            tracked([(2, 4)], seed, slack_cable=True),
            np.random.default_rng(seed),
        )
        for _ in range(6):
            plan = plan_routes(tracker.tether, floor.spot(rng), Limits(18), k=1, clearance=0.3)
            follow(cable, tracker, plan.routes[0].path)
            errors.append([*map(cable.mean_distance, (tracker.lying, tracker.tether.points))])
    lying, taut = np.mean(errors, axis=0)
    assert lying < min(0.12, taut / 2)


@pytest.mark.parametrize("seed", range(8))
def test_noisy_poses_among_thin_legs_never_take_it_out_of_the_tracked_class(seed):
    rng = np.random.default_rng(seed)
    legs = [box(x, y, x + 0.02, y + 0.02) for x, y in rng.uniform(1, 5, (12, 2))]
    room = box(0, 0, 6, 6)
    oracle, world = Oracle.from_polygons(room, legs), World.from_polygons(room, legs)
    tracker = Tracker(world, [(0.5, 0.5)], slack_cable=True)
    for number, pose in enumerate(steps([(0.5, 0.5), *rng.uniform(0.5, 5.5, (8, 2))])):
        tracker.move(pose + rng.normal(0, 0.04, 2), 0.1)
        if number % 25 == 0:
            assert oracle.same_class(tracker.lying, tracker.tether.points)


@pytest.mark.parametrize("seed", range(6))
def test_it_stays_on_the_floor_of_any_scene(seed):
    scene = random_scene(seed)
    tracker = Tracker(scene.world, scene.tether.points, slack_cable=True)
    for route in plan_routes(scene.tether, scene.goal, Limits(60), k=3).routes:
        for pose in steps([*route.path, *route.path[::-1]]):
            tracker.move(pose, 0.1)
        assert scene.oracle.same_class(tracker.lying, scene.tether.points)


def test_the_noise_of_a_pose_at_rest_does_not_shake_it():
    cable, tracker = tracked(HOOK, slack_cable=True)
    before, rng = tracker.lying, np.random.default_rng(1)
    for noise in rng.normal(0, 0.015, (500, 2)):
        tracker.move(cable.points[-1] + noise, 0.1)
    assert hausdorff(before, tracker.lying, 0.02) < 0.1


def test_without_slack_cable_it_is_the_taut_tether():
    tracker = tracked(HOOK)[1]
    np.testing.assert_array_equal(tracker.lying, tracker.tether.points)


@pytest.mark.parametrize("share", np.linspace(0.1, 0.9, 9))
def test_a_reel_that_rewinds_draws_it_straight_round_a_post(share):
    tracker = Tracker(floor.world(), [ANCHOR, START], slack_cable=True)
    for pose in steps([START, *HOOK]):
        tracker.move(pose, 0.1)
    taut, slack = tracker.tether.length, length(tracker.lying)
    assert slack > taut + 0.5
    for payout in (taut + share * (slack - taut), taut):
        tracker.payout(payout)
        assert length(tracker.lying) == pytest.approx(payout, abs=0.25)  # a link, at the fold


def test_a_measured_tether_is_taken_as_it_lies():
    line = [(1, 1), (3, 2), (6, 0.5)]
    assert hausdorff(Tracker(floor.world(), line, slack_cable=True).lying, line) < 1e-3


@pytest.mark.parametrize("slack_cable", [True, False])
def test_a_bin_between_the_taut_line_and_the_cable_is_on_the_side_that_the_cable_is(slack_cable):
    cable, tracker = tracked(HOOK, slack_cable=slack_cable)
    assert shapely.Polygon(cable.points).buffer(-0.45).contains(shapely.Point(7.3, 2.75))
    put_down(cable, tracker, (7.3, 2.75, 0.2))
    assert not tracker.doubt
    short = true_length(cable) - tracker.tether.length
    assert short == pytest.approx(0, abs=0.1) if slack_cable else short > 2


def test_a_bin_too_near_the_estimate_to_tell_is_a_doubt():
    cable, tracker = tracked(HOOK, slack_cable=True)
    x, y = cable.points[np.hypot(*(cable.points - (7.3, 3.6)).T).argmin()]
    put_down(cable, tracker, (x, y - 0.3, 0.2))
    assert "either side" in tracker.doubt
    lengths = [each.length for each in (tracker.tether, *tracker.rivals)]
    assert min(abs(np.subtract(lengths, true_length(cable)))) < 0.1


def test_it_survives_a_restart(tmp_path):
    yard = Yard(BOW[0], slack_cable=True, state_file=str(tmp_path / "state.json")).drive(*BOW[1:])
    before = yard.session.robot.lying
    assert length(before) > math.dist(BOW[0], BOW[-1]) + 1
    yard.session.save()
    yard.session, yard.ticks = Session(yard.session.settings, live=False), 10**6
    yard.tick()
    assert hausdorff(yard.session.robot.lying, before, 0.02) < 1e-6


@pytest.mark.parametrize("key", ["rows", "rests"])
def test_a_saved_cable_that_is_no_chain_is_refused(key, tmp_path):
    file = tmp_path / "state.json"
    Yard(BOW[0], slack_cable=True, state_file=str(file)).drive(BOW[1]).session.save()
    state = json.loads(file.read_text())
    state["slack"][key].pop()
    file.write_text(json.dumps(state))
    with pytest.raises(TetherPlannerError, match=r"slack\.rows"):
        load_state(file)


@pytest.mark.parametrize("late", [0, 8], ids=["map first", "pose first"])
def test_it_moves_with_the_walls_at_a_loop_closure(late):
    yard, shift = Yard(BOW[0], box(5, 9, 6, 10), slack_cable=True).drive(*BOW[1:]), (0.3, -0.7)
    while (yard.ticks + late) % 10:
        yard.tick()
    before, yard.warp = yard.session.robot.lying, lambda points: points + shift
    assert hausdorff(yard.wait(3).session.robot.lying, before + shift, 0.02) < 0.15
