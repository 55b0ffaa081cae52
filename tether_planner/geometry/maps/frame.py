"""The local frame in which all geometry is done: near the origin, and along a grid's axes."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from tether_planner.checks import Floats


@dataclass(frozen=True)
class Frame:
    """A rigid motion. `stretch` differs from 1 only by the rounding of a cell's size."""

    x: float = 0.0
    y: float = 0.0
    yaw: float = 0.0
    stretch: float = 1.0

    @cached_property
    def _axes(self) -> Floats:
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        return np.array([[cos, sin], [-sin, cos]]) * self.stretch

    @cached_property
    def _inverse(self) -> Floats:
        return self._axes.T / self.stretch**2

    @cached_property
    def _origin(self) -> Floats:
        return np.array((self.x, self.y), np.float64)

    def to_local(self, points: ArrayLike) -> Floats:
        """Convert a point, or an (n, 2) array of them, from map coordinates."""
        return (np.asarray(points, np.float64) - self._origin).dot(self._inverse)

    def to_map(self, points: ArrayLike) -> Floats:
        """Convert a point, or an (n, 2) array of them, to map coordinates."""
        return np.asarray(points, np.float64).dot(self._axes) + self._origin
