"""Constrained Delaunay triangulation with no added vertices, by `triangle` or by GEOS."""

from __future__ import annotations

import importlib.util
import threading
from enum import Enum
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from tether_planner.checks import Floats, as_choice
from tether_planner.errors import TetherPlannerError
from tether_planner.geometry.maps.polygons import wall_starts
from tether_planner.geometry.meshes.edges import Edges
from tether_planner.geometry.meshes.linking import half_edges, regions
from tether_planner.geometry.meshes.points import indexed, positions
from tether_planner.jit import Ints

_TRIANGLE_LOCK = threading.Lock()  # its C code keeps global state


class Triangulator(str, Enum):
    """Which library triangulates. Routes under exact truncation do not depend on it."""

    TRIANGLE = "triangle"
    GEOS = "geos"


def choose_triangulator(name: str | None) -> Triangulator:
    """Return the named triangulator, or the best that is installed."""
    installed = {
        Triangulator.TRIANGLE: importlib.util.find_spec("triangle") is not None,
        Triangulator.GEOS: hasattr(shapely, "constrained_delaunay_triangles"),
    }
    wanted = [as_choice(name, "triangulator", Triangulator)] if name else list(Triangulator)
    for choice in wanted:
        if installed[choice]:
            return choice
    needs = {Triangulator.TRIANGLE: "the package triangle", Triangulator.GEOS: "shapely 2.1"}
    raise TetherPlannerError(
        f"no triangulator is installed: install {' or '.join(needs[each] for each in wanted)}"
    )


class Boundary(NamedTuple):
    """A region as its walls, which have it on their left."""

    points: Floats  # distinct: duplicates would kill the process in `triangle`
    walls: Ints  # by wall: the points at which it starts and ends

    @classmethod
    def of(cls, points: Floats, walls: NDArray[np.integer]) -> Boundary:
        """Return some walls with only the points that they use."""
        used = np.zeros(len(points), np.bool_)
        used[walls] = True
        return cls(points.compress(used, axis=0), (used.cumsum(dtype=np.int32) - 1)[walls])

    @classmethod
    def around(cls, space: shapely.Geometry) -> Boundary:
        """Return the walls of some polygons."""
        starts, after = wall_starts(space)
        points, index = indexed(starts)
        return cls(points, np.c_[index, index[after]])

    def sides(self) -> Floats:
        """Return the walls as (n, 2, 2) segments."""
        return np.asarray(self.points.take(self.walls, axis=0))

    def edges(self) -> Edges:
        """Return the walls in the form in which they are looked up."""
        return Edges.of(self.walls[:, 0], self.walls[:, 1], len(self.points))


def _by_triangle(boundary: Boundary) -> tuple[Floats, NDArray[np.integer]]:
    import triangle

    with _TRIANGLE_LOCK:
        result = triangle.triangulate(
            {"vertices": boundary.points, "segments": boundary.walls}, "p"
        )
    triangles, pieces = result["triangles"], result["segments"]
    # The obstacles were triangulated too. Keep the parts that lie on the left of a wall, which is
    # in several pieces if a vertex touches it.
    edges = Edges.of(*half_edges(triangles), len(result["vertices"]))
    twin, on_wall = edges.twins(), edges.find(*boundary.walls.T)
    cut = np.r_[edges.find(*pieces.T), edges.find(*pieces.T[::-1])]
    twin[cut[cut >= 0]] = -1
    region, is_free = regions(twin), np.zeros(len(triangles), np.bool_)
    is_free[region[on_wall[on_wall >= 0] // 3]] = True
    return result["vertices"], triangles.compress(is_free[region], axis=0)


def _by_geos(space: shapely.Geometry) -> tuple[Floats, NDArray[np.integer]]:
    try:
        parts = shapely.get_parts(shapely.constrained_delaunay_triangles(space))
    except shapely.errors.GEOSException as error:
        raise TetherPlannerError(
            f"GEOS cannot triangulate this map ({error}); use the triangulator `triangle`"
        ) from error
    points, index = indexed(shapely.get_coordinates(parts))
    triangles = index.reshape(-1, 4)[:, :3]
    clockwise = ~shapely.is_ccw(shapely.get_exterior_ring(parts))
    triangles[clockwise] = triangles[clockwise, ::-1]
    return points, triangles


def _polygons(boundary: Boundary) -> shapely.MultiPolygon:
    """Return the faces that lie on the left of a wall."""
    lines = shapely.multilinestrings(shapely.linestrings(boundary.sides()))
    faces = shapely.get_parts(shapely.polygonize([shapely.node(lines)]))
    starts, after = wall_starts(faces)
    index = positions(boundary.points, starts)
    is_wall = boundary.edges().find(index, index[after]) >= 0
    sides = shapely.get_num_coordinates(faces) - shapely.get_num_interior_rings(faces) - 1
    return shapely.multipolygons(faces[np.logical_or.reduceat(is_wall, sides.cumsum() - sides)])


def triangulate(
    region: shapely.MultiPolygon | Boundary, triangulator: Triangulator
) -> tuple[Floats, NDArray[np.integer]]:
    """Return distinct points, and counter-clockwise triangles as indices into them."""
    if len(region.walls) == 0 if isinstance(region, Boundary) else region.is_empty:
        return np.empty((0, 2)), np.empty((0, 3), np.int32)
    if triangulator is Triangulator.TRIANGLE:
        return _by_triangle(region if isinstance(region, Boundary) else Boundary.around(region))
    return _by_geos(_polygons(region) if isinstance(region, Boundary) else region)
