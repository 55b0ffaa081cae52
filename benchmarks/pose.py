"""Following a robot at 1 m/s and 50 Hz, without rclpy."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import shapely

from benchmarks.measure import Options, Row, timed
from benchmarks.queries import Floor
from benchmarks.scenes import grid_named, map_names
from tether_planner import World
from tether_planner.checks import Floats
from tether_planner.tracking.tracker import Tracker

_RATE, _RADIUS = 50, 0.22


def _follow(tracker: Tracker, poses: Floats, read_every: int) -> None:
    for number, pose in enumerate(poses.tolist(), 1):
        tracker.move(pose, 1 / _RATE)
        if number % read_every == 0:
            _ = tracker.tether.points, tracker.tether.length


def run(options: Options) -> Iterator[Row]:
    """Yield a row for each map."""
    for name in map_names(options.maps, ("depot", "bookstore", "willow", "strands_tsc")):
        grid, random = grid_named(name), np.random.default_rng(options.seed)
        world, floor = World.from_grid(grid, robot_radius=_RADIUS), Floor(grid, _RADIUS)
        anchor = floor.place(random, in_clutter=True)
        drive = shapely.LineString(np.r_[[anchor], floor.wander(random, anchor, 50)])
        poses = shapely.get_coordinates(drive.segmentize(1 / _RATE))
        _follow(Tracker(world, [anchor]), poses[:1000], 1)
        row: Row = {"map": name, "poses": len(poses)}
        for label, read_every in (("move", len(poses)), ("move and read", 1)):
            tracker = Tracker(world, [anchor])
            seconds = timed(_follow, tracker, poses, read_every)[0] / len(poses)
            row |= {f"{label} µs": seconds * 1e6, f"{label} % of a core": seconds * _RATE * 100}
        yield row | {"final tether m": tracker.tether.length}
