"""The distance field: how far each corner of a grid is from the nearest surface.

All lengths here are in cells. A surface has no inside, so meshes may overlap and have holes.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tether_planner.checks import Floats
from tether_planner.jit import Ints, inner, kernel, wide
from tether_planner.spatial.vectors import Vector, ahead, apart, clamped, minus, put, row

Field = NDArray[np.float32]
SAMPLING = 0.5
"""The most distance between the points that stand for a surface."""
FAR = 1e6
_EXACT = 2  # within so many cells of a sample, it is offered to each corner
_LEAST_STRIDE = 0.5


@inner
def _span(a: Vector, side: Vector, top: Vector) -> tuple[float, float]:
    """Return the shares of a segment between which it is in the grid."""
    first, last = 0.0, 1.0
    for axis in range(3):
        rate = side[axis] if side[axis] != 0 else 1e-300
        one, other = -a[axis] / rate, (top[axis] - a[axis]) / rate
        first, last = max(first, min(one, other)), min(last, max(one, other))
    return first, last


@kernel
def _sample(corners: Floats, top: Vector, out: Floats) -> int:
    """Cover triangles with rows of points along their longest sides. Count those with no room."""
    count = 0
    for start in range(0, len(corners), 3):
        a, b, c = row(corners, start), row(corners, start + 1), row(corners, start + 2)
        if apart(b, c) > max(apart(a, b), apart(c, a)):
            a, b, c = b, c, a
        elif apart(c, a) > apart(a, b):
            a, b, c = c, a, b
        height = math.sqrt(max(_squared_height(a, b, c), 0.0))
        rows = int(height / SAMPLING) + 1
        for number in range(rows + 3):  # the last two are the short sides
            share = min(number / rows, 1.0)
            left, right = ahead(a, share, minus(c, a)), ahead(b, share, minus(c, b))
            if number > rows:
                left = a if number == rows + 1 else b
            side = minus(right, left)
            first, last = _span(left, side, top)
            if first > last:
                continue
            steps = int((last - first) * apart(left, right) / SAMPLING) + 1
            for step in range(steps + 1 if count + steps < len(out) else 0):
                put(out, count + step, ahead(left, first + (last - first) * step / steps, side))
            count += steps + 1
    return count


@inner
def _squared_height(a: Vector, b: Vector, c: Vector) -> float:
    base, left, right = apart(a, b), apart(a, c), apart(b, c)
    return left**2 - ((left**2 - right**2 + base**2) / max(2 * base, 1e-18)) ** 2


def sampled(triangles: Floats, shape: tuple[int, ...]) -> Floats:
    """Return points all over those parts of some triangles that are in a grid."""
    corners, top = triangles.reshape(-1, 3), (shape[0] - 1.0, shape[1] - 1.0, shape[2] - 1.0)
    points = np.empty((_sample(corners, top, np.empty((0, 3))), 3))
    _sample(corners, top, points)
    return points


@inner
def _offer(squares: Field, owners: Ints, at: tuple[int, int, int], samples: Any, one: int) -> None:
    x, y, z = row(samples, one)
    square = (x - at[0]) ** 2 + (y - at[1]) ** 2 + (z - at[2]) ** 2
    if square < squares[at]:
        squares[at], owners[at] = square, one


@kernel
def _splat(squares: Field, owners: Ints, samples: Floats) -> None:
    nx, ny, nz = squares.shape
    for one in range(len(samples)):
        x, y, z = int(samples[one, 0]) + 1, int(samples[one, 1]) + 1, int(samples[one, 2]) + 1
        for i in range(max(x - _EXACT, 0), min(x + _EXACT, nx)):
            for j in range(max(y - _EXACT, 0), min(y + _EXACT, ny)):
                for k in range(max(z - _EXACT, 0), min(z + _EXACT, nz)):
                    _offer(squares, owners, (i, j, k), samples, wide(one))


@kernel
def _sweep(squares: Field, owners: Ints, samples: Floats, way: tuple[int, int, int]) -> None:
    """Offer each corner the nearest samples of the three before it, in one diagonal direction."""
    (nx, ny, nz), (u, v, w) = squares.shape, way
    for i in range(0 if u > 0 else nx - 1, nx if u > 0 else -1, u):
        for j in range(0 if v > 0 else ny - 1, ny if v > 0 else -1, v):
            p, q = min(max(i - u, 0), nx - 1), min(max(j - v, 0), ny - 1)
            for k in range(0 if w > 0 else nz - 1, nz if w > 0 else -1, w):
                r = min(max(k - w, 0), nz - 1)
                for one in (owners[p, j, k], owners[i, q, k], owners[i, j, r]):
                    if one >= 0:
                        _offer(squares, owners, (i, j, k), samples, wide(one))


def distance_field(samples: Floats, shape: tuple[int, ...]) -> Field:
    """Return the distances to some points that are in a grid."""
    squares, owners = np.full(shape, FAR**2, np.float32), np.full(shape, -1, np.int32)
    # A dense cloud has many points to a cell, and in the grid's order they are quick to look up.
    keys = np.ravel_multi_index((samples * 3).astype(int).T, [3 * each for each in shape])
    samples = samples[np.unique(keys, return_index=True)[1]]
    _splat(squares, owners, samples)
    for way in ((1, 1, 1), (-1, -1, -1), (1, -1, 1), (-1, 1, -1)):
        _sweep(squares, owners, samples, way)
    return np.sqrt(squares, out=squares)


@kernel
def probe(field: Field, point: Vector) -> tuple[float, Vector]:
    """Return the distance from a point to the surfaces, and its gradient."""
    nx, ny, nz = field.shape
    inside = clamped(point, (0.0, 0.0, 0.0), (nx - 1.000001, ny - 1.000001, nz - 1.000001))
    i, j, k = int(inside[0]), int(inside[1]), int(inside[2])
    u, v, w = inside[0] - i, inside[1] - j, inside[2] - k
    a, b, c, d = field[i, j, k], field[i, j + 1, k], field[i + 1, j, k], field[i + 1, j + 1, k]
    da, db = field[i, j, k + 1] - a, field[i, j + 1, k + 1] - b
    dc, dd = field[i + 1, j, k + 1] - c, field[i + 1, j + 1, k + 1] - d
    p, q, r, s = a + w * da, b + w * db, c + w * dc, d + w * dd
    near, far = p + v * (q - p), r + v * (s - r)
    gradient = (
        far - near,
        (1 - u) * (q - p) + u * (s - r),
        (1 - u) * (da + v * (db - da)) + u * (dc + v * (dd - dc)),
    )
    distance = near + u * (far - near)
    if inside != point:
        distance = math.sqrt(distance**2 + apart(inside, point) ** 2)
    return distance, gradient


@kernel
def in_sight(field: Field, a: Vector, b: Vector, room: float) -> bool:
    """Tell whether a segment keeps some room from the surfaces."""
    length, along, side = apart(a, b), 0.0, minus(b, a)
    while along < length:
        spare = probe(field, ahead(a, along / length, side))[0] - room
        if spare < 0:
            return False
        along += max(spare, _LEAST_STRIDE)
    return probe(field, b)[0] >= room


@kernel
def _probe_all(field: Field, points: Floats, out: Floats) -> None:
    for index in range(len(points)):
        out[index] = probe(field, row(points, index))[0]


def distances(field: Field, points: Floats) -> Floats:
    """Return how far each of some points is from the surfaces."""
    _probe_all(field, np.ascontiguousarray(points), out := np.empty(len(points)))
    return out
