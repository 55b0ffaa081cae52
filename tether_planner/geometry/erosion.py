"""Where the centre of a disc can be.

Each wall is offset by the radius, and each corner by a polygon that encloses its arc, so
the result keeps at least the radius everywhere and gives up at most `ARC_EXCESS` of it. GEOS's
own buffer cuts inside its arcs. Its noding and polygonizing of these offsets take ten times as
long as the kernels do, and hold Python's lock.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from tether_planner.checks import Floats
from tether_planner.geometry.disc import Disc
from tether_planner.geometry.faces import face_rings
from tether_planner.geometry.locating import holders
from tether_planner.geometry.mesh import BLOCK, Mesh
from tether_planner.geometry.noding import noded
from tether_planner.geometry.offsets import ARC_EXCESS, Walls, are_clear, offsets
from tether_planner.geometry.triangulate import Boundary

__all__ = ["ARC_EXCESS", "erode"]

_HAIR = 1e-8  # a face that is narrower on average is none
_MARGIN = 5e-8  # shuts a gap of exactly two radii, which rounding would leave open in places
_SNAP = 2e-10
_NOTHING = Boundary(np.empty((0, 2)), np.empty((0, 2), np.int32))


def _walls_near(mesh: Mesh, sides: Floats, window: Disc, radius: float) -> NDArray[np.intp]:
    """Return the vertices whose walls may be offset into the polygon round a window."""
    reach = float(np.hypot(*(sides[0, 0] - window.centre))) + 2 * radius
    blocks = Disc(window.centre, reach).meets(mesh.boxes)
    return np.flatnonzero(blocks[mesh.wall // (3 * BLOCK)])


def _are_inside(sides: Floats, points: Floats, tolerance: float) -> NDArray[np.bool_]:
    """Tell which points are on the left of all of some sides, or nearly."""
    along, towards = sides[:, 1] - sides[:, 0], points[:, None] - sides[:, 0]
    aside = along[:, 0] * towards[..., 1] - along[:, 1] * towards[..., 0]
    return np.asarray((aside >= -tolerance * np.hypot(*along.T)).all(axis=1))


def erode(mesh: Mesh, radius: float, window: Disc | None = None) -> Boundary:
    """Return the part of a mesh that is `radius` or more from its walls.

    With a window, that is cut off at a convex polygon round it, which adds no corner to bend round.
    """
    if len(mesh.points) == 0:
        return _NOTHING
    low, high = mesh.boxes[:, :2].min(axis=0), mesh.boxes[:, 2:].max(axis=0)
    if 2 * radius >= (high - low).min():
        return _NOTHING
    radius += _MARGIN
    snap = max(_SNAP, 16 * float(np.spacing(np.maximum(-low, high).max())))
    fence, vertices = np.empty((0, 2, 2)), np.arange(len(mesh.points))
    if window is not None:
        fence = window.sides()
        vertices = _walls_near(mesh, fence, window, radius)
    walls = Walls.of(mesh, vertices)
    segments = np.concatenate([offsets(walls, radius, min(500 * snap, radius)), fence])
    points, edges = noded(segments, snap)

    # No offset crosses the result, so each face is wholly in or wholly out, and one point decides.
    # Most are plainly out, as they lie on the wrong side of an offset.
    measures, ring = face_rings(points, edges)
    is_wide = abs(measures["area"]) > _HAIR * measures["length"]
    likely = np.flatnonzero(is_wide & (measures["against"] <= 16 * snap))
    probes = points[edges[measures["longest"][likely] // 2]].mean(axis=1)
    clear = are_clear(walls, radius - 4 * snap, probes) & _are_inside(fence, probes, 4 * snap)
    clear[clear] = holders(mesh, probes[clear]) >= 0
    kept = np.zeros(len(measures) + 1, np.bool_)
    kept[likely[clear]] = True
    sides = np.flatnonzero(kept[ring])
    return Boundary.of(points, edges.ravel()[np.c_[sides, sides ^ 1]])
