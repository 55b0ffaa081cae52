"""The unit of cost on a map: one scipy Dijkstra over its 8-connected free cells."""

from __future__ import annotations

import math

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from benchmarks.measure import timed
from benchmarks.scenes import free_cells
from tether_planner import Grid


class Yardstick:
    """The graph is built beforehand and holds both directions, so only the search is timed."""

    def __init__(self, grid: Grid) -> None:
        free = np.pad(free_cells(grid), 1)
        cells, width = np.flatnonzero(free), free.shape[1]
        number = np.full(free.size, -1, np.int32)
        number[cells] = np.arange(len(cells))
        moves = [(dy, dx) for dy in (-1, 0, 1) for dx in (-1, 0, 1) if dy or dx]
        targets = np.column_stack([number[cells + dy * width + dx] for dy, dx in moves])
        linked = targets >= 0
        lengths = np.broadcast_to([math.hypot(*move) for move in moves], linked.shape)[linked]
        starts = np.r_[0, linked.sum(axis=1).cumsum()].astype(np.int32)
        self.cells = len(cells)
        self._graph = csr_array((lengths, targets[linked], starts), shape=(self.cells,) * 2)
        part = connected_components(self._graph, connection="strong")[1]
        self._sources = np.flatnonzero(part == np.bincount(part).argmax())
        self._random = np.random.default_rng(0)
        self._samples: list[float] = []

    def sample(self) -> None:
        """Time one more search, from a random cell of the largest connected part."""
        source = self._random.choice(self._sources)
        self._samples.append(timed(dijkstra, self._graph, indices=source)[0])

    def take(self) -> float:
        """Return the median of the samples since the last call."""
        samples, self._samples = self._samples, []
        return float(np.median(samples))
