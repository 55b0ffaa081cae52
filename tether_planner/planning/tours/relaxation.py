"""A lower bound on tours in a set order, from a world in which few holes hold the cable.

Only the windings round those holes are counted: a tour that returns home must undo them, and at a
goal they must be those of some tether that is short enough. That problem is solved exactly. If its
answer is no true tour, the hole that shows this best is added. So the bound rises, and the answers
come ever nearer to true tours.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import shapely

from tether_planner.checks import Floats
from tether_planner.cover.signature import signature
from tether_planner.cover.sleeve import Sleeve, measure
from tether_planner.geometry.world import World
from tether_planner.jit import Ints, kernel, wide
from tether_planner.planning.tours.stops import along
from tether_planner.search.budget import Meter
from tether_planner.search.places import Place
from tether_planner.search.windings import Counters, Ways, WindingSearch, added, code_of

# The limits are counts, so that the answer does not depend on the machine.
_MOST_BITS = 16
_MOST_VISITS = 500_000
_MOST_LEGS = 20_000  # that are solved, over all rounds
_MOST_CODES = 128 << _MOST_BITS  # over all legs, at 20 bytes each
_MOST_HOOKS = 32_000_000  # likewise, at 9 bytes each
_FIRST_EXCESS = 0.005  # of the tour
_GROWTH = 1.4
_TIE = 1e-9


@kernel
def _add_leg(
    counters: Counters,
    before: Floats,
    codes: Ints,
    extras: Floats,
    most: float,
    after: Floats,
    chosen: Ints,
) -> None:
    """Find the least excess for each code after one more leg, whose `extras` are in order."""
    for code in range(len(before)):
        for index in range(len(codes)):
            excess, joint = before[code] + extras[index], added(counters, code, wide(codes[index]))
            if excess >= most:
                break
            if excess < after[joint]:
                after[joint], chosen[joint, 0], chosen[joint, 1] = excess, code, codes[index]


def can_relax(world: World, legs: int) -> bool:
    """Tell whether there is room for a `Relaxation`, which keeps a table of hooks for each leg."""
    return legs * len(world.roads.paths.first) <= _MOST_HOOKS


class _SpentError(Exception):
    pass


class Relaxation:
    """The bound on tours from the robot through some goals, which `tighten` raises."""

    def __init__(
        self,
        world: World,
        start: Place,
        goals: Sequence[Place],
        home: Place | None,
        allowed: float,
        meter: Meter,
    ) -> None:
        """`allowed` is how long the taut tether may get."""
        roads = self._roads = world.roads
        self._punctures = world.local.punctures
        self._start, self._goals, self._home, self._meter = start, goals, home, meter
        places = [start, *goals, *([home] if home else [])]
        self._reach = allowed + max(each.lead for each in places)
        ends, ball = (
            [(each.triangle, each.entry) for each in places],
            (start.sleeve.start, self._reach),
        )
        self._legs = [
            WindingSearch(roads.body, roads.paths, *pair, *ball) for pair in pairwise(ends)
        ]
        self._cables: dict[int, WindingSearch] = {}  # to the goals at which the length counts
        self._widths: dict[int, int] = {}  # of the counter of each hole that counts
        self._visits_left, self._legs_left = _MOST_VISITS, _MOST_LEGS
        self._most_bits = min(_MOST_BITS, (_MOST_CODES // len(self._legs)).bit_length() - 1)
        self._last: list[Floats] | None = None
        self.is_spent = False
        """Whether it gave up because there are too many ways."""
        leads = sum(first.lead + second.lead for first, second in pairwise(places))
        self._shortest = self.bound = leads + sum(leg.shortest for leg in self._legs)

    def _counters(self) -> Counters:
        return Counters.of(self._punctures[[*self._widths]], [*self._widths.values()])

    def _ways(self, search: WindingSearch, counters: Counters, ceiling: float) -> Ways:
        ways = search.ways(counters, ceiling, self._visits_left)
        if ways is None or self._visits_left < 0:
            raise _SpentError
        self._meter.check(len(ways.visits))
        self._visits_left -= len(ways.visits)
        return ways

    def _solve(self, most: float) -> list[Floats] | None:
        """Raise the bound, to at most `most` over the shortest, and return the legs that set it."""
        self._legs_left -= len(self._legs)
        if self._legs_left < 0:
            raise _SpentError
        counters = self._counters()
        excess, steps = np.full(counters.units[-1], np.inf), []
        excess[code_of(counters, self._start.sleeve.taut())] = 0
        for index, leg in enumerate(self._legs):
            ways = self._ways(leg, counters, leg.shortest + most)
            codes = np.flatnonzero(ways.lengths < np.inf).astype(np.int32)
            codes = codes[np.argsort(ways.lengths[codes], kind="stable")]
            before, excess = excess, np.full(len(excess), np.inf)
            chosen, extras = (
                np.empty((len(excess), 2), np.int32),
                ways.lengths[codes] - leg.shortest,
            )
            _add_leg(counters, before, codes, extras, most, excess, chosen)
            if index in self._cables:
                excess[self._ways(self._cables[index], counters, self._reach).lengths == np.inf] = (
                    np.inf
                )
            steps.append((leg, ways, chosen))
        code = code_of(counters, self._home.sleeve.taut()) if self._home else int(excess.argmin())
        self.bound = max(self.bound, self._shortest + min(float(excess[code]), most))
        if excess[code] == np.inf:
            return None
        paths = []
        for leg, ways, chosen in reversed(steps):
            code, own = chosen[code]
            paths.append(leg.path(ways, own))
        return paths[::-1]

    def _count_hole(self, first: Floats, second: Floats) -> bool:
        """Count the hole that lies deepest between two paths. Tell whether there is one."""
        loop = np.r_[first, second[::-1]]
        word = np.array(signature(self._punctures, loop), np.int64)
        turns = np.bincount(abs(word) - 1, np.sign(word), len(self._punctures)).astype(np.int64)
        if len(inside := np.flatnonzero(turns)) == 0:
            return False
        depths = shapely.distance(shapely.points(self._punctures[inside]), shapely.LineString(loop))
        hole = int(inside[depths.argmax()])
        self._widths[hole] = int(turns[hole] & -turns[hole]).bit_length()
        return sum(self._widths.values()) <= self._most_bits

    def _tethers(self, paths: list[Floats]) -> list[list[Sleeve]]:
        """Return the tether at each goal as seen from the start, and from home if there is one."""
        ahead = [self._start.sleeve]
        for path in paths[: len(self._goals)]:
            ahead.append(along(ahead[-1], path))
        if self._home is None:
            return [[sleeve] for sleeve in ahead[1:]]
        behind = [self._home.sleeve]
        for path in paths[:0:-1]:
            behind.append(along(behind[-1], path[::-1].copy()))
        return [list(pair) for pair in zip(ahead[1:], behind[:0:-1], strict=True)]

    def _count_length(self, index: int, tether: Sleeve) -> bool:
        """Rule out a tether that is too long at a goal. Tell whether that could be done."""
        roads, ends = self._roads, ((tether.first, tether.start), (tether.last, tether.end))
        if (roads.openings[self._start.sleeve.doors] == 0).any():
            return False  # the cable lies where the gated mesh has no way
        if index not in self._cables:
            cable = WindingSearch(roads.gated, roads.cables, *ends, tether.start, self._reach)
            self._cables[index] = cable
        counters = self._counters()
        ways = self._ways(self._cables[index], counters, self._reach)
        taut = tether.taut()
        if ways.lengths[code := code_of(counters, taut)] == np.inf:
            return True
        return self._count_hole(taut, self._cables[index].path(ways, code))

    def _refine(self, paths: list[Floats]) -> bool:
        """Rule out a relaxed tour that is no true one. Tell whether that could be done."""
        tethers = self._tethers(paths)
        lengths = [min(measure(each.taut())[0] for each in views) for views in tethers]
        index = int(np.argmax(lengths))
        if lengths[index] > self._reach and self._count_length(index, tethers[index][0]):
            return True
        if self._home is None or sum(self._widths.values()) > self._most_bits:
            return False
        driven = np.concatenate([self._start.sleeve.taut(), *paths])
        return self._count_hole(driven, self._home.sleeve.taut())

    def tighten(self, known: float) -> list[Floats] | None:
        """Return the legs, between entries, of the next relaxed tour below a length, or None."""
        try:
            while self.bound < known and (self._last is None or self._refine(self._last)):
                most = _GROWTH * (self.bound - self._shortest) + _FIRST_EXCESS * known
                self._last = self._solve(min(most, known - self._shortest + _TIE))
                if self._last is not None:
                    return self._last
        except _SpentError:
            self.is_spent = True
        return None
