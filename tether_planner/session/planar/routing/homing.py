"""The way home, when it is not sure what the cable is round."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from tether_planner.checks import Floats, place
from tether_planner.cover.dock import dock_reach
from tether_planner.cover.tether import Tether
from tether_planner.planning.refusals import rounded_up
from tether_planner.planning.request import Limits
from tether_planner.planning.results import Plan, Route
from tether_planner.session.planar.routing.caution import Caution, driven, suits

_WORTH_THE_DRIVE = 0.5  # metres of cable that come in


def _instead(plan: Plan, tether: Tether, path: Floats) -> Plan:
    """Return a plan with another path, as a class would drive it."""
    route = driven(tether, path)
    return plan if route is None else replace(plan, routes=(replace(route, local=None),))


def way_home(
    home: Callable[[Tether], Plan], tether: Tether, caution: Caution, limits: Limits
) -> Plan:
    """Return the way `home` of the likeliest class that every other allows.

    If the guard allows none, the robot unwinds what the classes share, and stops where they part.
    """
    plan, classes = home(tether), (tether, *caution.others)
    if not plan.routes or suits(caution.others, path := plan.routes[0].path, limits):
        return plan
    for other in caution.others:
        for route in home(other).routes:
            if suits(classes, route.path, limits) and driven(tether, route.path):
                return _instead(plan, tether, route.path)
    if not caution.lets(tether, path):
        allowed, needs = caution.allowed(tether, path)
        needs = needs[: len(allowed)]
        if needs[0] - needs.min() > _WORTH_THE_DRIVE:
            return _instead(plan, tether, allowed[: needs.argmin() + 1])
    return plan


def caveat(tether: Tether, caution: Caution, home: Route) -> str:
    """Say why the cable may not be free after a way home, if it may not."""
    if not caution.others and not caution.doubt:
        return ""
    path, classes = home.path, (tether, *caution.others)
    ends = [route.final_state for each in classes if (route := driven(each, path))]
    worst = max(ends, key=lambda each: each.length, default=tether)
    if worst.length > 2 * dock_reach(tether.world, 0.0):
        furthest = worst.points[np.hypot(*(worst.points - worst.points[0]).T).argmax()]
        why = f"{rounded_up(worst.length)} m may stay out, as far as {place(furthest)}"
    elif caution.caught:
        why = f"the reel has {rounded_up(caution.caught)} m out that the map does not account for"
    elif not caution.others:
        why = "its class is not known"
    else:
        return ""
    return f"the cable may not come free: {why}. Free it by hand, and call ~/reset_tether"
