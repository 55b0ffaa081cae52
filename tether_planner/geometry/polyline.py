"""Distance along a polyline, and the polyline as shapely takes it."""

from __future__ import annotations

import numpy as np
import shapely

from tether_planner.checks import Floats


def distances_along(points: Floats) -> Floats:
    """Return how far along a polyline each of its points is."""
    return np.r_[0, np.hypot(*np.diff(points, axis=0).T).cumsum()]


def as_geometry(points: Floats) -> shapely.Geometry:
    """Return a polyline, which may be one point, for shapely."""
    return shapely.LineString(points) if np.ptp(points, axis=0).any() else shapely.Point(points[0])
