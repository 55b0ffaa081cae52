"""A triangulated free space in the local frame."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import shapely

from tether_planner.checks import Floats
from tether_planner.geometry.disc import Disc
from tether_planner.geometry.erosion import erode
from tether_planner.geometry.holes import punctures
from tether_planner.geometry.linking import make_mesh
from tether_planner.geometry.mesh import Mesh
from tether_planner.geometry.patching import patched
from tether_planner.geometry.triangulate import Boundary, Triangulator, triangulate


def _mesh(
    region: shapely.MultiPolygon | Boundary, triangulator: Triangulator, earlier: Mesh | None
) -> Mesh:
    if earlier is not None:
        boundary = region if isinstance(region, Boundary) else Boundary.around(region)
        if (found := patched(boundary, earlier, triangulator)) is not None:
            return make_mesh(*found)
    return make_mesh(*triangulate(region, triangulator))


@dataclass(frozen=True, eq=False)
class FreeSpace:
    """The same region as polygons and as a mesh."""

    polygons: shapely.MultiPolygon
    mesh: Mesh
    triangulator: Triangulator
    # The last eroded mesh of this space or of one that it was made from. They share the list.
    _eroded: list[Mesh] = field(default_factory=list, repr=False)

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
        earlier = next(iter(self._eroded), None)
        body = _mesh(erode(self.mesh, radius, window), self.triangulator, earlier)
        self._eroded[:] = [body]
        return body
