"""The searches that plans are made of: the best paths, alternatives, and the best to many goals."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tether_planner.checks import Floats
from tether_planner.cover.truncation import SLACK
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.geometry.roads import Roads
from tether_planner.jit import Point
from tether_planner.limits import MAX_ROUTES
from tether_planner.search.budget import Meter
from tether_planner.search.places import Place
from tether_planner.search.run import Arrival, Run
from tether_planner.search.state import BY_WRAP, TARGET, Query, Shunned
from tether_planner.search.targets import Targets

_SIFTED = 300
"""How many of the best routes are sifted for alternatives, before the search is steered."""
_MOST_STEERED = 63  # the bits of a label's `strayed`


def joined(*pieces: Point | Floats) -> Floats:
    """Return points and arrays of points as one path, with no point twice in a row."""
    path = np.vstack(pieces)
    return path[np.r_[True, (path[1:] != path[:-1]).any(axis=1)]]


def _shunned(paths: Sequence[Floats], separation: float, *, steers: bool) -> Shunned:
    points = np.concatenate([np.empty((0, 2)), *paths])
    cuts = np.cumsum([0, *map(len, paths)], dtype=np.int32)
    return Shunned(points, cuts, max(separation - SLACK, SLACK), steers)


_NOTHING_SHUNNED = _shunned([], 0.0, steers=False)


class Rules(NamedTuple):
    """What the taut tether must keep to."""

    max_tether: float  # all the way
    max_wrap: float = math.inf  # at the goal
    paper: bool = False  # whether only triangles that are wholly in reach count
    uncrossed: bool = False  # whether it must not cross itself at the goal


class Search:
    """The local paths from a robot to its goals that keep to the rules.

    If the budget ends a search before it is proven whole, the reason is raised.
    """

    def __init__(
        self, roads: Roads, length: float, start: Place, goals: Sequence[Place], rules: Rules
    ) -> None:
        """`length` is that of the taut tether now."""
        self._roads, self._length, self._start, self._rules = roads, length, start, rules
        self._goals = [
            (*goal.point, *goal.entry, goal.lead, goal.triangle, goal.sleeve.last, 0, 0, 1)
            for goal in goals
        ]
        self._lead, self._places = max([goal[4] for goal in self._goals]), goals
        self._targets: Targets | None = None

    def _run(self, objective: int, ceiling: float = math.inf) -> Run:
        roads, start, rules, sleeve = self._roads, self._start, self._rules, self._start.sleeve
        goals = np.array(self._goals, TARGET)
        with_wrap = objective == BY_WRAP or rules.max_wrap < math.inf
        if with_wrap or len(goals) > 1:
            reach = rules.max_tether + self._lead
            self._targets = self._targets or Targets(roads, start, self._places, reach)
            self._targets.handicap(goals, objective)
        query = Query(
            robot=start.point,
            start=start.entry,
            triangle=start.triangle,
            anchor=sleeve.start,
            anchor_triangle=int(sleeve.first),
            doors=sleeve.doors,
            length=self._length,
            goals=goals,
            lead=self._lead,
            objective=objective,
            ceiling=float(ceiling),
            max_tether=float(rules.max_tether),
            max_wrap=float(rules.max_wrap),
            rivals=1,
            with_wrap=with_wrap,
            uncrossed=bool(rules.uncrossed),
            paper=rules.paper,
            merges=roads.body is roads.thin and not rules.paper,
            loose=roads.loose,
            shunned=_NOTHING_SHUNNED,
        )
        return Run(roads, query, self._targets)

    def best(self, objective: int, meter: Meter, ceiling: float = math.inf) -> Iterator[Arrival]:
        """Yield the best path to each goal that has one, in no set order."""
        return self._run(objective, ceiling).arrivals(1, 1, meter)

    def paths(
        self, objective: int, k: int | None, meter: Meter, ceiling: float = math.inf
    ) -> Iterator[Floats]:
        """Yield up to k paths to the one goal, best first, whose objective is within `ceiling`."""
        found = self._run(objective, ceiling).arrivals(k or MAX_ROUTES + 1, k, meter)
        for count, arrival in enumerate(found):
            if count == MAX_ROUTES:
                reason = f"there are more than {MAX_ROUTES:,} routes, and these are the best"
                raise TetherPlannerError(reason, Status.SEARCH_LIMIT)
            yield arrival.path

    def alternatives(
        self, objective: int, k: int, separation: float, meter: Meter
    ) -> Iterator[Floats]:
        """Yield the best path to the one goal, then up to k - 1 with no loop that lie apart.

        Those that are sifted from the best routes are proven. Then each search keeps only the best
        walk for each set of earlier paths that it has strayed from, which may miss one. If it
        comes to that, the doubt is raised at the end.
        """
        run = self._run(objective)
        paths = [arrival.path for arrival in run.arrivals(1, 1, meter)]
        yield from paths
        if len(paths) in (0, k):
            return
        run.shun(_shunned(paths, separation, steers=False))
        for arrival in run.arrivals(k - 1, max(_SIFTED, k), meter):
            paths.append(arrival.path)
            run.shun(_shunned(paths, separation, steers=False))
            yield arrival.path
        if (proven := len(paths)) == k or run.is_exhausted:
            return
        while len(paths) < min(k, _MOST_STEERED):
            run.shun(_shunned(paths, separation, steers=True))
            if (found := next(run.arrivals(1, 1, meter), None)) is None:
                break
            paths.append(found.path)
            yield found.path
        raise TetherPlannerError(
            f"the ranking is proven as far as route {proven}; "
            "past that there are too many near copies to try them all",
            Status.SEARCH_LIMIT,
        )
