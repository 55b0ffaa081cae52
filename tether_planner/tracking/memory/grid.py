"""The building of a grid map: the cells that have always been there, as they were last seen."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy import ndimage

from tether_planner.checks import Floats
from tether_planner.geometry.maps.drawing import BLOCKED, FREE, UNKNOWN, Cells, Drawing
from tether_planner.geometry.maps.frame import Frame
from tether_planner.geometry.maps.groups import Groups, Index, cells_in
from tether_planner.tracking import tuning
from tether_planner.tracking.memory.sighting import Sighting
from tether_planner.tracking.memory.things import Mask, Parts, as_old, new_parts

# Beyond UNKNOWN, FREE and BLOCKED, which here means that it has always been there:
ECHO = 2  # blocked, as a mapper has drawn the building a little wider
WORN = -2  # free, as it has drawn it a little narrower

States = NDArray[np.int8]


def _shift(old: States, offset: NDArray[np.intp], new: States) -> None:
    """Copy `old[cell + offset]` to each cell of `new` for which there is one."""
    low = np.maximum(-offset, 0)
    high = np.maximum(np.minimum(old.shape - offset, new.shape), low)
    new[tuple(map(slice, low, high))] = old[tuple(map(slice, low + offset, high + offset))]


@dataclass(frozen=True, eq=False)
class GridBuilding:
    """Cells on the newest grid's lattice. Those of things are free here."""

    frame: Frame
    size: float
    states: States
    slip: tuple[float, float] = (0.0, 0.0)  # what resampling has rounded off, in map coordinates

    def index(self, points: Floats) -> tuple[Index, Mask]:
        """Return the cells of those map points that have one, and which they are."""
        columns, rows = np.floor(self.frame.to_local(points) / self.size).astype(np.intp).T
        height, width = self.states.shape
        inside = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
        return (rows[inside], columns[inside]), inside

    def centres(self, cells: Index) -> Floats:
        """Return the map points of some cells."""
        return self.frame.to_map((np.c_[cells[1], cells[0]] + 0.5) * self.size)

    def parts_at(self, mask: Mask, step: float) -> Parts:
        """Return a new part for each of some cells, and a thing for each group that touches."""
        cells = cells_in(mask)
        things = Groups.of(mask).at(cells) if len(cells[0]) else cells[0]
        return new_parts(shapely.points(self.centres(cells)), things, step)

    def cells_of(self, parts: Parts) -> tuple[Index, Mask]:
        """Return the cells of those parts that lie on this grid, and which they are."""
        return self.index(shapely.get_coordinates(parts["shape"]))

    def at(self, points: Floats) -> States:
        """Return the states at some map points."""
        (cells, inside), states = self.index(points), np.full(len(points), UNKNOWN, np.int8)
        states[inside] = self.states[cells]
        return states

    def was_seen(self, points: Floats) -> Mask:
        """Tell which map points have been seen."""
        return np.asarray(self.at(points) != UNKNOWN)

    def resampled(
        self, sighting: Sighting, grid: Cells
    ) -> tuple[GridBuilding, tuple[slice, slice]]:
        """Return this memory on a new grid's lattice, and where in it that grid lies."""
        frame, size, shape = sighting.drawing.frame, grid.size, np.array(grid.states.shape)
        before = after = np.zeros(2, np.intp)
        if len(sighting.trail) and (seen := self.states != UNKNOWN).any():
            rows, columns = (np.flatnonzero(seen.any(axis))[[0, -1]] + (0, 1) for axis in (1, 0))
            old = self.frame.to_map(np.array([(x, y) for x in columns for y in rows]) * self.size)
            old, trail = (
                frame.to_local(each)[:, ::-1] / size for each in (old, sighting.trail[:, :2])
            )
            low = np.maximum(old.min(axis=0), trail.min(axis=0) - tuning.MARGIN / size)
            high = np.minimum(old.max(axis=0), trail.max(axis=0) + tuning.MARGIN / size)
            before, after = (each.round().clip(0).astype(np.intp) for each in (-low, high - shape))
            if before.any():
                x, y = frame.to_map(-before[::-1] * size).tolist()
                frame = replace(frame, x=x, y=y)
        window = slice(before[0], before[0] + shape[0]), slice(before[1], before[1] + shape[1])
        new = GridBuilding(frame, size, np.full(before + shape + after, UNKNOWN, np.int8))
        if (warp := sighting.warp) is not None:
            points = new.centres(cells_in(new.states == UNKNOWN))
            new.states.flat[:] = self.at(points - warp(points - warp(points)))
            # Where the map shrinks a little, that skips cells, and a leg may be only one.
            cells = cells_in(blocked := self.states >= BLOCKED)
            is_thin = Groups.of(blocked).widths_at(cells) * self.size <= tuning.THIN
            legs = self.centres(cells)[is_thin]
            new.states[new.index(legs + warp(legs))[0]] = BLOCKED
            return new, window
        corners = frame.to_map((np.array([[0, 0], [0, 1], [1, 0]]) + 0.5) * size) - self.slip
        first, *others = self.frame.to_local(corners)[:, ::-1] / self.size - 0.5
        axes = np.transpose(others - first)
        if not np.allclose(axes, np.eye(2), atol=1e-6):
            ndimage.affine_transform(
                self.states, axes, first, None, new.states, 0, "grid-constant", UNKNOWN
            )
            return new, window
        _shift(self.states, first.round().astype(np.intp), new.states)
        # Rounding the same way map after map would make what is out of sight creep.
        x, y = self.frame.to_map((first - first.round())[::-1] * size) - self.frame.to_map((0, 0))
        return replace(new, slip=(-float(x), -float(y))), window

    @cached_property
    def _plain(self) -> States:
        plain = self.states.copy()
        plain[self.states == WORN], plain[self.states == ECHO] = FREE, BLOCKED
        return plain

    def base(self, like: Cells, parts: Parts, now: Drawing | None = None) -> Cells:
        """Return the cells with these parts blocked, and with `now`, all that it does not free."""
        states = self._plain.copy()
        states[self.cells_of(parts)[0]] = BLOCKED
        if now is not None:
            corner = self.frame.to_local(now.frame.to_map((0, 0))) / self.size
            (left, bottom), (height, width) = corner.round().astype(int), like.states.shape
            np.putmask(states[bottom : bottom + height, left : left + width], ~like.free, BLOCKED)
        return replace(like, states=states)

    def loosened(self, line: shapely.Geometry, step: float) -> tuple[GridBuilding, Parts]:
        """Take what blocks a piece of the trail to have come at a step, and return its parts."""
        crossed = np.zeros(self.states.shape, np.bool_)
        crossed[self.index(shapely.get_coordinates(line.segmentize(self.size / 2)))[0]] = True
        found = Groups.of(self._plain != FREE)
        groups, widths = found.painted()[1:-1, 1:-1], found.widths
        pieces = np.unique(groups[crossed])
        pieces = pieces[(pieces > 0) & (widths[pieces] * self.size <= tuning.PIECE)]
        cut = ndimage.maximum_filter(crossed, 2 * math.ceil(tuning.CUT / self.size) + 1)
        cut |= np.isin(groups, pieces)
        parts = as_old(self.parts_at(cut & (self.states >= BLOCKED), step), step)
        return replace(self, states=np.where(cut, np.int8(FREE), self.states)), parts
