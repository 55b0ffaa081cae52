"""`tether-planner sweep`, and any command on a site in longitude and latitude."""

import json
import re
import shlex
from pathlib import Path

import numpy as np
import pytest
import shapely
from PIL import Image

from tether_planner import load_scenario
from tether_planner.cli import main
from tether_planner.io.state.sweep_progress import Progress

ROOT = Path(__file__).parents[2]
GARDEN = ROOT / "examples/garden.geojson"
SWEEP = ["sweep", GARDEN, "--max-tether-length", 8, "--robot-radius", 0.25, "--tool-width", 1]


@pytest.fixture
def run(capsys):
    def run(*words):
        main([*map(str, words), "--json"])
        return json.loads(capsys.readouterr().out)

    return run


@pytest.mark.parametrize("suffix", [".png", ".gif"])
def test_the_manual_s_command_draws(tmp_path, capsys, monkeypatch, suffix):
    command = re.search(r"(?s)```sh(.*?)```", (ROOT / "docs/sweeps.md").read_text())[1]
    monkeypatch.chdir(ROOT)
    monkeypatch.setattr("tether_planner.viz.animation._FRAMES", 2)
    assert (
        main([*shlex.split(command.replace("\\\n", ""))[1:-1], str(tmp_path / f"a{suffix}")]) == 0
    )
    assert "beyond the cable's reach" in capsys.readouterr().out
    with Image.open(tmp_path / f"a{suffix}") as image:
        assert getattr(image, "n_frames", 1) == (6 if suffix == ".gif" else 1)


def test_a_sweep_is_given_back_in_degrees_from_the_best_socket(run):
    sockets = [8.40001, 49.00001], [8.40014, 49.00007]
    result = run(*SWEEP, "--return-home", "--socket", *sockets[0], "--socket", *sockets[1])
    assert [each["anchor"] for each in result["sockets"]] == pytest.approx(np.array(sockets[::-1]))
    assert result["sockets"][0]["area"] == pytest.approx(result["worked_area"], rel=0.01)
    path = np.concatenate([leg["path"] for leg in result["legs"]])
    assert path[[0, -1]] == pytest.approx(np.array([sockets[1]] * 2), abs=1e-9)
    metres = load_scenario(GARDEN).projection.to_metres(path)
    assert shapely.LineString(metres).length == pytest.approx(result["path_length"])
    assert {leg["working"] for leg in result["legs"]} == {True, False}
    assert sum(each["area"] for each in result["missed"]) == pytest.approx(result["missed_area"])
    assert 8.39 < shapely.geometry.shape(result["missed"][0]["shape"]).centroid.x < 8.41
    assert "longitude" in result["map_verdict"]


def test_an_area_and_a_slack_cable(run):
    result = run(*SWEEP, "--slack-cable", "--area", 8.40007, 49.00006, 8.40011, 49.00009)
    assert result["worked_area"] == pytest.approx(2.93 * 3.34, rel=0.08)


def test_refusals_name_places_in_degrees(run):
    plan = "plan", GARDEN, "--max-tether-length", 10, "--goal"
    assert (
        "(8.4002800, 49.0000400) needs a tether of 16.85"
        in run(*plan, 8.40028, 49.00004)["message"]
    )
    assert "within x from 8.39999" in run(*plan, 49.00004, 8.40028)["message"]
    assert "longitude and latitude" in run(*plan, 300, 200)["message"]
    assert "--area must be" in run(*SWEEP, "--area", 1, 2, 3)["message"]


def test_a_sweep_s_progress_is_read_back(tmp_path):
    file = tmp_path / "progress.json"
    assert Progress.load(file) == Progress()
    Progress("map", 0.5, [np.array([[0.0, 1], [2, 3]])]).save(file)
    again = Progress.load(file)
    assert (again.frame, again.lane_angle, again.worked[0].tolist()) == (
        "map",
        0.5,
        [[0, 1], [2, 3]],
    )
