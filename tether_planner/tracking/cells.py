"""What a new grid says of the cells: which were found, which were put down, and which have gone."""

from __future__ import annotations

import math

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy import ndimage

from tether_planner.geometry.drawing import BLOCKED, FREE, UNKNOWN, Cells
from tether_planner.tracking import marks as mk
from tether_planner.tracking.ground import AROUND, CLEARED, HEM, Ground, Index, extents
from tether_planner.tracking.marks import Marks, Mask
from tether_planner.tracking.sighting import Sighting

_BESIDE = 0.3
"""On a noisy map, a speck this near the building is part of it."""
_POLES = 2
"""More specks than this on one map are noise, and not poles that were put down."""
_PLAIN_SIGHT = 1.5
"""This near, a laser's beams are too close together to miss a leg."""
_EDGE = 0.15
"""A cell that clears this near one that is blocked was only the edge of a thing."""
_NOBODY, _BUILDING = -1, -2


def _nearest(owners: NDArray[np.int32], cells: Index, reach: int) -> NDArray[np.int32]:
    """Return for each cell the nearest owner that is within `reach` cells along both axes."""
    found, span = np.full(len(cells[0]), _NOBODY, np.int32), range(-reach, reach + 1)
    offsets = ((a, b) for a in span for b in span if len(found))
    for up, right in sorted(offsets, key=lambda to: -math.hypot(*to)):
        rows = (cells[0] + up).clip(0, owners.shape[0] - 1)
        owner = owners[rows, (cells[1] + right).clip(0, owners.shape[1] - 1)]
        found = np.where(owner == _NOBODY, found, owner)
    return found


class _Update:
    """Writes one grid into a memory that is not shared yet."""

    def __init__(self, ground: Ground, sighting: Sighting, shown: NDArray[np.int8]) -> None:
        self.ground, self.sighting, self.shown = ground, sighting, shown
        assert ground.since is not None
        self.since = ground.since
        self.groups, widths = extents(shown == BLOCKED)
        self.is_thin = widths * ground.size <= mk.THIN

    def _followed(self, marks: Marks, fresh: Mask) -> Marks:
        """Return the old marks as they now stand, and take their cells out of `fresh`."""
        states, time = self.ground.states, self.sighting.time
        cells, inside = self.ground.cells_of(marks)
        marks = marks[inside]
        shown, live, present = self.shown[cells], mk.is_live(marks), mk.is_present(marks)
        here = live & (shown == BLOCKED)
        # A pole that was first mapped beside a passer-by is taken anew, as a thin thing.
        young = here & (marks["born"] > mk.ALWAYS) & ~mk.has_lasted(marks, time)
        unweighed = ~marks["thin"] & (marks["early"] != marks["late"])
        parted = young & unweighed & self.is_thin[self.groups[cells]] & (not mk.trial(marks))
        here &= ~parted
        marks["gone"][here] = np.inf
        marks["gone"][live & present & (shown == FREE)] = time
        marks["thin"] &= ~self._have_grown(marks, cells, here)
        fresh[cells[0][here], cells[1][here]] = False
        back = here & (marks["born"] == mk.ALWAYS)
        states[cells[0][back], cells[1][back]] = np.where(marks["core"][back], BLOCKED, HEM)
        # Only time in view makes a thing last.
        return marks[~back & ~parted & ((shown != UNKNOWN) | mk.has_lasted(marks, time))]

    def _have_grown(self, marks: Marks, cells: Index, here: Mask) -> Mask:
        """Tell which thin marks are part of something wide, and not just brushed by a passer-by."""
        grown = marks["thin"] & here & ~self.is_thin[self.groups[cells]]
        lasted = here & mk.has_lasted(marks, self.sighting.time)
        if (grown & lasted).any():
            steady = (self.ground.states >= BLOCKED) & (self.shown == BLOCKED)
            steady[cells[0][lasted], cells[1][lasted]] = True
            groups, widths = extents(steady)
            grown &= ~lasted | (widths[groups[cells]] * self.ground.size > mk.THIN)
        return np.asarray(grown)

    def _vanished(self) -> Marks:
        states, time = self.ground.states, self.sighting.time
        cells = np.nonzero((states >= BLOCKED) & (self.shown == FREE))
        marks = self.ground.marks_at(cells, mk.ALWAYS, mk.ALWAYS)
        marks["gone"], marks["core"] = time, states[cells] == BLOCKED
        around = 2 * round(mk.JITTER / self.ground.size) + 1
        marks["came"] = ndimage.minimum_filter(self.since, around)[cells]
        states[cells] = np.where(marks["core"], CLEARED, FREE)
        return marks[self._is_deserted(cells)]

    def _is_deserted(self, cells: Index, reach: float = _EDGE) -> Mask:
        """Tell cells whose thing has gone from those that only its edge has left."""
        shown = np.where(self.shown == BLOCKED, np.int32(_BUILDING), np.int32(_NOBODY))
        return np.asarray(_nearest(shown, cells, round(reach / self.ground.size)) == _NOBODY)

    def _was_noise(self, marks: Marks, trial: float) -> Mask:
        """Tell which have just left a speckled map, either young or right beside the robot."""
        time, trail = self.sighting.time, self.sighting.points
        if not trial or len(trail) == 0:
            return np.zeros(len(marks), np.bool_)
        close = shapely.dwithin(shapely.Point(trail[-1]), marks["shape"], _PLAIN_SIGHT)
        return np.asarray((marks["gone"] == time) & (close | (time - marks["came"] < trial)))

    def _appeared(self, fresh: Mask, marks: Marks) -> Marks:
        """Return marks for cells that are newly blocked on floor that was seen free."""
        ground, sighting, cells = self.ground, self.sighting, np.nonzero(fresh)
        thin, reach = self.is_thin[self.groups[cells]], round(sighting.jitter / ground.size) or 1
        old = (ground.states == BLOCKED) | ((ground.states == CLEARED) & bool(sighting.warp))
        owners = np.where(old, np.int32(_BUILDING), np.int32(_NOBODY))
        cores = np.flatnonzero(
            marks["core"] & mk.is_live(marks) & mk.has_lasted(marks, sighting.time)
        )
        owners[ground.cells_of(marks[cores])[0]] = np.where(
            marks["born"][cores] == mk.ALWAYS, _BUILDING, cores
        )
        owner = _nearest(owners, cells, reach)
        # A newcomer keeps its cells beside an old thing, but not all of an edge that it touches.
        pieces, widths = extents(fresh)
        pieces, strangers = pieces[cells], np.full(fresh.shape, _NOBODY, np.int32)
        strangers[tuple(each[owner == _NOBODY] for each in cells)] = pieces[owner == _NOBODY]
        owner[_nearest(strangers, cells, reach + 1) == pieces] = _NOBODY

        new = ground.marks_at(cells, sighting.step, sighting.time)
        small = (widths * ground.size <= mk.THIN)[pieces] & (owner == _NOBODY)
        new["thin"], new["early"][small] = small & thin, sighting.left_at(new["shape"][small])
        small &= new["early"] == mk.NEVER_DRIVEN
        specks = tuple(each[small] for each in cells)
        is_noisy = mk.trial(marks) or len(np.unique(pieces[small])) > _POLES
        beside = _nearest(owners, specks, round(_BESIDE / ground.size) if is_noisy else 0)
        cleared = np.where(ground.states == CLEARED, np.int32(_BUILDING), np.int32(_NOBODY))
        known = (beside == _BUILDING) | (_nearest(cleared, specks, reach) == _BUILDING)
        owner[np.flatnonzero(small)[known]] = _BUILDING
        new["bulky"] = (widths * ground.size > mk.BULKY)[pieces]
        heirs = owner >= 0
        for name in ("born", "came", "thin", "early", "late", "bulky"):
            new[name][heirs] = marks[name][owner[heirs]]
        new["core"] = ~heirs | (sighting.warp is not None)
        hem = owner == _BUILDING
        ground.states[cells[0][hem], cells[1][hem]] = HEM if sighting.warp is None else BLOCKED
        return new[~hem]

    def marks(self, old: Marks) -> Marks:
        """Update the memory, and return the marks, with `thing` numbering the groups that touch."""
        states, shown = self.ground.states, self.shown
        fresh = (shown == BLOCKED) & (states < BLOCKED)
        marks = np.concatenate([self._followed(old, fresh), self._vanished()])
        marks = marks[~self._was_noise(marks, mk.trial(old))]
        found = (states == UNKNOWN) & (shown != UNKNOWN)
        states[found] = np.where(fresh[found], BLOCKED, FREE)
        marks = np.concatenate([marks, self._appeared(fresh & ~found, marks)])
        if self.sighting.warp is not None:  # which may put a thing a little beside its memory
            left = np.flatnonzero(marks["gone"] == self.sighting.time)
            gone = self._is_deserted(self.ground.cells_of(marks[left])[0], self.sighting.jitter)
            marks = np.delete(marks, left[~gone])
        self.since[(states >= BLOCKED) & (self.since == np.inf)] = self.sighting.time
        cells, marked = self.ground.cells_of(marks)[0], np.zeros(states.shape, np.bool_)
        marked[cells] = True
        # A mark keeps its own place when the lattice shifts, but must reach all of its cell.
        centres = self.ground.marks_at(cells, mk.ALWAYS, mk.ALWAYS)
        marks["reach"] = centres["reach"] + shapely.distance(marks["shape"], centres["shape"])
        marks["thing"] = ndimage.label(marked, AROUND)[0][cells]
        return marks


def cells_seen(old: Ground, sighting: Sighting, grid: Cells, marks: Marks) -> tuple[Ground, Marks]:
    """Return the ground and its cells' marks after a new grid."""
    ground, window = old.resampled(sighting, grid)
    shown = np.full(ground.states.shape, UNKNOWN, np.int8)
    shown[window] = grid.states
    return ground, _Update(ground, sighting, shown).marks(marks)
