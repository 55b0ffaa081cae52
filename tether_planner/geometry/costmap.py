"""Telling a Nav2 costmap from a plain map, and reading the robot's radius back from it."""

from __future__ import annotations

import math

import numpy as np
from scipy import ndimage

from tether_planner.geometry.grid import Grid

LETHAL, INSCRIBED = 100, 99


def looks_like_costmap(grid: Grid) -> bool:
    """Tell whether the lethal cells are hemmed by inscribed ones, and those are not grey walls."""
    inscribed = grid.data == INSCRIBED
    if not inscribed.any():
        return False
    lethal = grid.data == LETHAL
    hem = ndimage.binary_dilation(lethal) & ~lethal & (grid.data >= 0)
    return bool(hem.any() and inscribed[hem].mean() > 0.9)


def inscribed_radius(grid: Grid) -> float:
    """Return the width of the band of inscribed cells."""
    lethal = grid.data == LETHAL
    if not lethal.any():
        return 0.0
    known = (grid.data >= 0) & ~lethal
    squared = np.rint(ndimage.distance_transform_edt(~lethal)[known] ** 2).astype(np.int64)
    in_band = grid.data[known] == INSCRIBED
    banded = np.bincount(squared[in_band], minlength=1)
    total = np.bincount(squared[squared < len(banded)], minlength=len(banded))
    return grid.resolution * math.sqrt(np.flatnonzero(2 * banded > total).max(initial=0))
