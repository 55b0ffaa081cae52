"""Where the robot's centre can be within the cable's reach, and with how little cable."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.spatial import Delaunay, cKDTree

from tether_planner.checks import Floats
from tether_planner.geometry.maps.polygons import polygons_in
from tether_planner.geometry.meshes.mesh import Mesh, locate
from tether_planner.geometry.roads import Roads
from tether_planner.jit import Ints, Point, Records, xy
from tether_planner.planning.sweeps.states import Space, no_states, places_of

_INSIDE = 1e-8  # by which a point that is put on a wall is moved off it, against rounding
_SLIT = 1e-4
_NEIGHBOURS = 6


def _enclosed(body: Mesh, vertices: Ints, is_ours: NDArray[np.bool_]) -> shapely.Geometry:
    """Return the area of some triangles, given the vertices of their walls."""
    walls = np.stack([body.points[vertices], body.points[body.beside[vertices, 1]]], axis=1)
    faces = shapely.get_parts(shapely.polygonize(shapely.linestrings(walls)))
    found = [
        locate(body, xy(at)) for at in shapely.get_coordinates(shapely.point_on_surface(faces))
    ]
    return shapely.union_all(faces[[count > 0 and is_ours[at] for count, at, _ in found]])


def _contour(points: Floats, triangles: Ints, values: Floats) -> shapely.Geometry:
    """Return the line on which a value that is given at the corners of triangles is zero."""
    sides = np.stack([triangles, np.roll(triangles, 1, axis=1)], axis=-1).reshape(-1, 2)
    cut = np.sort(sides[np.diff(values[sides] >= 0).ravel()], axis=1)  # two of a triangle, or none
    (a, b), (first, second) = points[cut.T], values[cut.T]
    ends = a + (b - a) * (first / (first - second))[:, None]
    return shapely.line_merge(shapely.multilinestrings(ends.reshape(-1, 2, 2)))


def _along_walls(body: Mesh, vertices: Ints, spacing: float) -> tuple[Floats, Ints]:
    """Return the points of some walls, at most `spacing` apart, and the edges between them."""
    starts, after = body.points[vertices], body.beside[vertices, 1]
    sides = body.points[after] - starts
    lengths = np.hypot(*sides.T)
    counts = np.ceil(lengths / spacing).astype(int).clip(1)
    first, wall = np.r_[0, counts.cumsum()], np.arange(len(vertices)).repeat(counts)
    shares = ((np.arange(first[-1]) - first[wall]) / counts[wall])[:, None]
    inwards = sides[:, ::-1] * (-1, 1) / lengths[:, None]
    points = starts[wall] + shares * sides[wall] + (shares > 0) * _INSIDE * inwards[wall]
    onward, found = np.arange(1, first[-1] + 1), np.searchsorted(vertices, after)
    onward[first[1:] - 1] = first[found.clip(max=len(vertices) - 1)]
    return points, np.c_[np.arange(first[-1]), onward]


def _lattice(area: shapely.Geometry, spacing: float) -> Floats:
    left, bottom, right, top = area.bounds
    x, y = np.meshgrid(np.arange(left, right, spacing), np.arange(bottom, top, 0.87 * spacing))
    x[1::2] += spacing / 2
    points = np.c_[x.ravel(), y.ravel()] + spacing / 5
    return points[shapely.contains_xy(area, points)]


@dataclass(frozen=True, eq=False)
class Ground:
    """A mesh of points over the robot's part of the body's mesh, each with its shortest tether."""

    space: Space
    spacing: float
    allowed: float
    roomy: shapely.Geometry  # where the body fits, whatever the cable
    edge: shapely.Geometry  # the line across that where the cable ends
    states: Records

    @classmethod
    def of(
        cls,
        space: Space,
        roads: Roads,
        region: int,
        source: Records,
        disc: tuple[Point, float],
        spacing: float,
    ) -> Ground:
        """Flood a region from a state. The `disc` is the anchor, and the length of cable."""
        body, (anchor, allowed) = roads.body, disc
        corners = np.unique(body.origin.reshape(-1, 3)[roads.region == region])
        roomy = _enclosed(body, corners, roads.region == region)
        window = shapely.Point(anchor).buffer(1.01 * allowed + 3 * spacing)
        walls, edges = _along_walls(body, corners, spacing)
        is_near = shapely.contains_xy(window, walls)
        edges = (is_near.cumsum() - 1)[edges[is_near[edges].all(axis=1)]]
        inner = _lattice(roomy.intersection(window), spacing)
        points = np.r_[walls[is_near], inner, places_of(source)[None]]
        triangles = Delaunay(points, qhull_options="QJ Pp").simplices
        edges = np.r_[edges, np.stack([triangles, np.roll(triangles, 1, 1)], -1).reshape(-1, 2)]
        tails, heads = np.r_[edges, edges[:, ::-1]].T
        graph = coo_array((np.ones(len(tails)), (tails, heads))).tocsr()
        seeds = np.r_[no_states(points[:-1]), [source]]
        states = space.spread(graph.indptr.astype(np.int32), graph.indices.astype(np.int32), seeds)
        # The cable's length is convex, so between two points it is no more than their mean.
        edge = _contour(points, triangles, (allowed - states["length"]).clip(-1e3 * spacing))
        return cls(space, spacing, allowed, roomy, edge, states[states["length"] <= allowed])

    @cached_property
    def reached(self) -> shapely.Geometry:
        """The part of `roomy` that the cable allows."""
        if self.edge.is_empty:
            return self.roomy
        parts = shapely.get_parts(self.roomy.difference(self.edge.buffer(_SLIT, quad_segs=1)))
        states = self.shortest(shapely.get_coordinates(shapely.point_on_surface(parts)))
        kept = shapely.MultiPolygon([*parts[states["length"] < np.inf]])
        return polygons_in(kept.buffer(1.5 * _SLIT, join_style="bevel").intersection(self.roomy))

    @cached_property
    def _tree(self) -> cKDTree:
        return cKDTree(places_of(self.states))

    def shortest(self, points: Floats) -> Records:
        """Return the state of least cable at each of some points, or no state."""
        near = self._tree.query(points, list(range(1, min(_NEIGHBOURS, len(self.states)) + 1)))[1]
        return self.space.nearest(points, self.states[near])
