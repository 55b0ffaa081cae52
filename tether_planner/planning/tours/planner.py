"""The shortest feasible way through several goals, choosing the class at each."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest

from numpy.typing import ArrayLike

from tether_planner.checks import Floats, as_angle, as_length, as_points
from tether_planner.cover.tether import Tether
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.limits import MAX_ANY_ORDER_GOALS, MAX_TOUR_GOALS
from tether_planner.planning.avoiding import Request, avoiding
from tether_planner.planning.ends import goal_place
from tether_planner.planning.nearby import nearby
from tether_planner.planning.request import (
    Limits,
    allowance,
    as_yaws,
    refuse_impossible,
)
from tether_planner.planning.results import Plan, Route, Tour
from tether_planner.planning.routes import Wish, failed
from tether_planner.planning.shaping.shape import shaped, shaped_legs
from tether_planner.planning.slack_cable import SlackCable
from tether_planner.planning.tours.copies import TourSearch, about_goal
from tether_planner.search.budget import Budget, Meter
from tether_planner.search.places import Place

_CLASSES = 8  # among which a leg's own is looked for, past the cable


def _places(tether: Tether, goals: Floats) -> list[Place]:
    places = []
    for index, goal in enumerate(goals):
        try:
            places.append(goal_place(tether.world, goal))
        except TetherPlannerError as error:
            raise about_goal(index, error.message, error.status) from None
    return places


def _best_tour(planner: TourSearch, return_home: bool) -> Tour:
    planner.begin(return_home)
    try:
        gap = planner.improve()
    except TetherPlannerError as stop:
        if stop.status is not Status.SEARCH_LIMIT:
            raise
        return planner.tour(stop.message)
    doubt = f"there are too many classes to try them all; the best tour may be {gap:.3f} m shorter"
    return planner.tour(doubt if gap else "")


def _in_class(wish: Wish, leg: Route, tether: Tether) -> Plan:
    """Return the route, if there is one, that ends as a leg does."""
    plan = wish._replace(clearance=0.0).routes(leg.path[-1], tether)
    same = [route for route in plan.routes if route.signature == leg.signature]
    shape = wish.limits, wish.clearance, None, wish.goal_yaw
    return replace(plan, routes=tuple(shaped(tether, route, *shape) for route in same))


def _off_the_cable(tour: Tour, cable: SlackCable, wish: Wish, yaws: Sequence[float | None]) -> Tour:
    legs, complete = [], tour.complete
    for leg, yaw in zip_longest(tour.legs, yaws[: len(tour.legs)]):
        ask = functools.partial(_in_class, wish._replace(goal_yaw=yaw), leg)
        request = Request(ask, lambda one: one.path_length, wish.clearance)
        plan = avoiding(cable, Plan(Status.OK, routes=(leg,)), request)
        legs.append(plan.routes[0])
        cable, complete = cable.after(legs[-1]), complete and plan.complete
    return replace(tour, legs=tuple(legs), complete=complete)


@nearby
def plan_tour(
    tether: Tether,
    goals: ArrayLike,
    limits: Limits,
    *,
    return_home: bool = False,
    any_order: bool = False,
    clearance: float = 0.0,
    heading: float | None = None,
    goal_yaws: Sequence[float | None] | None = None,
    avoid: ArrayLike | None = None,
    budget: Budget | None = None,
) -> Tour:
    """Plan the shortest feasible way through the goals, choosing the class at each.

    `return_home` adds a leg to where `plan_home` would end. `max_wrap_angle` and `allow_crossing`
    hold at every goal. Malformed arguments raise; every other failure is a status, whose message
    counts goals from 1. `clearance`, `heading` and `goal_yaws`, which has an angle or None for each
    goal, shape the legs as in `plan_routes`. With `avoid`, each leg keeps its class, and keeps off
    the cable as the legs before have left it.

    >>> from tether_planner import World, lift_tether
    >>> world = World.from_polygons([[0, 0], [9, 0], [9, 9], [0, 9]], [[[4, 3], [4, 7]]])
    >>> tether = lift_tether(world, anchor=[0, 6])
    >>> tour = plan_tour(tether, [[8, 6], [4, 8]], Limits(11), any_order=True)
    >>> tour.order, round(tour.path_length, 2), tour.complete
    ((1, 0), 8.94, True)
    """
    targets, meter = as_points(goals, "goals", MAX_TOUR_GOALS), Meter(budget)
    if any_order and len(targets) > MAX_ANY_ORDER_GOALS:
        raise TetherPlannerError(
            f"there are {len(targets)} goals; the limit in any order is {MAX_ANY_ORDER_GOALS}"
        )
    room, angle = as_length(clearance, "clearance"), as_angle(heading, "heading")
    yaws, notes = as_yaws(goal_yaws, len(targets)), [*tether.warnings]
    cable = SlackCable.of(avoid, tether, limits)
    try:
        refuse_impossible(tether, limits)
        notes += allowance(tether, limits)[1]
        planner = TourSearch(tether, _places(tether, targets), limits, any_order, meter)
        tour = _best_tour(planner, return_home)
        ends = [yaws[index] for index in tour.order]
        tour = replace(tour, legs=shaped_legs(tether, tour.legs, limits, room, angle, ends))
        if cable is not None:
            tour = _off_the_cable(tour, cable, Wish(limits, meter, _CLASSES, clearance=room), ends)
    except TetherPlannerError as error:
        tour = Tour(error.status, error.message, failed(error).complete)
    return replace(tour, message="; ".join(filter(None, (tour.message, *notes))))
