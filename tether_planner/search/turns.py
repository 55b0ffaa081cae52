"""Lower bounds on how much a tether still turns, from a search backwards over the tangents."""

from __future__ import annotations

import math

import numpy as np

from tether_planner.checks import Floats
from tether_planner.geometry.graphs.ring import (
    BUCKETS,
    empty_ring,
    length_at,
    lengths_of,
    put,
    take,
)
from tether_planner.geometry.graphs.tangents import Tangents
from tether_planner.geometry.predicates import distance, orient, row, turn
from tether_planner.jit import Point, Records, inner, kernel, wide

_TIE = 1e-12
_STRAIGHT = 1e-9  # a bend this far the wrong way may be rounding
_BUCKETS_A_RADIAN = BUCKETS / math.tau  # no bend is more than half way round the ring
NO_TURNS = np.empty(0)
"""Stands for turns that have not been worked out, and are taken to be none."""


@inner
def _heading(source: Point, target: Point) -> float:
    return math.atan2(target[1] - source[1], target[0] - source[0])


@inner
def _bend(hook: int, heading: float, onward: float) -> float:
    """Return the turn round a hook from one heading to another, or infinity if that is not taut."""
    bend = (heading - onward) if hook & 1 else (onward - heading)
    bend += math.tau * ((bend < -_STRAIGHT) - 1.0 * (bend > math.tau - _STRAIGHT))
    return max(bend, 0.0) if bend < math.pi + _STRAIGHT else np.inf


@inner
def _is_outdone(leaders: Floats, hook: int, heading: float, turned: float) -> bool:
    """Tell whether an earlier arrival at a hook can turn to this heading for no more.

    `leaders` has the heading and the turns of one earlier arrival at each hook.
    """
    if leaders[hook, 1] < np.inf:
        bend = _bend(hook, leaders[hook, 0], heading)
        if bend == np.inf:
            return False
        if leaders[hook, 1] + bend <= turned + _TIE:
            return True
    leaders[hook, 0], leaders[hook, 1] = heading, turned
    return False


@inner
def _bend_onwards(
    graph: Tangents, headings: Floats, heading: float, hook: int, turned: float, ring: Records
) -> int:
    """Go on from a hook by each edge that is taut after this heading. Count those newly queued."""
    queued = 0
    for edge in range(np.uint32(graph.first[hook]), np.uint32(graph.first[hook + 1])):
        further = turned + _bend(hook, heading, headings[edge])
        if further < length_at(ring, wide(edge)) - _TIE:
            queued += put(ring, wide(edge), further, int(further * _BUCKETS_A_RADIAN))
    return queued


@kernel
def _turns(
    points: Floats,
    graph: Tangents,
    goal: Point,
    sights: Records,
    anchor: Point,
    reach: float,
    spots: Records,
    ring: Records,
    by_hook: Floats,
    headings: Floats,
    leaders: Floats,
) -> None:
    waiting = seeded = bucket = wide(0)
    while seeded < len(sights) or waiting > 0:
        if seeded < len(sights):
            hook, turned = wide(sights[seeded].hook), 0.0
            heading, seeded = _heading(goal, row(points, hook >> 1)), seeded + 1
        else:
            last = take(ring, bucket)
            if last < 0:
                bucket += 1
                continue
            hook, turned, heading = wide(graph.target[last]), length_at(ring, last), headings[last]
            waiting -= 1
        corner = row(points, hook >> 1)
        if length_at(spots, hook ^ 1) + distance(anchor, corner) > reach:
            continue
        if by_hook[hook ^ 1] == np.inf:
            for edge in range(graph.first[hook], graph.first[hook + 1]):
                headings[edge] = _heading(corner, row(points, graph.target[edge] >> 1))
        by_hook[hook ^ 1] = min(by_hook[hook ^ 1], turned)
        if not _is_outdone(leaders, hook, heading, turned):
            waiting += _bend_onwards(graph, headings, heading, hook, turned, ring)


def turns_ahead(
    points: Floats,
    graph: Tangents,
    goal: Point,
    sights: Records,
    ball: tuple[Point, float],
    spots: Records,
) -> Floats:
    """Return the least that a tether within the ball turns on its way to the goal.

    There is a value for each edge, as passed backwards, and then one for each hook. `spots` are
    those of a finished search for the lengths.
    """
    edges = len(graph.target)
    ring, turns = empty_ring(edges), np.full(edges + 2 * len(points), np.inf)
    headings, leaders = np.empty(edges), np.full((2 * len(points), 2), np.inf)
    _turns(points, graph, goal, sights, *ball, spots, ring, turns[edges:], headings, leaders)
    turns[:edges] = lengths_of(ring)
    return turns


@inner
def turns_after(graph: Tangents, turns: Floats, source: int, hook: int) -> float:
    """Bound the turns from a hook on, for a tether that comes from a hook, or below 0 from none."""
    if len(turns) == 0:
        return 0.0
    if source >= 0:
        for edge in range(graph.first[hook ^ 1], graph.first[(hook ^ 1) + 1]):
            if graph.target[edge] == source ^ 1:
                return float(turns[edge])
    return float(turns[len(graph.target) + hook])


@inner
def _is_between(corner: Point, cone: tuple[Point, Point], point: Point) -> bool:
    return orient(corner, cone[0], point) <= 0 <= orient(corner, cone[1], point)


@inner
def turns_through(
    points: Floats,
    graph: Tangents,
    turns: Floats,
    spots: Records,
    source: Point,
    vertex: int,
    cone: tuple[Point, Point],
    goal: Point,
    spare: float,
) -> float:
    """Bound the turns from a vertex on, for a tether that comes from `source`.

    It leaves between the cone's left and right points, and has at most `spare` to go.
    """
    corner, least = row(points, vertex), np.inf
    for hook in range(2 * vertex, 2 * vertex + 2):
        if turns[len(graph.target) + hook] == 0 and _is_between(corner, cone, goal):
            least = min(least, turn(source, corner, goal))
        for edge in range(graph.first[hook], graph.first[hook + 1]):
            target = wide(graph.target[edge])
            point = row(points, target >> 1)
            fits = graph.length[edge] + length_at(spots, target) <= spare
            if fits and _is_between(corner, cone, point):
                rest = turns_after(graph, turns, hook, target)
                if rest < least:
                    least = min(least, rest + turn(source, corner, point))
    return least
