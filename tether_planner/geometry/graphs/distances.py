"""Lengths over the tangents to some ends, by a search backwards that goes as far as it is asked to.

The search is aimed at a *focus*. A hook's *key* is its length plus an estimate of its way to the
focus, and no edge is shorter than the difference of two estimates. So once the search has reached
its *horizon*, every length with a key within that is sure, and the rest have a lower bound.

The estimate is the beeline, or the difference of the distances to a *landmark* if that is more.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tether_planner.checks import Floats
from tether_planner.geometry.graphs.ring import empty_ring, forget, length_at, lengths_of, put, take
from tether_planner.geometry.graphs.sights import SIGHT
from tether_planner.geometry.graphs.tangents import Tangents
from tether_planner.geometry.meshes.mesh import Mesh
from tether_planner.geometry.predicates import distance, dot, row
from tether_planner.jit import Ints, Point, Records, hot, kernel, wide

_LANDMARKS = 6
_FRONT = np.dtype(
    [(name, "f8") for name in ("horizon", "x", "y", "anchor_x", "anchor_y", "reach")]
    + [("marks", "f8", (_LANDMARKS,))]  # the focus's distances from the landmarks
    + [(name, "i8") for name in ("bucket", "waiting", "reached", "visits")],
    align=True,
)
_BUCKETS_ACROSS_MAP = 2048
_ALL_VISITS = 1 << 60
NOT_BEGUN = -1.0
"""A horizon that makes every bound 0, whatever an earlier search has left."""


class Backward(NamedTuple):
    """A search that can be resumed, or begun anew at the cost of what it had reached."""

    front: Records
    spots: Records  # a ring with an item for each hook
    reached: Ints  # the hooks that have a length

    @classmethod
    def over(cls, mesh: Mesh) -> Backward:
        """Return the room for searches in a mesh."""
        hooks = 2 * len(mesh.points)
        return cls(np.zeros(1, _FRONT), empty_ring(hooks), np.empty(hooks, np.int32))

    @property
    def lengths(self) -> Floats:
        """By hook: the shortest way on that has been found."""
        return lengths_of(self.spots)


@hot
def _estimate(points: Floats, graph: Tangents, front: Records, vertex: int) -> float:
    estimate = distance((front.x, front.y), row(points, vertex))
    for mark in range(_LANDMARKS if len(graph.marks) else 0):
        apart = abs(graph.marks[vertex, mark] - front.marks[mark])
        estimate = apart if apart > estimate else estimate  # noqa: FURB136 (it passes over a NaN)
    return estimate


@hot
def at_least(
    points: Floats, graph: Tangents, search: Backward, vertex: int, length: float
) -> tuple[float, bool]:
    """Return the bound for a length found at a vertex, and whether that is sure not to rise."""
    most = search.front[0].horizon - _estimate(points, graph, search.front[0], vertex)
    return min(length, max(most, 0.0)), length <= most


@hot
def _improve(points: Floats, graph: Tangents, search: Backward, hook: int, length: float) -> float:
    """Give a hook a shorter length, and queue it. Return its key."""
    front = search.front[0]
    if length_at(search.spots, hook) == np.inf:
        search.reached[front.reached] = hook
        front.reached += 1
    key = length + _estimate(points, graph, front, hook >> 1)
    bucket = max(int(key * (_BUCKETS_ACROSS_MAP / graph.span)), front.bucket)
    front.waiting += put(search.spots, hook, length, bucket)
    return key


@hot
def _aim(graph: Tangents, front: Records, focus: Point, sights: Records) -> None:
    front.x, front.y = focus
    for mark in range(_LANDMARKS if len(graph.marks) else 0):
        least = np.inf
        for sight in sights:
            length = graph.marks[sight.hook >> 1, mark] + sight.step
            least = length if length < least else least  # noqa: FURB136 (it passes over a NaN)
        front.marks[mark] = least if least < np.inf else np.nan


@kernel
def begin(
    points: Floats,
    graph: Tangents,
    search: Backward,
    sights: Records,
    focus: Point,
    focus_sights: Records,
    anchor: Point,
    reach: float,
) -> None:
    """Begin a search from the ends that have `sights`.

    Walks further than `reach` from the anchor do not count.
    """
    front, spots = search.front[0], search.spots
    for old in search.reached[: front.reached]:
        forget(spots, wide(old))
    _aim(graph, front, focus, focus_sights)
    front.anchor_x, front.anchor_y = anchor
    front.horizon, front.reach = np.inf, reach
    front.bucket = front.waiting = front.reached = front.visits = 0
    for sight in sights:
        hook, length = sight.hook ^ 1, sight.step
        if length < length_at(spots, hook):
            front.horizon = min(front.horizon, _improve(points, graph, search, hook, length))
    if front.waiting:
        front.bucket = int(front.horizon * (_BUCKETS_ACROSS_MAP / graph.span))


@kernel
def spread(points: Floats, graph: Tangents, search: Backward, visits: int) -> None:
    """Move the horizon on, by so many visits and an eighth of those made so far."""
    front, spots = search.front[0], search.spots
    until, anchor = visits + front.visits * 9 // 8, (front.anchor_x, front.anchor_y)
    while front.waiting > 0 and front.visits < until:
        while True:
            passed = take(spots, front.bucket)
            if passed < 0:
                break
            front.waiting, front.visits = front.waiting - 1, front.visits + 1
            corner, length = row(points, passed >> 1), length_at(spots, passed)
            if dot(anchor, corner, corner) > front.reach * front.reach:
                continue
            # Backwards, each obstacle is on the other side. Unsigned indices need no test for sign.
            hook = passed ^ 1
            for edge in range(np.uint32(graph.first[hook]), np.uint32(graph.first[hook + 1])):
                source = wide(np.uint32(graph.target[edge])) ^ 1
                further = length + graph.length[edge]
                if further < length_at(spots, source):
                    _improve(points, graph, search, source, further)
        front.bucket += 1
    front.horizon = front.bucket * graph.span / _BUCKETS_ACROSS_MAP if front.waiting else np.inf


def search_all(
    points: Floats,
    graph: Tangents,
    search: Backward,
    sights: Records,
    ball: tuple[Point, float],
) -> Backward:
    """Begin a search within a ball, which is an anchor and a reach, and run it to its end."""
    begin(points, graph, search, sights, ball[0], sights[:0], *ball)
    spread(points, graph, search, _ALL_VISITS)
    return search


def _best_of_each(part: Ints, score: Floats) -> Records:
    """Return as sights one vertex with the highest score in each part."""
    best = np.full(part.max() + 1, -np.inf)
    np.maximum.at(best, part, score)
    vertices = np.flatnonzero(score == best[part])
    vertices = vertices[np.unique(part[vertices], return_index=True)[1]]
    sights = np.zeros(len(vertices), SIGHT)
    sights["hook"] = 2 * vertices + 1
    return sights


def with_landmarks(mesh: Mesh, graph: Tangents, region: Ints) -> Tangents:
    """Return the graph with a few landmarks in each region, as far from each other as can be."""
    if len(graph.target) == 0:
        return graph
    # To be the same both ways, distances ignore sides: one hook has all the edges of its vertex.
    sideless = graph._replace(first=graph.first.copy(), target=graph.target | 1)
    sideless.first[1::2] = graph.first[:-1:2]
    part, search, ball = region[mesh.wall // 3], Backward.over(mesh), ((0.0, 0.0), np.inf)
    marks = np.empty((len(mesh.points), _LANDMARKS))
    score = np.diff(graph.first[::2]).astype(np.float64)
    for mark in range(-1, _LANDMARKS):  # the first pass, from a busy corner, only finds a far one
        search_all(mesh.points, sideless, search, _best_of_each(part, score), ball)
        lengths = search.lengths[::2]
        marks[:, mark] = lengths = np.where(lengths < np.inf, lengths, np.nan)
        lengths = np.fmax(lengths, -1.0)
        score = np.minimum(score, lengths) if mark > 0 else lengths
    return graph._replace(marks=marks)
