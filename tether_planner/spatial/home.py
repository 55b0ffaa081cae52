"""The way back to the anchor that unthreads the cable from everything."""

from __future__ import annotations

import numpy as np

from tether_planner.checks import place
from tether_planner.errors import Status
from tether_planner.planning.refusals import too_short
from tether_planner.planning.request import Limits, allowance
from tether_planner.planning.results import Plan
from tether_planner.search.budget import Budget, Meter
from tether_planner.spatial.paths import FREE, retreat, taut_path
from tether_planner.spatial.results import Route, answered, route_along
from tether_planner.spatial.tether import Tether

_TRIPS = 4


def home_route(tether: Tether, most: float, meter: Meter) -> Route | None:
    """Return a route that leaves no cable out, and if it can be, has no peak over `most`.

    A short cut, or the robot's own width, can leave the cable on a hook. Then it is followed again.
    """
    world, state, flown = tether.world, tether, np.empty((0, 3))
    for _ in range(_TRIPS):
        meter.check(1)
        line, is_whole = retreat(world, state.beads)
        if not is_whole:
            break
        for path in (taut_path(world, line), line):
            if path is not None:
                route = route_along(tether, np.concatenate([flown, path]))
                is_free = route.tether_length < FREE * world.resolution
                if is_free and (route.peak_tether_length <= most or path is line):
                    return route
        state, flown = route.final_state, route.local
    return None


def plan_home(tether: Tether, limits: Limits, *, budget: Budget | None = None) -> Plan:
    """Plan a path to the anchor that leaves no cable out. It is not proven shortest."""

    def ask() -> Plan:
        most = allowance(tether, limits)[0]
        if (route := home_route(tether, most, Meter(budget))) is None:
            return Plan(
                Status.UNREACHABLE,
                "the cable runs where the robot cannot follow it, so no way was found to bring it "
                f"back to the anchor {place(tether.points[0])}; free it by hand",
            )
        if route.peak_tether_length > most:
            needed = route.peak_tether_length + limits.tether_margin
            return too_short("the way home", needed, limits, "free it by hand")
        return Plan(Status.OK, routes=(route,))

    return answered(tether, limits, ask)
