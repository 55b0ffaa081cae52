"""The best route with a clearance of 0.3 m: its room, its turns, its length and its cost."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterator

import numpy as np
import shapely
from scipy.spatial import cKDTree

from benchmarks.measure import Options, Row, timed
from benchmarks.queries import Floor, make_query
from benchmarks.routes import Referee
from benchmarks.scenes import grid_named, map_names
from benchmarks.yardstick import Yardstick
from tether_planner import Limits, World, plan_routes
from tether_planner.checks import Floats
from tether_planner.planning.shaping.shape import shaped

RADIUS, CLEARANCE = 0.22, 0.3
_STEP, _NEARER, _SHARP = 0.1, 0.12, 0.35


def _steps(path: Floats) -> Floats:
    line = shapely.LineString(path)
    driven = np.arange(0, line.length, _STEP)
    return shapely.get_coordinates(shapely.line_interpolate_point(line, driven))


class Surveyor:
    """Judges paths by the map's outline alone, at every 0.1 m."""

    def __init__(self, world: World) -> None:
        self._walls = shapely.get_coordinates(world.free_space.segmentize(0.01))
        self._tree = cKDTree(self._walls)

    def too_near(self, path: Floats) -> np.ndarray:
        """Tell for each step whether a move straight away from its wall would gain over 0.12 m."""
        points, wanted = _steps(path), RADIUS + CLEARANCE
        gap, nearest = self._tree.query(points)
        near = gap < wanted - _NEARER
        away = (points - self._walls[nearest])[near] / gap[near, None]
        ahead = points[near] + np.linspace(0, CLEARANCE, 31)[:, None, None] * away
        near[near] = self._tree.query(ahead)[0].max(axis=0) > gap[near] + _NEARER
        return near

    def too_sharp(self, path: Floats) -> np.ndarray:
        """Tell for each step whether it turns by more than 0.35 rad."""
        steps = np.diff(_steps(path) @ [1, 1j])
        return abs(np.angle(steps[1:] / steps[:-1])) > _SHARP


def _percent(flags: list[np.ndarray]) -> float:
    return 100 * float(np.concatenate(flags).mean())


def run(options: Options) -> Iterator[Row]:
    """Yield a row for each map. Each faulty answer is described on standard error."""
    for name in map_names(options.maps):
        grid = grid_named(name)
        world = World.from_grid(grid, robot_radius=RADIUS).prepare()
        floor, referee, surveyor = Floor(grid, RADIUS), Referee(world), Surveyor(world)
        yardstick, random = Yardstick(grid), np.random.default_rng(options.seed)
        shortest, plain, aimed, seconds, faults = [], [], [], [], 0
        for number in range(options.queries):
            if number % 20 == 0:
                yardstick.sample()
            query = make_query(world, floor, options.seed, number)
            question = query.tether, query.goal, Limits(query.limit)
            whole, plan = timed(plan_routes, *question, k=1, clearance=CLEARANCE)
            if fault := referee.fault(query, plan):
                faults += 1
                print(f"{name}, query {number}: {fault}", file=sys.stderr)
            for route in plan_routes(*question, k=1).routes:
                asked = query.tether, route, question[2], CLEARANCE
                seconds.append((timed(shaped, *asked)[0], whole))
                shortest.append(route)
                plain.append(plan.routes[0])
                aimed.append(shaped(*asked, *random.uniform(-math.pi, math.pi, 2)))
        unit, (alone, whole) = yardstick.take(), np.median(seconds, axis=0)
        row: Row = {"map": name}
        for title, judge in (("near", surveyor.too_near), ("sharp", surveyor.too_sharp)):
            for kind, routes in ((" shortest", shortest), ("", plain), (" aimed", aimed)):
                row[f"{title}{kind} %"] = _percent([judge(route.path) for route in routes])
        for kind, routes in (("", plain), (" aimed", aimed)):
            ratios = [a.path_length / b.path_length for a, b in zip(routes, shortest, strict=True)]
            row[f"longer{kind} %"] = 100 * (float(np.median(ratios)) - 1)
        yield row | {
            "shaping ms": alone * 1e3,
            "shaping ratio": alone / unit,
            "with the search ratio": whole / unit,
            "wrong": faults,
        }
