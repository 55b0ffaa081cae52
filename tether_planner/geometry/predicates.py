"""The one orientation test, which is exact, and the distances built on it."""

from __future__ import annotations

import math

import numpy as np

from tether_planner.checks import Floats
from tether_planner.jit import Point, inner, rare

_ROUNDING = 4e-16  # bounds the relative error of the determinant's two products
_SPLITTER = 2.0**27 + 1


@inner
def _exact_sum(a: float, b: float) -> tuple[float, float]:
    total = a + b
    b_share = total - a
    return total, (a - (total - b_share)) + (b - b_share)


@inner
def _halves(a: float) -> tuple[float, float]:
    scaled = _SPLITTER * a
    high = scaled - (scaled - a)
    return high, a - high


@inner
def _exact_product(a: float, b: float) -> tuple[float, float]:
    product = a * b
    a_high, a_low = _halves(a)
    b_high, b_low = _halves(b)
    return product, a_low * b_low - (product - a_high * b_high - a_low * b_high - a_high * b_low)


@rare
def _exact_orient(a: Point, b: Point, c: Point) -> float:
    ux, uy = _exact_sum(b[0], -a[0]), _exact_sum(b[1], -a[1])
    vx, vy = _exact_sum(c[0], -a[0]), _exact_sum(c[1], -a[1])
    if ux[1] == 0 and uy[1] == 0 and vx[1] == 0 and vy[1] == 0:
        left, right = _exact_product(ux[0], vy[0]), _exact_product(uy[0], vx[0])
        return left[0] - right[0] if left[0] != right[0] else left[1] - right[1]
    # Sum all sixteen terms without rounding, as parts that do not overlap, smallest first.
    parts = np.empty(16)
    count = 0
    for i in range(2):
        for j in range(2):
            for term in _exact_product(ux[i], vy[j]) + _exact_product(-uy[i], vx[j]):
                carry = term
                for k in range(count):
                    carry, parts[k] = _exact_sum(carry, parts[k])
                parts[count] = carry
                count += 1
    while count > 1 and parts[count - 1] == 0:
        count -= 1
    return float(parts[count - 1])


@inner
def orient(a: Point, b: Point, c: Point) -> float:
    """Return a number whose sign is exact: positive if c is left of a -> b, zero if in line."""
    left = (b[0] - a[0]) * (c[1] - a[1])
    right = (b[1] - a[1]) * (c[0] - a[0])
    if abs(left - right) >= _ROUNDING * (abs(left) + abs(right)):
        return left - right
    return _exact_orient(a, b, c)


@inner
def row(points: Floats, index: int) -> Point:
    """Read one point of an (n, 2) array."""
    return points[index, 0], points[index, 1]


@inner
def same(a: Point, b: Point) -> bool:
    """Tell whether two points are one."""
    return a[0] == b[0] and a[1] == b[1]


@inner
def dot(origin: Point, a: Point, b: Point) -> float:
    """Return (a - origin) . (b - origin)."""
    return (a[0] - origin[0]) * (b[0] - origin[0]) + (a[1] - origin[1]) * (b[1] - origin[1])


@inner
def distance(a: Point, b: Point) -> float:
    """Return the distance between two points."""
    return math.sqrt(dot(a, b, b))


@inner
def between(a: Point, b: Point, share: float) -> Point:
    """Return the point `share` of the way from a to b."""
    return a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])


@inner
def turn(a: Point, b: Point, c: Point) -> float:
    """Return the absolute angle by which a -> b -> c turns at b."""
    if same(a, b) or same(b, c):
        return 0.0
    cross = (b[0] - a[0]) * (c[1] - b[1]) - (b[1] - a[1]) * (c[0] - b[0])
    return math.atan2(abs(cross), -dot(b, a, c))


@inner
def nearest_on_segment(point: Point, a: Point, b: Point) -> Point:
    """Return the point of the segment ab that is nearest to `point`."""
    along, whole = dot(a, b, point), dot(a, b, b)
    if along <= 0:
        return a
    return b if along >= whole else between(a, b, along / whole)


@inner
def distance_to_segment(point: Point, a: Point, b: Point) -> float:
    """Return the distance from a point to the segment ab."""
    return distance(point, nearest_on_segment(point, a, b))


@rare
def distance_between_segments(p: Point, q: Point, a: Point, b: Point) -> float:
    """Return the distance between the segments pq and ab."""
    if orient(p, q, a) * orient(p, q, b) < 0 and orient(a, b, p) * orient(a, b, q) < 0:
        return 0.0
    return min(
        distance_to_segment(p, a, b),
        distance_to_segment(q, a, b),
        distance_to_segment(a, p, q),
        distance_to_segment(b, p, q),
    )
