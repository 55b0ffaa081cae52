"""The universal cover, as far as it can be drawn: a spiral ramp round one obstacle.

A state's height is the angle by which its cable has turned about that obstacle, the *axis*. So the
floor rises by one *sheet* for each turn, and ends where the cable does. States that differ only at
other obstacles share a sheet. It is a picture, on a floor that is simplified, and needs no ROS.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from tether_planner.checks import Floats
from tether_planner.cover.tether import Tether
from tether_planner.geometry.triangles import clipped, triangles_of

_HIGHEST = 4  # the last sheet that is worked out, upwards and downwards
_SECTORS, _RINGS = 36, 6
_MOST_HOLES, _MOST_CORNERS = 40, 300
_TAU = 2 * np.pi


class Ramp(NamedTuple):
    """Points have their height in turns."""

    axis: Floats | None  # None where there is nothing to go round, and so only one sheet
    triangles: Floats  # (n, 3, 3)
    rims: Floats  # (n, 2, 3): the sides that only one triangle has
    goes_on: bool  # whether the cable is long enough for more turns than are drawn


def turns_along(line: Floats, axis: Floats | None) -> Floats:
    """Return how far a polyline has turned about a point, anticlockwise, at each of its own."""
    if axis is None:
        return np.zeros(len(line))
    angles = np.unwrap(np.arctan2(*(line - axis).T[::-1]))
    return np.asarray((angles - angles[0]) / _TAU)


def floor_within(tether: Tether, cable: float) -> shapely.Polygon:
    """Return the free space round the anchor, as far off as a cable is long."""
    anchor = shapely.Point(tether.points[0])
    parts = shapely.get_parts(tether.world.free_space.intersection(anchor.buffer(1.01 * cable)))
    return min(parts[shapely.area(parts) > 0], key=anchor.distance)


def choose_axis(
    floor: shapely.Polygon, cables: Sequence[Floats], before: Floats | None
) -> Floats | None:
    """Return a point in the obstacle that puts some cables on up to three sheets.

    Of equals, it is that of the axis `before`, or else the largest.
    """
    holes = shapely.polygons(shapely.get_rings(floor)[1:])
    points = [*shapely.get_coordinates(shapely.point_on_surface(holes))]
    if before is not None and shapely.contains_xy(holes, *before).any():
        points[shapely.contains_xy(holes, *before).argmax()] = before

    def merit(index: int) -> tuple[int, bool, bool, float]:
        turns = np.array([turns_along(each, points[index])[-1] for each in cables])
        sheets = len(np.unique(np.round(turns[1:] - turns[-1])))
        return (
            min(max(sheets, 1), 3),
            abs(turns).max() > 0.5,
            points[index] is before,
            holes[index].area,
        )

    return points[max(range(len(holes)), key=merit)] if len(holes) else None


def _simplified(floor: shapely.Polygon, axis: Floats) -> shapely.Polygon:
    holes = shapely.polygons(shapely.get_rings(floor)[1:])
    is_axis = shapely.contains_xy(holes, *axis)
    kept = holes[np.lexsort([-shapely.area(holes), ~is_axis])[:_MOST_HOLES]]
    floor, tolerance = shapely.Polygon(floor.exterior, shapely.get_exterior_ring(kept)), 0.02
    while shapely.get_num_coordinates(floor) > _MOST_CORNERS:
        floor, tolerance = floor.simplify(tolerance), 1.5 * tolerance
    return floor


def _pieces(floor: shapely.Polygon, axis: Floats, anchor: Floats) -> Floats:
    """Cut the floor into triangles that each span a small angle about the axis."""
    reach = 1.1 * np.hypot(*(shapely.get_coordinates(floor) - axis).T).max()
    rays = np.exp(1j * (np.linspace(0, _TAU, _SECTORS + 1) + np.angle((anchor - axis) @ [1, 1j])))
    web = np.linspace(0, reach, _RINGS + 1)[:, None] * rays
    cells = np.stack([web[:-1, :-1], web[1:, :-1], web[1:, 1:], web[:-1, 1:]], -1).reshape(-1, 4)
    cells = shapely.polygons(axis + np.stack([cells.real, cells.imag], -1))
    return triangles_of(shapely.intersection(cells, floor))


def _lengths(floor: shapely.Polygon, axis: Floats, anchor: Floats, points: Floats) -> Floats:
    """Return the taut length to each point on each sheet, from the lowest to the highest."""
    corners = np.r_[[anchor], shapely.get_coordinates(floor)]
    nodes, middle = np.r_[corners, points], _HIGHEST
    a, b = (each.ravel() for each in np.indices((len(corners), len(nodes))))
    # The anchor may lie in a wall that was straightened.
    loose = floor.buffer(floor.distance(shapely.Point(anchor)) + 1e-4, quad_segs=1)
    shapely.prepare(loose)
    is_clear = shapely.covers(loose, shapely.linestrings(np.stack([nodes[a], nodes[b]], 1)))
    a, b, angles = a[is_clear], b[is_clear], _angles(nodes, axis, anchor)
    sheets = np.arange(2 * middle + 1)[:, None]
    onto = sheets + np.round(angles[a] - angles[b]).astype(int)
    sheets, a, b, onto = (
        np.broadcast_to(each, onto.shape)[(onto >= 0) & (onto <= 2 * middle)]
        for each in (sheets, a, b, onto)
    )
    steps, size = np.hypot(*(nodes[a] - nodes[b]).T) + 1e-9, (2 * middle + 1) * len(nodes)
    graph = coo_array((steps, (sheets * len(nodes) + a, onto * len(nodes) + b)), (size, size))
    lengths = dijkstra(graph.tocsr(), indices=middle * len(nodes))
    return np.asarray(lengths.reshape(-1, len(nodes))[:, len(corners) :])


def _angles(points: Floats, axis: Floats, anchor: Floats) -> Floats:
    """Return each point's angle from the anchor about the axis, in turns from -1/2 to 1/2."""
    turned = ((points - axis) @ [1, 1j]) * np.conj((anchor - axis) @ [1, 1j])
    return np.asarray(np.angle(turned) / _TAU)


def _rims(triangles: Floats) -> Floats:
    sides = np.stack([triangles, np.roll(triangles, -1, axis=1)], 2).reshape(-1, 2, 3)
    middles = np.round(sides.mean(axis=1), 5)
    _, first, counts = np.unique(middles, axis=0, return_index=True, return_counts=True)
    return np.asarray(sides[first[counts == 1]])


def extent(cables: Sequence[Floats], axis: Floats | None) -> tuple[float, float]:
    """Return the lowest and the highest turn that are worth drawing, to hold some cables."""
    turns = np.concatenate([[-0.5, 0.5], *(turns_along(each, axis) for each in cables)])
    low, high = np.floor(2 * turns.min() - 0.3) / 2, np.ceil(2 * turns.max() + 0.3) / 2
    return max(float(low), 0.5 - _HIGHEST), min(float(high), _HIGHEST - 0.5)


def ramp(
    floor: shapely.Polygon,
    axis: Floats | None,
    anchor: Floats,
    cable: float,
    turns: tuple[float, float],
) -> Ramp:
    """Return the states within a cable's length, from one height to another."""
    if axis is None:  # any point beyond the floor will do, as no cable gets round it
        sheet = ramp(floor, np.add(anchor, (2.0 * cable, 0.0)), anchor, cable, turns)
        return Ramp(None, sheet.triangles * (1, 1, 0), sheet.rims * (1, 1, 0), False)
    floor = _simplified(floor, axis)
    flat = _pieces(floor, axis, anchor)
    points, corners = np.unique(flat.reshape(-1, 2).round(7), axis=0, return_inverse=True)
    corners, spare = corners.reshape(-1, 3), cable - _lengths(floor, axis, anchor, points)
    angles = _angles(points, axis, anchor)[corners]
    # A triangle that straddles the seam between two sheets has a corner on the next one.
    sheets = np.arange(-_HIGHEST, _HIGHEST + 1)[:, None, None] + np.round(angles[:, :1] - angles)
    heights = (angles + sheets).reshape(-1, 3)
    left = (
        spare[sheets.astype(int).clip(-_HIGHEST, _HIGHEST) + _HIGHEST, corners]
        .reshape(-1, 3)
        .clip(-cable)
    )
    lifted = np.dstack([np.tile(points[corners], (len(sheets), 1, 1)), heights])
    is_drawn = (turns[0] <= heights.mean(axis=1)) & (heights.mean(axis=1) <= turns[1])
    triangles = clipped(lifted[is_drawn], left[is_drawn])
    return Ramp(axis, triangles, _rims(triangles), bool((left[~is_drawn] >= 0).any()))
