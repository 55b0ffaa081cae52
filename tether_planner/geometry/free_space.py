"""A triangulated free space in the local frame."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import shapely

from tether_planner.checks import Floats
from tether_planner.geometry.disc import Disc
from tether_planner.geometry.erosion import Eroded, erode
from tether_planner.geometry.graphs.tangents import Survey, Tangents, completed, tangent_graph
from tether_planner.geometry.meshes.holes import punctures
from tether_planner.geometry.meshes.linking import make_mesh
from tether_planner.geometry.meshes.mesh import Mesh
from tether_planner.geometry.meshes.triangulate import Boundary, Triangulator, triangulate
from tether_planner.geometry.patching import difference, inherited, patched, walls_of


def _mesh(
    region: shapely.MultiPolygon | Boundary, triangulator: Triangulator, earlier: Mesh | None
) -> Mesh:
    if earlier is not None:
        walls = region if isinstance(region, Boundary) else Boundary.around(region)
        if triangulator is Triangulator.TRIANGLE:  # which would only find them again
            region = walls
        change = difference(walls, earlier)
        if change is not None and (mesh := patched(change, triangulator)) is not None:
            return mesh
    return make_mesh(*triangulate(region, triangulator))


class _Erosion(NamedTuple):
    """A floor, by how much and where it was eroded, and the result."""

    floor: Mesh
    terms: tuple[float, Disc | None]
    result: Eroded
    body: Mesh


@dataclass
class _Latest:
    """The last work on any of some spaces that were made from each other. The next amends it."""

    erosion: _Erosion | None = None
    survey: Survey | None = None


@dataclass(frozen=True, eq=False)
class FreeSpace:
    """The same region as polygons and as a mesh."""

    polygons: shapely.MultiPolygon
    mesh: Mesh
    triangulator: Triangulator
    _latest: _Latest = field(default_factory=_Latest, repr=False)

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
        return cls(polygons, mesh, triangulator, earlier._latest)  # noqa: SLF001 (its own class)

    @cached_property
    def punctures(self) -> Floats:
        """One point in each hole, from which its signature ray starts."""
        return punctures(self.mesh)

    def eroded(self, radius: float, window: Disc | None) -> Mesh:
        """Return the mesh of where the centre of a disc can be, or of that within a window."""
        last, earlier = self._latest.erosion, None
        if last is not None and last.terms != (radius, window):
            last = None
        if last is not None and last.result.is_exact:
            change = difference(walls_of(self.mesh), last.floor)
            earlier = None if change is None else (last.result.boundary, change.changes)
        result = erode(self.mesh, radius, window, earlier)
        body = _mesh(result.boundary, self.triangulator, None if last is None else last.body)
        self._latest.erosion = _Erosion(self.mesh, (radius, window), result, body)
        return body

    def tangents(self, body: Mesh) -> Tangents:
        """Return the tangents of this space's mesh, or of an erosion of it."""
        last = self._latest.survey
        survey = completed(Survey.blank(body) if last is None else inherited(last, body))
        self._latest.survey = survey
        return tangent_graph(survey)
