"""One Newton step for a path taken as an elastic rod among springs.

The energy is the length, plus GENTLE² times the integral of the squared curvature, plus that of the
springs and of turning on the spot at either end. Each point moves along its normal only, so there
is one unknown for each, and the system has five bands.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from tether_planner.checks import Floats
from tether_planner.geometry.predicates import distance, row
from tether_planner.jit import Point, Records, inner, kernel
from tether_planner.planning.shaping.curves import along, angle_between, direction_of

GENTLE = 0.6
"""Metres: the radius of a loop that has all the room it wants."""

_DAMPING = 1e-3
_SHORTEST = 0.25  # of the mean segment: a shorter one counts as this long
_PASSES = 24  # to settle which springs are pressed; most paths take a few
_FOLD = 0.5  # how far a point may move towards the centre of its bend
_STEEPEST = 1.0  # the slope of the moves along the path
_JOINT = np.dtype(
    [(name, "f8") for name in ("length", "tx", "ty", "nx", "ny", "bend", "move")], align=True
)
"""A point with its normal, and the segment that leaves it with its tangent."""
_FORCE = 3  # a row of a system is its diagonal, the two entries right of that, and its force


class Aim(NamedTuple):
    """The direction that the path would like at one end."""

    x: float
    y: float
    curvature: float  # the most that is spent on it; 0 if the direction does not matter


@inner
def _tangent(joints: Records, index: int) -> Point:
    return joints[index].tx, joints[index].ty


@inner
def _normal(joints: Records, index: int) -> Point:
    return joints[index].nx, joints[index].ny


@inner
def _swing(joints: Records, index: int) -> tuple[float, float]:
    """Return how fast a segment turns left as each of its ends moves."""
    joint = joints[index]
    left = -joint.ty / joint.length, joint.tx / joint.length
    return -along(left, _normal(joints, index)), along(left, _normal(joints, index + 1))


@inner
def _add_square(
    system: Floats, index: int, rates: tuple[float, float, float], value: float, weight: float
) -> None:
    """Add weight * (value + rates . moves)², over the three moves from `index` on."""
    for i in range(3):
        system[index + i, _FORCE] -= 2 * weight * value * rates[i]
        for j in range(i, 3):
            system[index + i, j - i] += 2 * weight * rates[i] * rates[j]


@inner
def _describe(path: Floats, shortest: float, joints: Records) -> None:
    for index in range(len(path) - 1):
        joint, start, end = joints[index], row(path, index), row(path, index + 1)
        joint.length = max(distance(start, end), shortest)
        joint.tx, joint.ty = direction_of(start, end)
        if index > 0:
            before = joints[index - 1]
            joint.bend = angle_between(_tangent(joints, index - 1), _tangent(joints, index))
            joint.nx, joint.ny = direction_of((before.ty, -before.tx), (-joint.ty, joint.tx))


@inner
def _add_rod(joints: Records, system: Floats) -> None:
    for index in range(len(joints) - 1):
        joint, after, tangent = joints[index], joints[index + 1], _tangent(joints, index)
        near, far = _swing(joints, index)
        _add_square(system, index, (near, far, 0.0), 0.0, joint.length / 2)
        # A longer bend is a gentler one, which takes from the tension and so opens tight loops.
        tightness = (GENTLE / joint.length) ** 2 * abs(joint.bend * after.bend)
        growth = -along(tangent, _normal(joints, index)), along(tangent, _normal(joints, index + 1))
        system[index, _FORCE] -= (1 - tightness) * growth[0]
        system[index + 1, _FORCE] -= (1 - tightness) * growth[1]
        _add_square(system, index, (*growth, 0.0), 0.0, (1 + tightness) / joint.length)
        system[index, 0] += _DAMPING * joint.length
        if index > 0:
            first, second = _swing(joints, index - 1)
            weight = 2 * GENTLE**2 / (joints[index - 1].length + joint.length)
            _add_square(system, index - 1, (-first, near - second, far), joint.bend, weight)
    system[len(joints) - 1, 0] += 1.0


@inner
def _add_springs(joints: Records, springs: Records, system: Floats) -> None:
    """Add the springs that the moves so far leave pressed."""
    for index in range(len(joints) - 1):
        for column in range(springs.shape[1]):
            spring = springs[index, column]
            near = (1 - spring.share) * along((spring.x, spring.y), _normal(joints, index))
            far = spring.share * along((spring.x, spring.y), _normal(joints, index + 1))
            if spring.depth > near * joints[index].move + far * joints[index + 1].move:
                _add_square(system, index, (near, far, 0.0), -spring.depth, spring.stiffness)


@inner
def _add_aim(joints: Records, index: int, aim: Aim, slip: float, system: Floats) -> None:
    """Hold an end segment to its aim, or if it slips to one side, turn it with the most torque."""
    near, far = _swing(joints, index)
    if slip != 0:
        torque = 2 * GENTLE**2 * aim.curvature * slip
        system[index, _FORCE] -= torque * near
        system[index + 1, _FORCE] -= torque * far
    elif aim.curvature > 0:
        off = angle_between((aim.x, aim.y), _tangent(joints, index))
        _add_square(system, index, (near, far, 0.0), off, 4 * GENTLE**2 / joints[index].length)


@inner
def _slip(joints: Records, index: int, aim: Aim, before: float) -> float:
    """Return the side to which an end slips from its aim after the moves so far, or 0."""
    near, far = _swing(joints, index)
    off = angle_between((aim.x, aim.y), _tangent(joints, index))
    off += near * joints[index].move + far * joints[index + 1].move
    if 4 * abs(off) <= aim.curvature * joints[index].length or off * before < 0:
        return 0.0
    return math.copysign(1.0, off)


@inner
def _solve(system: Floats, joints: Records) -> float:
    """Solve for the moves by elimination, and return the most that one changed."""
    for index in range(len(joints)):
        for below in (1, 2):
            factor = system[index, below] / system[index, 0]
            system[index + below, _FORCE] -= factor * system[index, _FORCE]
            for band in range(below, 3):
                system[index + below, band - below] -= factor * system[index, band]
    change = next_move = last_move = 0.0
    for index in range(len(joints) - 1, -1, -1):
        rest = system[index, 1] * next_move + system[index, 2] * last_move
        next_move, last_move = (system[index, _FORCE] - rest) / system[index, 0], next_move
        change = max(change, abs(next_move - joints[index].move))
        joints[index].move = next_move
    return change


@inner
def _rein_in(joints: Records, most: float) -> None:
    """Shorten the moves that could fold the path into a loop, which its stiffness would keep."""
    for index in range(1, len(joints) - 1):
        joint = joints[index]
        joint.move = min(max(joint.move, -most), most)
        room = _FOLD * min(joint.length, joints[index - 1].length)
        if joint.move * joint.bend > room:
            joint.move = room / joint.bend
    for first, last, step in ((1, len(joints) - 1, 1), (len(joints) - 2, 0, -1)):
        for index in range(first, last, step):
            joint, before = joints[index], joints[index - step].move
            rise = _STEEPEST * joints[min(index, index - step)].length
            joint.move = min(max(joint.move, min(before - rise, 0)), max(before + rise, 0))


@kernel
def _relax(
    path: Floats,
    springs: Records,
    leave: Aim,
    arrive: Aim,
    spacing: float,
    most: float,
    joints: Records,
    systems: Floats,
    wanted: Floats,
) -> float:
    rod, system, last = systems[0], systems[1], len(path) - 2
    _describe(path, _SHORTEST * spacing, joints)
    _add_rod(joints, rod)
    leave_slip = arrive_slip = 0.0
    for _ in range(_PASSES):
        for index in range(len(rod)):
            for column in range(_FORCE + 1):
                system[index, column] = rod[index, column]
        _add_springs(joints, springs, system)
        _add_aim(joints, 0, leave, leave_slip, system)
        _add_aim(joints, last, arrive, arrive_slip, system)
        change, slips = _solve(system, joints), (leave_slip, arrive_slip)
        leave_slip = _slip(joints, 0, leave, leave_slip)
        arrive_slip = _slip(joints, last, arrive, arrive_slip)
        if change < 1e-3 * spacing and slips == (leave_slip, arrive_slip):
            break
    _rein_in(joints, most)
    farthest = 0.0
    for index in range(len(path)):
        joint = joints[index]
        wanted[index, 0] = path[index, 0] + joint.move * joint.nx
        wanted[index, 1] = path[index, 1] + joint.move * joint.ny
        farthest = max(farthest, abs(joint.move))
    return farthest


def relaxed(
    path: Floats, springs: Records, aims: tuple[Aim, Aim], spacing: float, most: float
) -> tuple[Floats, float]:
    """Return where the points would go, by `most` at most, and the longest of those moves."""
    joints, systems = np.zeros(len(path), _JOINT), np.zeros((2, len(path) + 2, _FORCE + 1))
    wanted = np.empty_like(path)
    return wanted, _relax(path, springs, *aims, spacing, most, joints, systems, wanted)
