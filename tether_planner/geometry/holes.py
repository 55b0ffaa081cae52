"""One point inside each hole of the free space, from which its signature ray starts."""

from __future__ import annotations

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from tether_planner.checks import Floats
from tether_planner.geometry.mesh import Mesh
from tether_planner.geometry.polygons import WELD

# Rounding would decide the signature of a tether that ends on a ray, so the rays avoid the places
# where tethers tend to end: in line with a wall, with its middle or with the centre of a cell.
_OFF_CENTRE = 0.0137035999


def punctures(mesh: Mesh) -> Floats:
    """Return the points, left to right. Obstacles that touch are one hole."""
    count = len(mesh.points)
    links = coo_array((np.ones(count), (np.arange(count), mesh.beside[:, 1])), shape=(count, count))
    ring = connected_components(links, directed=False)[1]
    start = mesh.points
    side = start[mesh.beside[:, 1]] - start
    twice_area = np.bincount(ring, start[:, 0] * side[:, 1] - start[:, 1] * side[:, 0])
    length, middle = np.hypot(*side.T), start + side / 2
    # Just behind each ring's widest wall, whichever way the mesh is numbered.
    order = np.lexsort((middle[:, 0], middle[:, 1], -abs(side[:, 0]).round(9), ring))
    wall = order[np.unique(ring[order], return_index=True)[1]][twice_area < 0]
    points = middle[wall] + side[wall, ::-1] * (1, -1) * (WELD / 2 / length[wall, None])
    points += side[wall] * np.sign(side[wall, :1]) * _OFF_CENTRE
    return np.ascontiguousarray(points[np.lexsort(points.T[::-1])])
