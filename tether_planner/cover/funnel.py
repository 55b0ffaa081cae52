"""The universal cover, unfolded one triangle at a time, at constant work for each.

The copies of the mesh's triangles form a tree. Each copy adds one lifted vertex, its *tip*, and one
record stands for both. A record's `via` is the lifted vertex before its tip on the shortest path
from the source, so the funnel of a copy's door is the two chains of `via` from `left` and `right`
back to `apex`.

Record 0 is the source and the triangle that holds it. Records 1 to 3 are that triangle's corners,
and each keeps in `left_child` the copy behind the side that leaves it.
"""

from __future__ import annotations

import numpy as np

from tether_planner.checks import Floats
from tether_planner.geometry.meshes.mesh import Mesh, following, preceding, tail
from tether_planner.geometry.predicates import distance, distance_to_segment, orient, same
from tether_planner.jit import Ints, Point, Records, inner, kernel, wide

COPY = np.dtype(
    [
        ("x", "f8"),
        ("y", "f8"),
        ("distance", "f8"),  # from the source to the tip
        ("via", "i4"),
        ("door", "i4"),  # the copy's own half-edge by which it was entered
        ("parent", "i4"),
        ("left", "i4"),  # the door's ends, as seen on entering
        ("right", "i4"),
        ("apex", "i4"),
        ("left_child", "i4"),
        ("right_child", "i4"),
    ],
    align=True,
)
ROOT, FIRST_COPY, UNSEEN = 0, 4, -1


@inner
def at(cover: Records, node: int) -> Point:
    """Return where a lifted vertex lies."""
    return cover[node].x, cover[node].y


@inner
def vertex_of(mesh: Mesh, cover: Records, node: int) -> int:
    """Return the mesh vertex under a lifted vertex other than the source."""
    return int(mesh.origin[preceding(cover[node].door)])


@kernel
def plant(mesh: Mesh, cover: Records, triangle: int, source: Point) -> int:
    """Start a cover at a point that the triangle holds. Return the number of records."""
    for node in range(FIRST_COPY):
        edge = 3 * triangle + max(node - 1, 0)
        point = source if node == ROOT else tail(mesh, edge)
        record = cover[node]
        record.x, record.y, record.distance = point[0], point[1], distance(source, point)
        record.door, record.parent = following(edge), UNSEEN
        record.via = record.left = record.right = record.apex = ROOT
        record.left_child = record.right_child = UNSEEN
    return FIRST_COPY


@inner
def _tangent(cover: Records, left: int, right: int, apex: int, point: Point) -> int:
    """Return the last bend on the way to a point beyond a door."""
    while left != apex:
        before = cover[left].via
        if orient(at(cover, before), at(cover, left), point) > 0:
            return left
        left = before
    while right != apex:
        before = cover[right].via
        if orient(at(cover, before), at(cover, right), point) < 0:
            return right
        right = before
    return apex


@inner
def last_bend(cover: Records, copy: int, point: Point) -> int:
    """Return the lifted vertex before `point`, which the copy holds, on its shortest path."""
    record = cover[copy]
    return _tangent(cover, record.left, record.right, record.apex, point)


@inner
def distance_to(cover: Records, copy: int, point: Point) -> float:
    """Return the length of the shortest path from the source to a point that the copy holds."""
    bend = last_bend(cover, copy, point)
    return float(cover[bend].distance + distance(at(cover, bend), point))


@inner
def funnel_of(cover: Records, copy: int, edge: int) -> tuple[int, int, int]:
    """Return the left end, right end and apex of the funnel at a side by which a copy is left."""
    if copy == ROOT:
        return 1 + following(edge) % 3, 1 + edge % 3, ROOT
    record = cover[copy]
    on_right = edge == following(record.door)
    # If the tip's path branches off the chain that is kept, the branch point is the new apex.
    node = record.right if on_right else record.left
    while node != record.apex and node != record.via:
        node = cover[node].via
    apex = node if node == record.via else record.apex
    return (copy, record.right, apex) if on_right else (record.left, copy, apex)


@inner
def door_distance(cover: Records, left: int, right: int, apex: int) -> float:
    """Return the distance from the source to the nearest point of a door."""
    a, b = at(cover, left), at(cover, right)
    # The nearest point is where the path meets the door squarely, or else an end.
    across = (a[1] - b[1], b[0] - a[0])
    bend = apex
    for end, sign in ((left + 0, 1.0), (right + 0, -1.0)):
        node = end
        while node != apex and bend == apex:
            here, before = cover[node], cover[cover[node].via]
            if sign * ((here.x - before.x) * across[1] - (here.y - before.y) * across[0]) > 0:
                bend = node
            node = here.via
    return float(cover[bend].distance + distance_to_segment(at(cover, bend), a, b))


@inner
def child(cover: Records, copy: int, edge: int) -> int:
    """Return the copy behind a side other than the copy's door, or UNSEEN."""
    if copy == ROOT:
        return int(cover[1 + edge % 3].left_child)
    record = cover[copy]
    return int(record.right_child if edge == following(record.door) else record.left_child)


@inner
def neighbour(cover: Records, copy: int, edge: int) -> int:
    """Return the copy behind any side, or UNSEEN."""
    if copy != ROOT and edge == cover[copy].door:
        return int(cover[copy].parent)
    return child(cover, copy, edge)


@inner
def _link(cover: Records, copy: int, edge: int, behind: int) -> None:
    if copy == ROOT:
        cover[1 + edge % 3].left_child = behind
    elif edge == following(cover[copy].door):
        cover[copy].right_child = behind
    else:
        cover[copy].left_child = behind


@inner
def unfold(mesh: Mesh, cover: Records, new: int, copy: int, edge: int) -> None:
    """Write record `new`: the copy behind the door `edge` of `copy`."""
    left, right, apex = funnel_of(cover, copy, edge)
    door = mesh.twin[edge]
    tip = tail(mesh, preceding(door))
    via = _tangent(cover, left, right, apex, tip)
    record = cover[new]
    record.x, record.y = tip
    record.distance = cover[via].distance + distance(at(cover, via), tip)
    record.via, record.door, record.parent = via, door, copy
    record.left, record.right, record.apex = left, right, apex
    record.left_child = record.right_child = UNSEEN
    _link(cover, copy, edge, new)


@inner
def unlink(cover: Records, copy: int, edge: int) -> None:
    """Forget the copy behind a door."""
    _link(cover, copy, edge, UNSEEN)


@kernel
def follow(mesh: Mesh, cover: Records, used: int, copy: int, doors: Ints) -> tuple[int, int]:
    """Cross the doors in turn, unfolding what is new. Return the copy and the records used."""
    for edge in doors:
        behind = neighbour(cover, copy, edge)
        if behind == UNSEEN:
            unfold(mesh, cover, used, copy, edge)
            behind = used
            used += 1
        copy = behind
    return copy, used


@kernel
def plant_sleeve(
    mesh: Mesh, cover: Records, triangle: int, source: Point, doors: Ints
) -> tuple[int, int]:
    """Start a cover and cross the doors in turn. Return the copy and the records used."""
    return follow(mesh, cover, wide(plant(mesh, cover, triangle, source)), wide(ROOT), doors)


@kernel
def doors_to(mesh: Mesh, cover: Records, copy: int, doors: Ints) -> int:
    """Write the doors from the root to a copy at the end of `doors`. Return where they start."""
    start = len(doors)
    while copy != ROOT:
        start -= 1
        doors[start] = mesh.twin[cover[copy].door]
        copy = cover[copy].parent
    return start


@inner
def bends_to(cover: Records, node: int, path: Floats) -> int:
    """Write the shortest path to a lifted vertex at the end of `path`. Return where it starts."""
    start = len(path) - 1
    path[start, 0], path[start, 1] = at(cover, node)
    while node != ROOT:
        node, start = cover[node].via, start - 1
        path[start, 0], path[start, 1] = at(cover, node)
    return start


@kernel
def path_to(cover: Records, copy: int, point: Point, path: Floats) -> int:
    """Write the shortest path to a point of a copy at the end of `path`. Return where it starts."""
    bend = last_bend(cover, copy, point)
    path[-1, 0], path[-1, 1] = point
    return bends_to(cover, bend, path if same(at(cover, bend), point) else path[:-1])
