"""Refusing a map with too many lines of sight from a sample, without first finding them all."""

from __future__ import annotations

import math

import numpy as np

from tether_planner.errors import TetherPlannerError
from tether_planner.geometry.meshes.mesh import Mesh, following, head, preceding, tail
from tether_planner.geometry.predicates import orient, row
from tether_planner.jit import Ints, Point, inner, kernel, wide
from tether_planner.limits import MAX_TANGENTS

_AT_THE_LIMIT, _TOO_MANY = 300, 390  # tangents in the sample; five standard deviations apart
_BATCH = 1 << 18


@inner
def _grazes(mesh: Mesh, vertex: int, other: Point) -> bool:
    """Tell whether the line to a point only touches the obstacle at a vertex."""
    corner = row(mesh.points, vertex)
    before, after = (
        row(mesh.points, mesh.beside[vertex, 0]),
        row(mesh.points, mesh.beside[vertex, 1]),
    )
    is_corner = orient(before, corner, after) <= 0
    return is_corner and orient(corner, other, before) * orient(corner, other, after) >= 0


@inner
def _sees(mesh: Mesh, vertex: int, other: int) -> bool:
    """Tell whether a line through doors, and past no vertex, joins two vertices."""
    eye, target, edge = row(mesh.points, vertex), row(mesh.points, other), wide(mesh.wall[vertex])
    while (
        not orient(eye, head(mesh, edge), target)
        > 0
        > orient(eye, tail(mesh, preceding(edge)), target)
    ):
        edge = wide(mesh.twin[preceding(edge)])
        if edge < 0:
            return False
    door = wide(mesh.twin[following(edge)])
    while door >= 0:
        side = orient(eye, target, tail(mesh, preceding(door)))
        if side == 0:
            return bool(mesh.origin[preceding(door)] == other)
        door = wide(mesh.twin[following(door) if side > 0 else preceding(door)])
    return False


@kernel
def _count_tangents(mesh: Mesh, pairs: Ints) -> int:
    count = 0
    for index in range(len(pairs)):
        vertex, other = wide(pairs[index, 0]), wide(pairs[index, 1])
        if _grazes(mesh, vertex, row(mesh.points, other)) and _grazes(
            mesh, other, row(mesh.points, vertex)
        ):
            count += _sees(mesh, vertex, other)
    return count


def refuse_crowded(mesh: Mesh) -> None:
    """Refuse a mesh if random pairs of its corners show it to be clearly past the limit."""
    has_door = np.maximum(np.maximum(mesh.twin[::3], mesh.twin[1::3]), mesh.twin[2::3]) >= 0
    vertices = np.flatnonzero(has_door[mesh.wall // 3]).astype(np.int32)
    pairs, random = len(vertices) ** 2 / 2, np.random.default_rng(0)
    tried, found, sample = 0, 0, math.ceil(_AT_THE_LIMIT * pairs / MAX_TANGENTS)
    while tried < sample:
        batch = min(sample - tried, _BATCH)
        found, tried = (
            found + _count_tangents(mesh, random.choice(vertices, (batch, 2))),
            tried + batch,
        )
        if found > _TOO_MANY:
            lines = float(f"{found / tried * pairs:.1e}")
            raise TetherPlannerError(
                f"the map has about {lines:,.0f} lines of sight between corners in the cable's "
                f"reach, and the limit is {MAX_TANGENTS:,}; shorten the cable, crop the map, "
                "or drop its specks with min_obstacle_area"
            )
