"""The part of a map that a cable can reach."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tether_planner.checks import Floats
from tether_planner.jit import Point

_SIDES = 16


class Disc(NamedTuple):
    """A disc in the local frame."""

    centre: Point
    radius: float

    def covers(self, other: Disc) -> bool:
        """Tell whether another disc lies within this one."""
        return math.dist(self.centre, other.centre) + other.radius <= self.radius

    def meets(self, boxes: Floats) -> NDArray[np.bool_]:
        """Tell which of some boxes, as rows of min x, min y, max x and max y, it reaches."""
        across, up = (
            np.maximum(boxes[:, axis] - middle, middle - boxes[:, axis + 2]).clip(0)
            for axis, middle in enumerate(self.centre)
        )
        return np.asarray(across * across + up * up <= self.radius**2)

    def sides(self) -> Floats:
        """Return the counter-clockwise (n, 2, 2) sides of a polygon that just encloses it."""
        # No side is level, so that none runs along a grid's walls.
        turns = (np.arange(_SIDES) + 0.1) * (2 * math.pi / _SIDES)
        reach = self.radius / math.cos(math.pi / _SIDES)
        corners = self.centre + reach * np.c_[np.cos(turns), np.sin(turns)]
        return np.stack([corners, np.roll(corners, -1, axis=0)], axis=1)
