"""What the robot's body makes of the doors of the tether's mesh."""

from __future__ import annotations

import numpy as np

from tether_planner.geometry.meshes.linking import link
from tether_planner.geometry.meshes.locating import holder
from tether_planner.geometry.meshes.mesh import Mesh
from tether_planner.geometry.meshes.walk import door_buffer, walk
from tether_planner.geometry.predicates import row
from tether_planner.jit import Ints, kernel, wide


@kernel
def _count_crossings(thin: Mesh, body: Mesh, done: Ints, doors: Ints, crossings: Ints) -> bool:
    triangle = wide(0)
    for first in range(len(done)):
        vertex = first
        if not done[vertex]:
            triangle = holder(thin, row(body.points, vertex), triangle)
        while triangle >= 0 and not done[vertex]:
            done[vertex], after = 1, wide(body.beside[vertex, 1])
            start, end = row(body.points, vertex), row(body.points, after)
            triangle, count = walk(thin, triangle, start, end, doors)
            for door in doors[:count]:
                crossings[door] += 1
                crossings[thin.twin[door]] += 1
            vertex = after
        if triangle < 0:
            return False
    return True


def count_openings(thin: Mesh, body: Mesh) -> Ints:
    """Count, for each half-edge of `thin`, the separate stretches of it that lie in `body`.

    The robot cannot cross a door with none. It crosses a door with one at most once on a shortest
    path. Only a door with more can it cross and then cross back, to get round a bulge.
    """
    crossings, done = np.zeros(len(thin.twin), np.int32), np.zeros(len(body.points), np.int32)
    if not _count_crossings(thin, body, done, door_buffer(thin), crossings):
        raise AssertionError("the eroded space leaves the free space")
    return (crossings + 1) // 2


def shut_narrow_doors(thin: Mesh, openings: Ints) -> Mesh:
    """Return the same triangles with a wall for every door that the robot cannot cross."""
    return link(
        thin.points.take(thin.origin, axis=0),
        np.where(openings > 0, thin.twin, -1).astype(np.int32),
    )
