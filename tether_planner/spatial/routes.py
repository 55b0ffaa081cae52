"""Ranked routes to a goal. Each is flown to be checked, and none is proven best."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from tether_planner.checks import Floats, as_choice, as_count, as_point, place
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.limits import MAX_BEADS, MAX_ROUTES
from tether_planner.planning.refusals import too_short
from tether_planner.planning.request import Limits, Ranking
from tether_planner.planning.results import Plan
from tether_planner.planning.routes import ranked
from tether_planner.search.budget import Budget, Meter
from tether_planner.spatial.results import answered
from tether_planner.spatial.search import Search
from tether_planner.spatial.tether import Tether, refuse_outside


def _goal_in_cells(tether: Tether, goal: Floats) -> Floats:
    world, name = tether.world, f"the goal {place(goal)}"
    refuse_outside(world, goal[None], "the goal", Status.GOAL_BLOCKED)
    end, needed = world.grid.to_cells(goal), world.fit * world.resolution
    if np.abs(end - tether.beads[0]).max() > MAX_BEADS:
        raise TetherPlannerError(f"{name} is far beyond any cable; check it", Status.UNREACHABLE)
    if (room := world.clearance([goal])[0]) < needed and math.dist(end, tether.beads[0]) > 1e-6:
        where = f"{room:.3f} m from a surface, and the robot needs {needed:.3f} m"
        where = where if room else "in something solid, or in unknown space"
        raise TetherPlannerError(f"{name} is {where}; move it", Status.GOAL_BLOCKED)
    return end


def plan_routes(
    tether: Tether,
    goal: ArrayLike,
    limits: Limits,
    *,
    k: int = 5,
    rank_by: str = "path",
    budget: Budget | None = None,
) -> Plan:
    """Rank up to `k` routes to a goal that leave different cables, as the planar twin does.

    They are not proven to be the best, so a plan is never `complete`.

    >>> from tether_planner.spatial import World, lift_tether
    >>> world = World.from_mesh([[[0, -2, -2], [0, 2, -2], [0, 0, 2]]], robot_radius=0.3)
    >>> plan = plan_routes(lift_tether(world, anchor=[-3, 0, 0]), [3, 0, 0], Limits(9), k=3)
    >>> [round(route.tether_length, 1) for route in plan.routes]
    [6.3, 6.3, 7.3]
    """
    target, ranking = as_point(goal, "goal", 3), as_choice(rank_by, "rank_by", Ranking)
    count, meter = as_count(k, "k", MAX_ROUTES), Meter(budget)

    def ask() -> Plan:
        search, note = (
            Search(tether, _goal_in_cells(tether, target), limits, count, ranking, meter),
            "",
        )
        try:
            if (peak := search.run()) is not None:
                return too_short(f"the goal {place(target)}", peak + limits.tether_margin, limits)
        except TetherPlannerError as stop:
            if not search.routes or stop.status is Status.CANCELLED:
                raise
            note = stop.message
        return Plan(Status.OK, note, routes=ranked(search.routes, ranking)[:count])

    return answered(tether, limits, ask)
