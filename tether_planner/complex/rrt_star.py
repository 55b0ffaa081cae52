"""RRT* with straight edges, written against the public methods of `ComplexSpace` alone."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from tether_planner.complex.copies import LiftedPoint
from tether_planner.complex.space import ComplexSpace
from tether_planner.jit import grown

_STEP = 0.25
"""The longest extension, as a share of the tether's length."""
_NEIGHBOURS = 2 * math.e
"""Times log n. Asymptotic optimality in the plane needs more than 1.5 e."""
_ROUNDING = 1e-6


class RrtStar:
    """One tree from `start` towards several goals, of which the earlier are sought first."""

    def __init__(
        self,
        space: ComplexSpace,
        start: LiftedPoint,
        goals: Sequence[LiftedPoint],
        random: np.random.Generator,
    ) -> None:
        self._space, self._random = space, random
        self._states, self._parents = [start], [-1]
        self._children: list[list[int]] = [[]]
        self._rows, self._spots = np.array([start], np.float64), space.project(start)[None]
        self._costs = np.zeros(1)
        self._pending = list(reversed(goals))
        self._reached: dict[LiftedPoint, int] = {}
        self._rounds = 0
        self._samples: list[LiftedPoint] = []

    def grow(self) -> None:
        """Extend the tree once. Every other round seeks a goal, or else a short cut to one."""
        self._rounds += 1
        if self._pending and self._rounds % 2:
            node = self._extend(self._pending[-1])
            if node is not None and self._states[node] == self._pending[-1]:
                self._reached[self._pending.pop()] = node
        elif self._reached and self._rounds % 2:
            # The space can be exponentially large, so uniform samples alone seldom meet a path.
            path = self.path_to(list(self._reached)[self._random.integers(len(self._reached))])
            a, b = self._random.integers(len(path), size=2)
            self._extend(self._space.interpolate(path[a], path[b], self._random.random()))
        else:
            self._samples = self._samples or self._space.sample(256, seed=self._random)
            self._extend(self._samples.pop())

    def path_to(self, goal: LiftedPoint) -> list[LiftedPoint]:
        """Return the states on the way to a goal, or none if the tree has not reached it."""
        node, path = self._reached.get(goal, -1), []
        while node >= 0:
            path.append(self._states[node])
            node = self._parents[node]
        return path[::-1]

    def _extend(self, target: LiftedPoint) -> int | None:
        space, rows = self._space, self._rows[: len(self._states)]
        distances = space.distances(target, rows)
        nearest = int(distances.argmin())
        origin, gap, state = self._states[nearest], distances[nearest], target
        if origin == target:
            return nearest
        # Stop at the first bend, since the rest of the way cannot be driven straight.
        bend = math.dist(*space.path(origin, target)[:2])
        step = min(bend, _STEP * space.reach)
        if step < gap - _ROUNDING:
            state = space.interpolate(origin, target, step / gap)
            distances = space.distances(state, rows)
        near = np.argsort(distances, kind="stable")[: int(_NEIGHBOURS * math.log(len(rows))) + 1]
        # A neighbour that is further than it looks on the map is behind a corner.
        direct = np.hypot(*(self._spots[near] - space.project(state)).T)
        near = near[distances[near] <= direct + _ROUNDING]
        for parent in near[np.argsort(self._costs[near] + distances[near], kind="stable")].tolist():
            if space.segment_is_free(self._states[parent], state):
                node = self._add(state, parent, distances[parent])
                break
        else:
            return None
        for other in near.tolist():
            shorter = self._costs[node] + distances[other] < self._costs[other] - _ROUNDING
            if shorter and space.segment_is_free(state, self._states[other]):
                self._rewire(other, node, distances[other])
        return node

    def _add(self, state: LiftedPoint, parent: int, edge: float) -> int:
        node = len(self._states)
        self._rows, self._spots, self._costs = (
            grown(array, node, node + 1) for array in (self._rows, self._spots, self._costs)
        )
        self._rows[node], self._spots[node] = state, self._space.project(state)
        self._costs[node] = self._costs[parent] + edge
        self._states.append(state)
        self._parents.append(parent)
        self._children.append([])
        self._children[parent].append(node)
        return node

    def _rewire(self, node: int, parent: int, edge: float) -> None:
        self._children[self._parents[node]].remove(node)
        self._children[parent].append(node)
        self._parents[node] = parent
        subtree = [node]
        for member in subtree:
            subtree += self._children[member]
        self._costs[subtree] += self._costs[parent] + edge - self._costs[node]
