"""Where the centre of a disc can be.

Each wall is offset by the radius, and each corner by a polygon that encloses its arc, so
the result keeps at least the radius everywhere and gives up at most `ARC_EXCESS` of it. GEOS's
own buffer cuts inside its arcs, and takes ten times as long on a noisy map.
"""

from __future__ import annotations

import math

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from tether_planner.checks import Floats
from tether_planner.geometry.mesh import Mesh

_ARC_STEP = math.pi / 8
ARC_EXCESS = 1 / math.cos(_ARC_STEP / 2) - 1
_HAIR = 1e-8
_MARGIN = 5e-8  # shuts a gap of exactly two radii, which rounding would leave open in places
_Complex = NDArray[np.complex128]


def _pairs(points: _Complex) -> Floats:
    return np.stack([points.real, points.imag], axis=-1)


def _along_walls(mesh: Mesh) -> list[int]:
    """Return the vertices in order along each ring."""
    after, order = mesh.beside[:, 1].tolist(), []
    for vertex in range(len(after)):
        while after[vertex] >= 0:
            order.append(vertex)
            after[vertex], vertex = -1, after[vertex]
    return order


def _offsets(mesh: Mesh, radius: float) -> tuple[_Complex, NDArray[np.bool_], NDArray[np.intp]]:
    """Offset every ring.

    Return (n, 2) segments in order, which of them can bound the result, and the vertex that each
    starts from.
    """
    order = np.array(_along_walls(mesh))
    at = mesh.points.view(np.complex128).ravel()
    corner, before, after = at[order], at[mesh.beside[order, 0]], at[mesh.beside[order, 1]]
    incoming, outgoing = (
        (corner - before) / abs(corner - before),
        (after - corner) / abs(after - corner),
    )
    bend = -np.angle(outgoing / incoming)  # positive round an obstacle's corner
    rounded = bend > 0
    counts = np.where(rounded, np.ceil(bend / _ARC_STEP - 1e-9).clip(1), 2).astype(np.intp)
    step = np.where(rounded, bend / counts, 0)

    last = np.cumsum(counts) - 1
    first = last - counts + 1
    owner = np.repeat(np.arange(len(order)), counts)
    swept = step[owner] * (np.arange(len(owner)) - first[owner] + 0.5)
    reach = radius / np.cos(step / 2)
    points = corner[owner] + (1j * incoming * reach)[owner] * np.exp(-1j * swept)
    # The ends are placed from the walls' own directions, so that level walls stay exactly level.
    points[first] = corner + radius * incoming * (1j + np.tan(step / 2))
    points[last] = corner + radius * outgoing * (1j - np.tan(step / 2))

    following = np.arange(1, len(points) + 1)
    following[last] = first[np.argsort(order)[mesh.beside[order, 1]]]
    # In a hollow the two offsets cross, and need no link unless rounding could part them.
    shorter = np.minimum(abs(corner - before), abs(after - corner))
    needed = np.ones(len(points), np.bool_)
    needed[first] = rounded | (-bend * np.minimum(shorter, -bend * radius) < 1e-7)
    return np.stack([points, points[following]], axis=1), needed, order[owner]


def _feet(mesh: Mesh, vertex: int, radius: float) -> _Complex:
    """Return the ends of a corner's arc, relative to the corner."""
    before, after = mesh.points[mesh.beside[vertex]].view(np.complex128).ravel()
    corner = complex(*mesh.points[vertex])
    walls = np.array([corner - before, after - corner])
    return np.asarray(1j * radius * walls / abs(walls))


def erode(space: shapely.MultiPolygon, mesh: Mesh, radius: float) -> shapely.MultiPolygon:
    """Return the part of `space`, whose mesh is given, that is `radius` or more from its walls."""
    if space.is_empty or 2 * radius >= np.ptp(mesh.points, axis=0).min():
        return shapely.MultiPolygon()
    radius += _MARGIN
    offsets, needed, owner = _offsets(mesh, radius)
    vertices = cKDTree(mesh.points, balanced_tree=False)
    # Most offsets of a ragged wall lie wholly inside another vertex's disc.
    segments = offsets[needed & (offsets[:, 0] != offsets[:, 1])]
    nearest = mesh.points[vertices.query(_pairs(segments.mean(axis=1)))[1]].view(np.complex128)
    segments = segments[abs(segments - nearest).max(axis=1) > radius * (1 - 1e-6)]
    if len(segments) == 0:
        return shapely.MultiPolygon()

    starts_chain = np.r_[True, segments[1:, 0] != segments[:-1, 1]]
    keep = np.c_[starts_chain, np.ones(len(segments), np.bool_)]
    chain = np.repeat(np.cumsum(starts_chain) - 1, keep.sum(axis=1))
    lines = shapely.multilinestrings(shapely.linestrings(_pairs(segments[keep]), indices=chain))
    faces = shapely.get_parts(shapely.polygonize([shapely.union_all(lines)]))

    # No offset crosses the result, so each face is wholly in or wholly out, and one point decides.
    # That point must not fall in one of the hairline spikes that overlapping offsets leave.
    faces = faces[shapely.area(faces) > _HAIR * shapely.length(faces)]
    probes = shapely.point_on_surface(faces)
    in_spike = shapely.dwithin(shapely.boundary(faces), probes, _HAIR / 2)
    probes[in_spike] = shapely.point_on_surface(shapely.buffer(faces[in_spike], -_HAIR / 2))
    faces, probes = faces[~shapely.is_empty(probes)], probes[~shapely.is_empty(probes)]
    spots = shapely.get_coordinates(probes)
    kept = vertices.query(spots)[0] >= radius
    walls = space.boundary
    shapely.prepare([space, walls])
    kept[kept] = shapely.contains(space, probes[kept])
    kept[kept] = ~shapely.dwithin(walls, probes[kept], radius * (1 - 1e-12))
    # A probe can still lie between a corner's arc and the polygon round it.
    for face in np.flatnonzero(kept):
        for vertex in vertices.query_ball_point(spots[face], radius * (1 + ARC_EXCESS)):
            spokes = offsets[owner == vertex, 0] - complex(*mesh.points[vertex])
            fan = _pairs(np.r_[0, spokes, _feet(mesh, vertex, radius)]) + mesh.points[vertex]
            kept[face] &= not shapely.multipoints(fan).convex_hull.contains(probes[face])
    return shapely.MultiPolygon(list(faces[kept]))
