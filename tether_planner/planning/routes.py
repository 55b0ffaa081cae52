"""Ranked routes to a goal."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

from numpy.typing import ArrayLike

from tether_planner.checks import as_angle, as_choice, as_count, as_length, as_point, place
from tether_planner.cover.tether import Tether
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.limits import MAX_ROUTES
from tether_planner.planning.ends import goal_place, nearest_goal, start_place
from tether_planner.planning.request import Limits, Ranking, allowance, refuse_impossible, rules
from tether_planner.planning.results import Plan, Route, route_along
from tether_planner.planning.shaping.shape import shaped
from tether_planner.search.budget import Budget, Meter
from tether_planner.search.labels import BY_PATH, BY_PEAK, BY_TETHER, BY_WRAP
from tether_planner.search.paths import Search
from tether_planner.search.places import Place

_OBJECTIVES = {Ranking.PATH: BY_PATH, Ranking.TETHER: BY_TETHER, Ranking.WRAP: BY_WRAP}
_ENDED_EARLY = (Status.SEARCH_LIMIT, Status.CANCELLED)


def failed(error: TetherPlannerError) -> Plan:
    """Return the plan that reports an error."""
    return Plan(error.status, error.message, complete=error.status not in _ENDED_EARLY)


def noted(plan: Plan, notes: Iterable[str]) -> Plan:
    """Return a plan whose message also carries the notes."""
    return replace(plan, message="; ".join(filter(None, (plan.message, *notes))))


def score(route: Route, ranking: Ranking) -> float:
    """Return the value by which a route is ranked."""
    if ranking is Ranking.PATH:
        return route.path_length
    return route.tether_length if ranking is Ranking.TETHER else route.wrap_angle


def ranked(routes: Iterable[Route], ranking: Ranking) -> tuple[Route, ...]:
    """Sort routes, breaking ties by the other measures."""
    return tuple(
        sorted(routes, key=lambda route: [round(score(route, by), 8) for by in (ranking, *Ranking)])
    )


def rounded_up(length: float) -> str:
    """Write a length that is needed, so that the figure in the message is enough."""
    return f"{math.ceil(length * 1000 - 1e-5) / 1000:.3f}"


def _why_none(tether: Tether, start: Place, goal: Place, limits: Limits, meter: Meter) -> Plan:
    where = place(tether.world.frame.to_map(goal.point))
    search = Search(tether.world.roads, tether.length, start, goal, rules(limits, math.inf))
    for _, peak in search.paths(BY_PEAK, 1, meter):
        needed = peak + limits.tether_margin + tether.local.inset
        message = (
            f"the goal {where} needs a tether of {rounded_up(needed)} m, "
            f"and max_tether_length is {limits.max_tether_length:g} m"
        )
        return Plan(Status.TETHER_TOO_SHORT, message, required_tether_length=needed)
    return Plan(
        Status.UNREACHABLE,
        f"no tether of any length reaches the goal {where} within a wrap angle of "
        f"{limits.max_wrap_angle} rad; raise max_wrap_angle",
    )


def routes_to(
    tether: Tether, goal: Place, limits: Limits, k: int | None, ranking: Ranking, meter: Meter
) -> Plan:
    """Plan to a checked goal. A failure that is not the tether's length is raised."""
    start = start_place(tether, goal.region)
    if start.region != goal.region:
        radius = tether.world.robot_radius
        raise TetherPlannerError(
            f"no path leads to the goal {place(tether.world.frame.to_map(goal.point))}"
            + (f" for a robot of radius {radius:g} m" if radius else "")
            + ", with any tether; move the goal or check the map",
            Status.UNREACHABLE,
        )
    kept = rules(limits, allowance(tether, limits)[0])
    search = Search(tether.world.roads, tether.length, start, goal, kept)
    routes: list[Route] = []
    try:
        for path, _ in search.paths(_OBJECTIVES[ranking], k, meter):
            routes.append(route_along(tether, path))
    except TetherPlannerError as stop:
        if not routes or stop.status is Status.CANCELLED:
            raise
        return Plan(Status.OK, stop.message, False, ranked(routes, ranking))
    if not routes:
        return _why_none(tether, start, goal, limits, meter)
    return Plan(Status.OK, routes=ranked(routes, ranking))


def _each_shaped(plan: Plan, shape: Callable[[Route], Route], meter: Meter) -> Plan:
    """Shape a plan's routes in turn. When time runs out, those that are left are dropped."""
    routes: list[Route] = []
    for route in plan.routes:
        if (stop := meter.spend(0)) is not None and stop.status is Status.CANCELLED:
            raise stop
        if stop is not None and routes:
            return Plan(Status.OK, stop.message, False, tuple(routes))
        routes.append(shape(route))
    return replace(plan, routes=tuple(routes))


def plan_routes(
    tether: Tether,
    goal: ArrayLike,
    limits: Limits,
    *,
    k: int | None = 5,
    rank_by: str = "path",
    goal_tolerance: float = 0.0,
    clearance: float = 0.0,
    heading: float | None = None,
    goal_yaw: float | None = None,
    budget: Budget | None = None,
) -> Plan:
    """Rank the best `k` feasible routes to a goal, or all of them if `k` is None.

    `rank_by` is "path", "tether" or "wrap". A goal that is blocked is moved to the nearest free
    point within `goal_tolerance`. Malformed arguments raise; every other failure is a status.

    With `clearance`, each path keeps that much more than the robot's radius from the walls where it
    can, turns gently, and where that is cheap leaves along `heading` and arrives along `goal_yaw`.
    The routes and their order are still those of the shortest paths.

    >>> from tether_planner import World, lift_tether
    >>> world = World.from_polygons([[0, 0], [9, 0], [9, 9], [0, 9]], [[[4, 3], [4, 7]]])
    >>> plan = plan_routes(lift_tether(world, anchor=[0, 6]), [8, 6], Limits(11))
    >>> [round(route.path_length, 2) for route in plan.routes]
    [8.25, 10.0]
    """
    target, ranking = as_point(goal, "goal"), as_choice(rank_by, "rank_by", Ranking)
    count = None if k is None else as_count(k, "k", MAX_ROUTES)
    tolerance, meter = as_length(goal_tolerance, "goal_tolerance"), Meter(budget)
    room = as_length(clearance, "clearance")
    angles = as_angle(heading, "heading"), as_angle(goal_yaw, "goal_yaw")
    notes = [*tether.warnings]
    try:
        refuse_impossible(tether, limits)
        notes += allowance(tether, limits)[1]
        if tolerance and (moved := nearest_goal(tether, target, tolerance)) is not target:
            notes.append(f"the goal {place(target)} is blocked, and was moved to {place(moved)}")
            target = moved
        plan = routes_to(tether, goal_place(tether.world, target), limits, count, ranking, meter)
        if room:
            plan = _each_shaped(plan, lambda one: shaped(tether, one, limits, room, *angles), meter)
    except TetherPlannerError as error:
        plan = failed(error)
    return noted(plan, notes)
