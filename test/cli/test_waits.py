"""What the command line does while a map takes long."""

import json
import sys
import threading

import pytest
from scenes import ROOM, orchard

from tether_planner import World
from tether_planner.cli import main, progress
from tether_planner.geometry.graphs import crowding


@pytest.fixture
def plan(tmp_path):
    def plan(*words, workspace=ROOM, obstacles=()):
        file = tmp_path / "scene.json"
        file.write_text(json.dumps({"workspace": workspace, "obstacles": obstacles}))
        ends = ["--anchor", "3", "3", "--goal", "9", "3", "--max-tether-length", "12", "--json"]
        return main(["plan", str(file), *ends, *words])

    return plan


def held_back(monkeypatch, until):
    build = World.from_polygons
    monkeypatch.setattr(
        World,
        "from_polygons",
        lambda *rings, **options: until.wait(60) and build(*rings, **options),
    )


def test_the_timeout_ends_the_wait_for_the_map(plan, monkeypatch, capsys):
    held_back(monkeypatch, go_on := threading.Event())
    code = plan("--timeout", "0.05")
    go_on.set()
    result = json.loads(capsys.readouterr().out)
    assert (code, result["status"], result["routes"]) == (1, "search_limit", [])
    assert "the map was not ready within 0.05 s" in result["message"]


def test_a_terminal_is_told_what_takes_long_and_left_clean(plan, monkeypatch):
    shown, written = threading.Event(), []

    class Terminal:
        flush = isatty = staticmethod(lambda: True)

        def write(self, text):
            written.append(text)
            if text.startswith("building the map, "):
                shown.set()

    held_back(monkeypatch, shown)
    monkeypatch.setattr(progress, "_PATIENCE", 0.01)
    monkeypatch.setattr(sys, "stderr", Terminal())
    assert plan() == 0
    assert shown.is_set()
    assert "".join(written).endswith("\r\x1b[K")


def test_a_pipe_is_told_nothing(plan, monkeypatch, capsys):
    monkeypatch.setattr(progress, "_PATIENCE", 0)
    assert (plan(), capsys.readouterr().err) == (0, "")


def test_a_map_too_large_to_search_whole_is_planned_on(plan, monkeypatch, capsys):
    monkeypatch.setattr(crowding, "MAX_TANGENTS", 150_000)
    outer, trees = orchard(40)
    scene = {"workspace": outer, "obstacles": [tree.tolist() for tree in trees]}
    assert plan("--start", "6", "6", "--robot-radius", "0.25", **scene) == 0
    assert json.loads(capsys.readouterr().out)["routes"][0]["tether_length"] == pytest.approx(6)
    assert plan("--max-tether-length", "300", **scene) == 2
    assert "lines of sight" in json.loads(capsys.readouterr().out)["message"]
