"""Keeping a search to tethers that do not cross themselves.

Whether a walk will cross depends on all that it has laid, so a better label need not have the same
futures, and comparing whole histories would drop none. Instead some lifted vertices are *pinned*.
A tether's *wall* is its part up to the last pinned one, and only crossings of the wall are ruled
out. Labels with the same wall have the same futures again, so that looser problem is solved
exactly. A route that still crosses has the crossed part pinned, and the search is run anew.
"""

from __future__ import annotations

from tether_planner.checks import Floats
from tether_planner.cover.crossings import crossings_by, meets
from tether_planner.cover.funnel import bends_to, last_bend, path_to
from tether_planner.geometry.predicates import row
from tether_planner.jit import Point, Records, kernel, wide

UNJUDGED, CROSSED = 0, -1


@kernel
def context_of(cover: Records, knots: Records, line: Floats, node: int, pins_all: bool) -> int:
    """Return CROSSED, or a number shared by lifted vertices whose pasts rule out the same."""
    while knots[node].context == UNJUDGED:
        oldest = node
        while knots[cover[oldest].via].context == UNJUDGED:
            oldest = cover[oldest].via
        knot, before = knots[oldest], knots[cover[oldest].via]
        tether = line[bends_to(cover, oldest, line) :]
        last, wall = len(tether) - 1, wide(before.wall)
        knot.wall = last if pins_all or knot.pinned else wall
        if before.context == CROSSED or crossings_by(tether, last - 1, wall) > 0:
            knot.context = CROSSED
            while node != oldest:
                knots[node].context, node = CROSSED, cover[node].via
            break
        # A tether that touches its wall may leave it only on the side by which it came.
        tip, named = row(tether, last), oldest
        if not meets(tether[: wall + 1], tip, tip):
            for _ in range(last - knot.wall):
                named = cover[named].via
        knot.context = named + 1
    return int(knots[node].context)


@kernel
def ends_crossed(
    cover: Records, knots: Records, line: Floats, copy: int, goal: Point, pins_all: bool
) -> bool:
    """Tell whether the tether to a point of a copy crosses its wall."""
    bend = last_bend(cover, copy, goal)
    if context_of(cover, knots, line, bend, pins_all) == CROSSED:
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
