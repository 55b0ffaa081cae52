"""Setting up one search, and running it within a budget."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tether_planner.checks import Floats
from tether_planner.cover.funnel import FIRST_COPY
from tether_planner.cover.sleeve import Sleeve, measure
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.geometry.mesh import ON_WALL, Mesh
from tether_planner.geometry.predicates import dot, orient, row
from tether_planner.geometry.roads import Roads
from tether_planner.geometry.tangents import hooks_seen
from tether_planner.geometry.walk import door_buffer
from tether_planner.heap import ENTRY
from tether_planner.jit import Ints, Point, grown, kernel
from tether_planner.limits import MAX_ROUTES
from tether_planner.search import labels
from tether_planner.search.bounds import lengths_ahead, turns_ahead
from tether_planner.search.budget import Meter
from tether_planner.search.places import Place

_STEPS_BETWEEN_CHECKS = 4096
_ROUTES_BETWEEN_CHECKS = 32


@kernel
def _passes_a_hook(mesh: Mesh, hooks: Ints, start: Point, end: Point) -> bool:
    for hook in hooks:
        corner = row(mesh.points, hook >> 1)
        if orient(start, end, corner) == 0 and dot(corner, start, end) < 0:
            return True
    return False


def joined(*pieces: Point | Floats) -> Floats:
    """Return points and arrays of points as one path, with no point twice in a row."""
    path = np.vstack(pieces)
    return path[np.r_[True, (path[1:] != path[:-1]).any(axis=1)]]


def _way_in(place: Place) -> Point:
    """Return a place's entry, unless the step to it is mere rounding and has no true heading."""
    return place.entry if math.dist(place.point, place.entry) > ON_WALL else place.point


class Rules(NamedTuple):
    """What the taut tether must keep to."""

    max_tether: float  # all the way
    max_wrap: float = math.inf  # at the goal
    paper: bool = False  # whether only triangles that are wholly in reach count


class Search:
    """The paths from a robot to a goal that keep to the rules, best first."""

    def __init__(
        self, roads: Roads, length: float, start: Place, goal: Place, rules: Rules
    ) -> None:
        """`length` is that of the taut tether now."""
        self._roads, self._length, self._rules = roads, length, rules
        self._start, self._goal = start, goal
        self._is_point = roads.body is roads.thin
        self._turns: Floats | None = None

        anchor, reach = start.sleeve.start, rules.max_tether + math.dist(goal.point, goal.entry)
        seen = hooks_seen(roads.body, goal.triangle, goal.entry)
        self._sees_goal = np.zeros(2 * len(roads.body.points), np.bool_)
        self._sees_goal[seen ^ 1] = True
        self._path_ahead = lengths_ahead(roads.body, roads.paths, goal.entry, seen, anchor, reach)
        self._cable_ahead = self._path_ahead
        if not self._is_point:
            seen = hooks_seen(roads.gated, goal.sleeve.last, goal.entry)
            self._cable_ahead = lengths_ahead(
                roads.gated, roads.cables, goal.entry, seen, anchor, reach
            )
        self._backwards = (roads.gated, roads.cables, goal.entry, seen, anchor, reach)

        self._first_steps = hooks_seen(roads.body, start.triangle, start.entry)
        direct = Sleeve.at(roads.body, start.triangle, start.entry).straight_to(goal.entry)
        # A straight line that grazes a corner is found as the walk through that hook.
        if direct and not _passes_a_hook(roads.body, self._first_steps, start.entry, goal.entry):
            self._first_steps = np.append(self._first_steps, np.int32(labels.GOAL))

    def _query(self, objective: int, k: int | None, ceiling: float) -> labels.Query:
        (max_tether, max_wrap, paper), doors = self._rules, self._start.sleeve.doors
        with_wrap = objective == labels.BY_WRAP or max_wrap < math.inf
        if with_wrap and self._turns is None:
            self._turns = turns_ahead(*self._backwards, self._cable_ahead)
        shut = np.flatnonzero(self._roads.openings[doors] == 0)
        return labels.Query(
            start=self._start.entry,
            entry=self._goal.entry,
            goal=self._goal.point,
            objective=objective,
            ceiling=float(ceiling),
            max_tether=float(max_tether),
            max_wrap=float(max_wrap),
            rivals=k or 0,
            with_wrap=with_wrap,
            paper=paper,
            merges=self._is_point and not paper,
            loose=self._roads.loose,
            on_sleeve=FIRST_COPY + len(doors),
            behind_gap=FIRST_COPY + int(shut[-1]) if len(shut) else 0,
            sees_goal=self._sees_goal,
            path_ahead=self._path_ahead,
            cable_ahead=self._cable_ahead,
            turns_ahead=self._cable_ahead if self._turns is None else self._turns,
        )

    def _memory(self, query: labels.Query, most: int) -> labels.Memory:
        roads, start = self._roads, self._start
        cover, used, copy = start.sleeve.unfolded(spare=len(roads.thin.twin) + 16384)
        room = 2 * len(roads.body.points) + 16384
        memory = labels.Memory(
            counts=np.array([(1, 0, used, 0)], labels.COUNTS),
            labels=np.empty(room, labels.LABEL),
            heap=np.empty(room, ENTRY),
            buckets=np.full(8192, labels.NONE, np.int32),
            cover=cover,
            turned=np.empty(len(cover)),
            doors=door_buffer(roads.thin),
            found=np.empty(most, np.int32),
        )
        if query.with_wrap:
            labels.note_turns(cover, memory.turned, 0, used)
        peak = self._length
        if start.entry != start.point:
            peak = max(peak, measure(start.sleeve.taut())[0])
        if query.paper:
            peak = max(
                peak, cover["distance"][: FIRST_COPY + len(start.sleeve.trimmed().doors)].max()
            )
        lead = math.dist(start.point, start.entry) + math.dist(query.entry, query.goal)
        memory.labels[0] = (lead, 0, peak, 0, 0, labels.NONE, labels.START, 0, copy, labels.NONE)
        labels.begin(roads, query, memory, self._first_steps)
        return memory

    def _with_room(self, memory: labels.Memory) -> labels.Memory:
        made, waiting, unfolded, _ = memory.counts[0].item()
        room = made + len(self._roads.body.points) + 1
        cover = grown(memory.cover, unfolded, unfolded + len(self._roads.thin.twin))
        buckets = memory.buckets
        if made > 4 * len(buckets):
            buckets = np.full(8 * len(buckets), labels.NONE, np.int32)
            labels.refile(memory.labels, memory.buckets, buckets)
        roomy = grown(memory.labels, made, room)
        return memory._replace(
            labels=roomy,
            heap=grown(memory.heap, waiting, len(roomy)),
            buckets=buckets,
            cover=cover,
            turned=grown(memory.turned, unfolded, len(cover)),
        )

    def _path(self, memory: labels.Memory, index: int) -> Floats:
        corners = np.empty((256, 2))
        while (first := labels.corners_of(self._roads, memory.labels, index, corners)) < 0:
            corners = np.empty((4 * len(corners), 2))
        start, goal = self._start, self._goal
        return joined(start.point, _way_in(start), corners[first:], _way_in(goal), goal.point)

    def paths(
        self, objective: int, k: int | None, meter: Meter, ceiling: float = math.inf
    ) -> Iterator[tuple[Floats, float]]:
        """Yield up to k local paths, each with the length of tether that it needs.

        Only those whose objective is at most `ceiling` count. If the budget ends the search
        before it is proven whole, raise the reason.
        """
        query, most = self._query(objective, k, ceiling), k or MAX_ROUTES + 1
        memory, given, taken, points = self._memory(query, most), 0, 0, 0
        while (stop := meter.spend(taken)) is None:
            until = min(most, given + _ROUTES_BETWEEN_CHECKS)
            taken = labels.advance(self._roads, query, memory, _STEPS_BETWEEN_CHECKS, until)
            made, waiting, unfolded, found = memory.counts[0].item()
            for index in memory.found[given : min(found, MAX_ROUTES)].tolist():
                path = self._path(memory, index)
                points += len(path)
                yield path, float(memory.labels[index]["peak"])
            given = found
            if found > MAX_ROUTES:
                reason = f"there are more than {MAX_ROUTES:,} routes, and these are the best"
                raise TetherPlannerError(reason, Status.SEARCH_LIMIT)
            if found == most or waiting == 0:
                return
            # Walks share their labels, but routes do not: n turns round a post are n * n points.
            if max(made, unfolded // 2, points // 2) > meter.budget.max_steps:
                raise TetherPlannerError(
                    f"the search used up its {meter.budget.max_steps:,} steps; "
                    "ask for fewer routes or allow more steps",
                    Status.SEARCH_LIMIT,
                )
            memory = self._with_room(memory)
        raise stop
