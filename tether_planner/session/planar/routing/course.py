"""The route that the robot was sent along, checked against its pose and the newest map."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
import shapely

from tether_planner.checks import Floats
from tether_planner.cover.signature import signature
from tether_planner.cover.sleeve import measure
from tether_planner.cover.tether import Tether, fit_polyline, relaid
from tether_planner.errors import TetherPlannerError
from tether_planner.geometry.meshes.mesh import ON_WALL
from tether_planner.geometry.world import World
from tether_planner.jit import xy
from tether_planner.planning.request import Limits, Ranking, allowance
from tether_planner.planning.results import Plan, Route, drive
from tether_planner.planning.routes import score
from tether_planner.tracking.hypotheses.belief import Belief

_STEP = 0.1
_ARRIVED = 0.25
_AT_THE_GOAL = 0.5  # as far as a goal checker's tolerance is ever set


def word(world: World, *pieces: Floats) -> tuple[int, ...]:
    """Return the signature in a world of polylines in map coordinates, joined end to end."""
    return signature(world.local.punctures, world.frame.to_local(np.concatenate(pieces)))


@dataclass(frozen=True, eq=False)
class Course:
    """A published route. `goal` is None for the way home."""

    start: Floats  # the taut tether before it
    route: Route
    world: World  # the newest in which it is known to be feasible, within `limits`
    limits: Limits
    goal: Floats | None
    yaw: float | None = None
    tolerance: float = 0.0
    suits_all: bool = False  # whether every class that the cable might be in allowed it
    caveat: str = ""  # why the cable may not be free at the end of the way home
    fixed: bool = False  # a tour, or somebody's choice, which its goal alone cannot replace
    chosen: bool = False  # by an operator, so that its class stays first however it ranks

    def tether(self, belief: Belief) -> Tether:
        """Return the class from which the route was planned."""
        return belief.wound if self.goal is None else belief.tether

    def is_for(self, goal: Floats | None) -> bool:
        """Tell whether it was planned to a goal."""
        return goal is not None and self.goal is not None and math.dist(self.goal, goal) <= 1e-3

    def leads(self, tether: Tether, ahead: Floats) -> bool:
        """Tell whether driving on along some points would end in the route's class."""
        world = tether.world
        return word(world, self.start, self.route.path) == word(world, tether.points, ahead)

    def ends_as(self, route: Route) -> bool:
        """Tell whether a later route to the same goal ends in this one's class."""
        return route.signature == word(route.final_state.world, self.start, self.route.path)

    def is_missed(self, tether: Tether) -> bool:
        """Tell whether the robot is at the route's end, but in another class."""
        end = self.route.path[-1]
        return (
            math.dist(tether.points[-1], end) < _AT_THE_GOAL
            and tether.local.sleeve.straight_to(xy(tether.world.frame.to_local(end))) is not None
            and not self.leads(tether, end[None])
        )

    def ahead(self, tether: Tether) -> Floats | None:
        """Return what is left of the path, or None if the robot is no longer in its class."""
        line = shapely.LineString(self.route.path)
        path = shapely.get_coordinates(line.segmentize(_STEP)) if line.length else self.route.path
        gap = np.hypot(*(path - tether.points[-1]).T)
        # A path that unwinds passes one place several times, each in another class.
        near = np.flatnonzero(gap <= gap.min() + 0.5)
        passes = [
            run[gap[run].argmin()] for run in np.split(near, np.flatnonzero(np.diff(near) > 1) + 1)
        ]
        for index in (*passes, *near):
            planned = word(tether.world, self.start, path[: index + 1])
            if planned == word(tether.world, tether.points, path[index : index + 1]):
                return np.array(path[index:])
        return None

    def is_done(self, ahead: Floats) -> bool:
        """Tell whether so little is left that the robot has arrived."""
        return measure(ahead)[0] < _ARRIVED

    def is_feasible(self, tether: Tether, ahead: Floats, limits: Limits) -> bool:
        """Tell whether the rest of the path is clear in the tether's world, and within limits."""
        world = tether.world
        try:
            fit = fit_polyline(world, np.r_[tether.points, ahead], _ARRIVED)
        except TetherPlannerError:
            return False
        first = len(tether.points)  # where the robot joins the path
        if not fit.whole or fit.gaps[first + 1 :].max(initial=0) > ON_WALL:
            return False
        pieces = [
            fit.sleeve(index, index + 1).taut() for index in range(first, len(fit.points) - 1)
        ]
        path = np.concatenate([fit.points[[first, first]], *pieces])
        line, least = shapely.LineString(path), world.robot_radius - ON_WALL
        floor = world.floor.polygons
        walls = floor.boundary
        shapely.prepare([floor, walls])
        if world.robot_radius and shapely.dwithin(walls, line, least):
            return False
        if world.floor is not world.local and line.difference(floor).length > ON_WALL:
            return False
        route = drive(relaid(tether, fit.sleeve(0, first)), path)
        return (
            route is not None
            and route.peak_tether_length <= allowance(tether, limits)[0]
            and route.wrap_angle <= (limits.max_wrap_angle or np.inf) + ON_WALL
            and (limits.allow_crossing or self.goal is None or route.crossings == 0)
        )

    def held(self, plan: Plan, ranking: Ranking, margin: float) -> Plan | None:
        """Return the plan with this course's class first, if it is as good as the best."""
        for route in plan.routes:
            is_as_good = (
                route.slack_overs in (None, plan.routes[0].slack_overs)
                and score(route, ranking) <= score(plan.routes[0], ranking) + margin
            )
            if (self.chosen or is_as_good) and self.ends_as(route):
                return replace(
                    plan, routes=(route, *(other for other in plan.routes if other is not route))
                )
        return None
