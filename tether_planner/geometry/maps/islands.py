"""Obstacles that stand clear of all else, and so become holes with no overlay."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from tether_planner.checks import Floats

_Shapes = NDArray[np.object_]


def _are_plainly_simple(points: Floats, sizes: NDArray[np.intp], gap: float) -> NDArray[np.bool_]:
    """Tell which rings go once round their middle, with no side near it or short in angle."""
    first = sizes.cumsum() - sizes
    spokes = points - (np.add.reduceat(points, first) / sizes[:, None]).repeat(sizes, axis=0)
    after = np.arange(1, len(points) + 1)
    after[first + sizes - 1] = first
    (x, y), (next_x, next_y) = spokes.T, spokes.take(after, axis=0).T
    swept, reach = x * next_y - y * next_x, np.maximum.reduceat(abs(x) + abs(y), first)
    # Each side has a sector to itself, so it is as far from the others as the sectors are wide.
    moves, least = (x != next_x) | (y != next_y), (4 * gap * reach).repeat(sizes)
    left = np.logical_and.reduceat((swept > least) | ~moves, first)
    right = np.logical_and.reduceat((swept < -least) | ~moves, first)
    return np.asarray((left | right) & (np.add.reduceat((y < 0) & (next_y >= 0), first) == 1))


def islands(
    space: shapely.Geometry | Floats, rings: Sequence[Floats], gap: float
) -> tuple[NDArray[np.bool_], _Shapes]:
    """Tell which rings are `gap` from themselves, each other and the walls, and return those."""
    points, sizes = np.concatenate(rings), np.array([len(ring) for ring in rings])
    first, owner = sizes.cumsum() - sizes, np.arange(len(rings)).repeat(sizes)
    low, high = np.minimum.reduceat(points, first) - gap, np.maximum.reduceat(points, first) + gap
    is_island, shapes = _are_plainly_simple(points, sizes, gap), np.full(len(rings), None)
    is_ring = (sizes > 2)[owner]
    shapely.linearrings(points.compress(is_ring, axis=0), indices=owner[is_ring], out=shapes)
    doubtful = np.flatnonzero(~is_island & (sizes > 2))
    is_island[doubtful] = shapely.is_simple(shapes[doubtful])
    is_island[doubtful] &= shapely.minimum_clearance(shapes[doubtful]) > gap
    is_island &= (high - low).min(axis=1) > 3 * gap

    boxes = shapely.box(*low.T, *high.T)
    tree = shapely.STRtree(boxes)
    theirs, ours = tree.query(boxes)
    theirs, ours = theirs[theirs != ours], ours[theirs != ours]
    for index in np.unique(theirs[sizes[theirs] <= 2]).tolist():
        shapes[index] = _closed(rings[index])
    is_island[ours[shapely.intersects(shapes[theirs], boxes[ours])]] = False
    walls = _closed(space) if isinstance(space, np.ndarray) else space.boundary
    is_island[tree.query(walls, "intersects")] = False
    return is_island, shapes[is_island]


def _closed(ring: Floats) -> shapely.Geometry:
    return (
        shapely.Point(ring[0]) if (ring == ring[0]).all() else shapely.LineString([*ring, ring[0]])
    )


def with_holes(parts: _Shapes, holes: _Shapes) -> _Shapes:
    """Return polygons with each of some islands cut from the one that it lies in, if any."""
    if len(holes) == 0 or len(parts) == 0:
        return parts
    around, inside = shapely.STRtree(holes).query(parts)
    shapely.prepare(parts)
    starts = shapely.get_coordinates(holes)[shapely.get_num_points(holes).cumsum() - 1]
    is_held = shapely.contains_xy(parts[around], starts[inside])
    order = np.argsort(inside[is_held])
    rings, owners = shapely.get_rings(parts, return_index=True)
    rings, owners = (
        np.r_[rings, holes[inside[is_held][order]]],
        np.r_[owners, around[is_held][order]],
    )
    order = np.argsort(owners, kind="stable")
    return np.asarray(shapely.polygons(rings[order], indices=owners[order]))
