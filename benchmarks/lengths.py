"""Query time against the length of the tether, which has 5% and the way to the goal to spare."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from benchmarks.measure import Options, Row, timed
from benchmarks.queries import Floor
from benchmarks.scenes import RADII, grid_named, map_names
from tether_planner import Limits, Tether, World, lift_tether, plan_routes

_TETHERS, _GOALS = 4, 5


def _tether_of(length: float, world: World, floor: Floor, random: np.random.Generator) -> Tether:
    trail = floor.place(random, in_clutter=True)[None]
    while (short := length - (tether := lift_tether(world, trail)).length) > 0:
        if len(trail) > 100 * length:
            raise RuntimeError("the map has too few obstacles to wind a tether on")
        trail = np.r_[trail, floor.wander(random, trail[-1], 1 + int(short / 3))]
    return tether


def run(options: Options) -> Iterator[Row]:
    """Yield a row for each map, radius and length."""
    for name in map_names(options.maps, ("depot", "bookstore")):
        grid = grid_named(name)
        for radius in RADII:
            world, floor = World.from_grid(grid, robot_radius=radius).prepare(), Floor(grid, radius)
            for length in (10, 100, 1000):
                random, seconds, incomplete = np.random.default_rng(options.seed), [], 0
                for _ in range(_TETHERS):
                    tether = _tether_of(length, world, floor, random)
                    for goal in floor.wander(random, tether.points[-1], _GOALS):
                        way = float(np.linalg.norm(goal - tether.points[-1]))
                        spent, plan = timed(
                            plan_routes, tether, goal, Limits(1.05 * tether.length + way)
                        )
                        seconds.append(spent)
                        incomplete += not plan.complete
                yield {
                    "map": name,
                    "radius m": radius,
                    "tether m": length,
                    "median ms": np.median(seconds) * 1e3,
                    "worst ms": max(seconds) * 1e3,
                    "incomplete": incomplete,
                }
