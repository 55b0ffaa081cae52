"""Holding plans to every class that the cable may be in."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from tether_planner.checks import Floats
from tether_planner.cover.matching import match
from tether_planner.cover.tether import Tether
from tether_planner.errors import TetherPlannerError
from tether_planner.planning.request import Limits, allowance, may_end
from tether_planner.planning.results import Plan, Route, drive
from tether_planner.planning.routes import noted
from tether_planner.planning.shaping.shape import shaped
from tether_planner.search.paths import joined
from tether_planner.tracking.strides import stride

_APART = 0.5  # how far from a class's own end a path may start
_STEP = 0.02  # how finely the place is found where a path is blocked


class Shape(NamedTuple):
    """What a path would like: room, and the directions in which it leaves and arrives."""

    clearance: float
    heading: float | None
    yaw: float | None


def _followed(tether: Tether, path: Floats, apart: float) -> tuple[Route | None, bool]:
    """Return the route along a path as far as its points are in reach, and whether all are."""
    local = tether.world.frame.to_local(path)
    try:
        start = stride(tether, np.array(path[0]), _APART, apart).tether
    except TetherPlannerError:
        return None, False
    # A path that touches a corner may clip it after the rounding of two changes of frame.
    sleeve = start.local.sleeve
    fit = match(sleeve.mesh, np.r_[[sleeve.end], local[1:]], np.array([sleeve.last], np.int32), 0.0)
    return drive(start, joined(fit.repaired())), fit.whole


def driven(tether: Tether, path: Floats, apart: float = _APART) -> Route | None:
    """Return the route along a path in map coordinates, or None if the tether's world blocks it."""
    route, is_whole = _followed(tether, path, apart)
    return route if is_whole else None


def _allows(tether: Tether, path: Floats, limits: Limits) -> bool:
    route, is_whole = _followed(tether, path, _APART)
    if route is not None and not is_whole:
        fine = shapely.get_coordinates(shapely.LineString(path).segmentize(_STEP))
        route = _followed(tether, fine, _APART)[0]
    if route is None:
        return True
    fits = route.peak_tether_length <= allowance(tether, limits)[0]
    return fits and (not is_whole or may_end(route.final_state, limits))


def suits(others: Iterable[Tether], path: Floats, limits: Limits) -> bool:
    """Tell whether a path keeps to the limits in each of some classes.

    A class whose world blocks the path has a thing there that the map no longer shows. Driving
    into its place disproves that, so such a class must only let the robot get that far.
    """
    return all(_allows(tether, path, limits) for tether in others)


def shaped_for_all(
    tether: Tether,
    route: Route,
    others: Sequence[Tether],
    limits: Limits,
    shape: Shape,
) -> Route:
    """Shape a route, giving up clearance where it would overstretch another class.

    A route with no local path was planned, and shaped, from another class.
    """
    if route.local is None or shape.clearance == 0:
        return route
    for share in (1, 0.5, 0.25):
        result = shaped(tether, route, limits, share * shape.clearance, shape.heading, shape.yaw)
        if suits(others, result.path, limits) or not suits(others, route.path, limits):
            return result
    return route


def warning(others: Sequence[Tether], path: Floats, limits: Limits) -> list[str]:
    """Return the note, if any, for the best path that was found."""
    note = "no route was found that is feasible in every class that the cable may be in"
    return [] if suits(others, path, limits) else [note]


def safest_first(plan: Plan, others: Sequence[Tether], limits: Limits) -> Plan:
    """Put the routes that are feasible in every class first, or say that there is none."""
    if not others or not plan.routes:
        return plan
    routes = sorted(plan.routes, key=lambda route: not suits(others, route.path, limits))
    return noted(replace(plan, routes=tuple(routes)), warning(others, routes[0].path, limits))
