"""Running the compiled search within a budget, and giving it room as it grows."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tether_planner.checks import Floats
from tether_planner.cover.funnel import FIRST_COPY, ROOT
from tether_planner.cover.sleeve import measure
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.geometry.roads import Roads
from tether_planner.geometry.walk import door_buffer
from tether_planner.heap import ENTRY
from tether_planner.jit import Ints, grown
from tether_planner.search.budget import Meter
from tether_planner.search.labels import advance, begin, refile
from tether_planner.search.places import Place
from tether_planner.search.ranks import note_turns
from tether_planner.search.state import (
    COUNTS,
    KNOT,
    LABEL,
    NONE,
    START,
    Memory,
    Query,
    Shunned,
    trace,
)
from tether_planner.search.tangles import UNJUDGED, pin_crossing
from tether_planner.search.targets import Targets

_STEPS_BETWEEN_CHECKS = 4096
_ROUTES_BETWEEN_CHECKS = 32
_EDGES_A_STEP = 16
"""Working out the bounds anew costs about one step of the search for this many edges."""


class Arrival(NamedTuple):
    """A walk to a goal."""

    goal: int
    path: Floats  # local
    peak: float  # the length of tether that it needs


class Run:
    """The searches for one query. They share the cover, and what is learnt about crossings."""

    def __init__(
        self, roads: Roads, length: float, start: Place, targets: Targets, query: Query
    ) -> None:
        """`length` is that of the taut tether now."""
        self._roads, self._targets, self._query = roads, targets, query
        self._steps = self._points = 0
        self._given: set[tuple[int, int]] = set()
        self.is_exhausted = False
        """Whether the last search ran out of walks."""

        cover, used, copy = start.sleeve.unfolded(spare=len(roads.thin.twin) + 16384)
        room = 2 * (len(roads.body.points) + len(query.goals)) + 16384
        self._memory = memory = Memory(
            counts=np.array([(1, 0, used, 0)], COUNTS),
            labels=np.empty(room, LABEL),
            heap=np.empty(room, ENTRY),
            buckets=np.empty(8192, np.int32),
            cover=cover,
            turned=np.empty(len(cover)),
            knots=np.zeros(len(cover) * query.uncrossed, KNOT),
            doors=door_buffer(roads.thin),
            line=np.empty((max(room, len(cover)), 2)),
            found=np.empty(0, np.int32),
        )
        if query.with_wrap:
            note_turns(cover, memory.turned, 0, used)
        peak = length
        if start.entry != start.point:
            peak = max(peak, measure(start.sleeve.taut())[0])
        if query.paper:
            corners = cover["distance"][: FIRST_COPY + len(start.sleeve.trimmed().doors)]
            peak = max(peak, corners.max())
        lead = math.dist(start.point, start.entry)
        memory.labels[0] = (lead, 0, peak, 0, 0, 0, 0, NONE, START, 0, copy, NONE, ROOT, False)

    def shun(self, shunned: Shunned) -> None:
        """Have all further routes differ from some paths."""
        self._query = self._query._replace(shunned=shunned)

    def _aim(self) -> None:
        """Bound the way to the goals that are still wanted. Ranks can only rise by this."""
        query = self._query
        ahead = self._targets.ahead(query.goals, query.goals["wanted"] > 0, query.with_wrap)
        self._query = query._replace(ahead=ahead)

    def _restart(self, wanted: Ints, rivals: int) -> None:
        self._query.goals["wanted"] = wanted
        self._query = self._query._replace(rivals=rivals)
        self._aim()
        self._memory = memory = self._memory._replace(found=np.empty(wanted.sum(), np.int32))
        self._steps += int(memory.counts["labels"][0]) - 1
        memory.counts[0] = 1, 0, memory.counts["cover"][0], 0
        memory.buckets[:] = NONE
        memory.knots["state"][: memory.counts["cover"][0]] = UNJUDGED
        begin(self._roads.body.points, self._query, memory, *self._targets.first_steps)

    def _make_room(self, meter: Meter) -> None:
        roads, memory = self._roads, self._memory
        made, waiting, unfolded, _ = memory.counts[0].item()
        # Walks share their labels, but routes do not: n turns round a post are n * n points.
        if max(self._steps + made, unfolded // 2, self._points // 2) > meter.budget.max_steps:
            raise TetherPlannerError(
                f"the search used up its {meter.budget.max_steps:,} steps; "
                "ask for fewer routes or allow more steps",
                Status.SEARCH_LIMIT,
            )
        labels = grown(memory.labels, made, made + len(roads.body.points) + len(self._query.goals))
        cover = grown(memory.cover, unfolded, unfolded + len(roads.thin.twin))
        buckets, knots = memory.buckets, memory.knots
        if made > 4 * len(buckets):
            buckets = np.full(8 * len(buckets), NONE, np.int32)
            refile(labels, memory.buckets, buckets)
        if 0 < len(knots) < len(cover):
            knots = np.zeros(len(cover), KNOT)
            knots[:unfolded] = memory.knots[:unfolded]
        self._memory = memory._replace(
            labels=labels,
            heap=grown(memory.heap, waiting, len(labels)),
            buckets=buckets,
            cover=cover,
            turned=grown(memory.turned, unfolded, len(cover)),
            knots=knots,
            line=grown(memory.line, 0, max(len(labels), len(cover))),
        )

    def _found(self, owed: Ints, meter: Meter) -> Iterator[tuple[int, int, int, float]]:
        """Yield goal labels with their goals, copies and peaks. The caller counts `owed` down."""
        wanted, given, taken = self._query.goals["wanted"], 0, 0
        aimed_at, since = np.count_nonzero(wanted), 0
        while (stop := meter.spend(taken)) is None:
            # Each route that is taken may change what is shunned.
            most = 1 if len(self._query.shunned.points) else _ROUTES_BETWEEN_CHECKS
            until = given + min(most, int(np.minimum(owed, wanted).sum()))
            taken = advance(self._roads, self._query, self._memory, _STEPS_BETWEEN_CHECKS, until)
            _, waiting, _, found = self._memory.counts[0].item()
            indices = self._memory.found[given:found]
            values = self._memory.labels[indices]
            columns = indices, values["edge"], values["copy"], values["peak"]
            yield from zip(*(column.tolist() for column in columns), strict=True)
            given, since, self.is_exhausted = found, since + taken, waiting == 0
            wanted[owed == 0] = 0
            if self.is_exhausted or not wanted.any():
                return
            self._make_room(meter)
            is_due = since * _EDGES_A_STEP > len(self._roads.paths.target)
            if is_due and np.count_nonzero(wanted) < aimed_at:
                aimed_at, since = np.count_nonzero(wanted), 0
                self._aim()
        raise stop

    def _path(self, index: int) -> Floats:
        query, labels, line = self._query, self._memory.labels, self._memory.line
        ends = query.robot, query.start, query.goals
        path = line[trace(self._roads.body.points, *ends, labels, index, line) :].copy()
        self._points += len(path)
        return path

    def _is_crossed(self, goal: int, copy: int) -> bool:
        memory, point = self._memory, self._query.goals[goal].item()[:2]
        return pin_crossing(memory.cover, memory.knots, memory.line, copy, point)

    def arrivals(self, k: int, depth: int | None, meter: Meter) -> Iterator[Arrival]:
        """Yield up to k more routes to each goal, best first, from its best `depth` or from all.

        If the budget ends the search before it is proven whole, raise the reason.
        """
        owed, uncrossed = np.full(len(self._query.goals), k, np.int32), self._query.uncrossed
        searches = 0
        while owed.any():
            # Where one search after another meets a crossing, each looks further, to meet more.
            room = (depth or k) + (searches // 8) ** 2
            self._restart(np.where(owed > 0, room, 0), room if depth else 0)
            crowded = np.zeros(len(owed), np.bool_)
            for index, goal, copy, peak in self._found(owed, meter):
                if uncrossed and self._is_crossed(goal, copy):
                    crowded[goal] = True
                elif (goal, copy) in self._given:
                    crowded[goal] |= self._query.shunned.steers
                elif owed[goal]:
                    if uncrossed or self._query.loose:
                        self._given.add((goal, copy))
                    owed[goal] -= 1
                    yield Arrival(goal, self._path(index), peak)
            # Routes that were of no use may have crowded out others, unless there was room left.
            self.is_exhausted &= bool(self._query.goals["wanted"].any())
            owed[~crowded | (self._query.goals["wanted"] > 0)] = 0
            searches += 1
