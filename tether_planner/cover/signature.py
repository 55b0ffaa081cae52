"""Signatures: the freely reduced word of a path's crossings of one upward ray from each hole."""

from __future__ import annotations

import numpy as np

from tether_planner.checks import Floats
from tether_planner.geometry.predicates import orient, row
from tether_planner.jit import Ints, kernel


@kernel
def _spell(punctures: Floats, path: Floats, word: Ints) -> int:
    count = 0
    for index in range(1, len(path)):
        start, end = row(path, index - 1), row(path, index)
        low = np.searchsorted(punctures[:, 0], min(start[0], end[0]))
        high = np.searchsorted(punctures[:, 0], max(start[0], end[0]))
        sign = 1 if end[0] > start[0] else -1
        for step in range(high - low):
            hole = int(low + step if sign > 0 else high - 1 - step)
            if sign * orient(start, end, row(punctures, hole)) >= 0:
                continue
            if count > 0 and word[count - 1] == -sign * (hole + 1):
                count -= 1
            elif count == len(word):
                return -1
            else:
                word[count] = sign * (hole + 1)
                count += 1
    return count


def signature(punctures: Floats, path: Floats) -> tuple[int, ...]:
    """Return the word: n where the path passes above hole n going right, -n going left."""
    word = np.empty(256, np.int32)
    while (count := _spell(punctures, path, word)) < 0:
        word = np.empty(4 * len(word), np.int32)
    return tuple(word[:count].tolist())
