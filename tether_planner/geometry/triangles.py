"""Shapes as loose triangles, each an array of its three corners."""

from __future__ import annotations

import numpy as np
import shapely
from numpy.typing import NDArray

from tether_planner.checks import Floats


def triangles_of(shapes: shapely.Geometry | NDArray[np.object_]) -> Floats:
    """Return the (n, 3, 2) corners of triangles that fill shapes, each anticlockwise."""
    parts = shapely.get_parts(shapes)
    pieces = shapely.get_parts(
        shapely.constrained_delaunay_triangles(parts[shapely.area(parts) > 0])
    )
    return np.asarray(
        shapely.get_coordinates(shapely.orient_polygons(pieces)).reshape(-1, 4, 2)[:, :3]
    )


def clipped(triangles: Floats, spare: Floats) -> Floats:
    """Return the parts of triangles on which a value, given at their corners, is not negative."""
    inside = (spare >= 0).sum(axis=1)
    odd = np.where(inside == 1, spare.argmax(axis=1), spare.argmin(axis=1))
    order, rows = (odd[:, None] + np.arange(3)) % 3, np.arange(len(spare))[:, None]
    (a, b, c), (first, *others) = triangles[rows, order].transpose(1, 0, 2), spare[rows, order].T
    with np.errstate(all="ignore"):  # in triangles that are not cut
        ab, ac = (
            a + (end - a) * (first / (first - other))[:, None]
            for end, other in zip((b, c), others, strict=True)
        )
    cuts = [(1, (a, ab, ac)), (2, (ab, b, c)), (2, (ab, c, ac)), (3, (a, b, c))]
    return np.concatenate([np.stack(corners, 1)[inside == count] for count, corners in cuts])
