"""Keeping the robot's body off a cable that lies slack.

The cable is made a fence that stops the robot and not the tether, so the exact search, the limits
and the shaping all work as ever. Each route is then tried on the cable as its drive would drag it.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import shapely

from tether_planner.checks import Floats
from tether_planner.cover.tether import Tether
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.geometry.free_space import FreeSpace
from tether_planner.geometry.polyline import as_geometry
from tether_planner.geometry.world import World
from tether_planner.planning.nearby import answered_nearby
from tether_planner.planning.results import Plan, Route, route_along
from tether_planner.planning.slack_cable import SlackCable
from tether_planner.search.paths import joined

_MARGIN = 0.08  # for the error of the estimate
_GATE = 0.02  # a gate is so little wider than the robot that it is passed squarely
_TRIES = 3
_PRICE = 15.0
"""Metres that it is worth to spare one drive-over. A longer way round only winds the cable up."""
_ASKEW = 3.0  # what a crossing that no gate has made square costs on top
_ANGLES = np.arange(8) * np.pi / 4
_TUGS = np.concatenate([far * np.c_[np.cos(_ANGLES), np.sin(_ANGLES)] for far in (1.5, 3, 5)])
"""From a goal that the cable lies on, to the places where the robot may go to pull it off."""


class Request(NamedTuple):
    """What a caller wants, in a form that can be asked from any state in any world."""

    ask: Callable[[Tether], Plan]
    cost: Callable[[Route], float]
    clearance: float
    errand: Callable[[Floats, Tether], Plan] | None = None  # the shortest path to any other point


def _fenced(tether: Tether, fence: shapely.Geometry, gates: Floats) -> Tether:
    """Return a state in a world with a fence, which is open where the robot may stand."""
    world = tether.world
    room = (world.robot_radius + _MARGIN + _GATE) / math.cos(math.pi / 16)
    fence = fence.difference(shapely.multipoints(gates).buffer(room, quad_segs=4))
    wall = fence.buffer(_MARGIN, quad_segs=1).simplify(_MARGIN / 4)
    parts = shapely.get_parts(world.floor.polygons.difference(wall))
    floor = shapely.multipolygons(parts[shapely.area(parts) > 0])

    def find_floor() -> FreeSpace:
        return FreeSpace.of(floor, world.local.triangulator, world.floor)

    fields = world.robot_radius, world.drawing, world.local, world.grid
    return replace(tether, world=World(*fields, find_floor))


@dataclass(frozen=True, eq=False)
class _Avoider:
    cable: SlackCable
    request: Request

    def _asked(self, ask: Callable[[Tether], Plan], state: Tether) -> list[Route]:
        """Return some routes, judged. A failure, even for want of time, only leaves none."""
        reach = max(self.cable.length, state.length)
        try:
            plan = answered_nearby(ask, state, reach, self.request.clearance)
        except TetherPlannerError as error:
            if error.status is Status.CANCELLED:
                raise
            return []
        return [self.cable.judged(route) for route in plan.routes]

    def _price(self, route: Route) -> float:
        return _PRICE * route.drive_overs + self.request.cost(route)

    def _past_fences(self, plain: Route) -> Iterator[Route]:
        """Yield routes round the cable, or through gates in it, until the best is worth taking."""
        cable, fence, gates = self.cable, self.cable.fence(), self.cable.local(plain)[[0, -1]]
        places, runs = cable.touches(plain)
        crossings = [shapely.shortest_line(fence, as_geometry(places[run])) for run in runs]
        for _ in range(_TRIES):
            routes = self._asked(self.request.ask, _fenced(cable.tether, fence, gates))
            # A way home would stop short at the fence.
            routes = [each for each in routes if math.dist(each.path[-1], plain.path[-1]) < _MARGIN]
            yield from routes
            if not routes or self.request.cost(routes[0]) > self._price(plain):
                if not crossings or crossings[-1] is None:
                    return
                gates = np.r_[gates, [crossings.pop().coords[0]]]
                continue
            # Where the cable is met away from a gate, the drive itself has dragged it there.
            places, runs = cable.touches(routes[0])
            open_at = shapely.multipoints(gates).buffer(cable.tail + _MARGIN)
            dragged = [run for run in runs if not open_at.intersects(as_geometry(places[run]))]
            if not dragged:
                return
            met = places[: dragged[0].start + 1]
            near = shapely.Point(met[-1]).buffer(2 * cable.tail + _MARGIN, quad_segs=2)
            fence = fence.union(cable.dragged(met).fence().intersection(near))

    def _after_a_tug(self, goal: Floats) -> list[Route]:
        """Return a route that first pulls the cable off a local goal, if there is one."""
        cable, errand, start = self.cable, self.request.errand, self.cable.tether.local.taut[-1]
        if errand is None or not cable.is_dragged:
            return []
        fenced, vias = _fenced(cable.tether, cable.fence(), start[None]), goal + _TUGS
        lengths = np.hypot(*(vias - start).T) + np.hypot(*_TUGS.T)
        for via in vias[np.argsort(lengths)]:
            to_via = functools.partial(errand, cable.tether.world.frame.to_map(via))
            for first in self._asked(to_via, fenced):
                if first.drive_overs or (after := cable.after(first)).is_near(goal, 2 * _MARGIN):
                    continue
                rest = _Avoider(after, self.request._replace(errand=None))
                for second in rest.best(rest._asked(self.request.ask, after.tether))[:1]:
                    if not second.drive_overs:
                        path = joined(cable.local(first), cable.local(second))
                        return [cable.judged(route_along(cable.tether, path))]
        return []

    def best(self, plain: list[Route]) -> list[Route]:
        """Return the best of each class, among some judged routes and others off the cable."""
        if not any(route.drive_overs for route in plain):
            return plain
        routes = [*plain, *self._past_fences(next(each for each in plain if each.drive_overs))]
        goal = self.cable.local(plain[0])[-1]
        if all(route.drive_overs for route in routes) and self.cable.is_near(goal, _MARGIN):
            routes += self._after_a_tug(goal)
        routes.sort(key=lambda one: self._price(one) + _ASKEW * one.drive_overs * (one in plain))
        best: dict[tuple[int, ...], Route] = {}
        for route in routes:
            best.setdefault(route.signature, route)
        return list(best.values())


def avoiding(cable: SlackCable, plain: Plan, request: Request) -> Plan:
    """Return as many routes as a `plain` plan has, with those that run over a cable least first."""
    judged = [cable.judged(route) for route in plain.routes]
    routes = _Avoider(cable, request).best(judged)
    return replace(
        plain, complete=plain.complete and routes is judged, routes=tuple(routes[: len(judged)])
    )
