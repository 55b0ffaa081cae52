"""The top five routes on each map, against one grid Dijkstra."""

from __future__ import annotations

import sys
from collections.abc import Iterator

import numpy as np
import shapely

from benchmarks.measure import Options, Row, timed
from benchmarks.queries import Floor, Query, make_query
from benchmarks.scenes import RADII, grid_named, map_names
from benchmarks.yardstick import Yardstick
from tether_planner import Limits, Plan, Status, World, plan_routes

_TOLERANCE = 1e-5


class Referee:
    """Checks a plan against what the query and the map's polygons imply."""

    def __init__(self, world: World) -> None:
        space, self._radius = world.free_space, world.robot_radius
        self._walls = shapely.multilinestrings(shapely.get_rings(shapely.get_parts(space)))
        self._space = space.buffer(_TOLERANCE, join_style="mitre")
        shapely.prepare([self._walls, self._space])

    def fault(self, query: Query, plan: Plan) -> str | None:
        """Return what is wrong with a plan, if anything."""
        if not plan.complete:
            return f"incomplete: {plan.message}"
        if plan.status is not (Status.OK if query.feasible else Status.TETHER_TOO_SHORT):
            return f"unexpected status: {plan.status.value}: {plan.message}"
        if (np.diff([route.path_length for route in plan.routes]) < -_TOLERANCE).any():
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


def run(options: Options) -> Iterator[Row]:
    """Yield a row for each map and radius. Each faulty answer is described on standard error."""
    for name in map_names(options.maps):
        grid = grid_named(name)
        yardstick = Yardstick(grid)
        for radius in RADII:
            world = World.from_grid(grid, robot_radius=radius).prepare()
            floor, referee = Floor(grid, radius), Referee(world)
            seconds, wraps, faults = [], [], 0
            for number in range(options.queries):
                if number % 40 == 0:
                    yardstick.sample()
                query = make_query(world, floor, options.seed, number)
                spent, plan = timed(plan_routes, query.tether, query.goal, Limits(query.limit))
                seconds.append(spent)
                wraps.append(query.tether.wrap_angle)
                if fault := referee.fault(query, plan):
                    faults += 1
                    print(f"{name}, radius {radius}, query {number}: {fault}", file=sys.stderr)
            unit, (median, tail, worst) = yardstick.take(), np.percentile(seconds, [50, 99, 100])
            yield {
                "map": name,
                "radius m": radius,
                "hard wrap rad": np.median(wraps[1::2]),
                "Dijkstra ms": unit * 1e3,
                "median ms": median * 1e3,
                "p99 ms": tail * 1e3,
                "worst ms": worst * 1e3,
                "median ratio": median / unit,
                "p99 ratio": tail / unit,
                "incomplete or wrong": faults,
            }
