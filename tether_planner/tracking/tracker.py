"""Following the tether's class from the robot's poses."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike

from tether_planner.checks import Floats, as_length, as_point, as_points, place
from tether_planner.cover.matching import Match, is_ambiguous, match
from tether_planner.cover.sleeve import Sleeve
from tether_planner.cover.tether import (
    DEFAULT_TOLERANCE,
    Lift,
    Tether,
    fit_polyline,
    from_fit,
    relaid,
)
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.geometry.mesh import ON_WALL, triangles_near
from tether_planner.geometry.world import World
from tether_planner.jit import Point, xy
from tether_planner.limits import MAX_TETHER_POINTS
from tether_planner.tracking.trail import MAX_TRAIL, carried_over, thinned, vanished

_GHOSTS = 256
"""How many vanished obstacles the trail goes on keeping its class among."""
_JUMP_MEMORY = 5.0
"""Seconds for which a jump can be taken back by another."""


class _BeforeJump(NamedTuple):
    tether: Tether
    trail: list[Point]
    doubt: str


class Tracker:
    """A tether that follows its robot, from `points` (anchor to robot) on. Not thread-safe.

    A step longer than `jump_distance` plus `max_speed` times the time is a localisation jump.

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
    ) -> None:
        self.tolerance = as_length(tolerance, "tether_tolerance")
        self.max_speed = as_length(max_speed, "max_speed")
        self.jump_distance = as_length(jump_distance, "jump_distance")
        self.doubt = ""
        """Why the class may be wrong, or empty. It stays until the tracker is replaced."""
        line = as_points(points, "tether", MAX_TETHER_POINTS)
        self._anchor = line[:1]
        self._ghosts: deque[shapely.Polygon] = deque(maxlen=_GHOSTS)
        self._adopt(world, fit_polyline(world, line, self.tolerance))
        self.doubt = next((note for note in self._tether.warnings if "either side" in note), "")

    @property
    def tether(self) -> Tether:
        """The state now."""
        return self._tether

    @property
    def trail(self) -> Floats:
        """A bounded polyline from the anchor to the robot, in the tether's class."""
        return np.r_[self._anchor, self._tether.world.frame.to_map(self._trail)]

    def _adopt(self, world: World, fit: Match) -> None:
        tether = from_fit(world, fit)
        inset = math.dist(self._anchor[0], tether.points[0])
        self._tether = replace(tether, local=Lift(tether.local.sleeve, inset * (inset > ON_WALL)))
        self._trail: list[Point] = []
        self._before_jump: _BeforeJump | None = None
        self._since_jump, self._jumped = 0.0, False
        self._most = MAX_TRAIL
        self._extend(fit.repaired().tolist())

    def _extend(self, points: list[Point]) -> None:
        self._trail += points
        if len(self._trail) > self._most:
            self._trail = thinned(self._tether, np.array(self._trail), self._ghosts).tolist()
            # Only a tether with thousands of contacts needs more.
            self._most = max(MAX_TRAIL, 2 * len(self._trail))

    def remap(self, world: World, max_tether_length: float) -> None:
        """Carry the class over to another world by the trail. If that raises, nothing changes."""
        old, trail = self._tether.world, np.array(self._trail)
        fit, doubt = carried_over(self._tether, trail, world, self.tolerance, max_tether_length)
        self._adopt(world, fit)
        self._ghosts += vanished(old, world)
        self.doubt = self.doubt or doubt

    def _link(
        self, sleeve: Sleeve, point: Point, reach: float
    ) -> tuple[Sleeve, list[Point], float]:
        """Return the sleeve carried on to a pose, the points on the way, and how deep they clip."""
        if (straight := sleeve.straight_to(point)) is not None:
            return straight, [point], 0.0
        near = triangles_near(sleeve.mesh, point, max(self.tolerance, ON_WALL))
        line, seed = np.array([sleeve.end, point]), np.array([sleeve.last], np.int32)
        for depth in (self.tolerance, max(reach, self.tolerance)) if len(near) else ():
            fit = match(sleeve.mesh, line, seed, depth)
            if fit.whole and math.dist(fit.points[1], point) <= self.tolerance + ON_WALL:
                step = fit.sleeve()
                return (
                    sleeve.through(step.doors, step.end),
                    step.taut().tolist(),
                    float(fit.gaps[1]),
                )
        start, end = self._tether.world.frame.to_map(line)
        problem = "is off the map or in an obstacle"
        if len(near):
            problem = f"is cut off by a wall from where it last was, {place(start)}"
        raise TetherPlannerError(
            f"the robot's pose {place(end)} {problem}; check its localisation and the map",
            Status.START_BLOCKED,
        )

    def move(self, point: ArrayLike, elapsed: float) -> None:
        """Take a pose, `elapsed` seconds after the last. If that raises, nothing changes."""
        world = self._tether.world
        target = xy(world.frame.to_local(as_point(point, "the robot's pose")))
        step = math.dist(self._tether.local.sleeve.end, target)
        if step == 0:
            return
        since = self._since_jump + max(elapsed, 0.0)
        jump = step > self.jump_distance + self.max_speed * max(elapsed, 0.0)
        start = _BeforeJump(self._tether, self._trail, self.doubt)
        before = self._before_jump if since < _JUMP_MEMORY else None
        # Jumps are not motion: a run of them, or one back, counts from where the first began.
        if (
            jump
            and before
            and (self._jumped or math.dist(before.tether.local.sleeve.end, target) < step)
        ):
            start = before
        sleeve = start.tether.local.sleeve
        step = math.dist(sleeve.end, target)
        moved, points, depth = self._link(sleeve, target, step)

        doubt = start.doubt
        leaps = jump and step > self.jump_distance
        unseen = max(step if leaps else step / 2 - world.robot_radius, 2 * depth)
        unsure = depth > (self.tolerance if leaps else max(self.tolerance, step / 2))
        if not doubt and (
            unsure or is_ambiguous(sleeve.mesh, sleeve.last, sleeve.end, target, unseen)
        ):
            a, b = world.frame.to_map([sleeve.end, target])
            verb = "jumped" if jump else "moved"
            doubt = (
                f"the pose {verb} from {place(a)} to {place(b)}, past an obstacle on either side"
            )
        self._before_jump, self._since_jump = (start, 0.0) if jump else (before, since)
        self._tether, self.doubt, self._jumped = relaid(start.tether, moved), doubt, jump
        self._trail = list(start.trail) if jump else start.trail
        self._extend(points)
