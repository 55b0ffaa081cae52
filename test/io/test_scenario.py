import json

import pytest
import yaml
from shared_data import shared

from tether_planner.errors import TetherPlannerError
from tether_planner.io import scenario as module
from tether_planner.io.scenario import load_scenario

ROOM = {
    "workspace": [[0, 0], [10, 0], [10, 0], [10, 10], [0, 10], [0, 0]],
    "obstacles": [[[3, 1], [4, 1], [4, 2]], [[6, 6], [7, 7]]],
    "anchor": [5, 4.5],
    "max_tether_length": 12,
    "robot_radius": 0.2,
    "tether": [[5, 4.5], [2, 2]],
    "goal": [1, 8.3, -1.5],
}


def quoted(content):
    return json.dumps(json.loads(json.dumps(content), parse_int=str, parse_float=str))


def load(folder, content, dump=json.dumps):
    path = folder / "room.yaml"
    path.write_text(dump(content), encoding="utf-8")
    return load_scenario(path)


@pytest.mark.parametrize("dump", [json.dumps, yaml.safe_dump, quoted])
def test_every_key_is_read_and_rings_are_left_as_given(tmp_path, dump):
    scenario = load(tmp_path, ROOM, dump)
    assert scenario.workspace.tolist() == ROOM["workspace"]
    assert [ring.tolist() for ring in scenario.obstacles] == ROOM["obstacles"]
    assert scenario.anchor.tolist() == [5, 4.5]
    assert scenario.tether.tolist() == ROOM["tether"]
    assert (scenario.max_tether_length, scenario.robot_radius) == (12, 0.2)
    assert (scenario.goal.tolist(), scenario.goal_yaw) == ([1, 8.3], -1.5)
    assert (scenario.grid, scenario.warnings) == (None, ())


@pytest.mark.parametrize("rest", [{}, dict.fromkeys(ROOM.keys() - {"robot_radius"})])
def test_defaults(tmp_path, rest):
    scenario = load(tmp_path, rest | {"workspace": ROOM["workspace"]})
    assert (scenario.obstacles, scenario.robot_radius) == ((), 0)
    for name in ("anchor", "max_tether_length", "tether", "goal", "goal_yaw"):
        assert getattr(scenario, name) is None


def test_a_map_is_relative_to_the_scenario_and_brings_its_warnings(tmp_path):
    folder = tmp_path / "étage 1"
    folder.mkdir()
    (folder / "map.pgm").write_text("P2 2 1 255 0 254\n")
    (folder / "map.yaml").write_text(
        "{image: map.pgm, resolution: 0.5, origin: [0, 0, 1], negate: 0,"
        " occupied_thresh: 0.65, free_thresh: 0.196}"
    )
    scenario = load(tmp_path, ROOM | {"workspace": None, "map": "étage 1\\map.yaml"})
    assert scenario.grid.data.tolist() == [[100, 0]]
    assert (scenario.workspace, len(scenario.obstacles)) == (None, 2)
    assert "yaw" in scenario.warnings[0]
    alone = load_scenario(folder / "map.yaml")
    assert (alone.grid.data.tolist(), alone.anchor) == ([[100, 0]], None)
    assert alone.warnings == scenario.warnings


@pytest.mark.parametrize("dump", [json.dumps, yaml.safe_dump])
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"max_tether_lenght": 1}, "'max_tether_lenght'; did you mean 'max_tether_length'"),
        ({"GOAL": None}, "did you mean 'goal'"),
        ({"zzz": 1}, "the keys are map, workspace"),
        ({"map": "map.yaml"}, "exactly one of map and workspace"),
        ({"workspace": None}, "exactly one of map and workspace"),
        ({"workspace": None, "map": "gone.yaml"}, "map names 'gone.yaml'.*no such file"),
        ({"workspace": None, "map": [1]}, "map must be a file's path"),
        ({"workspace": [[0, 0], [1, 1]]}, "workspace must be a ring"),
        ({"max_tether_length": -1}, "max_tether_length must be .*, not -1"),
        ({"robot_radius": True}, "robot_radius must be a finite number"),
        ({"robot_radius": None}, "robot_radius must be .*not an empty value"),
        ({"anchor": [1, 2, 3]}, r"anchor must be \[x, y\]"),
        ({"anchor": "12"}, r"anchor must be \[x, y\]"),
        ({"anchor": [1e12, 0]}, "anchor is .*within"),
        ({"goal": [1, 2, float("inf")]}, r"goal\[2\] must be a finite number"),
        ({"tether": []}, "tether must be a list"),
        ({"tether": [[0, 0], [1, float("nan")]]}, r"tether\[1\].*finite"),
        ({"tether": [[0, 0], [1, True]]}, r"tether\[1\]\[1\]"),
        ({"obstacles": {"a": 1}}, "obstacles must be a list of rings"),
        ({"obstacles": [[3, 1], [4, 1]]}, r"obstacles\[0\]\[0\] must be \[x, y\]"),
        ({"obstacles": [[[3, 1]], [[3, 1], [4]]]}, r"obstacles\[1\]\[1\] must be \[x, y\]"),
    ],
)
def test_errors_name_the_file_and_key(tmp_path, dump, change, message):
    with pytest.raises(TetherPlannerError, match=rf"room\.yaml: .*{message}"):
        load(tmp_path, ROOM | change, dump)


@pytest.mark.parametrize(("limit", "size"), [("MAX_VERTICES", 11), ("MAX_TETHER_POINTS", 2)])
def test_limits(tmp_path, monkeypatch, limit, size):
    monkeypatch.setattr(module, limit, size)
    load(tmp_path, ROOM)
    monkeypatch.setattr(module, limit, size - 1)
    with pytest.raises(TetherPlannerError, match=f"{size} points; the limit is {size - 1}"):
        load(tmp_path, ROOM)


def test_every_shared_case_loads():
    paths = [path for path in shared("cases").rglob("*.json") if "expected" not in path.name]
    assert paths
    for path in paths:
        scenario, content = load_scenario(path), json.loads(path.read_text())
        assert (scenario.grid is not None) == ("map" in content)
        assert [ring.tolist() for ring in scenario.obstacles] == content.get("obstacles", [])
