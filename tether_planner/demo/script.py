"""Finding, on any map, a few goals that show what the planner is for."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from tether_planner.checks import Floats
from tether_planner.cover.tether import Tether
from tether_planner.planning.goals import plan_goals
from tether_planner.planning.request import Limits
from tether_planner.planning.results import Route

_PLACES, _TRIES, _WINDING_GOALS = 80, 24, 3
_ROOM = 0.3  # metres round the robot at a goal
_WORTH_A_DRIVE = 1.0
_HASTE = 0.25  # what a metre of driving costs, against a metre of cable that is wound up


class Act(NamedTuple):
    """What to say, and the goal to send. None is home."""

    caption: str
    goal: Floats | None


def _places(home: Tether, reach: float, rng: np.random.Generator) -> Floats:
    world = home.world
    points = home.points[0] + rng.uniform(-reach, reach, (100 * _PLACES, 2))
    points = points[shapely.contains_xy(world.free_space, points)]
    walls = world.free_space.boundary
    shapely.prepare(walls)
    return points[~shapely.dwithin(walls, shapely.points(points), world.robot_radius + _ROOM)]


def script(home: Tether, limits: Limits, rank_by: str) -> list[Act]:
    """Wind the cable up, go where it must be unwound, ask for too much, and go home."""
    rng, cable = np.random.default_rng(0), limits.max_tether_length
    places = _places(home, 1.4 * cable, rng)[: 2 * _PLACES]
    plans = plan_goals(home, places, limits) if len(places) else ()
    near = places[[bool(plan.routes) for plan in plans]][:_PLACES]
    shortest = np.array([plan.routes[0].tether_length for plan in plans if plan.routes][:_PLACES])

    def routes(tether: Tether, within: Limits = limits) -> list[Route]:
        found = plan_goals(tether, near, within, rank_by=rank_by)
        return [route for plan in found for route in plan.routes]

    def attempt(first: Route) -> tuple[float, list[Floats]]:
        """Return how well some goals that begin with a route make the point, and those goals."""
        legs = [first]
        while len(legs) < _WINDING_GOALS and len(ways := routes(legs[-1].final_state)) == len(near):
            wound = [way.tether_length - _HASTE * way.path_length for way in ways] - shortest
            if (best := ways[wound.argmax()]).path_length < _WORTH_A_DRIVE:
                break
            legs.append(best)
        tied, free = (routes(legs[-1].final_state, each) for each in (limits, endless))
        if len(tied) < len(near):
            return -np.inf, []
        detours = [a.path_length - 1.5 * b.path_length for a, b in zip(tied, free, strict=True)]
        legs.append(tied[np.argmax(detours)])
        merit = max(detours) - _HASTE * sum(leg.path_length for leg in legs[:-1])
        return (merit if max(detours) > 0 else -np.inf), [leg.path[-1] for leg in legs]

    endless, acts = replace(limits, max_tether_length=3 * cable), list[Act]()
    tried = map(attempt, routes(home)[:_TRIES] if len(near) else ())
    merit, goals = max(tried, key=lambda each: each[0], default=(-np.inf, []))
    if merit > -np.inf:
        acts += [Act("The robot winds its cable up", goal) for goal in goals[:-1]]
        acts.append(Act("The direct way needs too much cable, so it unwinds first", goals[-1]))
    elif len(near):
        acts.append(Act("Nothing here can wind this cable up", near[shortest.argmax()]))
    beyond = np.array([plan.required_tether_length or 0.0 for plan in plans]) - cable
    if (beyond > 0).any():
        far = places[np.where(beyond > 0, abs(beyond - 0.15 * cable), np.inf).argmin()]
        acts.append(Act("This goal is out of reach, so the robot stays", far))
    return [*acts, Act("Going home unwinds the cable", None)]
