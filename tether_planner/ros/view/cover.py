"""The ramp, with the tether and the routes lifted onto it."""

from __future__ import annotations

import time
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import shapely
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker

from tether_planner.checks import Floats
from tether_planner.cover.tether import Tether
from tether_planner.geometry.world import World
from tether_planner.ros.view.layout import Layout
from tether_planner.ros.view.markers import GREY, INK, ROUTES, Colour, Pen
from tether_planner.ros.view.ramp import Ramp, choose_axis, extent, floor_within, ramp, turns_along
from tether_planner.ros.view.routes import Ranked

_PITCH, _GAP, _LIFT = 14.0, 16.0, 0.5  # units: between sheets, above the map, and above a sheet
_LOW, _HIGH, _ALPHA = np.array([0.35, 0.65, 1.0]), np.array([1.0, 0.75, 0.3]), 0.62
_PATIENCE = 10.0  # seconds for which a ramp outlasts its map, as a costmap changes all the time


@dataclass(frozen=True, eq=False)
class Spiral:
    """A ramp that stands on the map."""

    ramp: Ramp
    unit: float
    world: World
    terms: tuple[float, ...]
    made: float = field(default_factory=time.monotonic)

    @classmethod
    def of(
        cls, tether: Tether, routes: Ranked, cable: float, layout: Layout, before: Spiral | None
    ) -> Spiral:
        """Return the ramp that tells most of some routes: the one `before`, while it will do."""
        anchor, floor = tether.points[0], floor_within(tether, cable)
        cables = [tether.points, *(route.tether for route in routes.values())]
        axis = choose_axis(floor, cables, before.ramp.axis if before else None)
        turns = extent(cables, axis)
        terms = (*anchor.round(2), cable, layout.unit, *turns)
        if before is not None and before.ramp.axis is axis and before.terms == terms:
            is_fresh = before.world is tether.world or time.monotonic() - before.made < _PATIENCE
            if is_fresh:
                return before
        return cls(ramp(floor, axis, anchor, cable, turns), layout.unit, tether.world, terms)

    def _raised(self, points: Floats, lift: float = 0.0) -> Floats:
        """Return points whose height was in turns, with that in metres."""
        turns = points[..., 2:] - self.ramp.triangles[..., 2].min(initial=0)
        return np.concatenate([points[..., :2], (turns * _PITCH + _GAP + lift) * self.unit], -1)

    @cached_property
    def markers(self) -> list[Marker]:
        """The sheets, their rims, the axis and a caption."""
        axis, triangles, rims, goes_on = self.ramp
        pen, turns = Pen("complex", self.unit, GREY), triangles[..., 2].ravel()
        sheets = pen.triangles(self._raised(triangles))
        shares = (turns - turns.min()) / max(np.ptp(turns), 1)
        shades = (_LOW + (_HIGH - _LOW) * shares[:, None]).tolist()
        sheets.colors = [ColorRGBA(r=r, g=g, b=b, a=_ALPHA) for r, g, b in shades]
        markers = [sheets, pen.through(Marker.LINE_LIST, self._raised(rims), 0.15)]
        if axis is None:
            return markers
        pole = self._raised(np.array([*axis, turns.max() + 0.4])) * [[1, 1, 0], [1, 1, 1]]
        caption = "Each turn round this obstacle is one sheet.\n" + (
            "More lie above and below." if goes_on else "They end where the cable does."
        )
        words = replace(pen, colour=INK).text(caption, pole[1] + (0, 0, 3 * self.unit), 2.0)
        return [*markers, pen.through(Marker.LINE_STRIP, pole, 0.4), words]

    def _lifted(self, line: Floats, first: float = 0.0) -> Floats:
        """Return a line on the ramp, from a state that is `first` turns up."""
        if np.ptp(line, axis=0).any():
            line = shapely.get_coordinates(shapely.LineString(line).segmentize(self.unit))
        return self._raised(np.c_[line, first + turns_along(line, self.ramp.axis)], _LIFT)

    def _standing(self, pen: Pen, point: Floats, size: float) -> list[Marker]:
        """Draw a state, and a plumb line to its place on the map."""
        plumb = point * [[1, 1, 0], [1, 1, 1]]
        return [
            pen.through(Marker.SPHERE_LIST, point, size),
            replace(pen, alpha=0.5).through(Marker.LINE_STRIP, plumb, 0.12),
        ]

    def carrying(self, tether: Tether, colour: Colour, routes: Ranked) -> list[Marker]:
        """Draw a tether and routes on the ramp. Each route ends at its own copy of the goal."""
        pen, cable = Pen("complex", self.unit, colour), self._lifted(tether.points)
        markers = [
            pen.through(Marker.LINE_STRIP, cable, 0.7),
            *self._standing(pen, cable[0], 1.8),
            *self._standing(replace(pen, colour=INK), cable[-1], 2.4),
        ]
        for rank in routes.keys() & range(len(ROUTES) + 1):
            route, pen = routes[rank], replace(pen, colour=ROUTES[rank - 1])
            path = self._lifted(route.path[::-1], turns_along(route.tether, self.ramp.axis)[-1])
            markers.append(pen.through(Marker.LINE_STRIP, path, 0.5 if rank == 1 else 0.25))
            markers += self._standing(pen, path[0], 1.8)
        return markers
