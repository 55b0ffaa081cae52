"""Free space from rings: any winding, overlapping, touching, or of zero width."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from tether_planner.checks import Floats, place
from tether_planner.errors import TetherPlannerError
from tether_planner.geometry.maps.frame import Frame
from tether_planner.geometry.maps.islands import islands, with_holes

WELD = 2e-8
"""Features nearer than this touch, so that rounding never opens a gap for the tether."""
FENCE_HALF_WIDTH = 1e-7
_MANY = 1000


def split(points: Floats, sizes: Sequence[int]) -> list[Floats]:
    """Return views of the rings whose points follow each other in one array."""
    return [points[start:stop] for start, stop in pairwise(accumulate(sizes, initial=0))]


def rings_of(
    space: shapely.Geometry,
) -> tuple[NDArray[np.object_], NDArray[np.intp], NDArray[np.bool_]]:
    """Return every ring, the polygon that it belongs to, and whether it is the outer one."""
    rings, owners = shapely.get_rings(shapely.get_parts(space), return_index=True)
    return rings, owners, np.diff(owners, prepend=-1) > 0


def polygons_in(shape: shapely.Geometry) -> shapely.MultiPolygon:
    """Return a shape less any lines and points, which one overlay leaves and trip the next."""
    parts = shapely.get_parts(shapely.get_parts(shape))
    return shapely.MultiPolygon([*parts[shapely.area(parts) > 0]])


def wall_starts(space: shapely.Geometry) -> tuple[Floats, NDArray[np.intp]]:
    """Return where each side of every ring starts, with the inside on its left, and the next."""
    rings, _, is_shell = rings_of(space)
    points, ring = shapely.get_coordinates(rings, return_index=True)
    moves = (points[1:, 0] != points[:-1, 0]) | (points[1:, 1] != points[:-1, 1])
    starts = np.flatnonzero((ring[1:] == ring[:-1]) & moves)
    is_backward, counts = shapely.is_ccw(rings) != is_shell, np.bincount(ring[starts])
    backward, last = is_backward.repeat(counts), counts.cumsum() - 1
    after, first = np.arange(len(starts)) + 1 - 2 * backward, last - counts + 1
    after[np.where(is_backward, first, last)] = np.where(is_backward, last, first)
    return points.take(starts + backward, axis=0), after


def wall_segments(space: shapely.Geometry) -> Floats:
    """Return the (n, 2, 2) sides of every ring, directed with the inside on their left."""
    starts, after = wall_starts(space)
    return np.stack([starts, starts[after]], axis=1)


def _weld(rings: Sequence[Floats]) -> list[Floats]:
    """Merge vertices that nearly coincide, and put those that nearly lie on a side into it."""
    points, index = np.unique(np.concatenate(rings), axis=0, return_inverse=True)
    pairs = cKDTree(points).query_pairs(WELD, output_type="ndarray")
    links = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(points),) * 2)
    cluster = connected_components(links, directed=False)[1]
    points = points[np.unique(cluster, return_index=True)[1]]
    first = cluster[index.ravel()]
    ends = np.cumsum([len(ring) for ring in rings])
    following = np.arange(1, len(first) + 1)
    following[ends - 1] = np.r_[0, ends[:-1]]
    second = first[following]

    sides = np.flatnonzero(first != second)
    lines = shapely.linestrings(np.stack([points[first[sides]], points[second[sides]]], axis=1))
    side, vertex = shapely.STRtree(shapely.points(points)).query(lines, "dwithin", distance=WELD)
    side = sides[side]
    inside = (vertex != first[side]) & (vertex != second[side])
    side = np.r_[np.arange(len(first)), side[inside]]
    vertex = np.r_[first, vertex[inside]]
    order = np.lexsort((np.hypot(*(points[vertex] - points[first[side]]).T), side))
    return np.split(points[vertex[order]], np.searchsorted(side[order], ends[:-1]))


def crossing(polygon: shapely.Polygon) -> tuple[float, float] | None:
    """Return a place where a polygon's one ring crosses itself, or None if it nowhere does."""
    # A ring that only touches or retraces itself winds once round all that it encloses.
    if abs(shapely.make_valid(polygon).area - polygon.area) <= WELD * polygon.length:
        return None
    found = re.search(r"\[(\S+) (\S+)\]", shapely.is_valid_reason(polygon))
    x, y = found.groups() if found else polygon.exterior.coords[0]
    return float(x), float(y)


def _shape(
    ring: Floats, name: str, frame: Frame
) -> tuple[list[shapely.Geometry], list[shapely.Geometry]]:
    """Split what a ring encloses into areas and fences (the parts of zero width, thickened)."""
    if (ring == ring[0]).all():
        areas, lines = [], [shapely.Point(ring[0])]
    else:
        polygon = shapely.Polygon(np.r_[ring, ring[:1], ring[:1]] if len(ring) < 3 else ring)
        if polygon.is_valid:
            return [polygon], []
        if (spot := crossing(polygon)) is not None:
            raise TetherPlannerError(
                f"{name} crosses itself near {place(frame.to_map(spot))}; "
                "list its corners in order round the outline"
            )
        parts = shapely.get_parts(shapely.get_parts(shapely.make_valid(polygon)))
        areas = [part for part in parts if part.area > 0]
        lines = [part for part in parts if part.area == 0]
    return areas, [line.buffer(FENCE_HALF_WIDTH, cap_style="square") for line in lines]


def subtract(
    space: shapely.Geometry | Floats,
    obstacles: Sequence[Floats],
    frame: Frame,
    name: str = "obstacles",
) -> shapely.MultiPolygon:
    """Return `space`, a ring or ready polygons, less the obstacles. All are in the local frame."""
    blocked: list[shapely.Geometry] = []
    numbers, holes = list(range(len(obstacles))), np.empty(0, object)
    if len(obstacles) > _MANY:
        # An overlay takes a quarter of a millisecond for each, and most need none.
        is_island, holes = islands(space, obstacles, 10 * FENCE_HALF_WIDTH)
        numbers = np.flatnonzero(~is_island).tolist()
        obstacles = [obstacles[number] for number in numbers]
    if isinstance(space, np.ndarray):
        workspace, *obstacles = _weld([space, *obstacles])
        areas, blocked = _shape(workspace, "workspace", frame)
        if not areas:
            raise TetherPlannerError("workspace encloses no area: it needs three or more corners")
        space = areas[0] if len(areas) == 1 else shapely.union_all(areas)
    elif obstacles:
        obstacles = _weld(obstacles)
    for number, ring in zip(numbers, obstacles, strict=True):
        areas, fences = _shape(ring, f"{name}[{number}]", frame)
        blocked += areas + fences
    if blocked:
        space = shapely.difference(space, shapely.union_all(blocked))
    parts = shapely.get_parts(space)
    return shapely.MultiPolygon(list(with_holes(parts[shapely.area(parts) > 0], holes)))
