"""The best route to each of 128 goals from one call, against one call for each."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from benchmarks.measure import Options, Row, timed
from benchmarks.queries import Floor, make_query
from benchmarks.scenes import CLUTTERED, RADII, grid_named, map_names
from tether_planner import Limits, Plan, World, plan_goals, plan_routes

_GOALS, _STARTS = 128, 6


def _answer(plan: Plan, rank_by: str) -> float:
    """Return the best route's score, or less the tether that is needed."""
    for route in plan.routes:
        return route.path_length + route.tether_length * (rank_by == "round_trip")
    return -(plan.required_tether_length or 0)


def run(options: Options) -> Iterator[Row]:
    """Yield a row for each map, radius and ranking."""
    for name in map_names(options.maps, CLUTTERED):
        grid = grid_named(name)
        for radius in RADII:
            world, floor = World.from_grid(grid, robot_radius=radius).prepare(), Floor(grid, radius)
            queries = [make_query(world, floor, options.seed, n) for n in range(_STARTS)]
            random = np.random.default_rng(options.seed)
            goals = [floor.place(random) for _ in range(_GOALS)]
            for rank_by, crossing in (("path", True), ("round_trip", False)):
                seconds, reached, differ = [], 0, 0
                for query in queries:
                    tether, limits = query.tether, Limits(query.limit, allow_crossing=crossing)
                    shared, plans = timed(plan_goals, tether, goals, limits, rank_by=rank_by)
                    separate = 0.0
                    for goal, plan in zip(goals, plans, strict=True):
                        spent, alone = timed(
                            plan_routes, tether, goal, limits, k=1, rank_by=rank_by
                        )
                        separate, reached = separate + spent, reached + bool(plan.routes)
                        differ += abs(_answer(plan, rank_by) - _answer(alone, rank_by)) > 1e-6
                    seconds.append((shared, separate, shared / separate))
                shared, separate, share = np.median(seconds, axis=0)
                yield {
                    "map": name,
                    "radius m": radius,
                    "rank_by": rank_by,
                    "crossing": "allowed" if crossing else "no",
                    "in reach %": 100 * reached / (_GOALS * _STARTS),
                    "one call ms": shared * 1e3,
                    "128 calls ms": separate * 1e3,
                    "median share": share,
                    "worst share": np.max(seconds, axis=0)[2],
                    "differ": differ,
                }
