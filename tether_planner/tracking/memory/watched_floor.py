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

_ANGLES = np.arange(0, 2 * np.pi, tuning.TILE / tuning.SIGHT / 2)
_RANGES = np.arange(0, tuning.SIGHT, tuning.TILE / 3)
_RAYS = np.c_[np.cos(_ANGLES), np.sin(_ANGLES)][:, None] * _RANGES[:, None]


def _tiles(points: Floats) -> Tiles:
    return np.ascontiguousarray(np.floor(points / tuning.TILE)).view(np.complex128)[:, 0]


def _look_up(tiles: Tiles, points: Floats) -> NDArray[np.intp]:
    """Return the index of each point's tile, or -1."""
    index = tiles.searchsorted(wanted := _tiles(points))
    return np.where(np.append(tiles, np.nan)[index] == wanted, index, -1)


def _none() -> Tiles:
    return np.empty(0, np.complex128)


def in_sight(robot: Floats, is_empty: Callable[[Floats], Mask]) -> Tiles:
    """Return the tiles that rays from the robot cross before they meet anything."""
    points = robot + _RAYS
    empty = is_empty(points.reshape(-1, 2)).reshape(points.shape[:2])
    tiles = _tiles(points[np.logical_and.accumulate(empty, axis=1)])
    return np.unique(tiles[tiles != np.roll(tiles, 1)])


@dataclass(frozen=True, eq=False)
class WatchedFloor:
    """A map lags behind the pose, so floor counts once it was in sight on two in a row."""

    tiles: Tiles = field(default_factory=_none)
    steps: Floats = field(default_factory=lambda: np.empty(0))
    glimpsed: Tiles = field(default_factory=_none)  # in sight on the newest map
    step: float = ALWAYS  # of that map

    def at(self, points: Floats) -> Floats:
        """Return the last step at which each of some map points was watched, or ALWAYS."""
        return np.append(self.steps, ALWAYS)[_look_up(self.tiles, points)]

    def has_in_view(self, points: Floats) -> Mask:
        """Tell which map points are in sight, and empty, on the newest map."""
        return _look_up(self.glimpsed, points) >= 0

    def looked(self, glimpsed: Tiles, step: float, *, is_costmap: bool) -> WatchedFloor:
        """Return the record after a map on which some tiles are in sight.

        A costmap is sent as soon as it has the newest scan. Another map may be as old as the last.
        """
        now = np.intersect1d(self.glimpsed, glimpsed, assume_unique=True)
        tiles, first = np.unique(np.r_[now, self.tiles], return_index=True)
        steps = np.r_[np.full(len(now), step if is_costmap else self.step), self.steps][first]
        return WatchedFloor(tiles, steps, glimpsed, step)

    def warped(self, warp: Warp) -> WatchedFloor:
        """Return the record on a map that a loop closure has bent."""
        centres = (np.c_[self.tiles.real, self.tiles.imag] + 0.5) * tuning.TILE
        tiles, first = np.unique(_tiles(centres + warp(centres)), return_index=True)
        return WatchedFloor(tiles, self.steps[first])
