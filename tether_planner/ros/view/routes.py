"""The goal, and the ranked routes to it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from visualization_msgs.msg import Marker

from tether_planner.checks import Floats
from tether_planner.cover.tether import Tether
from tether_planner.planning.parting import parting
from tether_planner.planning.request import Limits, allowance, may_end
from tether_planner.planning.results import Route
from tether_planner.ros.view.markers import BAD, ROUTES, Pen, badge_places
from tether_planner.session.base import Outcome

Ranked = dict[int, Route]
"""Routes by their rank, from 1."""
_CROSS = np.array([[-1.0, -1], [1, 1], [-1, 1], [1, -1]])


def still_allowed(outcome: Outcome | None, tether: Tether | None, limits: Limits) -> Ranked:
    """Return those of a plan's routes that today's limits allow."""
    if outcome is None or tether is None:
        return {}
    longest = allowance(tether, limits)[0]
    # The first is the pilot's to withdraw, as its longest stretch may be behind the robot.
    return {
        rank: route
        for rank, route in enumerate(outcome.plan.routes, 1)
        if rank == 1 or (route.peak_tether_length <= longest and may_end(route.final_state, limits))
    }


def _goal(goal: Floats, unit: float, *, is_refused: bool) -> list[Marker]:
    pen = Pen("goal", unit, BAD if is_refused else ROUTES[0], 0.9)
    mark = pen.through(Marker.LINE_LIST, goal + 1.1 * unit * _CROSS, 0.5)
    return [pen.ring(goal, 3.2, 0.4), mark if is_refused else pen.disc(goal, 1.2)]


def draw_routes(outcome: Outcome | None, routes: Ranked, unit: float) -> list[Marker]:
    """Draw each route's path with its number, and thinly the tether that it leaves."""
    if outcome is None:
        return []
    drawn = {rank: route for rank, route in routes.items() if rank <= len(ROUTES)}
    paths = [route.path for route in drawn.values()]
    goal = paths[0][-1] if paths else outcome.goal
    markers = [] if goal is None else _goal(goal, unit, is_refused=not outcome.plan.routes)
    places = badge_places(paths, routes[1].final_state.world, unit) if paths else []
    for (rank, route), spot in zip(drawn.items(), places, strict=True):
        pen = Pen(f"route_{rank}", unit, ROUTES[rank - 1], 0.45 - 0.02 * rank)  # the best on top
        markers += [
            pen.line(route.path, 0.5 if rank == 1 else 0.25),
            replace(pen, level=0.15, alpha=0.6 if rank == 1 else 0.25).line(route.tether, 0.12),
            *replace(pen, level=0.7).badge(str(rank), spot),
        ]
        if rank > 1:
            fork = parting(route, routes[1]).point
            markers.append(replace(pen, ns="partings").through(Marker.SPHERE_LIST, fork, 0.8))
    return markers
