"""Telling a Nav2 costmap from a plain map, and reading back its radius and keep-out zones."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from tether_planner.geometry.maps.grid import Grid

LETHAL, INSCRIBED = 100, 99
_NEAR = 11  # cells: two such squares fit a byte


class Inflation(NamedTuple):
    """The band of inscribed cells: its width, and whether it is what an inflation layer draws."""

    radius: float
    is_evident: bool


def _beside(cells: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Return the cells and those that share a side with one, far faster than SciPy's dilation."""
    grown = cells.copy()
    grown[1:] |= cells[:-1]
    grown[:-1] |= cells[1:]
    grown[:, 1:] |= cells[:, :-1]
    grown[:, :-1] |= cells[:, 1:]
    return grown


def _cropped(cells: NDArray[np.int8]) -> NDArray[np.int8]:
    """Return a grid less its unknown border, which is often most of it."""
    rows, columns = (np.flatnonzero(cells.max(axis=axis) >= 0) for axis in (1, 0))
    return cells[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]


def _squares_near(lethal: NDArray[np.bool_]) -> NDArray[np.uint8]:
    """Return the squared distance to a lethal cell, if under `_NEAR`: far faster than SciPy's."""
    squares = ~lethal * np.uint8(_NEAR**2)
    for _ in "xy":
        along, squares = squares, squares.copy()
        for step in range(1, _NEAR):
            further = along + np.uint8(step**2)
            np.minimum(squares[step:], further[:-step], out=squares[step:])
            np.minimum(squares[:-step], further[step:], out=squares[:-step])
        squares = squares.T
    return squares


def inflation(grid: Grid) -> Inflation:
    """Measure the band round the lethal cells.

    Filters such as keep-out zones are drawn after inflation, so some lethal cells have no band.
    The grey walls of a SLAM map have cells of 99 too, but not in a band of one width.
    """
    if not (grid.data == INSCRIBED).any():
        return Inflation(0.0, False)
    cells = _cropped(grid.data)
    inscribed, lethal = cells == INSCRIBED, cells == LETHAL
    known = (cells >= 0) & ~lethal
    hemmed = lethal & _beside(inscribed) & ~_beside(known & ~inscribed)
    hem = cells[_beside(lethal) & known]
    touching = np.count_nonzero(hem == INSCRIBED)
    is_all_hemmed = touching > 0.9 * len(hem)
    if not is_all_hemmed and 2 * np.count_nonzero(_beside(hemmed) & inscribed) <= touching:
        return Inflation(0.0, False)  # which spares most SLAM maps the distance transform

    if is_all_hemmed and (widest := (squares := _squares_near(lethal))[inscribed].max()) < _NEAR**2:
        squared = squares[judged := known & (squares <= widest)]
    else:
        distance, nearest = ndimage.distance_transform_edt(~lethal, return_indices=True)
        judged = known if is_all_hemmed else known & hemmed[tuple(nearest)]
        squared = np.rint(distance[judged] ** 2).astype(np.int64)
    in_band = inscribed[judged]
    banded = np.bincount(squared[in_band], minlength=1)
    total = np.bincount(squared[squared < len(banded)], minlength=len(banded))
    reach = int(np.flatnonzero(2 * banded > total).max(initial=0))
    radius = grid.resolution * math.sqrt(reach)
    if is_all_hemmed:
        return Inflation(radius, True)

    within = banded[: reach + 1].sum()
    is_band = within > 0.8 * max(total[: reach + 1].sum(), inscribed.sum())
    # Blur also leaves a band of one cell here and there, but it leaves no sharp edges.
    is_blur = reach < 4 and (hem[hem != INSCRIBED] == 0).mean() < 0.2
    return Inflation(radius, bool(is_band and not is_blur))


def _runs_through(cells: NDArray[np.bool_], seeds: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Return the unbroken runs of cells along a row that hold a seed."""
    runs, count = ndimage.label(cells, [[0, 0, 0], [1, 1, 1], [0, 0, 0]])
    is_seeded = np.zeros(count + 1, np.bool_)
    is_seeded[runs[seeds]] = True
    return np.asarray(is_seeded[runs])


def keep_out_zones(grid: Grid, radius: float) -> NDArray[np.bool_]:
    """Return the lethal cells that were drawn after inflation, given the width of its band.

    A lethal cell with a passable one in its band was never inflated. From those a zone reaches
    along rows and columns, so that it does not seep along the inside of a wall that it touches, and
    it stops at the lethal cells that the band does hem.
    """
    lethal, passable = grid.data == LETHAL, (grid.data >= 0) & (grid.data < INSCRIBED)
    if radius == 0 or not (lethal & _beside(passable)).any():
        return np.zeros_like(lethal)  # with no band, walls look as zones do
    # Inflation spreads from cell to cell, and may fall a little short at the band's edge.
    reach = max(radius / grid.resolution - 1, 1)
    bare = lethal & (ndimage.distance_transform_edt(~passable) <= reach)
    unhemmed = bare | (lethal & ~_beside(grid.data == INSCRIBED))
    return _runs_through(unhemmed, bare) | _runs_through(unhemmed.T, bare.T).T


def zones_verdict(*, has_band: bool) -> str:
    """Say what `keep_out_is_floor` does to a grid."""
    if has_band:
        return f"cells of {LETHAL} with no band of {INSCRIBED} are keep-out zones and hold no cable"
    return (
        f"keep_out_is_floor does nothing, as only a costmap's band of {INSCRIBED} tells walls from "
        "keep-out zones; use a costmap with an inflation layer"
    )


def verdict(grid: Grid, *, is_costmap: bool, threshold: int, radius: float) -> str:
    """Say how a grid is read, unless it is plainly no costmap."""
    if is_costmap:
        return (
            f"the map is read as a costmap: only cells of {LETHAL} are blocked, and the robot's "
            f"radius is {radius:.3g} m; if it is none, set map_type to occupancy"
        )
    if (grid.data == INSCRIBED).any():
        return (
            f"the map is read as an occupancy grid: cells of {threshold} or more are blocked; "
            "if it is a costmap, set map_type to costmap"
        )
    return ""
