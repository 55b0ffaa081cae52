"""The way back to the anchor that leaves nothing wrapped."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

import numpy as np
import shapely
from numpy.typing import ArrayLike

from tether_planner.checks import as_angle, as_length, place
from tether_planner.cover.matching import match
from tether_planner.cover.sleeve import measure
from tether_planner.cover.tether import Tether
from tether_planner.cover.truncation import SLACK
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.planning.avoiding import Request, avoiding
from tether_planner.planning.ends import start_place
from tether_planner.planning.nearby import TOO_LARGE, asks_beyond, nearby, only_a_bound
from tether_planner.planning.refusals import rounded_up
from tether_planner.planning.request import Limits, allowance
from tether_planner.planning.results import Plan, Route, route_along
from tether_planner.planning.routes import failed, noted
from tether_planner.planning.shaping.shape import shaped
from tether_planner.planning.slack_cable import SlackCable
from tether_planner.search.budget import Budget, Meter
from tether_planner.search.paths import Rules, Search, joined
from tether_planner.search.places import LEAD_OUT, Place, entries
from tether_planner.search.state import BY_TETHER

_TRIES = 8
_MOST_DOCKS = 10_000


class _TooShortError(TetherPlannerError):
    def __init__(self, needed: float, limits: Limits) -> None:
        super().__init__(
            f"the way home swings wide of a corner and needs a tether of {rounded_up(needed)} m, "
            f"and max_tether_length is {limits.max_tether_length:g} m",
            Status.TETHER_TOO_SHORT,
        )
        self.needed = needed


def _docks(tether: Tether, region: int) -> Iterator[Place]:
    """Yield the places beside the taut tether where the body fits, from the anchor outwards."""
    world, sleeve = tether.world, tether.local.sleeve
    line = tether.local.taut
    if len(line) > 1:
        step = max(world.robot_radius, tether.length / _MOST_DOCKS)
        line = shapely.get_coordinates(shapely.LineString(line).segmentize(step))
    fit = match(sleeve.mesh, line, np.array([sleeve.first], np.int32), 0.0)
    for index in range(len(fit.points)):
        near = entries(world.roads, fit.sleeve(0, index), LEAD_OUT * world.roads.radius)
        dock = next((entry for entry in near if entry.region == region), None)
        if dock is not None:
            yield dock._replace(point=dock.entry)
            if dock.entry == dock.point:
                return


def home_route(tether: Tether, limits: Limits, meter: Meter) -> Route:
    """Return the route home, or raise the reason why there is none."""
    if tether.world.robot_radius == 0 and tether.world.floor is tether.world.local:
        return route_along(tether, joined(tether.local.taut[::-1]))
    start, allowed = start_place(tether), allowance(tether, limits)[0]
    for dock in islice(_docks(tether, start.region), _TRIES):
        unwrapped = measure(dock.sleeve.taut())[0] + SLACK
        for max_tether in (allowed, np.inf):
            search = Search(tether.world.roads, tether.length, start, [dock], Rules(max_tether))
            for _, path, peak in search.best(BY_TETHER, meter, unwrapped):
                if peak <= allowed:
                    return route_along(tether, path)
                if asks_beyond(tether.world, peak):
                    raise only_a_bound(tether.world, "the way home")
                raise _TooShortError(peak + limits.tether_margin + tether.inset, limits)
    unsearched = f", unless by a way where {TOO_LARGE}" * asks_beyond(tether.world, np.inf)
    raise TetherPlannerError(
        f"the tether runs through a gap that the robot cannot pass, so it cannot be brought back "
        f"to the anchor {place(tether.points[0])} unwrapped{unsearched}; free it by hand",
        Status.UNREACHABLE,
    )


@nearby
def plan_home(
    tether: Tether,
    limits: Limits,
    *,
    clearance: float = 0.0,
    heading: float | None = None,
    avoid: ArrayLike | None = None,
    budget: Budget | None = None,
) -> Plan:
    """Plan the shortest path that unwraps the tether and ends as near the anchor as the body fits.

    `clearance`, `heading` and `avoid` shape the path as in `plan_routes`.

    >>> from tether_planner import World, lift_tether
    >>> world = World.from_polygons([[0, 0], [9, 0], [9, 9], [0, 9]], [[[4, 3], [4, 7]]])
    >>> tether = lift_tether(world, [[0, 6], [4, 1], [8, 6]])
    >>> round(plan_home(tether, Limits(11)).routes[0].path_length, 2)
    10.0
    """
    room, angle = as_length(clearance, "clearance"), as_angle(heading, "heading")
    cable, meter = SlackCable.of(avoid, tether, limits), Meter(budget)

    def ask(state: Tether) -> Plan:
        route = home_route(state, limits, meter)
        return Plan(Status.OK, routes=(shaped(state, route, limits, room, angle),))

    try:
        plan = ask(tether)
        if cable is not None:
            plan = avoiding(cable, plan, Request(ask, lambda one: one.path_length, room))
    except _TooShortError as error:
        plan = Plan(error.status, error.message, required_tether_length=error.needed)
    except TetherPlannerError as error:
        plan = failed(error)
    return noted(plan, (*tether.warnings, *allowance(tether, limits)[1]))
