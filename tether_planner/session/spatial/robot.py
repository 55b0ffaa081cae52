"""The robot's cable in space, kept up from poses, volumes and measured tethers."""

from __future__ import annotations

import contextlib
import copy
import math
import threading
from collections import deque

import numpy as np

from tether_planner.checks import Floats, place
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.io.state.spatial import SpatialState
from tether_planner.session.settings import SpatialSettings
from tether_planner.session.starting import (
    SAVE_LAG,
    WAITING_POSES,
    Pose,
    confirming,
    misfit,
    oriented,
)
from tether_planner.spatial import Tether, Tracker, World, lift_tether

DOUBT = "the cable is in doubt: {}. Publish tether, or free it and reset it"


class SpatialRobot:
    """Input that cannot be used yet waits for a volume. Thread-safe, but for `remap`."""

    def __init__(
        self,
        settings: SpatialSettings,
        saved: SpatialState | None = None,
        refusal: TetherPlannerError | None = None,
    ) -> None:
        """Start from the state in a file, or from the reason why that cannot be used."""
        self.settings, self._lock = settings, threading.RLock()
        self.world: World | None = None
        self.tracker: Tracker | None = None
        self.pose: Floats | None = None
        self.resumed = False
        self._saved, self._refusal = saved, refusal
        self._line = np.array([settings.anchor]) if settings.anchor else None  # to start from
        self._problem: TetherPlannerError | None = None  # with the start, or with the last pose
        self._unfit: TetherPlannerError | None = None  # with the newest volume
        self._poses: deque[Pose] = deque(maxlen=WAITING_POSES)
        self._meanwhile: list[tuple[Floats, float]] | None = None
        self._stamp = -math.inf

    def tether(self) -> Tether:
        """Return the state now, or raise the reason why it is not known."""
        with self._lock:
            if self.world is None:
                message = "there is no volume yet; publish cloud, or set volume"
                raise TetherPlannerError(message, Status.NO_MAP)
            if problem := self._refusal or self._unfit or self._problem:
                raise TetherPlannerError(problem.message, problem.status)
            if self.tracker is None:
                raise TetherPlannerError(
                    f"the tether is not known yet; publish tether or {self.settings.pose_source}",
                    Status.NO_TETHER,
                )
            return self.tracker.tether

    @property
    def _anchor(self) -> Floats | None:
        line = self.tracker.tether.trail if self.tracker else self._line
        return self._saved and self._saved.anchor if line is None else line[0]

    @property
    def doubt(self) -> str:
        """Why the cable may lie otherwise and what to do, or empty."""
        doubt = self.tracker.doubt if self.tracker else ""
        return doubt and DOUBT.format(doubt)

    def _oriented(self, points: Floats) -> Floats:
        return oriented(points, self._anchor, self.pose, self.settings)

    def _tracker(self, world: World, points: Floats) -> Tracker:
        return self._rigged(Tracker(world, points, tolerance=self.settings.tether_tolerance))

    def _rigged(self, tracker: Tracker) -> Tracker:
        settings = self.settings
        tracker.tolerance, tracker.max_speed = settings.tether_tolerance, settings.max_speed
        tracker.jump_distance = settings.jump_distance
        return tracker

    def supposed(self, points: Floats) -> Tether:
        """Return the state of a tether that is only supposed."""
        world = self.world or self.tether().world
        return lift_tether(world, self._oriented(points), tolerance=self.settings.tether_tolerance)

    def _restart(self, line: Floats | None) -> None:
        """Forget all but a line from the anchor on. If that raises, nothing changes."""
        self.tracker = None if line is None or not self.world else self._tracker(self.world, line)
        self._line, self._stamp, self._meanwhile = line, -math.inf, None
        self._saved = self._refusal = self._unfit = self._problem = None
        self._poses.clear()

    def measure(self, points: Floats) -> None:
        """Take a measured tether."""
        with self._lock:
            self._restart(self._oriented(points))

    def reset(self) -> str:
        """Start afresh with the shortest tether to the robot, and say what it now is."""
        with self._lock:
            anchor, robot = self._anchor, self.pose
            if robot is None and self.tracker is not None:
                robot = self.tracker.tether.points[-1]
            self._restart(None if anchor is None else anchor[None])
            if robot is not None:
                self.move(robot, -math.inf)
            if self.tracker is not None:
                self.tracker.doubt = ""
            where = "where the robot is" if anchor is None else place(anchor)
            return f"the tether is now the shortest to the robot from the anchor, {where}"

    def move(self, point: Floats, stamp: float) -> None:
        """Take a pose, with its time in seconds."""
        with self._lock:
            self.pose = point
            if self._line is None and self._saved is None:
                self._line = point[None]
            self._poses.append(Pose(point, stamp))
            self._follow()

    def _resume(self, world: World, saved: SpatialState) -> Tracker:
        reach = self.settings.jump_distance + self.settings.max_speed * SAVE_LAG
        try:
            confirming(self._poses, saved.trail[-1], reach)
            tracker = self._tracker(world, saved.trail)
        except TetherPlannerError as error:
            raise misfit(self.settings.state_file, error) from None
        tracker.doubt, self.resumed, self._saved = saved.doubt, True, None
        return tracker

    def _follow(self) -> None:
        """Start the cable if it can be, and carry it through the waiting poses."""
        if (world := self.world) is None or self._refusal:
            return
        try:
            if self.tracker is None and self._saved is not None and self._poses:
                self.tracker = self._resume(world, self._saved)
            elif self.tracker is None and self._saved is None and self._line is not None:
                is_whole = self._poses or len(self._line) > 1  # an anchor alone waits for a pose
                self.tracker = self._tracker(world, self._line) if is_whole else None
        except TetherPlannerError as error:
            self._problem = error
        while self.tracker is not None and self._poses:
            point, stamp = self._poses.popleft()
            elapsed = max(stamp - self._stamp, 0.0) if self._stamp > -math.inf else SAVE_LAG
            try:
                self._rigged(self.tracker).move(point, elapsed)
            except TetherPlannerError as error:
                self._problem = error
                continue
            self._stamp, self._problem = stamp, None
            if self._meanwhile is not None:
                self._meanwhile.append((point, elapsed))

    def remap(self, world: World) -> None:
        """Take a new volume. That is done outside the lock, and then the poses since are too."""
        with self._lock:
            tracker, meanwhile = copy.copy(self.tracker), list[tuple[Floats, float]]()
            self._meanwhile = meanwhile
        unfit = None
        try:
            if tracker is not None:
                tracker.observe(world)
        except TetherPlannerError as error:
            unfit = TetherPlannerError(f"in the new volume, {error.message}", error.status)
        with self._lock:
            is_stale, self._meanwhile = self._meanwhile is not meanwhile, None
            if is_stale or (tracker is None and self.tracker is not None):  # it was started afresh
                return self.remap(world)
            if tracker is not None and unfit is None:
                for point, elapsed in meanwhile:
                    with contextlib.suppress(TetherPlannerError):  # the next pose will say so
                        tracker.move(point, elapsed)
                self.tracker = tracker
            self.world, self._unfit = world, unfit
            return self._follow()
