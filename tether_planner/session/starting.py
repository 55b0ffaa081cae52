"""What a cable can start from: a measured tether, or a saved state that a pose confirms."""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from tether_planner.checks import Floats, place
from tether_planner.cover.tether import anchor_first
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.session.settings import SharedSettings

SAVE_LAG = 0.5
"""Seconds by which a saved state may be behind the robot."""
WAITING_POSES = 20_000


class Pose(NamedTuple):
    """Where the robot was, and when by its own clock."""

    point: Floats
    stamp: float


def oriented(
    points: Floats, anchor: Floats | None, robot: Floats | None, settings: SharedSettings
) -> Floats:
    """Return a measured tether from the anchor to the robot, whichever way it was given."""
    tolerance = settings.tether_tolerance
    if settings.anchor:
        return anchor_first(points, np.array(settings.anchor), tolerance)
    for known, end in ((anchor, 0), (robot, -1)):
        if known is not None:
            right, wrong = (math.dist(points[each], known) for each in (end, -1 - end))
            if min(right, wrong) <= max(tolerance, settings.jump_distance):
                return points[::-1].copy() if wrong < right and right > tolerance else points
    return points


def confirming(poses: deque[Pose], end: Floats, reach: float) -> Floats:
    """Return the first pose near a saved cable's end. Any before it were not yet localised."""
    while (gap := math.dist(poses[0].point, end)) > reach and len(poses) > 1:
        poses.popleft()
    if gap > reach:
        raise TetherPlannerError(f"it ends at {place(end)}, {gap:.2f} m from the robot's pose")
    return poses[0].point


def misfit(file: str, error: TetherPlannerError) -> TetherPlannerError:
    """Refuse a saved state that does not fit the map or the robot."""
    return TetherPlannerError(
        f"the state file {file} does not fit: {error.message}. It is kept. "
        "Localise the robot, or clear the tether and call ~/reset_tether",
        Status.BAD_TETHER,
    )
