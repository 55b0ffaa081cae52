"""An OccupancyGrid laid in the global plane, and the OccupancyGridUpdates that change it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tether_planner.checks import Floats, as_point
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.geometry.maps.grid import Grid
from tether_planner.io.rigid import moved, yaw_of

_MOST_SKEW = 0.1  # m that a tilted grid's corner may be from where it is laid, or a cell if more


def _cells(message: Any, size: Any, name: str) -> NDArray[np.int8]:
    cells = np.frombuffer(message.data, np.int8)
    if len(cells) != size.width * size.height:
        raise TetherPlannerError(
            f"{name} is {size.width} by {size.height} cells, but its data has {len(cells)}; "
            "check its publisher"
        )
    return cells.reshape(size.height, size.width)


@dataclass(frozen=True, eq=False)
class SentGrid:
    """A grid, and how its publisher counts its cells."""

    grid: Grid
    frame: str
    row_step: int  # -1 if it was sent face down, so that its last row is the grid's first

    @classmethod
    def of(cls, message: Any, origin: Floats) -> SentGrid:
        """Read an OccupancyGrid, given the pose of its origin in the global frame."""
        cells = _cells(message, message.info, "the map")
        # The shortest decimal of the float32 is the number that the map's author wrote.
        resolution = float(str(np.float32(message.info.resolution)))
        x, y = as_point(origin[:2, 3], "the map's origin")
        grid, step = Grid(cells, resolution, (x, y, yaw_of(origin))), 1
        size = np.array(cells.shape[::-1]) * resolution
        tilt = math.acos(min(abs(origin[2, 2]), 1.0))
        if math.hypot(*size) * (1 - math.cos(tilt)) > max(_MOST_SKEW, resolution):
            raise TetherPlannerError(
                f"the map is tilted by {tilt:.2f} rad in the global frame, so its cells are not "
                "square there; send it level, or make its frame the global_frame",
                Status.BAD_FRAME,
            )
        if origin[2, 2] < 0:
            x, y, _ = moved(origin, np.array((0, size[1], 0)))
            grid, step = Grid(cells[::-1], resolution, (x, y, yaw_of(origin))), -1
        return cls(grid, message.header.frame_id.lstrip("/"), step)

    def updated(self, update: Any) -> SentGrid:
        """Return the grid after an OccupancyGridUpdate."""
        patch, frame = _cells(update, update, "the map update"), update.header.frame_id.lstrip("/")
        if frame and self.frame and frame != self.frame:
            raise TetherPlannerError(
                f"the map update is in the frame {frame!r}, and the map in {self.frame!r}; "
                "send the updates of that map",
                Status.BAD_FRAME,
            )
        cells, x, y = self.grid.data[:: self.row_step].copy(), update.x, update.y
        window = cells[y : y + update.height, x : x + update.width]
        if min(x, y) < 0 or window.shape != patch.shape:
            raise TetherPlannerError(
                f"the map update of {update.width} by {update.height} cells at ({x}, {y}) does not "
                f"fit the map of {cells.shape[1]} by {cells.shape[0]}; publish the whole map again"
            )
        window[:] = patch
        return replace(self, grid=replace(self.grid, data=cells[:: self.row_step]))
