"""The order of the strokes, and the direction of each, for the least driving in between.

Stroke `s` has the ends `2 * s` and `2 * s + 1`. A tour lists all the ends as they are passed, so a
*transit* joins each end at an odd place to the next. One more stroke stands for the way from the
tour's finish back to its start.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from tether_planner.checks import Floats
from tether_planner.jit import Records
from tether_planner.planning.sweeps.states import Space, places_of
from tether_planner.search.budget import Meter

_LOOKED_AT, _NEIGHBOURS = 24, 10
_BREADTHS = (
    10,
    8,
    5,
    3,
    2,
    2,
    1,
)  # how many neighbours are tried for each further transit of a change
_GAIN = 1e-3
TURN = 1.0
"""What it costs to stop the tool and turn, in spacings of the lanes."""

Tour = NDArray[np.intp]


class _Ends:
    """The last two are the finish, which may be anywhere, and the start."""

    def __init__(self, space: Space, states: Records, turn: float, *, is_open: bool) -> None:
        self._space, self._states, self.points = space, states, places_of(states)
        self._turn = turn
        self._free, count = len(states) - 2 if is_open else -1, len(states)
        near = cKDTree(self.points).query(self.points, list(range(1, min(_LOOKED_AT, count) + 1)))[
            1
        ]
        own = np.arange(count).repeat(near.shape[1])
        lengths = self._costs(states[own], states[near.ravel()]).reshape(near.shape)
        self._known = dict(
            zip((own * count + near.ravel()).tolist(), lengths.ravel().tolist(), strict=True)
        )
        lengths[(near // 2 == np.arange(count)[:, None] // 2) | (near == self._free)] = np.inf
        best = lengths.argsort(axis=1)[:, :_NEIGHBOURS]
        self.neighbours = [
            [(length, end) for length, end in zip(row, ends, strict=True) if length < np.inf]
            for row, ends in zip(
                *(np.take_along_axis(each, best, 1).tolist() for each in (lengths, near)),
                strict=True,
            )
        ]
        """For each end, the nearest few others, after how far they are."""

    def _costs(self, starts: Records, ends: Records) -> Floats:
        lengths = self._space.distances(starts, ends)
        return np.asarray(lengths + self._turn * (lengths > 0))

    def apart(self, a: int, b: int) -> float:
        if self._free in (a, b):
            return 0.0
        if (key := a * len(self.points) + b) not in self._known:
            pair = self._states[a : a + 1], self._states[b : b + 1]
            self._known[key] = self._costs(*pair).item()
        return float(self._known[key])


def _nearest_first(ends: _Ends) -> Tour:
    count = len(ends.points)
    tour, is_left = [count - 2, count - 1], np.arange(count) < count - 2
    for _ in range(count // 2 - 1):
        here = tour[-1]
        onward = next((end for _, end in ends.neighbours[here] if is_left[end]), None)
        if onward is None:
            left = np.flatnonzero(is_left)
            near = left[np.hypot(*(ends.points[left] - ends.points[here]).T).argsort()[:_LOOKED_AT]]
            onward = min(near.tolist(), key=lambda end: ends.apart(here, end))
        tour += [onward, onward ^ 1]
        is_left[tour[-2:]] = False
    return np.array(tour)


class _Search:
    """Exchanges a few transits at a time, as Lin and Kernighan do."""

    def __init__(self, ends: _Ends, tour: Tour) -> None:
        self._ends = ends
        self._take(tour)

    def _take(self, tour: Tour) -> None:
        self.tour, self._places, self._mates = tour, np.empty_like(tour), np.empty_like(tour)
        self._places[tour] = np.arange(len(tour))
        self._mates[tour[1::2]], self._mates[np.roll(tour, -2)[::2]] = (
            np.roll(tour, -2)[::2],
            tour[1::2],
        )

    def _changes(self, chain: list[int], gain: float) -> Iterator[list[int]]:
        """Yield chains of ends that gain. They lose a transit, and get a new one, by turns."""
        apart = self._ends.apart
        for length, end in self._ends.neighbours[chain[-1]][: _BREADTHS[len(chain) // 2 - 1]]:
            if length >= gain:
                return
            if end in chain:
                continue
            mate = self._mates.item(end)
            longer, more = [*chain, end, mate], gain - length + apart(end, mate)
            if more - apart(mate, chain[0]) > _GAIN:
                yield longer
            if len(longer) // 2 <= len(_BREADTHS):
                yield from self._changes(longer, more)

    def _changed(self, chain: list[int]) -> Tour | None:
        """Return the tour after a change, unless that would make several of it."""
        places = self._places[chain].tolist()
        joins = dict(zip(places[1::2], [*places[2::2], places[0]], strict=True))
        joins |= {b: a for a, b in joins.items()}
        cuts, size = sorted(places), len(self.tour)
        here, spans = cuts[0], list[tuple[int, int]]()
        while not spans or here != cuts[0]:
            here, index = joins[here], cuts.index(joins[here])
            # A stretch that is kept runs from an even place up to an odd one.
            there = cuts[(index + (-1 if here % 2 else 1)) % len(cuts)]
            spans.append((here, there))
            here = there
        if len(spans) < len(chain) // 2:
            return None
        twice = np.r_[self.tour, self.tour]
        return np.concatenate(
            [
                twice[b : a + size * (a < b) + 1][::-1]
                if a % 2
                else twice[a : b + size * (b < a) + 1]
                for a, b in spans
            ]
        )

    def improve(self, meter: Meter) -> None:
        """Make changes until none gains. An end is looked at again when a change touches it."""
        waiting = dict.fromkeys(self.tour.tolist())
        while waiting:
            meter.check(1)
            mate = self._mates.item(end := waiting.popitem()[0])
            for chain in self._changes([end, mate], self._ends.apart(end, mate)):
                if (tour := self._changed(chain)) is not None:
                    self._take(tour)
                    waiting.update(dict.fromkeys(chain))
                    break


def ordered(
    space: Space, states: Records, finish: Records | None, turn: float, meter: Meter
) -> list[int]:
    """Return the end at which each stroke is entered, in turn. `states` are those of the ends."""
    states = np.r_[states, [space.start if finish is None else finish, space.start]]
    ends = _Ends(space, states, turn, is_open=finish is None)
    search = _Search(ends, _nearest_first(ends))
    search.improve(meter)
    tour, last = search.tour.tolist(), len(states) - 1
    if tour.index(last) % 2 == 0:
        tour.reverse()
    first = tour.index(last) + 1
    return list((tour[first:] + tour[:first])[:-2:2])
