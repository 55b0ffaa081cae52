"""Carrying the cable over to a map on which people have moved, against building that map."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import shapely

from benchmarks.measure import Options, Row, timed
from benchmarks.queries import Floor
from benchmarks.scenes import grid_named, map_names
from benchmarks.yardstick import Yardstick
from tether_planner import Grid, Tracker, World
from tether_planner.checks import Floats
from tether_planner.geometry.maps.frame import Frame

_RADIUS, _MAPS = 0.22, 6


def _with_people(grid: Grid, places: Floats) -> Grid:
    data, half = grid.data.copy(), round(0.15 / grid.resolution)
    for column, row in (Frame(*grid.origin).to_local(places) / grid.resolution).astype(int):
        data[row - half : row + half + 1, column - half : column + half + 1] = 100
    return replace(grid, data=data)


def _ready(grid: Grid, earlier: World | None = None) -> World:
    return World.from_grid(grid, robot_radius=_RADIUS, earlier=earlier).prepare()


def _observe(tracker: Tracker, grid: Grid, earlier: World) -> World:
    tracker.observe(world := World.from_grid(grid, robot_radius=_RADIUS, earlier=earlier))
    tracker.tether.world.prepare()
    return world


def run(options: Options) -> Iterator[Row]:
    """Yield a row for each map."""
    for name in map_names(options.maps):
        grid, random = grid_named(name), np.random.default_rng(options.seed)
        floor = Floor(grid, _RADIUS)
        anchor = floor.place(random, in_clutter=True)
        drive = shapely.LineString(np.r_[[anchor], floor.wander(random, anchor, 50)])
        poses, world = shapely.get_coordinates(drive.segmentize(0.1)), _ready(grid)
        tracker, alone, yardstick = Tracker(world, [anchor]), _ready(grid), Yardstick(grid)
        for pose in poses:
            tracker.move(pose, 0.1)
        away = poses[np.hypot(*(poses - poses[-1]).T) > 1]
        seconds = []
        for _ in range(_MAPS):
            tracker.move(poses[-1], 1.0)
            busy = _with_people(grid, random.choice(away, 3))
            afresh = timed(_ready, busy)[0]
            patching, alone = timed(_ready, busy, alone)
            both, world = timed(_observe, tracker, busy, world)
            seconds.append((afresh, patching, both))
            yardstick.sample()
        afresh, patching, both = np.median(seconds, axis=0).tolist()
        unit = yardstick.take()
        yield {
            "map": name,
            "afresh ms": afresh * 1e3,
            "from the last map ms": patching * 1e3,
            "with the cable ms": both * 1e3,
            "from the last map, Dijkstras": patching / unit,
            "with the cable, Dijkstras": both / unit,
        }
