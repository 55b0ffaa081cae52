"""Where a line crosses itself.

The passes of a taut line share corners and whole stretches, so plain intersection would not do.
Two passes along one stretch cross if one comes in on the other's left and goes out on its right.

A *position* on a line is `2 * i` at point i, and `2 * i + 1` inside the segment that leaves it.
"""

from __future__ import annotations

from tether_planner.checks import Floats
from tether_planner.geometry.predicates import dot, orient, row, same
from tether_planner.jit import Point, inner, kernel, wide


@inner
def _boxes_meet(a: Point, b: Point, p: Point, q: Point) -> bool:
    return (
        min(a[0], b[0]) <= max(p[0], q[0])
        and min(p[0], q[0]) <= max(a[0], b[0])
        and min(a[1], b[1]) <= max(p[1], q[1])
        and min(p[1], q[1]) <= max(a[1], b[1])
    )


@inner
def _straddle(a: Point, b: Point, p: Point, q: Point) -> float:
    """Return a number below 0 if ab and pq cross, and above 0 if one is to a side of the other."""
    return max(orient(a, b, p) * orient(a, b, q), orient(p, q, a) * orient(p, q, b))


@kernel
def meets(line: Floats, p: Point, q: Point) -> bool:
    """Tell whether the segment pq, which may be a point, touches a line."""
    for index in range(len(line) - 1):
        a, b = row(line, index), row(line, index + 1)
        if _boxes_meet(a, b, p, q) and _straddle(a, b, p, q) <= 0:
            return True
    return False


@inner
def _same_way(here: Point, a: Point, b: Point) -> bool:
    return dot(here, a, b) > 0 and orient(here, a, b) == 0


@inner
def _is_left(before: Point, here: Point, after: Point, other: Point) -> bool:
    """Tell whether a point lies on the left of the pass through a corner."""
    of_first, of_second = orient(before, here, other) > 0, orient(here, after, other) > 0
    return (of_first and of_second) if orient(before, here, after) > 0 else (of_first or of_second)


@inner
def _leaves_across(line: Floats, here: Point, early: int, late: int, end: int) -> bool:
    """Tell whether a later pass parts here from an earlier one, on the side it did not come in."""
    before, after = row(line, (early - 1) >> 1), row(line, (early >> 1) + 1)
    onward = row(line, (late >> 1) + 1)
    if _same_way(here, onward, before) or _same_way(here, onward, after):
        return False
    goes_left = _is_left(before, here, after, onward)
    while 0 < early < min(late, 2 * end):
        before, after = row(line, (early - 1) >> 1), row(line, (early >> 1) + 1)
        came = row(line, (late - 1) >> 1)
        against = _same_way(here, came, after)
        if not against and not _same_way(here, came, before):
            return _is_left(before, here, after, came) != goes_left
        # Go back along the shared stretch, to whichever pass has a point first.
        index, way = ((early >> 1) + 1, 1) if against else ((early - 1) >> 1, -1)
        order = dot(came, here, row(line, index))
        here = came if order <= 0 else row(line, index)
        early, late = 2 * index - way * (order < 0), 2 * ((late - 1) >> 1) + (order > 0)
    return False


@kernel
def crossings_by(line: Floats, segment: int, end: int) -> int:
    """Count the crossings that a segment completes, of the line before it as far as point `end`."""
    p, q, count = row(line, segment), row(line, segment + 1), 0
    for index in range(min(segment, end)):
        a, b = row(line, index), row(line, index + 1)
        straddle = _straddle(a, b, p, q) if _boxes_meet(a, b, p, q) else 1.0
        if straddle > 0:
            continue
        count += straddle < 0
        for inside in range(2):
            here, start, stop = (b, p, q) if inside else (p, a, b)
            at_corner = not inside and same(p, b)
            if at_corner or (dot(here, start, stop) < 0 and orient(start, stop, here) == 0):
                early = 2 * index + 1 + (inside == 1 or at_corner)
                count += _leaves_across(line, here, early, 2 * segment + inside, end)
    return count


@kernel
def crossings(taut: Floats) -> int:
    """Count the crossings that no arrangement of the cable on its contacts can avoid."""
    count = 0
    for segment in range(len(taut) - 1):
        count += crossings_by(taut, wide(segment), wide(segment))
    return count
