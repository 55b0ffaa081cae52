"""The boundary of the eroded space, picked from among the offsets."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tether_planner.checks import Floats
from tether_planner.geometry.boxes import are_near
from tether_planner.geometry.disc import Disc
from tether_planner.geometry.erosion.faces import face_rings
from tether_planner.geometry.erosion.noding import Graph, noded
from tether_planner.geometry.erosion.offsets import ARC_EXCESS, Walls, are_clear, offsets
from tether_planner.geometry.meshes.locating import holders
from tether_planner.geometry.meshes.mesh import BLOCK, Mesh
from tether_planner.geometry.meshes.points import positions
from tether_planner.geometry.meshes.triangulate import Boundary

_HAIR = 1e-8  # a face that is narrower on average is none
_MARGIN = 5e-8  # shuts a gap of exactly two radii, which rounding would leave open in places
_SNAP = 2e-10
_OVERSHOOT = 500  # in snaps: how far offsets run on past where they may be needed


class Eroded(NamedTuple):
    """Where a disc's centre can be."""

    boundary: Boundary
    is_exact: bool
    """Whether nothing was snapped by more than rounding, nor dropped as a hair. If something was,
    new offsets might not meet these walls, and the result cannot be amended.
    """


def _are_inside(sides: Floats, points: Floats, tolerance: float) -> NDArray[np.bool_]:
    """Tell which points are on the left of all of some sides, or nearly."""
    along, towards = sides[:, 1] - sides[:, 0], points[:, None] - sides[:, 0]
    aside = along[:, 0] * towards[..., 1] - along[:, 1] * towards[..., 0]
    return np.asarray((aside >= -tolerance * np.hypot(*along.T)).all(axis=1))


class _Erosion:
    """Makes a plane graph of lines that have the whole boundary among them, and picks that out."""

    def __init__(self, mesh: Mesh, radius: float, window: Disc | None) -> None:
        self._mesh, self._radius = mesh, radius + _MARGIN
        self._snap = max(_SNAP, 16 * float(np.spacing(abs(mesh.boxes).max())))
        self._fence, vertices = np.empty((0, 2, 2)), np.arange(len(mesh.points))
        if window is not None:
            self._fence = window.sides()
            reach = float(np.hypot(*(self._fence[0, 0] - window.centre))) + 2 * self._radius
            is_near = Disc(window.centre, reach).meets(mesh.boxes)
            vertices = np.flatnonzero(is_near[mesh.wall // (3 * BLOCK)])
        self._walls = Walls.of(mesh, vertices)

    def _lines(self, chosen: NDArray[np.bool_]) -> Floats:
        depth = min(_OVERSHOOT * self._snap, self._radius)
        return np.concatenate([offsets(self._walls, chosen, self._radius, depth), self._fence])

    def afresh(self) -> Graph:
        """Return the graph of all the offsets."""
        return noded(self._lines(np.ones(len(self._walls.sides), np.bool_)), self._snap)

    def amended(self, earlier: Boundary, changes: Floats) -> Graph:
        """Return the graph of an earlier result, with new offsets where some walls came or went."""
        spare, sides = _OVERSHOOT * self._snap, earlier.sides()
        reach = self._radius * (1 + ARC_EXCESS) + spare
        is_stale = are_near(sides, changes, reach)
        walls = self._walls.sides
        lines = self._lines(
            are_near(walls, changes, 2 * reach) | are_near(walls, sides[is_stale], reach)
        )
        is_met = are_near(sides, lines, spare) & ~is_stale
        points, edges, moved = noded(np.concatenate([lines, sides[is_met]]), self._snap)
        # Noding moves only points that a new line meets, so the other walls join on exactly.
        index = positions(points, earlier.points)
        index = np.where(index < 0, len(points) + np.arange(len(index), dtype=np.int32), index)
        others = index[earlier.walls.compress(~is_met & ~is_stale, axis=0)]
        return Graph(np.r_[points, earlier.points], np.r_[edges, others], moved)

    def result(self, graph: Graph) -> Eroded:
        """Return the rings of the faces in which the disc fits."""
        # No line crosses the result, so each face is wholly in or wholly out, and one point
        # decides. Most are plainly out, as they lie on the wrong side of a line.
        points, edges, moved = graph
        (measures, ring), slack = face_rings(points, edges), 4 * self._snap + moved
        is_wide = abs(measures["area"]) > _HAIR * measures["length"]
        is_forward = measures["against"] <= 4 * slack
        likely = np.flatnonzero(is_wide & is_forward)
        probes = points[edges[measures["longest"][likely] // 2]].mean(axis=1)
        clear = are_clear(self._walls, self._radius - slack, probes)
        clear &= _are_inside(self._fence, probes, slack)
        clear[clear] = holders(self._mesh, probes[clear]) >= 0
        kept = np.zeros(len(measures) + 1, np.bool_)
        kept[likely[clear]] = True
        sides = np.flatnonzero(kept[ring])
        is_exact = moved < self._snap / 4 and bool(is_wide[is_forward].all())
        return Eroded(Boundary.of(points, edges.ravel()[np.c_[sides, sides ^ 1]]), is_exact)


def erode(
    mesh: Mesh,
    radius: float,
    window: Disc | None = None,
    earlier: tuple[Boundary, Floats] | None = None,
) -> Eroded:
    """Return the part of a mesh that is `radius` or more from its walls.

    With a window, that is cut off at a convex polygon round it, which adds no corner to bend round.
    `earlier` is the exact result for a similar mesh, and the walls that only one of the two has.
    """
    if len(mesh.points) == 0 or 2 * radius >= np.ptp(mesh.boxes.reshape(-1, 2), axis=0).min():
        return Eroded(Boundary(np.empty((0, 2)), np.empty((0, 2), np.int32)), is_exact=False)
    erosion = _Erosion(mesh, radius, window)
    return erosion.result(erosion.afresh() if earlier is None else erosion.amended(*earlier))
