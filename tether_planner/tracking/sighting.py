"""One map, with what the cable's memory must know of the moment at which it came."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from tether_planner.checks import Floats
from tether_planner.geometry.maps.drawing import Drawing
from tether_planner.tracking.marks import JITTER, NEVER_DRIVEN

Warp = Callable[[Floats], Floats]
"""Gives how far a loop closure has moved each of some map points."""
_SURELY_SWEPT = 0.75  # of the robot's radius; the rest allows for errors of its pose


@dataclass(frozen=True, eq=False)
class Sighting:
    """The `trail` is already carried through the `warp`, if a loop has just been closed."""

    drawing: Drawing
    time: float
    step: float  # the number of the trail's next point
    trail: Floats
    robot_radius: float
    warp: Warp | None = None

    @property
    def jitter(self) -> float:
        """How far from where it is remembered a thing may be, and be the same."""
        return JITTER if self.warp is None else 3 * JITTER

    @property
    def points(self) -> Floats:
        """The trail without its steps."""
        return self.trail[:, :2]

    def left_at(self, shapes: NDArray[np.object_]) -> Floats:
        """Return the step from which each shape may have stood, or NEVER_DRIVEN.

        That is the one after the robot last drove through it.
        """
        steps, trail = np.full(len(shapes), NEVER_DRIVEN), np.r_[self.trail[:1], self.trail]
        if len(shapes) and len(trail):
            sides = shapely.linestrings(np.stack([trail[:-1, :2], trail[1:, :2]], axis=1))
            reach = _SURELY_SWEPT * self.robot_radius
            shape, side = shapely.STRtree(sides).query(shapes, "dwithin", distance=reach)
            np.maximum.at(steps, shape, np.floor(trail[side + 1, 2]) + 1)
        return steps
