"""Poses that are wrong for a while, as when an operator sets one by mistake."""

import math

import numpy as np
import pytest
from scenes import box
from yard import Yard

START, PILLAR = (2, 3), box(6, 5, 7, 6)
DRIVE = [(9, 3), (9, 7)]


@pytest.mark.parametrize("seconds", [1, 8, 40])
@pytest.mark.parametrize("wrong", [(4, 5.4), (6.5, 5.5)], ids=["free", "blocked"])
def test_a_pose_that_leaps_away_and_comes_back_leaves_no_trace(seconds, wrong):
    yard = Yard(START, PILLAR, kind="costmap").drive(*DRIVE)
    phantom = box(4, 6.6, 5.5, 6.7)  # a wall, drawn where the wrong pose puts it
    yard.drift = np.subtract(wrong, DRIVE[-1])
    yard.wait(seconds + 1, phantom).drift = np.zeros(2)
    assert yard.wait(2, phantom).is_sure_of(yard.true_length())
    assert yard.drive((9, 10), (4, 10), (1, 7.5)).is_sure_of(yard.true_length())


def test_a_phantom_that_turns_out_to_be_real_holds_the_cable():
    crate = box(10, 8, 11.2, 9)
    yard = Yard(START, PILLAR, kind="costmap").drive((5, 3))
    yard.drift = np.array([3.0, 0])
    yard.wait(3, crate).drift = np.zeros(2)
    yard.wait(1, crate).drive((12, 6), (12, 10), (8, 10))
    assert yard.is_sure_of(yard.true_length(crate))


def test_a_first_pose_that_is_corrected_before_the_robot_moves_is_forgotten():
    yard = Yard((11, 8), PILLAR, anchor=START)
    assert "out of sight" in yard.wait(8).belief.doubt
    yard.driven.append(np.array([2.5, 3.0]))
    assert yard.wait(1).is_sure_of(0.5)
    assert yard.drive(*DRIVE).is_sure_of(math.dist(START, DRIVE[-1]), within=0.3)
