"""One map, with what the cable's memory must know of the moment at which it came."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from tether_planner.checks import Floats
from tether_planner.geometry.drawing import Drawing
from tether_planner.tracking.marks import JITTER, Mask, polyline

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

    def could_have_missed(self, shapes: NDArray[np.object_]) -> Mask:
        """Tell which shapes the robot has not driven through, so that they may have been there."""
        if len(self.trail) == 0:
            return np.zeros(len(shapes), np.bool_)
        shapely.prepare(line := polyline(self.trail))
        return np.asarray(~shapely.dwithin(line, shapes, _SURELY_SWEPT * self.robot_radius))
