"""The robot's tether state, kept up from poses, measured tethers, new maps and a saved state."""

from __future__ import annotations

import math
import threading
from collections import deque
from dataclasses import replace

import numpy as np

from tether_planner.checks import Floats, place
from tether_planner.cover.tether import Tether, anchor_first, lift_tether
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.geometry.world import World
from tether_planner.io.state_file import SavedState
from tether_planner.planning.request import OVERSTRETCH, Limits
from tether_planner.planning.routes import plan_routes
from tether_planner.session.settings import Settings
from tether_planner.tracking.tracker import Tracker

_WAITING_POSES = 20_000
_SAVE_LAG = 0.5
"""Seconds by which a saved state may be behind the robot."""


def shortest_tether(world: World, anchor: Floats, robot: Floats, tolerance: float) -> Floats:
    """Return the shortest tether from the anchor to the robot."""
    try:
        lift_tether(world, [anchor, robot], tolerance=tolerance)
    except TetherPlannerError:
        start = lift_tether(replace(world, robot_radius=0.0), anchor=anchor, tolerance=tolerance)
        plan = plan_routes(start, robot, Limits(1e9), k=1, goal_tolerance=tolerance)
        if not plan.routes:
            raise TetherPlannerError(
                f"no tether can join the anchor {place(anchor)} to the robot {place(robot)}",
                Status.START_BLOCKED,
            ) from None
        return np.r_[[anchor], plan.routes[0].tether]
    return np.array([anchor, robot])


class Robot:
    """Input that cannot be used yet waits, and is used when a map allows. Thread-safe."""

    def __init__(self, settings: Settings) -> None:
        self.settings, self.lock = settings, threading.RLock()
        self.world: World | None = None
        self.tracker: Tracker | None = None
        self.pose: Floats | None = None
        self.saved: SavedState | None = None
        """A state to resume from, until a pose confirms it."""
        self.refusal: TetherPlannerError | None = None
        """Why the saved state cannot be used. Only a reset or a measured tether clears it."""
        self.resumed = False
        self._anchor = np.array(settings.anchor) if settings.anchor else None
        self._measured: Floats | None = None
        self._poses: deque[tuple[Floats, float]] = deque(maxlen=_WAITING_POSES)
        self._time = -math.inf  # of the last pose that the tracker took
        self._problem: TetherPlannerError | None = None
        self._unfit: World | None = None  # a world that the tracker, as it stands, does not fit

    @property
    def doubt(self) -> str:
        """Why the tether's class may be wrong, or empty."""
        tracker = self.tracker
        return (
            f"the tether's class is in doubt: {tracker.doubt}" if tracker and tracker.doubt else ""
        )

    def slack(self, tether: Tether) -> float:
        """Return how much cable is left."""
        return self.settings.max_tether_length - tether.length - tether.local.inset

    def supposed(self, points: Floats) -> Tether:
        """Return the state of a tether that is only supposed."""
        with self.lock:
            if self.world is None:
                return self.tether()
            world, points = self.world, self._oriented(points)
        return lift_tether(world, points, tolerance=self.settings.tether_tolerance)

    def tether(self) -> Tether:
        """Return the state now, or raise the reason why it is not known."""
        with self.lock:
            if self.world is None:
                raise TetherPlannerError(
                    "there is no map yet; publish map or polygon_map", Status.NO_MAP
                )
            if self.tracker is not None and self.tracker.tether.world is not self.world:
                self._catch_up()
            if problem := self.refusal or self._problem:
                raise TetherPlannerError(problem.message, problem.status)
            if self.tracker is None:
                raise TetherPlannerError(
                    f"the tether is not known yet; publish tether or {self.settings.pose_source}",
                    Status.NO_TETHER,
                )
            return self.tracker.tether

    def _track(self, world: World, points: Floats) -> Tracker:
        settings = self.settings
        return Tracker(
            world,
            points,
            tolerance=settings.tether_tolerance,
            max_speed=settings.max_speed,
            jump_distance=settings.jump_distance,
        )

    def configure(self, settings: Settings) -> None:
        """Take new settings."""
        with self.lock:
            self.settings = settings
            if self.tracker is not None:
                self.tracker.tolerance = settings.tether_tolerance
                self.tracker.max_speed = settings.max_speed
                self.tracker.jump_distance = settings.jump_distance

    def _oriented(self, points: Floats) -> Floats:
        """Return a measured tether from the anchor to the robot, whichever way it was given."""
        tolerance = self.settings.tether_tolerance
        if self.settings.anchor:
            return anchor_first(points, np.array(self.settings.anchor), tolerance)
        for known, end in ((self._anchor, 0), (self.pose, -1)):
            if known is not None:
                right, wrong = (math.dist(points[each], known) for each in (end, -1 - end))
                if min(right, wrong) <= max(tolerance, self.settings.jump_distance):
                    return points[::-1].copy() if wrong < right and right > tolerance else points
        return points

    def _restart(self, tracker: Tracker) -> None:
        self.tracker, self._anchor = tracker, tracker.trail[0]
        self.saved = self.refusal = self._problem = self._measured = self._unfit = None

    def measure(self, points: Floats) -> None:
        """Take a measured tether. If that raises, nothing changes."""
        with self.lock:
            if self.world is None:
                self._measured = self._oriented(points)
            else:
                self._restart(self._track(self.world, self._oriented(points)))
            self._poses.clear()
            self._time = -math.inf

    def move(self, point: Floats, time: float) -> None:
        """Take a pose."""
        with self.lock:
            self.pose = point
            if self._anchor is None and self.saved is None and self._measured is None:
                self._anchor = point
            if len(self._poses) > 1 and math.dist(self._poses[-2][0], point) < 0.02:
                self._poses.pop()
            self._poses.append((point, time))
            self._catch_up(newest_only=self._problem is not None)

    def remap(self, world: World) -> None:
        """Take a new world."""
        with self.lock:
            self.world = world
            self._catch_up()

    def reset(self) -> None:
        """Start afresh with the shortest tether to the robot."""
        with self.lock:
            robot = (
                self.pose if self.pose is not None or not self.tracker else self.tracker.trail[-1]
            )
            if self.world is not None and robot is not None:
                # A first pose that was never followed is no anchor to hold on to.
                known = self._anchor if self.settings.anchor or self.tracker else None
                anchor = robot if known is None else known
                points = shortest_tether(self.world, anchor, robot, self.settings.tether_tolerance)
                self._restart(self._track(self.world, points))
            self.saved = self.refusal = self._problem = self._measured = None
            self._poses.clear()

    @property
    def _resume_reach(self) -> float:
        """How far from the end of a saved trail a pose may be, and still fit it."""
        return self.settings.jump_distance + self.settings.max_speed * _SAVE_LAG

    def _resumed(self, world: World, saved: SavedState, pose: Floats) -> Tracker:
        gap, settings = math.dist(saved.trail[-1], pose), self.settings
        try:
            if gap > self._resume_reach:
                raise TetherPlannerError(
                    f"it ends at {place(saved.trail[-1])}, {gap:.2f} m from the robot's pose"
                )
            tracker = self._track(world, saved.trail)
            tracker.move(pose, _SAVE_LAG)
        except TetherPlannerError as error:
            raise TetherPlannerError(
                f"the state file {settings.state_file} does not fit: {error.message}. It is kept. "
                "Localise the robot, or clear the tether and call ~/reset_tether",
                Status.BAD_TETHER,
            ) from None
        tracker.doubt, self.resumed = saved.doubt or tracker.doubt, True
        return tracker

    def _first_tracker(self, world: World) -> Tracker | None:
        if self._measured is not None:
            return self._track(world, self._measured)
        if not self._poses or self.refusal:
            return None
        if self.saved is not None:
            # The first poses after a restart may come before the robot is localised.
            while len(self._poses) > 1:
                if math.dist(self._poses[0][0], self.saved.trail[-1]) <= self._resume_reach:
                    break
                self._poses.popleft()
            return self._resumed(world, self.saved, self._poses[0][0])
        first = self._poses[0][0]
        anchor = first if self._anchor is None else self._anchor
        tracker = self._track(
            world, shortest_tether(world, anchor, first, self.settings.tether_tolerance)
        )
        if len(tracker.tether.points) > 2:
            tracker.doubt = (
                "the robot started out of sight of the anchor, so the shortest tether is assumed"
            )
        return tracker

    def _catch_up(self, newest_only: bool = False) -> None:
        if self.world is None:
            return
        if self.tracker is None:
            try:
                if (first := self._first_tracker(self.world)) is None:
                    return
            except TetherPlannerError as error:
                self._problem = error
                return
            self._restart(first)
            newest_only = False
        assert self.tracker is not None
        tracker, off_map = self.tracker, None
        if tracker.tether.world is not self.world and not (
            newest_only and self._unfit is self.world
        ):
            try:
                tracker.remap(self.world, OVERSTRETCH * self.settings.max_tether_length)
                newest_only = False
            except TetherPlannerError as error:
                # Poses go on being followed in the old world, so that nothing is lost.
                self._unfit = self.world
                off_map = TetherPlannerError(f"on the new map, {error.message}", error.status)
        elif tracker.tether.world is not self.world:
            off_map = self._problem
        self._problem, waiting = off_map, list(self._poses)
        for index in range(len(waiting) - 1 if newest_only else 0, len(waiting) if waiting else -1):
            point, time = waiting[index]
            try:
                tracker.move(point, time - self._time if self._time > -math.inf else _SAVE_LAG)
            except TetherPlannerError as error:
                self._problem = off_map or error
                continue
            self._time, self._problem = time, off_map
            while len(self._poses) > len(waiting) - index - 1:
                self._poses.popleft()
