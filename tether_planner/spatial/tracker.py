"""Following the cable through space, from the robot's poses."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from tether_planner.checks import Floats, as_length, as_point, place
from tether_planner.cover.tether import DEFAULT_TOLERANCE
from tether_planner.errors import TetherPlannerError
from tether_planner.spatial.field import in_sight
from tether_planner.spatial.flight import corners, flown
from tether_planner.spatial.paths import SPARES, lines_between
from tether_planner.spatial.tether import Tether, followed, lift_tether, refuse_outside
from tether_planner.spatial.vectors import xyz
from tether_planner.spatial.world import World

_TRAIL, _FORGOTTEN = 5000, 1000  # the most points, a cell or more apart, and how many go at once


def _shortened(tether: Tether) -> Tether:
    """Return a state whose trail starts with the cable that its oldest part left."""
    world, trail = tether.world, tether.trail
    old = world.grid.to_cells(trail[:_FORGOTTEN])
    taut = world.grid.to_map(corners(flown(world.field, old[:1], old, world.cable).beads))
    return replace(tether, trail=np.concatenate([taut, trail[_FORGOTTEN:]]))


class Tracker:
    """A cable that follows its robot, from `points` (anchor to robot) on. Not thread-safe.

    A step longer than `jump_distance` plus `max_speed` times the time is a localisation jump.
    A call that raises changes nothing.

    >>> tracker = Tracker(World.from_mesh([[[0, -2, -2], [0, 2, -2], [0, 0, 2]]]), [[-3, 0, 0]])
    >>> for point in ([0, 3, 0], [3, 0, 0]):
    ...     tracker.move(point, 10.0)
    >>> round(tracker.tether.length, 1)
    6.3
    """

    def __init__(
        self,
        world: World,
        points: ArrayLike,
        *,
        tolerance: float = DEFAULT_TOLERANCE,
        max_speed: float = 2.0,
        jump_distance: float = 0.5,
    ) -> None:
        self.tolerance = as_length(tolerance, "tether_tolerance")
        self.max_speed = as_length(max_speed, "max_speed")
        self.jump_distance = as_length(jump_distance, "jump_distance")
        self.tether = lift_tether(world, points, tolerance=self.tolerance)
        """The state now."""
        self.doubt = ""
        """Why that may be wrong, or empty."""

    @property
    def trail(self) -> Floats:
        """A bounded polyline from the anchor to the robot, which leaves this cable."""
        return np.concatenate([self.tether.trail, self.tether.points[-1:]])

    def _way_to(self, pose: Floats) -> Floats | None:
        """Return the shortest way to a pose, where the straight one is blocked."""
        world = self.tether.world
        if world.clearance([pose])[0] < world.fit * world.resolution:
            return None
        found = lines_between(world, self.tether.beads[-1], world.grid.to_cells(pose), 1, SPARES[0])
        return world.grid.to_map(found[0]) if found else None

    def move(self, point: ArrayLike, elapsed: float) -> None:
        """Take a pose, `elapsed` seconds after the last."""
        tether, pose, name = self.tether, as_point(point, "the robot's pose", 3), "the robot's path"
        world, path, doubt = tether.world, pose[None], ""
        here, there = xyz(tether.beads[-1]), xyz(world.grid.to_cells(pose))
        if (step := math.dist(here, there)) < 1e-3:
            return
        try:
            flight = followed(tether, path, self.tolerance, name)
        except TetherPlannerError as error:
            refuse_outside(world, path, name, error.status, self.tolerance)
            if (way := self._way_to(pose)) is None:
                raise
            flight = followed(tether, way, self.tolerance, name)
            doubt = f"the robot came to {place(pose)} by a way that its poses do not show"
        is_jump = step * world.resolution > self.jump_distance + self.max_speed * max(elapsed, 0)
        if is_jump and not in_sight(world.field, here, there, step / 2):
            doubt = f"the pose jumped to {place(pose)}, near something that the cable may be round"
        chain = flown(world.field, tether.beads, flight, world.cable)
        is_far = math.dist(pose, tether.trail[-1]) >= world.resolution
        tether = tether.after(chain, flight if is_far else None)
        self.tether = _shortened(tether) if len(tether.trail) > _TRAIL else tether
        self.doubt = self.doubt or doubt

    def observe(self, world: World) -> None:
        """Take a better volume of a world in which nothing moves: what it shows was always there.

        The trail is flown again, so the cable is caught by what it had seemed to sweep through.
        """
        try:
            self.tether = lift_tether(world, self.trail, tolerance=self.tolerance)
        except TetherPlannerError:
            self.tether = lift_tether(world, self.tether.points, tolerance=self.tolerance)
            self.doubt = self.doubt or "the volume now blocks a way that the robot has flown"
