"""A differential-drive robot, and a pure-pursuit controller for it. Neither knows the map."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tether_planner.checks import Floats, as_points
from tether_planner.errors import TetherPlannerError
from tether_planner.limits import MAX_TETHER_POINTS

PERIOD = 0.05
"""Seconds between two commands."""
ARRIVED = 0.01
"""Metres from a path's end at which the robot stops."""

_ACCELERATION, _TURN_RATE, _TURN_ACCELERATION = 2.5, 1.8, 3.2
_LOOK_AHEAD_TIME = 0.5
_TURN_FIRST = math.pi / 4  # with its mark further off its heading, the robot turns on the spot
_TIGHT = 0.9  # the radius of a turn below which it slows down
_CORNERING, _BEND_POINTS = 0.6, 15  # the m/s that it brakes to for a corner, and a bend's extent
_GRAIN, _LONGEST = 0.01, 1e4


def _towards(value: float, wanted: float, most: float) -> float:
    return value + min(max(wanted - value, -most), most)


def _stoppable(left: float, acceleration: float) -> float:
    """Return a speed from which there is room to stop, with half the braking to spare."""
    return min(math.sqrt(acceleration * left), left / (2 * PERIOD))


def _cornering_speeds(points: NDArray[np.complex128]) -> Floats:
    """Return the speed at each point from which the robot can brake for the bends ahead."""
    padded, span = np.pad(points, _BEND_POINTS, "edge"), _BEND_POINTS * _GRAIN
    before, after = points - padded[: len(points)], padded[2 * _BEND_POINTS :] - points
    bends = abs(np.angle(after * before.conj())) * (before != 0) * (after != 0)
    squared = np.maximum(_TURN_RATE * span / (bends + 1e-6), _CORNERING) ** 2
    braking = _ACCELERATION * _GRAIN * np.arange(len(points))
    return np.sqrt(np.minimum.accumulate((squared + braking)[::-1])[::-1] - braking)


@dataclass(frozen=True)
class Unicycle:
    """A robot's pose and velocity."""

    x: float
    y: float
    yaw: float = 0.0
    speed: float = 0.0
    turn_rate: float = 0.0

    def driven(self, speed: float, turn_rate: float) -> Unicycle:
        """Return the robot one period later, having obeyed as far as its accelerations allow."""
        speed = _towards(self.speed, speed, _ACCELERATION * PERIOD)
        turn_rate = _towards(self.turn_rate, turn_rate, _TURN_ACCELERATION * PERIOD)
        step, midway = speed * PERIOD, self.yaw + turn_rate * PERIOD / 2
        x, y = self.x + step * math.cos(midway), self.y + step * math.sin(midway)
        yaw = math.remainder(self.yaw + turn_rate * PERIOD, math.tau)
        return Unicycle(x, y, yaw, speed, turn_rate)


class Follower:
    """Steers along the arc to a mark that runs ahead on a path.

    Progress and the mark are measured along the path and never jump, so a loop is driven whole,
    and a path that passes its own end is driven to the last.
    """

    def __init__(self, path: ArrayLike, top_speed: float, look_ahead: float = 0.3) -> None:
        """The mark is `look_ahead` metres or half a second ahead, whichever is more."""
        points = as_points(path, "path", MAX_TETHER_POINTS) @ [1, 1j]
        driven = np.r_[0, abs(np.diff(points)).cumsum()]
        if driven[-1] > _LONGEST:
            raise TetherPlannerError(f"the path is longer than {_LONGEST:g} m")
        even = np.linspace(0, driven[-1], math.ceil(driven[-1] / _GRAIN) + 1)
        self._points = np.interp(even, driven, points).astype(np.complex128)
        self._speeds = np.minimum(_cornering_speeds(self._points), top_speed)
        self._top_speed, self._look_ahead = top_speed, look_ahead
        self._passed, self._turning = 0, False
        self.done = False
        """Whether the robot has reached the path's end."""

    def command(self, robot: Unicycle) -> tuple[float, float]:
        """Return the speed and the rate of turn to ask for."""
        here, last = complex(robot.x, robot.y), len(self._points) - 1
        ahead = round(max(self._look_ahead, _LOOK_AHEAD_TIME * robot.speed) / _GRAIN)
        self._passed += int(abs(self._points[self._passed :][: ahead + 1] - here).argmin())
        mark = min(self._passed + ahead, last)
        offset = complex(self._points[mark]) - here
        self.done |= mark == last and abs(offset) <= ARRIVED
        if self.done:
            return 0.0, 0.0

        off = math.remainder(math.atan2(offset.imag, offset.real) - robot.yaw, math.tau)
        is_standing = self._turning or robot.speed == 0
        self._turning = abs(off) > (_TURN_FIRST / 8 if is_standing else _TURN_FIRST)
        if self._turning and robot.speed < _ACCELERATION * PERIOD:
            rate = min(_TURN_RATE, _stoppable(abs(off), _TURN_ACCELERATION))
            return 0.0, math.copysign(rate, off)
        curvature = 2 * math.sin(off) / max(abs(offset), _GRAIN)
        left = abs(offset) + (last - mark) * _GRAIN
        speed = min(
            0.0 if self._turning else self._top_speed / max(1.0, _TIGHT * abs(curvature)),
            _TURN_RATE / max(abs(curvature), 1e-9),
            _stoppable(left, _ACCELERATION),
            float(self._speeds[self._passed : mark + 1].min()),
        )
        # The turn suits the speed that the robot will really have.
        rate = curvature * _towards(robot.speed, speed, _ACCELERATION * PERIOD)
        return speed, _towards(0.0, rate, _TURN_RATE)


def track(robot: Unicycle, follower: Follower, seconds: float) -> list[Unicycle]:
    """Return the robot at every period, until it stands at the path's end or the time is up."""
    states = [robot]
    while len(states) * PERIOD < seconds and not (follower.done and states[-1].speed == 0):
        states.append(states[-1].driven(*follower.command(states[-1])))
    return states
