"""The best route, the top five and the five of least wrap on each map, in grid Dijkstras."""

from __future__ import annotations

import sys
from collections.abc import Iterator

import numpy as np
import shapely

from benchmarks.measure import Options, Row, timed
from benchmarks.queries import Floor, Query, make_query
from benchmarks.scenes import RADII, grid_named, map_names
from benchmarks.yardstick import Yardstick
from tether_planner import Limits, Plan, Status, Tether, World, plan_routes
from tether_planner.checks import Floats
from tether_planner.planning.request import Ranking
from tether_planner.planning.routes import score

_TOLERANCE = 1e-5
_ASKED = {"one": (1, "path"), "five": (5, "path"), "wrap": (5, "wrap")}


class Referee:
    """Checks a plan against what the query and the map's polygons imply."""

    def __init__(self, world: World) -> None:
        space, self._radius = world.free_space, world.robot_radius
        self._walls = shapely.multilinestrings(shapely.get_rings(shapely.get_parts(space)))
        self._space = space.buffer(_TOLERANCE, join_style="mitre")
        shapely.prepare([self._walls, self._space])

    def fault(self, query: Query, plan: Plan, rank_by: str = "path") -> str | None:
        """Return what is wrong with a plan, if anything."""
        if not plan.complete:
            return f"incomplete: {plan.message}"
        if plan.status is not (Status.OK if query.feasible else Status.TETHER_TOO_SHORT):
            return f"unexpected status: {plan.status.value}: {plan.message}"
        if (np.diff([score(route, Ranking(rank_by)) for route in plan.routes]) < -_TOLERANCE).any():
            return "the routes are out of order"
        if len({route.signature for route in plan.routes}) < len(plan.routes):
            return "two routes share a class"
        ends = [query.tether.points[-1], query.goal]
        for route in plan.routes:
            path = shapely.LineString(route.path)
            if route.peak_tether_length > max(query.limit, query.tether.length) + _TOLERANCE:
                return "a route overstretches the tether"
            if abs(route.path[[0, -1]] - ends).max() > _TOLERANCE:
                return "a route has the wrong ends"
            if not self._space.covers(path):
                return "a route leaves the free space"
            if self._radius and shapely.dwithin(self._walls, path, self._radius - _TOLERANCE):
                return "a route comes too near a wall"
        return None


def plan_with_tethers(tether: Tether, goal: Floats, limits: Limits, k: int, rank_by: str) -> Plan:
    """Plan, and read each route's final tether, which is otherwise left until it is wanted."""
    plan = plan_routes(tether, goal, limits, k=k, rank_by=rank_by)
    for route in plan.routes:
        _ = route.tether
    return plan


def _answer_all(
    queries: list[Query], yardstick: Yardstick, k: int, rank_by: str
) -> tuple[Floats, float, list[Plan]]:
    """Return each query's seconds, those of a Dijkstra meanwhile, and the plans."""
    answers = []
    for number, query in enumerate(queries):
        if number % 40 == 0:
            yardstick.sample()
        limits = Limits(query.limit)
        answers.append(timed(plan_with_tethers, query.tether, query.goal, limits, k, rank_by))
    seconds, plans = zip(*answers, strict=True)
    return np.array(seconds), yardstick.take(), list(plans)


def run(options: Options) -> Iterator[Row]:
    """Yield a row for each map and radius. Each faulty answer is described on standard error."""
    for name in map_names(options.maps):
        grid = grid_named(name)
        yardstick = Yardstick(grid)
        for radius in RADII:
            world = World.from_grid(grid, robot_radius=radius).prepare()
            floor, referee = Floor(grid, radius), Referee(world)
            # Making a query plans to its goal, so all are made first: none finds its data at hand.
            queries = [make_query(world, floor, options.seed, n) for n in range(options.queries)]
            ms, ratios, units, faults = {}, {}, [], 0
            for kind, (k, rank_by) in _ASKED.items():
                seconds, unit, plans = _answer_all(queries, yardstick, k, rank_by)
                ms[kind], ratios[kind] = seconds * 1e3, seconds / unit
                units.append(unit)
                for number, (query, plan) in enumerate(zip(queries, plans, strict=True)):
                    if fault := referee.fault(query, plan, rank_by):
                        faults += 1
                        print(f"{name}, {radius} m, {kind} {number}: {fault}", file=sys.stderr)
            yield {
                "map": name,
                "radius m": radius,
                "hard wrap rad": np.median([query.tether.wrap_angle for query in queries[1::2]]),
                "Dijkstra ms": np.median(units) * 1e3,
                "one median ms": np.median(ms["one"]),
                "one median ratio": np.median(ratios["one"]),
                "median ms": np.median(ms["five"]),
                "p99 ms": np.percentile(ms["five"], 99),
                "worst ms": ms["five"].max(),
                "median ratio": np.median(ratios["five"]),
                "p99 ratio": np.percentile(ratios["five"], 99),
                "by wrap median ratio": np.median(ratios["wrap"]),
                "by wrap worst ratio": ratios["wrap"].max(),
                "incomplete or wrong": faults,
            }
