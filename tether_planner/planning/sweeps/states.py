"""Many states of one robot, as records, and the compiled steps between them.

A state is a copy in two covers at once. That of the tether's mesh gives the cable's length. That of
the body's mesh gives the robot's way from any state to any other, of which there is only one.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from tether_planner.checks import Floats
from tether_planner.cover.crossings import crossings
from tether_planner.cover.funnel import (
    COPY,
    FIRST_COPY,
    ROOT,
    distance_to,
    follow,
    path_to,
    plant,
)
from tether_planner.cover.sleeve import Sleeve, measure
from tether_planner.cover.ways import doors_between
from tether_planner.geometry.meshes.mesh import Mesh
from tether_planner.geometry.meshes.walk import BLOCKED, walk
from tether_planner.geometry.roads import Roads
from tether_planner.heap import ENTRY, pop, push
from tether_planner.jit import Ints, Point, Records, grown, inner, kernel, rare, unchecked, wide, xy
from tether_planner.search.places import Place

STATE = np.dtype(
    [("x", "f8"), ("y", "f8"), ("length", "f8"), ("cable", "i4"), ("way", "i4")], align=True
)
"""`length` is the taut tether's, or infinite for no state. The other two are its copies."""
_CABLE, _WAY, _IS_FULL = range(3)
_SHORTER = 1e-9


class _Covers(NamedTuple):
    thin: Mesh
    body: Mesh
    cables: Records
    ways: Records
    counts: Ints  # the records used of each cover, and whether some room has run out
    doors: Ints
    spare: Records  # for a cover that is planted at a state
    line: Floats
    allowed: float


@inner
def _carried(covers: _Covers, which: int, copy: int, start: Point, end: Point) -> int:
    """Return the copy in which a straight step ends, or BLOCKED."""
    mesh, cover = (covers.thin, covers.cables) if which == _CABLE else (covers.body, covers.ways)
    triangle, count = walk(mesh, cover[copy].door // 3, start, end, covers.doors)
    if triangle == BLOCKED:
        return BLOCKED
    if covers.counts[which] + count > len(cover):
        covers.counts[_IS_FULL] = 1
        return BLOCKED
    used = wide(covers.counts[which])
    copy, covers.counts[which] = follow(mesh, cover, used, copy, covers.doors[:count])
    return copy


@rare
def _step(covers: _Covers, old: Records, end: Point, new: Records, below: float) -> bool:
    """Write the state that a straight step leads to, if its cable is shorter than some length."""
    if old.length == np.inf:
        return False
    way = _carried(covers, wide(_WAY), wide(old.way), (old.x, old.y), end)
    if way == BLOCKED:
        return False
    cable = _carried(covers, wide(_CABLE), wide(old.cable), (old.x, old.y), end)
    length = np.inf if cable == BLOCKED else distance_to(covers.cables, cable, end)
    if length >= below:
        return False
    new.x, new.y, new.length, new.cable, new.way = end[0], end[1], length, cable, way
    return True


@rare
def _is_crossed(covers: _Covers, state: Records) -> bool:
    first = path_to(covers.cables, wide(state.cable), (state.x, state.y), covers.line)
    return crossings(covers.line[first:]) > 0


@kernel
def _drive(covers: _Covers, states: Records, may_cross: bool) -> int:
    for index in range(1, len(states)):
        state = states[index]
        if not _step(covers, states[index - 1], (state.x, state.y), state, covers.allowed) or (
            not may_cross and _is_crossed(covers, state)
        ):
            return index
    return len(states)


@kernel
def _offer(covers: _Covers, sources: Records, states: Records) -> None:
    for index in range(len(states)):
        state = states[index]
        for source in sources[index]:
            if _step(covers, source, (state.x, state.y), state, min(state.length, covers.allowed)):
                state.length = np.inf if _is_crossed(covers, state) else state.length


@kernel
def _spread(covers: _Covers, first: Ints, targets: Ints, states: Records, heap: Records) -> None:
    size = 0
    for node in range(len(states)):
        if states[node].length < np.inf:
            size = push(heap, size, states[node].length, node)
    while size > 0:
        length, node, size = pop(heap, size)
        if length > min(states[node].length, covers.allowed):
            continue
        for target in targets[first[node] : first[node + 1]]:
            state = states[target]
            if size == len(heap):
                covers.counts[_IS_FULL] = 1
            elif _step(covers, states[node], (state.x, state.y), state, state.length - _SHORTER):
                size = push(heap, size, state.length, wide(target))


@kernel
def _measure(covers: _Covers, starts: Records, ends: Records, lengths: Floats) -> None:
    body, ways, spare = covers.body, covers.ways, covers.spare
    for index in range(len(lengths)):
        start, end = starts[index], ends[index]
        count = doors_between(body, ways, wide(start.way), wide(end.way), covers.doors)
        used = plant(body, spare, ways[start.way].door // 3, (start.x, start.y))
        copy, _ = follow(body, spare, wide(used), wide(ROOT), covers.doors[:count])
        lengths[index] = distance_to(spare, copy, (end.x, end.y))


def no_states(points: Floats) -> Records:
    """Return records at some points, which are no states yet."""
    states = np.zeros(len(points), STATE)
    states["x"], states["y"], states["length"] = *points.T, np.inf
    return states


def places_of(states: Records) -> Floats:
    """Return where states are."""
    return np.stack([states["x"], states["y"]], axis=-1)


class Space:
    """The states that a robot can get to with an `allowed` length of cable. For one thread."""

    def __init__(self, roads: Roads, start: Place, allowed: float) -> None:
        cables, used, copy = start.sleeve.unfolded(spare=4 * len(roads.thin.twin))
        ways = np.empty(FIRST_COPY + 4 * len(roads.body.twin), COPY)
        counts = np.array([used, plant(roads.body, ways, start.triangle, start.entry), 0], np.int32)
        self._make_room(roads.thin, roads.body, cables, ways, counts, allowed)
        self.start = no_states(np.array([start.entry]))[0]
        """Where the robot enters the body's mesh."""
        self.start["length"], self.start["cable"] = measure(start.sleeve.taut())[0], copy
        self._measure = unchecked(_measure)

    def _make_room(
        self, thin: Mesh, body: Mesh, cables: Records, ways: Records, counts: Ints, allowed: float
    ) -> None:
        room = max(len(cables), len(ways)) + FIRST_COPY
        scratch = np.empty(room, np.int32), np.empty(room, COPY), np.empty((room, 2))
        self._covers = _Covers(thin, body, cables, ways, counts, *scratch, float(allowed))

    def _run(self, job: Callable[[_Covers], Any]) -> Any:
        """Do a job that unfolds the covers, and again with more room if that ran out."""
        while True:
            result, (thin, body, cables, ways, counts, *_, allowed) = (
                job(self._covers),
                self._covers,
            )
            if not counts[_IS_FULL]:
                return result
            counts[_IS_FULL] = 0
            cables, ways = (grown(each, len(each), 2 * len(each)) for each in (cables, ways))
            self._make_room(thin, body, cables, ways, counts, allowed)

    def driven(self, state: Records, points: Floats, *, may_cross: bool = False) -> Records:
        """Return a state, and those along some points after it for as long as the cable allows."""
        states = np.r_[[state], no_states(points)]
        return states[: self._run(lambda covers: _drive(covers, states, may_cross))]

    def nearest(self, points: Floats, sources: Records) -> Records:
        """Return for each point the shortest state that is one step from its row of `sources`."""

        def job(covers: _Covers) -> Records:
            _offer(covers, sources, states := no_states(points))
            return states

        return self._run(job)

    def spread(self, first: Ints, targets: Ints, seeds: Records) -> Records:
        """Return the state of least cable at each node of a graph, from those that have one.

        A node that is one edge out of reach gets a state too, which is longer than is allowed.
        """

        def job(covers: _Covers) -> Records:
            heap = np.empty(len(targets) + len(covers.cables), ENTRY)
            _spread(covers, first, targets, states := seeds.copy(), heap)
            return states

        return self._run(job)

    def distances(self, starts: Records, ends: Records) -> Floats:
        """Return how far the robot has to drive between the states of some pairs."""
        self._measure(self._covers, starts, ends, lengths := np.empty(len(starts)))
        return lengths

    def way(self, start: Records, end: Records) -> Floats:
        """Return the robot's shortest path between two states."""
        _, body, _, ways, _, doors, *_ = self._covers
        count = doors_between(body, ways, int(start["way"]), int(end["way"]), doors)
        first = int(ways["door"][start["way"]]) // 3
        return Sleeve(body, xy(start.item()), first, doors[:count].copy(), xy(end.item())).taut()
