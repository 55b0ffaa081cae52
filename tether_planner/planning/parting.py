"""Where one route differs from another, in terms that a person can find on the map."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from tether_planner.checks import Floats
from tether_planner.planning.results import Route

_SAMPLES = 200
_TOGETHER = 0.05  # of the greatest distance: shaped paths never quite coincide
_SAME = 1e-6


class Parting(NamedTuple):
    """The greatest difference between two paths with the same ends."""

    point: Floats  # where it begins
    distance: float  # how far apart they get


def _straying(path: Floats, other: Floats) -> Parting:
    line = shapely.LineString(path)
    points = shapely.get_coordinates(line.segmentize(line.length / _SAMPLES or 1))
    gaps = shapely.distance(shapely.points(points), shapely.LineString(other))
    farthest = int(gaps.argmax())
    together = np.flatnonzero(gaps[:farthest] <= _TOGETHER * gaps[farthest])
    return Parting(points[together.max(initial=0)], float(gaps[farthest]))


def has_loop(route: Route) -> bool:
    """Tell whether a route's path meets itself."""
    return not shapely.LineString(route.path).is_simple


def parting(route: Route, best: Route) -> Parting:
    """Return where a route parts from the best one, and by how much."""
    found = _straying(route.path, best.path), _straying(best.path, route.path)
    widest = max(found, key=lambda each: each.distance)
    if widest.distance > _SAME:
        return widest
    # They cover the same ground, so one goes round something once more.
    count = min(len(route.path), len(best.path))
    differs = (route.path[:count] != best.path[:count]).any(axis=1)
    return Parting(route.path[max(int(differs.argmax()) - 1, 0)], 0.0)


def lying_apart(routes: Sequence[Route], separation: float) -> tuple[Route, ...]:
    """Keep the first route, and those that `min_separation` allows after it in this order."""
    if separation == 0:
        return tuple(routes)
    kept = [*routes[:1]]
    for route in routes[1:]:
        if not has_loop(route) and all(
            parting(route, each).distance >= separation for each in kept
        ):
            kept.append(route)
    return tuple(kept)
