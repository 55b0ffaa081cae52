"""Running the compiled search within a budget, and giving it room as it grows."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tether_planner.checks import Floats
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.geometry.roads import Roads
from tether_planner.jit import grown, unchecked
from tether_planner.search.budget import Meter
from tether_planner.search.labels import advance, refile
from tether_planner.search.memory import Size, borrow, give_back, size_for
from tether_planner.search.state import (
    FOUND,
    KNOT,
    NONE,
    Memory,
    Query,
    Shunned,
    trace,
)
from tether_planner.search.tangles import pin_crossing
from tether_planner.search.targets import Targets

_STEPS_BETWEEN_CHECKS = 4096
_ROUTES_BETWEEN_CHECKS = 32
_EDGES_A_STEP = 16
"""Working out the bounds anew costs about one step of the search for this many edges."""
_advance = unchecked(advance)


class Arrival(NamedTuple):
    """A walk to a goal."""

    goal: int
    path: Floats  # local
    peak: float  # the length of tether that it needs


class Run:
    """The searches for one query. They share the cover, and what is learnt about crossings."""

    _borrowed: tuple[Size, Memory] | None = None

    def __init__(self, roads: Roads, query: Query, targets: Targets | None) -> None:
        """Without `targets`, the search works out the bounds for its one goal as it goes."""
        self._roads, self._query, self._targets = roads, query, targets
        self._steps = self._points = 0
        self._wanted = query.goals["wanted"]
        self._given: set[tuple[int, int]] = set()
        self.is_exhausted = False
        """Whether the last search ran out of walks."""

        size = size_for(roads, len(query.doors))
        self._memory = memory = borrow(roads, size)
        self._borrowed = size, memory
        memory.counts[0] = 0, 0, 0, 0, NONE if targets is None else len(targets.sights), 0
        if targets is not None:
            self._memory = self._memory._replace(sights=targets.sights)
        if query.uncrossed:
            self._memory = self._memory._replace(knots=np.zeros(len(memory.cover), KNOT))

    def __del__(self) -> None:
        # A caller may drop a search at any route, so there is no better place to end it.
        if self._borrowed is not None:
            give_back(*self._borrowed)

    def shun(self, shunned: Shunned) -> None:
        """Have all further routes differ from some paths."""
        self._query = self._query._replace(shunned=shunned)

    def _aim(self) -> None:
        """Bound the way to the goals that are still wanted. Ranks can only rise by this."""
        if self._targets is not None:
            ahead = self._targets.ahead(self._query.goals, self._query.with_wrap)
            self._memory = self._memory._replace(ahead=ahead)

    def _restart(self, wanted: list[int], rivals: int) -> None:
        self._wanted[:] = wanted
        self._aim()
        if rivals != self._query.rivals:
            self._query = self._query._replace(rivals=rivals)
        if len(self._memory.found) < sum(wanted):
            self._memory = self._memory._replace(found=np.empty(sum(wanted), FOUND))
        if made := self._memory.counts.item()[0]:
            self._steps += made - 1
            self._memory.counts["labels"] = 0

    def _make_room(self, meter: Meter) -> None:
        roads, memory = self._roads, self._memory
        made, waiting, unfolded = memory.counts.item()[:3]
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

    def _found(self, owed: list[int], meter: Meter) -> Iterator[tuple[float, int, int, int]]:
        """Yield records of arrivals. The caller counts `owed` down."""
        wanted, given, taken = self._wanted.tolist(), 0, 0
        aimed_at, since = wanted.count(0), 0
        while (stop := meter.spend(taken)) is None:
            # Each route that is taken may change what is shunned.
            most = 1 if len(self._query.shunned.points) else _ROUTES_BETWEEN_CHECKS
            until = given + min(most, sum(map(min, owed, wanted)))
            taken = _advance(self._roads, self._query, self._memory, _STEPS_BETWEEN_CHECKS, until)
            _, waiting, _, found = self._memory.counts.item()[:4]
            yield from self._memory.found[given:found].tolist()
            given, since, self.is_exhausted = found, since + taken, waiting == 0
            wanted = [left and room for left, room in zip(owed, self._wanted.tolist(), strict=True)]
            self._wanted[:] = wanted
            if self.is_exhausted or not any(wanted):
                return
            self._make_room(meter)
            is_due = since * _EDGES_A_STEP > len(self._roads.paths.target)
            if is_due and wanted.count(0) > aimed_at:
                aimed_at, since = wanted.count(0), 0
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
        owed, uncrossed = [k] * len(self._wanted), self._query.uncrossed
        searches = 0
        while any(owed):
            # Where one search after another meets a crossing, each looks further, to meet more.
            room = (depth or k) + (searches // 8) ** 2
            self._restart([left and room for left in owed], room if depth else 0)
            crowded = [False] * len(owed)
            for peak, index, goal, copy in self._found(owed, meter):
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
            wanted = self._wanted.tolist()
            self.is_exhausted &= any(wanted)
            owed = [
                left if crowded[goal] and not wanted[goal] else 0 for goal, left in enumerate(owed)
            ]
            searches += 1
