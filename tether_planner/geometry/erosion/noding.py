"""Cutting segments where they meet, so that they make a plane graph whatever the rounding.

Points that are nearer than two tolerances become one, and a segment bends to take in a point that
is within one. That may make new crossings, so it is repeated until there are none.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tether_planner.checks import Floats
from tether_planner.geometry.boxes import box_tree, ends, nearby_order, next_near
from tether_planner.geometry.predicates import between, distance, dot, row
from tether_planner.jit import Ints, Point, inner, kernel, wide

_SKEW = math.cos(1), math.sin(1)  # a direction to sort along, across which no map has rows
_PATIENCE, _MOST_PASSES = 4, 12


class Graph(NamedTuple):
    """Edges that meet only at their ends, or are the same."""

    points: Floats
    edges: Ints
    moved: float  # about the furthest that a segment was bent to make it so


@kernel
def _merge(points: Floats, order: Ints, reach: float, merged: Floats, index: Ints) -> int:
    count = 0
    for each in order:
        point, other = row(points, each), count - 1
        index[each] = count
        while other >= 0:
            across, up = point[0] - merged[other, 0], point[1] - merged[other, 1]
            if across * _SKEW[0] + up * _SKEW[1] > 2 * reach:
                break
            if across * across + up * up <= reach * reach:
                index[each] = other
                break
            other -= 1
        if index[each] == count:
            merged[count, 0], merged[count, 1] = point
            count += 1
    return count


def _merged(points: Floats, reach: float) -> tuple[Floats, Ints, float]:
    """Return points over `reach` apart, the one for each given point, and the longest move."""
    order = np.argsort(points[:, 0] * _SKEW[0] + points[:, 1] * _SKEW[1]).astype(np.int32)
    merged, index = np.empty_like(points), np.empty(len(points), np.int32)
    merged = merged[: _merge(points, order, reach, merged, index)]
    return merged, index, float(abs(merged.take(index, axis=0) - points).max(initial=0))


@inner
def _beside(start: Point, end: Point, point: Point) -> float:
    """Return how far a point is to the left of a segment's line, times the segment's length."""
    across, up = end[0] - start[0], end[1] - start[1]
    return across * (point[1] - start[1]) - up * (point[0] - start[0])


@inner
def _cut(cuts: Floats, count: int, index: int, start: Point, end: Point, point: Point) -> int:
    """List a cut as (segment, how far along, x, y), if there is room."""
    if count < len(cuts):
        cuts[count, 0], cuts[count, 1] = index, dot(start, end, point)
        cuts[count, 2], cuts[count, 3] = point
    return count + 1


@inner
def _within(a: float, b: float, c: float, d: float, value: float) -> float:
    return min(max(value, min(a, b), min(c, d)), max(a, b), max(c, d))


@inner
def _take_in(
    segments: Floats, index: int, other: int, tolerance: float, cuts: Floats, count: int
) -> tuple[int, float]:
    """Cut a segment at the ends of another that lie on it.

    Also return the share of the other at which it crosses this one's line clearly, or -1.
    """
    (start, end), (p, q) = ends(segments, index), ends(segments, other)
    of_p, of_q = _beside(start, end, p), _beside(start, end, q)
    near = tolerance * distance(start, end)
    for point, aside in ((p, of_p), (q, of_q)):
        if abs(aside) <= near and dot(start, end, point) > 0 and dot(end, start, point) > 0:
            count = _cut(cuts, count, index, start, end, point)
    crosses = min(of_p, of_q) < -near and max(of_p, of_q) > near
    return count, of_p / (of_p - of_q) if crosses else -1.0


@kernel
def _find_cuts(segments: Floats, tree: Floats, tolerance: float, cuts: Floats) -> int:
    count = wide(0)
    for index in range(len(segments)):
        a, b = ends(segments, index)
        other = next_near(tree, a, b, tolerance, index)
        while other >= 0:
            count, theirs = _take_in(segments, index, other, tolerance, cuts, count)
            count, share = _take_in(segments, other, index, tolerance, cuts, count)
            if min(share, theirs) >= 0:
                (c, d), (x, y) = ends(segments, other), between(a, b, share)
                # Held within both boxes, so that a level segment stays level.
                point = _within(a[0], b[0], c[0], d[0], x), _within(a[1], b[1], c[1], d[1], y)
                count = _cut(cuts, _cut(cuts, count, index, a, b, point), other, c, d, point)
            other = next_near(tree, a, b, tolerance, other)
    return count


def _cuts(segments: Floats, tolerance: float) -> Floats:
    """Return a row (segment, how far along, x, y) wherever another meets one between its ends."""
    tree, room, count = box_tree(segments), 0, 4 * len(segments) + 1
    while count > room:
        room, cuts = count, np.empty((count, 4))
        count = _find_cuts(segments, tree, tolerance, cuts)
    return cuts[:count]


def _divided(edges: Ints, owners: NDArray[np.int64], nodes: Ints) -> Ints:
    """Divide edges at some nodes, which are sorted by their edge and along it."""
    pieces = edges.repeat(np.bincount(owners, minlength=len(edges)) + 1, axis=0)
    before = owners + np.arange(len(owners))
    pieces[before, 1] = pieces[before + 1, 0] = nodes
    return pieces


def _bend(segments: Floats, points: Floats) -> float:
    """Return how far the furthest of some points is from the line of its segment."""
    (x, y), (across, up) = (points - segments[:, 0]).T, (segments[:, 1] - segments[:, 0]).T
    return float((abs(across * y - up * x) / np.hypot(across, up)).max())


def noded(segments: Floats, tolerance: float) -> Graph:
    """Return the graph whose edges run along some segments."""
    segments = segments.take(nearby_order(segments), axis=0)
    points, index, moved = _merged(segments.reshape(-1, 2), 2 * tolerance)
    edges = index.reshape(-1, 2)
    for passes in range(_MOST_PASSES):
        edges = edges.compress(edges[:, 0] != edges[:, 1], axis=0)
        segments = points.take(edges, axis=0)
        cuts = _cuts(segments, tolerance)
        if len(cuts) == 0:
            return Graph(points, edges, moved)
        owners = cuts[:, 0].astype(np.int64)
        # A knot that will not settle is merged into a point.
        reach, known = tolerance * 2 ** max(passes - _PATIENCE, 1), len(points)
        points, index, shift = _merged(np.concatenate([points, cuts[:, 2:]]), reach)
        moved += shift + _bend(segments.take(owners, axis=0), cuts[:, 2:])
        order = np.argsort(cuts[:, 1])
        order = order[np.sort(owners[order] << 32 | np.arange(len(owners))) & 0xFFFFFFFF]
        edges = _divided(index[edges], owners[order], index[known + order])
    raise AssertionError("the crossings of the offsets do not settle")
