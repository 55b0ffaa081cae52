"""What a plan returns."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import shapely
from scipy.spatial import cKDTree

from tether_planner.checks import Floats
from tether_planner.cover.drive_overs import drive_overs
from tether_planner.cover.matching import match
from tether_planner.cover.sleeve import Driver, measure
from tether_planner.cover.tether import Tether, as_polyline, carried
from tether_planner.errors import Status
from tether_planner.geometry.polyline import distances_along
from tether_planner.search.paths import joined

_NEAR = 0.3
"""About the goal tolerance and the least look-ahead of a Nav2 controller."""


@dataclass(frozen=True, eq=False)
class Route:
    """The robot's path in one homotopy class, and the taut tether that it leaves."""

    path: Floats
    path_length: float
    peak_tether_length: float
    final_state: Tether
    """The state at the goal, from which a further plan can start."""
    local: Floats | None = field(default=None, repr=False)  # the path, for the package's own layers
    slack_overs: int | None = field(default=None, repr=False)  # and `drive_overs` on a slack cable
    unshaped_length: float | None = field(default=None, repr=False)  # and what it was ranked by

    @property
    def tether(self) -> Floats:
        """The final taut tether, anchor to goal."""
        return self.final_state.points

    @property
    def tether_length(self) -> float:
        """The final taut tether's length."""
        return self.final_state.length

    @property
    def wrap_angle(self) -> float:
        """The sum of the final taut tether's absolute turns."""
        return self.final_state.wrap_angle

    @property
    def crossings(self) -> int:
        """How often the final taut tether crosses itself."""
        return self.final_state.crossings

    @cached_property
    def drive_overs(self) -> int:
        """How often the robot's centre passes over its own cable, if that is kept taut.

        For a plan with `avoid`, it is how often the body touches that cable as the drive drags it.
        """
        if self.slack_overs is not None:
            return self.slack_overs
        sleeve, path = self.final_state.local.sleeve, self.local
        if path is not None:
            return drive_overs(sleeve, path[::-1])
        # A path that touches a corner may clip it after the rounding of a change of frame.
        back = np.r_[[sleeve.end], self.final_state.world.frame.to_local(self.path)[-2::-1]]
        fit = match(sleeve.mesh, back, np.array([sleeve.last], np.int32), 0.0)
        return drive_overs(sleeve, joined(fit.repaired()))

    @property
    def signature(self) -> tuple[int, ...]:
        """The name of the final tether's class."""
        return self.final_state.signature

    @cached_property
    def shortcut_risk(self) -> bool:
        """Whether the path comes back within 0.3 m of itself, where a controller may skip ahead."""
        if measure(np.array(self.path))[1] < math.pi - 1:
            return False
        points = shapely.get_coordinates(shapely.LineString(self.path).segmentize(_NEAR / 3))
        driven = distances_along(points)
        early, late = cKDTree(points).query_pairs(_NEAR, output_type="ndarray").T
        apart = np.hypot(*(points[late] - points[early]).T)
        return bool((driven[late] - driven[early] > math.pi * apart + _NEAR / 3).any())


def drive(tether: Tether, path: Floats, driver: Driver | None = None) -> Route | None:
    """Return the route that drives a local path from the robot, or None if it is blocked."""
    driven = (driver or tether.local.sleeve).along(path)
    if driven is None:
        return None
    points = as_polyline(tether.world, path)
    return Route(points, driven.length, driven.peak, carried(tether, driven), path)


def route_along(tether: Tether, path: Floats, driver: Driver | None = None) -> Route:
    """Return the route of a path that a search found. Many can share a driver of the tether."""
    route = drive(tether, path, driver)
    if route is None:
        raise AssertionError("a planned path leaves the free space")
    return route


@dataclass(frozen=True)
class Plan:
    """Ranked routes to a goal. `status` is `ok` exactly when there are routes."""

    status: Status
    message: str = ""
    complete: bool = True
    """Whether the answer is proven: these are the best k, or all there are."""
    routes: tuple[Route, ...] = ()
    required_tether_length: float | None = None
    """With `tether_too_short`: the least `max_tether_length` that gives a route."""


@dataclass(frozen=True)
class Tour:
    """A way through several goals: one leg to each, and then one home if that was asked for."""

    status: Status
    message: str = ""
    complete: bool = True
    """Whether the tour is proven to be the shortest, or proven not to exist."""
    legs: tuple[Route, ...] = ()
    order: tuple[int, ...] = ()
    """The index of the goal at which each leg ends."""

    @property
    def path_length(self) -> float:
        """The length of all the legs."""
        return sum((leg.path_length for leg in self.legs), 0.0)
