"""One map, with what the memory must know of the moment at which it came."""

from __future__ import annotations

from dataclasses import dataclass

from tether_planner.checks import Floats
from tether_planner.geometry.maps.drawing import Drawing
from tether_planner.tracking import tuning
from tether_planner.tracking.loop_closure.matching import Warp


@dataclass(frozen=True, eq=False)
class Sighting:
    """The `trail` is already carried through the `warp`, if a loop has just been closed."""

    drawing: Drawing
    step: float  # the number of the next pose
    trail: Floats  # rows of x, y and step, up to the robot
    warp: Warp | None = None
    is_lost: bool = False  # whether the pose was wrong when the map was drawn

    @property
    def echo(self) -> float:
        """How far from where it is remembered a thing may be, and be the same."""
        if self.warp is not None:
            return tuning.CLOSURE_ECHO
        return tuning.COSTMAP_ECHO if self.drawing.is_costmap else tuning.ECHO
