"""Replaying one trail among things that came and went, for any times of their arrival."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np
import shapely
from numpy.typing import NDArray

from tether_planner.checks import Floats
from tether_planner.cover.matching import Match
from tether_planner.cover.pegs import Lives, Pegs, Pull, pull
from tether_planner.geometry.free_space import FreeSpace
from tether_planner.geometry.meshes.mesh import ON_WALL
from tether_planner.geometry.world import World
from tether_planner.tracking.hypotheses.trail import left_at
from tether_planner.tracking.memory import things as th
from tether_planner.tracking.memory.things import Mask

_WALL = -1  # the owner of the building's pegs, whose life comes after those of the parts


@lru_cache(maxsize=2)
def _pegs_of(space: FreeSpace) -> Pegs:
    return Pegs.of(np.array([space.polygons]), are_free=True)


@dataclass(frozen=True, eq=False)
class Stage:
    """A trail fitted among what has stood since it began, and the `loose` parts, which have not."""

    world: World
    fit: Match
    trail: Floats
    now: float
    loose: Mask
    outlines: NDArray[np.object_]  # of the loose parts
    is_cell: Mask
    ends: Floats  # by part: the step from which it no longer holds
    _pulls: dict[bytes, Pull] = field(default_factory=dict, init=False)  # a cache

    @cached_property
    def _driven(self) -> Floats:
        return self.fit.labelled(self.trail[:, 2])

    @cached_property
    def line(self) -> Floats:
        """The trail in the local frame, with a point also for `now`, and for when a part ends."""
        line = self._driven
        steps = np.union1d(self.ends[(line[0, 2] < self.ends) & (self.ends < self.now)], self.now)
        before = np.searchsorted(line[:, 2], steps).clip(1)
        before[-1] = len(line)
        return np.insert(line, before, np.c_[line[before - 1, :2], steps], axis=0)

    @cached_property
    def _pegs(self) -> Pegs:
        walls, things = _pegs_of(self.world.local), Pegs.of(self.outlines)
        owners = np.r_[np.full(len(walls.owners), _WALL), np.flatnonzero(self.loose)[things.owners]]
        return Pegs(
            np.r_[walls.corners, things.corners], np.r_[walls.inside, things.inside], owners
        )

    @cached_property
    def _crossed(self) -> Floats:
        steps = np.full(len(self.loose), th.ALWAYS)
        cores = shapely.buffer(self.outlines[~self.is_cell], -ON_WALL)
        bounds = shapely.bounds(self.outlines[self.is_cell]) + ON_WALL * np.array([1, 1, -1, -1])
        loose = np.flatnonzero(self.loose)
        steps[loose[~self.is_cell]] = left_at(self._driven, cores, 0.0)
        steps[loose[self.is_cell]] = left_at(self._driven, shapely.box(*bounds.T), 0.0)
        return steps

    def possible(self, births: Floats) -> Floats:
        """Return births that allow for the trail, as nothing stood where the robot drove.

        A ring must have come later. A cell is only the error in its thing's outline.
        """
        later = self._crossed.copy()
        later[np.flatnonzero(self.loose)[self.is_cell]] = th.NEVER
        return np.where((self._crossed > births) & (self.ends == th.NEVER), later, births)

    def pulled(self, births: Floats, expected: Floats | None = None) -> Pull:
        """Return the taut cable in the local frame, with the parts that it touches."""
        births = self.possible(births)
        lives = Lives(births if expected is None else expected, births, self.ends)
        if (key := np.array(lives).tobytes()) not in self._pulls:
            walls = th.NEVER, th.ALWAYS, th.NEVER
            found = pull(self.line, self._pegs, Lives(*map(np.append, lives, walls)))
            contacts, held = (each[each != _WALL] for each in (found.contacts, found.held))
            self._pulls[key] = found._replace(contacts=contacts, held=held)
        return self._pulls[key]
