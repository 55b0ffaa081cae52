"""Occupancy grids."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tether_planner.checks import as_length, as_point
from tether_planner.errors import TetherPlannerError
from tether_planner.limits import MAX_CELLS, MAX_COORDINATE

_FINEST = 1e-5  # a cell must be much wider than the distance at which a point is on a wall


@dataclass(frozen=True, eq=False)
class Grid:
    """An occupancy grid, laid out as nav_msgs/OccupancyGrid is.

    `data[row, column]` is 0 to 100, or -1 for unknown, and row 0 is at the origin. `origin` is
    the (x, y, yaw) of the outer corner of cell (0, 0).
    """

    data: NDArray[np.int8]
    resolution: float
    origin: tuple[float, float, float] = (0.0, 0.0, 0.0)

    def __post_init__(self) -> None:
        data = np.asarray(self.data)
        if data.ndim != 2 or data.size == 0 or data.dtype.kind not in "iu":
            raise TetherPlannerError("a grid's data must be a non-empty 2-D array of integers")
        if data.size > MAX_CELLS:
            raise TetherPlannerError(
                f"the grid has {data.size:,} cells; the limit is {MAX_CELLS:,}"
            )
        if data.min() < -1 or data.max() > 100:
            row, column = np.argwhere((data < -1) | (data > 100))[0]
            raise TetherPlannerError(
                f"the grid holds {data[row, column]} at row {row}, column {column}; "
                "cells are 0 to 100, or -1 for unknown"
            )
        if len(self.origin) != 3 or not math.isfinite(self.origin[2]):
            raise TetherPlannerError(f"a grid's origin must be (x, y, yaw), not {self.origin!r}")
        x, y = as_point(self.origin[:2], "the grid's origin")
        frozen = np.array(data, dtype=np.int8, order="C")
        frozen.flags.writeable = False
        resolution = as_length(self.resolution, "the grid's resolution", positive=True)
        if not _FINEST <= resolution <= MAX_COORDINATE / max(data.shape):
            raise TetherPlannerError(
                f"the grid's resolution is {resolution:g} m; it must be at least {_FINEST:g} m, "
                f"and make the grid at most {MAX_COORDINATE:g} m wide"
            )
        object.__setattr__(self, "data", frozen)
        object.__setattr__(self, "resolution", resolution)
        object.__setattr__(self, "origin", (float(x), float(y), float(self.origin[2])))
