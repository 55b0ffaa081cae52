"""The shortest way between two points for each way to wind round a few holes.

A path's *code* has a counter of a few bits for each hole, which goes up as the path passes above it
to the right, and down to the left. The tether is ignored.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tether_planner.checks import Floats
from tether_planner.geometry.graphs.tangents import Tangents
from tether_planner.geometry.meshes.mesh import Mesh
from tether_planner.geometry.predicates import distance, orient, row
from tether_planner.heap import ENTRY, pop, push
from tether_planner.jit import Ints, Point, Records, inner, kernel, wide
from tether_planner.search.paths import joined
from tether_planner.search.state import NONE, mix
from tether_planner.search.targets import Sights

_VISIT = np.dtype(
    [("length", "f8"), ("hook", "i4"), ("code", "i4"), ("previous", "i4")], align=True
)
_TIE = 1e-9


class Counters(NamedTuple):
    """The holes that a code counts."""

    holes: Floats
    units: Ints  # each counter's lowest bit, and then the number of codes
    tops: int  # the highest bit of every counter

    @classmethod
    def of(cls, holes: Floats, widths: list[int]) -> Counters:
        """Give each hole a counter of so many bits."""
        units = (1 << np.cumsum([0, *widths])).astype(np.int32)
        return cls(holes, units, int((units[1:] >> 1).sum()))


class Ways(NamedTuple):
    """What a search has found."""

    lengths: Floats  # by code
    last: Ints  # by code: the visit from which the end is reached, or NONE
    visits: Records


class _Leg(NamedTuple):
    points: Floats
    graph: Tangents
    start: Point
    end: Point
    hooks: Ints  # that the start sees
    is_direct: bool
    sees_end: NDArray[np.bool_]  # by hook
    ahead: Floats  # by hook


@inner
def added(counters: Counters, first: int, second: int) -> int:
    """Return the code of one path followed by another."""
    return ((first & ~counters.tops) + (second & ~counters.tops)) ^ (
        (first ^ second) & counters.tops
    )


@inner
def _after(counters: Counters, code: int, a: Point, b: Point) -> int:
    """Return a path's code after one more segment."""
    left, right = (a, b) if a[0] < b[0] else (b, a)
    step, units = 0, counters.units
    for index in range(len(counters.holes)):
        hole = row(counters.holes, index)
        if left[0] <= hole[0] < right[0] and orient(left, right, hole) < 0:
            step += units[index] if a[0] < b[0] else units[index + 1] - units[index]
    return added(counters, code, step)


@kernel
def code_of(counters: Counters, path: Floats) -> int:
    """Return a path's code."""
    code = wide(0)
    for index in range(len(path) - 1):
        code = _after(counters, code, row(path, index), row(path, index + 1))
    return code


@inner
def _slot(table: Ints, visits: Records, hook: int, code: int) -> int:
    """Return where a visit is filed, or would be."""
    slot = wide(mix(np.uint64(hook), code << 32) >> np.uint64(8)) & (len(table) - 1)
    while table[slot] != NONE and (
        visits[table[slot]].hook != hook or visits[table[slot]].code != code
    ):
        slot = (slot + 1) & (len(table) - 1)
    return slot


@kernel
def _spread(
    leg: _Leg, counters: Counters, ceiling: float, ways: Ways, table: Ints, heap: Records
) -> int:
    """Fill in the ways below a length. Return the visits made, or NONE if room ran out."""
    visits, graph, made, size = ways.visits, leg.graph, 0, 0
    index, here, length, code = wide(NONE), leg.start, 0.0, wide(0)
    targets, arrives = leg.hooks, leg.is_direct
    while max(made, size) + len(targets) <= len(visits):
        if arrives:
            whole, final = length + distance(here, leg.end), _after(counters, code, here, leg.end)
            if whole < min(ways.lengths[final], ceiling):
                ways.lengths[final], ways.last[final] = whole, index
        for hook in targets:
            point = row(leg.points, hook >> 1)
            further = length + distance(here, point)
            if further + leg.ahead[hook] >= ceiling:
                continue
            wound = _after(counters, code, here, point)
            slot = _slot(table, visits, wide(hook), wound)
            if table[slot] == NONE:
                table[slot], made = made, made + 1
            elif visits[table[slot]].length <= further + _TIE:
                continue
            visit = visits[table[slot]]
            visit.length, visit.hook, visit.code, visit.previous = further, hook, wound, index
            size = push(heap, size, further, wide(table[slot]))
        while True:
            if size == 0:
                return made
            length, index, size = pop(heap, size)
            if length == visits[index].length:
                break
        at, code = visits[index].hook, wide(visits[index].code)
        here, arrives = row(leg.points, at >> 1), leg.sees_end[at]
        targets = graph.target[graph.first[at] : graph.first[at + 1]]
    return NONE


class WindingSearch:
    """The ways between two points, no further than `reach` from the anchor."""

    def __init__(
        self,
        mesh: Mesh,
        graph: Tangents,
        start: tuple[int, Point],
        end: tuple[int, Point],
        anchor: Point,
        reach: float,
    ) -> None:
        """Each point comes after the triangle that holds it."""
        sights, ends = Sights(mesh, graph, [end], anchor, reach), (start[1], end[1])
        seen, direct = sights.first_steps(*start)
        ahead, is_direct = sights.ahead(np.zeros(1)).lengths.copy(), len(direct) > 0
        hooks, sees_end = seen["hook"].copy(), np.zeros(len(ahead), np.bool_)
        sees_end[sights.seen["hook"] ^ 1] = True
        self._leg = _Leg(mesh.points, graph, *ends, hooks, is_direct, sees_end, ahead)
        self._room = 4096
        lengths = seen["step"] + ahead[hooks]
        self.shortest = math.dist(*ends) if is_direct else float(lengths.min(initial=math.inf))

    def ways(self, counters: Counters, ceiling: float, most: int) -> Ways | None:
        """Return the ways below a length, or None if that takes more than about `most` visits."""
        while True:
            lengths, last = (
                np.full(counters.units[-1], np.inf),
                np.empty(counters.units[-1], np.int32),
            )
            ways = Ways(lengths, last, np.empty(self._room, _VISIT))
            table, heap = np.full(2 * self._room, NONE, np.int32), np.empty(self._room, ENTRY)
            if (made := _spread(self._leg, counters, ceiling, ways, table, heap)) != NONE:
                self._room = max(self._room, 2 << made.bit_length())
                return ways._replace(visits=ways.visits[:made])
            if self._room > most:
                return None
            self._room *= 4

    def path(self, ways: Ways, code: int) -> Floats:
        """Return the way with a code."""
        leg, hooks, index = self._leg, [], ways.last[code]
        while index != NONE:
            hooks.append(ways.visits["hook"][index])
            index = ways.visits["previous"][index]
        return joined(leg.start, leg.points[np.array(hooks[::-1], np.int32) >> 1], leg.end)
