"""The guard on the cable: which velocity commands go through to the robot."""

from __future__ import annotations

import cmath
import functools
import math
from dataclasses import replace
from typing import NamedTuple

from tether_planner.driving.brakes import Brakes, Stopping
from tether_planner.driving.foresight import Foresight
from tether_planner.driving.inertia import Command
from tether_planner.session.planar.robot import Fix, Robot
from tether_planner.session.planar.routing.caution import REMEDY
from tether_planner.session.settings import Settings

_FRESH = 0.25  # seconds after which the robot's own watchdog may have dropped a command
_TOLD = 1.5  # seconds for which an intervention is still reported


class Situation(NamedTuple):
    """All that the guard needs to know of a robot."""

    settings: Settings
    fix: Fix | None
    foresight: Foresight | None
    likeliest: Foresight | None = None  # the same without the other classes, if there are any

    @classmethod
    def of(cls, robot: Robot) -> Situation:
        """Read a robot without waiting for its lock."""
        # The fix is read first, so that the cable is at least as new as it says.
        fix, cable = robot.fix, robot.cable
        if cable is None:
            return cls(robot.settings, fix, None)
        belief = cable.belief
        alone = replace(belief, rivals=(), others=(), most=belief.tether.length + belief.caught)
        return cls(
            robot.settings, fix, Foresight(belief), Foresight(alone) if belief.others else None
        )


class Intervention(NamedTuple):
    """Why a command was changed, and when."""

    why: str
    time: float
    for_cable: bool = False

    def is_recent(self, now: float) -> bool:
        """Tell whether it is still worth reporting."""
        return abs(now - self.time) < _TOLD


class Guard:
    """Call `take` and `tick` from one thread. Any thread may replace the `situation`."""

    def __init__(self, situation: Situation) -> None:
        self.situation, self._brakes, self._asked = situation, Brakes(), -math.inf
        self.last: Intervention | None = None

    def _stopping(self) -> Stopping:
        settings = self.situation.settings
        limit = settings.max_tether_length - settings.guard_margin
        return Stopping(limit, settings.guard_deceleration, settings.guard_latency)

    def _allowed(self, wanted: Command, now: float) -> Command:
        settings, fix, foresight, likeliest = self.situation
        if not (cmath.isfinite(wanted.velocity) and math.isfinite(wanted.turn)):
            self.last = Intervention(
                "stops the robot: the command is not finite; mend what sends it", now
            )
            return Command()
        if wanted == Command():
            return wanted
        if foresight is None:
            lost = "the tether is not known"
        elif fix is None:
            lost = "no pose has been followed"
        elif (age := abs(now - fix.time)) > settings.guard_pose_timeout:
            lost = f"the last pose that could be followed is {age:.1f} s old"
        else:
            allow = functools.partial(
                self._brakes.allow,
                heading=fix.heading,
                seen=fix.time,
                now=now,
                stopping=self._stopping(),
            )
            if (allowed := allow(wanted, foresight)) != wanted:
                why = "the cable is near its end. Drive back along it, or go home"
                if likeliest is not None and allow(wanted, likeliest) == wanted:
                    why = f"the cable is near its end in a rival class only. {REMEDY}"
                verb = "slows" if allowed.velocity else "stops"
                self.last = Intervention(f"{verb} the robot: {why}", now, for_cable=True)
            return allowed
        if settings.guard_stops_when_lost:
            why = f"stops the robot: {lost}. To drive anyway, set guard_stops_when_lost to false"
            self.last = Intervention(why, now)
            return Command()
        self.last = Intervention(f"lets commands through unchecked: {lost}", now)
        return wanted

    def _send(self, command: Command, now: float) -> Command:
        self._brakes.send(
            command, now, self._stopping(), self.situation.settings.guard_pose_timeout
        )
        return command

    def take(self, wanted: Command, now: float) -> Command:
        """Return what to send for a command."""
        self._asked = now
        return self._send(self._allowed(wanted, now), now)

    def tick(self, now: float) -> Command | None:
        """Return what must replace the command in force, as a robot keeps to its last one.

        Call it every `PERIOD`.
        """
        held = self._brakes.in_force
        if (allowed := self._allowed(held, now)) == held:
            return None
        # A slower copy of an old command would restart a robot that has timed out.
        return self._send(allowed if abs(now - self._asked) < _FRESH else Command(), now)
