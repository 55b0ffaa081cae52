"""Telling which points are exactly the same."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from tether_planner.checks import Floats
from tether_planner.jit import Ints, inner, kernel

_Bits = NDArray[np.int64]
_ODD, _GOLDEN = 0x2545F4914F6CDD1D, -0x61C8864680B583EB


@inner
def _slot(known: _Bits, table: Ints, x: int, y: int) -> int:
    """Return the slot that holds a point's number, or the empty one where it would go."""
    mixed = (x ^ x >> 32) * _ODD + (y ^ y >> 32)
    slot = ((mixed ^ mixed >> 32) * _GOLDEN >> 32) & (len(table) - 1)
    while table[slot] >= 0 and (known[table[slot], 0] != x or known[table[slot], 1] != y):
        slot = (slot + 1) & (len(table) - 1)
    return slot


@kernel
def _look_up(known: _Bits, wanted: _Bits, table: Ints, found: Ints) -> None:
    for index in range(len(known)):
        table[_slot(known, table, known[index, 0], known[index, 1])] = index
    for index in range(len(wanted)):
        found[index] = table[_slot(known, table, wanted[index, 0], wanted[index, 1])]


def positions(known: Floats, wanted: Floats) -> Ints:
    """Return where each wanted point is among the known, or -1."""
    table = np.full(1 << (2 * len(known)).bit_length(), -1, np.int32)
    found = np.empty(len(wanted), np.int32)
    # Adding zero makes its two signs one.
    _look_up((known + 0.0).view(np.int64), (wanted + 0.0).view(np.int64), table, found)
    return found


def indexed(points: Floats) -> tuple[Floats, Ints]:
    """Return the distinct points, sorted by x and then y, and which of them each point is."""
    order = np.lexsort(points.T[::-1])
    points, index = points.take(order, axis=0), np.empty(len(points), np.int32)
    is_new = np.ones(len(points), np.bool_)
    is_new[1:] = (points[1:, 0] != points[:-1, 0]) | (points[1:, 1] != points[:-1, 1])
    index[order] = is_new.cumsum() - 1
    return points.compress(is_new, axis=0), index
