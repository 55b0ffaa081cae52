"""The best route with a clearance of 0.3 m: its room, its turns, its length and its cost."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import cKDTree

from benchmarks.measure import Options, Row, timed
from benchmarks.queries import Floor, Query, make_query
from benchmarks.routes import Referee
from benchmarks.scenes import grid_named, map_names
from benchmarks.yardstick import Yardstick
from tether_planner import Limits, Route, World, lift_tether, plan_routes
from tether_planner.checks import Floats
from tether_planner.planning.shaping.shape import shaped

RADIUS, CLEARANCE = 0.22, 0.3
_STEP, _NEARER, _SHARP = 0.1, 0.12, 0.35
_KINDS = (" shortest", "", " aimed")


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


def _too_sharp(path: Floats) -> np.ndarray:
    """Tell for each step whether it turns by more than 0.35 rad."""
    steps = np.diff(_steps(path) @ [1, 1j])
    return abs(np.angle(steps[1:] / steps[:-1])) > _SHARP


class Sample(NamedTuple):
    """What is measured of one query. The lists are by kind of path: see _KINDS."""

    near: list[np.ndarray]
    sharp: list[np.ndarray]
    lengths: list[float]
    drift: float
    shaping: float  # seconds
    whole: float  # with the search


def _drift(query: Query, route: Route, goal_yaw: float, random: np.random.Generator) -> float:
    """Return how far a plan from a point on the path is from the rest of it, in the same class."""
    path = route.path
    index = int(random.integers(1, len(path) - 1))
    tether = lift_tether(query.tether.world, np.r_[query.tether.points, path[: index + 1]])
    x, y = path[index + 1] - path[index - 1]
    shape = {"clearance": CLEARANCE, "heading": math.atan2(y, x), "goal_yaw": goal_yaw}
    for again in plan_routes(tether, query.goal, Limits(query.limit), k=3, **shape).routes:
        if again.signature == route.signature:
            return shapely.hausdorff_distance(*map(shapely.LineString, (again.path, path[index:])))
    return math.nan


def _samples(name: str, options: Options) -> Iterator[Sample]:
    grid, random = grid_named(name), np.random.default_rng(options.seed)
    world = World.from_grid(grid, robot_radius=RADIUS).prepare()
    floor, referee, surveyor = Floor(grid, RADIUS), Referee(world), Surveyor(world)
    for number in range(options.queries):
        query = make_query(world, floor, options.seed, number)
        tether, limits = query.tether, Limits(query.limit)
        whole, plan = timed(plan_routes, tether, query.goal, limits, k=1, clearance=CLEARANCE)
        if fault := referee.fault(query, plan):
            raise AssertionError(f"{name}, query {number}: {fault}")
        for shortest in plan_routes(tether, query.goal, limits, k=1).routes:
            seconds, plain = timed(shaped, tether, shortest, limits, CLEARANCE)
            heading, goal_yaw = random.uniform(-math.pi, math.pi, 2)
            aimed = shaped(tether, shortest, limits, CLEARANCE, heading, goal_yaw)
            routes = shortest, plain, aimed
            yield Sample(
                [surveyor.too_near(route.path) for route in routes],
                [_too_sharp(route.path) for route in routes],
                [route.path_length for route in routes],
                _drift(query, aimed, goal_yaw, random),
                seconds,
                whole,
            )


def _row(name: str, samples: list[Sample]) -> Row:
    near, sharp, lengths, drift, shaping, whole = zip(*samples, strict=True)
    row: Row = {"map": name}
    for title, flags in (("near", near), ("sharp", sharp)):
        for kind, steps in zip(_KINDS, zip(*flags, strict=True), strict=True):
            row[f"{title}{kind} %"] = 100 * np.concatenate(steps).mean()
    shortest, *others = np.transpose(lengths)
    for kind, other in zip(_KINDS[1:], others, strict=True):
        row[f"longer{kind} %"] = 100 * (np.median(other / shortest) - 1)
    row["drift p95 m"] = np.nanpercentile(drift, 95)
    return row | {"Dijkstras": np.median(shaping), "Dijkstras with search": np.median(whole)}


def run(options: Options) -> Iterator[Row]:
    """Yield a row for each map, and one for all of them together."""
    everything: list[Sample] = []
    for name in map_names(options.maps, small=True):
        yardstick, samples = Yardstick(grid_named(name)), []
        for sample in _samples(name, options):
            if len(samples) % 20 == 0:
                yardstick.sample()
            samples.append(sample)
        unit = yardstick.take()
        samples = [s._replace(shaping=s.shaping / unit, whole=s.whole / unit) for s in samples]
        everything += samples
        yield _row(name, samples)
    yield _row("all", everything)
