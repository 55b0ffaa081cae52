"""Following the tether from Python."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from tether_planner.checks import Floats, as_length, as_point, as_points
from tether_planner.cover.tether import DEFAULT_TOLERANCE, Tether
from tether_planner.geometry.world import World
from tether_planner.limits import MAX_TETHER_POINTS
from tether_planner.planning.request import OVERSTRETCH
from tether_planner.tracking import mapping
from tether_planner.tracking.hypotheses import evidence
from tether_planner.tracking.hypotheses.cable import Cable, Rig
from tether_planner.tracking.memory.cable_map import CableMap
from tether_planner.tracking.motion.poses import moved


class Tracker:
    """A tether that follows its robot, from `points` (anchor to robot) on. Not thread-safe.

    A step longer than `jump_distance` plus `max_speed` times the time is a localisation jump.
    `max_tether_length` rules out classes that are too long. With `slack_cable`, it is
    estimated where the cable is `lying` on the floor. A call that raises changes nothing.

    >>> world = World.from_polygons([[0, 0], [9, 0], [9, 9], [0, 9]], [[[4, 0], [5, 0], [4, 4]]])
    >>> tracker = Tracker(world, [[1, 0]])
    >>> for point in ([4, 8], [7, 0]):
    ...     tracker.move(point, 10.0)
    >>> tracker.tether.length
    10.0
    """

    def __init__(
        self,
        world: World,
        points: ArrayLike,
        *,
        tolerance: float = DEFAULT_TOLERANCE,
        max_speed: float = 2.0,
        jump_distance: float = 0.5,
        max_tether_length: float | None = None,
        slack_cable: bool = False,
    ) -> None:
        self.tolerance = as_length(tolerance, "tether_tolerance")
        self.max_speed = as_length(max_speed, "max_speed")
        self.jump_distance = as_length(jump_distance, "jump_distance")
        length = math.inf
        if max_tether_length is not None:
            length = as_length(max_tether_length, "max_tether_length", positive=True)
        rig = Rig(length, slack_cable=bool(slack_cable))
        self._time, self._cable = 0.0, Cable(rig, CableMap.of(world), ())
        line = as_points(points, "tether", MAX_TETHER_POINTS)
        self._cable = evidence.measured(self._rigged(), line)

    def _rigged(self) -> Cable:
        """Return the cable under the settings as they are now, since callers may set them."""
        cable, names = self._cable, ("tolerance", "max_speed", "jump_distance")
        changed = {
            name: value
            for name in names
            if (value := getattr(self, name)) != getattr(cable.rig, name)
        }
        return replace(cable, rig=replace(cable.rig, **changed)) if changed else cable

    @property
    def tether(self) -> Tether:
        """The likeliest state now. Plans from it avoid all that the newest map shows."""
        return self._cable.belief.tether

    @property
    def lying(self) -> Floats:
        """Where the cable lies, from the anchor to the robot. It is taut unless `slack_cable`."""
        return self._cable.lying.copy()

    @property
    def rivals(self) -> tuple[Tether, ...]:
        """The other states that the cable may be in."""
        return self._cable.belief.rivals

    @property
    def doubt(self) -> str:
        """Why the class may be wrong, or empty."""
        return self._cable.belief.doubt

    @doubt.setter
    def doubt(self, reason: str) -> None:
        hypotheses = self._cable.hypotheses[: None if reason else 1]
        self._cable = replace(self._cable, hypotheses=hypotheses, unlisted=reason)

    @property
    def trail(self) -> Floats:
        """A bounded polyline from the anchor to the robot, in the tether's class."""
        cable, tether = self._cable, self.tether
        account = next(each.account for each in cable.hypotheses if each.tether is tether)
        line, births = tether.points, cable.layer.births(account)
        stage = cable.layer.stage(account.trail, births)
        if stage.world is tether.world:  # or else things have come that the trail says nothing of
            line = tether.world.frame.to_map(stage.fit.repaired())
        return np.r_[cable.trail[:1], line]

    def move(self, point: ArrayLike, elapsed: float) -> None:
        """Take a pose, `elapsed` seconds after the last. This is also how time passes."""
        elapsed = max(elapsed, 0.0)
        cable = moved(self._rigged(), as_point(point, "the robot's pose"), elapsed)
        time = self._time + elapsed
        self._cable = mapping.waited(cable, time) if mapping.is_due(cable, time) else cable
        self._time = time

    def observe(self, world: World) -> None:
        """Take the newest map of a world in which things come, go and move."""
        self._cable = mapping.remapped(self._rigged(), world, self._time)

    def remap(self, world: World, max_tether_length: float) -> None:
        """Take a better map of a world in which nothing moves: what it shows was always there.

        A class that is longer than `max_tether_length` is not believed.
        """
        cable = self._rigged()
        cable = replace(cable, rig=replace(cable.rig, length=max_tether_length / OVERSTRETCH))
        self._cable = mapping.remapped(cable, world, self._time, still=True)

    def payout(self, length: float, *, taut: bool = False) -> str:
        """Take how much cable is out. With `taut`, that is also about the taut length.

        Return why the reading fits no class, or an empty string if it fits one.
        """
        cable = self._rigged()
        cable = replace(cable, rig=replace(cable.rig, reel_keeps_taut=taut))
        self._cable = evidence.paid_out(cable, as_length(length, "payout"))
        return self._cable.snag
