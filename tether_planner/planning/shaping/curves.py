"""The directions and bends of a polyline."""

from __future__ import annotations

import math

from tether_planner.checks import Floats
from tether_planner.geometry.predicates import distance, row
from tether_planner.jit import Point, inner

TINY = 1e-12
"""Added to a length that is divided by, and may be nothing."""


@inner
def direction_of(start: Point, end: Point) -> Point:
    """Return the unit vector from one point to another, or no vector if they are one."""
    length = distance(start, end) + TINY
    return (end[0] - start[0]) / length, (end[1] - start[1]) / length


@inner
def normal_of(start: Point, end: Point) -> Point:
    """Return the unit vector to the left of a segment."""
    x, y = direction_of(start, end)
    return -y, x


@inner
def along(a: Point, b: Point) -> float:
    """Return the dot product of two vectors."""
    return a[0] * b[0] + a[1] * b[1]


@inner
def angle_between(a: Point, b: Point) -> float:
    """Return the angle from one vector to another, positive to the left."""
    return math.atan2(a[0] * b[1] - a[1] * b[0], along(a, b))


@inner
def bend_at(path: Floats, index: int) -> float:
    """Return the angle by which a path turns left at an inner point."""
    a, b, c = row(path, index - 1), row(path, index), row(path, index + 1)
    return angle_between((b[0] - a[0], b[1] - a[1]), (c[0] - b[0], c[1] - b[1]))


@inner
def span_at(path: Floats, index: int) -> float:
    """Return the length of path that an inner point stands for."""
    here = row(path, index)
    return (distance(row(path, index - 1), here) + distance(here, row(path, index + 1))) / 2 + TINY
