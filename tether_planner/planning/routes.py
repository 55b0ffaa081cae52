"""Ranked routes to a goal."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from numpy.typing import ArrayLike

from tether_planner.checks import Floats, as_angle, as_choice, as_count, as_length, as_point, place
from tether_planner.cover.sleeve import Driver
from tether_planner.cover.tether import Tether
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.limits import MAX_ROUTES
from tether_planner.planning.avoiding import Request, avoiding
from tether_planner.planning.ends import goal_place, nearest_goal, start_place
from tether_planner.planning.nearby import nearby
from tether_planner.planning.refusals import cut_off, refusals
from tether_planner.planning.request import (
    OBJECTIVES,
    Limits,
    Ranking,
    allowance,
    refuse_impossible,
    rules,
)
from tether_planner.planning.results import Plan, Route, route_along
from tether_planner.planning.shaping.shape import shaped
from tether_planner.planning.slack_cable import SlackCable
from tether_planner.search.budget import Budget, Meter
from tether_planner.search.paths import Search
from tether_planner.search.places import Place
from tether_planner.search.state import BY_TETHER

_UNWINDING_STEPS = 100_000
_RANKINGS = tuple(Ranking)
_DIGITS = 8  # to which scores are compared
_ENDED_EARLY = (Status.SEARCH_LIMIT, Status.CANCELLED)


def failed(error: TetherPlannerError) -> Plan:
    """Return the plan that reports an error."""
    return Plan(error.status, error.message, complete=error.status not in _ENDED_EARLY)


def noted(plan: Plan, notes: Iterable[str]) -> Plan:
    """Return a plan whose message also carries the notes."""
    message = "; ".join(filter(None, (plan.message, *notes)))
    return plan if message == plan.message else replace(plan, message=message)


def _scores(route: Route) -> tuple[float, float, float, float]:
    """Return the values by which a route can be ranked, in the order of `Ranking`."""
    tether, wrap = route.tether_length, route.wrap_angle
    return route.path_length, tether, wrap, route.path_length + tether


def score(route: Route, ranking: Ranking) -> float:
    """Return the value by which a route is ranked."""
    return _scores(route)[_RANKINGS.index(ranking)]


def ranked(routes: Iterable[Route], ranking: Ranking) -> tuple[Route, ...]:
    """Sort routes, breaking ties by the other measures."""
    given, by = tuple(routes), _RANKINGS.index(ranking)
    values = [_scores(route)[by] for route in given]
    if all(later - earlier > 2 * 10**-_DIGITS for earlier, later in pairwise(values)):
        return given  # as a search mostly gives them

    def key(route: Route) -> list[float]:
        scores = [round(value, _DIGITS) for value in _scores(route)]
        return [scores[by], *scores]

    return tuple(sorted(given, key=key))


def _unwinding(search: Search, meter: Meter) -> list[Floats]:
    """Return the path that leaves the shortest tether, if a few more steps find it.

    A search for a short path can spend its whole budget on ways that end up crossing.
    """
    steps = min(meter.budget.max_steps, _UNWINDING_STEPS)
    extra = Meter(Budget(max_steps=steps, cancel=meter.budget.cancel))
    try:
        return list(search.paths(BY_TETHER, 1, extra))
    except TetherPlannerError as stop:
        if stop.status is Status.CANCELLED:
            raise
        return []


def routes_to(
    tether: Tether,
    goal: Place,
    limits: Limits,
    k: int | None,
    ranking: Ranking,
    meter: Meter,
    separation: float = 0.0,
    *,
    explains: bool = True,
) -> Plan:
    """Plan to a checked goal. A failure that is not due to the limits is raised.

    Finding which limit is in the way takes more searches, so it is done only if it `explains`.
    """
    start = start_place(tether, goal.region)
    if start.region != goal.region:
        raise cut_off(tether, goal)
    kept, objective = rules(limits, allowance(tether, limits)[0]), OBJECTIVES[ranking]
    search = Search(tether.world.roads, tether.length, start, [goal], kept)
    paths = search.paths(objective, k, meter)
    if separation:
        paths = search.alternatives(objective, k or MAX_ROUTES, separation, meter)
    routes: list[Route] = []
    doubt, driver = "", Driver(tether.local.sleeve)
    try:
        routes.extend(route_along(tether, path, driver) for path in paths)  # kept if it stops
    except TetherPlannerError as stop:
        doubt = stop.message
        if stop.status is Status.SEARCH_LIMIT and not routes and kept.uncrossed:
            routes = [route_along(tether, path) for path in _unwinding(search, meter)]
            doubt += "; this route leaves the shortest tether, and may not be the best"
        if not routes or stop.status is Status.CANCELLED:
            raise
    if not routes and explains:
        return refusals(tether, start, [goal], limits, meter)[0]
    if not routes:
        return Plan(Status.UNREACHABLE)
    # Only the first of the alternatives may have a loop, so a tie must not move it.
    fixed = bool(separation)
    return Plan(Status.OK, doubt, not doubt, (*routes[:fixed], *ranked(routes[fixed:], ranking)))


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


class Wish(NamedTuple):
    """All of a request for routes but its two ends."""

    limits: Limits
    meter: Meter
    k: int | None = 1
    ranking: Ranking = Ranking.PATH
    separation: float = 0.0
    clearance: float = 0.0
    heading: float | None = None
    goal_yaw: float | None = None

    def routes(self, goal: Floats, tether: Tether, *, explains: bool = False) -> Plan:
        """Plan and shape. A failure that is not due to the limits is raised."""
        limits, meter, k, ranking, separation, room, heading, yaw = self
        end = goal_place(tether.world, goal)
        plan = routes_to(tether, end, limits, k, ranking, meter, separation, explains=explains)
        if not room:
            return plan
        return _each_shaped(
            plan, lambda one: shaped(tether, one, limits, room, heading, yaw), meter
        )

    def request(self, goal: Floats) -> Request:
        """Return what `avoiding` asks again."""
        errand = Wish(self.limits, self.meter, clearance=self.clearance, heading=self.heading)
        cost = functools.partial(score, ranking=self.ranking)
        return Request(functools.partial(self.routes, goal), cost, self.clearance, errand.routes)


@nearby
def plan_routes(
    tether: Tether,
    goal: ArrayLike,
    limits: Limits,
    *,
    k: int | None = 5,
    rank_by: str = "path",
    min_separation: float = 0.0,
    goal_tolerance: float = 0.0,
    clearance: float = 0.0,
    heading: float | None = None,
    goal_yaw: float | None = None,
    avoid: ArrayLike | None = None,
    budget: Budget | None = None,
) -> Plan:
    """Rank the best `k` feasible routes to a goal, or all of them if `k` is None.

    `rank_by` is "path", "tether", "wrap" or "round_trip", which is the path plus the final tether.
    A goal that is blocked is moved to the nearest free point within `goal_tolerance`. Malformed
    arguments raise; every other failure is a status.

    With `min_separation`, each route after the first has no loop, and its shortest path is at least
    that far from every better one's, by the Hausdorff distance.

    With `clearance`, each path keeps that much more than the robot's radius from the walls where it
    can, turns gently, and where that is cheap leaves along `heading` and arrives along `goal_yaw`.
    The routes and their order are still those of the shortest paths.

    With `avoid`, the polyline along which the cable lies, paths keep the robot's body off that.
    Each drive-over counts as 15 m in the ranking, and the routes are then not proven best.

    >>> from tether_planner import World, lift_tether
    >>> world = World.from_polygons([[0, 0], [9, 0], [9, 9], [0, 9]], [[[4, 3], [4, 7]]])
    >>> plan = plan_routes(lift_tether(world, anchor=[0, 6]), [8, 6], Limits(11))
    >>> [round(route.path_length, 2) for route in plan.routes]
    [8.25, 10.0]
    """
    target, ranking = as_point(goal, "goal"), as_choice(rank_by, "rank_by", Ranking)
    count = None if k is None else as_count(k, "k", MAX_ROUTES)
    tolerance, meter = as_length(goal_tolerance, "goal_tolerance"), Meter(budget)
    room, apart = as_length(clearance, "clearance"), as_length(min_separation, "min_separation")
    angles = as_angle(heading, "heading"), as_angle(goal_yaw, "goal_yaw")
    notes, cable = [*tether.warnings], SlackCable.of(avoid, tether, limits)
    wish = Wish(limits, meter, count, ranking, apart, room, *angles)
    try:
        refuse_impossible(tether, limits)
        notes += allowance(tether, limits)[1]
        if tolerance and (moved := nearest_goal(tether, target, tolerance)) is not target:
            notes.append(f"the goal {place(target)} is blocked, and was moved to {place(moved)}")
            target = moved
        plan = wish.routes(target, tether, explains=True)
        if cable is not None:
            plan = avoiding(cable, plan, wish.request(target))
    except TetherPlannerError as error:
        plan = failed(error)
    return noted(plan, notes)
