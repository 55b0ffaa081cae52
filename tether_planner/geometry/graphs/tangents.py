"""The tangent graph, whose taut walks are the shortest paths of all homotopy classes.

A *hook* is a corner together with a side: hook `2 * vertex + side` passes the vertex with the
obstacle on the LEFT or on the RIGHT. An edge joins two hooks that see each other along a line
that grazes both. No edge passes through a vertex: a walk goes straight on at that hook instead,
so each class has exactly one walk.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tether_planner.checks import Floats
from tether_planner.errors import TetherPlannerError
from tether_planner.geometry.meshes.mesh import Mesh, following, head, preceding, tail
from tether_planner.geometry.predicates import distance, dot, orient, row, same
from tether_planner.jit import Ints, Point, grown, inner, kernel, wide
from tether_planner.limits import MAX_TANGENTS

LEFT, RIGHT, NEITHER = 0, 1, -1


class Tangents(NamedTuple):
    """Edges by the hook that they leave: those of hook h are `first[h]` up to `first[h + 1]`."""

    first: Ints
    target: Ints
    length: Floats
    span: float  # the longer side of the box round the mesh
    marks: Floats  # by vertex, if there are landmarks: its distance from each, or NaN


class Survey(NamedTuple):
    """The tangents of a mesh, each found from its lower end, and where that took a look."""

    mesh: Mesh
    pairs: Ints  # the hooks at a tangent's lower and upper end
    extents: Floats  # by vertex: two corners of a box round all that it saw, or NaN if it has not

    @classmethod
    def blank(cls, mesh: Mesh) -> Survey:
        """Return a survey in which no vertex has looked yet."""
        return cls(mesh, np.empty((0, 2), np.int32), np.full((len(mesh.points), 2, 2), np.nan))


@inner
def is_corner(mesh: Mesh, vertex: int) -> bool:
    """Tell whether a taut line can pass the vertex."""
    before, after = (
        row(mesh.points, mesh.beside[vertex, 0]),
        row(mesh.points, mesh.beside[vertex, 1]),
    )
    return orient(before, row(mesh.points, vertex), after) <= 0


@inner
def _leaving_side(mesh: Mesh, vertex: int, towards: Point) -> int:
    """Return the side on which the obstacle lies for a line that grazes a corner, or NEITHER."""
    corner, after = row(mesh.points, vertex), row(mesh.points, mesh.beside[vertex, 1])
    of_before = orient(row(mesh.points, mesh.beside[vertex, 0]), corner, towards)
    of_after = orient(corner, after, towards)
    if of_before == 0 and of_after == 0:
        return RIGHT if dot(corner, after, towards) > 0 else LEFT
    if of_before <= 0 <= of_after:
        return RIGHT
    return LEFT if of_after <= 0 <= of_before else NEITHER


@inner
def _arriving_hook(mesh: Mesh, vertex: int, source: Point) -> int:
    """Return the hook that a line from `source` grazes at the vertex, or NEITHER."""
    side = _leaving_side(mesh, vertex, source)
    return 2 * vertex + 1 - side if side != NEITHER and is_corner(mesh, vertex) else NEITHER


@inner
def is_taut(source: Point, corner: Point, hook: int, target: Point) -> bool:
    """Tell whether source -> corner -> target goes straight on or bends round the obstacle."""
    bend = orient(source, corner, target)
    return bend <= 0 if hook & 1 else bend >= 0


@inner
def _is_idle(mesh: Mesh, eye: int, right: Point, left: Point) -> bool:
    """Tell whether a view from a corner holds no tangent that points upwards."""
    height = mesh.points[eye, 1]
    if right[1] <= height and left[1] <= height:
        return True
    return _leaving_side(mesh, eye, right) == NEITHER and _leaving_side(mesh, eye, left) == NEITHER


@inner
def _take_in(box: Floats, point: Point) -> None:
    box[0, 0], box[0, 1] = min(box[0, 0], point[0]), min(box[0, 1], point[1])
    box[1, 0], box[1, 1] = max(box[1, 0], point[0]), max(box[1, 1], point[1])


@inner
def _look_through(
    mesh: Mesh, point: Point, eye: int, box: Floats, edge: int, views: Ints, seen: Ints, count: int
) -> int:
    """Add to `seen` the vertices that `point` sees strictly between the ends of `edge`.

    With `eye` set to the corner at `point`, views that `_is_idle` rules out are skipped, and `box`
    takes in the walls at which the others end.
    """
    right, left = mesh.origin[edge], mesh.origin[following(edge)]
    if eye >= 0 and _is_idle(mesh, eye, row(mesh.points, right), row(mesh.points, left)):
        return count
    pending = 0
    while True:
        door = mesh.twin[edge]
        if door < 0:
            if eye >= 0:
                _take_in(box, tail(mesh, edge))
                _take_in(box, head(mesh, edge))
            if pending == 0:
                return count
            pending -= 1
            edge, right, left = views[pending, 0], views[pending, 1], views[pending, 2]
            continue
        tip = mesh.origin[preceding(door)]
        at_tip, at_right, at_left = (
            row(mesh.points, tip),
            row(mesh.points, right),
            row(mesh.points, left),
        )
        if orient(point, at_right, at_tip) <= 0:
            edge = preceding(door)
        elif orient(point, at_left, at_tip) >= 0:
            edge = following(door)
        else:
            seen[count] = tip
            count += 1
            if eye >= 0 and _is_idle(mesh, eye, at_right, at_tip):
                edge, right = preceding(door), tip
                continue
            if eye < 0 or not _is_idle(mesh, eye, at_tip, at_left):
                views[pending, 0], views[pending, 1], views[pending, 2] = preceding(door), tip, left
                pending += 1
            edge, left = following(door), tip


@inner
def _look_round(mesh: Mesh, vertex: int, eye: int, box: Floats, views: Ints, seen: Ints) -> int:
    """List the vertices that a vertex sees."""
    seen[0] = mesh.beside[vertex, 1]
    count, edge = 1, mesh.wall[vertex]
    while edge >= 0:
        seen[count] = mesh.origin[preceding(edge)]
        point = row(mesh.points, vertex)
        count = _look_through(mesh, point, eye, box, following(edge), views, seen, count + 1)
        edge = mesh.twin[preceding(edge)]
    return count


@inner
def hooks_seen(mesh: Mesh, triangle: int, point: Point, views: Ints, seen: Ints) -> int:
    """List the hooks that a straight line from `point`, which `triangle` holds, can graze."""
    count, on_door, at_vertex, no_box = 0, -1, -1, mesh.points[:0]
    for edge in range(3 * triangle, 3 * triangle + 3):
        if same(tail(mesh, edge), point):
            at_vertex = mesh.origin[edge]
        if orient(tail(mesh, edge), head(mesh, edge), point) == 0:
            on_door = mesh.twin[edge]
    if at_vertex >= 0:
        count = _look_round(mesh, at_vertex, wide(-1), no_box, views, seen)
    else:
        for step in range(3 if on_door < 0 else 5):
            if step < 3:
                edge = 3 * triangle + step
            else:
                edge = following(on_door) if step == 3 else preceding(on_door)
            if step != 3:
                seen[count] = mesh.origin[edge]
                count += 1
            if orient(tail(mesh, edge), head(mesh, edge), point) > 0:
                count = _look_through(mesh, point, wide(-1), no_box, edge, views, seen, count)
    hooks = 0
    for index in range(count):
        hook = _arriving_hook(mesh, seen[index], point)
        if hook != NEITHER:
            seen[hooks] = hook
            hooks += 1
    return hooks


def room_to_look(mesh: Mesh) -> tuple[Ints, Ints]:
    """Return `views` and `seen` with room for all that any one point sees."""
    return np.empty((len(mesh.points) + 1, 3), np.int32), np.empty(len(mesh.points) + 1, np.int32)


@kernel
def _find_pairs(
    mesh: Mesh, extents: Floats, start: int, views: Ints, seen: Ints, pairs: Ints, count: int
) -> tuple[int, int]:
    """List each tangent once, from its lower end. Return the vertex at which room ran out."""
    for vertex in range(start, len(mesh.points)):
        if count + len(mesh.points) > len(pairs):
            return vertex, count
        box, point = extents[vertex], row(mesh.points, vertex)
        if not np.isnan(box[0, 0]):
            continue
        box[0, 0], box[0, 1], box[1, 0], box[1, 1] = point + point
        if not is_corner(mesh, vertex):
            continue
        for index in range(_look_round(mesh, vertex, vertex, box, views, seen)):
            other = row(mesh.points, seen[index])
            _take_in(box, other)
            if other[1] < point[1] or (other[1] == point[1] and other[0] < point[0]):
                continue
            side = _leaving_side(mesh, vertex, other)
            hook = _arriving_hook(mesh, seen[index], point) if side != NEITHER else NEITHER
            if hook != NEITHER:
                pairs[count, 0], pairs[count, 1] = 2 * vertex + side, hook
                count += 1
    return len(mesh.points), count


@kernel
def _file_pairs(points: Floats, pairs: Ints, free: Ints, graph: Tangents) -> None:
    for pair in range(len(pairs)):
        low, high = pairs[pair, 0], pairs[pair, 1]
        length = distance(row(points, low >> 1), row(points, high >> 1))
        # Seen from the other end, each obstacle is on the other side.
        for source, target in ((low + 0, high + 0), (high ^ 1, low ^ 1)):
            graph.target[free[source]], graph.length[free[source]] = target, length
            free[source] += 1


def completed(survey: Survey) -> Survey:
    """Have the vertices look that have not yet. That uses the survey up."""
    (mesh, pairs, extents), vertex, count = survey, 0, len(survey.pairs)
    (views, seen), pairs = room_to_look(mesh), grown(pairs, count, 16 * len(mesh.points))
    while vertex < len(mesh.points):
        pairs = grown(pairs, count, count + len(mesh.points))
        vertex, count = _find_pairs(mesh, extents, vertex, views, seen, pairs, count)
        if count > MAX_TANGENTS:
            raise TetherPlannerError(
                f"the map has more than {MAX_TANGENTS:,} lines of sight between corners, which is "
                "the limit; crop it, or drop its specks with min_obstacle_area"
            )
    return Survey(mesh, pairs[:count].copy(), extents)


def tangent_graph(survey: Survey) -> Tangents:
    """Return the graph of a completed survey."""
    mesh, pairs, _ = survey
    count, hooks = len(pairs), 2 * len(mesh.points)
    degree = np.bincount(pairs[:, 0], minlength=hooks) + np.bincount(
        pairs[:, 1] ^ 1, minlength=hooks
    )
    first = np.r_[0, np.cumsum(degree)].astype(np.int32)
    span = float(np.ptp(mesh.boxes.reshape(-1, 2), axis=0).max()) if hooks else 1.0
    graph = Tangents(
        first, np.empty(2 * count, np.int32), np.empty(2 * count), span, np.empty((0, 0))
    )
    _file_pairs(mesh.points, pairs, first.copy(), graph)
    return graph
