"""Looking up pairs of numbers, such as the ends of an edge, by hashing."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tether_planner.jit import Ints, inner, kernel

_Longs = NDArray[np.int64]
_ODD, _GOLDEN = 0x2545F4914F6CDD1D, -0x61C8864680B583EB


@inner
def _slot(firsts: _Longs, seconds: _Longs, table: Ints, first: int, second: int) -> int:
    """Return the slot that holds a pair's number, or the empty one where it would go."""
    mixed = (first ^ first >> 32) * _ODD + (second ^ second >> 32)
    slot = ((mixed ^ mixed >> 32) * _GOLDEN >> 32) & (len(table) - 1)
    while table[slot] >= 0 and (firsts[table[slot]] != first or seconds[table[slot]] != second):
        slot = (slot + 1) & (len(table) - 1)
    return slot


@kernel
def _look_up(
    known: tuple[_Longs, _Longs], wanted: tuple[_Longs, _Longs], table: Ints, found: Ints
) -> None:
    firsts, seconds = known
    for index in range(len(firsts)):
        table[_slot(firsts, seconds, table, firsts[index], seconds[index])] = index
    for index in range(len(found)):
        found[index] = table[_slot(firsts, seconds, table, wanted[0][index], wanted[1][index])]


def _as_longs(column: NDArray[Any]) -> _Longs:
    if column.dtype.kind == "f":
        return (column + 0.0).ravel().view(np.int64)  # the sum makes both zeros one
    return np.ascontiguousarray(column, np.int64).ravel()


def positions(known: Any, wanted: Any) -> Ints:
    """Return where each wanted pair is among the known, or -1. Both are given as two columns."""
    known, wanted = tuple(map(_as_longs, known)), tuple(map(_as_longs, wanted))
    table = np.full(1 << (3 * len(known[0])).bit_length(), -1, np.int32)
    found = np.empty(len(wanted[0]), np.int32)
    _look_up(known, wanted, table, found)
    return found
