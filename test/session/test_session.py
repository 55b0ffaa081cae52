"""Tracking, changing maps and plans in a session, with no ROS."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from closed_loop import simulate
from oracle import Oracle, length
from scenes import box

from tether_planner import Status, TetherPlannerError, Tracker, World
from tether_planner.session.session import Session
from tether_planner.session.settings import Settings
from tether_planner.tracking.trail import MAX_TRAIL

ROOM, PILLAR = box(0, 0, 10, 10), box(4, 4, 6, 6)
UNDER = [[1, 5], [2, 2], [8, 2], [9, 5]]
ROUND_PILLAR = 2 + 2 * math.hypot(3, 1)


def steps(corners, step=0.1):
    for a, b in itertools.pairwise(np.array(corners, float)):
        yield from np.linspace(a, b, int(math.dist(a, b) / step) + 2)


def show(session, *obstacles, room=ROOM):
    rings = tuple(np.array(ring, float) for ring in (room, *obstacles))
    session.maps.edit(lambda source: replace(source, base=rings))
    session.build_map()


def drive(session, corners):
    for point in steps(corners):
        session.robot.move(point, 0.0)


def started(corners, *obstacles, **settings):
    session = Session(Settings(**{"max_tether_length": 30, "planning_timeout": 600} | settings))
    show(session, *obstacles)
    drive(session, corners)
    return session


def tracker(*obstacles, start=(1, 5)):
    return Tracker(World.from_polygons(ROOM, obstacles), [start])


def test_a_closed_loop_stays_safe():
    counts = simulate(40)
    assert counts["metres"] > 100
    assert counts["maps"] > 45


def test_the_trail_stays_bounded_and_keeps_the_class():
    obstacles, rng = [PILLAR, box(2, 7, 2.1, 7.1)], np.random.default_rng(0)
    oracle, robot, corners = Oracle.from_polygons(ROOM, obstacles), tracker(*obstacles), [(1, 5)]
    while len(corners) < 120:
        if oracle.clearance([corners[-1], corner := rng.uniform(0, 10, 2)]) > 0.05:
            corners.append(corner)
    for point in steps(corners, 0.05):
        robot.move(point + rng.normal(0, 0.003, 2), 0.1)
    assert length(corners) / 0.05 > 2 * MAX_TRAIL >= 2 * (len(robot.trail) - 1)
    assert oracle.same_class([*robot.trail, corners[-1]], corners)
    assert robot.tether.length == pytest.approx(length(oracle.taut(corners)), abs=0.02)
    assert not robot.doubt


def test_an_obstacle_that_is_off_the_map_while_the_trail_is_thinned_keeps_its_windings():
    lap = [[4.7, 4.7], [5.3, 4.7], [5.3, 5.3], [4.7, 5.3]]
    leg, robot = box(4.95, 4.95, 5.05, 5.05), tracker(box(4.95, 4.95, 5.05, 5.05))
    robot.remap(World.from_polygons(ROOM), 30)
    corners = [[1, 5], *lap * 3, [1, 5], *[[1, 1], [1, 9]] * 3000]
    for corner in corners:
        robot.move(corner, 60.0)
    robot.remap(World.from_polygons(ROOM, [leg]), 30)
    assert len(robot.trail) < len(corners)
    assert Oracle.from_polygons(ROOM, [leg]).same_class(robot.tether.points, corners)


def test_sparse_poses_may_cut_a_corner():
    robot = tracker(PILLAR, start=(3.7, 5.2))
    robot.move([4.8, 6.3], 1.0)
    assert robot.tether.points.tolist() == [[3.7, 5.2], [4, 6], [4.8, 6.3]]
    assert not robot.doubt


def test_a_sparse_step_past_a_chair_leg_is_in_doubt():
    robot = tracker(box(2, 5.1, 2.05, 5.15))
    robot.move([3, 5], 2.0)
    assert "(3.000, 5.000)" in robot.doubt


def test_jumps_round_a_pillar_wind_nothing():
    robot = tracker(PILLAR)
    for point in ([5, 9], [9, 5], [5, 1]):
        robot.move(point, 0.02)
    assert robot.doubt
    robot.move([1.1, 5], 0.02)
    assert (robot.tether.length, robot.doubt) == (pytest.approx(0.1), "")


def test_a_jump_through_a_pillar_ends_at_the_pose_and_in_doubt():
    robot = tracker(box(3, 3, 4, 4), start=(2, 3.5))
    robot.move([5, 3.5], 0.2)
    assert robot.tether.points[-1].tolist() == [5, 3.5]
    assert "jumped" in robot.doubt


def test_a_reset_recovers_from_a_first_pose_off_the_map():
    session = started([[-5, -5], [-5, -4.9]], PILLAR)
    drive(session, UNDER)
    assert session.pilot.plan(None).plan.status is Status.START_BLOCKED
    session.reset()
    assert session.robot.tether().points.tolist() == [[9, 5], [9, 5]]


def test_a_jump_in_the_open_is_no_cause_for_doubt():
    robot = tracker(PILLAR)
    robot.move([1, 6], 0.02)
    assert (robot.tether.length, robot.doubt) == (1, "")


def test_a_pose_in_an_obstacle_stops_plans_and_loses_nothing():
    session = started(UNDER, PILLAR)
    session.robot.move(np.array([5.0, 5.0]), 0.0)
    assert session.pilot.plan(np.array([9.0, 9.0])).plan.status is Status.START_BLOCKED
    session.robot.move(np.array([9.0, 5.0]), 0.0)
    assert session.robot.tether().length == pytest.approx(ROUND_PILLAR)


@pytest.mark.parametrize("first_map", [None, box(0, 3, 3, 10)])
def test_poses_wait_for_a_map_that_holds_them(first_map):
    session = Session(Settings(max_tether_length=30))
    if first_map:
        show(session, room=first_map)
    drive(session, UNDER)
    show(session, PILLAR)
    assert session.robot.tether().points.tolist() == [[1, 5], [4, 4], [6, 4], [9, 5]]
    assert not session.robot.doubt


def test_the_class_follows_from_the_trail_as_obstacles_come_and_go():
    session = started(UNDER)
    for obstacles, expected in [
        ([box(4, 4, 6, 5.2)], ROUND_PILLAR),
        ([], 8),
        ([PILLAR], ROUND_PILLAR),
    ]:
        show(session, *obstacles)
        assert (session.robot.tether().length, session.robot.doubt) == (pytest.approx(expected), "")


def test_an_obstacle_put_down_on_the_trail_leaves_the_class_elsewhere():
    session = started(UNDER, PILLAR)
    show(session, PILLAR, box(4, 1, 6, 2.5))
    assert (session.robot.tether().length, session.robot.doubt) == (pytest.approx(ROUND_PILLAR), "")


def test_an_obstacle_put_down_on_the_tether_is_a_doubt():
    session = started([[1, 5.5], [9, 5.5]])
    show(session, PILLAR)
    assert session.robot.tether().points[1].tolist() == [4, 6]
    assert "new obstacle" in session.robot.doubt


def test_a_winding_that_the_cable_could_not_have_made_is_not_believed():
    lap = [[3, 3], [7, 3], [7, 7], [3, 7]]
    session = started([[1, 5], *lap, *lap, [1, 6]], max_tether_length=9)
    show(session, PILLAR)
    assert session.robot.tether().length == pytest.approx(1)
    assert "too short" in session.robot.doubt


def test_a_map_that_covers_the_robot_stops_plans_until_the_next():
    session = started(UNDER, PILLAR)
    session.pilot.plan(np.array([9.0, 9.0]))
    show(session, PILLAR, box(8, 4, 10, 6))
    assert not session.pilot.review().plan.routes
    show(session, PILLAR)
    assert session.robot.tether().length == pytest.approx(ROUND_PILLAR)


def test_an_identical_or_a_bad_map_keeps_the_world():
    session = started(UNDER, PILLAR)
    world = session.robot.world
    show(session, PILLAR)
    with pytest.raises(TetherPlannerError, match="crosses itself"):
        show(session, [[1, 1], [2, 2], [2, 1], [1, 2]])
    session.build_map()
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
    assert session.robot.tether().points.tolist() == [[1, 5], [4, 4], [6, 4], [6, 6], [5, 7]]
    assert not session.robot.doubt
