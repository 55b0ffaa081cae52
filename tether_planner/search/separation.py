"""Whether a path is a real alternative to others: far from each of them, and with no loop."""

from __future__ import annotations

import numpy as np

from tether_planner.checks import Floats
from tether_planner.cover.crossings import meets
from tether_planner.geometry.predicates import between, distance, distance_to_segment, row
from tether_planner.jit import Point, inner, kernel
from tether_planner.search.state import Shunned

_LEAST_STEP = 1e-4
"""A path that is far enough away only for a shorter stretch than this may count as near."""


@inner
def _gap(path: Floats, point: Point, end: Point, separation: float) -> float:
    """Return a point's distance from a path, or -1 if one segment is near all the way to `end`."""
    least = np.inf
    for index in range(max(len(path) - 1, 1)):
        a, b = row(path, index), row(path, min(index + 1, len(path) - 1))
        gap = distance_to_segment(point, a, b)
        if gap < separation and distance_to_segment(end, a, b) < separation:
            return -1.0
        least = min(least, gap)
    return least


@kernel
def _strays(path: Floats, start: Point, end: Point, separation: float) -> bool:
    """Tell whether some point of a segment is `separation` or more from a path."""
    length, along, point = distance(start, end), 0.0, start
    while True:
        gap = _gap(path, point, end, separation)
        if gap < 0 or gap >= separation:
            return gap >= 0
        along += max(separation - gap, _LEAST_STEP)
        point = between(start, end, along / length) if along < length else end


@kernel
def _leaves(path: Floats, other: Floats, separation: float) -> bool:
    for index in range(len(path) - 1):
        if _strays(other, row(path, index + 1), row(path, index), separation):
            return True
    return False


@inner
def closes_loop(path: Floats) -> bool:
    """Tell whether a path's last segment touches the rest of it."""
    return len(path) > 3 and meets(path[:-2], row(path, len(path) - 2), row(path, len(path) - 1))


@kernel
def strayed_from(shunned: Shunned, strayed: int, start: Point, end: Point) -> int:
    """Add to `strayed` a bit for each shunned path that a step gets far from."""
    for number in range(len(shunned.cuts) - 1):
        if not strayed >> number & 1:
            other = shunned.points[shunned.cuts[number] : shunned.cuts[number + 1]]
            strayed |= _strays(other, end, start, shunned.separation) << number
    return strayed


@kernel
def is_alternative(shunned: Shunned, path: Floats) -> bool:
    """Tell whether a path has no loop, and is at the Hausdorff distance from each shunned one."""
    separation = shunned.separation
    for number in range(len(shunned.cuts) - 1):
        other = shunned.points[shunned.cuts[number] : shunned.cuts[number + 1]]
        if not _leaves(path, other, separation) and not _leaves(other, path, separation):
            return False
    count = len(path)
    while count > 0 and not closes_loop(path[:count]):
        count -= 1
    return count == 0
