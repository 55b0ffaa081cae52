"""An operator chooses a route, says how the cable lies, and moves the anchor."""

from dataclasses import replace

import numpy as np
import pytest
from oracle import Oracle, length
from scenes import box
from yard import FENCE, Yard

from tether_planner import TetherPlannerError
from tether_planner.session.planar.session import Session

START, LAP, GOAL = (2, 3), [(9, 3), (9, 8), (5, 8), (5, 5)], (11, 5.4)
POLE, CRATE = box(7, 5.5, 7.1, 5.6), box(6, 4.5, 8, 6.5)
CLASSES = {"A": (), "b": (POLE,)}


def in_doubt(**settings):
    yard = Yard(START, **settings).drive(*LAP).wait(6, POLE)
    assert len(yard.belief.rivals) == 1
    return yard


def oracle_of(yard, *more):
    return Oracle.from_polygons(FENCE, [*yard.fixed, *more])


@pytest.mark.parametrize("settings", [{}, {"clearance": 0.3}, {"slack_cable": True}])
@pytest.mark.parametrize("rank", [2, 3])
def test_a_chosen_class_stays_first_until_the_robot_arrives(rank, settings):
    yard = Yard(START, CRATE, **settings)
    pilot, oracle, routes = yard.session.pilot, oracle_of(yard), yard.plan(GOAL).routes
    yard.drive((3, 3), (4, 3.2))
    outcome = pilot.choose(rank)
    assert outcome.is_chosen
    for _ in range(2):  # as Nav2 asks again every second
        first = yard.plan(GOAL).routes[0]
        assert first.path[0] == pytest.approx(yard.driven[-1])
        assert oracle.same_class(first.tether, routes[rank - 1].tether)
        yard.drive(*first.path[1 : len(first.path) // 2])
    yard.drive(*yard.plan(GOAL).routes[0].path[1:])
    pilot.review()
    assert pilot.standing is None
    yard.drive((12, 6))
    assert yard.plan(GOAL).routes[0].path_length < 1.3
    assert not pilot.latest.is_chosen


def test_a_choice_that_a_limit_rules_out_is_given_up_aloud():
    yard = Yard(START, CRATE)
    routes, robot = yard.plan(GOAL).routes, yard.session.robot
    yard.session.pilot.choose(3)
    robot.configure(replace(robot.settings, max_tether_length=routes[2].tether_length - 0.1))
    outcome = yard.session.pilot.review()
    assert "the chosen route is no longer feasible" in outcome.plan.message
    assert outcome.plan.routes[0].signature == routes[0].signature


def test_only_a_route_that_is_listed_can_be_chosen():
    yard = Yard(START, CRATE)
    with pytest.raises(TetherPlannerError, match="send a goal first"):
        yard.session.pilot.choose(1)
    yard.plan(GOAL)
    for rank in (0, 6):
        with pytest.raises(TetherPlannerError, match="choose from 1 to 5"):
            yard.session.pilot.choose(rank)


@pytest.mark.parametrize("letter", CLASSES)
def test_a_confirmed_class_ends_the_doubt_for_good(letter):
    yard = in_doubt()
    with pytest.raises(TetherPlannerError, match="choose A or B"):
        yard.session.robot.confirm("C")
    yard.session.robot.confirm(letter)
    yard.wait(12, POLE).drive((4, 4))
    assert yard.is_sure_of(yard.true_length(*CLASSES[letter]))


@pytest.mark.parametrize("settings", [{}, {"slack_cable": True}, {"anchor": START}])
def test_a_moved_anchor_keeps_what_the_cable_is_round(settings, tmp_path):
    yard = Yard(START, CRATE, state_file=str(tmp_path / "state"), **settings).drive(*LAP)
    message = yard.session.robot.move_anchor(np.array([4.0, 1.0]))
    assert ("parameter" in message) == ("anchor" in settings)
    yard.wait(2).drive((4, 5))
    true = yard.true_length(line=[(4, 1), *yard.driven])
    assert yard.is_sure_of(true)
    assert true > 10
    yard.session.save()
    yard.session = Session(yard.session.settings, live=False)
    assert yard.wait(2).is_sure_of(true)


def test_a_moved_anchor_keeps_a_doubt():
    yard = in_doubt()
    yard.session.robot.move_anchor(np.array([4.0, 1.0]))
    line = [(4, 1), *yard.wait(3, POLE).driven]
    lengths = [length(oracle_of(yard, *things).taut(line)) for things in CLASSES.values()]
    assert [each.length for each in yard.belief.classes] == pytest.approx(lengths)


@pytest.mark.parametrize(("anchor", "why"), [((14, 2.5), "inside"), ((15, 11), "needs 2")])
def test_an_anchor_that_cannot_be_changes_nothing(anchor, why):
    yard = Yard(START, CRATE, max_tether_length=15).drive(*LAP[:3], (3, 7.5))
    before = yard.belief
    with pytest.raises(TetherPlannerError, match=why):
        yard.session.robot.move_anchor(np.array(anchor, float))
    assert yard.belief is before
