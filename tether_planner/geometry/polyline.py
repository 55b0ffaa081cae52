"""Polylines: distance along them, their segments, and their forms for shapely and for people."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely

from tether_planner.checks import Floats
from tether_planner.errors import TetherPlannerError


def distances_along(points: Floats) -> Floats:
    """Return how far along a polyline each of its points is."""
    return np.r_[0, np.hypot.reduce(np.diff(points, axis=0), axis=1).cumsum()]


def evenly(points: Floats, count: int) -> Floats:
    """Return so many points at even distances along a polyline, from end to end."""
    along = distances_along(points)
    marks = np.linspace(0, along[-1], count)
    return np.transpose([np.interp(marks, along, each) for each in points.T])


def as_geometry(points: Floats) -> shapely.Geometry:
    """Return a polyline, which may be one point, for shapely."""
    return shapely.LineString(points) if np.ptp(points, axis=0).any() else shapely.Point(points[0])


def segments_of(lines: Sequence[Floats]) -> Floats:
    """Return the (n, 2, 2) segments of some polylines."""
    pairs = [np.stack([line[:-1], line[1:]], axis=1) for line in lines]
    return np.concatenate([np.empty((0, 2, 2)), *pairs])


def corners_of(numbers: Sequence[float]) -> Floats:
    """Return the ring that the option `--area X Y X Y ...` stands for. Two corners make a box."""
    if len(numbers) % 2 or len(numbers) < 4:
        raise TetherPlannerError("--area must be two or more corners, each as X Y")
    if len(numbers) == 4:
        return np.asarray(shapely.get_coordinates(shapely.box(*numbers)))
    return np.reshape(numbers, (-1, 2))
