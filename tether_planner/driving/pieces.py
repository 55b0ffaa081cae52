"""Cutting a path into pieces that a controller can neither cut short nor finish early.

A controller looks for the nearest pose, steers at a later one, and stops near the last. All three
go wrong only where the path comes back near itself, so a piece ends before it does.
"""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from tether_planner.checks import Floats
from tether_planner.geometry.polyline import distances_along

_SIGHT = 1.6  # within 1.4 m of a path's end, MPPI heads straight for it
_STRAIGHT, _WIGGLE = 0.85, 0.05  # a piece turns through about 130 degrees at most
_GRAIN = 0.04


class Pieces:
    """A path's pieces, one from each of its points."""

    def __init__(self, points: Floats) -> None:
        self.driven = distances_along(points)
        """How far along the path each point is."""
        kept = np.unique(self.driven // _GRAIN, return_index=True)[1]
        early, late = kept[cKDTree(points[kept]).query_pairs(_SIGHT, output_type="ndarray").T]
        chords = np.hypot(*(points[late] - points[early]).T)
        back = chords + _WIGGLE < _STRAIGHT * (self.driven[late] - self.driven[early])
        ends = np.full(len(points), len(points) - 1)
        np.minimum.at(ends, early[back], late[back] - 1)
        self._ends = np.minimum.accumulate(ends[::-1])[::-1]

    def end(self, first: int) -> int:
        """Return the last point of the piece that starts at a point."""
        return min(max(int(self._ends[first]), first + 1), len(self._ends) - 1)
