"""What ends a doubt, and what plans do while it lasts."""

import math
from collections import Counter
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from oracle import Oracle
from scenes import box
from yard import FENCE, Yard

START, LAP = (2, 3), [(9, 3), (9, 8), (5, 8), (5, 3.5), (4, 2)]
POLE, UNWRAPPED = box(7, 5.5, 7.1, 5.6), math.hypot(2, 1)


def in_doubt(**settings):
    yard = Yard(START, **settings).drive(*LAP).wait(12, POLE)
    assert yard.belief.doubt
    return yard


def test_a_slack_reel_rules_out_only_what_is_longer():
    yard = in_doubt()
    yard.session.robot.payout(20)
    assert yard.belief.doubt
    yard.reel = lambda: 4
    assert yard.wait(4, POLE).is_sure_of(UNWRAPPED)
    yard.reel = lambda: 20
    assert yard.wait(2, POLE).is_sure_of(UNWRAPPED)


def test_a_taut_reel_picks_a_class_but_one_wild_reading_loses_none():
    yard = in_doubt(reel_keeps_taut=True)
    yard.session.robot.payout(UNWRAPPED)
    assert yard.is_sure_of(UNWRAPPED)
    yard.reel = lambda: yard.true_length(POLE)
    yard.wait(4, POLE).reel = None
    assert yard.drive((3, 6)).wait(1, POLE, box(12, 9, 13, 10)).is_sure_of(yard.true_length(POLE))


def test_a_reading_that_fits_no_class_is_a_warning_while_it_lasts():
    yard = Yard(START, reel_keeps_taut=True).drive((6, 3))
    yard.session.robot.payout(9)
    assert "snagged" in yard.session.robot.cable.snag
    assert yard.is_sure_of(4)
    yard.session.robot.payout(4.2)
    assert not yard.session.robot.cable.snag


def test_a_class_that_outgrows_the_cable_is_ruled_out():
    yard = in_doubt(max_tether_length=11).drive((1, 1), (1, 7))
    assert yard.drive(LAP[-1]).is_sure_of(UNWRAPPED)


def test_a_measured_tether_ends_the_doubt():
    for line in ([START, LAP[-1]], [START, *LAP]):
        yard = in_doubt()
        yard.session.robot.measure(np.array(line, float))
        assert yard.wait(2, POLE, box(12, 9, 13, 10)).is_sure_of(yard.true_length(POLE, line=line))


def test_a_measured_tether_may_be_round_something_that_has_just_come():
    crate = box(6.9, 5.2, 7.7, 6)
    yard = Yard(START).drive(LAP[-1]).wait(1, crate)
    yard.session.robot.measure(np.array([START, *LAP], float))
    assert yard.is_sure_of(yard.true_length(crate, line=[START, *LAP]))


@pytest.mark.parametrize("clearance", [0, 0.3])
def test_plans_prefer_a_route_that_every_class_allows_and_say_when_there_is_none(clearance):
    cable, counts, robot = 11.3, Counter(), (8.3, 5.1)
    yard = Yard(
        (2, 6),
        box(7, 5, 8, 7.3),
        max_tether_length=cable,
        max_routes=1,
        robot_radius=0,
        clearance=clearance,
    )
    yard.drive((5.9, 5.5)).driven.append(np.array(robot))  # a jump through the pillar
    oracle = Oracle.from_polygons(FENCE, yard.wait(1).fixed)
    assert len(yard.belief.rivals) == 1
    classes = [[(2, 6), (7, 4), robot], [(2, 6), (7, 8), (8.3, 8), robot]]

    def is_safe(path):
        return all(oracle.peak(line, path) <= cable for line in map(oracle.taut, classes))

    for goal in np.random.default_rng(0).uniform((4.5, 5), (6.9, 8), (25, 2)):
        safe = [is_safe(path) for path in islice(oracle.classes(robot, tuple(goal), 12), 3)]
        plan = yard.plan(goal)
        assert "in doubt" in plan.message
        assert is_safe(plan.routes[0].path) == any(safe) == ("no route" not in plan.message)
        counts[safe.index(True) > 0 if any(safe) else None] += 1
    assert counts.keys() == {True, False, None}


def test_a_route_is_planned_again_when_a_new_doubt_forbids_it():
    yard = Yard(START, max_tether_length=11).drive(*LAP[:2], (6, 7))
    assert not yard.plan((1, 5)).message
    outcome = yard.wait(2, POLE).session.pilot.review()
    assert "every class" in outcome.plan.message
    assert yard.session.pilot.review() is None


def test_a_length_that_the_cable_cannot_have_is_not_the_state_but_home_unwinds_it():
    crate = box(6.5, 5, 7.7, 6)
    yard = Yard(START, crate, max_tether_length=9).drive(*LAP, *LAP)
    assert yard.belief.tether.length <= 9
    assert "check max_tether_length" in yard.belief.doubt
    assert yard.session.robot.slack(yard.belief) <= 0
    yard.session.robot.configure(replace(yard.session.settings, max_tether_length=30))
    assert yard.is_sure_of(yard.true_length())


def test_a_start_out_of_sight_of_the_anchor_lists_the_ways_round():
    yard = Yard((9, 5.4), box(6.5, 5, 7.7, 6), anchor=(4, 5.4), max_tether_length=6)
    assert "out of sight" in yard.belief.doubt
    assert yard.belief.most == pytest.approx(math.hypot(2.5, 0.6) + 1.2 + math.hypot(1.3, 0.6))
