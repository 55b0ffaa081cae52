"""The active route in space: planning it from where the robot is, and watching over it."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from tether_planner.checks import Floats
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.geometry.polyline import distances_along, evenly
from tether_planner.planning.request import Limits, allowance
from tether_planner.planning.results import Plan, Route, Tour
from tether_planner.planning.routes import failed, noted
from tether_planner.search.budget import Budget, running
from tether_planner.session.base import Outcome, Stop
from tether_planner.session.spatial.robot import SpatialRobot
from tether_planner.spatial import Tether, plan_home, plan_routes, plan_tour
from tether_planner.spatial.paths import FREE, fits, taut_path
from tether_planner.spatial.results import route_along

_ASTRAY, _ARRIVED, _STEP = 1.0, 0.25, 0.1  # metres: from the path, from its end, and along it


@dataclass(frozen=True, eq=False)
class SpatialEnquiry:
    """What a request is planned from and held to. See `Enquiry`."""

    tether: Tether
    limits: Limits
    budget: Budget

    def routes(self, goal: Stop, k: int | None, rank_by: str) -> Plan:
        if k is None:
            raise TetherPlannerError("in three dimensions, routes cannot all be listed; give a k")
        return plan_routes(
            self.tether, goal[0], self.limits, k=k, rank_by=rank_by, budget=self.budget
        )

    def goals(self, stops: Sequence[Stop], rank_by: str, *, costs_only: bool) -> Sequence[Plan]:
        if not stops:
            raise TetherPlannerError("give at least one goal")
        return [self.routes(stop, 1, rank_by) for stop in stops]

    def tour(self, stops: Sequence[Stop], *, return_home: bool, any_order: bool) -> Tour:
        options = {"return_home": return_home, "any_order": any_order}
        goals = [point for point, _ in stops]
        return plan_tour(self.tether, goals, self.limits, budget=self.budget, **options)


@dataclass(frozen=True, eq=False)
class _Course:
    """The active route's path in short steps, and how many of them the robot has passed."""

    outcome: Outcome
    path: Floats
    passed: int = 0
    checked: tuple[Tether, Limits] | None = None

    @classmethod
    def of(cls, outcome: Outcome) -> _Course:
        route = outcome.plan.routes[0]
        return cls(outcome, evenly(route.path, int(route.path_length / _STEP) + 2))

    def reached(self, robot: Floats) -> int | None:
        """Return the first point on that the robot is nearest to, or None if it is astray."""
        gaps = np.linalg.norm(self.path[self.passed :] - robot, axis=1)
        is_nearest = (gaps <= _ASTRAY) & (gaps <= np.r_[gaps[1:], np.inf])
        return self.passed + int(is_nearest.argmax()) if is_nearest.any() else None


class SpatialPilot:
    """Plans outside any lock, on immutable snapshots. See `Piloting`."""

    def __init__(self, robot: SpatialRobot, *, timed: bool) -> None:
        self._robot, self._timed, self._lock = robot, timed, threading.Lock()
        self._course: _Course | None = None
        self.latest: Outcome | None = None
        self.standing: Outcome | None = None
        self.off_course = False

    def forget(self) -> None:
        """Drop the active route."""
        with self._lock:
            self._course, self.standing, self.off_course = None, None, False

    def plan(
        self,
        goal: Floats | None,
        yaw: float | None = None,
        *,
        start: Floats | None = None,
        tolerance: float = 0.0,
        cancel: Callable[[], bool] | None = None,
    ) -> Outcome:
        settings = self._robot.settings
        timeout, limits = settings.planning_timeout if self._timed else None, settings.limits()
        budget, is_here = running(Budget(timeout=timeout, cancel=cancel)), True
        try:
            tether = self._robot.tether()
            if start is not None and math.dist(start, tether.points[-1]) > settings.jump_distance:
                there, is_here = plan_routes(tether, start, limits, k=1, budget=budget), False
                if not there.routes:
                    message = f"the robot cannot get to the start: {there.message}"
                    raise TetherPlannerError(message, Status.START_BLOCKED)
                tether = cast(Tether, there.routes[0].final_state)
            if goal is None:
                plan = plan_home(tether, limits, budget=budget)
            else:
                enquiry = SpatialEnquiry(tether, limits, budget)
                plan = enquiry.routes((goal, yaw), settings.max_routes, settings.rank_by)
        except TetherPlannerError as error:
            plan = failed(error)
        return self.conclude(Outcome(plan, yaw, goal), is_active=is_here)

    def conclude(self, outcome: Outcome, *, is_active: bool = True) -> Outcome:
        outcome = replace(outcome, plan=noted(outcome.plan, [self._robot.doubt]))
        with self._lock:
            self._course = _Course.of(outcome) if is_active and outcome.plan.routes else None
            self.latest, self.standing, self.off_course = outcome, outcome, False
        return outcome

    def plan_again(self) -> Outcome | None:
        course = self._course
        return None if course is None else self.plan(course.outcome.goal, course.outcome.yaw)

    def choose(self, rank: int) -> Outcome:
        if (course := self._course) is None or course.outcome.goal is None:
            raise TetherPlannerError("there are no ranked routes to choose from; send a goal first")
        routes, tether = course.outcome.plan.routes, self._robot.tether()
        if not 1 <= rank <= len(routes):
            raise TetherPlannerError(f"there is no route {rank}; choose from 1 to {len(routes)}")
        back = course.path[: (course.reached(tether.points[-1]) or course.passed) + 1][::-1]
        most, taken = allowance(tether, self._robot.settings.limits())[0], list[Route]()
        for each in (routes[rank - 1], *routes[: rank - 1], *routes[rank:]):
            line = tether.world.grid.to_cells(np.r_[tether.points[-1:], back, each.path])
            path = taut_path(tether.world, line)
            if (
                path is not None
                and (new := route_along(tether, path, most)).peak_tether_length <= most
            ):
                taken.append(new)
            elif not taken:
                raise TetherPlannerError(f"route {rank} is no longer feasible", Status.UNREACHABLE)
        plan = Plan(Status.OK, "", False, tuple(taken))
        return self.conclude(replace(course.outcome, plan=plan, is_chosen=True))

    def _stands(self, course: _Course, tether: Tether, limits: Limits) -> bool:
        """Fly the rest again, as the cable may have gone round something by its other side."""
        world, ahead = tether.world, course.path[course.passed :]
        path = world.grid.to_cells(np.r_[tether.points[-1:], ahead])
        if course.checked is None or course.checked[1] == limits:
            limits = replace(limits, tether_margin=0.0)  # which is there to be strayed into
        most = allowance(tether, limits)[0] + math.dist(tether.points[-1], ahead[0])
        rest = route_along(tether, path, most)
        is_free = course.outcome.goal is not None or rest.tether_length < FREE * world.resolution
        is_same = world is cast(Tether, course.outcome.plan.routes[0].final_state).world
        return rest.peak_tether_length <= most and is_free and (is_same or fits(world, path[1:]))

    def review(self) -> Outcome | None:
        if (old := self._course) is None:
            return None
        try:
            tether, limits = self._robot.tether(), self._robot.settings.limits()
        except TetherPlannerError:
            return None
        if old.checked == (tether, limits):
            return None
        passed = old.reached(tether.points[-1])
        course = replace(old, passed=old.passed if passed is None else passed)
        stands = passed is None or self._stands(course, tether, limits)
        with self._lock:
            if self._course is not old:
                return None
            self._course, self.off_course = (
                replace(course, checked=(tether, limits)),
                passed is None,
            )
            if stands and distances_along(course.path[course.passed :])[-1] < _ARRIVED:
                self._course = self.standing = None
        return None if stands else self.plan_again()
