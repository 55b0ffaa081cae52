"""A way through several goals. Each leg is chosen with the cable that it leaves in mind."""

from __future__ import annotations

from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist

from tether_planner.checks import Floats, as_points
from tether_planner.errors import Status
from tether_planner.limits import MAX_GOALS
from tether_planner.planning.request import Limits
from tether_planner.planning.results import Plan, Route, Tour
from tether_planner.search.budget import Budget, running
from tether_planner.spatial.home import plan_home
from tether_planner.spatial.routes import plan_routes
from tether_planner.spatial.tether import Tether

Legs = tuple[Route, ...]


def _order(start: Floats, goals: Floats, end: Floats | None) -> list[int]:
    """Return a short order by straight lines: the nearest next, improved by 2-opt."""
    points = np.vstack([goals, start, start if end is None else end])
    apart, order, left = cdist(points, points), [len(goals)], set(range(len(goals)))
    apart[:, -1] *= end is not None
    while left:
        order.append(min(left, key=apart[order[-1]].__getitem__))
        left.remove(order[-1])
    order, is_better = [*order, -1], True
    while is_better:
        is_better = False
        for i, j in combinations(range(1, len(order) - 1), 2):
            a, b, c, d = order[i - 1], order[i], order[j], order[j + 1]
            if apart[a, c] + apart[b, d] < apart[a, b] + apart[c, d] - 1e-9:
                order[i : j + 1], is_better = order[i : j + 1][::-1], True
    return order[1:-1]


def _flown(legs: Legs) -> float:
    return sum(leg.path_length for leg in legs)


def plan_tour(
    tether: Tether,
    goals: ArrayLike,
    limits: Limits,
    *,
    return_home: bool = False,
    any_order: bool = False,
    budget: Budget | None = None,
) -> Tour:
    """Plan through some goals, in their order unless `any_order`. It is not proven shortest.

    At each goal two tours are kept: the shortest so far, and the shortest if it then went home.
    """
    points, budget = as_points(goals, "goals", MAX_GOALS, 3), budget and running(budget)
    order = [*range(len(points))]
    if any_order:
        order = _order(tether.points[-1], points, tether.points[0] if return_home else None)
    tours: list[Legs] = [()]
    notes: dict[str, None] = {}
    for index in [*order, *[None] * return_home]:
        plans: list[tuple[Legs, Plan]] = []
        for legs in tours:
            state: Any = legs[-1].final_state if legs else tether
            if index is None:
                plans.append((legs, plan_home(state, limits, budget=budget)))
            for rank_by in ("path", "round_trip") * (index is not None):
                plan = plan_routes(
                    state, points[index], limits, k=1, rank_by=rank_by, budget=budget
                )
                plans.append((legs, plan))
        longer, last = [(*legs, *plan.routes) for legs, plan in plans if plan.routes], plans[-1][1]
        if not longer or last.status is Status.CANCELLED:
            name = "" if index is None else f"goal {index + 1}: "
            return Tour(last.status, name + last.message, last.complete)
        notes |= {plan.message: None for _, plan in plans if plan.routes and plan.message}
        tidy = min(longer, key=lambda legs: _flown(legs) + legs[-1].tether_length)
        tours = [*dict.fromkeys([min(longer, key=_flown), tidy])]
    return Tour(Status.OK, "; ".join(notes), False, tours[0], tuple(order))
