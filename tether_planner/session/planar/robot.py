"""The robot's cable, kept up from poses, maps, measured tethers, a reel and the clock."""

from __future__ import annotations

import contextlib
import functools
import math
import threading
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from string import ascii_uppercase
from typing import NamedTuple

import numpy as np

from tether_planner.checks import Floats, place
from tether_planner.cover.tether import Tether
from tether_planner.driving.twist import Twist
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.geometry.world import World
from tether_planner.session.planar.phases import Before, Measured, Saved, Unknown
from tether_planner.session.planar.routing.caution import DOUBT
from tether_planner.session.settings import Settings
from tether_planner.session.starting import SAVE_LAG, WAITING_POSES, Pose, oriented
from tether_planner.tracking import mapping
from tether_planner.tracking.hypotheses import evidence
from tether_planner.tracking.hypotheses.belief import Belief
from tether_planner.tracking.hypotheses.cable import Cable
from tether_planner.tracking.memory.cable_map import CableMap
from tether_planner.tracking.motion.poses import moved

Change = Callable[[Cable], Cable]


class Fix(NamedTuple):
    """When the robot was at the cable's end, and which way it faced."""

    time: float
    heading: float


class Robot:
    """Input that cannot be used yet waits, and is used when a map allows.

    Thread-safe, but `remap` and `wait` must come from one thread. They work outside the lock, and
    then repeat what other input did meanwhile.
    """

    def __init__(self, settings: Settings, phase: Before | None = None) -> None:
        self.settings, self._lock = settings, threading.RLock()
        self.phase: Before | Cable = phase or Unknown(self._given_anchor)
        self.world: World | None = None
        """The newest map."""
        self.pose: Floats | None = None
        """The newest pose, whether or not it could be followed."""
        self.fix: Fix | None = None
        """The newest pose with a heading that was followed."""
        self.twist = phase.state.twist if isinstance(phase, Saved) else Twist()
        self.resumed = False
        self.unfit: TetherPlannerError | None = None
        """Why the cable is still on an older map, where poses go on being followed."""
        self._problem: TetherPlannerError | None = None  # with the start, or with the last pose
        self._poses: deque[Pose] = deque(maxlen=WAITING_POSES)
        self._stamp = -math.inf  # of the last pose that was followed
        self._time, self._clock = 0.0, math.inf
        self._refused: tuple[Cable | None, float] = None, 0.0  # the state that was unfit, and when
        self._meanwhile: list[Change] | None = None
        self._first_map = functools.lru_cache(maxsize=1)(CableMap.of)  # slow, and each pose may ask

    @property
    def _given_anchor(self) -> Floats | None:
        return np.array(self.settings.anchor) if self.settings.anchor else None

    @property
    def cable(self) -> Cable | None:
        """The last state that was known, if one was."""
        phase = self.phase
        return phase if isinstance(phase, Cable) else None

    @property
    def lying(self) -> Floats | None:
        """Where the cable lies on the floor, if it is slack and known."""
        return cable.lying if (cable := self.cable) and cable.rig.slack_cable else None

    @property
    def time(self) -> float:
        """The seconds that have passed, as of the last map or `wait`."""
        return self._time

    @property
    def doubt(self) -> str:
        """Why the tether's class may be wrong, or empty."""
        doubt = cable.belief.doubt if (cable := self.cable) else ""
        return doubt and DOUBT.format(doubt)

    def belief(self) -> Belief:
        """Return the state now, or raise the reason why it is not known."""
        with self._lock:
            world, cable, problem = self.world, self.cable, self.unfit or self._problem
        if world is None:
            raise TetherPlannerError(
                "there is no map yet; publish map or polygon_map", Status.NO_MAP
            )
        if problem:
            raise TetherPlannerError(problem.message, problem.status)
        if cable is None:
            raise TetherPlannerError(
                f"the tether is not known yet; publish tether or {self.settings.pose_source}",
                Status.NO_TETHER,
            )
        return cable.belief

    def slack(self, belief: Belief) -> float:
        """Return how much cable is left in the worst case."""
        return self.settings.max_tether_length - belief.most - belief.tether.inset

    def supposed(self, points: Floats) -> Tether:
        """Return the state of a tether that is only supposed."""
        with self._lock:
            if self.world is None:
                return self.belief().tether
            cable, points = self._base(self.world), self._oriented(points)
        return evidence.measured(cable, points).hypotheses[0].tether

    # Input

    def _base(self, world: World) -> Cable:
        """Return what to start afresh from: the cable if it is on the newest map, or a blank."""
        if (cable := self.cable) is not None and self.unfit is None:
            return cable
        return Cable(self.settings.rig(), self._first_map(world), (), self._time)

    def _apply(self, change: Change, cable: Cable) -> None:
        self.phase = change(cable)
        if self._meanwhile is not None:
            self._meanwhile.append(change)

    def _restart(self, change: Change, world: World) -> None:
        self._apply(change, self._base(world))
        self.unfit = self._problem = None
        self._forget_poses()

    def _forget_poses(self) -> None:
        self._poses.clear()
        self._stamp = -math.inf

    def _anchor(self) -> Floats | None:
        if (cable := self.cable) is not None:
            return np.array(cable.trail[0])
        return self.phase.anchor if isinstance(self.phase, Unknown) else self._given_anchor

    def _oriented(self, points: Floats) -> Floats:
        return oriented(points, self._anchor(), self.pose, self.settings)

    def configure(self, settings: Settings) -> None:
        """Take new settings."""
        with self._lock:
            self.settings = settings
            if (cable := self.cable) is not None:
                self._apply(functools.partial(evidence.rigged, rig=settings.rig()), cable)

    def measure(self, points: Floats) -> None:
        """Take a measured tether. If that raises, nothing changes."""
        with self._lock:
            points = self._oriented(points)
            if self.world is None:
                self.phase = Measured(points)
                self._forget_poses()
            else:
                self._restart(functools.partial(evidence.measured, points=points), self.world)

    def payout(self, length: float) -> None:
        """Take a reading of how much cable is out. It says nothing while the robot is lost."""
        with self._lock:
            if (cable := self.cable) is not None and self._problem is None:
                self._apply(functools.partial(evidence.paid_out, payout=length), cable)

    def move(
        self, point: Floats, stamp: float, heading: float | None = None, now: float = math.inf
    ) -> None:
        """Take a pose, with its time in seconds and the time at which it came."""
        with self._lock:
            self.pose = point
            if isinstance(self.phase, Unknown) and self.phase.anchor is None:
                self.phase = Unknown(point)
            if len(self._poses) > 1 and math.dist(self._poses[-2].point, point) < 0.02:
                self._poses.pop()
            self._poses.append(Pose(point, stamp))
            # On the same map, the older ones that are waiting would be refused again.
            self._follow(len(self._poses) - 1 if self.cable else 0)
            if heading is not None and (cable := self.cable) is not None:
                self.twist = self.twist.turned(heading, cable.belief.tether)
                if self._problem is None:
                    self.fix = Fix(min(stamp, now), heading)

    def reset(self) -> str:
        """Start afresh with the shortest tether to the robot, and say what it now is."""
        with self._lock:
            cable = self.cable
            robot = self.pose if self.pose is not None or cable is None else cable.trail[-1]
            anchor = self._anchor() if cable or self.settings.anchor else None
            if anchor is None and isinstance(self.phase, Saved):
                anchor = self.phase.state.anchor
            if self.world is None or robot is None:
                self.phase, self._problem, self.twist = Unknown(anchor), None, Twist()
                self._forget_poses()
                where = "the next pose" if anchor is None else place(anchor)
                return f"the tether will start from {where}, once there is a map and a pose"
            # A first pose that was never followed is no anchor to hold on to.
            start = robot if anchor is None else anchor
            self._restart(lambda old: evidence.assumed(old, start, robot, cleared=True), self.world)
            self.twist = Twist()
            if anchor is None:
                return f"no anchor was known, so it is now where the robot stands, {place(robot)}"
            return f"the tether is now the shortest from the anchor {place(anchor)} to the robot"

    def confirm(self, letter: str) -> str:
        """Take an operator's word for which class is the true one, and say what it is."""
        with self._lock:
            belief = self.belief()
            letters = [*ascii_uppercase[: len(belief.classes)]]
            if (name := letter.strip().upper()) not in letters:
                raise TetherPlannerError(
                    f"there is no class {letter!r}; choose {' or '.join(letters)}"
                )
            true = belief.classes[letters.index(name)]
            self._correct(functools.partial(evidence.confirmed, true=true))
            return f"the cable is now taken to lie as {name} did, with {true.length:.2f} m out"

    def move_anchor(self, anchor: Floats) -> str:
        """Take word that the cable's fixed end was carried elsewhere, and say what follows."""
        with self._lock:
            self._correct(functools.partial(evidence.carried_to, anchor=anchor))
            message = f"the anchor is now at {place(anchor)}"
            if not self.settings.anchor:
                return message
            self.settings = replace(self.settings, anchor=tuple(anchor.tolist()))
            return f"{message}; put that in the parameter anchor before the next start"

    def _correct(self, change: Change) -> None:
        self.belief()  # which raises unless there is a cable to correct
        assert self.cable is not None
        self._apply(change, self.cable)

    def _follow(self, first: int = 0) -> None:
        """Start the cable if it can be, and carry it through the waiting poses from one on."""
        if self.world is None:
            return
        if not isinstance(phase := self.phase, Cable):
            try:
                started = phase.start(self._base(self.world), self._poses)
            except TetherPlannerError as error:
                self._problem = error
                return
            if started is None:
                return
            self.phase, self._problem, self.resumed = started, None, isinstance(phase, Saved)
        poses = [self._poses[index] for index in range(first, len(self._poses))]
        for index, (point, stamp) in enumerate(poses, 1):
            elapsed = max(stamp - self._stamp, 0.0) if self._stamp > -math.inf else SAVE_LAG
            assert isinstance(self.phase, Cable)
            try:
                self._apply(functools.partial(moved, pose=point, elapsed=elapsed), self.phase)
            except TetherPlannerError as error:
                self._problem = error
                continue
            self._stamp, self._problem = stamp, None
            while len(self._poses) > len(poses) - index:
                self._poses.popleft()

    # Maps and time

    def _tick(self, now: float) -> float:
        """Return the seconds that have passed in all, on a clock that may jump back."""
        self._time, self._clock = self._time + max(now - self._clock, 0.0), now
        return self._time

    def _rework(self, change: Change, world: World, ready: Callable[[World], object]) -> None:
        """Make a slow change to the cable that puts it on a world, while other input goes on."""
        with self._lock:
            if (cable := self.cable) is None:
                self.world = world
                self._follow()
                return
            self._meanwhile = []
        try:
            try:
                changed, unfit = change(cable), None
            except TetherPlannerError as error:
                unfit = TetherPlannerError(f"on the new map, {error.message}", error.status)
            else:
                ready(changed.belief.tether.world)
            with self._lock:
                if unfit is None:
                    for later in self._meanwhile:
                        with contextlib.suppress(TetherPlannerError):  # the next pose will say so
                            changed = later(changed)
                    self.phase = changed
                self.world, self.unfit = world, unfit
                self._refused = cable if unfit else None, self._time
                self._follow()
        finally:
            self._meanwhile = None

    def remap(self, world: World, now: float, ready: Callable[[World], object]) -> None:
        """Take a new map. `ready` is called on the world to plan in, before that is in use."""
        self._first_map.cache_clear()
        if self.cable is None:
            ready(world)
        time, is_lost = self._tick(now), self._problem is not None
        change = functools.partial(mapping.remapped, world=world, time=time, is_lost=is_lost)
        self._rework(change, world, ready)

    def wait(self, now: float, ready: Callable[[World], object]) -> None:
        """Take the time, as newcomers settle and missing things are given up with no new map."""
        time, cable = self._tick(now), self.cable
        if cable is None or self.world is None:
            return
        if self.unfit is not None:
            # The robot may have driven out of what the new map put on it.
            if cable is not self._refused[0] and time - self._refused[1] >= 1:
                self.remap(self.world, now, ready)
        elif mapping.is_due(cable, time):
            self._rework(functools.partial(mapping.waited, time=time), cable.map.now, ready)
