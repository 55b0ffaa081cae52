"""Tracking, changing maps and plans in a session, with no ROS."""

import math
from dataclasses import replace

import numpy as np
import pytest
from closed_loop import simulate
from oracle import Oracle, hausdorff
from scenes import box
from yard import steps

from tether_planner import Grid, Status, TetherPlannerError, World
from tether_planner.session.planar.session import Session
from tether_planner.session.settings import Settings

ROOM, PILLAR = box(0, 0, 10, 10), box(4, 4, 6, 6)
UNDER = [[1, 5], [2, 2], [8, 2], [9, 5]]
ROUND_PILLAR = 2 + 2 * math.hypot(3, 1)


def show(session, *obstacles, room=ROOM):
    rings = tuple(np.array(ring, float) for ring in (room, *obstacles))
    session.maps.edit(lambda source: replace(source, base=rings))
    session.build_map(0.0)


def drive(session, corners):
    for point in (np.array(corners[0], float), *steps(corners)):
        session.robot.move(point, 0.0)


def started(corners, *obstacles, **settings):
    session = Session(Settings(**{"max_tether_length": 30, "planning_timeout": 600} | settings))
    show(session, *obstacles)
    drive(session, corners)
    return session


def test_a_closed_loop_stays_safe():
    counts, breaches = simulate(25, seed=1)
    stops = [name for name in counts if name.startswith("stopped") and "plan" in name]
    assert (breaches, stops) == ([], [])
    assert counts["metres"] > 100
    assert min(counts[kind] for kind in ("crates", "doors", "flickers", "closures")) > 0


def test_a_closed_loop_stays_safe_on_a_costmap_that_is_out_of_date():
    counts, breaches = simulate(15, seed=2, kind="costmap")
    assert breaches == []
    assert counts["poses round a chair"] > 50
    assert counts["poses in doubt"] < 0.1 * counts["poses"]


def test_a_reset_recovers_from_a_first_pose_off_the_map():
    session = started([[-5, -5], [-5, -4.9]], PILLAR)
    drive(session, UNDER)
    assert session.pilot.plan(None).plan.status is Status.START_BLOCKED
    assert "no anchor was known" in session.reset()
    assert session.robot.belief().tether.points.tolist() == [[9, 5], [9, 5]]


def test_a_pose_in_an_obstacle_stops_plans_and_loses_nothing():
    session = started(UNDER, PILLAR)
    session.robot.move(np.array([5.0, 5.0]), 0.0)
    assert session.pilot.plan(np.array([9.0, 9.0])).plan.status is Status.START_BLOCKED
    session.robot.move(np.array([9.0, 5.0]), 0.0)
    assert session.robot.belief().tether.length == pytest.approx(ROUND_PILLAR)


@pytest.mark.parametrize("first_map", [None, box(0, 3, 3, 10)])
def test_poses_wait_for_a_map_that_holds_them(first_map):
    session = Session(Settings(max_tether_length=30))
    if first_map:
        show(session, room=first_map)
    drive(session, UNDER)
    show(session, PILLAR)
    assert session.robot.belief().tether.points.tolist() == [[1, 5], [4, 4], [6, 4], [9, 5]]
    assert not session.robot.doubt


def test_a_map_that_covers_the_robot_stops_plans_until_the_next():
    session = started(UNDER, PILLAR)
    session.pilot.plan(np.array([9.0, 9.0]))
    show(session, PILLAR, box(8, 4, 10, 6))
    assert not session.pilot.review().plan.routes
    show(session, PILLAR)
    assert session.robot.belief().tether.length == pytest.approx(ROUND_PILLAR)


def test_a_robot_that_drives_out_of_what_a_new_map_put_on_it_is_followed_again():
    session = started([[1, 5], [3, 5]])
    y, x = np.indices((100, 100)) / 10
    grid = Grid(100 * ((abs(x - 3) < 0.5) & (abs(y - 5.2) < 0.5)), 0.1)
    session.maps.edit(lambda source: replace(source, base=grid))
    session.build_map(0.0)
    assert session.pilot.plan(None).plan.status is Status.START_BLOCKED
    drive(session, [[3, 5], [3, 3]])
    session.wait(2.0)
    assert session.robot.belief().tether.length == pytest.approx(math.hypot(2, 2))


def test_poses_that_come_while_a_map_is_worked_on_are_kept():
    session, lap = started([[1, 5], [2, 2]], PILLAR), [[2, 2], [8, 2], [9, 5]]
    world = World.from_polygons(ROOM, [PILLAR, box(1, 8, 2, 9)])
    session.robot.remap(world, 1.0, lambda _: drive(session, lap))
    tether = session.robot.belief().tether
    assert (tether.world, tether.length) == (world, pytest.approx(ROUND_PILLAR))


def test_an_identical_or_a_bad_map_keeps_the_world():
    session = started(UNDER, PILLAR)
    world = session.robot.world
    show(session, PILLAR)
    with pytest.raises(TetherPlannerError, match="crosses itself"):
        show(session, [[1, 1], [2, 2], [2, 1], [1, 2]])
    session.build_map(0.0)
    assert session.robot.world is world


@pytest.mark.parametrize("radius", [0.0, 0.3])
def test_a_route_is_planned_again_only_when_it_is_not_feasible(radius):
    session = started([[1, 5], [1, 5.5]], PILLAR, robot_radius=radius)
    assert session.pilot.plan(np.array([9.0, 5.5])).plan.routes[0].path[:, 1].max() >= 6
    show(session, PILLAR, box(1, 1, 2, 2))
    assert session.pilot.review() is None
    show(session, box(4, 4, 6, 10))
    assert session.pilot.review().plan.routes[0].path[:, 1].min() <= 4
    session.robot.configure(replace(session.settings, max_tether_length=5))
    assert session.pilot.review().plan.status is Status.TETHER_TOO_SHORT


def test_shaped_routes_leave_along_the_heading_and_stand_while_they_are_feasible():
    session = started([[1, 5], [1, 5.5]], PILLAR, robot_radius=0.2, clearance=0.3)
    session.robot.move(np.array([1, 5.5]), 1.0, math.pi / 2)
    oracle = Oracle.from_polygons(ROOM, [PILLAR])
    routes = session.pilot.plan(np.array([9.0, 5.5]), 0.0).plan.routes
    (x, y), path = routes[0].path[1] - routes[0].path[0], routes[0].path
    assert math.atan2(y, x) == pytest.approx(math.pi / 2, abs=0.2)
    assert min(oracle.clearance(route.path) for route in routes[:2]) > 0.45
    show(session, PILLAR, box(1, 1, 2, 2))
    assert session.pilot.review() is None
    drive(session, path)
    assert oracle.clearance(session.pilot.plan(None).plan.routes[0].path) > 0.45


@pytest.mark.parametrize("k", [1, 5])
def test_a_near_tie_does_not_flip_the_class(k):
    session, goal = started([[1, 5], [1.5, 5]], PILLAR, max_routes=k), np.array([9.0, 5.0])
    first = session.pilot.plan(goal).plan.routes[0].signature
    for y in (5.01, 4.99, 5.02, 4.98):
        session.robot.move(np.array([1.5, y]), 0.0)
        assert session.pilot.plan(goal).plan.routes[0].signature == first


def test_a_measured_tether_may_come_robot_first_and_poses_carry_it_on():
    session = started([[9, 5.2], [9, 5]], PILLAR, anchor=(1, 5))
    session.robot.measure(np.array(UNDER[::-1], float))
    drive(session, [[9, 5], [7, 7], [5, 7]])
    assert session.robot.belief().tether.points.tolist() == [[1, 5], [4, 4], [6, 4], [6, 6], [5, 7]]
    assert not session.robot.doubt


LAP = [[1, 1], [7, 3], [7, 7], [3, 7], [3, 3], [8, 1]]


def test_forbidding_crossings_replans_the_active_route_and_binds_tours():
    session, goal = started(LAP, PILLAR), np.array([9.0, 1.0])
    assert session.pilot.plan(goal).plan.routes[0].crossings == 1
    session.robot.settings = replace(session.robot.settings, allow_crossing=False)
    assert session.pilot.review().plan.routes[0].crossings == 0
    assert session.pilot.tour([goal, goal + 0.5], None).plan.routes[0].crossings == 0


@pytest.mark.parametrize("rank_by", ["path", "round_trip"])
def test_a_near_copy_of_the_best_is_held_among_routes_that_lie_apart(rank_by):
    speck, goal = box(2.95, 4.95, 3.05, 5.05), np.array([9.0, 5.0])
    settings = {"min_separation": 1.0, "rank_by": rank_by, "switch_margin": 0.2}
    session = started([[0.5, 5], [1, 5.1]], speck, box(7, 6.5, 7.5, 7), **settings)
    first = session.pilot.plan(goal).plan.routes
    drive(session, [[1, 5.1], [1, 4.8]])
    held = session.pilot.plan(goal).plan.routes
    session.pilot.forget()
    fresh = session.pilot.plan(goal).plan.routes
    assert first[0].signature == held[0].signature != fresh[0].signature
    assert len(held) > 1
    assert min(hausdorff(held[0].path, other.path) for other in held[1:]) >= 1
