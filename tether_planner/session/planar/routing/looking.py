"""Going to see whether a thing that bars a goal is still there.

A box that was carried off out of the robot's sight stays on a costmap, and goes on holding the
cable. A robot that only refuses its goals would never find that out. And someone who stands in
the way will soon move on.
"""

from __future__ import annotations

from dataclasses import replace
from enum import IntEnum
from itertools import compress

import numpy as np
import shapely

from tether_planner.checks import Floats, place
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.planning.results import Plan, Route
from tether_planner.search.budget import Budget
from tether_planner.session.base import Outcome
from tether_planner.session.planar.robot import Robot
from tether_planner.session.planar.routing.caution import Caution, Shape, driven
from tether_planner.session.planar.routing.choosing import Chooser
from tether_planner.session.planar.routing.homing import caveat
from tether_planner.session.planar.routing.newcomers import (
    Newcomer,
    fewest_that,
    newcomers,
    without,
)
from tether_planner.tracking import tuning
from tether_planner.tracking.hypotheses.belief import Belief
from tether_planner.tracking.hypotheses.cable import Cable
from tether_planner.tracking.memory import things as th

_CLOSE = tuning.SIGHT / 2  # from here a thing is in sight, wherever a controller stops
_TRUSTED = 60.0  # seconds for which a thing that was seen is not worth a drive for the same goal
_PAUSE = 30.0  # seconds for which someone may stand still
_STEP = 0.1
_BARRED = (Status.OK, Status.TETHER_TOO_SHORT, Status.UNREACHABLE, Status.GOAL_BLOCKED)


class _Prospect(IntEnum):
    """How good the answer to a request is."""

    REFUSED, MAY_LEAVE_CABLE_OUT, GOOD = range(3)


def _in_sight(cable: Cable, points: Floats, things: list[Newcomer], reach: float) -> th.Mask:
    """Tell of several things, or of several points, which are in reach with no wall between."""
    floor = cable.map.bare.free_space
    shapes = np.array([each.shape for each in things], object)
    lines = shapely.shortest_line(shapely.points(points), shapes)
    return np.asarray((shapely.length(lines) <= reach) & shapely.covers(floor, lines))


class Lookout:
    """Finds ways to look. It changes neither the cable nor the active route."""

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self._seen: dict[int, float] = {}  # when each thing was last in sight, or set out for
        self._goal: list[float] | None = None  # for which that was

    def _chooser(self, belief: Belief, goal: Floats | None, budget: Budget) -> Chooser:
        shape = Shape(0.0, None, None)
        return Chooser(goal, 0.0, shape, budget, self._robot.settings, belief, None, None)

    def _prospect(self, belief: Belief, goal: Floats | None, budget: Budget) -> _Prospect:
        tether = belief.wound if goal is None else belief.tether
        caution = Caution.of(belief, self._robot.settings)
        if not (routes := self._chooser(belief, goal, budget).routes(tether, caution).routes):
            return _Prospect.REFUSED
        is_unsure = goal is None and caveat(tether, caution, routes[0])
        return _Prospect.MAY_LEAVE_CABLE_OUT if is_unsure else _Prospect.GOOD

    def _unseen(self, cable: Cable, things: list[Newcomer]) -> list[Newcomer]:
        """Return those of some things that are out of sight, and were not just looked at."""
        now = self._robot.time
        seen = {number: when for number, when in self._seen.items() if now - when < _TRUSTED}
        in_sight = _in_sight(cable, cable.trail[-1:], things, tuning.SIGHT)
        self._seen = seen = seen | {each.number: now for each in compress(things, in_sight)}
        return [each for each in things if each.number not in seen]

    def _barring(
        self, cable: Cable, things: list[Newcomer], goal: Floats | None, budget: Budget
    ) -> list[Newcomer]:
        """Return the first few of some things that all have to go for a request to gain."""
        if not things or (now := self._prospect(cable.belief, goal, budget)) is _Prospect.GOOD:
            return []
        return fewest_that(
            lambda gone: self._prospect(without(cable, gone).belief, goal, budget) > now, things
        )

    def _way_to_see(self, cable: Cable, thing: Newcomer, budget: Budget) -> Route | None:
        """Return a route that ends in sight of a thing, and that the guard allows."""
        robot, belief = self._robot, cable.belief
        shape = Shape(robot.settings.clearance, robot.twist.heading, None)
        chooser = self._chooser(belief, thing.middle, budget)
        chooser = replace(chooser, tolerance=tuning.SIGHT, shape=shape, lying=robot.lying)
        caution = Caution.of(belief, robot.settings)
        for route in chooser.routes(belief.tether, Caution()).routes:
            if route.path_length > 0:
                path = shapely.get_coordinates(shapely.LineString(route.path).segmentize(_STEP))
                is_close = _in_sight(cable, path, [thing], _CLOSE)
                path = path[: is_close.argmax() + 1] if is_close.any() else path
                if caution.lets(belief.tether, path):
                    return driven(belief.tether, path)
        return None

    def plan(self, request: Outcome | None, budget: Budget) -> Plan:
        """Return the way to see what stood in the way of a request, or raise why there is none.

        The status `goal_blocked` says that it may be someone who is worth waiting for.
        """
        self._robot.belief()  # which raises unless the cable is known
        cable = self._robot.cable
        if cable is not None and request is not None and request.plan.status in _BARRED:
            if (goal := None if request.goal is None else request.goal.tolist()) != self._goal:
                self._seen, self._goal = {}, goal
            things = [each for each in newcomers(cable) if each.is_sensed]
            for thing in self._barring(cable, self._unseen(cable, things), request.goal, budget):
                self._seen[thing.number] = self._robot.time
                if (route := self._way_to_see(cable, thing, budget)) is not None:
                    where = place(thing.middle)
                    note = f"going to see whether what was put down near {where} is still there"
                    return Plan(Status.OK, note, routes=(route,))
            recent = [each for each in things if each.age < _PAUSE]
            if barring := self._barring(cable, recent, request.goal, budget):
                where = place(barring[0].middle)
                note = f"waiting for what has come near {where} to move on; if it will not, move it"
                raise TetherPlannerError(note, Status.GOAL_BLOCKED)
        raise TetherPlannerError("nothing that is out of sight bars the goal", Status.UNREACHABLE)
