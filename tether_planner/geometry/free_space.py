"""A triangulated free space in the local frame."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import shapely

from tether_planner.checks import Floats
from tether_planner.geometry.holes import punctures
from tether_planner.geometry.linking import make_mesh
from tether_planner.geometry.mesh import Mesh
from tether_planner.geometry.triangulate import Triangulator, triangulate


@dataclass(frozen=True, eq=False)
class FreeSpace:
    """The same region as polygons and as a mesh."""

    polygons: shapely.MultiPolygon
    mesh: Mesh
    triangulator: Triangulator

    @classmethod
    def of(cls, polygons: shapely.MultiPolygon, triangulator: Triangulator) -> FreeSpace:
        """Triangulate a region."""
        return cls(polygons, make_mesh(*triangulate(polygons, triangulator)), triangulator)

    @cached_property
    def punctures(self) -> Floats:
        """One point in each hole, from which its signature ray starts."""
        return punctures(self.mesh)
