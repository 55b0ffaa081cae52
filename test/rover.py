"""A robot with inertia, whose commands reach it late. It shares no code with the guard."""

import cmath
from collections import deque

from oracle import length


def _towards(value, wanted, most):
    change = wanted - value
    return wanted if abs(change) <= most else value + change * most / abs(change)


class Rover:
    """Places and velocities are complex. It keeps to its last command for `watchdog` seconds."""

    def __init__(self, x, y, yaw=0.0, *, braking=0.5, speeding=2.0, latency=0.2, watchdog=1e9):
        self.place, self.yaw, self.velocity, self.turn = complex(x, y), yaw, 0j, 0.0
        self.braking, self.speeding, self.latency = braking, speeding, latency
        self.watchdog, self.time, self.trail = watchdog, 0.0, [(x, y)]
        self._coming, self._command = deque(), (0.0, 0j, 0.0)

    def command(self, velocity, turn):
        self._coming.append((self.time + self.latency, velocity, turn))

    def step(self, seconds):
        self.time += seconds
        while self._coming and self._coming[0][0] <= self.time:
            self._command = self._coming.popleft()
        since, velocity, turn = self._command
        if self.time - since > self.watchdog:
            velocity, turn = 0j, 0.0
        slowing = ((velocity - self.velocity) * self.velocity.conjugate()).real < 0
        most = (self.braking if slowing else self.speeding) * seconds
        self.velocity = _towards(self.velocity, velocity, most)
        self.turn = _towards(self.turn, turn, 3.2 * seconds)
        self.yaw += self.turn * seconds
        self.place += self.velocity * cmath.exp(1j * self.yaw) * seconds
        if abs(self.place - complex(*self.trail[-1])) > 0.01:
            self.trail.append(self.xy)

    @property
    def xy(self):
        return self.place.real, self.place.imag

    def steering(self, x, y):
        """Return the turn that heads for a point."""
        off = cmath.phase((complex(x, y) - self.place) * cmath.exp(-1j * self.yaw))
        return max(-1.5, min(1.5, 2 * off))


def taut_lengths(oracle, trail):
    """Return the length of the taut cable at each point of a trail."""
    taut, found = trail[:1], []
    for point in trail:
        taut = oracle.taut([*taut, point])
        found.append(length(taut))
    return found
