"""One point inside each hole of the free space, from which its signature ray starts."""

from __future__ import annotations

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from tether_planner.checks import Floats
from tether_planner.geometry.maps.polygons import WELD
from tether_planner.geometry.meshes.mesh import Mesh

# Rounding would decide the signature of a tether that ends on a ray, so the rays avoid the places
# where tethers tend to end: in line with a wall, with its middle or with the centre of a cell.
_OFF_CENTRE = 0.0137035999


def punctures(mesh: Mesh) -> Floats:
    """Return the points, left to right. Obstacles that touch are one hole."""
    count = len(mesh.points)
    links = coo_array((np.ones(count), (np.arange(count), mesh.beside[:, 1])), shape=(count, count))
    ring = connected_components(links, directed=False)[1]
    start = mesh.points
    side = start.take(mesh.beside[:, 1], axis=0) - start
    twice_area = np.bincount(ring, start[:, 0] * side[:, 1] - start[:, 1] * side[:, 0])
    # Just behind each ring's widest wall, whichever way the mesh is numbered.
    width, widest = abs(side[:, 0]).round(9), np.zeros(len(twice_area))
    np.maximum.at(widest, ring, width)
    wide = np.flatnonzero((width == widest[ring]) & (twice_area < 0)[ring])
    ring, side, middle = ring[wide], side[wide], start[wide] + side[wide] / 2
    order = np.lexsort((middle[:, 0], middle[:, 1], ring))
    wall = order[np.diff(ring[order], prepend=-1) > 0]
    side = side[wall]
    points = middle[wall] + side[:, ::-1] * (1, -1) * (WELD / 2 / np.hypot(*side.T)[:, None])
    points += side * np.sign(side[:, :1]) * _OFF_CENTRE
    return np.ascontiguousarray(points[np.lexsort(points.T[::-1])])
