"""Finding directed edges by the numbers of their ends."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tether_planner.jit import Ints, inner, kernel

_Indices = NDArray[np.integer]


class Edges(NamedTuple):
    """Edges by the point that they leave: those of point p are `first[p]` up to `first[p + 1]`."""

    first: Ints
    head: Ints
    number: Ints  # as they were given

    @classmethod
    def of(cls, tails: _Indices, heads: _Indices, points: int) -> Edges:
        """File the edges between so many points."""
        edges = cls(np.zeros(points + 2, np.int32), *np.empty((2, len(tails)), np.int32))
        _file(_as_ints(tails), _as_ints(heads), edges)
        return edges

    def find(self, tails: _Indices, heads: _Indices) -> Ints:
        """Return the numbers of some edges, or -1 for those that are missing. An end may be -1."""
        found = np.empty(len(tails), np.int32)
        _find_each(self, _as_ints(tails), _as_ints(heads), found)
        return found

    def twins(self) -> Ints:
        """Pair each edge with its reverse, or with -1 where it has none."""
        twin = np.full(len(self.head), -1, np.int32)
        _pair(self, twin)
        return twin


def _as_ints(indices: _Indices) -> Ints:
    return np.ascontiguousarray(indices, np.int32)


@kernel
def _file(tails: Ints, heads: Ints, edges: Edges) -> None:
    first = edges.first
    for tail in tails:
        first[tail + 2] += 1
    for point in range(2, len(first)):
        first[point] += first[point - 1]
    for number, tail in enumerate(tails):
        edges.head[first[tail + 1]], edges.number[first[tail + 1]] = heads[number], number
        first[tail + 1] += 1


@inner
def _find(edges: Edges, tail: int, head: int) -> int:
    for place in range(edges.first[tail], edges.first[tail + 1]):
        if edges.head[place] == head:
            return int(edges.number[place])
    return -1


@kernel
def _find_each(edges: Edges, tails: Ints, heads: Ints, found: Ints) -> None:
    for index, tail in enumerate(tails):
        found[index] = _find(edges, tail, heads[index]) if tail >= 0 else -1


@kernel
def _pair(edges: Edges, twin: Ints) -> None:
    first = edges.first
    for tail in range(len(first) - 2):
        for place in range(first[tail], first[tail + 1]):
            head, edge = edges.head[place], edges.number[place]
            # The end with fewer edges is searched, as one corner may see thousands.
            if twin[edge] < 0 and first[head + 1] - first[head] <= first[tail + 1] - first[tail]:
                twin[edge] = _find(edges, head, np.int32(tail))  # type: ignore[arg-type]
                if twin[edge] >= 0:
                    twin[twin[edge]] = edge
