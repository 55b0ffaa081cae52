"""Where things go: the map in the middle, the status above it, and a column of rows beside it.

Stock RViz can pin nothing to the screen, so all of it lies in the map's frame. It needs no ROS.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tether_planner.checks import Floats
from tether_planner.geometry.world import World
from tether_planner.jit import xy

# In units, of which the whole picture is 104 wide and 80 high.
_MAP, _MARGIN, _COLUMN, _STATUS, _ROW = (68.0, 68.0), 1.0, 34.0, 10.0, 3.4
ROWS = int((_MAP[1] + 2 * _MARGIN) / _ROW)
_BEYOND = 1.5  # cables from the anchor, as far as a large map is framed
_SHRUNK = 0.6  # a map that fills less of the frame than this gets a new one


class Box(NamedTuple):
    """A rectangle along the map's axes."""

    left: float
    bottom: float
    right: float
    top: float

    @property
    def centre(self) -> Floats:
        """Its middle."""
        return np.array([self.left + self.right, self.bottom + self.top]) / 2

    @property
    def size(self) -> Floats:
        """Its width and height."""
        return np.array([self.right - self.left, self.top - self.bottom])


def _within(world: World | None, anchor: ArrayLike, reach: float) -> Box:
    """Return the bounds of the free space near the anchor, with whichever of them is known."""
    near = np.add(anchor if np.size(anchor) else (0.0, 0.0), [[-reach], [reach]])
    if world is not None:
        left, bottom, right, top = world.local.polygons.bounds
        corners = world.frame.to_map([(x, y) for x in (left, right) for y in (bottom, top)])
        whole = np.array([corners.min(axis=0), corners.max(axis=0)])
        near = near.clip(*whole)
        near = near if np.size(anchor) and np.ptp(near, axis=0).all() else whole
    return Box(*near.ravel().tolist())


@dataclass(frozen=True)
class Layout:
    """Every size in the picture is a multiple of `unit`, so it looks the same on any map."""

    x: float
    y: float
    unit: float

    @classmethod
    def of(
        cls, world: World | None, anchor: ArrayLike, cable: float, before: Layout | None = None
    ) -> Layout:
        """Frame a map. The layout `before` stays while it will do, as no camera can follow it."""
        box, needed = (_within(world, anchor, reach) for reach in (_BEYOND * cable, cable))
        new = cls(*xy(box.centre), float((box.size / _MAP).max()))
        if before is None or new.unit < _SHRUNK * before.unit:
            return new
        overhang = abs(needed.centre - before.floor.centre) + (needed.size - before.floor.size) / 2
        return new if overhang.max() > 0 else before

    def _box(self, left: float, bottom: float, right: float, top: float) -> Box:
        x, y, unit = self.x, self.y, self.unit
        return Box(x + left * unit, y + bottom * unit, x + right * unit, y + top * unit)

    @property
    def floor(self) -> Box:
        """The part of the map that is framed."""
        x, y = (each / 2 + _MARGIN for each in _MAP)
        return self._box(-x, -y, x, y)

    @property
    def column(self) -> Box:
        """All the rows."""
        floor = self.floor
        return floor._replace(left=floor.right, right=floor.right + _COLUMN * self.unit)

    @property
    def status(self) -> Box:
        """The bar along the top."""
        floor = self.floor
        return Box(floor.left, floor.top, self.column.right, floor.top + _STATUS * self.unit)

    def row(self, index: int) -> Box:
        """Return a row of the column, counted from the top."""
        left, _, right, top = self.column
        top, gap = top - index * _ROW * self.unit, 0.4 * self.unit
        return Box(left + 2 * gap, top - _ROW * self.unit, right - 2 * gap, top - gap)
