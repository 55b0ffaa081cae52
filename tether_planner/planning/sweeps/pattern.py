"""The lines along which the tool works: passes along the edges, and straight lanes between them.

This knows nothing of the cable, whose reach is just one more edge.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
import shapely

from tether_planner.checks import Floats
from tether_planner.geometry.maps.polygons import polygons_in
from tether_planner.geometry.polyline import as_geometry

_SMOOTHING = 0.03  # of the tool's width, by which a pass may leave a ragged edge
_NEARLY = 0.2  # of that width: a strip so narrow beside what is done is only the error of a map
_CRUMB = 0.02  # of the spacing squared: less floor than this is not worth a drive


class Tool(NamedTuple):
    """A disc at the robot's centre, and the distance between its lanes."""

    width: float
    spacing: float

    def worked(self, lines: list[Floats]) -> shapely.Geometry:
        """Return the floor that it passes over along some lines."""
        shapes = [as_geometry(line).simplify(1e-6) for line in lines]
        return polygons_in(shapely.union_all(shapely.buffer(shapes, self.width / 2, quad_segs=4)))


def _parts(area: shapely.Geometry, least: float) -> np.ndarray:
    parts = shapely.get_parts(area)
    return np.asarray(parts[shapely.area(parts) > least])


def smoothed(area: shapely.Geometry, tool: Tool) -> shapely.Geometry:
    """Return nearly all of an area, with fewer corners."""
    grain = _SMOOTHING * tool.width
    inner = area.buffer(-grain, join_style="mitre", mitre_limit=2).simplify(0.95 * grain)
    return polygons_in(inner)


def edge_passes(area: shapely.Geometry, tool: Tool, done: shapely.Geometry) -> list[Floats]:
    """Return the rings of an area, or those stretches of them which are not `done` yet."""
    rings = shapely.get_rings(shapely.get_parts(area))
    if not done.is_empty:
        left = shapely.difference(rings, done.buffer((_NEARLY - 0.5) * tool.width))
        rings = shapely.get_parts(shapely.line_merge(left))
    return [shapely.get_coordinates(ring) for ring in rings]


def _turned(points: Floats, angle: float) -> Floats:
    cos, sin = math.cos(angle), math.sin(angle)
    return points @ np.array([[cos, sin], [-sin, cos]])


def _level(area: shapely.Geometry, angle: float) -> shapely.Geometry:
    """Return an area turned so that lanes at an angle run along x."""
    return shapely.transform(area, lambda points: _turned(points, -angle))


def wall_angle(area: shapely.Geometry) -> float:
    """Return the direction along which most of an area's edge runs, or across."""
    rings = shapely.get_rings(shapely.get_parts(area))
    points, ring = shapely.get_coordinates(rings, return_index=True)
    sides = np.diff(points @ [1, 1j])[np.diff(ring) == 0]
    tried = np.radians(np.arange(90))[:, None]
    apart = (np.angle(sides) - tried + np.pi / 4) % (np.pi / 2) - np.pi / 4
    shares = abs(sides) ** 1.5 * (abs(apart) < np.radians(3))  # a long side counts for more
    best = shares.sum(axis=1).argmax()
    return float(tried[best, 0] + np.average(apart[best], weights=shares[best]))


def _span(piece: shapely.Polygon, middle: float, radius: float) -> list[float]:
    """Return from where to where along a lane a round tool must go, to touch all of a piece."""
    x, y = shapely.get_coordinates(piece).T
    ahead = np.sqrt(np.maximum(radius**2 - (y - middle) ** 2, 0))
    start, end = sorted(np.clip([(x + ahead).min(), (x - ahead).max()], x.min(), x.max()))
    return [min(start, x.max() - 1e-3), max(end, x.min() + 1e-3)]


def lanes(area: shapely.Geometry, tool: Tool, done: shapely.Geometry, angle: float) -> list[Floats]:
    """Return the ends of evenly spaced lines over what an area's passes leave, and is not done."""
    floor = _level(area.buffer(-tool.spacing / 2, quad_segs=3), angle)
    if floor.is_empty:
        return []
    (left, bottom, right, top), found = floor.bounds, []
    count = math.ceil((top - bottom) / tool.spacing)
    spacing = (top - bottom) / count
    if not done.is_empty:
        thin = _NEARLY * tool.width / 2
        rest = floor.difference(_level(done, angle).buffer(0)).buffer(-thin)
        floor = floor.intersection(rest.buffer(thin, join_style="mitre"))
    for side in bottom + spacing * np.arange(count):
        band, y = (
            shapely.clip_by_rect(floor, left - 1, side, right + 1, side + spacing),
            side + spacing / 2,
        )
        spans = sorted(
            _span(piece, y, tool.spacing / 2) for piece in _parts(band, _CRUMB * spacing**2)
        )
        merged = spans[:1]
        for start, end in spans[1:]:
            if start <= merged[-1][1]:
                merged[-1][1] = max(merged[-1][1], end)
            else:
                merged.append([start, end])
        found += [np.c_[span, [y, y]] for span in merged]
    return [_turned(each, angle) for each in found]
