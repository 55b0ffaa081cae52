"""The lines that keep a radius from the walls: one beside each wall, and a polygon round each arc.

What lies just to the right of an offset is too near a wall.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tether_planner.checks import Floats
from tether_planner.geometry.boxes import box_tree, ends, nearby_order, next_near
from tether_planner.geometry.meshes.mesh import Mesh
from tether_planner.geometry.predicates import (
    between,
    distance,
    distance_to_segment,
    dot,
    orient,
    row,
    same,
    turn,
)
from tether_planner.jit import Point, inner, kernel, wide

_MOST_SIDES = 8
_ARC_STEP = math.pi / _MOST_SIDES
ARC_EXCESS = 1 / math.cos(_ARC_STEP / 2) - 1
"""How far the polygon round an arc reaches past it, as a share of the radius."""


class Walls(NamedTuple):
    """Walls with the free space on their left, in an order that suits their tree."""

    sides: Floats
    before: Floats  # by wall: where the one before it starts
    after: Floats  # by wall: where the one after it ends
    tree: Floats

    @classmethod
    def of(cls, mesh: Mesh, vertices: NDArray[np.integer]) -> Walls:
        """Return the walls that leave some vertices."""
        before, after = mesh.beside.T
        sides: Floats = mesh.points.take(np.stack([vertices, after[vertices]], axis=1), axis=0)
        order = nearby_order(sides)
        sides, vertices = sides.take(order, axis=0), vertices[order]
        earlier: Floats = mesh.points.take(before[vertices], axis=0)
        later: Floats = mesh.points.take(after[after[vertices]], axis=0)
        return cls(sides, earlier, later, box_tree(sides))


@inner
def _heading(start: Point, end: Point) -> complex:
    length = distance(start, end)
    return complex((end[0] - start[0]) / length, (end[1] - start[1]) / length)


@inner
def _arc(before: Point, corner: Point, after: Point) -> tuple[int, float]:
    """Return how many corners the polygon round a corner has, and the tangent of half a step."""
    if orient(before, corner, after) >= 0:
        return 0, 0.0
    bend = turn(before, corner, after)
    count = max(math.ceil(bend / _ARC_STEP - 1e-9), 1)
    return count, math.tan(bend / count / 2)


@inner
def _rotation(half_tangent: float) -> complex:
    """Return what turns a vector clockwise by one step of an arc."""
    square = half_tangent * half_tangent
    return complex((1 - square) / (1 + square), -2 * half_tangent / (1 + square))


@inner
def _moved(point: Point, step: complex) -> Point:
    return point[0] + step.real, point[1] + step.imag


@inner
def _first_clear(
    walls: Walls, start: Point, end: Point, radius: float, wall: int
) -> tuple[float, int]:
    """Return the share of a segment that lies in the discs round the corners before it leaves them.

    Also return the last wall whose disc held it, which is a good `wall` to try first for the next.
    """
    share, whole, point, trying = 0.0, dot(start, end, end), start, wall
    found = wide(-1)
    while trying >= 0 and share < 1:
        centre, further = ends(walls.sides, trying)[0], share
        if dot(centre, point, point) < radius * radius:
            along, aside = dot(start, end, centre), dot(start, centre, centre) - radius * radius
            further = (along + math.sqrt(max(along * along - whole * aside, 0.0))) / whole
        if further > share:
            share, wall, found, point = further, trying, -1, between(start, end, further)
        if share < 1:
            trying = found = next_near(walls.tree, point, point, radius, found)
    return share, wall


@kernel
def _trim(walls: Walls, radius: float, segments: Floats) -> int:
    count, wall, clear = wide(0), wide(0), (np.nan, np.nan)
    for index in range(len(segments)):
        start, end = ends(segments, index)
        # Each end in turn. Most segments start where the one before was found to be clear.
        for _ in range(2):
            share = 0.0
            if not same(start, clear):
                share, wall = _first_clear(walls, start, end, radius, wall)
            if share >= 1 or same(start, end):
                break
            start, end = end, between(start, end, share)
        else:
            _write(segments, count, start, end)
            count, clear = count + 1, end
    return count


@inner
def _write(segments: Floats, index: int, start: Point, end: Point) -> None:
    segments[index, 0, 0], segments[index, 0, 1] = start
    segments[index, 1, 0], segments[index, 1, 1] = end


@kernel
def _offset(walls: Walls, chosen: NDArray[np.intp], radius: float, segments: Floats) -> int:
    count = wide(0)
    for wall in chosen:
        before, (corner, end) = row(walls.before, wall), ends(walls.sides, wall)
        corners, half = _arc(before, corner, end)
        # The ends are placed from the walls' own directions, so that level walls stay level.
        spoke = radius * _heading(before, corner) * complex(half, 1)
        along = radius * _heading(corner, end)
        last = _moved(corner, along * complex(-half, 1))
        for left in range(corners - 1, 0, -1):
            start, spoke = _moved(corner, spoke), spoke * _rotation(half)
            _write(segments, count, start, last if left == 1 else _moved(corner, spoke))
            count += 1
        half = _arc(corner, end, row(walls.after, wall))[1]
        _write(segments, count, last, _moved(end, along * complex(half, 1)))
        count += 1
    return count


def offsets(walls: Walls, chosen: NDArray[np.bool_], radius: float, depth: float) -> Floats:
    """Return some walls' offsets, less those of their ends that are over `depth` too near a corner.

    That leaves few of a ragged wall's, and little of them that is not needed.
    """
    segments = np.empty((_MOST_SIDES * np.count_nonzero(chosen), 2, 2))
    segments = segments[: _offset(walls, np.flatnonzero(chosen), radius, segments)]
    return segments[: _trim(walls, radius - depth, segments)]


@inner
def _in_arc(before: Point, corner: Point, after: Point, radius: float, point: Point) -> bool:
    """Tell whether the polygon round a corner's arc holds a point."""
    corners, half = _arc(before, corner, after)
    if corners == 0 or dot(corner, before, point) > 0 or dot(corner, after, point) > 0:
        return False
    normal = 1j * _heading(before, corner)
    for _ in range(corners + 1):
        if normal.real * (point[0] - corner[0]) + normal.imag * (point[1] - corner[1]) >= radius:
            return False
        normal *= _rotation(half)
    return True


@kernel
def _mark_clear(walls: Walls, radius: float, points: Floats, clear: NDArray[np.bool_]) -> None:
    for index in range(len(points)):
        point, reach = row(points, index), radius * (1 + ARC_EXCESS)
        wall = next_near(walls.tree, point, point, reach, wide(-1))
        while wall >= 0:
            corner, end = ends(walls.sides, wall)
            is_near = distance_to_segment(point, corner, end) < radius
            if is_near or _in_arc(row(walls.before, wall), corner, end, radius, point):
                break
            wall = next_near(walls.tree, point, point, reach, wall)
        clear[index] = wall < 0


def are_clear(walls: Walls, radius: float, points: Floats) -> NDArray[np.bool_]:
    """Tell which points are outside the offsets of all the walls, on whichever side of them."""
    clear = np.empty(len(points), np.bool_)
    _mark_clear(walls, radius, points, clear)
    return clear
