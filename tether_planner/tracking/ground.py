"""The memory of a grid: what each cell was when it was last seen."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy import ndimage

from tether_planner.checks import Floats
from tether_planner.geometry.maps.drawing import BLOCKED, FREE, UNKNOWN, Cells, Drawing
from tether_planner.geometry.maps.frame import Frame
from tether_planner.geometry.maps.groups import Groups, Index, cells_in
from tether_planner.tracking import marks as mk
from tether_planner.tracking.marks import Marks, Mask
from tether_planner.tracking.sighting import Sighting

# Beyond UNKNOWN, FREE and BLOCKED, which here means that it has always been there:
HEM = 2  # blocked, as the wandering edge of something that has always been there
CLEARED = -2  # free, but once BLOCKED
_MARGIN = 2.0
"""How much floor is remembered round the trail, once the map has left it behind."""
_PIECE = 3.0
"""What is wider than this is part of the building, and cannot have been put down whole."""


def _shift(old: NDArray[Any], offset: NDArray[np.intp], new: NDArray[Any]) -> None:
    """Copy `old[cell + offset]` to each cell of `new` for which there is one."""
    low = np.maximum(-offset, 0)
    high = np.maximum(np.minimum(old.shape - offset, new.shape), low)
    new[tuple(map(slice, low, high))] = old[tuple(map(slice, low + offset, high + offset))]


@dataclass(frozen=True, eq=False)
class Ground:
    """Cells on the newest grid's lattice. Those that have a history are free here, and marked."""

    frame: Frame
    size: float
    states: NDArray[np.int8]
    since: NDArray[np.float32] | None = None  # when each cell was first blocked, if that is known
    slip: tuple[float, float] = (0.0, 0.0)  # what resampling has rounded off, in map coordinates

    @classmethod
    def unseen(cls, frame: Frame, size: float) -> Ground:
        """Return a memory of nothing."""
        return cls(frame, size, np.full((1, 1), UNKNOWN, np.int8))

    def _index(self, points: Floats) -> tuple[Index, Mask]:
        """Return the cells of those map points that have one, and which they are."""
        columns, rows = np.floor(self.frame.to_local(points) / self.size).astype(np.intp).T
        height, width = self.states.shape
        inside = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
        return (rows[inside], columns[inside]), inside

    def _centres(self, cells: Index) -> Floats:
        return self.frame.to_map((np.c_[cells[1], cells[0]] + 0.5) * self.size)

    def marks_at(self, cells: Index, born: float, came: float) -> Marks:
        """Return a mark for each of some cells."""
        return mk.new_marks(shapely.points(self._centres(cells)), 0.71 * self.size, born, came)

    def cells_of(self, marks: Marks) -> tuple[Index, Mask]:
        """Return the cells of those marks that lie on this ground, and which they are."""
        return self._index(shapely.get_coordinates(marks["shape"]))

    def _at(self, points: Floats) -> NDArray[np.int8]:
        (cells, inside), states = self._index(points), np.full(len(points), UNKNOWN, np.int8)
        states[inside] = self.states[cells]
        return states

    def was_seen(self, points: Floats) -> Mask:
        """Tell which map points have been seen."""
        return np.asarray(self._at(points) != UNKNOWN)

    def resampled(self, sighting: Sighting, grid: Cells) -> tuple[Ground, tuple[slice, slice]]:
        """Return this memory on a new grid's lattice, and where in it that grid lies."""
        frame, size, shape = sighting.drawing.frame, grid.size, np.array(grid.states.shape)
        before = after = np.zeros(2, np.intp)
        if len(sighting.trail) and (seen := self.states != UNKNOWN).any():
            rows, columns = (np.flatnonzero(seen.any(axis))[[0, -1]] + (0, 1) for axis in (1, 0))
            old = self.frame.to_map(np.array([(x, y) for x in columns for y in rows]) * self.size)
            old, trail = (frame.to_local(each)[:, ::-1] / size for each in (old, sighting.points))
            low = np.maximum(old.min(axis=0), trail.min(axis=0) - _MARGIN / size)
            high = np.minimum(old.max(axis=0), trail.max(axis=0) + _MARGIN / size)
            before, after = (each.round().clip(0).astype(np.intp) for each in (-low, high - shape))
            if before.any():
                x, y = frame.to_map(-before[::-1] * size).tolist()
                frame = replace(frame, x=x, y=y)
        window = slice(before[0], before[0] + shape[0]), slice(before[1], before[1] + shape[1])
        since = np.full(before + shape + after, np.inf, np.float32)
        new = Ground(frame, size, np.full(since.shape, UNKNOWN, np.int8), since)
        if sighting.warp is not None:
            points = frame.to_map((np.argwhere(since)[:, ::-1] + 0.5) * size)
            states = self._at(points - sighting.warp(points - sighting.warp(points)))
            new.states[:] = states.reshape(new.states.shape)
            # Where the map shrinks a little, that skips cells, and a leg may be only one.
            cells = cells_in(blocked := self.states >= BLOCKED)
            legs = self._centres(cells)[Groups.of(blocked).widths_at(cells) * self.size <= mk.THIN]
            new.states[new._index(legs + sighting.warp(legs))[0]] = BLOCKED
            since[new.states >= BLOCKED] = mk.ALWAYS
            return new, window
        corners = frame.to_map((np.array([[0, 0], [0, 1], [1, 0]]) + 0.5) * size) - self.slip
        first, *others = self.frame.to_local(corners)[:, ::-1] / self.size - 0.5
        axes = np.transpose(others - first)
        is_aligned = np.allclose(axes, np.eye(2), atol=1e-6)

        def sample(old: NDArray[Any], into: NDArray[Any], outside: float) -> None:
            if is_aligned:
                _shift(old, first.round().astype(np.intp), into)
            else:
                ndimage.affine_transform(old, axes, first, None, into, 0, "grid-constant", outside)

        sample(self.states, new.states, UNKNOWN)
        if self.since is None:
            since[new.states >= BLOCKED] = mk.ALWAYS
        else:
            sample(self.since, since, np.inf)
        if not is_aligned:
            return new, window
        # Rounding the same way map after map would make what is out of sight creep.
        x, y = self.frame.to_map((first - first.round())[::-1] * size) - self.frame.to_map((0, 0))
        return replace(new, slip=(-float(x), -float(y))), window

    @cached_property
    def _plain(self) -> NDArray[np.int8]:
        plain = self.states.copy()
        plain[self.states == CLEARED], plain[self.states == HEM] = FREE, BLOCKED
        return plain

    def base(self, like: Cells, marks: Marks, now: Drawing | None = None) -> Cells:
        """Return the cells with these marks blocked, and with `now`, all that it does not free."""
        states = self._plain.copy()
        states[self.cells_of(marks)[0]] = BLOCKED
        if now is not None:
            corner = self.frame.to_local(now.frame.to_map((0, 0))) / self.size
            (left, bottom), (height, width) = corner.round().astype(int), like.states.shape
            np.putmask(states[bottom : bottom + height, left : left + width], ~like.free, BLOCKED)
        return replace(like, states=states)

    def loosened(self, segment: Floats, reach: float, step: float) -> tuple[Ground, Marks]:
        """Take what blocks a piece of the trail to have come later, and return its marks."""
        points = shapely.get_coordinates(mk.polyline(segment).segmentize(self.size / 2))
        crossed = np.zeros(self.states.shape, np.bool_)
        crossed[self._index(points)[0]] = True
        found = Groups.of(self._plain != FREE)
        groups, widths = found.painted()[1:-1, 1:-1], found.widths
        pieces = np.unique(groups[crossed])
        pieces = pieces[(pieces > 0) & (widths[pieces] * self.size <= _PIECE)]
        cut = ndimage.maximum_filter(crossed, 2 * math.ceil(reach / self.size) + 1)
        cut |= np.isin(groups, pieces)
        marks = self.marks_at(cells_in(cut & (self.states >= BLOCKED)), step, mk.ALWAYS)
        return replace(self, states=np.where(cut, np.int8(FREE), self.states)), marks
