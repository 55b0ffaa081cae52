"""A robot that is not sure where its cable is stays useful, and says what to do."""

import math
from dataclasses import replace

import numpy as np
import pytest
from oracle import Oracle, length, wrap_angle
from scenes import box
from yard import FENCE, Yard

from tether_planner import Status, TetherPlannerError
from tether_planner.driving.inertia import Command
from tether_planner.io.messages import densified
from tether_planner.session.condition import condition
from tether_planner.session.planar.guard import Guard, Situation
from tether_planner.session.planar.routing.drive import Drive

START, LAP = (2, 3), [(9, 3), (9, 8), (5, 8), (5, 5)]
POLE = box(7, 5.5, 7.1, 5.6)
GUARDED = {"guard_cmd_vel": True, "max_tether_length": 11}


def in_doubt(*fixed, then=(), **settings):
    """The cable is straight, or round a pole that was mapped late."""
    yard = Yard(START, *fixed, **settings).drive(*LAP, *then).wait(6, POLE)
    assert len(yard.belief.rivals) == 1
    yard.oracle = Oracle.from_polygons(FENCE, [*yard.fixed, POLE])
    yard.classes = [each.points for each in (yard.belief.tether, *yard.belief.rivals)]
    return yard


def peak(yard, path):
    return max(yard.oracle.peak(cable.tolist(), path) for cable in yard.classes)


def test_with_the_guard_on_a_plan_is_ok_only_if_every_class_allows_it():
    guarded, free, statuses = in_doubt(**GUARDED), in_doubt(max_tether_length=11), set()
    for goal in np.random.default_rng(0).uniform((1, 1), (11, 8), (25, 2)):
        plan, unguarded = guarded.plan(goal), free.plan(goal)
        assert all(peak(guarded, route.path) <= 10.9 + 1e-6 for route in plan.routes)
        if unguarded.routes and not plan.routes:
            assert peak(free, unguarded.routes[0].path) > 10.9
            assert "the guard would stop the robot" in plan.message
            assert "~/reset_tether" in plan.message
        statuses.add((plan.status, unguarded.status))
    assert statuses >= {(Status.OK, Status.OK), (Status.TETHER_TOO_SHORT, Status.OK)}


@pytest.mark.parametrize(("low", "remedy"), [(5.0, "pick its class"), (9.0, "go home")])
def test_slack_that_is_low_only_in_a_rival_asks_for_the_class(low, remedy):
    yard = in_doubt(max_tether_length=11, slack_warning=low)
    assert condition(yard.session, None, {}).warnings["slack"].endswith(remedy)


@pytest.mark.parametrize("is_first", [True, False])
def test_a_report_is_of_one_moment_though_a_doubt_begins_while_it_is_made(is_first):
    yard = Yard(START).drive(*LAP)
    reading = yard.session.reading

    def beside_a_new_map():
        del yard.session.reading
        before = reading()
        yard.wait(6, POLE)
        return reading() if is_first else before

    yard.session.reading = beside_a_new_map
    values = condition(yard.session, None, {}).values
    assert values["class_in_doubt"] is is_first
    assert (values["tether_length_max"] > values["tether_length_min"] + 1) is is_first


def test_plans_keep_the_guards_margin():
    yard = Yard(START, **GUARDED, guard_margin=1.0)
    assert yard.plan((11.9, 3)).status is Status.OK
    assert yard.plan((12.1, 3)).status is Status.TETHER_TOO_SHORT


def test_past_the_limit_a_path_may_come_in_but_not_go_out_again():
    yard = Yard(START, **GUARDED, guard_margin=3.0).drive((12, 3))
    assert yard.plan((9, 5)).status is Status.OK
    around = np.array([(12.0, 3), (8, 3), (11, 3), (8, 4)])
    with pytest.raises(TetherPlannerError, match=r"guard would stop the robot at \(10\.0"):
        Drive(yard.session.robot, yard.session.pilot, densified(around, 0.05)[0])


def test_a_route_that_a_new_rival_forbids_is_withdrawn():
    yard = Yard(START, **GUARDED).drive(*LAP)
    assert yard.plan((1, 1)).status is Status.OK
    outcome = yard.wait(6, POLE).session.pilot.review()
    oracle = Oracle.from_polygons(FENCE, [POLE])
    assert oracle.peak(oracle.taut(yard.driven), [LAP[-1], (1, 1)]) > 10.9
    assert all(
        oracle.peak(oracle.taut(yard.driven), each.path) <= 10.9 for each in outcome.plan.routes
    )


@pytest.mark.parametrize("is_planned_again", [False, True])
def test_the_way_home_says_that_the_cable_may_not_be_free_and_does_not_succeed(is_planned_again):
    yard = in_doubt()
    plan = yard.plan(None)
    path = densified(plan.routes[0].path, 0.05)[0]
    assert path[-1] == pytest.approx(START)
    left = length(yard.oracle.taut([*yard.classes[1], *path]))
    assert f"may not come free: {math.ceil(left * 1000) / 1000:.3f} m" in plan.message
    if is_planned_again:  # by a new map, before the controller has the path
        yard.drive(path[2]).session.pilot.plan_again()
    going = Drive(yard.session.robot, yard.session.pilot, path)
    yard.drive(*plan.routes[0].path[1:])
    with pytest.raises(TetherPlannerError, match="may not come free"):
        going.arrive()


def test_where_no_way_home_suits_every_class_what_they_share_is_unwound():
    shed = box(3.5, 6, 4, 6.5)
    yard = in_doubt(
        shed,
        then=[(3, 5.5), (3, 7), (4.4, 7), (4.4, 5.5)],
        guard_cmd_vel=True,
        max_tether_length=20,
    )
    yard.session.robot.configure(replace(yard.session.settings, guard_margin=11.0))
    plan = yard.plan(None)
    path = plan.routes[0].path
    assert "may not come free" in plan.message
    assert math.dist(path[-1], START) > 1
    for cable in yard.classes:
        after = yard.oracle.taut([*cable, *path])
        assert length(after) < length(cable) - 1
        assert wrap_angle(after) < wrap_angle(cable) - 1


@pytest.mark.parametrize("width", [0.1, 0.5])
def test_a_newcomer_that_the_robot_cannot_pass_behind_does_not_bar_the_way_home(width):
    crate, newcomer = box(6, 4, 7, 5), box(7.3, 4.4, 7.3 + width, 4.5)
    yard = Yard(START, crate, kind="polygons").drive((8.5, 3), (8.5, 7), (5, 7)).wait(12, newcomer)
    plan = yard.plan(None)
    assert "may not come free" in plan.message
    assert plan.routes[0].path[-1] == pytest.approx(START)
    assert plan.routes[0].path[:, 0].max() > 7.3 + width


def test_only_the_newcomer_in_the_way_is_left_out_of_the_way_home():
    crate, hemmed, other = box(6, 4, 7, 5), box(7.3, 4.4, 7.8, 4.5), box(4, 6, 4.5, 6.5)
    yard = Yard(START, crate, kind="polygons").drive((8.5, 3), (8.5, 7.5), (6, 7.5))
    yard.wait(12, hemmed, other).drive((3, 7.5), (3, 5))
    path = yard.plan(None).routes[0].path
    assert len(Oracle.from_polygons(FENCE, [crate, other]).taut([*yard.driven, *path])) <= 2


@pytest.mark.parametrize(("cable", "reason"), [(8.3, "in a rival class only"), (3.7, "Drive back")])
def test_the_guard_says_when_only_a_rival_stops_it(cable, reason):
    yard = in_doubt() if "rival" in reason else Yard(START).drive(LAP[-1])
    robot, heading = yard.session.robot, math.pi if "rival" in reason else 0.6
    robot.configure(replace(robot.settings, max_tether_length=cable))
    robot.move(np.array(LAP[-1], float), 100.0, heading)
    guard = Guard(Situation.of(robot))
    assert guard.take(Command(0.5), 100.0) != Command(0.5)
    assert reason in guard.last.why
