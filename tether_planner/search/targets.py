"""Bounds that are worked out before a search, over all that is in reach: for many goals, or wrap.

Several goals share one search. Each has a *handicap*, which is added to its routes' lengths and is
larger the nearer the goal is. All the goals then seem equally far, so the search follows the good
ways to each of them, and does not flood the map out to the farthest.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from tether_planner.checks import Floats
from tether_planner.geometry.graphs.distances import Backward, search_all
from tether_planner.geometry.graphs.sights import is_in_sight, sights_from
from tether_planner.geometry.graphs.tangents import Tangents
from tether_planner.geometry.meshes.mesh import Mesh
from tether_planner.geometry.meshes.walk import door_buffer
from tether_planner.geometry.roads import Roads
from tether_planner.jit import Point, Records
from tether_planner.search.places import Place
from tether_planner.search.state import BY_PATH, BY_ROUND_TRIP, BY_WRAP, Ahead
from tether_planner.search.turns import NO_TURNS, turns_ahead


class Sights:
    """Some points of a mesh, and the hooks that each sees.

    Walks further than `reach` from the anchor do not count.
    """

    def __init__(
        self,
        mesh: Mesh,
        graph: Tangents,
        ends: Sequence[tuple[int, Point]],
        anchor: Point,
        reach: float,
    ) -> None:
        """`ends` has the triangle that holds each point, and the point."""
        self._mesh, self._graph, self._ball = mesh, graph, (anchor, reach)
        self._ends = [point for _, point in ends]
        self.seen = sights_from(mesh, ends)

    def first_steps(self, triangle: int, start: Point) -> tuple[Records, list[int]]:
        """Return the sights, and the points' numbers, that a walk from `start` can begin with."""
        mesh, doors = self._mesh, door_buffer(self._mesh)
        seen = sights_from(mesh, [(triangle, start)])
        return seen, [
            number
            for number, end in enumerate(self._ends)
            if is_in_sight(mesh, triangle, start, seen, end, doors)
        ]

    def lengths_from(self, triangle: int, start: Point) -> Floats:
        """Return for each point a length that no walk to it from `start` is shorter than."""
        seen, direct = self.first_steps(triangle, start)
        behind = self._search(seen).lengths
        lengths = np.full(len(self._ends), np.inf)
        np.minimum.at(lengths, self.seen["end"], self.seen["step"] + behind[self.seen["hook"]])
        lengths[direct] = [math.dist(start, self._ends[number]) for number in direct]
        return lengths

    def _search(self, seen: Records) -> Backward:
        mesh = self._mesh
        return search_all(mesh.points, self._graph, Backward.over(mesh), seen, self._ball)

    def ahead(self, extra: Floats) -> Backward:
        """Find for each hook the least of the length to a point plus that point's `extra`."""
        seen = self.seen.copy()
        seen["step"] += extra[seen["end"]]
        return self._search(seen)

    def turns(self, lengths: Backward) -> Floats:
        """Return the least that walks turn on their way to the points."""
        if len(self._ends) > 1:
            return NO_TURNS
        points, end = self._mesh.points, self._ends[0]
        return turns_ahead(points, self._graph, end, self.seen, self._ball, lengths.spots)


def _handicaps(lengths: Floats) -> Floats:
    known = lengths < np.inf
    return np.where(known, lengths.max(initial=0, where=known) - lengths, 0.0)


class Targets:
    """The goals of the searches from one start."""

    def __init__(self, roads: Roads, start: Place, goals: Sequence[Place], reach: float) -> None:
        self._start, ball = start, (start.sleeve.start, reach)
        ends = [(goal.triangle, goal.entry) for goal in goals]
        self._paths = self._cables = Sights(roads.body, roads.paths, ends, *ball)
        if roads.body is not roads.thin:
            ends = [(goal.sleeve.last, goal.entry) for goal in goals]
            self._cables = Sights(roads.gated, roads.cables, ends, *ball)
        self.sights = self._paths.seen
        self._lengths: dict[tuple[Sights, bytes], Backward] = {}
        self._turns: Floats | None = None

    def handicap(self, records: Records, objective: int) -> None:
        """Fill in the goals' handicaps for an objective."""
        start = self._start
        if len(records) > 1 and objective in (BY_PATH, BY_ROUND_TRIP):
            lengths = self._paths.lengths_from(start.triangle, start.entry)
            records["path_handicap"] = _handicaps(lengths)
        if len(records) > 1 and objective not in (BY_PATH, BY_WRAP):
            lengths = self._cables.lengths_from(start.sleeve.first, start.sleeve.start)
            records["cable_handicap"] = _handicaps(lengths)

    def ahead(self, records: Records, with_wrap: bool) -> Ahead:
        """Return the bounds on the way to the goals that are wanted."""
        shut, known, self._lengths = np.where(records["wanted"] > 0, 0.0, np.inf), self._lengths, {}

        def lengths(sights: Sights, extra: Floats) -> Backward:
            key = sights, extra.tobytes()
            if key not in known:
                known[key] = sights.ahead(extra)
            return self._lengths.setdefault(key, known[key])

        path = lengths(self._paths, shut + records["path_handicap"] + records["lead"])
        cable = lengths(self._cables, shut)
        if with_wrap and self._turns is None:
            self._turns = self._cables.turns(cable)
        scored = lengths(self._cables, shut + records["cable_handicap"])
        return Ahead(path, cable, scored.spots, NO_TURNS if self._turns is None else self._turns)
