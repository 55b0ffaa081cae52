"""Tours of five goals in order and back, with a tether 20% longer than the farthest needs."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from benchmarks.measure import Options, Row, timed
from benchmarks.queries import Floor
from benchmarks.scenes import CLUTTERED, RADII, grid_named, map_names
from tether_planner import Budget, Limits, Status, World, lift_tether, plan_routes
from tether_planner.planning.tours.planner import plan_tour

_TOURS, _GOALS = 10, 5


def run(options: Options) -> Iterator[Row]:
    """Yield a row for each map and radius."""
    budget = Budget(timeout=options.time_limit)
    for name in map_names(options.maps, CLUTTERED):
        grid = grid_named(name)
        for radius in RADII:
            world, floor = World.from_grid(grid, robot_radius=radius).prepare(), Floor(grid, radius)
            seconds, gaps, found, proven = [], [], 0, 0
            for number in range(_TOURS):
                random = np.random.default_rng([options.seed, number])
                tether = lift_tether(world, anchor=floor.place(random))
                goals = [floor.place(random) for _ in range(_GOALS)]
                plans = [plan_routes(tether, goal, Limits(1e6), k=1) for goal in goals]
                limits = Limits(1.2 * max(plan.routes[0].peak_tether_length for plan in plans))
                spent, tour = timed(
                    plan_tour, tether, goals, limits, return_home=True, budget=budget
                )
                seconds.append(spent)
                found += tour.status is Status.OK
                proven += tour.complete
                doubt = re.search(r"may be ([\d.]+) m shorter", tour.message)
                gaps.append(
                    0 if tour.complete else float(doubt[1]) / tour.path_length if doubt else 1
                )
            yield {
                "map": name,
                "radius m": radius,
                "median ms": np.median(seconds) * 1e3,
                "worst ms": max(seconds) * 1e3,
                "found": f"{found} of {_TOURS}",
                "proven shortest": f"{proven} of {_TOURS}",
                "or within 1%": f"{sum(gap <= 0.01 for gap in gaps)} of {_TOURS}",
                "worst gap %": 100.0 * max(gaps),
            }
