"""When each piece of floor was last watched: near the robot, in its line of sight, and empty.

A saved map shows floor as free that nobody has looked at today, so free is not seen free.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from tether_planner.checks import Floats
from tether_planner.tracking import tuning
from tether_planner.tracking.loop_closure.matching import Warp
from tether_planner.tracking.memory.things import ALWAYS, Mask

Tiles = NDArray[np.complex128]
"""Each is its column plus its row times i, in the map's frame. They are sorted."""


def _tiles(points: Floats) -> Tiles:
    return np.asarray(np.floor(points / tuning.TILE) @ [1, 1j])


def _none() -> Tiles:
    return np.empty(0, np.complex128)


def in_sight(robot: Floats, is_empty: Callable[[Floats], Mask]) -> Tiles:
    """Return the tiles that rays from the robot cross before they meet anything."""
    ranges = np.arange(0, tuning.SIGHT, tuning.TILE / 3)
    angles = np.arange(0, 2 * np.pi, tuning.TILE / tuning.SIGHT / 2)
    points = robot + np.c_[np.cos(angles), np.sin(angles)][:, None] * ranges[:, None]
    empty = is_empty(points.reshape(-1, 2)).reshape(points.shape[:2])
    return np.unique(_tiles(points[np.logical_and.accumulate(empty, axis=1)]))


@dataclass(frozen=True, eq=False)
class WatchedFloor:
    """A map lags behind the pose, so floor counts once it was in sight on two in a row."""

    tiles: Tiles = field(default_factory=_none)
    steps: Floats = field(default_factory=lambda: np.empty(0))
    glimpsed: Tiles = field(default_factory=_none)  # in sight on the newest map
    step: float = ALWAYS  # of that map

    def at(self, points: Floats) -> Floats:
        """Return the last step at which each of some map points was watched, or ALWAYS."""
        tiles = _tiles(points)
        index = np.searchsorted(self.tiles, tiles)
        is_known = np.append(self.tiles, np.nan)[index] == tiles
        return np.where(is_known, np.append(self.steps, ALWAYS)[index], ALWAYS)

    def has_in_view(self, points: Floats) -> Mask:
        """Tell which map points are in sight, and empty, on the newest map."""
        return np.isin(_tiles(points), self.glimpsed)

    def looked(self, glimpsed: Tiles, step: float) -> WatchedFloor:
        """Return the record after a map on which some tiles are in sight."""
        now = np.intersect1d(self.glimpsed, glimpsed, assume_unique=True)
        tiles, first = np.unique(np.r_[now, self.tiles], return_index=True)
        steps = np.r_[np.full(len(now), self.step), self.steps][first]
        return WatchedFloor(tiles, steps, glimpsed, step)

    def warped(self, warp: Warp) -> WatchedFloor:
        """Return the record on a map that a loop closure has bent."""
        centres = (np.c_[self.tiles.real, self.tiles.imag] + 0.5) * tuning.TILE
        tiles, first = np.unique(_tiles(centres + warp(centres)), return_index=True)
        return WatchedFloor(tiles, self.steps[first])
