"""The picture in three dimensions: the volume, the cable, the routes, and one line of status."""

from __future__ import annotations

import functools
import textwrap
import time
from dataclasses import replace

import numpy as np
from scipy.spatial.distance import cdist
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker

from tether_planner.checks import Floats
from tether_planner.geometry.polyline import evenly
from tether_planner.ros.base import BaseNode
from tether_planner.ros.view.layers import Layers
from tether_planner.ros.view.markers import (
    BAD,
    GOOD,
    INK,
    ROUTES,
    WARNING,
    Colour,
    Pen,
    slack_colour,
)
from tether_planner.session.base import Outcome, Reading
from tether_planner.spatial import World

_UNITS = 70  # across the volume
_MOST_DOTS, _LINE = 25_000, 70


def _unit(world: World) -> float:
    return float(np.linalg.norm(np.ptp(_box(world), axis=0))) / _UNITS or world.resolution


def _box(world: World) -> Floats:
    return world.extent if world.bounds is None else world.extent.clip(*world.bounds)


def _draw_volume(world: World) -> list[Marker]:
    """Draw dots that are darker lower down, so that one member is seen against another."""
    points = world.surface[:_MOST_DOTS]
    dots = Pen("volume", _unit(world)).through(Marker.POINTS, points, 0.25)
    shades = [ColorRGBA(r=v, g=v, b=v + 0.05, a=1.0) for v in np.linspace(0.35, 0.7, 32).tolist()]
    heights = np.interp(points[:, 2], _box(world)[:, 2], (0, len(shades) - 1)).astype(int)
    dots.colors = [shades[each] for each in heights.tolist()]
    return [dots]


def _draw_routes(outcome: Outcome | None, unit: float) -> list[Marker]:
    if outcome is None:
        return []
    routes, markers = outcome.plan.routes, []
    if outcome.goal is not None:
        pen = Pen("goal", unit, ROUTES[0] if routes else BAD, alpha=0.7)
        markers.append(pen.through(Marker.SPHERE_LIST, outcome.goal, 1.6))
    lines = [evenly(route.path, 30) for route in routes]
    for rank, (route, line, colour) in enumerate(zip(routes, lines, ROUTES, strict=False), 1):
        others = np.concatenate([line[[0, -1]], *(each for each in lines if each is not line)])
        alone = line[cdist(line, others).min(axis=1).argmax()]
        pen = Pen(f"route_{rank}", unit, colour)
        markers += [
            pen.through(Marker.LINE_STRIP, route.path, 0.3 if rank == 1 else 0.12),
            pen.text(str(rank), alone + np.array([0, 0, unit])),
        ]
    if routes:
        pen = Pen("route_1", unit, ROUTES[0], alpha=0.6)
        markers.append(pen.dashes(routes[0].tether, 0.12))
    return markers


class SpatialView:
    """All sizes follow the volume's."""

    def __init__(self, node: BaseNode) -> None:
        self._node, self._layers = node, Layers(node, ("cable", "status", "routes", "volume"))
        node.repeat("display of the cable", self._show_what_moves, 0.07)
        node.repeat("display of the volume", self._show_volume, 0.5)

    def _draw_cable(self, reading: Reading | None, world: World) -> list[Marker]:
        if reading is None:
            return []
        unit, points = _unit(world), reading.tether.points
        colour = slack_colour(reading.slack, self._node.session.settings.slack_warning)
        pen, body = Pen("taut_tether", unit, colour), max(2 * world.robot_radius / unit, 1.2)
        return [
            pen.through(Marker.LINE_STRIP, points, 0.4),
            replace(pen, ns="anchor").through(Marker.CUBE_LIST, points[0], 1.5),
            Pen("robot", unit, INK).through(Marker.SPHERE_LIST, points[-1], body),
        ]

    def _status(self, reading: Reading | None) -> tuple[str, Colour]:
        report, outcome = self._node.health.report, self._node.session.pilot.standing
        cable = self._node.session.settings.max_tether_length
        lines = [f"slack {reading.slack:.2f} m of {cable:g} m"] if reading else []
        if report is not None and report.notes:
            colour = BAD if "refusal" in report.notes or reading is None else WARNING
            return "\n".join(
                lines + textwrap.wrap(next(iter(report.notes.values())), _LINE)
            ), colour
        if outcome is not None and (routes := outcome.plan.routes):
            name = "the way home" if outcome.goal is None else f"route 1 of {len(routes)}"
            lengths = routes[0].path_length, routes[0].tether_length
            lines.append("{} is {:.1f} m long, and leaves {:.1f} m out".format(name, *lengths))
        return "\n".join(lines), GOOD

    def _show_what_moves(self) -> None:
        layers, session = self._layers, self._node.session
        if (world := session.world) is None or not layers.is_wanted():
            return
        reading, outcome, unit = self._node.reading(), session.pilot.standing, _unit(world)
        second, (words, colour) = int(time.monotonic()), self._status(reading)
        box, top = _box(world), 0 if session.settings.global_frame.endswith("_ned") else 1
        above = np.array([*box.mean(axis=0)[:2], box[top, 2] + (14 * top - 7) * unit])
        pen = Pen("status", unit, colour)
        layers.show("cable", (reading, second), functools.partial(self._draw_cable, reading, world))
        layers.show("status", (words, second), lambda: [pen.text(words, above, 1.6)] * bool(words))
        layers.show("routes", (outcome, unit), lambda: _draw_routes(outcome, unit))

    def _show_volume(self) -> None:
        if (world := self._node.session.world) is not None:
            self._layers.show("volume", world, lambda: _draw_volume(world))
            self._layers.show_whole()
