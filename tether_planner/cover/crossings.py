"""How often a taut line crosses itself.

Its passes share corners and whole stretches, so plain intersection would not do. Two passes along
one stretch cross if one comes in on the other's left and goes out on its right.
"""

from __future__ import annotations

import cmath
import math
from collections import defaultdict
from itertools import combinations

import numpy as np
import shapely

from tether_planner.checks import Floats

_TOUCH = 1e-9


def _split(line: Floats) -> list[complex]:
    """Return the line with a point wherever it passes straight through one of its own corners."""
    corners = np.unique(line, axis=0)
    sides = shapely.linestrings(np.stack([line[:-1], line[1:]], axis=1))
    side, corner = shapely.STRtree(shapely.points(corners)).query(sides, "dwithin", _TOUCH)
    order = np.lexsort((np.hypot(*(corners[corner] - line[side]).T), side))
    points = corners[corner[order]] @ (1, 1j)
    return list(points[np.r_[True, np.diff(points) != 0]])


def _is_left(points: list[complex], index: int, other: complex) -> bool:
    """Tell whether a point lies on the left of the pass through a corner."""
    before, here, after = points[index - 1 : index + 2]
    sweep, ahead = (cmath.phase((each - here) / (after - here)) for each in (before, other))
    return ahead % math.tau < sweep % math.tau


def _cross_at(points: list[complex], first: int, second: int) -> bool:
    """Tell whether two passes cross, along a stretch that for the first begins at their corner."""
    if points[first - 1] in (points[second - 1], points[second + 1]):
        return False
    way = -1 if points[first + 1] == points[second - 1] else 1
    came_left = _is_left(points, first, points[second - way])
    while points[first + 1] == points[second + way]:
        first, second = first + 1, second + way
        if max(first, second) == len(points) - 1 or first >= second:
            return False
    return came_left != _is_left(points, first, points[second + way])


def crossings(taut: Floats) -> int:
    """Count the crossings that no arrangement of the cable on its contacts can avoid."""
    if len(taut) < 4:
        return 0
    points, visits = _split(taut), defaultdict(list)
    pairs = np.array(points).view(np.float64).reshape(-1, 2)
    sides = shapely.linestrings(np.stack([pairs[:-1], pairs[1:]], axis=1))
    count = shapely.STRtree(sides).query(sides, "crosses").shape[1] // 2
    for index, point in enumerate(points[1:-1], 1):
        visits[point].append(index)
    return int(count) + sum(
        _cross_at(points, *pair) for indices in visits.values() for pair in combinations(indices, 2)
    )
