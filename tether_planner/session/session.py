"""One robot on one changing map: the state behind the node and the replay. Thread-safe."""

from __future__ import annotations

import contextlib
import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from tether_planner.checks import Floats, place
from tether_planner.cover.tether import Tether, lift_tether
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.geometry.world import World
from tether_planner.io.state_file import SavedState, load_state, save_state, set_aside
from tether_planner.planning.home import plan_home
from tether_planner.planning.request import Budget, Ranking
from tether_planner.planning.results import Plan
from tether_planner.planning.routes import failed, noted, plan_routes, score
from tether_planner.session.course import Course
from tether_planner.session.maps import MapSource
from tether_planner.session.robot import Robot
from tether_planner.session.settings import Settings

_TIES = 32
"""How far down the ranking the last plan's class is looked for."""


@dataclass(frozen=True)
class Outcome:
    """A plan that is to be published."""

    plan: Plan
    yaw: float | None = None


class Session:
    """Planning and map building run outside the lock, on immutable snapshots."""

    def __init__(self, settings: Settings) -> None:
        self._lock = threading.RLock()
        self._saving = threading.Lock()
        self._robot = Robot(settings)
        self._wanted = self._built = MapSource()
        self._fingerprint = b""
        self._course: Course | None = None
        self._last_course: Course | None = None
        self._saved: tuple[Tether, str] | None = None
        self._file_is_foreign = False  # whether the state file holds something we did not resume
        self.off_course = False
        self.last_plan: Plan | None = None
        if settings.state_file:
            self._load(settings)

    @property
    def settings(self) -> Settings:
        """The settings in force."""
        return self._robot.settings

    @property
    def world(self) -> World | None:
        """The newest snapshot that is built."""
        return self._robot.world

    @property
    def pose(self) -> Floats | None:
        """The newest pose, whether or not it could be followed."""
        return self._robot.pose

    @property
    def doubt(self) -> str:
        """Why the tether's class may be wrong, or empty."""
        tracker = self._robot.tracker
        return (
            f"the tether's class is in doubt: {tracker.doubt}" if tracker and tracker.doubt else ""
        )

    def configure(self, settings: Settings) -> None:
        """Take new settings. Call `build_map` afterwards."""
        with self._lock:
            self._robot.configure(settings)

    def tether(self, what_if: Floats | None = None) -> Tether:
        """Return the state now, or that of a tether which is only supposed."""
        with self._lock:
            if what_if is None or self.world is None:
                return self._robot.tether()
            world, points = self.world, self._robot.oriented(what_if)
        return lift_tether(world, points, tolerance=self.settings.tether_tolerance)

    def slack(self, tether: Tether) -> float:
        """Return how much cable is left."""
        return self.settings.max_tether_length - tether.length - tether._inset

    # Input

    def edit_map(self, edit: Callable[[MapSource], MapSource]) -> None:
        """Change the map that is wanted. `build_map` makes the change take effect."""
        with self._lock:
            self._wanted = edit(self._wanted)

    def build_map(self) -> None:
        """Build the newest map, unless it is the one in use. Call from one thread at a time."""
        with self._lock:
            source, settings = self._wanted, self.settings
        if (fingerprint := source.fingerprint(settings)) == self._fingerprint:
            return
        try:
            world = source.build(settings)
        except TetherPlannerError:
            self.edit_map(lambda newest: self._built if newest is source else newest)
            raise
        with self._lock:
            self._built, self._fingerprint = source, fingerprint
            if world is not None:
                self._robot.remap(world)

    def measure(self, points: Floats) -> None:
        """Take a measured tether."""
        with self._lock:
            self._robot.measure(points)

    def move(self, point: Floats, time: float) -> None:
        """Take a pose, with its time in seconds."""
        with self._lock:
            self._robot.move(point, time)

    def reset(self) -> None:
        """Start afresh: the tether was cleared by hand."""
        with self._lock:
            self._robot.reset()
            self._course = self._last_course = None
            self.off_course = False

    # The state file

    def _load(self, settings: Settings) -> None:
        try:
            saved = load_state(settings.state_file)
            if saved and saved.frame != settings.global_frame:
                raise TetherPlannerError(f"{settings.state_file}: is in the frame {saved.frame!r}")
            if (
                saved
                and settings.anchor
                and math.dist(saved.anchor, settings.anchor) > settings.tether_tolerance
            ):
                raise TetherPlannerError(
                    f"{settings.state_file}: has the anchor {place(saved.anchor)}"
                )
        except TetherPlannerError as error:
            self._robot.refusal = TetherPlannerError(
                f"the state file cannot be used, and is kept: {error.message}. "
                "Clear the tether and call ~/reset_tether",
                Status.BAD_TETHER,
            )
            self._file_is_foreign = True
        else:
            self._robot.saved, self._file_is_foreign = saved, saved is not None

    def save(self) -> str:
        """Write the state file if the state has changed. Return where an unused one was put."""
        with self._saving:
            with self._lock:
                tracker, path = self._robot.tracker, self.settings.state_file
                if not path or tracker is None or self._saved == (tracker.tether, tracker.doubt):
                    return ""
                current, trail = (tracker.tether, tracker.doubt), tracker.trail
                foreign = self._file_is_foreign and not self._robot.resumed
            kept = str(set_aside(path)) if foreign else ""
            self._file_is_foreign = False
            save_state(path, SavedState(self.settings.global_frame, trail[0], trail, current[1]))
            self._saved = current
            return kept

    # Plans

    def budget(self, cancel: Callable[[], bool] | None = None) -> Budget:
        """Return the budget of a plan that names none."""
        return Budget(timeout=self.settings.planning_timeout, cancel=cancel)

    def _from(self, tether: Tether, start: Floats, budget: Budget) -> Tether:
        """Return the state that the robot would be in at a start that is not its own place."""
        settings = self.settings
        if math.dist(tether.points[-1], start) <= settings.jump_distance:
            with contextlib.suppress(TetherPlannerError):
                points = np.r_[tether.points, [start]]
                there = lift_tether(tether.world, points, tolerance=settings.tether_tolerance)
                return tether._moved(there._sleeve)
        plan = plan_routes(tether, start, settings.limits(), k=1, budget=budget)
        if not plan.routes:
            status = Status.START_BLOCKED if plan.status is Status.GOAL_BLOCKED else plan.status
            raise TetherPlannerError(f"the robot cannot get to the start: {plan.message}", status)
        return plan.routes[0].final_state

    def _ranked(self, tether: Tether, goal: Floats, tolerance: float, budget: Budget) -> Plan:
        settings, last = self.settings, self._last_course
        ranking, margin = Ranking(settings.rank_by), settings.switch_margin

        def best(k: int) -> Plan:
            return plan_routes(
                tether,
                goal,
                settings.limits(),
                k=k,
                rank_by=ranking,
                goal_tolerance=tolerance,
                budget=budget,
            )

        plan = best(settings.max_routes)
        if (
            not plan.routes
            or last is None
            or last.goal is None
            or math.dist(last.goal, goal) > 1e-3
        ):
            return plan
        held = last.held(plan, ranking, margin)
        spread = score(plan.routes[-1], ranking) - score(plan.routes[0], ranking)
        if held is None and spread <= margin and (more := best(settings.max_routes + _TIES)).routes:
            held = last.held(more, ranking, margin)
        return replace(held, routes=held.routes[: settings.max_routes]) if held else plan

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
        course, limits, budget = None, self.settings.limits(), self.budget(cancel)
        try:
            tether = robot = self.tether()
            if start is not None:
                tether = self._from(robot, start, budget)
            if goal is None:
                plan = plan_home(tether, limits, budget=budget)
            else:
                plan = self._ranked(tether, goal, tolerance, budget)
            at_robot = math.dist(robot.points[-1], tether.points[-1]) <= self.settings.jump_distance
            if plan.routes and at_robot:
                course = Course(
                    tether.points, plan.routes[0], tether.world, limits, goal, yaw, tolerance
                )
        except TetherPlannerError as error:
            plan = failed(error)
        return self.conclude(plan, yaw, course)

    def conclude(
        self, plan: Plan, yaw: float | None = None, course: Course | None = None
    ) -> Outcome:
        """Record a plan, or a failure to make one, as the latest."""
        notes = [self.doubt]
        if plan.routes and plan.routes[0].shortcut_risk:
            notes.append("the path passes close to itself, where a controller may cut it short")
        with self._lock:
            self._course, self._last_course = course, course or self._last_course
            self.last_plan, self.off_course = noted(plan, notes), False
            return Outcome(self.last_plan, yaw)

    def review(self) -> Outcome | None:
        """Check the active route against the robot and the map, and plan again if it has to be."""
        course, limits = self._course, self.settings.limits()
        if course is None:
            return None
        try:
            tether = self.tether()
        except TetherPlannerError as error:
            # The route stands through a bad pose, but not through a map that the tether cannot fit.
            tracker = self._robot.tracker
            fits = tracker is None or tracker.tether.world is self.world
            return None if fits else self.conclude(failed(error))
        ahead = course.ahead(tether)
        changed = tether.world is not course.world or limits != course.limits
        stands = ahead is not None and (not changed or course.is_feasible(tether, ahead, limits))
        with self._lock:
            if self._course is not course:
                return None
            self.off_course = ahead is None
            if ahead is not None and stands and course.is_done(ahead):
                self._course = None
            elif changed and stands:
                self._course = replace(course, world=tether.world, limits=limits)
        if changed and not stands:
            return self.plan(course.goal, course.yaw, tolerance=course.tolerance)
        return None
