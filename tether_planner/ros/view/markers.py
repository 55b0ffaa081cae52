"""The colours of the picture, and the markers that it is made of. Sizes are in a layout's units."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely
from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker

from tether_planner.checks import Floats
from tether_planner.geometry.polyline import as_geometry, distances_along, evenly
from tether_planner.geometry.world import World
from tether_planner.ros.view.layout import Box

Colour = tuple[float, float, float]

INK, GREY, PAPER, WHITE = (0.1, 0.1, 0.1), (0.45, 0.45, 0.45), (0.88, 0.88, 0.88), (1.0, 1.0, 1.0)
GOOD, WARNING, BAD = (0.0, 0.55, 0.3), (0.85, 0.45, 0.0), (0.8, 0.1, 0.1)
RIVAL = (0.85, 0.0, 0.6)
ROUTES = (
    (0.0, 0.4, 0.8),
    (0.5, 0.25, 0.7),
    (0.0, 0.6, 0.7),
    (0.55, 0.35, 0.2),
    (0.5, 0.5, 0.1),
    (0.1, 0.15, 0.45),
    (0.4, 0.5, 0.6),
    (0.45, 0.1, 0.3),
    (0.5, 0.5, 0.95),
    (0.1, 0.35, 0.35),
)
"""One for each route that is drawn, and none like the cable's."""
TEXT = 2.1
BADGE = 2.3
_UNSEEN = 0.04  # less than half a pixel
_MOST_DASHES = 25


def slack_colour(slack: float, warning: float) -> Colour:
    """Return green, amber below a warning, or red with no cable left."""
    return BAD if slack <= 0 else WARNING if slack < warning else GOOD


def points_of(rows: Floats) -> list[Point]:
    """Return (n, 3) coordinates as a marker holds them."""
    return [Point(x=x, y=y, z=z) for x, y, z in rows.tolist()]


@dataclass(frozen=True)
class Pen:
    """Draws in one namespace and colour. `level` is the height, which says what lies on top."""

    ns: str
    unit: float
    colour: Colour = INK
    level: float = 0.0
    alpha: float = 1.0

    def _marker(self, kind: int, size: tuple[float, float, float], at: Floats | None) -> Marker:
        (red, green, blue), (x, y, z) = self.colour, (each * self.unit for each in size)
        marker = Marker(ns=self.ns, type=kind, scale=Vector3(x=x, y=y, z=z))
        marker.color = ColorRGBA(r=red, g=green, b=blue, a=self.alpha)
        if at is not None:
            marker.pose.position = self._points(at)[0]
        return marker

    def _points(self, points: Floats) -> list[Point]:
        rows = points.reshape(-1, points.shape[-1])
        if rows.shape[1] == 2:
            rows = np.c_[rows, np.full(len(rows), self.level * self.unit)]
        return points_of(rows)

    def through(self, kind: int, points: Floats, size: float) -> Marker:
        """Return a line, or a list of things, through points that have a height or get ours."""
        is_line = kind in (Marker.LINE_LIST, Marker.LINE_STRIP)
        marker = self._marker(kind, (size, 0, 0) if is_line else (size, size, size), None)
        marker.points = self._points(points)
        return marker

    def line(self, points: Floats, width: float) -> Marker:
        """Return a polyline, less the points that make no difference on a screen."""
        kept = shapely.get_coordinates(as_geometry(points).simplify(_UNSEEN * self.unit))
        return self.through(Marker.LINE_STRIP, kept if len(kept) > 1 else points[[0, -1]], width)

    def dashes(self, points: Floats, width: float) -> Marker:
        """Return a dashed polyline."""
        count = int(np.clip(distances_along(points)[-1] / (2 * self.unit), 1, _MOST_DASHES))
        return self.through(Marker.LINE_LIST, evenly(points, 2 * count), width)

    def triangles(self, corners: Floats) -> Marker:
        """Return a filled shape. With a colour at each corner, RViz leaves it unshaded."""
        marker = self.through(Marker.TRIANGLE_LIST, corners, 1 / self.unit)
        if self.alpha == 1:  # or it would count twice
            marker.colors = [marker.color] * len(marker.points)
        return marker

    def disc(self, centre: Floats, diameter: float) -> Marker:
        """Return a flat disc."""
        return self._marker(Marker.CYLINDER, (diameter, diameter, 0.02), centre)

    def ring(self, centre: Floats, diameter: float, width: float) -> Marker:
        """Return a circle."""
        turn = np.linspace(0, 2 * np.pi, 25)
        return self.line(
            centre + np.c_[np.cos(turn), np.sin(turn)] * diameter * self.unit / 2, width
        )

    def plate(self, box: Box) -> Marker:
        """Return a flat rectangle."""
        return self.triangles(np.array(box)[[0, 1, 2, 1, 2, 3, 0, 1, 2, 3, 0, 3]].reshape(6, 2))

    def text(self, words: str, centre: Floats, height: float = TEXT) -> Marker:
        """Return text that faces the camera."""
        marker = self._marker(Marker.TEXT_VIEW_FACING, (height / 3, 0, height), centre)
        marker.text = words  # and x is the width of a space
        return marker

    def badge(self, name: str, centre: Floats | None) -> list[Marker]:
        """Return a letter or a number on a disc, if it has a place."""
        if centre is None:
            return []
        above = Pen(self.ns, self.unit, WHITE, self.level + 0.03)
        return [self.disc(centre, BADGE), above.text(name, centre, 0.85 * TEXT)]


def badge_places(lines: list[Floats], world: World, unit: float) -> list[Floats | None]:
    """Return a point on each line that is far from the others, and where a badge hides nothing."""
    shapes, places = np.array([as_geometry(each) for each in lines], object), list[Floats | None]()
    walls, taken = world.local.polygons.boundary, [*lines[0][[0, -1]]]
    shapely.prepare(walls)
    for index, shape in enumerate(shapes):
        points = shapely.get_coordinates(shape.segmentize(max(unit / 2, shape.length / 100)))
        others = np.delete(shapes, index)[:, None]
        apart = shapely.distance(others, shapely.points(points)).min(axis=0, initial=8 * unit)
        room = np.hypot(*(points[:, None] - taken).T).min(axis=0)
        local = shapely.points(world.frame.to_local(points))
        is_clear = (room > 1.2 * BADGE * unit) & ~shapely.dwithin(walls, local, BADGE * unit / 2)
        best = points[np.where(is_clear, apart + 0.01 * room, -1).argmax()]
        places.append(best if is_clear.any() else None)
        taken += [best] * bool(is_clear.any())
    return places
