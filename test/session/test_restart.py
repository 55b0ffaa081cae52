"""A restart keeps the trail, births, doubt and what the map has left behind."""

import json
import math

import numpy as np
import pytest
from scenes import box
from yard import KINDS, Yard

from tether_planner import TetherPlannerError
from tether_planner.io.state_file import load_state
from tether_planner.session.session import Session

START, LAP = (2, 3), [(9, 3), (9, 8), (5, 8), (5, 3.5), (4, 2)]
CRATE, POLE = box(6.5, 5, 7.7, 6), box(8, 7, 8.1, 7.1)


def restarted(yard):
    yard.session.save()
    yard.session, yard.ticks = Session(yard.session.settings, live=False), 10**6
    yard.tick()
    assert yard.session.robot.resumed
    return yard


@pytest.fixture(params=["state.json", "state"])
def file(request, tmp_path):
    return tmp_path / request.param


@pytest.mark.parametrize("kind", KINDS)
def test_births_and_doubt(kind, file):
    yard = Yard(START, kind=kind, state_file=str(file)).drive(*LAP).wait(12, CRATE).drive(*LAP)
    assert restarted(yard).is_sure_of(yard.true_length(CRATE, line=[START, *LAP]))
    before = yard.wait(12, CRATE, POLE).belief
    after = restarted(yard).belief
    assert before.doubt == after.doubt != ""
    assert (after.least, after.most) == pytest.approx((before.least, before.most))
    assert not yard.session.save()


def test_the_classes_of_a_pole_that_came_unseen(file):
    yard = Yard(START, state_file=str(file)).drive(*LAP, *LAP[-2::-1]).wait(1, POLE)
    before = yard.drive((9, 2)).wait(12, POLE).belief
    after = restarted(yard).belief
    assert after.doubt == before.doubt
    assert before.most > before.least + 3
    assert (after.least, after.most) == pytest.approx((before.least, before.most))


def test_rival_trails_and_twist(file):
    yard = Yard((2, 6), box(7, 5, 8, 7), state_file=str(file)).drive((6.5, 6))
    yard.driven.append(np.array([8.5, 6.1]))
    before = yard.wait(1).belief
    for heading in np.arange(0, 7.1, 0.1):
        yard.session.robot.move(yard.driven[-1], 100, math.remainder(heading, math.tau))
    (rival,) = restarted(yard).belief.rivals
    assert (rival.length, yard.belief.doubt) == (before.rivals[0].length, before.doubt)
    assert yard.session.robot.twist.total == pytest.approx(7)


def test_a_rolling_window_and_a_door_that_shut_meanwhile(file):
    wall = [box(10, 0, 10.2, 5), box(10, 6.2, 10.2, 12)]
    yard = Yard(START, CRATE, *wall, state_file=str(file))
    yard.window = 4
    yard.drive((5, 8), (9, 7), (9.5, 5.6), (13, 5.6)).things = [box(10, 5, 10.2, 6.2)]
    assert restarted(yard).is_sure_of(yard.true_length())


def test_a_reset_keeps_the_saved_anchor(file):
    yard = Yard(START, state_file=str(file)).drive((6, 3))
    yard.session.save()
    yard.session, yard.ticks = Session(yard.session.settings, live=False), 0
    yard.driven.append(np.array([2.0, 7.0]))
    yard.tick()
    with pytest.raises(TetherPlannerError, match="does not fit"):
        _ = yard.belief
    assert "anchor (2.000, 3.000)" in yard.session.reset()
    assert yard.is_sure_of(4)
    assert yard.session.save().endswith("kept-1")


@pytest.mark.parametrize("kind", ["grid", "polygons"])
def test_damage_to_any_value_is_a_clear_error(kind, tmp_path):
    file = tmp_path / "state.json"
    Yard(START, kind=kind, state_file=str(file)).drive((6, 3)).wait(1, CRATE).session.save()
    saved = json.loads(file.read_text())

    def damaged(value):
        if isinstance(value, dict):
            yield from (value | {key: bad} for key in value for bad in damaged(value[key]))
        yield {"odd": 1}
        yield [[], "x"]

    for bad in list(damaged(saved))[:-2]:
        file.write_text(json.dumps(bad))
        with pytest.raises(TetherPlannerError, match=r"state\.json: "):
            load_state(file)
