"""A cable on the floor, as a plan sees it: where a route would touch it, and leave it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely.ops import substring

from tether_planner.checks import Floats, as_points
from tether_planner.cover.sleeve import measure
from tether_planner.cover.tether import Tether
from tether_planner.geometry.polyline import as_geometry
from tether_planner.limits import MAX_TETHER_POINTS
from tether_planner.planning.nearby import Vicinity
from tether_planner.planning.request import Limits
from tether_planner.planning.results import Route
from tether_planner.slack.lying import STEP, Beads, Lying

_GRAZE = 0.03  # a body that comes this near the cable touches it
_NEAR_MISS = 0.1  # and one that comes this much less near may, as the estimate is rough
_TAIL = 0.25  # so much beyond the body is the cable's own trailing end
_SAME_END = 0.5
_ROUGHLY = 0.02


@dataclass(frozen=True, eq=False)
class SlackCable:
    """A line in the local frame. It is `lying`, and is dragged, if it is the robot's own cable."""

    tether: Tether
    line: Floats
    lying: Lying | None
    length: float  # of the whole cable
    _drives: dict[bytes, tuple[Lying, Floats, Floats]] = field(init=False, default_factory=dict)

    @classmethod
    def of(cls, avoid: ArrayLike | None, tether: Tether, limits: Limits) -> SlackCable | None:
        """Check any polyline, and tell by its ends whether it is a tether's own cable."""
        if avoid is None:
            return None
        points, length = as_points(avoid, "avoid", MAX_TETHER_POINTS), limits.max_tether_length
        if isinstance(tether.world, Vicinity):
            tether = replace(tether, world=tether.world.whole)
        for line in (points, points[::-1]):
            apart = np.hypot(*(line[[0, -1]] - tether.points[[0, -1]]).T).max()
            if apart <= _SAME_END + tether.inset:
                lying = Lying.of(Beads.along(line), tether).following(tether, length)
                return cls(tether, lying.chain.line[::-1], lying, length)
        return cls(tether, tether.world.frame.to_local(points), None, length)

    @property
    def is_dragged(self) -> bool:
        """Whether it moves as the robot drives."""
        return self.lying is not None

    @property
    def tail(self) -> float:
        """How much of it, from the robot's centre on, cannot be run over."""
        return (self.tether.world.robot_radius + _TAIL) * self.is_dragged

    def fence(self) -> shapely.Geometry:
        """Return all of it but the tail, with few corners."""
        line = as_geometry(self.line).simplify(_ROUGHLY)
        if not self.is_dragged:
            return line
        kept = line.length - self.tail
        return substring(line, 0, kept) if kept > 0 else shapely.LineString()

    def is_near(self, point: Floats, margin: float) -> bool:
        """Tell whether it is within a margin of the robot's body, if that were at a local point."""
        room = self.tether.world.robot_radius + margin
        return bool(self.fence().dwithin(shapely.Point(point), room))

    def local(self, route: Route) -> Floats:
        """Return a route's path in the local frame."""
        return self.tether.world.frame.to_local(route.path) if route.local is None else route.local

    def _driven(self, lying: Lying, path: Floats) -> tuple[Lying, Floats, Floats]:
        if (key := path.tobytes()) not in self._drives:
            line = as_geometry(path).simplify(min(_ROUGHLY, self.tether.world.robot_radius))
            self._drives[key] = lying.driven(shapely.get_coordinates(line), self.length, self.tail)
        return self._drives[key]

    def dragged(self, path: Floats) -> SlackCable:
        """Return the line as a local path leaves it."""
        if self.lying is None or len(path) < 2:
            return self
        lying = self._driven(self.lying, path)[0]
        return replace(self, line=lying.chain.line[::-1], lying=lying)

    def after(self, route: Route) -> SlackCable:
        """Return the line and the tether as a judged route leaves them."""
        return replace(self.dragged(self.local(route)), tether=route.final_state)

    def _gaps(self, path: Floats) -> tuple[Floats, Floats]:
        """Return close points along a local path, and how far the body is from touching at each."""
        if self.lying is None:
            places = shapely.get_coordinates(as_geometry(path).segmentize(STEP))
            rooms = shapely.distance(as_geometry(self.line), shapely.points(places))
        else:
            _, places, rooms = self._driven(self.lying, path)
        return places, rooms - max(self.tether.world.robot_radius + _GRAZE, 0.75 * STEP)

    def metres_on(self, path: Floats) -> float:
        """Return for how much of a local path the robot is on the cable. A near miss counts too."""
        if len(path) < 2:
            return 0.0
        risks = np.clip(1 - self._gaps(path)[1] / _NEAR_MISS, 0, 1)
        return float(measure(path)[0] * risks.sum() / max(len(risks), 1))

    def touches(self, route: Route) -> tuple[Floats, list[slice]]:
        """Return close points along a route, and the runs of them at which it is on the cable."""
        places, gaps = self._gaps(self.local(route))
        ends = np.flatnonzero(np.diff(np.r_[False, gaps < 0, False]))
        return places, [slice(*run) for run in ends.reshape(-1, 2)]

    def judged(self, route: Route) -> Route:
        """Return a route in the tether's own world, with how often it runs over this cable."""
        final = replace(route.final_state, world=self.tether.world)
        return replace(route, final_state=final, slack_overs=len(self.touches(route)[1]))
