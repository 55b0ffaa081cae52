"""Arithmetic on points in space, which kernels hold as tuples."""

from __future__ import annotations

import math

from tether_planner.checks import Floats
from tether_planner.jit import inner

Vector = tuple[float, float, float]


def xyz(point: Floats) -> Vector:
    """Return a point in the form that kernels take."""
    x, y, z = map(float, point)
    return x, y, z


@inner
def row(rows: Floats, index: int) -> Vector:
    """Return a row of an (n, 3) array."""
    return rows[index, 0], rows[index, 1], rows[index, 2]


@inner
def put(rows: Floats, index: int, a: Vector) -> None:
    """Set a row of an (n, 3) array."""
    rows[index, 0], rows[index, 1], rows[index, 2] = a


@inner
def minus(a: Vector, b: Vector) -> Vector:
    """Return a - b."""
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inner
def ahead(a: Vector, times: float, b: Vector) -> Vector:
    """Return a + times * b."""
    return a[0] + times * b[0], a[1] + times * b[1], a[2] + times * b[2]


@inner
def dot(a: Vector, b: Vector) -> float:
    """Return the scalar product."""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inner
def norm(a: Vector) -> float:
    """Return the length."""
    return math.sqrt(a[0] * a[0] + a[1] * a[1] + a[2] * a[2])


@inner
def apart(a: Vector, b: Vector) -> float:
    """Return the distance."""
    return math.sqrt((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2)


@inner
def clamped(a: Vector, low: Vector, high: Vector) -> Vector:
    """Return the nearest point of a box."""
    return (
        min(max(a[0], low[0]), high[0]),
        min(max(a[1], low[1]), high[1]),
        min(max(a[2], low[2]), high[2]),
    )


@inner
def foot(point: Vector, a: Vector, b: Vector) -> Vector:
    """Return the nearest point of a segment."""
    side = minus(b, a)
    share = dot(minus(point, a), side) / max(dot(side, side), 1e-18)
    return ahead(a, min(max(share, 0.0), 1.0), side)
