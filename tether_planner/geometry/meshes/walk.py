"""Following a straight segment through a mesh."""

from __future__ import annotations

import numpy as np

from tether_planner.geometry.meshes.mesh import Mesh, contains, following, head, preceding, tail
from tether_planner.geometry.predicates import orient
from tether_planner.jit import Ints, Point, inner, kernel, wide

BLOCKED = -1


def door_buffer(mesh: Mesh) -> Ints:
    """Return room for the doors of any one segment."""
    return np.empty(len(mesh.twin) + 1, np.int32)


@inner
def _faces(mesh: Mesh, edge: int, target: Point) -> bool:
    """Tell whether the triangle's corner at the tail of `edge` opens towards the target."""
    corner = tail(mesh, edge)
    return (
        orient(corner, head(mesh, edge), target) >= 0
        and orient(corner, tail(mesh, preceding(edge)), target) <= 0
    )


@inner
def _pivot(mesh: Mesh, first: int, target: Point, doors: Ints, count: int) -> tuple[int, int]:
    """Go round the tail of `first`, on its free side, to the corner that faces the target."""
    for clockwise in (False, True):
        edge, crossed = first, count
        while not _faces(mesh, edge, target):
            door = edge if clockwise else preceding(edge)
            if mesh.twin[door] < 0:
                break
            doors[crossed] = door
            crossed += 1
            edge = following(mesh.twin[door]) if clockwise else wide(mesh.twin[door])
        else:
            return edge, crossed
    return BLOCKED, count


@kernel
def walk(mesh: Mesh, triangle: int, start: Point, end: Point, doors: Ints) -> tuple[int, int]:
    """Walk from `start`, which `triangle` holds, straight to `end`.

    Return the triangle that holds `end`, or BLOCKED, and how many doors were written. The segment
    may run along walls and graze corners.
    """
    count = 0
    while not contains(mesh, triangle, end):
        # The way out is a side that `end` is beyond, and whose ends straddle the line.
        edge = 3 * triangle
        while True:
            right, left = tail(mesh, edge), head(mesh, edge)
            right_side, left_side = orient(start, end, right), orient(start, end, left)
            if right_side <= 0 <= left_side and orient(right, left, end) < 0:
                break
            edge += 1
            if edge == 3 * triangle + 3:
                return BLOCKED, count
        if right_side == 0 or left_side == 0:
            edge, count = _pivot(
                mesh, edge if right_side == 0 else following(edge), end, doors, count
            )
            if edge == BLOCKED:
                return BLOCKED, count
            triangle = edge // 3
        elif mesh.twin[edge] < 0:
            return BLOCKED, count
        else:
            doors[count] = edge
            count += 1
            triangle = mesh.twin[edge] // 3
    return triangle, count
