"""A taut reel knows of what the map does not: a snag, or a thing that changed out of sight."""

import math

import numpy as np
import pytest
from scenes import box
from yard import Yard

from tether_planner import Status
from tether_planner.driving.foresight import Foresight

START, CRATE = (2, 3), box(6.6, 5.3, 7.4, 6)
LAP = [(8.2, 4), (8.2, 7), (5.8, 7)]


def snagged(**settings):
    """The tether takes 4 m, and the reel has had 9 m out for some seconds."""
    yard = Yard(START, reel_keeps_taut=True, max_tether_length=12, **settings).drive((6, 3))
    yard.reel = lambda: 9
    return yard.wait(4)


def test_cable_that_no_class_accounts_for_counts_against_the_slack_while_it_is_out():
    yard = snagged()
    assert "caught on something" in yard.belief.doubt
    assert (yard.belief.least, yard.belief.most) == pytest.approx((4, 9))
    assert Foresight(yard.belief).needs(np.array([[[7.0, 3]]])) == pytest.approx(10)
    yard.reel = lambda: 4.1
    assert yard.wait(1).is_sure_of(4)


def test_a_goal_that_the_snagged_cable_does_not_reach_is_refused():
    yard = snagged(guard_cmd_vel=True)
    assert yard.plan((8, 3)).status is Status.OK
    refused = yard.plan((10, 3))
    assert refused.status is Status.TETHER_TOO_SHORT
    assert "13.0" in refused.message


def test_home_says_that_a_snagged_cable_may_not_come_free():
    home = snagged(guard_cmd_vel=True).plan(None)
    assert home.status is Status.OK
    assert "the reel has 5.0" in home.message


def test_a_reel_that_counts_short_takes_nothing_off():
    yard = Yard(START, reel_keeps_taut=True).drive((6, 3))
    yard.reel = lambda: 1
    assert yard.wait(5).is_sure_of(4)


def round_a_crate_out_of_sight(**settings):
    yard = Yard(START, kind="costmap", **settings).drive((5.5, 5)).wait(2).wait(6, CRATE)
    return yard.drive(*LAP, (2, 8)).wait(2, CRATE)


@pytest.mark.parametrize("is_taut", [False, True])
def test_a_reel_shows_that_a_crate_which_is_still_on_the_costmap_has_gone(is_taut):
    yard = round_a_crate_out_of_sight(reel_keeps_taut=is_taut)
    assert yard.is_sure_of(yard.true_length(CRATE))
    yard.reel = lambda: math.dist(START, (2, 8))
    assert yard.wait(8, CRATE).is_sure_of(yard.true_length())
    assert not yard.session.robot.cable.snag


def test_a_reel_shows_that_a_crate_was_put_back_on_the_other_side_of_the_cable():
    yard = round_a_crate_out_of_sight(reel_keeps_taut=True)
    onwards = [(2, 8), (10, 8), (10, 4)]
    yard.drive(*onwards)
    true = yard.true_length(CRATE, line=[START, *onwards])
    assert true > yard.belief.most + 0.7
    yard.reel = lambda: true
    assert yard.wait(8, CRATE).is_sure_of(true)
