"""What a sweep returns."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np
import shapely

from tether_planner.checks import Floats
from tether_planner.errors import Status
from tether_planner.planning.results import Route

_A_TURN = math.radians(30)
REASONS = {
    "out_of_reach": "beyond the cable's reach",
    "too_narrow": "where the robot or its tool does not fit",
    "slivers": "in slivers that are not worth a drive",
}
"""Why some floor is not worked, and that in words."""


def turns_along(path: Floats) -> int:
    """Count a path's sharp corners."""
    steps = np.diff(path @ [1, 1j])
    steps = steps[abs(steps) > 1e-6]
    return int((abs(np.angle(steps[1:] / steps[:-1])) > _A_TURN).sum())


@dataclass(frozen=True, eq=False, kw_only=True)
class Leg(Route):
    """A route of a sweep."""

    working: bool
    """Whether the tool is on."""


@dataclass(frozen=True, eq=False)
class Sweep:
    """Legs that work a floor. Shapes are in map coordinates."""

    status: Status
    message: str = ""
    legs: tuple[Leg, ...] = ()
    worked: shapely.Geometry = field(default_factory=shapely.Polygon, repr=False)
    """The floor that the tool passes over."""
    missed: dict[str, shapely.Geometry] = field(default_factory=dict, repr=False)
    """The rest of the floor, by the reason: `out_of_reach`, `too_narrow` or `slivers`."""
    lane_angle: float = 0.0

    @property
    def path_length(self) -> float:
        """The length of all the legs."""
        return sum((leg.path_length for leg in self.legs), 0.0)

    @property
    def worked_area(self) -> float:
        """The area of `worked`."""
        return float(self.worked.area)

    @property
    def missed_area(self) -> float:
        """The area of all that is `missed`."""
        return sum((each.area for each in self.missed.values()), 0.0)

    @property
    def turns(self) -> int:
        """How many corners of over 30 degrees the path has."""
        return turns_along(np.concatenate([leg.path for leg in self.legs])) if self.legs else 0
