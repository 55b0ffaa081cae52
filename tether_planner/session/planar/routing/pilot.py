"""The active route: planning it from where the robot is, and watching over it."""

from __future__ import annotations

import contextlib
import math
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from tether_planner.checks import Floats
from tether_planner.cover.sleeve import measure
from tether_planner.cover.tether import Tether, lift_tether, relaid
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.planning.results import Plan, route_along
from tether_planner.planning.routes import failed, noted, plan_routes
from tether_planner.planning.tours.planner import plan_tour
from tether_planner.search.budget import Budget, Meter, running
from tether_planner.search.paths import joined
from tether_planner.session.base import Outcome
from tether_planner.session.planar.maps import MapBuilder
from tether_planner.session.planar.robot import Robot
from tether_planner.session.planar.routing.caution import Caution, Shape, suits
from tether_planner.session.planar.routing.choosing import Chooser
from tether_planner.session.planar.routing.course import Course
from tether_planner.session.planar.routing.homing import caveat
from tether_planner.session.planar.routing.looking import Lookout
from tether_planner.session.planar.routing.newcomers import past_gaps
from tether_planner.tracking.hypotheses.belief import Belief
from tether_planner.waiting import POLL

_STIR, _STOPPED = 0.1, 1.5  # a robot that moves and turns by less, for so many seconds, has stopped
_MOST_RECENT = 3  # courses


class Pilot:
    """Plans outside any lock, on immutable snapshots. See `Piloting`."""

    def __init__(self, robot: Robot, maps: MapBuilder, *, timed: bool) -> None:
        self._maps, self._lookout = maps, Lookout(robot)
        self._robot, self._timed, self._lock = robot, timed, threading.Lock()
        self.course: Course | None = None
        """The active route."""
        self._recent: tuple[Course, ...] = ()  # the newest first
        self._chosen: Course | None = None
        self._rest: tuple[tuple[float, ...], float] | None = None  # a pose, and since when
        self.off_course = False
        self.latest: Outcome | None = None
        self.standing: Outcome | None = None

    def forget(self) -> None:
        """Drop the active route."""
        with self._lock:
            self.course = self._chosen = self.standing = None
            self.off_course, self._recent = False, ()

    def course_along(self, path: Floats) -> Course | None:
        """Return a recent course, if a path is its own with more points.

        A new map may have had it planned again while the path was on its way to a controller.
        """
        for course in self._recent:
            has_its_ends = np.array_equal(course.route.path[[0, -1]], path[[0, -1]])
            if has_its_ends and abs(course.route.path_length - measure(path)[0]) < 1e-6:
                return course
        return None

    def _activate(self, course: Course | None) -> None:
        self.course, self.off_course, self._rest = course, False, None
        if course is not None:
            self._recent = course, *self._recent[: _MOST_RECENT - 1]

    def adopt(self, course: Course) -> None:
        """Make a route that somebody else chose the active one."""
        with self._lock:
            self._activate(course)
            self.standing = None

    def _from(self, tether: Tether, start: Floats, budget: Budget) -> Tether:
        """Return the state that the robot would be in at a start that is not its own place."""
        settings = self._robot.settings
        if math.dist(tether.points[-1], start) <= settings.jump_distance:
            with contextlib.suppress(TetherPlannerError):
                points = np.r_[tether.points, [start]]
                there = lift_tether(tether.world, points, tolerance=settings.tether_tolerance)
                return relaid(tether, there.local.sleeve)
        plan = plan_routes(tether, start, settings.limits(), k=1, budget=budget)
        if not plan.routes:
            status = Status.START_BLOCKED if plan.status is Status.GOAL_BLOCKED else plan.status
            raise TetherPlannerError(f"the robot cannot get to the start: {plan.message}", status)
        return plan.routes[0].final_state

    def _budget(self, cancel: Callable[[], bool] | None) -> Budget:
        timeout = self._robot.settings.planning_timeout if self._timed else None
        return Budget(timeout=timeout, cancel=cancel)

    def await_map(self, budget: Budget) -> Budget:
        """Wait for a first map that is being built, and return what is left of the budget."""
        if not self._maps.awaits_first or budget.timeout is None:
            return budget
        meter = Meter(left := running(budget))
        while self._maps.awaits_first:
            if (stop := meter.spend(0)) is not None:
                late = f"the map is still being built after {budget.timeout:g} s; ask again"
                is_late = stop.status is Status.SEARCH_LIMIT
                raise TetherPlannerError(late, Status.NO_MAP) if is_late else stop
            time.sleep(POLL)
        return left

    def _is_at_robot(self, tether: Tether, belief: Belief) -> bool:
        apart = math.dist(belief.tether.points[-1], tether.points[-1])
        return apart <= self._robot.settings.jump_distance

    def _setting_out(
        self, tether: Tether, belief: Belief, start: Floats | None, budget: Budget
    ) -> tuple[Tether, Caution, float | None]:
        """Return the state at the start, with a caution and the heading if they apply."""
        if start is not None:
            tether = self._from(tether, start, budget)
        if self._is_at_robot(tether, belief):
            return tether, Caution.of(belief, self._robot.settings), self._robot.twist.heading
        return tether, Caution(), None

    def plan(
        self,
        goal: Floats | None,
        yaw: float | None = None,
        *,
        start: Floats | None = None,
        tolerance: float = 0.0,
        cancel: Callable[[], bool] | None = None,
    ) -> Outcome:
        """Plan to a goal, or home if there is none, and make the best route the active one."""
        settings, course = self._robot.settings, None
        limits, budget = settings.limits(), self._budget(cancel)
        chosen = self._chosen = each if (each := self._chosen) and each.is_for(goal) else None
        try:
            budget = self.await_map(budget)
            belief, cable = self._robot.belief(), self._robot.cable
            robot = belief.wound if goal is None else belief.tether
            tether, caution, heading = self._setting_out(robot, belief, start, budget)
            shape = Shape(settings.clearance, heading, yaw)
            last, lying = chosen or next(iter(self._recent), None), self._robot.lying
            chooser = Chooser(goal, tolerance, shape, budget, settings, belief, last, lying)
            plan, note = chooser.routes(tether, caution), ""
            if goal is None and start is None and cable and plan.status is Status.UNREACHABLE:
                caution = caution._replace(others=(tether, *caution.others))
                tether = past_gaps(cable, lambda each: bool(chooser.routes(each, Caution()).routes))
                plan = chooser.routes(tether, caution)
            if goal is None and plan.routes:
                note = caveat(tether, caution, plan.routes[0])
                plan = noted(plan, [note])
            if plan.routes and self._is_at_robot(tether, belief):
                course = Course(
                    tether.points,
                    plan.routes[0],
                    tether.world,
                    limits,
                    goal,
                    yaw,
                    tolerance,
                    suits_all=suits(caution.others, plan.routes[0].path, limits),
                    caveat=note,
                )
        except TetherPlannerError as error:
            plan = failed(error)
        is_chosen = bool(chosen and plan.routes and chosen.ends_as(plan.routes[0]))
        if chosen and plan.routes and not is_chosen:
            self._chosen = None
            plan = noted(plan, ["the chosen route is no longer feasible, so the best is taken"])
        return self.conclude(Outcome(plan, yaw, goal, is_chosen), course)

    def plan_again(self) -> Outcome | None:
        """Plan anew to the active route's goal, if there is one."""
        if (course := self.course) is None:
            return None
        if course.fixed:
            plan = Plan(Status.UNREACHABLE, "the active route is no longer feasible; plan again")
            return self.conclude(Outcome(plan, goal=course.goal))
        return self.plan(course.goal, course.yaw, tolerance=course.tolerance)

    def look(self, cancel: Callable[[], bool] | None = None) -> Plan:
        """Return a way to see whether what barred the latest plan is still there."""
        try:
            return self._lookout.plan(self.latest, running(self._budget(cancel)))
        except TetherPlannerError as error:
            return failed(error)

    def choose(self, rank: int) -> Outcome:
        """Go on to the goal in the class of one of the ranked routes, from where the robot is."""
        with self._lock:
            course, routes = self.course, self.standing.plan.routes if self.standing else ()
        if course is None or course.fixed or course.goal is None:
            raise TetherPlannerError("there are no ranked routes to choose from; send a goal first")
        if not 1 <= rank <= len(routes):
            raise TetherPlannerError(f"there is no route {rank}; choose from 1 to {len(routes)}")
        self._chosen = replace(course, route=routes[rank - 1], chosen=True)
        return self.plan(course.goal, course.yaw, tolerance=course.tolerance)

    def tour(
        self,
        stops: Sequence[Floats],
        yaw: float | None,
        *,
        start: Floats | None = None,
        cancel: Callable[[], bool] | None = None,
    ) -> Outcome:
        """Plan through points in order, to end at a yaw, and make that one route the active one."""
        settings, course = self._robot.settings, None
        limits, budget = settings.limits(), self._budget(cancel)
        try:
            budget = self.await_map(budget)
            belief = self._robot.belief()
            tether, caution, heading = self._setting_out(belief.tether, belief, start, budget)
            tour = plan_tour(
                tether,
                np.array(stops),
                limits,
                clearance=settings.clearance,
                heading=heading,
                goal_yaws=[*[None] * (len(stops) - 1), yaw],
                avoid=self._robot.lying,
                budget=budget,
            )
            plan = Plan(tour.status, tour.message, tour.complete)
            if tour.legs:
                route = route_along(
                    tether, joined(*(leg.local for leg in tour.legs if leg.local is not None))
                )
                plan = caution.judged(replace(plan, routes=(route,)), tether, limits)
                if plan.routes and self._is_at_robot(tether, belief):
                    course = Course(
                        tether.points, route, tether.world, limits, stops[-1], fixed=True
                    )
        except TetherPlannerError as error:
            plan = failed(error)
        return self.conclude(Outcome(plan, yaw, stops[-1]), course)

    def conclude(self, outcome: Outcome, course: Course | None = None) -> Outcome:
        """Record a plan, or a failure to make one, as the latest."""
        plan, notes = outcome.plan, [self._robot.doubt]
        if plan.routes and plan.routes[0].shortcut_risk:
            notes.append("the path passes close to itself, where a controller may cut it short")
        with self._lock:
            self._activate(course)
            self.latest = self.standing = replace(outcome, plan=noted(plan, notes))
            return self.latest

    def _has_stopped(self, tether: Tether) -> bool:
        pose, now = (*tether.points[-1], self._robot.twist.total), self._robot.time
        if (rest := self._rest) is None or math.dist(rest[0], pose) > _STIR:
            rest = self._rest = pose, now
        return now - rest[1] >= _STOPPED

    def review(self) -> Outcome | None:
        """Check the active route against the robot and the map, and plan again if it has to be."""
        course, settings = self.course, self._robot.settings
        if course is None:
            return None
        limits = settings.limits()
        try:
            belief = self._robot.belief()
        except TetherPlannerError as error:
            # The route stands through a bad pose, but not through a map that the tether cannot fit.
            return self.conclude(Outcome(failed(error))) if self._robot.unfit else None
        tether = course.tether(belief)
        missed = self._has_stopped(tether) and course.is_missed(tether)
        ahead = course.ahead(tether)
        changed = tether.world is not course.world or limits != course.limits
        stands = ahead is not None and (not changed or course.is_feasible(tether, ahead, limits))
        if ahead is not None and (
            (course.suits_all and not suits(belief.rivals, ahead, limits))
            or (belief.rivals and Caution.of(belief, settings).refusal(tether, ahead))
        ):
            changed, stands = True, False
        with self._lock:
            if self.course is not course:
                return None
            self.off_course = ahead is None or missed
            if ahead is not None and stands and course.is_done(ahead):
                self.course = self._chosen = self.standing = None
            elif changed and stands:
                self.course = replace(course, world=tether.world, limits=limits)
        return self.plan_again() if changed and not stands else None
