"""A restart keeps the trail, births, doubt and what the map has left behind."""

import json
import math
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from closed_loop import Simulation
from scenes import box
from shared_data import shared
from yard import MAPPERS, Yard

from tether_planner import Grid, TetherPlannerError
from tether_planner.io.state.planar import load_state, save_state
from tether_planner.session.planar.session import Session
from tether_planner.session.settings import Settings

START, LAP = (2, 3), [(9, 3), (9, 8), (5, 8), (5, 3.5), (4, 2)]
CRATE, POLE = box(6.5, 5, 7.7, 6), box(8, 7, 8.1, 7.1)
POLE_IN_SIGHT = box(6.7, 5.8, 6.8, 5.9)


def restarted(yard):
    yard.session.save()
    yard.session, yard.ticks = Session(yard.session.settings, live=False), 10**6
    yard.tick()
    assert yard.session.robot.resumed
    return yard


@pytest.fixture(params=["state.json", "state"])
def file(request, tmp_path):
    return tmp_path / request.param


@pytest.mark.parametrize("kind", MAPPERS)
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


def test_a_file_that_does_not_say_when_things_were_last_seen(tmp_path):
    crate, file = box(6.5, 5, 7.7, 6), tmp_path / "state.json"
    yard = Yard(START, kind="costmap", state_file=str(file)).wait(6, crate).drive(*LAP)
    yard.session.save()
    values = json.loads(file.read_text())
    del values["map"]["parts"]["seen"]
    file.write_text(json.dumps(values))
    assert restarted(yard).is_sure_of(yard.true_length(crate))


def test_the_floor_that_was_watched(file):
    yard = Yard(START, kind="costmap", state_file=str(file)).drive(
        (8.5, 4), (8.5, 7), (5.7, 7), (5.7, 4.5)
    )
    assert restarted(yard).wait(6, POLE_IN_SIGHT).is_sure_of(math.dist(START, (5.7, 4.5)))


@pytest.mark.parametrize("kind", ["mapper", "costmap"])
def test_every_state_of_the_closed_loop_is_strict_json_and_reads_back_the_same(kind, tmp_path):
    file, copy, things = tmp_path / "state.json", tmp_path / "copy.json", 0

    class Saving(Simulation):
        def check(self):
            nonlocal things
            self.session.save()
            json.loads(file.read_text(), parse_constant=pytest.fail)
            save_state(copy, state := load_state(file))
            assert copy.read_text() == file.read_text()
            cable = self.session.robot.cable
            resumed = cable.with_memory(state.memory).laid(state.accounts[:1])[0].tether
            afresh = cable.laid(cable.accounts[:1])[0].tether
            assert resumed.points == pytest.approx(afresh.points)
            things = max(things, len(state.memory.parts))

    simulation = Saving(3, kind, state_file=str(file))
    while simulation.site.time < 40:
        simulation.visit()
    assert things > 5


def test_the_file_that_a_release_wrote_under_nav2_and_then_refused(tmp_path):
    file = shutil.copy(shared("live/nav2/state_6d4208d.json"), tmp_path)
    saved = json.loads(Path(file).read_text())
    assert -math.inf in saved["map"]["marks"]["late"]
    recording = np.load(shared("live/nav2/chairs.npz"))
    grid = Grid(recording["maps_xor"][0], float(recording["resolution"]), (*recording["origin"], 0))
    session = Session(
        Settings(state_file=file, max_tether_length=11, robot_radius=0.22), live=False
    )
    session.maps.edit(lambda source: replace(source, base=grid))
    session.build_map(0.0)
    session.robot.move(np.array(saved["trail"][-1]), 0.0)
    assert session.robot.resumed
    assert session.robot.twist.total == saved["twist"]["total"]
    assert session.robot.belief().tether.points[[0, -1]] == pytest.approx(
        np.array(saved["trail"])[[0, -1]]
    )
    assert not session.save()
    assert load_state(file).accounts[0].trail[: len(saved["trail"]), :2].tolist() == saved["trail"]
