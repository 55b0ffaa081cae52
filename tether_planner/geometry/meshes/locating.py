"""Finding the triangles that hold many points."""

from __future__ import annotations

import numpy as np

from tether_planner.checks import Floats
from tether_planner.geometry.meshes.mesh import BLOCK, Mesh, contains
from tether_planner.geometry.predicates import row
from tether_planner.jit import Ints, Point, inner, kernel, wide


@inner
def holder(mesh: Mesh, point: Point, near: int) -> int:
    """Return a triangle that holds a point, or -1. Those numbered like `near` are tried first."""
    blocks, boxes = len(mesh.boxes), mesh.boxes
    for step in range(blocks):
        block = (near // BLOCK + (-(step + 1) if step & 1 else step) // 2) % blocks
        if boxes[block, 0] <= point[0] <= boxes[block, 2]:
            is_level = boxes[block, 1] <= point[1] <= boxes[block, 3]
            stop = min((block + 1) * BLOCK, len(mesh.twin) // 3) * is_level
            for triangle in range(block * BLOCK, stop):
                if contains(mesh, triangle, point):
                    return triangle
    return -1


@kernel
def _locate_each(mesh: Mesh, points: Floats, found: Ints) -> None:
    near = wide(0)
    for index in range(len(points)):
        found[index] = holder(mesh, row(points, index), near)
        near = found[index] if found[index] >= 0 else near


def holders(mesh: Mesh, points: Floats) -> Ints:
    """Return for each point a triangle that holds it, or -1. Near ones should be together."""
    found = np.empty(len(points), np.int32)
    _locate_each(mesh, points, found)
    return found
