"""What points of a mesh see: the hooks that a walk from or to them can graze, and each other."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from tether_planner.geometry.graphs.tangents import hooks_seen, room_to_look
from tether_planner.geometry.meshes.mesh import Mesh
from tether_planner.geometry.meshes.walk import BLOCKED, walk
from tether_planner.geometry.predicates import distance, dot, orient, row
from tether_planner.jit import Ints, Point, Records, grown, inner, kernel, wide

SIGHT = np.dtype(
    [
        ("step", "f8"),
        ("hook", "i4"),  # as a walk from the point passes it; one to the point passes `hook ^ 1`
        ("end", "i4"),  # the point's number
        ("first", "i4"),  # filed sights are also a hash table by hook, and this is a bucket's head
        ("next", "i4"),
    ],
    align=True,
)


@kernel
def look(
    mesh: Mesh, triangle: int, point: Point, end: int, views: Ints, seen: Ints, sights: Records
) -> int:
    """Write and count the sights of a point that `triangle` holds. Each vertex may need one."""
    count = hooks_seen(mesh, triangle, point, views, seen)
    for index in range(count):
        sight = sights[index]
        sight.step = distance(point, row(mesh.points, seen[index] >> 1))
        sight.hook, sight.end = seen[index], end
    return count


@kernel
def file_sights(sights: Records) -> None:
    """Make sights ready for `first_sight`."""
    for sight in sights:
        sight.first = -1
    for index in range(len(sights)):
        bucket = sights[sights[index].hook % len(sights)]
        sights[index].next, bucket.first = bucket.first, index


@inner
def first_sight(sights: Records, hook: int) -> int:
    """Return the head of a list that has, among others, every sight of a hook. It ends at -1."""
    return wide(sights[hook % len(sights)].first) if len(sights) else wide(-1)


def sights_from(mesh: Mesh, ends: Sequence[tuple[int, Point]]) -> Records:
    """Return the filed sights of some points, each given after the triangle that holds it."""
    (views, seen), sights, count = room_to_look(mesh), np.empty(0, SIGHT), 0
    for number, (triangle, point) in enumerate(ends):
        sights = grown(sights, count, count + len(seen))
        count += look(mesh, triangle, point, number, views, seen, sights[count:])
    file_sights(sights[:count])
    return sights[:count]


@kernel
def is_in_sight(
    mesh: Mesh, triangle: int, start: Point, sights: Records, end: Point, doors: Ints
) -> bool:
    """Tell whether a walk can go from a point, which has these sights, to `end` in one step."""
    if walk(mesh, triangle, start, end, doors)[0] == BLOCKED:
        return False
    # A straight line that grazes a corner is found as the walk through that hook.
    for sight in sights:
        corner = row(mesh.points, sight.hook >> 1)
        if dot(corner, start, end) < 0 and orient(start, end, corner) == 0:
            return False
    return True
