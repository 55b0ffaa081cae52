"""The Python tracker: sparse poses, jumps, a bounded trail, and maps of a still world."""

import math

import numpy as np
import pytest
from oracle import Oracle, length
from scenes import PILLAR, ROOM, box
from yard import steps

from tether_planner import Limits, TetherPlannerError, Tracker, World, plan_routes
from tether_planner.tracking.tuning import MOST_TRAIL

UNDER = [[1, 5], [2, 2], [8, 2], [9, 5]]
ROUND_PILLAR = 2 + 2 * math.hypot(3, 1)


def tracker(*obstacles, start=(1, 5)):
    return Tracker(World.from_polygons(ROOM, obstacles), [start])


def driven(corners, *obstacles):
    robot = tracker(*obstacles, start=corners[0])
    for point in steps(corners):
        robot.move(point, 0.1)
    return robot


def test_the_trail_stays_bounded_and_keeps_the_class():
    obstacles, rng = [PILLAR, box(2, 7, 2.1, 7.1)], np.random.default_rng(0)
    oracle, robot, corners = Oracle.from_polygons(ROOM, obstacles), tracker(*obstacles), [(1, 5)]
    while len(corners) < 120:
        if oracle.clearance([corners[-1], corner := rng.uniform(0, 10, 2)]) > 0.05:
            corners.append(corner)
    for point in steps(corners, 0.05):
        robot.move(point + rng.normal(0, 0.003, 2), 0.1)
    assert length(corners) / 0.05 > 2 * MOST_TRAIL >= 2 * (len(robot.trail) - 1)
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


def test_a_jump_in_the_open_is_no_cause_for_doubt():
    robot = tracker(PILLAR)
    robot.move([1, 6], 0.02)
    assert (robot.tether.length, robot.doubt) == (1, "")


def test_in_a_still_world_the_class_follows_from_the_trail():
    robot = driven(UNDER)
    for obstacles, expected in [
        ([box(4, 4, 6, 5.2)], ROUND_PILLAR),
        ([], 8),
        ([PILLAR], ROUND_PILLAR),
    ]:
        robot.remap(world := World.from_polygons(ROOM, obstacles), 30)
        assert (robot.tether.length, robot.doubt) == (pytest.approx(expected), "")
        assert robot.tether.world is world


def test_an_obstacle_on_the_trail_came_later_and_leaves_the_class_elsewhere():
    robot = driven(UNDER, PILLAR)
    for _ in range(2):
        robot.remap(World.from_polygons(ROOM, [PILLAR, box(4, 1, 6, 2.5)]), 30)
        assert (robot.tether.length, robot.doubt) == (pytest.approx(ROUND_PILLAR), "")


def test_a_winding_that_the_cable_could_not_have_made_is_not_believed():
    lap = [[3, 3], [7, 3], [7, 7], [3, 7]]
    robot = driven([[1, 5], *lap, *lap, [1, 6]])
    robot.remap(World.from_polygons(ROOM, [PILLAR]), 9)
    assert robot.tether.length == pytest.approx(1)
    assert "too short" in robot.doubt


def test_a_map_that_covers_the_robot_is_refused_and_changes_nothing():
    robot = driven(UNDER, PILLAR)
    before = robot.tether
    with pytest.raises(TetherPlannerError):
        robot.remap(World.from_polygons(ROOM, [PILLAR, box(8, 4, 10, 6)]), 30)
    assert robot.tether is before


def test_observing_tells_what_was_put_down_and_plans_avoid_it():
    robot = driven([[1, 7], [2, 2], [8, 2], [9, 7]])
    robot.observe(World.from_polygons(ROOM, [PILLAR]))
    for seconds in (0, 20):
        robot.move([9, 7], seconds)
        assert (robot.tether.length, robot.rivals, robot.doubt) == (8, (), "")
        (route,) = plan_routes(robot.tether, [1, 3], Limits(30), k=1).routes
        assert Oracle.from_polygons(ROOM, [PILLAR]).is_free(route.path)
    assert Oracle.from_polygons(ROOM, [PILLAR]).same_class(robot.trail, [[1, 7], [9, 7]])


def test_a_reel_ends_a_doubt_and_names_a_snag():
    robot = tracker(box(3, 3, 4, 5), start=(2, 3.5))
    robot.move([5, 3.5], 0.2)
    (rival,) = robot.rivals
    assert "snagged" in robot.payout(9, taut=True)
    assert not robot.payout(rival.length + 0.5, taut=True)
    assert (robot.tether.length, robot.doubt) == (rival.length, "")


def test_hours_of_laps_round_a_crate_that_came_later_keep_the_trail_bounded():
    lap = [[3, 3], [7, 3], [7, 7], [3, 7], [3, 3]]
    robot = driven([[1, 5], *lap, [1, 3]])
    robot.observe(World.from_polygons(ROOM, [PILLAR]))
    robot.move([1, 3], 20)
    corners = [[1, 3], *(lap + lap[::-1]) * 30, *lap]
    for point in steps(corners):
        robot.move(point, 0.1)
    robot.observe(World.from_polygons(ROOM, [PILLAR, box(8, 8, 9, 9)]))
    assert len(robot.trail) <= MOST_TRAIL + 1 < length(corners) / 0.2
    assert Oracle.from_polygons(ROOM, [PILLAR]).same_class(robot.trail, [[1, 5], *corners])
