"""A drive in pieces, with a controller that takes every short cut it is offered."""

import math
from dataclasses import replace

import numpy as np
import pytest
from oracle import Oracle, length
from scenes import box
from test_session import ROOM, drive, show, started

from tether_planner import Status, TetherPlannerError
from tether_planner.io.messages import densified
from tether_planner.session.planar.routing.drive import Drive, OffCourseError

POST = box(4.9, 4.9, 5.1, 5.1)
LOOP = [[3, 5], [5, 4], [6, 5], [5, 6], [4, 5]]
ORACLE = Oracle.from_polygons(ROOM, [POST])


def wrapped(turns=1, **settings):
    line = [*LOOP, *LOOP[1:] * (turns - 1), [3, 5.1]]
    return started(line, POST, **{"robot_radius": 0.2} | settings), line


def path_of(session, goal):
    route = session.pilot.plan(None if goal is None else np.array(goal, float)).plan.routes[0]
    return densified(route.path, 0.05)[0]


def pursue(session, trail, piece, between=lambda: False):
    """Steer at the last pose within 0.6 m, until 0.25 m from the end or `between` says to stop."""
    while math.dist(trail[-1], piece[-1]) > 0.25:
        mark = piece[np.hypot(*(piece - trail[-1]).T) <= 0.6][-1]
        step = trail[-1] + (mark - trail[-1]) * 0.03 / math.dist(mark, trail[-1])
        trail.append(
            5 + (step - 5) * max(1, 0.3 / math.dist(step, (5, 5)))
        )  # sliding round the post
        session.robot.move(trail[-1], 0.0)
        if between():
            return False
    return True


@pytest.mark.parametrize("turns", [1, 3])
@pytest.mark.parametrize("clearance", [0.1, 0.3])
def test_a_way_home_that_starts_at_its_own_end_is_driven_whole(turns, clearance):
    session, trail = wrapped(turns, clearance=clearance)
    path = path_of(session, None)
    assert pursue(session, untouched := [trail[-1]], path)
    assert len(untouched) == 1, "the whole path would have ended at once"

    going = Drive(session.robot, session.pilot, path)
    while not (pursue(session, trail, path[going.piece], going.update) and going.arrive()):
        assert len(trail) < 2000
    assert length(ORACLE.taut(trail)) < 0.26
    assert going.left == 0


def test_a_tour_is_driven_to_the_end_of_each_dead_end():
    session, stops = started([[1, 1], [1, 1.1]], POST), np.array([[3, 1.1], [1.2, 1.1], [3, 1.2]])
    path = densified(session.pilot.tour(list(stops), 0.0).plan.routes[0].path, 0.05)[0]
    going, trail = Drive(session.robot, session.pilot, path), [path[0]]
    while not (pursue(session, trail, path[going.piece], going.update) and going.arrive()):
        assert len(trail) < 2000
    assert length(trail) > 5.6 - 5 * 0.3


def test_a_plain_path_goes_whole():
    session = started([[1, 5], [1, 5.1]], POST, robot_radius=0.2, clearance=0.3)
    path = path_of(session, [9, 5])
    assert Drive(session.robot, session.pilot, path).piece == slice(0, len(path))


def test_the_wrong_side_of_a_post_ends_the_drive():
    session = started([[3, 5], [3, 5.1]], POST, robot_radius=0.1)
    going = Drive(session.robot, session.pilot, path_of(session, [7, 5.1]))
    drive(session, [[3, 5.1], [5, 4.6], [6, 5]])
    with pytest.raises(OffCourseError):
        going.update()
    assert session.pilot.off_course


@pytest.mark.parametrize(
    ("corners", "status", "words"),
    [
        ([[3, 5.1], [9.5, 9]], Status.TETHER_TOO_SHORT, "needs a tether of 7.6"),
        ([[3, 5.1], [3, 5], [6, 5]], Status.BAD_INPUT, "through an obstacle"),
        ([[3, 7], [3, 8]], Status.BAD_INPUT, "1.90 m from the path"),
    ],
)
def test_a_foreign_path_is_checked(corners, status, words):
    session = started([[3, 5], [3, 5.1]], POST, max_tether_length=6)
    with pytest.raises(TetherPlannerError, match=words) as refused:
        Drive(session.robot, session.pilot, densified(np.array(corners, float), 0.05)[0])
    assert refused.value.status is status


def test_a_path_of_ours_is_checked_again_for_a_shorter_cable():
    session = started([[3, 5], [3, 5.1]], POST)
    path = path_of(session, [9, 9])
    assert Drive(session.robot, session.pilot, path).left == pytest.approx(math.hypot(6, 3.9))
    session.robot.configure(replace(session.settings, max_tether_length=6))
    with pytest.raises(TetherPlannerError, match=r"needs a tether of 7\.2"):
        Drive(session.robot, session.pilot, path)


def test_a_chosen_route_becomes_the_active_one_and_a_new_wall_ends_it():
    session = started([[3, 5], [3, 5.1]], POST, robot_radius=0.2)
    second = session.pilot.plan(np.array([7, 5.1])).plan.routes[1]
    going = Drive(session.robot, session.pilot, densified(second.path, 0.05)[0])
    drive(session, [[3, 5.1], [5, 4.6], [6, 4.8]])
    going.update()
    assert (session.pilot.review(), session.pilot.off_course) == (None, False)
    show(session, POST, box(6.4, 4, 6.6, 6))
    assert session.pilot.review().plan.status is Status.UNREACHABLE


def test_standing_at_the_goal_in_another_class_is_off_course():
    session, _ = wrapped()
    path = path_of(session, None)
    for now, expected in ((0.5, False), (1.0, False), (3.0, True)):
        session.wait(now)
        session.pilot.review()
        assert session.pilot.off_course is expected
    for number, point in enumerate(path):
        session.robot.move(point, 0.0)
        session.wait(3 + number / 10)
        session.pilot.review()
    assert (session.pilot.off_course, session.pilot.course) == (False, None)


def test_a_crate_put_down_where_the_cable_has_swept_does_not_end_the_drive():
    session = started([[1, 1], [8, 1]], robot_radius=0.2)
    going = Drive(session.robot, session.pilot, path_of(session, [8, 9]))
    drive(session, [[8, 1], [8, 7]])
    going.update()
    show(session, box(5, 1.5, 6.5, 3))
    drive(session, [[8, 7], [8, 9]])
    going.update()
    assert going.arrive()
