"""What a winch should have out."""

from __future__ import annotations

import numpy as np

from tether_planner.driving.foresight import Foresight
from tether_planner.geometry.polyline import distances_along
from tether_planner.session.planar.routing.course import Course
from tether_planner.session.settings import Settings
from tether_planner.tracking.hypotheses.belief import Belief


def payout_setpoint(belief: Belief, course: Course | None, settings: Settings) -> float:
    """Return the most cable that is needed from here to a little way on, plus the set slack.

    The most, and not the last, so that reeling in never pulls on the robot.
    """
    foresight = Foresight(belief)
    needed = foresight.now
    if course is not None and (ahead := course.ahead(course.tether(belief))) is not None:
        along = distances_along(ahead)
        marks = np.r_[along[along < settings.payout_lookahead], settings.payout_lookahead]
        way = np.c_[np.interp(marks, along, ahead[:, 0]), np.interp(marks, along, ahead[:, 1])]
        needed = max(needed, float(foresight.needs(way[None]).max()))
    return min(needed + settings.payout_slack, settings.max_tether_length)
