"""Rigid motions in space, as 4 x 4 matrices. They are composed whole, and laid flat last."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from tether_planner.checks import Floats
from tether_planner.errors import TetherPlannerError


class Vector(Protocol):
    """A point or a translation."""

    x: float
    y: float
    z: float


class Quaternion(Vector, Protocol):
    """An orientation."""

    w: float


def matrix(values: Sequence[float]) -> Floats:
    """Return the motion of a translation and a quaternion of any length. One of 0 is no turn."""
    tx, ty, tz, x, y, z, w = values
    if not math.isfinite(squared := x * x + y * y + z * z + w * w):
        raise TetherPlannerError("an orientation is not a finite quaternion; check its publisher")
    s = 2 / (squared or 1)
    return np.array(
        [
            [1 - s * (y * y + z * z), s * (x * y - z * w), s * (x * z + y * w), tx],
            [s * (x * y + z * w), 1 - s * (x * x + z * z), s * (y * z - x * w), ty],
            [s * (x * z - y * w), s * (y * z + x * w), 1 - s * (x * x + y * y), tz],
            [0, 0, 0, 1],
        ]
    )


def motion(at: Vector, turn: Quaternion) -> Floats:
    """Return the motion of a pose or a transform."""
    return matrix((at.x, at.y, at.z, turn.x, turn.y, turn.z, turn.w))


def moved(by: Floats, points: Floats) -> Floats:
    """Move an [x, y, z] point, or an (n, 3) array of them.

    A z that is not finite, as some planar sources send, spoils x and y only if the motion tilts.
    """
    turn = by[:3, :3]
    with np.errstate(all="ignore"):
        rise = np.where(turn[:, 2] == 0, 0.0, points[..., 2:] * turn[:, 2])
        return np.asarray(points[..., :2] @ turn[:, :2].T + rise + by[:3, 3])


def composed(outer: Floats, inner: Floats) -> Floats:
    """Return the motion of `inner` and then `outer`."""
    whole = np.eye(4)
    whole[:3, :3], whole[:3, 3] = outer[:3, :3] @ inner[:3, :3], moved(outer, inner[:3, 3])
    return whole


def yaw_of(pose: Floats) -> float:
    """Return which way a pose's x axis points in the plane."""
    return math.atan2(pose[1, 0], pose[0, 0])
