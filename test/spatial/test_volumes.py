"""Volumes as users have them, and the command line on them."""

import json
import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from scipy.spatial import cKDTree

from tether_planner import TetherPlannerError, spatial
from tether_planner.cli import main

pytest.importorskip("trimesh")
pytest.importorskip("pypcd4")

ROOT = Path(__file__).parents[2]
SQUARE = np.array([[0, -1, -1], [0, 1, -1], [0, 1, 1], [0, -1, 1]], float)
DOTS = np.array([(0, y, z) for y in np.linspace(-1, 1, 41) for z in np.linspace(-1, 1, 41)])


def rows(points, prefix=""):
    return "".join(f"{prefix}{x} {y} {z}\n" for x, y, z in points)


def ply(points, kind, faces=""):
    head = f"ply\nformat {kind} 1.0\nelement vertex {len(points)}\n"
    head += "".join(f"property float {axis}\n" for axis in "xyz")
    head += "element face 1\nproperty list uchar int vertex_indices\n" * bool(faces)
    body = (rows(points) + faces).encode() if kind == "ascii" else points.astype("<f4").tobytes()
    return f"{head}end_header\n".encode() + body


def pcd(points, kind):
    head = "# .PCD v0.7\nVERSION 0.7\nFIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nCOUNT 1 1 1\n"
    head += f"WIDTH {len(points)}\nHEIGHT 1\nVIEWPOINT 0 0 0 1 0 0 0\nPOINTS {len(points)}\n"
    body = rows(points).encode() if kind == "ascii" else points.astype("<f4").tobytes()
    return f"{head}DATA {kind}\n".encode() + body


def stl(corners):
    facets = (rows(corners[each], "vertex ") for each in ([0, 1, 2], [0, 2, 3]))
    body = "".join(f"facet normal 1 0 0\nouter loop\n{each}endloop\nendfacet\n" for each in facets)
    return f"solid a\n{body}endsolid a\n".encode()


def octomap(children):
    """Return a tree with leaves of 1.6 m, just above and beyond the origin. 1 is free, 2 is not."""
    bits = [3 << 14, *[3] * 10, sum(kind << 2 * index for index, kind in enumerate(children))]
    head = b"# Octomap OcTree binary file\nid OcTree\nsize 20\nres 0.1\ndata\n"
    return head + np.array(bits, "<u2").tobytes()


FILES = {
    "a.STL": stl(SQUARE),
    "a.obj": f"mtllib lost.mtl\n{rows(SQUARE, 'v ')}usemtl steel\nf 1 2 3 4\n".encode(),
    "mesh.ply": ply(SQUARE, "ascii", "4 0 1 2 3\n"),
    "text.ply": ply(DOTS, "ascii"),
    "binary.ply": ply(DOTS, "binary_little_endian"),
    "text.pcd": pcd(np.r_[DOTS, [[np.nan] * 3]], "ascii"),
    "spaced.pcd": b"\xef\xbb\xbf" + pcd(DOTS, "ascii").replace(b"\n", b" \r\n"),
    "latin.obj": f"# Größe in m\n{rows(SQUARE, 'v ')}f 1 2 3 4\n".encode("latin-1"),
    "binary.pcd": pcd(DOTS, "binary"),
}


@pytest.mark.parametrize("name", FILES)
def test_every_format_gives_the_same_plate(tmp_path, name):
    (file := tmp_path / name).write_bytes(FILES[name])
    world = spatial.World.from_file(file)
    assert world.clearance([[0.5, 0.3, 0.2], [0.3, 1.4, 0]]) == pytest.approx([0.5, 0.5], abs=0.01)
    assert not world.warnings


@pytest.mark.parametrize(("unknown_is_free", "room"), [(False, 0.3), (True, 1.0)])
def test_what_an_octomap_does_not_know_is_solid_unless_it_is_free(tmp_path, unknown_is_free, room):
    (file := tmp_path / "a.bt").write_bytes(octomap([1, 2, 0, 0, 1, 1, 1, 1]))
    world = spatial.World.from_file(file, unknown_is_free=unknown_is_free)
    assert world.extent == pytest.approx(np.array([[0] * 3, [3.2] * 3]))
    assert world.clearance([[0.6, 1.3, 0.8], [2.4, 0.8, 0.8]]) == pytest.approx([room, 0], abs=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_the_field_is_the_distance_to_the_nearest_point(seed):
    random = np.random.default_rng(seed)
    turn = np.linalg.qr(random.normal(size=(3, 3)))[0]
    points = np.r_[DOTS @ turn, random.uniform(-2, 2, (30, 3))] + (450_000, 5_400_000, -80)
    asked = points.mean(axis=0) + random.uniform(-2, 2, (3000, 3))
    true = cKDTree(points).query(asked)[0]
    error = (spatial.World.from_points(points).clearance(asked) - true)[(true > 0.3) & (true < 1)]
    assert -0.06 < error.min() < error.max() < 0.012


@pytest.mark.parametrize(
    ("name", "data", "options", "why"),
    [
        ("a.stl", stl(SQUARE * 6000), {}, "12,000 units across; set scale to 0.001"),
        ("a.stl", stl(SQUARE * 400), {}, "millimetres.*resolution of 0.28 or more"),
        ("a.stl", stl(SQUARE), {"bounds": [[1, 1, 1], [0, 2, 2]]}, "bounds must be"),
        ("a.stl", b"", {}, "no triangles"),
        ("a.pcd", pcd(DOTS, "binary")[:-600], {}, "is damaged"),
        ("a.ply", b"not a mesh", {}, "is damaged"),
        ("a.bt", octomap([1] * 8)[:-4], {}, "cut short"),
        ("a.step", b"ISO", {}, "is STEP, which is not read; export"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_will_not_do_says_what_to_set(tmp_path, name, data, options, why):
    (file := tmp_path / name).write_bytes(data)
    with pytest.raises(TetherPlannerError, match=f"{name}: .*{why}"):
        spatial.World.from_file(file, **options)


def test_a_sparse_cloud_and_empty_bounds_are_warned_of():
    assert "set resolution" in spatial.World.from_points(DOTS * 6).warnings[0]
    assert "bounds" in spatial.World.from_points(DOTS, bounds=[[5, 5, 5], [6, 6, 6]]).warnings[0]


@pytest.fixture
def run(capsys, monkeypatch):
    monkeypatch.chdir(ROOT)

    def run(*words):
        code = main([*map(str, words), "--json"])
        reply = json.loads(capsys.readouterr().out)
        assert (code == 0) == (reply["status"] == "ok")
        return reply

    return run


def test_the_manual_s_commands_run_and_draw(run, tmp_path):
    text = (ROOT / "docs/three-dimensions.md").read_text().replace("\\\n", "")
    commands = re.findall(r"^tether-planner ((?:plan|tour|show) examples.*)", text, re.MULTILINE)
    assert len(commands) >= 3
    file = tmp_path / "a.png"
    for command in commands:
        assert run(*shlex.split(command), "--plot", file)["status"] == "ok"
        with Image.open(file) as image:
            assert np.asarray(image).std() > 10
        file.unlink()


def test_the_demo_needs_no_ros_and_no_file(tmp_path, capsys):
    assert main(["demo", "--spatial", "--plot", str(tmp_path / "a.png")]) == 0
    assert re.search(r"home +[\d.]+ +0.000", capsys.readouterr().out)


def test_a_volume_by_itself_takes_all_from_options(run, tmp_path):
    (file := tmp_path / "a.stl").write_bytes(stl(SQUARE * 1000))
    plan = ["plan", file, "--scale", 0.001, "--max-tether-length", 9, "-k", 1]
    (route,) = run(*plan, "--anchor", -2, 0, 0, "--start", -2, 3, 0, "--goal", 2, 0, 0)["routes"]
    assert route["tether_length"] == pytest.approx(2 * np.hypot(2, 1.12), abs=0.05)
    planar = run("plan", "examples/workshop.yaml", "-k", 1)["routes"][0]
    assert route.keys() == planar.keys()


@pytest.mark.parametrize(
    ("words", "why"),
    [
        ("plan examples/frame.yaml --goal 1 2", "goal must be [x, y, z]"),
        ("plan examples/frame.yaml --clearance 1", "--clearance needs a planar map"),
        ("sweep examples/frame.yaml --tool-width 1", "sweep needs a planar map"),
        ("plan examples/workshop.yaml --goal 1 2 3", "goal must be [x, y]"),
        ("plan examples/workshop.yaml --resolution 1", "--resolution needs a volume"),
        ("plan lost.stl --anchor 0 0 0 --goal 1 1 1 --max-tether-length 9", "check the path"),
    ],
)
def test_what_belongs_to_the_other_kind_is_refused(run, words, why):
    assert why in run(*words.split())["message"]


def test_a_planar_user_imports_none_of_it():
    program = (
        "import sys, tether_planner.cli as cli, tether_planner.precompile;"
        "import tether_planner.replay.player, tether_planner.session.planar.session;"
        "cli.main(['plan', 'examples/workshop.yaml']);"
        "sys.exit(len({'tether_planner.spatial', 'trimesh', 'pypcd4'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", program], cwd=ROOT, check=False).returncode == 0
