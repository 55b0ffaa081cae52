"""Keeping a search to tethers that do not cross themselves.

Whether a walk will cross depends on all that it has laid, so a better label need not have the same
futures, and comparing whole histories would drop none. Instead some lifted vertices are *pinned*.
A tether's *wall* is its part up to the last pinned one, and only crossings of the wall are ruled
out. Labels with the same wall have the same futures again, so that looser problem is solved
exactly. A route that still crosses has the crossed part pinned, and the search is run anew.
"""

from __future__ import annotations

import numpy as np

from tether_planner.checks import Floats
from tether_planner.cover.crossings import crossings_by, meets
from tether_planner.cover.funnel import ROOT, bends_to, last_bend, path_to
from tether_planner.geometry.predicates import orient, row
from tether_planner.jit import Point, Records, inner, kernel, wide
from tether_planner.search.state import mix

UNJUDGED, CLEAR, CROSSED = 0, 1, 2


@inner
def _in_line(wall: Floats, p: Point, q: Point) -> bool:
    for index in range(len(wall) - 1):
        if orient(p, q, row(wall, index)) == 0 and orient(p, q, row(wall, index + 1)) == 0:
            return True
    return False


@inner
def _judge(cover: Records, knots: Records, line: Floats, node: int, pins_all: bool) -> None:
    """Fill in the knot of a lifted vertex from that of the one before, which is clear."""
    knot, before = knots[node], knots[cover[node].via]
    tether = line[bends_to(cover, node, line) :]
    last = len(tether) - 1
    knot.state = CROSSED if crossings_by(tether, last - 1, wide(before.wall)) > 0 else CLEAR
    is_pinned = pins_all or knot.pinned
    knot.wall, knot.pin = (last, node) if is_pinned else (wide(before.wall), wide(before.pin))
    knot.context = mix(np.uint64(5), knot.pin)
    wall, source, tip = tether[: knot.wall + 1], row(tether, last - 1), row(tether, last)
    if not is_pinned and meets(wall, tip, tip):
        # It may leave the wall only on the side by which it came, so that is part of its context.
        for coordinate in source:
            knot.context = mix(knot.context, np.float64(coordinate).view(np.uint64))
        if _in_line(wall, source, tip):
            knot.context = mix(knot.context, before.context)


@kernel
def is_crossed(cover: Records, knots: Records, line: Floats, node: int, pins_all: bool) -> bool:
    """Tell whether the tether to a lifted vertex crosses its wall. If not, fill in its knot."""
    knots[ROOT].state = CLEAR
    while knots[node].state == UNJUDGED:
        oldest = node
        while knots[cover[oldest].via].state == UNJUDGED:
            oldest = cover[oldest].via
        if knots[cover[oldest].via].state == CROSSED:
            knots[node].state = CROSSED
        else:
            _judge(cover, knots, line, oldest, pins_all)
    return bool(knots[node].state == CROSSED)


@kernel
def ends_crossed(
    cover: Records, knots: Records, line: Floats, copy: int, goal: Point, pins_all: bool
) -> bool:
    """Tell whether the tether to a point of a copy crosses its wall."""
    bend = last_bend(cover, copy, goal)
    if is_crossed(cover, knots, line, bend, pins_all):
        return True
    tether = line[path_to(cover, copy, goal, line) :]
    return len(tether) > 3 and crossings_by(tether, len(tether) - 2, wide(knots[bend].wall)) > 0


@kernel
def pin_crossing(cover: Records, knots: Records, line: Floats, copy: int, goal: Point) -> bool:
    """Tell whether the tether to a point crosses itself. If so, pin enough to rule that out."""
    tether, node = line[path_to(cover, copy, goal, line) :], last_bend(cover, copy, goal)
    for segment in range(len(tether) - 1):
        if crossings_by(tether, wide(segment), wide(segment)) > 0:
            wall = wide(1)
            while crossings_by(tether, wide(segment), wall) == 0:
                wall += 1
            for index in range(len(line) - bends_to(cover, node, line) - 1, 0, -1):
                knots[node].pinned |= index <= wall
                node = cover[node].via
            return True
    return False
