"""The rings round the faces of a plane graph.

Edge e has the half-edges 2e, along it, and 2e + 1, against it. A ring has its face on its left.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tether_planner.checks import Floats
from tether_planner.geometry.predicates import distance, row
from tether_planner.jit import Ints, Records, inner, kernel

_RING = np.dtype([("length", "f8"), ("against", "f8"), ("area", "f8"), ("longest", "i8")])


class Rings(NamedTuple):
    """Each ring's measures, and the ring of each half-edge."""

    measures: Records  # its length, how much of that is against an edge, area, longest half-edge
    ring: Ints  # -1 for a half-edge that repeats another


class _Links(NamedTuple):
    """The half-edges that leave each point, as a list that runs clockwise."""

    tails: Ints  # by half-edge
    first: Ints  # by point
    turning: Ints  # by half-edge: the next in its list, or -1
    bearings: Floats  # by half-edge; -1 for one that repeats another, and is in no list
    against: NDArray[np.bool_]  # by half-edge: whether it, or one that repeats it, is odd


@inner
def _bearing(across: float, up: float) -> float:
    """Return a number from 0 to 4 that grows with a direction's angle."""
    share = across / (abs(across) + abs(up))
    return 1 - share if up > 0 else 3 + share


@kernel
def _sort_round(points: Floats, links: _Links) -> None:
    tails, first, turning, bearings, against = links
    for edge in range(len(tails)):
        tail, head = tails[edge], tails[edge ^ 1]
        start, end = row(points, tail), row(points, head)
        bearings[edge] = _bearing(end[0] - start[0], end[1] - start[1])
        before, after = -1, first[tail]
        while after >= 0 and bearings[after] >= bearings[edge] and tails[after ^ 1] != head:
            before, after = after, turning[after]
        if after >= 0 and tails[after ^ 1] == head:
            against[after] |= against[edge]
            bearings[edge] = -1
        elif before < 0:
            first[tail], turning[edge] = edge, after
        else:
            turning[before], turning[edge] = edge, after


@kernel
def _follow(points: Floats, links: _Links, rings: Rings) -> int:
    tails, first, turning, bearings, against = links
    count = 0
    for begin in range(len(tails)):
        if rings.ring[begin] >= 0 or bearings[begin] < 0:
            continue
        edge, measures, longest = begin, rings.measures[count], 0.0
        measures.length = measures.against = measures.area = 0.0
        x, y = row(points, tails[begin])
        while rings.ring[edge] < 0:
            rings.ring[edge] = count
            start, end = row(points, tails[edge]), row(points, tails[edge ^ 1])
            length = distance(start, end)
            measures.length += length
            measures.against += length * against[edge]
            measures.area += ((start[0] - x) * (end[1] - y) - (start[1] - y) * (end[0] - x)) / 2
            if length > longest:
                longest, measures.longest = length, edge
            edge = turning[edge ^ 1] if turning[edge ^ 1] >= 0 else first[tails[edge ^ 1]]
        count += 1
    return count


def face_rings(points: Floats, edges: Ints) -> Rings:
    """Return the rings of a graph whose edges meet only at their ends, or are the same."""
    tails = edges.ravel()
    first, turning = np.full(len(points), -1, np.int32), np.empty(len(tails), np.int32)
    links = _Links(tails, first, turning, np.empty(len(tails)), np.tile([False, True], len(edges)))
    _sort_round(points, links)
    rings = Rings(np.empty(len(tails), _RING), np.full(len(tails), -1, np.int32))
    return rings._replace(measures=rings.measures[: _follow(points, links, rings)])
