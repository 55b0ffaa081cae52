"""The command line and its pictures."""

import json
import math
import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import shapely
from PIL import Image
from shared_data import shared

from tether_planner import Tracker, World
from tether_planner.cli import main

ROOT = Path(__file__).parents[2]
SCENE = {
    "workspace": [[-5, -5], [5, -5], [5, 5], [-5, 5]],
    "obstacles": [[[-1, -1], [1, -1], [1, 1], [-1, 1]]],
    "anchor": [-4, 0.5],
    "goal": [4, 0.5],
    "max_tether_length": 12,
}
DOCK = {"obstacles": [[[-4.3, 0.2], [-3.7, 0.2], [-3.7, 0.8], [-4.3, 0.8]]], "anchor": [-3.95, 0.5]}
ABOVE, BELOW = 2 + 2 * math.hypot(3, 0.5), 2 + 2 * math.hypot(3, 1.5)


@pytest.fixture
def run(tmp_path, capsys):
    def run(command, *words, **changes):
        file = tmp_path / "scene.json"
        file.write_text(json.dumps(SCENE | changes))
        code = main([command, str(file), "--json", *map(str, words)])
        return code, json.loads(capsys.readouterr().out)

    return run


def test_plan(run):
    code, result = run("plan")
    assert (code, result["status"], result["complete"]) == (0, "ok", True)
    assert [route["path_length"] for route in result["routes"]] == pytest.approx([ABOVE, BELOW])
    assert result["routes"][0]["tether"] == [[-4, 0.5], [-1, 1], [1, 1], [4, 0.5]]
    assert set(result["seconds"]) == {"map", "plan"}
    assert run("plan", "--goal", "-4e0", "-2.5", "-k", 1)[1]["routes"][0]["path_length"] == 3
    assert len(run("plan", "--max-wrap-angle", 0.5)[1]["routes"]) == 1


def test_clearance_shapes_plans_and_tours(run):
    def gap(route):
        return shapely.box(-1, -1, 1, 1).distance(shapely.LineString(route["path"]))

    def arrival(*words):
        route = run("plan", "--clearance", 0.5, *words, goal=[4, 0.5, 0.8])[1]["routes"][0]
        assert gap(route) > 0.47
        return np.angle(np.diff(route["path"][-2:], axis=0) @ [1, 1j])[0]

    assert arrival() == pytest.approx(0.8, abs=0.1)
    assert arrival("--goal", 4, 0.5) < 0  # the scenario's yaw went with its goal
    legs = run("tour", "--via", 4, 0.5, "--return-home", "--clearance", 0.5)[1]["legs"]
    assert [gap(leg) > 0.47 for leg in legs] == [True, True]
    for words in (["--clearance", -1], ["--clearance", 0.5, "--planner", "dual"]):
        code, result = run("plan", *words)
        assert (code, "clearance" in result["message"]) == (2, True)


def test_tangle_free_routes_and_alternatives(run):
    wound = {"tether": [[-4, 0.5], [2, 2], [2, -2], [-2, -2], [-2, 3]], "max_tether_length": 30}

    def crossings(*words):
        result = run(*words, **wound)[1]
        return [route["crossings"] for route in result.get("routes") or result["legs"]]

    assert crossings("plan", "-k", 1) == crossings("tour", "--via", 4, 0.5) == [1]
    assert crossings("plan", "--no-crossing") == [0, 0]
    assert crossings("tour", "--via", 4, 0.5, "--no-crossing") == [0]
    assert crossings("plan", "--rank-by", "round_trip", "-k", 1) == [0]
    routes = run("plan", "--min-separation", 1, max_tether_length=30)[1]["routes"]
    assert [route["path_length"] for route in routes] == pytest.approx([ABOVE, BELOW])
    assert [route["drive_overs"] for route in routes] == [0, 0]
    code, result = run("plan", "--min-separation", 1, "--planner", "dual")
    assert (code, "--min-separation" in result["message"]) == (2, True)


def test_the_table_says_what_differs_and_which_option_helps(tmp_path, capsys):
    def table(*words, **changes):
        (tmp_path / "scene.json").write_text(json.dumps(SCENE | changes))
        assert main(["plan", str(tmp_path / "scene.json"), *words]) == 0
        return capsys.readouterr().out

    text = table()
    assert text.splitlines()[2].split()[5:8] == ["2", "0", "0"]
    assert "at (-3.9, 0.4), by 2.00 m" in text
    assert "hint" not in text
    speck = {"obstacles": [[[2, 0.4], [2.1, 0.4], [2, 0.6]]]}
    assert "--min-separation" in table(**speck)
    assert "hint" not in table("--min-separation", "1", **speck)
    lap = [[-4, 0.5], [2, 2], [2, -2], [-2, -2], [-2, 3]]
    assert "--no-crossing" in table("-k", "1", tether=lap, max_tether_length=30)


@pytest.mark.parametrize(
    ("words", "changes", "driven"),
    [
        ([], {}, 7.7),
        (["--start", -3, 0.5], {}, 7),
        (["--start", -3.9, 0.5], {}, 7.7),
        (["--start", -3.95, 0.5], {"anchor": None}, 7.7),
        ([], {"tether": [[-3.95, 0.5], [-3.8, 0.5], [0, 0.5]]}, 4),
    ],
)
def test_an_anchor_may_be_inside_its_dock(run, words, changes, driven):
    result = run("plan", *words, **DOCK | changes)[1]
    assert result["routes"][0]["path_length"] == pytest.approx(driven)
    assert "the anchor is 0.250 m inside an obstacle" in result["message"]
    short = run("tour", "--via", 4, 0.5, *words, **DOCK | changes, max_tether_length=7.9)[1]
    assert "needs a tether of 7.950 m" in short["message"]


def test_a_cable_leaves_its_dock_towards_the_start_as_when_it_is_tracked(run):
    (route,) = run("plan", "--start", -4.8, 0.5, "--goal", -4.9, 0.5, "-k", 1, **DOCK)[1]["routes"]
    world = World.from_polygons(SCENE["workspace"], DOCK["obstacles"])
    tracked = Tracker(world, [DOCK["anchor"], [-4.9, 0.5]]).tether
    for points in (route["tether"], tracked.points):
        np.testing.assert_allclose(points, [[-4.3, 0.5], [-4.9, 0.5]])


def test_a_driven_outline_and_degrees_get_a_warning(run):
    result = run("plan", workspace=[[-5, -5], [5, -5], [5, 5], [-4.98, 5], [-4.97, -5.04]])[1]
    assert result["routes"][0]["path_length"] == pytest.approx(ABOVE)
    assert "workspace overlaps itself near (-4.970, -5.000)" in result["warnings"][0]
    field = {key: np.add(np.divide(SCENE[key], 1e4), (7, 48)).tolist() for key in [*SCENE][:4]}
    refused = run("plan", "--robot-radius", 0.2, **field)[1]
    assert refused["status"] != "ok"
    assert "degrees" in refused["warnings"][0]


def test_build_and_tour(run):
    result = run("build", obstacles=[])[1]
    assert (result["triangles"], result["base_triangles"], result["complete"]) == (2, 2, True)
    result = run("build", "--max-triangles", 3)[1]
    assert (result["triangles"], result["complete"]) == (3, False)
    result = run("tour", "--via", 4, 0.5, "--return-home")[1]
    assert (result["path_length"], len(result["legs"])) == (pytest.approx(2 * ABOVE), 2)


@pytest.mark.parametrize(
    ("words", "changes", "code", "status", "cause"),
    [
        ([], {"max_tether_length": 8}, 1, "tether_too_short", "8.083 m"),
        ([], {"goal": [0, 0]}, 1, "goal_blocked", "(0.000, 0.000)"),
        ([], {"anchor": [0, 0]}, 1, "start_blocked", "anchor"),
        ([], {"tether": [[-4, 0.5], [4, 0]]}, 2, "bad_tether", "through an obstacle"),
        ([], {"goal": None}, 2, "bad_input", "--goal"),
        ([], {"goal": [math.nan, 0]}, 2, "bad_input", "goal"),
        ([], {"max_tether_length": -1}, 2, "bad_input", "max_tether_length"),
        ([], {"robot_radus": 1}, 2, "bad_input", "robot_radius"),
        (
            [],
            {"obstacles": [[[0, 0], [1, 1], [1, 0], [0, 1]]]},
            2,
            "bad_input",
            "json: obstacles[0]",
        ),
        (["-k", 0], {}, 2, "bad_input", "k must be"),
        (["-k", "some"], {}, 2, "bad_input", "whole number"),
        (["--goal", "nan", 0], {}, 2, "bad_input", "goal"),
        (["--plot", "routes.txt"], {}, 2, "bad_input", ".png"),
        (["--unknown-is-free"], {}, 2, "bad_input", "needs a map"),
    ],
)
def test_failures_are_one_object_that_names_the_cause(run, words, changes, code, status, cause):
    got, result = run("plan", *words, **changes)
    assert (got, result["status"], result["routes"]) == (code, status, [])
    assert cause in result["message"]


def test_all_routes_on_a_real_map_end_by_the_budget(capsys):
    assert main(["plan", str(shared("cases/real/willow_point.json")), "-k", "all", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert not result["complete"]
    assert len(result["routes"]) > 100


@pytest.mark.parametrize(
    ("words", "colours"),
    [
        (["plan"], ["0072B2", "D55E00"]),
        (["tour", "--via", 4, 0], ["0072B2"]),
        (["build"], ["56B4E9", "F0E442"]),
    ],
)
def test_pictures_show_their_parts(run, tmp_path, words, colours):
    run(*words, "--plot", tmp_path / "picture.png")
    with Image.open(tmp_path / "picture.png") as image:
        above_legend = np.array(image.convert("RGB"))[:-50]
    for colour in colours:
        assert (above_legend == list(bytes.fromhex(colour))).all(axis=2).sum() > 20


def test_a_drive_is_animated(run, tmp_path):
    run("plan", "--plot", tmp_path / "drive.gif")
    with Image.open(tmp_path / "drive.gif") as image:
        assert image.n_frames == 40


def test_the_manuals_commands_run(tmp_path, monkeypatch, capsys):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    lines = re.findall(
        r"^tether-planner (.*)", (ROOT / "docs/command-line.md").read_text(), re.MULTILINE
    )
    assert [main(shlex.split(line)) for line in lines] == [0] * 5
    assert "rank  path (m)" in capsys.readouterr().out
    assert (tmp_path / "out/tour.pdf").read_bytes().startswith(b"%PDF")
    assert b"<svg" in (tmp_path / "out/layers.svg").read_bytes()


def test_it_plans_with_no_ros_and_no_triangle():
    program = (
        "import sys; sys.modules.update(rclpy=None, triangle=None)\n"
        "from tether_planner.cli import main\n"
        "sys.exit(main(['plan', 'examples/workshop.yaml', '--json']))"
    )
    done = subprocess.run(
        [sys.executable, "-c", program], cwd=ROOT, capture_output=True, check=True
    )
    assert json.loads(done.stdout)["routes"]
