"""Making a region's mesh and tangents from a similar one's, anew only where their walls differ.

A triangle whose circumcircle meets no wall that came or went is still free, and still Delaunay. The
rest of the region is bounded by the new walls and by the triangles that stay. A vertex that saw
none of those walls, nor any place where one now stands, has the same tangents.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tether_planner.checks import Floats
from tether_planner.geometry.boxes import are_near, box_tree, nearby_order, next_near
from tether_planner.geometry.graphs.tangents import Survey
from tether_planner.geometry.meshes.linking import half_edges, make_mesh
from tether_planner.geometry.meshes.mesh import Mesh, tail
from tether_planner.geometry.meshes.points import positions
from tether_planner.geometry.meshes.triangulate import Boundary, Triangulator, triangulate
from tether_planner.jit import Ints, kernel, wide

_MOST_CHANGED = 0.1  # the share of the walls past which little would stay
_SLIVER = 1e-9  # of the longest side squared: the area below which a circle cannot be trusted


@kernel
def _mark_unaffected(mesh: Mesh, changes: Floats, stays: NDArray[np.bool_]) -> None:
    for triangle in range(len(stays)):
        a, b, c = (
            tail(mesh, 3 * triangle),
            tail(mesh, 3 * triangle + 1),
            tail(mesh, 3 * triangle + 2),
        )
        bx, by, cx, cy = b[0] - a[0], b[1] - a[1], c[0] - a[0], c[1] - a[1]
        to_b, to_c, area = bx * bx + by * by, cx * cx + cy * cy, bx * cy - by * cx
        stays[triangle] = False
        if area > _SLIVER * max(to_b, to_c):
            x, y = (cy * to_b - by * to_c) / (2 * area), (bx * to_c - cx * to_b) / (2 * area)
            # The spare reach is for rounding, which grows as the triangle gets thinner.
            reach = math.sqrt(x * x + y * y) * (1 + 1e-5) + 1e-6
            centre = a[0] + x, a[1] + y
            stays[triangle] = next_near(changes, centre, centre, reach, wide(-1)) < 0


class Difference(NamedTuple):
    """How a region's walls differ from those of an earlier mesh."""

    boundary: Boundary
    earlier: Mesh
    point: Ints  # by earlier vertex: its point in the boundary, or -1
    wall: Ints  # by earlier vertex: the same for the wall that leaves it
    is_new: NDArray[np.bool_]  # by wall of the boundary
    changes: Floats  # the walls that only one of the two has, as segments


def walls_of(mesh: Mesh) -> Boundary:
    """Return a mesh's walls, each with the number of the vertex that it leaves."""
    point = positions(mesh.points, mesh.points)  # where obstacles touch, several are one
    return Boundary(mesh.points, np.c_[point, point[mesh.beside[:, 1]]])


def difference(boundary: Boundary, earlier: Mesh) -> Difference | None:
    """Compare a region with a mesh. Return None if they differ too much for that to be of use."""
    points, walls = boundary
    point = positions(points, earlier.points)
    wall = boundary.edges().find(point, point[earlier.beside[:, 1]])
    is_new = np.ones(len(walls), np.bool_)
    is_new[wall[wall >= 0]] = False
    gone = np.flatnonzero(wall < 0)
    if len(gone) + np.count_nonzero(is_new) >= _MOST_CHANGED * len(walls):
        return None
    changes = np.r_[points[walls[is_new]], earlier.points[np.c_[gone, earlier.beside[gone, 1]]]]
    return Difference(boundary, earlier, point, wall, is_new, changes)


def patched(change: Difference, triangulator: Triangulator) -> Mesh | None:
    """Return the mesh of a changed region, or None if its walls cross by rounding."""
    (points, walls), earlier, index, same, is_new, changes = change
    stays = np.empty(len(earlier.twin) // 3, np.bool_)
    _mark_unaffected(earlier, box_tree(changes[nearby_order(changes)]), stays)

    triangles = index[earlier.origin].reshape(-1, 3)
    is_open = is_new.copy()
    is_open[same[(same >= 0) & ~stays[earlier.wall // 3]]] = True
    # The doors by which the triangles that go were joined to those that stay become walls.
    goes = np.flatnonzero(~stays)
    beyond = earlier.twin.reshape(-1, 3)[goes].ravel()
    doors = np.transpose(half_edges(triangles[goes]))[(beyond >= 0) & stays[beyond // 3]]
    corners, fresh = triangulate(Boundary.of(points, np.r_[walls[is_open], doors]), triangulator)
    fresh = positions(points, corners)[fresh]
    if (fresh < 0).any():
        return None
    return make_mesh(points, np.concatenate([triangles.compress(stays, axis=0), fresh]))


def inherited(earlier: Survey, mesh: Mesh) -> Survey:
    """Return as much of an earlier survey as is true of a mesh."""
    survey = Survey.blank(mesh)
    if (change := difference(walls_of(mesh), earlier.mesh)) is None:
        return survey
    # A wall that has gone is near the box of its own vertex, and of each that saw that.
    stays, vertex = ~are_near(earlier.extents, change.changes, 0.0), change.wall
    survey.extents[vertex[stays]] = earlier.extents.compress(stays, axis=0)
    pairs = earlier.pairs.compress(stays.take(earlier.pairs[:, 0] >> 1), axis=0)
    return survey._replace(pairs=vertex.take(pairs >> 1) << 1 | pairs & 1)
