"""Slowing a velocity command so that the robot can stop before its cable ends.

A command passes if a full stop, sent at the next look, would still keep every extreme of robot
within the limit, or would leave it no further out than a full stop now. A full stop is therefore
always in hand.
"""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tether_planner.checks import Floats
from tether_planner.driving.foresight import Foresight
from tether_planner.driving.inertia import Command, Complexes, Motion

PERIOD = 0.05
"""The most seconds that may pass between two looks at a command that is in force."""
_CRAWL = 0.01  # m/s below which a slowed command is a stop
_SPOT = 0.05  # m of radius below which an arc is a turn on the spot
_PARTS, _POINTS = 24, 4  # steps along the way that is already commanded, and the points kept
_SHARES, _ROUNDS = np.linspace(1, 0, 13), 2  # each round tries these within the last round's step
_ROUNDING = 1e-9


class Stopping(NamedTuple):
    """The cable that a robot must stop within, and how it stops."""

    limit: float
    deceleration: float
    latency: float


class _Sent(NamedTuple):
    time: float
    command: Command
    motion: Motion  # of the robot, when the command reaches it
    fastest: float = 0.0  # of the command and the motion


class _Outlook(NamedTuple):
    """Where the commands that were already sent take each extreme, with and without latency."""

    foresight: Foresight
    stopping: Stopping
    places: Complexes  # (latency, extreme, point)
    facings: Complexes  # (latency, extreme), as unit vectors at the last point
    motion: Motion

    def are_safe(self, command: Command, shares: Floats) -> NDArray[np.bool_]:
        """Tell of each share of a command whether it may be sent."""
        deceleration, count = self.stopping.deceleration, self.places.shape[-1]
        wanted, turns = (each * np.r_[shares, 0][:, None] for each in command)
        stops = self.motion.after(wanted, turns, PERIOD, deceleration).stop(PERIOD, deceleration)
        ways = np.empty((len(stops), *self.facings.shape, count + stops.shape[-1]), np.complex128)
        ways[..., :count] = self.places
        ways[..., count:] = self.places[..., -1:] + self.facings[..., None] * stops[:, None]
        points = ways.view(np.float64).reshape(-1, ways.shape[-1], 2)
        peaks = self.foresight.needs(points).reshape(ways.shape)[..., count - 1 :].max(axis=-1)
        allowed = np.maximum(peaks[-1], self.stopping.limit) + _ROUNDING
        return np.asarray((peaks[:-1] <= allowed).all(axis=(1, 2)))


class Brakes:
    """Remembers the commands on their way to the robot, which it must hear of through `send`."""

    def __init__(self) -> None:
        self._sent = deque([_Sent(-1e12, Command(), Motion())])

    @property
    def in_force(self) -> Command:
        """The last command that was sent."""
        return self._sent[-1].command

    def _motions(self, times: Floats, deceleration: float) -> Motion:
        """Return the motion that follows from the commands up to each time."""
        began, commands, motions, _ = zip(*self._sent, strict=True)
        which = np.maximum(np.searchsorted(began, times, "right") - 1, 0)
        velocity, turn = (np.array(each)[which, None] for each in zip(*commands, strict=True))
        before = Motion(*(np.array(each)[which] for each in zip(*motions, strict=True)))
        lasted = np.maximum(times - np.array(began)[which], 0)[..., None]
        return before.after(velocity, turn, lasted, deceleration)

    def _motion(self, now: float, deceleration: float) -> Motion:
        time, command, motion, _ = self._sent[-1]
        return motion.after(*command, max(now - time, 0.0), deceleration)

    def send(self, command: Command, now: float, stopping: Stopping, memory: float) -> None:
        """Note a command that goes to the robot, whose pose may be `memory` seconds old."""
        if now < self._sent[-1].time:  # the clock has jumped back
            self._sent = deque([self._sent[-1]._replace(time=now)])
        motion = self._motion(now, stopping.deceleration)
        fastest = max(abs(command.velocity), float(abs(motion.velocity).max()))
        self._sent.append(_Sent(now, command, motion, fastest))
        while self._sent[1].time < now - memory - stopping.latency:
            self._sent.popleft()

    def _outlook(
        self, foresight: Foresight, heading: float, seen: float, now: float, stopping: Stopping
    ) -> _Outlook:
        first = seen - np.array([[0.0], [stopping.latency]])
        seconds = (now - first) / _PARTS
        motions = self._motions(first + (np.arange(_PARTS) + 0.5) * seconds, stopping.deceleration)
        moves, turns = (np.swapaxes(each, 1, 2) * seconds[..., None] for each in motions)
        headings = heading + turns.cumsum(axis=-1)
        driven = (moves * np.exp(1j * (headings - turns / 2))).cumsum(axis=-1)
        kept = np.insert(driven, 0, 0, axis=-1)[..., :: _PARTS // _POINTS]
        return _Outlook(
            foresight,
            stopping,
            np.asarray(complex(*foresight.robot) + kept, np.complex128),
            np.exp(1j * headings[..., -1]),
            self._motion(now, stopping.deceleration),
        )

    def allow(
        self,
        wanted: Command,
        foresight: Foresight,
        heading: float,
        *,
        seen: float,
        now: float,
        stopping: Stopping,
    ) -> Command:
        """Return as much of a command as is safe for a robot whose pose was `seen` at some time.

        Speed and turn shrink together, as only the commanded arc was checked for collisions.
        """
        seen = min(seen, now)
        # An extreme can join one command's forward speed to another's sideways speed.
        speed = math.sqrt(2) * max(abs(wanted.velocity), *(each.fastest for each in self._sent))
        seconds = now - seen + stopping.latency + PERIOD + speed / (2 * stopping.deceleration)
        if foresight.now + speed * seconds <= stopping.limit:
            return wanted
        outlook = self._outlook(foresight, heading, seen, now, stopping)
        if outlook.are_safe(wanted, np.ones(1))[0]:
            return wanted
        # Some controllers creep as they turn round, which must not trap them at the limit.
        if abs(wanted.velocity) < _SPOT * abs(wanted.turn):
            wanted = Command(0j, wanted.turn)
        share, width = 0.0, 1.0
        for _ in range(_ROUNDS):
            shares = share + width * _SHARES
            safe = outlook.are_safe(wanted, shares)
            share = float(shares[safe & (shares <= 1)].max(initial=share))
            width /= len(_SHARES) - 1
        slowed = Command(wanted.velocity * share, wanted.turn * share)
        return Command() if 0 < abs(slowed.velocity) < _CRAWL else slowed
