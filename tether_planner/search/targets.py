"""The goals of a search: which hooks see them, and how far they are at least.

Several goals share one search. Each has a *handicap*, which is added to its routes' lengths and is
larger the nearer the goal is. All the goals then seem equally far, so the search follows the good
ways to each of them, and does not flood the map out to the farthest.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from tether_planner.checks import Floats
from tether_planner.geometry.mesh import Mesh
from tether_planner.geometry.predicates import dot, orient, row
from tether_planner.geometry.roads import Roads
from tether_planner.geometry.tangents import Tangents, hooks_seen, hooks_seen_by_each
from tether_planner.geometry.walk import BLOCKED, door_buffer, walk
from tether_planner.jit import Ints, Point, Records, inner, kernel, xy
from tether_planner.search.bounds import lengths_ahead, turns_ahead
from tether_planner.search.places import Place
from tether_planner.search.state import (
    BY_PATH,
    BY_ROUND_TRIP,
    BY_WRAP,
    NONE,
    TARGET,
    Ahead,
)


@inner
def _passes_a_hook(mesh: Mesh, hooks: Ints, start: Point, end: Point) -> bool:
    for hook in hooks:
        corner = row(mesh.points, hook >> 1)
        if dot(corner, start, end) < 0 and orient(start, end, corner) == 0:
            return True
    return False


@kernel
def _in_sight(
    mesh: Mesh, triangle: int, start: Point, hooks: Ints, ends: Floats, doors: Ints, found: Ints
) -> int:
    count = 0
    for index in range(len(ends)):
        end = row(ends, index)
        # A straight line that grazes a corner is found as the walk through that hook.
        is_free = walk(mesh, triangle, start, end, doors)[0] != BLOCKED
        if is_free and not _passes_a_hook(mesh, hooks, start, end):
            found[count] = index
            count += 1
    return count


@kernel
def _link(seen: Ints, owners: Ints, sights: Ints, links: Ints) -> None:
    for index, hook in enumerate(seen):
        links[index, 0], links[index, 1] = owners[index], sights[hook ^ 1]
        sights[hook ^ 1] = index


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
        self._ends = np.array([point for _, point in ends])
        triangles = np.array([triangle for triangle, _ in ends], np.int32)
        self._seen, self._owners = hooks_seen_by_each(mesh, triangles, self._ends)
        self._steps = np.hypot(*(mesh.points[self._seen >> 1] - self._ends[self._owners]).T)

    def links(self) -> tuple[Ints, Ints]:
        """Return for each hook a linked list of the points that a walk can go on to."""
        sights = np.full(2 * len(self._mesh.points), NONE, np.int32)
        links = np.empty((len(self._seen), 2), np.int32)
        _link(self._seen, self._owners, sights, links)
        return sights, links

    def first_steps(self, triangle: int, start: Point) -> tuple[Ints, Ints]:
        """Return the hooks, and the points' numbers, that a walk from `start` can begin with."""
        mesh, found = self._mesh, np.empty(len(self._ends), np.int32)
        hooks = hooks_seen(mesh, triangle, start)
        count = _in_sight(mesh, triangle, start, hooks, self._ends, door_buffer(mesh), found)
        return hooks, found[:count]

    def lengths_from(self, triangle: int, start: Point) -> Floats:
        """Return for each point a length that no walk to it from `start` is shorter than."""
        hooks, direct = self.first_steps(triangle, start)
        steps = np.hypot(*(self._mesh.points[hooks >> 1] - start).T)
        behind = lengths_ahead(self._mesh, self._graph, hooks, steps, *self._ball)
        lengths = np.full(len(self._ends), np.inf)
        np.minimum.at(lengths, self._owners, self._steps + behind[self._seen])
        lengths[direct] = np.hypot(*(self._ends[direct] - start).T)
        return lengths

    def ahead(self, extra: Floats) -> Floats:
        """Return for each hook the least of the length to a point plus that point's `extra`."""
        rest = self._steps + extra[self._owners]
        kept = rest < np.inf
        return lengths_ahead(self._mesh, self._graph, self._seen[kept], rest[kept], *self._ball)

    def turns(self, lengths: Floats) -> Floats:
        """Return for each hook the least that a walk turns on its way to any of the points."""
        if len(self._ends) > 1:
            return np.zeros(len(lengths))
        end = xy(self._ends[0])
        return turns_ahead(self._mesh, self._graph, end, self._seen, *self._ball, lengths)


def _handicaps(lengths: Floats) -> Floats:
    known = lengths < np.inf
    return np.where(known, lengths.max(initial=0, where=known) - lengths, 0.0)


class Targets:
    """The goals of the searches from one start."""

    def __init__(
        self, roads: Roads, start: Place, goals: Sequence[Place], max_tether: float
    ) -> None:
        self._start = start
        self._records = np.array(
            [(*goal.point, *goal.entry, math.dist(*goal[:2]), 0, 0, 0) for goal in goals], TARGET
        )
        self.lead = float(self._records["lead"].max())
        ball = start.sleeve.start, max_tether + self.lead
        ends = [(goal.triangle, goal.entry) for goal in goals]
        self._paths = self._cables = Sights(roads.body, roads.paths, ends, *ball)
        if roads.body is not roads.thin:
            ends = [(goal.sleeve.last, goal.entry) for goal in goals]
            self._cables = Sights(roads.gated, roads.cables, ends, *ball)
        self.sights, self.links = self._paths.links()
        self.first_steps = self._paths.first_steps(start.triangle, start.entry)
        self._lengths: dict[tuple[Sights, bytes], Floats] = {}
        self._turns: Floats | None = None

    def records(self, objective: int) -> Records:
        """Return the goals as the search takes them, with the handicaps for an objective."""
        records, start = self._records.copy(), self._start
        if len(records) > 1 and objective in (BY_PATH, BY_ROUND_TRIP):
            lengths = self._paths.lengths_from(start.triangle, start.entry)
            records["path_handicap"] = _handicaps(lengths)
        if len(records) > 1 and objective not in (BY_PATH, BY_WRAP):
            lengths = self._cables.lengths_from(start.sleeve.first, start.sleeve.start)
            records["cable_handicap"] = _handicaps(lengths)
        return records

    def ahead(self, records: Records, wanted: NDArray[np.bool_], with_wrap: bool) -> Ahead:
        """Return the bounds on the way to the goals that are wanted."""
        shut, known, self._lengths = np.where(wanted, 0.0, np.inf), self._lengths, {}

        def lengths(sights: Sights, extra: Floats) -> Floats:
            key = sights, extra.tobytes()
            if key not in known:
                known[key] = sights.ahead(extra)
            return self._lengths.setdefault(key, known[key])

        path = lengths(self._paths, shut + records["path_handicap"] + records["lead"])
        cable = lengths(self._cables, shut)
        if with_wrap and self._turns is None:
            self._turns = self._cables.turns(cable)
        scored = lengths(self._cables, shut + records["cable_handicap"])
        return Ahead(path, cable, scored, cable if self._turns is None else self._turns)
