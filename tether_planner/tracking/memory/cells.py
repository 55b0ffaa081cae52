"""What a new grid says of the building and of the things on it.

A blocked cell is a *mark*. One that comes beside a remembered cell is its echo, and shows only that
the thing is still there. The other marks are new things.
"""

from __future__ import annotations

import numpy as np
import shapely
from scipy import ndimage

from tether_planner.geometry.maps.drawing import BLOCKED, FREE, UNKNOWN, Cells
from tether_planner.geometry.maps.groups import Groups, Index, cells_in
from tether_planner.geometry.maps.neighbours import nearest
from tether_planner.jit import Ints
from tether_planner.tracking import tuning
from tether_planner.tracking.memory.grid import ECHO, WORN, GridBuilding, States
from tether_planner.tracking.memory.sighting import Sighting
from tether_planner.tracking.memory.things import (
    ALWAYS,
    NEVER,
    YOUNG,
    Mask,
    Parts,
    as_old,
    is_present,
    note_presence,
)


class _Update:
    """Writes one grid into a building that is not shared yet."""

    def __init__(self, building: GridBuilding, shown: States, sighting: Sighting) -> None:
        self.building, self.states, self.shown = building, building.states, shown
        self.step, self.reach = sighting.step, max(round(sighting.echo / building.size), 1)
        self.is_costmap = sighting.drawing.is_costmap

    def mask(self, cells: Index) -> Mask:
        """Return a grid in which some cells are true."""
        mask = np.zeros(self.states.shape, np.bool_)
        mask[cells] = True
        return mask

    def beside(self, some: Mask, others: Mask) -> Mask:
        """Return those of some cells that are within an echo of the others."""
        cells = cells_in(some)
        found = nearest(others, cells, self.reach) >= 0
        return self.mask((cells[0][found], cells[1][found]))

    def lost(self) -> Parts:
        """Update the building's own cells, and take out as things those that have vanished."""
        states, shown = self.states, self.shown
        np.copyto(states, shown, where=states == UNKNOWN)
        states[(states == ECHO) & (shown != UNKNOWN)] = FREE
        states[(states == WORN) & (shown == BLOCKED)] = BLOCKED
        states[(states == BLOCKED) & (shown == FREE)] = WORN
        lost = (worn := states == WORN) & ~self.beside(worn, states == BLOCKED)
        states[lost] = FREE
        return as_old(self.building.parts_at(lost, self.step))

    def realigned(self, parts: Parts, marks: Mask) -> Parts:
        """Move the building and the things onto the marks, as a closure has left them beside."""
        cells, loose = self.building.cells_of(parts)[0], cells_in(marks)
        rows = np.full(self.states.shape, -1, np.int32)
        rows[cells] = np.arange(len(parts))
        found = nearest((rows >= 0) | (self.states == BLOCKED), loose, self.reach)
        owners, is_owned = rows.take(found), found >= 0
        heirs = parts[owners[is_owned & (owners >= 0)]]
        heirs["shape"] = shapely.points(self.building.centres(loose)[is_owned & (owners >= 0)])
        walls = tuple(each[is_owned & (owners < 0)] for each in loose)
        self.states[self.states == WORN], self.states[walls], marks[walls] = FREE, BLOCKED, False
        return np.concatenate([heirs, parts[nearest(marks, cells, self.reach) < 0]])

    def followed(self, parts: Parts, strange: Mask) -> Parts:
        """Return the things with a note of which are still there."""
        cells = self.building.cells_of(parts)[0]
        shown = self.shown[cells]
        is_there = (shown == BLOCKED) & (parts["born"] == ALWAYS)
        is_there |= nearest(strange, cells, self.reach) >= 0
        is_hidden = (shown == UNKNOWN) & (parts["phase"] != YOUNG) & is_present(parts)
        note_presence(parts, is_there | is_hidden, self.step)
        return parts

    def gaps(self, groups: Groups, marks: Index, numbers: Ints) -> Mask:
        """Return the cells between the marks of some groups, where no cable can slip through."""
        gaps, painted = np.zeros(self.states.shape, np.bool_), groups.painted()[1:-1, 1:-1]
        for number in numbers.tolist():
            hull = shapely.multipoints(np.transpose(marks)[groups.at(marks) == number]).convex_hull
            cells = cells_in(painted == number)
            gaps[cells] = shapely.dwithin(hull, shapely.points(*cells), 0.49)
        return np.asarray(gaps & (self.states != BLOCKED))

    def shaped(self, parts: Parts, marks: Mask, strange: Mask) -> Parts:
        """Give the things that have just lasted their shape: all the marks that they are part of.

        A first glimpse shows only a corner, and may show someone who was passing as well.
        """
        cells, is_young = self.building.cells_of(parts)[0], parts["phase"] == YOUNG
        ripe = is_young & is_present(parts) & (parts["age"] >= tuning.LASTING)
        ripe &= parts["sighted"] < NEVER
        if not ripe.any():
            return parts
        older = self.mask((cells[0][~is_young], cells[1][~is_young]))
        free = self.new(older, marks, strange)
        # The marks of one face have gaps of a cell or two between them.
        groups, some = Groups.of(ndimage.maximum_filter(free, 3)), cells_in(free)
        found = nearest(free, (cells[0][ripe], cells[1][ripe]), self.reach)
        numbers = groups.at(np.divmod(found[found >= 0], free.shape[1]))
        oldest = np.argsort(parts["sighted"][ripe][found >= 0], kind="stable")
        numbers, first = np.unique(numbers[oldest], return_index=True)
        if self.is_costmap:
            some = cells_in(free | (self.gaps(groups, some, numbers) & ~older))
        owned = np.isin(groups.at(some), numbers)
        rows = np.flatnonzero(ripe)[found >= 0][oldest[first]]
        heirs = parts[rows[np.searchsorted(numbers, groups.at(some)[owned])]]
        heirs["shape"] = shapely.points(self.building.centres(some)[owned])
        heirs["id"], heirs["thing"] = -1, groups.at(some)[owned]
        covered = nearest(self.mask((some[0][owned], some[1][owned])), cells, self.reach) >= 0
        return np.concatenate([parts[~(ripe | (is_young & covered))], heirs])

    def new(self, things: Mask, marks: Mask, strange: Mask) -> Mask:
        """Return the cells of what has appeared. All but a speck reaches as far as its marks do."""
        new = strange & ~self.beside(strange, things)
        cells = cells_in(new)
        is_wide = Groups.of(new).widths_at(cells) * self.building.size > tuning.THIN
        wide = self.mask((cells[0][is_wide], cells[1][is_wide]))
        return np.asarray(new | self.beside(marks & ~things, wide))


def cells_seen(
    old: GridBuilding, parts: Parts, sighting: Sighting, grid: Cells
) -> tuple[GridBuilding, Parts, Parts]:
    """Return the building after a new grid, the things that were known, and the new ones."""
    building, window = old.resampled(sighting, grid)
    shown = np.full(building.states.shape, UNKNOWN, np.int8)
    shown[window] = grid.states
    update = _Update(building, shown, sighting)
    parts = np.concatenate([parts[building.cells_of(parts)[1]], update.lost()])
    marks = (shown == BLOCKED) & (building.states != BLOCKED)
    if sighting.warp is not None:
        parts = update.realigned(parts, marks)
    echoes = update.beside(marks, (building.states == BLOCKED) | (building.states == WORN))
    parts = update.shaped(update.followed(parts, marks & ~echoes), marks, marks & ~echoes)
    things = update.mask(building.cells_of(parts)[0])
    new = update.new(things, marks, marks & ~echoes)
    # A mapper's drawing gets better with time, and a costmap's echoes are only the pose's error.
    if not update.is_costmap:
        building.states[echoes & ~things & ~new] = ECHO
    return building, parts, building.parts_at(new, sighting.step)
