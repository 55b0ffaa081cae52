"""Distance along a polyline."""

from __future__ import annotations

import numpy as np

from tether_planner.checks import Floats


def distances_along(points: Floats) -> Floats:
    """Return how far along a polyline each of its points is."""
    return np.r_[0, np.hypot(*np.diff(points, axis=0).T).cumsum()]
