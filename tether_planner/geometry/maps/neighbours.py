"""Finding the nearest of some cells, for each of some others."""

from __future__ import annotations

import functools

import numpy as np
from numpy.typing import NDArray

from tether_planner.geometry.maps.groups import Index
from tether_planner.jit import kernel

_Indices = NDArray[np.intp]


@functools.lru_cache(maxsize=16)
def _offsets(reach: int) -> _Indices:
    """Return the steps to the cells within reach, nearest first."""
    steps = reach - np.argwhere(np.ones((2 * reach + 1,) * 2))
    squares = (steps**2).sum(axis=1)
    order = np.argsort(squares, kind="stable")
    return np.ascontiguousarray(steps[order[squares[order] <= reach * (reach + 1)]])


@kernel
def _find_nearest(
    mask: NDArray[np.bool_], cells: _Indices, steps: _Indices, found: _Indices
) -> None:
    for index in range(len(cells)):
        for step in range(len(steps)):
            row, column = cells[index, 0] + steps[step, 0], cells[index, 1] + steps[step, 1]
            if 0 <= row < mask.shape[0] and 0 <= column < mask.shape[1] and mask[row, column]:
                found[index] = row * mask.shape[1] + column
                break


def nearest(mask: NDArray[np.bool_], cells: Index, reach: int) -> _Indices:
    """Return the flat index of the nearest true cell within so many cells, or -1 for none."""
    found = np.full(len(cells[0]), -1, np.intp)
    _find_nearest(mask, np.stack(cells, axis=1), _offsets(reach), found)
    return found


def warm_up() -> None:
    """Load the kernel."""
    nearest(np.ones((2, 2), np.bool_), (np.zeros(1, np.intp),) * 2, 1)
