"""The homotopy-augmented grid of Kim, Bhattacharya and Kumar, the paper's baseline."""

from __future__ import annotations

import functools
import heapq
import math

import shapely

from benchmarks.rays import Point, Rays, Word, joined

Cell = tuple[int, int]
_MOVES = [(dx, dy) for dx in (-1, 0, 1) for dy in (-1, 0, 1) if dx or dy]


def augmented_grid(
    space: shapely.MultiPolygon, anchor: Point, length: float, step: float
) -> dict[tuple[Cell, Word], float]:
    """Return the distance to each (cell, signature) within `length`. The anchor is in (0, 0)."""
    rays = Rays(space)
    shapely.prepare(space)

    @functools.cache
    def moves(cell: Cell) -> list[tuple[Cell, float, Word]]:
        cells = [(cell[0] + dx, cell[1] + dy) for dx, dy in _MOVES]
        here, *ends = [(anchor[0] + x * step, anchor[1] + y * step) for x, y in (cell, *cells)]
        free = shapely.covers(space, shapely.linestrings([(here, end) for end in ends]))
        return [
            (other, math.dist(here, end), rays.crossed(here, end))
            for other, end, is_free in zip(cells, ends, free, strict=True)
            if is_free
        ]

    start: tuple[Cell, Word] = ((0, 0), ())
    best, heap = {start: 0.0}, [(0.0, start)]
    while heap:
        distance, state = heapq.heappop(heap)
        if distance > best[state]:
            continue
        cell, word = state
        for other, cost, letters in moves(cell):
            if (further := distance + cost) <= length + 1e-7:
                reached = other, joined(word, letters) if letters else word
                if further < best.get(reached, math.inf) - 1e-9:
                    best[reached] = further
                    heapq.heappush(heap, (further, reached))
    return best
