"""A triangulated free space in the local frame."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from tether_planner.checks import Floats
from tether_planner.geometry.disc import Disc
from tether_planner.geometry.erosion import Eroded, erode
from tether_planner.geometry.holes import punctures
from tether_planner.geometry.linking import make_mesh
from tether_planner.geometry.mesh import Mesh
from tether_planner.geometry.patching import difference, patched
from tether_planner.geometry.points import positions
from tether_planner.geometry.triangulate import Boundary, Triangulator, triangulate


def _mesh(
    region: shapely.MultiPolygon | Boundary, triangulator: Triangulator, earlier: Mesh | None
) -> Mesh:
    if earlier is not None:
        change = difference(
            region if isinstance(region, Boundary) else Boundary.around(region), earlier
        )
        if change is not None and (mesh := patched(change, triangulator)) is not None:
            return mesh
    return make_mesh(*triangulate(region, triangulator))


def _walls(mesh: Mesh) -> Boundary:
    point = positions(mesh.points, mesh.points)  # where obstacles touch, several are one
    return Boundary(mesh.points, np.c_[point, point[mesh.beside[:, 1]]])


class _Erosion(NamedTuple):
    """A floor, by how much and where it was eroded, and the result."""

    floor: Mesh
    terms: tuple[float, Disc | None]
    result: Eroded
    body: Mesh


@dataclass(frozen=True, eq=False)
class FreeSpace:
    """The same region as polygons and as a mesh."""

    polygons: shapely.MultiPolygon
    mesh: Mesh
    triangulator: Triangulator
    # The last erosion of this space or of one that it was made from. They share the list.
    _eroded: list[_Erosion] = field(default_factory=list, repr=False)

    @classmethod
    def of(
        cls,
        polygons: shapely.MultiPolygon,
        triangulator: Triangulator,
        earlier: FreeSpace | None = None,
    ) -> FreeSpace:
        """Triangulate a region, keeping what triangles it can of a similar, earlier one."""
        if earlier is None or earlier.triangulator is not triangulator:
            return cls(polygons, _mesh(polygons, triangulator, None), triangulator)
        mesh = _mesh(polygons, triangulator, earlier.mesh)
        return cls(polygons, mesh, triangulator, earlier._eroded)  # noqa: SLF001 (its own class)

    @cached_property
    def punctures(self) -> Floats:
        """One point in each hole, from which its signature ray starts."""
        return punctures(self.mesh)

    def eroded(self, radius: float, window: Disc | None) -> Mesh:
        """Return the mesh of where the centre of a disc can be, or of that within a window."""
        last, earlier = next(iter(self._eroded), None), None
        if last is not None and last.terms != (radius, window):
            last = None
        if last is not None and last.result.is_exact:
            change = difference(_walls(self.mesh), last.floor)
            earlier = None if change is None else (last.result.boundary, change.changes)
        result = erode(self.mesh, radius, window, earlier)
        body = _mesh(result.boundary, self.triangulator, None if last is None else last.body)
        self._eroded[:] = [_Erosion(self.mesh, (radius, window), result, body)]
        return body
