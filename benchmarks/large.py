"""A first plan with a 30 m cable on a vast map, against the map cropped to that reach."""

from __future__ import annotations

import json
import math
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from benchmarks.measure import Options, Row, timed
from tether_planner import Limits, Plan, Scenario, World, lift_tether, load_scenario, plan_routes
from tether_planner.session.planar.session import Session
from tether_planner.session.settings import Settings

_CABLE, _RADIUS, _RUNS = 30.0, 0.25, 3
_MAP = "resolution: 0.05\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"


def _orchard(_: Path, seed: int, *, cropped: bool) -> dict[str, Any]:
    """Return 142 by 142 trees of eight corners, 3 m apart."""
    spots = 3 * np.indices((142, 142)).reshape(2, -1).T + 1.5
    spots += np.random.default_rng(seed).uniform(-0.3, 0.3, spots.shape)
    turns = np.arange(8) * math.tau / 8
    trees = (spots[:, None] + 0.2 * np.c_[np.cos(turns), np.sin(turns)]).round(3)
    low, high = (210 - _CABLE, 210 + _CABLE) if cropped else (0, 426)
    return {
        "workspace": [[low, low], [high, low], [high, high], [low, high]],
        "obstacles": trees[((trees > low) & (trees < high)).all(axis=(1, 2))].tolist(),
        "anchor": [210, 210],
        "goal": [228, 210],
    }


def _specks(folder: Path, seed: int, *, cropped: bool) -> dict[str, Any]:
    """Return 4,000 by 4,000 cells of 5 cm, of which one in a thousand is blocked."""
    blocked, cut = np.random.default_rng(seed).random((4000, 4000)) < 0.001, 1400 * cropped
    for column in (2000, 2360):  # room for the robot at both ends
        blocked[1990:2010, column - 10 : column + 10] = False
    pixels = np.where(blocked, np.uint8(0), np.uint8(254))[cut : 4000 - cut, cut : 4000 - cut]
    Image.fromarray(pixels).save(folder / "map.pgm")
    (folder / "map.yaml").write_text(f"{_MAP}image: map.pgm\norigin: [{cut / 20}, {cut / 20}, 0]\n")
    return {"map": "map.yaml", "anchor": [100, 100], "goal": [118, 100]}


def _by_library(scene: Scenario) -> Plan:
    if scene.grid is None:
        world = World.from_polygons(scene.workspace, scene.obstacles, robot_radius=_RADIUS)
    else:
        world = World.from_grid(scene.grid, robot_radius=_RADIUS)
    return plan_routes(lift_tether(world, anchor=scene.anchor), scene.goal, Limits(_CABLE))


def _by_session(scene: Scenario) -> Plan:
    session = Session(Settings(tuple(scene.anchor), _CABLE, robot_radius=_RADIUS))
    base = scene.grid or (scene.workspace, *scene.obstacles)
    session.maps.edit(lambda source: replace(source, base=base))
    session.build_map(0.0)
    session.robot.move(scene.anchor, 0.0)
    return session.pilot.plan(scene.goal).plan


def _measure(file: Path, way: Callable[[Scenario], Plan]) -> tuple[float, float, list[float]]:
    """Return the seconds to read a scenario and to plan on it, and the routes' lengths."""

    def lengths(scene: Scenario) -> list[float]:
        routes = way(scene).routes
        _ = [route.signature for route in routes]  # which takes every hole of the map
        return [route.path_length for route in routes]

    seconds = []
    for _ in range(_RUNS):
        reading, scene = timed(load_scenario, file)
        planning, found = timed(lengths, scene)
        seconds.append((reading, planning))
    reading, planning = np.median(seconds, axis=0).tolist()
    return reading, planning, found


def run(options: Options) -> Iterator[Row]:
    """Yield a row for each map and way in. The node and the replay share the session."""
    for name, make in (("orchard", _orchard), ("specks", _specks)):
        with tempfile.TemporaryDirectory() as first, tempfile.TemporaryDirectory() as second:
            files = Path(first, "scene.json"), Path(second, "scene.json")
            for file, cropped in zip(files, (False, True), strict=True):
                file.write_text(json.dumps(make(file.parent, options.seed, cropped=cropped)))
            for through, way in (("library", _by_library), ("session", _by_session)):
                (reading, planning, found), crop = (_measure(file, way) for file in files)
                if not found or not np.allclose(found, crop[2]):
                    raise AssertionError(f"{name} has routes of {found}, but cropped {crop[2]}")
                yield {
                    "map": name,
                    "through": through,
                    "reading s": reading,
                    "then to routes s": planning,
                    "cropped, in all s": crop[0] + crop[1],
                    "ratio": planning / (crop[0] + crop[1]),
                }
