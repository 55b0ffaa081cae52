"""The exact outline of a grid's free cells, as valid polygons."""

from __future__ import annotations

import math

import numpy as np
import shapely
from numpy.typing import NDArray

from tether_planner.errors import TetherPlannerError
from tether_planner.geometry.maps.groups import Groups
from tether_planner.jit import Ints, kernel
from tether_planner.limits import MAX_VERTICES

# Headings are east, north, west, south. For a side that leaves the corner (x, y), these give the
# step, and the offset of the cell on its left; the cell on its right is left of the heading before.
_STEP = ((1, 0), (0, 1), (-1, 0), (0, -1))
_LEFT = ((0, 0), (-1, 0), (-1, -1), (0, -1))


def exact_cell_size(resolution: float) -> float:
    """Round a resolution so that its multiples are exact, and cell corners stay collinear."""
    mantissa, exponent = math.frexp(resolution)
    return math.ldexp(round(mantissa * 2**36), exponent - 36)


@kernel
def _trace(regions: Ints, runs: NDArray[np.intp], traced: NDArray[np.bool_], corners: Ints) -> int:
    """List (x, y, ring, region) round every ring, with the region on the left."""
    count = rings = 0
    for run in range(len(runs)):
        first_y, left_x = divmod(runs[run, 0], regions.shape[1])
        for first_x in range(left_x, left_x + runs[run, 1] - runs[run, 0]):
            region = regions[first_y, first_x]
            if regions[first_y - 1, first_x] != 0 or traced[first_y, first_x]:
                continue
            x, y, heading = first_x, first_y, 0
            while not (heading == 0 and traced[y, x]):
                if heading == 0:
                    traced[y, x] = True
                x, y = x + _STEP[heading][0], y + _STEP[heading][1]
                left, right = _LEFT[heading], _LEFT[(heading + 3) & 3]
                # Turning right first splits blocked cells that touch at a corner into separate
                # rings, so no ring touches itself.
                if regions[y + right[1], x + right[0]] == region:
                    heading = (heading + 3) & 3
                elif regions[y + left[1], x + left[0]] != region:
                    heading = (heading + 1) & 3
                else:
                    continue
                if count == len(corners):
                    return -1
                corners[count, 0], corners[count, 1] = x - 1, y - 1
                corners[count, 2], corners[count, 3] = rings, region - 1
                count += 1
            rings += 1
    return count


def outline(free: NDArray[np.bool_], cell_size: float) -> shapely.MultiPolygon:
    """Return one polygon for each side-connected region of free cells."""
    regions = (groups := Groups.of(free, by_corners=False)).painted()
    corners = np.empty((min(MAX_VERTICES, 4 * free.size), 4), np.int32)
    count = _trace(regions, groups.runs, np.zeros(regions.shape, np.bool_), corners)
    if count < 0:
        raise TetherPlannerError(
            f"the map's outline has more than {MAX_VERTICES:,} corners, which is the limit; "
            "crop the map, remove its noise or use larger cells"
        )
    if count == 0:
        return shapely.MultiPolygon()
    corners = corners[:count]
    rings = shapely.linearrings(corners[:, :2] * cell_size, indices=corners[:, 2])
    owners = corners[np.unique(corners[:, 2], return_index=True)[1], 3]
    # The scan meets a region's outer ring before its holes, and a stable sort keeps that order.
    order = np.argsort(owners, kind="stable")
    return shapely.multipolygons(shapely.polygons(rings[order], indices=owners[order]))
