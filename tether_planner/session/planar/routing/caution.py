"""Holding plans to every class that the cable may be in, and to what the guard will allow."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import shapely

from tether_planner.checks import Floats, place
from tether_planner.cover.matching import match
from tether_planner.cover.strides import stride
from tether_planner.cover.tether import Tether
from tether_planner.cover.truncation import SLACK
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.geometry.polyline import as_geometry
from tether_planner.planning.refusals import rounded_up
from tether_planner.planning.request import Limits, allowance, may_end
from tether_planner.planning.results import Plan, Route, drive
from tether_planner.planning.routes import failed, noted
from tether_planner.planning.shaping.shape import shaped
from tether_planner.search.paths import joined
from tether_planner.session.settings import Settings
from tether_planner.tracking.hypotheses.belief import Belief
from tether_planner.tracking.hypotheses.hypothesis import span

_APART = 0.5  # how far from a class's own end a path may start
_STEP = 0.02  # how finely the place is found where a path is blocked
_STRIDE = 0.1  # and that where the guard stops the robot
_WOBBLE = 0.01  # cable that a robot past its limit takes back out, and the guard does not notice
# Shaping, ranking and the guard all ask what each route does to each class.
_FOLLOWED = WeakKeyDictionary[Tether, dict[tuple[bytes, float], tuple[Route | None, bool]]]()
_MOST_FOLLOWED = 32

REMEDY = (
    "If it lasts, look at the cable and pick its class in RViz or on ~/choose_class, "
    "or free it and call ~/reset_tether"
)
"""What an operator can do about any doubt."""
DOUBT = "the tether's class is in doubt: {}. " + REMEDY


class Shape(NamedTuple):
    """What a path would like: room, and the directions in which it leaves and arrives."""

    clearance: float
    heading: float | None
    yaw: float | None


def _followed(tether: Tether, path: Floats, apart: float) -> tuple[Route | None, bool]:
    """Return the route along a path as far as its points are in reach, and whether all are."""
    known = _FOLLOWED.setdefault(tether, {})
    if (found := known.get(key := (np.asarray(path, np.float64).tobytes(), apart))) is None:
        if len(known) >= _MOST_FOLLOWED:
            known.clear()
        found = known[key] = _follow(tether, path, apart)
    return found


def _follow(tether: Tether, path: Floats, apart: float) -> tuple[Route | None, bool]:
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


def _as_far_as_free(tether: Tether, path: Floats) -> tuple[Route | None, bool]:
    """Return the route along a path until the tether's world blocks it, and whether that is all."""
    route, is_whole = _followed(tether, path, _APART)
    if route is not None and not is_whole:
        fine = shapely.get_coordinates(shapely.LineString(path).segmentize(_STEP))
        route = _followed(tether, fine, _APART)[0]
    return route, is_whole


def _allows(tether: Tether, path: Floats, limits: Limits) -> bool:
    route, is_whole = _as_far_as_free(tether, path)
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


def lengths_along(classes: Sequence[Tether], path: Floats) -> tuple[Floats, Floats]:
    """Return close points along a path, and the most cable that any class needs at each.

    A class whose world blocks the path needs none from there on.
    """
    fine = shapely.get_coordinates(as_geometry(path).segmentize(_STRIDE))
    needs = np.zeros(len(fine))
    for state in classes:
        with contextlib.suppress(TetherPlannerError):
            for index, point in enumerate(fine):
                state = stride(state, point, _WOBBLE if index else _APART, 0.0).tether
                needs[index] = max(needs[index], span(state))
    return fine, needs


class Caution(NamedTuple):
    """What a plan from the robot's place is held to, beyond the class that it is made from."""

    others: tuple[Tether, ...] = ()
    stop: float = math.inf  # past this much cable, the guard lets the robot only shorten it
    doubt: str = ""
    caught: float = 0.0  # as in `Belief`

    @classmethod
    def of(cls, belief: Belief, settings: Settings) -> Caution:
        """Return what a belief calls for."""
        stop = settings.max_tether_length - settings.guard_margin - belief.caught
        if belief.wound is not belief.tether:  # it is a guess, with no slack
            stop = 0.0
        stop = stop if settings.guard_cmd_vel else math.inf
        return cls(belief.others, stop, belief.doubt, belief.caught)

    def allowed(self, tether: Tether, path: Floats) -> tuple[Floats, Floats]:
        """Return the close points of a path that the guard allows, and the needs along it all."""
        fine, needs = lengths_along((tether, *self.others), path)
        stops = needs > np.maximum(self.stop + SLACK, np.minimum.accumulate(needs) + _WOBBLE)
        return fine[: stops.argmax()] if stops.any() else fine, needs

    def lets(self, tether: Tether, path: Floats) -> bool:
        """Tell whether the guard lets the robot drive all of a path."""
        if self.stop == math.inf:
            return True
        classes = (tether, *self.others)
        if max(map(span, classes)) > self.stop:
            allowed, needs = self.allowed(tether, path)
            return len(allowed) == len(needs)
        routes = (_as_far_as_free(each, path)[0] for each in classes)
        most = self.stop + SLACK - tether.inset
        return all(route is None or route.peak_tether_length <= most for route in routes)

    def refusal(self, tether: Tether, path: Floats) -> TetherPlannerError | None:
        """Return why the guard would not let the robot drive a path, if it would not."""
        if self.lets(tether, path):
            return None
        allowed, needs = self.allowed(tether, path)
        remedy = "settle the doubt, or choose a nearer goal" if self.doubt else "go home first"
        return TetherPlannerError(
            f"the guard would stop the robot at {place(allowed[-1])}, on a way that may need "
            f"{rounded_up(needs.max() + self.caught)} m of cable; {remedy}",
            Status.TETHER_TOO_SHORT,
        )

    def judged(self, plan: Plan, tether: Tether, limits: Limits) -> Plan:
        """Keep the routes that the guard allows, with those that suit every class first."""
        if not plan.routes or (not self.others and self.stop == math.inf):
            return plan
        routes = [each for each in plan.routes if self.lets(tether, each.path)]
        if not routes and (refusal := self.refusal(tether, plan.routes[0].path)):
            return failed(refusal)
        routes.sort(key=lambda route: not suits(self.others, route.path, limits))
        notes = self.warning(routes[0].path, limits)
        return noted(replace(plan, routes=tuple(routes)), notes)

    def warning(self, path: Floats, limits: Limits) -> list[str]:
        """Return the note, if any, for the best path that was found."""
        note = "no route was found that is feasible in every class that the cable may be in"
        return [] if suits(self.others, path, limits) else [note]
