"""From a new occupancy grid to a world that is ready to plan, in a process of its own."""

from __future__ import annotations

from collections.abc import Iterator

from benchmarks.measure import Options, Row, in_new_process, peak_megabytes, timed
from benchmarks.scenes import RADII, grid_named, map_names
from benchmarks.yardstick import Yardstick
from tether_planner import Grid, World
from tether_planner.precompile import precompile


def _ready(grid: Grid, radius: float) -> int:
    return len(World.from_grid(grid, robot_radius=radius).prepare().local.mesh.twin) // 3


def _build(grid: Grid, radius: float) -> tuple[float, int, float]:
    seconds, triangles = sorted(timed(_ready, grid, radius) for _ in range(3))[1]
    return seconds, triangles, peak_megabytes()


def _measure(name: str) -> list[Row]:
    precompile(print)
    grid = grid_named(name)
    # The yardstick's graph comes last, to keep it out of the peak.
    builds = {radius: _build(grid, radius) for radius in RADII}
    yardstick = Yardstick(grid)
    for _ in range(3):
        yardstick.sample()
    unit = yardstick.take()
    return [
        {
            "map": name,
            "radius m": radius,
            "free cells": yardstick.cells,
            "triangles": triangles,
            "ms": seconds * 1e3,
            "Dijkstras": seconds / unit,
            "process peak MB": megabytes,
        }
        for radius, (seconds, triangles, megabytes) in builds.items()
    ]


def run(options: Options) -> Iterator[Row]:
    """Yield a row for each map and radius."""
    for name in map_names(options.maps):
        yield from in_new_process(_measure, name)
