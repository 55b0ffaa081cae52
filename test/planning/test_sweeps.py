"""Sweeps, judged by the oracle."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from floor_cable import ANCHOR, START, FloorCable, world
from oracle import Oracle, as_geometry, length
from scenes import PILLAR, ROOM, box, orchard, random_scene, wound_scene

from tether_planner import (
    Budget,
    Grid,
    Limits,
    Status,
    TetherPlannerError,
    World,
    lift_tether,
    plan_home,
    plan_sweep,
    reachable,
    sweepable,
)

WIDTH = 0.6


def in_room(*obstacles, anchor=(1, 5), radius=0.2, **options):
    return lift_tether(
        World.from_polygons(ROOM, obstacles, robot_radius=radius, **options), anchor=anchor
    )


def worked_by(legs, width=WIDTH):
    return shapely.union_all(
        [as_geometry(leg.path).buffer(width / 2) for leg in legs if leg.working]
    )


def driven(oracle, tether, sweep, radius, limit):
    """Check every step of a sweep, and return the taut cable that it leaves."""
    cable, is_free = oracle.taut(tether.points), False
    limit = max(limit, length(cable))
    for number, leg in enumerate(sweep.legs):
        assert leg.path[0] == pytest.approx(cable[-1])
        if radius and number:  # the first may lead out from a wall
            assert oracle.clearance(leg.path) > radius - 1e-6
        for point in leg.path[1:]:
            cable = oracle.taut([*cable, point])
            assert length(cable) <= limit + 1e-6
            if is_free := is_free or leg.working:
                assert not oracle.crossings(cable)
        assert leg.tether_length == pytest.approx(length(cable), abs=1e-5)
    return cable


def share_worked(tether, limits, worked):
    """Return how much the tool passes over of the cells that the robot can get to."""
    grid = reachable(tether, limits, resolution=0.2)
    cells = (np.argwhere(grid.data == 100)[:, ::-1] + 0.5) * grid.resolution + grid.origin[:2]
    return shapely.contains_xy(worked, cells).mean()


@pytest.mark.parametrize("make", [random_scene, wound_scene])
@pytest.mark.parametrize("seed", range(8))
def test_the_cable_is_never_too_long_nor_crossed_and_all_in_reach_is_worked(seed, make):
    scene = make(seed, 0.25 if seed % 4 else 0.0)
    limits, tether = Limits(scene.max_length), scene.tether
    can_go_home = plan_home(tether, limits).status is Status.OK
    sweep = plan_sweep(tether, limits, tool_width=WIDTH, return_home=can_go_home)
    assert sweep.status is Status.OK, sweep.message
    cable = driven(scene.oracle, tether, sweep, scene.radius, scene.max_length)
    assert (
        not can_go_home or length(cable) <= plan_home(tether, limits).routes[0].tether_length + 1e-6
    )
    worked = worked_by(sweep.legs).intersection(scene.oracle.free)
    assert share_worked(tether, limits, worked.buffer(1e-6)) > 0.99
    assert sweep.worked_area == pytest.approx(worked.area, rel=0.02)
    room = min(shapely.get_parts(scene.oracle.free), key=shapely.Point(scene.line[-1]).distance)
    assert sweep.worked_area + sweep.missed_area == pytest.approx(room.area, abs=0.05)


def test_a_short_cable_works_a_disc_and_says_why_not_the_rest():
    sweep = plan_sweep(in_room(anchor=(5, 5)), Limits(3.3, tether_margin=0.3), tool_width=WIDTH)
    assert sweep.worked_area == pytest.approx(math.pi * 3.3**2, rel=0.02)
    assert sweep.missed["out_of_reach"].area == pytest.approx(100 - sweep.worked_area, abs=0.1)


def test_a_room_behind_a_narrow_door_is_missed_as_too_narrow():
    tether = in_room(box(7, 0, 7.2, 4.85), box(7, 5.15, 7.2, 10))
    sweep = plan_sweep(tether, Limits(20), tool_width=WIDTH)
    assert sweep.missed["too_narrow"].area == pytest.approx(28, abs=0.3)
    assert "out_of_reach" not in sweep.missed


@pytest.mark.parametrize("yaw", [0.0, 0.7])
@pytest.mark.parametrize(("angle", "overlap"), [(0.3, 0.0), (2.0, 0.2), (None, 0.1)])
def test_lanes_are_straight_at_their_angle_and_overlap(angle, overlap, yaw):
    hall = World.from_grid(Grid(np.zeros((50, 120), np.int8), 0.1, (0, 0, yaw)), robot_radius=0.2)
    tether = lift_tether(hall, anchor=(2 * math.cos(yaw + 0.5), 2 * math.sin(yaw + 0.5)))
    sweep = plan_sweep(tether, Limits(20), tool_width=WIDTH, lane_angle=angle, overlap=overlap)
    wanted = yaw if angle is None else angle
    assert math.sin(sweep.lane_angle - wanted) == pytest.approx(0, abs=1e-6)
    ends = [leg.path @ [1, 1j] / np.exp(1j * wanted) for leg in sweep.legs if leg.working]
    inner = hall.free_space.buffer(-0.3)
    lanes = [
        each[0].imag
        for each in ends
        if len(each) == 2
        and abs(np.diff(each.imag)) < 1e-6
        and inner.intersects(
            shapely.LineString([(z.real, z.imag) for z in each * np.exp(1j * wanted)])
        )
    ]
    assert len(lanes) >= 7
    assert np.diff(sorted(lanes)) == pytest.approx(0.95 * (WIDTH - overlap), rel=0.06)


def test_the_tool_keeps_within_an_area_and_the_robot_its_clearance():
    area = shapely.Polygon(box(3, 3, 9, 12), [box(7, 7, 8, 8)])
    sweep = plan_sweep(in_room(PILLAR), Limits(14), tool_width=WIDTH, area=area, clearance=0.1)
    assert area.buffer(0.01).covers(worked_by(sweep.legs).intersection(shapely.Polygon(ROOM)))
    assert sweep.worked_area == pytest.approx(6 * 7 - 4 - 1, rel=0.03)
    assert (
        min(Oracle.from_polygons(ROOM, [PILLAR]).clearance(x.path) for x in sweep.legs) > 0.3 - 1e-6
    )


DOOR = box(6, 0, 6.2, 4.72), box(6, 5.28, 6.2, 10)  # a wall, with 0.08 m to spare on each side


@pytest.mark.parametrize("start", [(1, 5), (8, 5)])
def test_a_gap_with_less_than_the_clearance_is_left_and_not_entered_again(start):
    tether = lift_tether(World.from_polygons(ROOM, DOOR, robot_radius=0.2), [(0.2, 5), start])
    sweep = plan_sweep(tether, Limits(14), tool_width=WIDTH, clearance=0.1, return_home=True)
    cable = driven(Oracle.from_polygons(ROOM, DOOR), tether, sweep, 0.2, 14)
    assert length(cable) < 1e-6
    assert max(leg.path[:, 0].max() for leg in sweep.legs[1:]) < 6
    assert sweep.worked_area == pytest.approx(60, rel=0.02)
    assert sweep.missed["too_narrow"].area == pytest.approx(38, rel=0.02)
    wider = plan_sweep(tether, Limits(14), tool_width=WIDTH, clearance=0.05)
    assert wider.worked_area > 95


def test_the_cable_slides_over_a_keep_out_area_that_is_not_worked():
    sweep = plan_sweep(in_room(keep_out=[PILLAR]), Limits(12), tool_width=0.4, return_home=True)
    assert sweep.worked_area == pytest.approx(96, rel=0.01)
    assert all(leg.final_state.contacts == 0 for leg in sweep.legs)
    assert (
        min(Oracle.from_polygons(ROOM, [PILLAR]).clearance(x.path) for x in sweep.legs) > 0.2 - 1e-6
    )


@pytest.mark.parametrize("share", [0.2, 0.6, 1.0])
def test_a_sweep_goes_on_with_only_what_is_left(share):
    tether, limits = in_room(PILLAR, box(7, 1, 8, 2)), Limits(11)
    whole = plan_sweep(tether, limits, tool_width=WIDTH)
    first = whole.legs[: round(share * len(whole.legs))]
    options = {"done": worked_by(first), "lane_angle": whole.lane_angle, "return_home": True}
    rest = plan_sweep(first[-1].final_state, limits, tool_width=WIDTH, **options)
    assert whole.worked.difference(worked_by([*first, *rest.legs])).area < 0.3
    working = [
        sum(x.path_length for x in legs if x.working) for legs in (first, rest.legs, whole.legs)
    ]
    assert working[0] + working[1] < 1.03 * working[2]
    assert rest.missed_area == pytest.approx(whole.missed_area, abs=0.3)
    assert rest.legs[-1].tether_length == 0


def test_a_large_map_is_swept_within_the_cable_s_reach():
    field, trees = orchard(40)
    tether = lift_tether(World.from_polygons(field, trees, robot_radius=0.2), anchor=(60, 60))
    sweep = plan_sweep(tether, Limits(6), tool_width=WIDTH, return_home=True)
    assert 0.9 < sweep.worked_area / (math.pi * 6.3**2) < 1
    assert tether.world.layout.whole.value is None
    assert sweep.legs[-1].final_state.world is tether.world


def test_sockets_are_compared_by_the_floor_that_their_sweeps_work():
    for anchor in ((0.3, 0.3), (3, 5)):
        tether = in_room(PILLAR, anchor=anchor)
        floor = sweepable(tether, Limits(6), tool_width=WIDTH)
        worked = plan_sweep(tether, Limits(6), tool_width=WIDTH).worked
        assert floor.symmetric_difference(worked).area < 0.01 * floor.area


def test_a_slack_cable_is_hardly_driven_over():
    def share_on_it(**options):
        tether, cable = lift_tether(world(), [ANCHOR, START]), FloorCable(0)
        sweep = plan_sweep(tether, Limits(16), tool_width=1.0, area=box(0, 1, 7, 8), **options)
        return np.mean(
            [cable.is_under_the_robot() for leg in sweep.legs for _ in cable.drive(leg.path)]
        )

    assert share_on_it(avoid=[ANCHOR, START]) < 0.02 < share_on_it()


def test_failures_are_statuses():
    def status(tether=None, **options):
        return plan_sweep(tether or in_room(), Limits(9), tool_width=WIDTH, **options).status

    assert status(area=box(9.6, 9.6, 12, 12)) is Status.UNREACHABLE
    assert status(budget=Budget(cancel=lambda: True)) is Status.CANCELLED
    assert status(budget=Budget(timeout=1e-6)) is Status.SEARCH_LIMIT
    assert status(overlap=WIDTH - 1e-4) is Status.BAD_INPUT
    gap = World.from_polygons(ROOM, [box(4, 3, 5, 4.9), box(4, 5.1, 5, 7)], robot_radius=0.2)
    threaded = lift_tether(gap, [(1, 5), (7, 5)])
    assert (status(threaded), status(threaded, return_home=True)) == (Status.OK, Status.UNREACHABLE)
    assert (
        "max_wrap_angle"
        in plan_sweep(threaded, replace(Limits(9), max_wrap_angle=1), tool_width=1).message
    )


@pytest.mark.parametrize(
    ("options", "name"),
    [
        ({"tool_width": 0}, "tool_width"),
        ({"overlap": 0.6}, "overlap"),
        ({"lane_angle": math.nan}, "lane_angle"),
        ({"area": [(0, 0), (1, 1)]}, "area"),
        ({"area": [(0, 0), (5, 5), (5, 0), (0, 5)]}, "area"),
        ({"clearance": -1}, "clearance"),
    ],
)
def test_malformed_arguments_raise(options, name):
    with pytest.raises(TetherPlannerError, match=name):
        plan_sweep(in_room(), Limits(9), **{"tool_width": WIDTH} | options)
