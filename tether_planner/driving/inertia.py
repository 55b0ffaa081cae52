"""How a robot may answer its commands, when only its weakest braking and its latency are known.

Each extreme is one entry of an array. A robot turns at once or slowly, and it changes speed

0. at once,
1. slowly,
2. at once where that is a gain in speed, and otherwise slowly, or
3. like that along each of its axes.

A velocity is a complex number: its real part is forward, and its imaginary part is to the left.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tether_planner.checks import Floats

Complexes = NDArray[np.complex128]

_TURN_ACCELERATION = 2.0  # rad/s^2, which is less than Nav2 expects of a robot
_SPEEDS = np.tile(range(4), 2)  # as in the list above
_TURNS_AT_ONCE = np.repeat([True, False], 4)
_STEPS = 6


class Command(NamedTuple):
    """A velocity in the robot's frame, and a rate of turn."""

    velocity: complex = 0j
    turn: float = 0.0


def _less(velocity: Complexes, speed: Floats) -> Complexes:
    """Return a velocity slowed by a speed, or stopped."""
    return np.asarray(velocity * np.maximum(1 - speed / np.maximum(abs(velocity), 1e-12), 0))


def _between(speed: Floats, wanted: Floats) -> Floats:
    return np.asarray(np.clip(speed, np.minimum(wanted, 0), np.maximum(wanted, 0)))


def _axes(each: Callable[[Floats, Floats], Floats], a: Complexes, b: Complexes) -> Complexes:
    return np.asarray(each(a.real, b.real) + 1j * each(a.imag, b.imag), np.complex128)


class Motion(NamedTuple):
    """The velocity and the rate of turn of each extreme, along the last axis."""

    velocity: Complexes = np.zeros(len(_TURNS_AT_ONCE), np.complex128)
    turn: Floats = np.zeros(len(_TURNS_AT_ONCE))

    def after(
        self, velocity: ArrayLike, turn: ArrayLike, seconds: ArrayLike, deceleration: float
    ) -> Motion:
        """Return the motion once a command has been in force for a while. All may be arrays."""
        wanted, lasted = np.asarray(velocity, np.complex128), np.asarray(seconds)
        shed = deceleration * lasted
        slowly = wanted + _less(self.velocity - wanted, shed)
        kept = _axes(_between, self.velocity, wanted)
        excess = _less(self.velocity - kept, shed)
        gained = _axes(lambda left, goal: np.where(left, 0, goal), excess, wanted - kept)
        is_gain = ((wanted - slowly) * slowly.conj()).real >= 0
        velocities = np.choose(
            _SPEEDS, [wanted, slowly, np.where(is_gain, wanted, slowly), kept + excess + gained]
        )
        most = np.where(_TURNS_AT_ONCE, np.inf, _TURN_ACCELERATION * lasted)
        turning = np.clip(turn, self.turn - most, self.turn + most)
        return Motion(velocities, turning)

    def stop(self, delay: float, deceleration: float) -> Complexes:
        """Return points along the way of a robot that keeps on for a delay and is then stopped."""
        velocity, turn = self.velocity[..., None], self.turn[..., None]
        times = delay + abs(velocity) / deceleration * np.linspace(0, 1, _STEPS + 1)
        seconds = np.diff(times, prepend=0)
        middle = times - seconds / 2
        coast = np.where(_TURNS_AT_ONCE[:, None], 0, abs(turn) / _TURN_ACCELERATION)
        coasted = np.clip(middle - delay, 0, coast)
        turned = turn * np.minimum(middle, delay)
        turned += (turn - np.sign(turn) * _TURN_ACCELERATION * coasted / 2) * coasted
        share = np.r_[1, 1 - (np.arange(_STEPS) + 0.5) / _STEPS]
        return np.asarray((velocity * share * seconds * np.exp(1j * turned)).cumsum(axis=-1))
