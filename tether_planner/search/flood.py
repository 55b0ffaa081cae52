"""The compiled flood that marks the cells which the robot can get to.

It spreads over copies of the body's triangles, shortest tether first. Tether length is convex on a
triangle, so a robot that gets in at all gets to every point of it that is within the limit. A copy
is dropped unless, somewhere along its door, its tether is the shortest that has come through.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tether_planner.checks import Floats
from tether_planner.cover.funnel import distance_to, follow
from tether_planner.geometry.meshes.mesh import Mesh, contains, head, settle, tail
from tether_planner.geometry.meshes.walk import BLOCKED, walk
from tether_planner.geometry.predicates import between, distance
from tether_planner.heap import pop, push
from tether_planner.jit import Ints, Point, Records, inner, kernel, rare, wide

COUNTS = np.dtype([("heap", "i8"), ("cover", "i8")], align=True)
REACHED = 100
_TIE = 1e-9


class Flood(NamedTuple):
    """A flood's inputs and what it has made so far."""

    thin: Mesh
    body: Mesh
    anchor: Point
    allowed: float
    overhang: float  # how far past a door's ends the tether can surely lie
    on_sleeve: int  # the records below this are the tether that lies there now
    unwound: Ints  # with loose things, by half-edge: the first of those records that has crossed it
    spans: Floats  # by half-edge of the body: the shares of it between which it is sampled
    first: NDArray[np.int64]  # by half-edge: its first sample
    shortest: Floats  # by sample
    corner: Point  # of cell (0, 0)
    cell: float
    cells: NDArray[np.int8]
    counts: Records
    heap: Records  # a value is the copy at a triangle's centre, and the half-edge that led in
    cover: Records
    doors: Ints


@rare
def _carry(flood: Flood, copy: int, start: Point, end: Point) -> int:
    """Return the copy in which a straight step ends, or BLOCKED."""
    thin, counts = flood.thin, flood.counts[0]
    triangle, crossed = walk(thin, flood.cover[copy].door // 3, start, end, flood.doors)
    if triangle == BLOCKED:
        return BLOCKED
    copy, counts.cover = follow(thin, flood.cover, counts.cover, copy, flood.doors[:crossed])
    return copy


@inner
def _centre(body: Mesh, triangle: int) -> Point:
    a, b, c = tail(body, 3 * triangle), tail(body, 3 * triangle + 1), tail(body, 3 * triangle + 2)
    return settle(body, triangle, between(between(a, b, 0.5), c, 1 / 3))


@inner
def _indices(low: float, high: float, origin: float, cell: float, count: int) -> tuple[int, int]:
    """Return the range of cells whose centres lie between two coordinates, or very nearly."""
    first, last = (low - origin) / cell - 0.5 - 1e-6, (high - origin) / cell + 0.5 + 1e-6
    return math.ceil(min(max(first, 0.0), count)), math.floor(min(max(last, 0.0), count))


@inner
def _paint(flood: Flood, triangle: int, copy: int, here: Point) -> None:
    body, cells, cell, (x0, y0) = flood.body, flood.cells, flood.cell, flood.corner
    ya, yb = tail(body, 3 * triangle)[1], head(body, 3 * triangle)[1]
    yc = tail(body, 3 * triangle + 2)[1]
    rows = _indices(min(ya, yb, yc), max(ya, yb, yc), y0, cell, cells.shape[0])
    for line in range(rows[0], rows[1]):
        y, low, high = y0 + (line + 0.5) * cell, np.inf, -np.inf
        for edge in range(3 * triangle, 3 * triangle + 3):
            a, b = tail(body, edge), head(body, edge)
            if a[1] != b[1] and min(a[1], b[1]) <= y <= max(a[1], b[1]):
                x = between(a, b, (y - a[1]) / (b[1] - a[1]))[0]
                low, high = min(low, x), max(high, x)
        columns = _indices(low, high, x0, cell, cells.shape[1])
        for column in range(columns[0], columns[1]):
            point = x0 + (column + 0.5) * cell, y
            if cells[line, column] or distance(flood.anchor, point) > flood.allowed:
                continue
            there = _carry(flood, copy, here, point) if contains(body, triangle, point) else BLOCKED
            if there != BLOCKED:
                copy, here = there, point
                if distance_to(flood.cover, copy, point) <= flood.allowed:
                    cells[line, column] = REACHED


@inner
def _least_at_door(flood: Flood, edge: int, copy: int, here: Point, before: float) -> float:
    """Return the shortest tether on a door, or infinity if there is no point in crossing it."""
    a, b = tail(flood.body, edge), head(flood.body, edge)
    first, count = flood.first[edge], flood.first[edge + 1] - flood.first[edge]
    low, high = flood.spans[edge, 0], flood.spans[edge, 1]
    least, useful, beyond = np.inf, False, flood.overhang / distance(a, b)
    # The two outer samples are off the door, where the tether passes nearer to the wall than the
    # body does. They come last, as they count only if the robot can get through.
    for sample in range(count):
        outer = sample >= count - 2
        if outer and (least > flood.allowed or beyond == 0):
            break
        share = low + (high - low) * sample / (count - 3)
        if outer:
            share = -beyond if sample == count - 1 else 1 + beyond
        point = b if share == 1 else between(a, b, share)
        there = _carry(flood, copy, here, point)
        if there == BLOCKED:
            continue
        copy, here, length = there, point, distance_to(flood.cover, there, point)
        if length > flood.allowed:
            continue
        least = least if outer else min(least, length)
        if copy < flood.on_sleeve:
            # Without this memory the flood would go round a loose thing for ever.
            if len(flood.unwound) == 0:
                useful = True
            elif copy < flood.unwound[edge]:
                flood.unwound[edge], useful = copy, True
        if length < flood.shortest[first + sample] - _TIE:
            flood.shortest[first + sample], useful = length, True
    # A copy that is taking tether in may get shorter than those that beat it here.
    return least if useful or least < before - _TIE else np.inf


@kernel
def seed(flood: Flood, triangle: int, copy: int, point: Point) -> None:
    """Start from a point of the body's triangle, which the copy holds."""
    copy = _carry(flood, copy, point, _centre(flood.body, triangle))
    if copy != BLOCKED:
        flood.counts[0].heap = push(flood.heap, 0, -1.0, copy << 32 | 3 * triangle)


@kernel
def spread(flood: Flood, spare: int) -> None:
    """Flood until the heap is empty or full, or the cover has under `spare` records left."""
    body, counts = flood.body, flood.counts[0]
    while 0 < counts.heap <= len(flood.heap) - 3 and counts.cover + spare <= len(flood.cover):
        key, value, counts.heap = pop(flood.heap, counts.heap)
        copy, entered = value >> 32, value & 0xFFFFFFFF
        triangle = entered // 3
        centre = _centre(body, triangle)
        _paint(flood, triangle, copy, centre)
        for edge in range(3 * triangle, 3 * triangle + 3):
            if flood.first[edge] == flood.first[edge + 1] or (edge == entered and key >= 0):
                continue
            least = _least_at_door(flood, edge, copy, centre, key)
            if least == np.inf:
                continue
            door = wide(body.twin[edge])
            middle = settle(body, triangle, between(tail(body, edge), head(body, edge), 0.5))
            there = _carry(flood, copy, centre, middle)
            if there != BLOCKED:
                there = _carry(flood, there, middle, _centre(body, door // 3))
            if there != BLOCKED:
                counts.heap = push(flood.heap, counts.heap, least, there << 32 | door)
