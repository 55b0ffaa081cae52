"""A costmap marks a laser's returns where the pose puts them, which may be beside their cause."""

from dataclasses import replace

import numpy as np
import pytest
from scenes import box
from yard import Yard, steps

from tether_planner.tracking.hypotheses.trail import DETOUR

START, LAP = (2, 3), [(9, 3), (9, 8), (5, 8), (5, 3.5), (4, 2)]
PILLAR = box(7, 5.5, 7.1, 5.6)


@pytest.mark.parametrize("seed", range(6))
def test_the_echoes_of_a_pillar_raise_no_doubt_and_leave_a_way_home(seed):
    random, yard = np.random.default_rng(seed), Yard(START, PILLAR, kind="costmap")
    for corner in [*LAP, *LAP[:2]]:
        x, y = (7, 5.5) + 0.1 * random.choice([-3, -2, 2, 3], 2)
        yard.drive(corner).wait(12, box(x, y, x + 0.1, y + 0.1))
    assert not any(yard.doubts)
    assert yard.true_length() <= yard.belief.least == yard.belief.most
    home = yard.plan(None)
    assert "may not come free" not in home.message
    assert home.routes[0].tether_length == pytest.approx(0)


def test_a_crate_that_reaches_further_from_the_pillar_is_a_newcomer():
    yard = Yard(START, PILLAR, kind="costmap").drive(*LAP[:3])
    before = yard.belief.tether.length
    assert yard.wait(12, box(7.3, 5, 8.3, 6)).is_sure_of(before)


def test_a_narrow_door_that_shuts_on_the_cable_adds_no_length():
    walls, door = [box(10, 0, 10.2, 5), box(10, 5.6, 10.2, 12)], box(10, 5, 10.2, 5.6)
    yard = Yard((8, 3), *walls, kind="costmap").drive((9, 5.3), (11, 5.3), (12, 8))
    assert yard.wait(12, door).is_sure_of(yard.true_length(), within=0.3)
    assert yard.wait(1).drive((11, 5.3), (9, 5.3)).is_sure_of(yard.true_length())


def test_a_leg_whose_marks_wander_keeps_its_shape_and_holds_the_cable():
    random, yard = np.random.default_rng(0), Yard((2, 3), kind="costmap").wait(6, PILLAR)
    for point in steps([START, *LAP], 1.0):
        x, y = (7, 5.5) + 0.1 * random.integers(-1, 2, 2)
        yard.things = [box(x, y, x + 0.1, y + 0.1)]
        yard.drive(point)
    assert yard.is_sure_of(yard.true_length(PILLAR))


def test_a_crate_that_was_first_glimpsed_by_a_corner_holds_the_cable_with_its_whole_shape():
    crate = box(7, 5.5, 7.3, 5.8)  # all of it is within an echo of the corner
    yard = Yard(START, kind="costmap").wait(1).wait(1, PILLAR).wait(6, crate).drive(*LAP)
    assert yard.is_sure_of(yard.true_length(crate))


def test_the_far_face_of_a_crate_is_no_newcomer():
    near, far = box(6.6, 5.3, 7.4, 5.4), box(6.6, 5.5, 7.4, 6.2)
    yard = Yard(START, kind="costmap").drive((7, 4.5)).wait(6, near).drive(*LAP[:3])
    parts = yard.wait(6, near, far).session.robot.cable.map.parts
    assert len(set(parts["thing"])) == 1
    assert yard.is_sure_of(yard.true_length(near, far))


def test_the_cable_cannot_slip_between_the_marks_of_one_face():
    marks = [box(x, 5.5, x + 0.1, 5.6) for x in (6.6, 6.8, 7.0, 7.2)]
    yard = Yard((6.95, 3), kind="costmap").drive((6.95, 7)).wait(2).wait(6, *marks)
    belief = yard.drive((3, 7), (3, 4)).belief
    assert belief.tether.length == pytest.approx(yard.true_length()), "it passes under the thing"


def test_a_slack_cable_between_a_pillar_and_its_echo_does_not_part_them():
    yard = Yard((7.25, 3), PILLAR, kind="costmap").drive((7.25, 4))
    cable = yard.session.robot.cable
    (known,), step = cable.hypotheses, cable.step
    detour = [(7.25, 7, step + DETOUR[0]), (7.25, 4, step + DETOUR[1])]
    account = replace(known.account, trail=np.r_[known.account.trail, detour])
    yard.session.robot.phase = replace(cable, hypotheses=(replace(known, account=account),))
    parts = yard.wait(6, box(7.4, 5.5, 7.5, 5.6)).session.robot.cable.map.parts
    assert parts["born"].tolist() == [-np.inf], "the speck is as old as the pillar"
