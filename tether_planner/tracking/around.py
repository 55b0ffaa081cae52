"""What lies round each of some cells, within so many cells along both axes."""

from __future__ import annotations

import functools

import numpy as np
from numpy.typing import NDArray

from tether_planner.geometry.maps.groups import Index
from tether_planner.jit import inner, kernel
from tether_planner.tracking.marks import Mask

_Indices = NDArray[np.intp]
_Times = NDArray[np.float32]


@functools.lru_cache(maxsize=16)
def _offsets(reach: int) -> _Indices:
    """Return the steps to the cells within reach, nearest first."""
    steps = reach - np.argwhere(np.ones((2 * reach + 1,) * 2))
    return np.ascontiguousarray(steps[np.argsort((steps**2).sum(axis=1), kind="stable")])


@inner
def _stepped(shape: tuple[int, ...], cell: _Indices, step: _Indices) -> tuple[int, int]:
    row, column = max(cell[0] + step[0], 0), max(cell[1] + step[1], 0)
    return min(row, shape[0] - 1), min(column, shape[1] - 1)


@kernel
def _find_nearest(mask: Mask, cells: _Indices, steps: _Indices, found: _Indices) -> None:
    for index in range(len(cells)):
        for step in range(len(steps)):
            row, column = _stepped(mask.shape, cells[index], steps[step])
            if mask[row, column]:
                found[index] = row * mask.shape[1] + column
                break


@kernel
def _find_least(times: _Times, cells: _Indices, steps: _Indices, found: _Times) -> None:
    for index in range(len(cells)):
        for step in range(len(steps)):
            row, column = _stepped(times.shape, cells[index], steps[step])
            found[index] = min(found[index], times[row, column])


def nearest(mask: Mask, cells: Index, reach: int) -> _Indices:
    """Return the flat index of the nearest true cell, or -1 where there is none."""
    found = np.full(len(cells[0]), -1, np.intp)
    _find_nearest(mask, np.stack(cells, axis=1), _offsets(reach), found)
    return found


def earliest(times: _Times, cells: Index, reach: int) -> _Times:
    """Return the least of the times."""
    found = np.full(len(cells[0]), np.inf, np.float32)
    _find_least(times, np.stack(cells, axis=1), _offsets(reach), found)
    return found


def warm_up() -> None:
    """Load the kernels."""
    cells = (np.zeros(1, np.intp),) * 2
    nearest(np.ones((2, 2), np.bool_), cells, 1)
    earliest(np.ones((2, 2), np.float32), cells, 1)
