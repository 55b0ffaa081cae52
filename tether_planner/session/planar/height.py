"""How far the robot is above or below its anchor, which lengths in the plane leave out."""

from __future__ import annotations

import math

from tether_planner.checks import Floats
from tether_planner.cover.tether import Tether

_AT_THE_ANCHOR = 1.0  # m within which a first pose gives the anchor's height
_NOISE = 0.05  # m of shortfall that are not worth a word, even with no margin


class Height:
    """Follows the z of poses and measured tethers. One that is not finite says nothing."""

    def __init__(self) -> None:
        self._first: Floats | None = None
        self._z = self._measured = 0.0

    def pose(self, point: Floats) -> None:
        """Take the robot's [x, y, z]."""
        if math.isfinite(point[2]):
            self._z = float(point[2])
            if self._first is None:
                self._first = point

    def tether(self, points: Floats) -> None:
        """Take the [x, y, z] points of a measured tether, either end first."""
        if math.isfinite(rise := float(points[-1, 2]) - float(points[0, 2])):
            self._measured = abs(rise)

    def shortfall(self, tether: Tether, margin: float) -> tuple[float, str]:
        """Return by how much a tether's length is too short and a warning, or 0 within a margin."""
        rise, assumed, first = self._measured, "", self._first
        if first is not None:
            is_known = math.dist(first[:2], tether.points[0]) <= _AT_THE_ANCHOR
            if (posed := abs(self._z - (first[2] if is_known else 0.0))) > rise:
                rise, assumed = posed, "" if is_known else ", which is taken to be at z = 0"
        short = math.hypot(tether.length, rise) - tether.length
        if short <= max(margin, _NOISE):
            return 0.0, ""
        return short, (
            f"the robot's height differs by {rise:.2f} m from its anchor's{assumed}, so the cable "
            f"is at least {short:.2f} m longer than in the plane; raise tether_margin to cover that"
        )
