"""Leading a slack cable round either side of a thing."""

from __future__ import annotations

import math

import numpy as np
import shapely
from shapely.ops import substring

from tether_planner.checks import Floats
from tether_planner.geometry.polyline import as_geometry

_BESIDE = 0.02  # how far from a thing a cable is led round it


def _winding(loop: Floats, spot: Floats) -> int:
    angles = np.unwrap(np.arctan2(*(np.r_[loop, loop[:1]] - spot).T))
    return round((angles[-1] - angles[0]) / math.tau)


def led_round(line: Floats, thing: shapely.Geometry, near: float) -> list[Floats]:
    """Return a line that passes `near` a convex thing, led round either side, the nearer first."""
    line = shapely.get_coordinates(as_geometry(line).segmentize(near / 2))
    gaps = shapely.distance(thing, shapely.points(line))
    clear = np.flatnonzero(gaps > near)
    before, after = clear[clear < gaps.argmin()], clear[clear > gaps.argmin()]
    first, last = before.max(initial=0), after.min(initial=len(line) - 1)
    ring = thing.buffer(_BESIDE, quad_segs=1, join_style="mitre").exterior
    start, end = (ring.project(shapely.Point(line[index])) for index in (first, last))
    laps, lap = shapely.LineString([*ring.coords] * 3), ring.length
    end += lap * (end < start)
    ways = [shapely.get_coordinates(substring(laps, start + lap, to)) for to in (end + lap, end)]
    middle = shapely.get_coordinates(thing.centroid)[0]
    ways.sort(key=lambda way: abs(_winding(np.r_[line[first : last + 1], way[::-1]], middle)))
    return [np.r_[line[: first + 1], way, line[last:]] for way in ways]
