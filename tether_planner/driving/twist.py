"""The net turning of the robot against its cable."""

from __future__ import annotations

import math
from typing import NamedTuple

from tether_planner.cover.tether import Tether

_STUB = 0.2  # a shorter cable has no direction that the pose's noise would leave alone


class Twist(NamedTuple):
    """The `total` so far, and the two directions as they last were."""

    total: float = 0.0
    heading: float | None = None
    cable: float | None = None

    def turned(self, heading: float, tether: Tether) -> Twist:
        """Return the twist once the robot has a heading, and its cable leaves it as a tether's."""
        cable, change = self.cable, 0.0
        if self.heading is not None:
            change = math.remainder(heading - self.heading, math.tau)
        end = tether.points[-1]
        for contact in tether.points[-2::-1]:
            if math.dist(contact, end) >= _STUB:
                cable = math.atan2(end[1] - contact[1], end[0] - contact[0])
                break
        if cable is not None and self.cable is not None:
            change -= math.remainder(cable - self.cable, math.tau)
        return Twist(self.total + change, heading, cable)
