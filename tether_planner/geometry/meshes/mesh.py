"""A triangulated free space as half-edges, and finding points in it.

Half-edge `3 * t + j` is side j of triangle t, counter-clockwise. One with a twin is a *door*;
one without is a *wall*. Every vertex lies on a wall. Where obstacles touch at a point, each side
has a vertex of its own, so nothing can slip between them.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tether_planner.checks import Floats
from tether_planner.geometry.predicates import (
    between,
    distance,
    nearest_on_segment,
    orient,
    row,
)
from tether_planner.jit import Ints, Point, inner, kernel

ON_WALL = 1e-6
"""A point no further than this inside an obstacle counts as lying on its wall."""
_ON_VERTEX = 5e-8
BLOCK = 32
"""How many consecutive triangles share a box."""


class Mesh(NamedTuple):
    """The arrays of a triangulation."""

    points: Floats  # by vertex
    origin: Ints  # by half-edge: the vertex that it leaves
    twin: Ints  # by half-edge
    beside: Ints  # by vertex: the vertices before and after it along the wall
    wall: Ints  # by vertex: the wall that leaves it
    boxes: Floats  # by block of consecutive triangles: min x, min y, max x, max y


@inner
def following(edge: int) -> int:
    """Return the next half-edge round the same triangle."""
    return edge - 2 if edge % 3 == 2 else edge + 1


@inner
def preceding(edge: int) -> int:
    """Return the previous half-edge round the same triangle."""
    return edge + 2 if edge % 3 == 0 else edge - 1


@inner
def tail(mesh: Mesh, edge: int) -> Point:
    """Return where a half-edge starts."""
    return row(mesh.points, mesh.origin[edge])


@inner
def head(mesh: Mesh, edge: int) -> Point:
    """Return where a half-edge ends."""
    return tail(mesh, following(edge))


@inner
def contains(mesh: Mesh, triangle: int, point: Point) -> bool:
    """Tell whether the closed triangle holds the point."""
    a, b, c = tail(mesh, 3 * triangle), tail(mesh, 3 * triangle + 1), tail(mesh, 3 * triangle + 2)
    return orient(a, b, point) >= 0 and orient(b, c, point) >= 0 and orient(c, a, point) >= 0


@kernel
def nearest_in_triangle(mesh: Mesh, triangle: int, point: Point) -> Point:
    """Return the triangle's point nearest to `point`, up to rounding."""
    if contains(mesh, triangle, point):
        return point
    best = tail(mesh, 3 * triangle)
    for edge in range(3 * triangle, 3 * triangle + 3):
        candidate = nearest_on_segment(point, tail(mesh, edge), head(mesh, edge))
        if distance(candidate, point) < distance(best, point):
            best = candidate
    return best


@kernel
def settle(mesh: Mesh, triangle: int, point: Point) -> Point:
    """Return a point that the triangle holds exactly, as near to `point` as can be."""
    point = nearest_in_triangle(mesh, triangle, point)
    a, b, c = tail(mesh, 3 * triangle), tail(mesh, 3 * triangle + 1), tail(mesh, 3 * triangle + 2)
    corner = a if distance(a, point) < distance(b, point) else b
    corner = corner if distance(corner, point) < distance(c, point) else c
    if distance(corner, point) <= _ON_VERTEX:
        return corner
    centre = between(between(a, b, 0.5), c, 1 / 3)
    share, moved = 1e-16, point
    while not contains(mesh, triangle, moved):
        if share > 1:
            return corner
        moved, share = between(point, centre, share), share * 4
    return moved


@inner
def _is_far(mesh: Mesh, triangle: int, point: Point, radius: float) -> bool:
    a, b, c = tail(mesh, 3 * triangle), tail(mesh, 3 * triangle + 1), tail(mesh, 3 * triangle + 2)
    beside = max(min(a[0], b[0], c[0]) - point[0], point[0] - max(a[0], b[0], c[0]))
    return max(beside, min(a[1], b[1], c[1]) - point[1], point[1] - max(a[1], b[1], c[1])) > radius


@kernel
def _gather(mesh: Mesh, point: Point, radius: float, found: Ints, gaps: Floats) -> tuple[int, int]:
    count, nearest, least = 0, -1, np.inf
    for block in range(len(mesh.boxes)):
        box = mesh.boxes[block]
        if max(box[0] - point[0], point[0] - box[2], box[1] - point[1], point[1] - box[3]) > radius:
            continue
        for triangle in range(block * BLOCK, min((block + 1) * BLOCK, len(mesh.twin) // 3)):
            if _is_far(mesh, triangle, point, radius):
                continue
            gap = distance(point, nearest_in_triangle(mesh, triangle, point))
            if gap <= radius:
                if count < len(found):
                    found[count], gaps[count] = triangle, gap
                if gap < least:
                    nearest, least = triangle, gap
                count += 1
    return count, nearest


@kernel
def locate(mesh: Mesh, point: Point) -> tuple[int, int, Point]:
    """Return how many triangles a point is in or on, the nearest, and the point settled there."""
    count, triangle = _gather(mesh, point, ON_WALL, mesh.wall[:0], mesh.points[0][:0])
    return count, triangle, settle(mesh, triangle, point) if count else point


def triangles_near(mesh: Mesh, point: Point, radius: float) -> Ints:
    """Return the triangles within `radius` of a point, nearest first."""
    room, count = 0, 64
    while count > room:
        room = count
        found, gaps = np.empty(room, np.int32), np.empty(room)
        count = _gather(mesh, point, radius, found, gaps)[0]
    return found[np.argsort(gaps[:count], kind="stable")]


def is_pinch(mesh: Mesh, triangles: Ints, point: Point) -> bool:
    """Tell whether obstacles touch at `point`, given the triangles round it."""
    if len(triangles) < 2:
        return False
    vertices = np.unique(mesh.origin.reshape(-1, 3)[triangles])
    return bool((mesh.points[vertices] == point).all(axis=1).sum() > 1)
