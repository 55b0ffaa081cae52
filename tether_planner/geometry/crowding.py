"""Refusing a map with far too many lines of sight, without first finding them."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from tether_planner.errors import TetherPlannerError
from tether_planner.geometry.mesh import Mesh
from tether_planner.geometry.tangents import hooks_seen_by_each
from tether_planner.limits import MAX_TANGENTS

_GLANCE, _SAMPLE = 16, 512
_OUTLIERS = 0.03  # the share that is left out, as a few corners may see the whole map


def _counts(mesh: Mesh, among: NDArray[np.intp], size: int) -> NDArray[np.intp]:
    """Count the tangents at each of a sample of vertices, and sort the counts."""
    vertices = np.random.default_rng(0).choice(among, size)
    points = mesh.points[vertices]
    seen, owners = hooks_seen_by_each(mesh, mesh.wall[vertices] // 3, points)
    x, y = (mesh.points.take(seen >> 1, axis=0) - points.take(owners, axis=0)).T
    before, after = ((mesh.points[each] - points).T for each in mesh.beside[vertices].T)
    sides = [wall[0, owners] * y - wall[1, owners] * x for wall in (before, after)]
    is_corner = before[0] * after[1] >= before[1] * after[0]
    return np.sort(np.bincount(owners[sides[0] * sides[1] >= 0], minlength=size) * is_corner)


def refuse_crowded(mesh: Mesh) -> None:
    """Refuse a mesh if a sample of its corners shows it to be clearly past the limit."""
    if len(mesh.points) ** 2 / 2 <= MAX_TANGENTS:
        return
    has_door = np.maximum(np.maximum(mesh.twin[::3], mesh.twin[1::3]), mesh.twin[2::3]) >= 0
    vertices = np.flatnonzero(has_door[mesh.wall // 3])
    if len(vertices) == 0 or _counts(mesh, vertices, _GLANCE)[-1] * len(vertices) < MAX_TANGENTS:
        return
    usual = _counts(mesh, vertices, _SAMPLE)[: round(_SAMPLE * (1 - _OUTLIERS))]
    if (lines := usual.sum() / _SAMPLE * len(vertices) / 2) > 1.1 * MAX_TANGENTS:
        raise TetherPlannerError(
            f"the map has about {float(f'{lines:.1e}'):,.0f} lines of sight between corners in the "
            f"cable's reach, and the limit is {MAX_TANGENTS:,}; shorten the cable, crop the map, "
            "or drop its specks with min_obstacle_area"
        )
