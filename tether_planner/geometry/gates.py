"""What the robot's body makes of the doors of the tether's mesh."""

from __future__ import annotations

import numpy as np

from tether_planner.geometry.mesh import Mesh, link, triangles_near
from tether_planner.geometry.predicates import row
from tether_planner.geometry.walk import BLOCKED, door_buffer, walk
from tether_planner.jit import Ints, kernel, xy


@kernel
def _count_ring(
    thin: Mesh, body: Mesh, vertex: int, triangle: int, done: Ints, doors: Ints, crossings: Ints
) -> bool:
    while not done[vertex]:
        done[vertex] = 1
        after = body.beside[vertex, 1]
        start, end = row(body.points, vertex), row(body.points, after)
        triangle, count = walk(thin, triangle, start, end, doors)
        if triangle == BLOCKED:
            return False
        for door in doors[:count]:
            crossings[door] += 1
            crossings[thin.twin[door]] += 1
        vertex = after
    return True


def count_openings(thin: Mesh, body: Mesh) -> Ints:
    """Count, for each half-edge of `thin`, the separate stretches of it that lie in `body`.

    The robot cannot cross a door with none. It crosses a door with one at most once on a shortest
    path. Only a door with more can it cross and then cross back, to get round a bulge.
    """
    crossings, done = np.zeros(len(thin.twin), np.int32), np.zeros(len(body.points), np.int32)
    doors = door_buffer(thin)
    # Every ring has a vertex that is lower in number than both its neighbours.
    for vertex in np.flatnonzero(body.beside.min(axis=1) >= np.arange(len(done))).tolist():
        if not done[vertex]:
            triangle = int(triangles_near(thin, xy(body.points[vertex]), 0.0)[0])
            if not _count_ring(thin, body, vertex, triangle, done, doors, crossings):
                raise AssertionError("the eroded space leaves the free space")
    return (crossings + 1) // 2


def shut_narrow_doors(thin: Mesh, openings: Ints) -> Mesh:
    """Return the same triangles with a wall for every door that the robot cannot cross."""
    return link(thin.points[thin.origin], np.where(openings > 0, thin.twin, -1).astype(np.int32))
