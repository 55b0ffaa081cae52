"""The wake: the shapes that the taut cable has had, oldest first.

The trail cannot give them back, since things that shaped the cable then have gone.
"""

from __future__ import annotations

import bisect
import math
from typing import NamedTuple

import numpy as np

from tether_planner.checks import Floats
from tether_planner.tracking.sighting import Warp

_SPACING = 0.5
"""How far the robot drives between two shapes, at most."""
_MOST = 1024


class Shape(NamedTuple):
    """The taut cable once the poses before `step` were taken."""

    step: float
    points: Floats


Wake = tuple[Shape, ...]


def has_left(wake: Wake, robot: Floats) -> bool:
    """Tell whether the robot is far enough from the newest shape's end for another to be kept."""
    return not wake or math.dist(wake[-1].points[-1], robot) > _SPACING


def with_shapes(wake: Wake, *shapes: Shape) -> Wake:
    """Return the wake with newer shapes, less the oldest if it is full."""
    return (*wake, *shapes)[-_MOST:]


def shape_at(wake: Wake, step: float) -> Shape:
    """Return the first shape that the cable had at a step, or the nearest that is kept."""
    steps = [shape.step for shape in wake]
    return wake[steps.index(step) if step in steps else max(bisect.bisect(steps, step) - 1, 0)]


def warped(wake: Wake, warp: Warp) -> Wake:
    """Return the wake on a map that a loop closure has bent."""
    if not wake:
        return wake
    points = np.concatenate([shape.points for shape in wake])
    parts = np.split(points + warp(points), np.cumsum([len(shape.points) for shape in wake]))
    return tuple(Shape(shape.step, part) for shape, part in zip(wake, parts, strict=False))


def slackened(taut: Floats, by: float) -> Floats:
    """Return a taut line with its bends moved off their corners, which a map's errors may move."""
    sides = np.diff(taut, axis=0)
    sides /= np.hypot(*sides.T).clip(1e-12)[:, None]
    outwards, line = sides[:-1] - sides[1:], taut.copy()
    line[1:-1] += by * outwards / np.hypot(*outwards.T).clip(1e-12)[:, None]
    return line
