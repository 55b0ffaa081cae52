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
from tether_planner.cover.funnel import ROOT, at, bends_to, last_bend, path_to
from tether_planner.geometry.predicates import orient, row, same
from tether_planner.jit import Point, Records, inner, kernel, wide
from tether_planner.search.state import GOAL, NONE, Memory, Query, mix

UNJUDGED, CLEAR, CROSSED = 0, 1, 2


@inner
def _in_line(wall: Floats, p: Point, q: Point) -> bool:
    for index in range(len(wall) - 1):
        if orient(p, q, row(wall, index)) == 0 and orient(p, q, row(wall, index + 1)) == 0:
            return True
    return False


@inner
def _note(knots: Records, tether: Floats, node: int, previous: int, pins_all: bool) -> None:
    """Fill in the knot of the lifted vertex at which a clear tether ends."""
    knot, before, last = knots[node], knots[previous], len(tether) - 1
    is_pinned = pins_all or knot.pinned
    knot.wall, knot.pin = (last, node) if is_pinned else (wide(before.wall), wide(before.pin))
    knot.state, knot.context = CLEAR, mix(np.uint64(5), knot.pin)
    wall, source, tip = tether[: knot.wall + 1], row(tether, last - 1), row(tether, last)
    if not is_pinned and meets(wall, tip, tip):
        # It may leave the wall only on the side by which it came, so that is part of its context.
        for coordinate in source:
            knot.context = mix(knot.context, np.float64(coordinate).view(np.uint64))
        if _in_line(wall, source, tip):
            knot.context = mix(knot.context, before.context)


# Each level of calls compiles `crossings_by` anew, so it is called from few places, near the top.
@inner
def is_tangled(query: Query, memory: Memory, label: Records) -> bool:
    """Tell whether a laid label's tether crosses its wall. If not, add its context to the label."""
    cover, knots, line, bend = memory.cover, memory.knots, memory.line, wide(label.bend)
    if bend == NONE:
        return False
    knots[ROOT].state, goes_on = CLEAR, label.hook == GOAL
    while knots[bend].state == UNJUDGED or (knots[bend].state == CLEAR and goes_on):
        # The oldest vertex that is not judged comes next, and after them all the step to a goal.
        node, previous = wide(NONE), bend
        while knots[previous].state == UNJUDGED:
            node, previous = previous, wide(cover[previous].via)
        if knots[previous].state == CROSSED:
            return True
        goes_on = goes_on and node != NONE
        goal = query.goals[label.edge if node == NONE else 0]
        line[-1, 0], line[-1, 1] = (goal.x, goal.y) if node == NONE else at(cover, node)
        tether = line[bends_to(cover, previous, line[:-1]) :]
        moves = not same(at(cover, previous), row(line, len(line) - 1))
        if moves and crossings_by(tether, len(tether) - 2, wide(knots[previous].wall)) > 0:
            if node != NONE:
                knots[node].state = CROSSED
            return True
        if node != NONE:
            _note(knots, tether, node, previous, query.rivals == 0)
    label.future = mix(label.future, knots[bend].context)
    return bool(knots[bend].state == CROSSED)


@kernel
def pin_crossing(cover: Records, knots: Records, line: Floats, copy: int, goal: Point) -> bool:
    """Tell whether the tether to a point crosses itself. If so, pin enough to rule that out."""
    tether, node = line[path_to(cover, copy, goal, line) :], last_bend(cover, copy, goal)
    segment, wall, is_crossed = wide(0), wide(0), False
    while segment < len(tether) - 1:
        if crossings_by(tether, segment, wall) > 0:
            is_crossed, wall = True, wall - 1  # try a shorter wall
        elif is_crossed:
            break
        else:
            segment = wall = segment + 1
    if is_crossed:
        for index in range(len(line) - bends_to(cover, node, line) - 1, 0, -1):
            knots[node].pinned |= index <= wall + 1
            node = cover[node].via
    return is_crossed
