"""What a new grid says of the cells: which were found, which were put down, and which have gone."""

from __future__ import annotations

import numpy as np
import shapely
from numpy.typing import NDArray

from tether_planner.geometry.maps.drawing import BLOCKED, FREE, UNKNOWN, Cells
from tether_planner.geometry.maps.groups import Groups, Index, cells_in
from tether_planner.tracking import marks as mk
from tether_planner.tracking.around import earliest, nearest
from tether_planner.tracking.ground import CLEARED, HEM, Ground
from tether_planner.tracking.marks import Marks, Mask
from tether_planner.tracking.sighting import Sighting

_BESIDE = 0.3
"""On a noisy map a speck this near the building is part of it, and on a costmap anything is."""
_POLES = 2
"""More specks than this on one map are noise, and not poles that were put down."""
_PLAIN_SIGHT = 1.5
"""This near, a laser's beams are too close together to miss a leg."""
_EDGE = 0.15
"""A cell that clears this near one that is blocked was only the edge of a thing."""
_NOBODY, _BUILDING = -2, -1


class _Owners:
    """Some cells, each of which has a number of 0 or more, or else belongs to the building."""

    def __init__(self, building: Mask, cells: Index, numbers: NDArray[np.integer]) -> None:
        """It takes `building` over."""
        self._owned, self._above = building, np.zeros(building.shape, np.int32)
        self._owned[cells], self._above[cells] = True, numbers - _BUILDING

    def near(self, cells: Index, reach: int) -> NDArray[np.int32]:
        """Return for each cell the nearest owner within reach."""
        found = nearest(self._owned, cells, reach)
        return np.where(found < 0, _NOBODY, self._above.take(found) + _BUILDING)


class _Update:
    """Writes one grid into a memory that is not shared yet."""

    def __init__(
        self, ground: Ground, sighting: Sighting, shown: NDArray[np.int8], *, has_echoes: bool
    ) -> None:
        self.ground, self.sighting, self.shown = ground, sighting, shown
        self.has_echoes = has_echoes
        assert ground.since is not None
        self.since = ground.since
        self.blocked = shown == BLOCKED
        self.groups = Groups.of(self.blocked)

    def _is_thin(self, cells: Index) -> Mask:
        return np.asarray(self.groups.widths_at(cells) * self.ground.size <= mk.THIN)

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
        parted = young & unweighed & self._is_thin(cells) & (not mk.trial(marks))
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
        grown = marks["thin"] & here & ~self._is_thin(cells)
        lasted = here & mk.has_lasted(marks, self.sighting.time)
        if (grown & lasted).any():
            steady = (self.ground.states >= BLOCKED) & self.blocked
            steady[cells[0][lasted], cells[1][lasted]] = True
            grown &= ~lasted | (Groups.of(steady).widths_at(cells) * self.ground.size > mk.THIN)
        return np.asarray(grown)

    def _vanished(self) -> Marks:
        states, time = self.ground.states, self.sighting.time
        cells = cells_in((states >= BLOCKED) & (self.shown == FREE))
        marks = self.ground.marks_at(cells, mk.ALWAYS, mk.ALWAYS)
        marks["gone"], marks["core"] = time, states[cells] == BLOCKED
        marks["came"] = earliest(self.since, cells, round(mk.JITTER / self.ground.size))
        has_gone = self._is_deserted(cells)
        if not has_gone.all():
            has_gone |= self._is_only_passed(cells)
        states[cells] = np.where(marks["core"], CLEARED, FREE)
        return marks[has_gone]

    def _is_only_passed(self, cells: Index) -> Mask:
        """Tell cells of a thin thing that has nothing beside it but a wide newcomer."""
        size, was_there = self.ground.size, self.ground.states >= BLOCKED
        is_thin = Groups.of(was_there).widths_at(cells) * size <= mk.THIN
        if not is_thin.any():
            return np.asarray(is_thin)
        heirs, new = self.blocked & was_there, cells_in(self.blocked & ~was_there)
        heirs[new] = self._is_thin(new)
        return np.asarray(is_thin & (nearest(heirs, cells, round(_EDGE / size)) < 0))

    def _is_deserted(self, cells: Index, reach: float = _EDGE) -> Mask:
        """Tell cells whose thing has gone from those that only its edge has left."""
        return nearest(self.blocked, cells, round(reach / self.ground.size)) < 0

    def _was_noise(self, marks: Marks, trial: float) -> Mask:
        """Tell which have just left a speckled map, either young or right beside the robot."""
        time, trail = self.sighting.time, self.sighting.points
        if not trial or len(trail) == 0:
            return np.zeros(len(marks), np.bool_)
        close = shapely.dwithin(shapely.Point(trail[-1]), marks["shape"], _PLAIN_SIGHT)
        return np.asarray((marks["gone"] == time) & (close | (time - marks["came"] < trial)))

    def _is_echo(self, cells: Index) -> Mask:
        """Tell which belong to new things that lie wholly beside the building.

        A pose that is a little off draws a pillar a second time, and the cable would seem to be
        caught between the two.
        """
        states, reach = self.ground.states, round(_BESIDE / self.ground.size)
        new = self.blocked & (states < BLOCKED)
        groups, everyone = Groups.of(new), cells_in(new)
        apart = nearest(states == BLOCKED, everyone, reach) < 0
        return ~np.isin(groups.at(cells), groups.at(everyone)[apart])

    def _appeared(self, fresh: Mask, marks: Marks) -> Marks:
        """Return marks for cells that are newly blocked on floor that was seen free."""
        ground, sighting, cells = self.ground, self.sighting, cells_in(fresh)
        thin, reach = self._is_thin(cells), round(sighting.jitter / ground.size) or 1
        cleared, old = ground.states == CLEARED, ground.states == BLOCKED
        if sighting.warp is not None:
            old |= cleared
        cores = np.flatnonzero(
            marks["core"] & mk.is_live(marks) & mk.has_lasted(marks, sighting.time)
        )
        numbers = np.where(marks["born"][cores] == mk.ALWAYS, _BUILDING, cores)
        owners = _Owners(old, ground.cells_of(marks[cores])[0], numbers)
        owner = owners.near(cells, reach)
        # A newcomer keeps its cells beside an old thing, but not all of an edge that it touches.
        groups, alone = Groups.of(fresh), owner == _NOBODY
        pieces, widths = groups.at(cells), groups.widths
        strange = tuple(each[alone] for each in cells)
        strangers = _Owners(np.zeros_like(fresh), strange, pieces[alone])
        owner[strangers.near(cells, reach + 1) == pieces] = _NOBODY

        new = ground.marks_at(cells, sighting.step, sighting.time)
        small = (widths * ground.size <= mk.THIN)[pieces] & (owner == _NOBODY)
        new["thin"], new["early"][small] = small & thin, sighting.left_at(new["shape"][small])
        small &= new["early"] == mk.NEVER_DRIVEN
        specks = tuple(each[small] for each in cells)
        is_noisy = mk.trial(marks) or len(np.unique(pieces[small])) > _POLES
        beside = owners.near(specks, round(_BESIDE / ground.size) if is_noisy else 0)
        known = (beside == _BUILDING) | (nearest(cleared, specks, reach) >= 0)
        owner[np.flatnonzero(small)[known]] = _BUILDING
        if self.has_echoes and len(owner):
            owner[self._is_echo(cells)] = _BUILDING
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
        fresh = self.blocked & (states < BLOCKED)
        marks = np.concatenate([self._followed(old, fresh), self._vanished()])
        marks = marks[~self._was_noise(marks, mk.trial(old))]
        found = cells_in((states == UNKNOWN) & (shown != UNKNOWN))
        states[found], fresh[found] = np.where(fresh[found], BLOCKED, FREE), False
        marks = np.concatenate([marks, self._appeared(fresh, marks)])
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
        marks["thing"] = Groups.of(marked).at(cells)
        return marks


def cells_seen(old: Ground, sighting: Sighting, grid: Cells, marks: Marks) -> tuple[Ground, Marks]:
    """Return the ground and its cells' marks after a new grid."""
    ground, window = old.resampled(sighting, grid)
    shown = np.full(ground.states.shape, UNKNOWN, np.int8)
    shown[window] = grid.states
    return ground, _Update(ground, sighting, shown, has_echoes=grid.is_costmap).marks(marks)
