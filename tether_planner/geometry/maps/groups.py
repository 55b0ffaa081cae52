"""Groups of cells that touch.

They are found from the runs of cells along each row. On a map that is several times quicker than
`scipy.ndimage.label`, which numbers them the same but visits every cell.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tether_planner.jit import Ints, inner, kernel, wide

Index = tuple[NDArray[np.intp], ...]
"""The rows and the columns of some cells."""


def cells_in(mask: NDArray[np.bool_]) -> Index:
    """Return what `np.nonzero` does, which is slow in two dimensions."""
    return np.divmod(np.flatnonzero(mask), mask.shape[1])


@inner
def _first_of(earlier: Ints, run: int) -> int:
    while earlier[run] != run:
        earlier[run] = earlier[earlier[run]]
        run = wide(earlier[run])
    return run


@kernel
def _number(runs: NDArray[np.intp], width: int, slack: int, earlier: Ints, numbers: Ints) -> int:
    """Number and count the groups. Runs touch if they overlap once each is longer by `slack`."""
    below = count = 0
    for run in range(len(runs)):
        earlier[run] = run
        while runs[below, 1] + slack <= runs[run, 0] - width:
            below += 1
        other = below
        while runs[other, 0] < runs[run, 1] + slack - width:
            mine, theirs = _first_of(earlier, run), _first_of(earlier, other)
            earlier[max(mine, theirs)] = min(mine, theirs)
            other += 1
    for run in range(len(runs)):
        count += earlier[run] == run
        numbers[2 * run + 1] = count if earlier[run] == run else numbers[2 * earlier[run] + 1]
    return count


@kernel
def _measure(runs: NDArray[np.intp], width: int, numbers: Ints, boxes: Ints, widths: Ints) -> None:
    for run in range(len(runs)):
        number, (row, left) = numbers[2 * run + 1], divmod(runs[run, 0], width)
        box, right = boxes[number], runs[run, 1] - row * width
        if widths[number] == 0:
            box[0], box[1], box[2] = row, left, right
        box[1], box[2] = min(box[1], left), max(box[2], right)
        widths[number] = max(row + 1 - box[0], box[2] - box[1])


class Groups(NamedTuple):
    """Numbered from 1, by their first cells.

    A *place* counts cells row by row, in the grid with an empty border round it.
    """

    shape: tuple[int, ...]  # with the border
    runs: NDArray[np.intp]  # the places at which each starts and stops
    numbers: Ints  # by gap and run in turns, from the gap before the first; 0 for a gap
    widths: Ints  # by number: the cells along the longer side of the group's box

    @classmethod
    def of(cls, mask: NDArray[np.bool_], *, by_corners: bool = True) -> Groups:
        """Group the true cells that share a side or, with `by_corners`, only a corner."""
        padded = np.zeros((mask.shape[0] + 2, width := mask.shape[1] + 2), np.bool_)
        padded[1:-1, 1:-1], line = mask, padded.ravel()
        runs = np.flatnonzero(line[1:] != line[:-1]).reshape(-1, 2) + 1
        numbers = np.zeros(runs.size + 1, np.int32)
        count = _number(runs, width, int(by_corners), np.empty(len(runs), np.int32), numbers)
        widths = np.zeros(count + 1, np.int32)
        _measure(runs, width, numbers, np.empty((count + 1, 3), np.int32), widths)
        return cls(padded.shape, runs, numbers, widths)

    def at(self, cells: Index) -> Ints:
        """Return the group of each of some cells, or 0 for one that is in none."""
        places = (cells[0] + 1) * self.shape[1] + cells[1] + 1
        return self.numbers[np.searchsorted(self.runs.ravel(), places, "right")]

    def widths_at(self, cells: Index) -> Ints:
        """Return the width of each of some cells' groups."""
        return self.widths[self.at(cells)]

    def painted(self) -> Ints:
        """Return the group of every cell, with the border."""
        lengths = np.diff(self.runs.ravel(), prepend=0, append=self.shape[0] * self.shape[1])
        return self.numbers.repeat(lengths).reshape(self.shape)
