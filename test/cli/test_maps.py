"""The first five minutes: the command line on a map and nothing else."""

import json
import math
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from tether_planner.cli import main

KEYS = "resolution: 0.1\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"
CABLE = "--max-tether-length 30"


def hall():
    """Return 8 m by 4 m, with a wall from the bottom, and unknown space on the left."""
    greys = np.full((40, 80), 254, np.uint8)
    greys[:, :10], greys[20:, 40:50] = 205, 0
    return greys


@pytest.fixture
def run(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(line, greys=None, keys="image: hall.pgm\norigin: [-1, 0, 0]"):
        Image.fromarray(hall() if greys is None else greys).save("hall.pgm")
        Path("hall.yaml").write_text(KEYS + keys)
        command, *words = line.split()
        main([command, "hall.yaml", "--json", *words])
        out, err = capsys.readouterr()
        return json.loads(out) | {"err": err}

    return run


def test_every_command_takes_a_map(run):
    assert run(f"plan --anchor 1 3 --goal 6 3 {CABLE}")["routes"][0][
        "path_length"
    ] == pytest.approx(5)
    assert run(f"tour --anchor 1 3 --via 6 3 --return-home {CABLE}")[
        "path_length"
    ] == pytest.approx(10)
    assert run(f"build --anchor 1 3 {CABLE}")["triangles"] == 6
    assert "give --anchor and --goal and --max-tether-length" in run("plan")["message"]


def test_repairs_are_told_even_when_the_plan_is_refused(run):
    keys = "image: /home/robot/hall.pgm\norigin: [-1, 0, -nan]\nsaved_by: me"
    result = run(f"plan --anchor 1 3 --goal 6 3 {CABLE}", keys=keys)
    assert (result["routes"][0]["path_length"], len(result["warnings"])) == (pytest.approx(5), 3)
    err = run(f"plan --anchor 90 3 --goal 6 3 {CABLE}", keys=keys)["err"]
    assert err.splitlines() == [f"warning: {each}" for each in result["warnings"]]


def test_a_start_is_on_the_shortest_tether(run):
    result = run(f"plan --anchor 2 1 --start 5 1 --goal 6 1 {CABLE}")
    (route,) = result["routes"]
    assert route["path_length"] == pytest.approx(1)
    assert route["tether_length"] == pytest.approx(math.sqrt(2) + 1 + math.sqrt(5))
    assert "shortest tether to the start is assumed, of 3.83 m" in result["err"]
    assert run(f"plan --anchor 2 1 --start 2 3 --goal 6 1 {CABLE}")["warnings"] == []
    assert run(f"plan --start 5 1 --goal 6 1 {CABLE}")["routes"][0][
        "tether_length"
    ] == pytest.approx(1)


@pytest.mark.parametrize("role", ["anchor", "start", "goal"])
@pytest.mark.parametrize(
    ("point", "words"),
    [
        ("-0.7 1", "is in unknown space; move it, map that place, or set unknown_is_free"),
        ("20 1", "is off the map, which lies within x from -1.00 to 7.00 and y from 0.00 to 4.00"),
        ("3.7 1", " an obstacle; move it"),
    ],
)
def test_a_blocked_point_is_told_why(run, role, point, words):
    greys = hall()
    greys[20:, 50:54] = 0  # so that the wall is too thick for a dock
    message = run(f"plan --anchor 1 3 --goal 6 3 --{role} {point} {CABLE}", greys)["message"]
    assert f"the {role} (" in message
    assert words in message


@pytest.mark.parametrize(
    ("line", "name"),
    [
        ("plan --anchor 1 3 --goal 20 1", "p.png"),
        ("plan --anchor -0.7 1 --goal 6 3", "p.png"),
        ("tour --anchor 1 3 --via 3.5 1", "p.gif"),
    ],
)
def test_a_failure_is_drawn_with_its_goal(run, line, name):
    assert run(f"{line} {CABLE} --plot {name}")["status"].endswith("_blocked")
    with Image.open(name) as image:
        above_legend = np.array(image.convert("RGB"), int)[:-50]
    for colour in ("F0E442", "D8DFE8", "404040"):
        assert (abs(above_legend - list(bytes.fromhex(colour))) < 9).all(axis=2).sum() > 20


def test_show_gives_the_extent_of_a_turned_map_and_a_point_to_start_from(run):
    keys = f"image: hall.pgm\norigin: [10, 0, {math.pi / 2}]"
    result = run("show --plot map.svg", keys=keys)
    np.testing.assert_allclose(result["extent"], [[6, 0], [10, 8]], atol=1e-9)
    assert result["cells"] == {"free": 2600, "blocked": 200, "unknown": 400}
    assert (result["size"], result["free_area"]) == ([80, 40], pytest.approx(26))
    assert b"<svg" in Path("map.svg").read_bytes()
    line = "plan --anchor {} {} --goal 7 7 ".format(*result["free_point"])
    assert run(line + CABLE, keys=keys)["status"] == "ok"


def test_a_costmap_with_a_keep_out_zone_is_not_inflated_twice(run):
    walls = np.zeros((40, 80), bool)
    walls[:16, 40] = walls[24:, 40] = True
    costs = np.select([walls, ndimage.distance_transform_edt(~walls) <= 3], [100, 99], 0)
    costs[2:12, 5:30] = 100
    result = run(
        f"plan --anchor 1 2 --goal 7 2 --robot-radius 0.3 {CABLE}",
        costs.astype(np.uint8),
        "image: hall.pgm\norigin: [0, 0, 0]\nmode: raw",
    )
    assert result["routes"][0]["path_length"] == pytest.approx(6)
    assert result["err"] == f"note: {result['map_verdict']}\n"
    assert "read as a costmap" in result["map_verdict"]


def test_the_cable_slides_over_a_costmaps_keep_out_zone_on_request(run):
    walls = np.zeros((40, 80), bool)
    walls[0] = True
    costs = np.select([walls, ndimage.distance_transform_edt(~walls) <= 2], [100, 99], 0)
    costs[:30, 30:50] = 100
    line = f"plan --anchor 1 1 --goal 7 1 {CABLE}"
    files = costs[::-1].astype(np.uint8), "image: hall.pgm\norigin: [0, 0, 0]\nmode: raw"
    held, slid = (run(line + flag, *files)["routes"][0] for flag in ("", " --keep-out-is-floor"))
    assert slid["path_length"] == pytest.approx(held["path_length"])
    assert (held["tether_length"], slid["tether_length"]) == pytest.approx((2 + 2 * 8**0.5, 6))


@pytest.mark.parametrize("question", ["plan --goal 7.5 0.5", "tour --via 7.5 0.5"])
def test_unknown_specks_that_spoil_the_way_are_named(run, capsys, question):
    def said(greys, words=CABLE):
        line = f"{question} --anchor 5.5 0.5 --robot-radius 0.2 {words}"
        assert "hint" not in run(line, greys, "image: hall.pgm\norigin: [0, 0, 0]")["err"]
        command, *options = line.split()
        main([command, "hall.yaml", *options])
        return "".join(capsys.readouterr())

    specks, wall, unmapped = hall(), hall(), hall()
    specks[12::3, 65] = unmapped[12:, 62:68] = 205
    wall[12:, 65], wall[5, 20] = 0, 205
    cure = "and without them the path is 2.000 m; if they are floor, set unknown_is_free"
    assert f"force a detour, {cure}" in said(specks)
    assert f"block the way, {cure}" in said(specks, "--max-tether-length 3")
    text = said(specks, f"{CABLE} --unknown-is-free")
    assert " 2.000 " in text
    for other in (text, said(wall), said(unmapped)):
        assert "unknown_is_free" not in other


def test_the_version_is_the_packages(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    version = ElementTree.parse(Path(__file__).parents[2] / "package.xml").findtext("version")
    assert capsys.readouterr().out == f"tether-planner {version}\n"
