"""How a chain on the floor gives way when one end is moved a little.

A robot is slow, so inertia plays no part: the chain moves as little as its links allow. That is,
the sum of its beads' movements, which is the work against friction, is least. The weight and the
coefficient of friction only scale that sum, so forces are in metres of cable that they can drag.

The sum is minimised by reweighted least squares. Each round is one block tridiagonal solve.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from tether_planner.checks import Floats
from tether_planner.geometry.predicates import distance, row
from tether_planner.jit import Ints, Point, inner

LINK = 0.2
_STIFFNESS = 2e4  # of a taut link, which the drag of 20 m then stretches by a millimetre
_AT_REST = 2e-4  # a bead that moves by less is held as if by a spring
_NEARLY_TAUT = 5e-3
_ROUNDS = 8

_Block = tuple[float, float, float, float]


class Forces(NamedTuple):
    """Scratch arrays, with a row for each bead and the link after it."""

    ends: Floats  # how the link's length grows with its first bead's x and y, and with its second's
    excess: Floats  # its length over what it has
    tension: Floats
    stiffness: Floats  # along it
    sway: Floats  # across it, as a taut string resists being pushed aside
    passed: Floats  # the block that the forward sweep passes on
    moves: Floats


@inner
def link_length(line: Floats, beads: Ints, link: int) -> float:
    """Return the length of a link, round any corners between its beads."""
    length = 0.0
    for index in range(beads[link], beads[link + 1]):
        length += distance(row(line, index), row(line, index + 1))
    return length


@inner
def direction(start: Point, end: Point) -> Point:
    """Return the unit vector from one point to another, or zero if they are one."""
    length = max(distance(start, end), 1e-12)
    return (end[0] - start[0]) / length, (end[1] - start[1]) / length


@inner
def _spring(a: Point, b: Point, along: float, across: float) -> _Block:
    """Return `along` times a b', plus `across` times what projects square to a."""
    return (
        along * a[0] * b[0] + across * a[1] * a[1],
        along * a[0] * b[1] - across * a[0] * a[1],
        along * a[1] * b[0] - across * a[0] * a[1],
        along * a[1] * b[1] + across * a[0] * a[0],
    )


@inner
def _coupling(forces: Forces, beads: Ints, link: int) -> _Block:
    ends, is_straight = forces.ends[link], beads[link + 1] - beads[link] == 1
    near, far = (ends[0], ends[1]), (ends[2], ends[3])
    return _spring(near, far, forces.stiffness[link], -forces.sway[link] * is_straight)


@inner
def _solve(forces: Forces, beads: Ints, count: int) -> None:
    """Find the moves at which springs and friction balance, with each drag as it last was."""
    ends, moves, passed, stiffness = forces.ends, forces.moves, forces.passed, forces.stiffness
    passed[0, :], u = 0.0, _coupling(forces, beads, 0)
    for bead in range(1, count - 1):
        drag = LINK / (math.sqrt(moves[bead, 0] ** 2 + moves[bead, 1] ** 2) + _AT_REST)
        back, on = (ends[bead - 1, 2], ends[bead - 1, 3]), (ends[bead, 0], ends[bead, 1])
        p = _spring(back, back, stiffness[bead - 1], forces.sway[bead - 1])
        q = _spring(on, on, stiffness[bead], forces.sway[bead])
        c, (x, y) = passed[bead - 1], row(moves, bead - 1)
        xx = drag + p[0] + q[0] - u[0] * c[0] - u[2] * c[2]
        xy = p[1] + q[1] - u[0] * c[1] - u[2] * c[3]
        yy = drag + p[3] + q[3] - u[1] * c[1] - u[3] * c[3]
        behind = stiffness[bead - 1] * forces.excess[bead - 1]
        ahead = stiffness[bead] * forces.excess[bead]
        fx = -behind * back[0] - ahead * on[0] - u[0] * x - u[2] * y
        fy = -behind * back[1] - ahead * on[1] - u[1] * x - u[3] * y
        scale, u = 1 / (xx * yy - xy * xy), _coupling(forces, beads, bead)
        moves[bead, 0], moves[bead, 1] = scale * (yy * fx - xy * fy), scale * (xx * fy - xy * fx)
        for column in range(2):
            passed[bead, column] = scale * (yy * u[column] - xy * u[2 + column])
            passed[bead, 2 + column] = scale * (xx * u[2 + column] - xy * u[column])
    for bead in range(count - 3, 0, -1):
        x, y = row(moves, bead + 1)
        moves[bead, 0] -= passed[bead, 0] * x + passed[bead, 1] * y
        moves[bead, 1] -= passed[bead, 2] * x + passed[bead, 3] * y


@inner
def give_way(
    line: Floats, beads: Ints, rests: Floats, count: int, pull: Point, brake: float, forces: Forces
) -> float:
    """Write each bead's move for the first one's `pull`, and return what the reel pays out.

    The last bead is the anchor, whose link slips once its tension is `brake`.
    """
    ends, moves, last, size = forces.ends, forces.moves, count - 2, math.hypot(pull[0], pull[1])
    for link in range(count - 1):
        first, second = beads[link], beads[link + 1]
        ends[link, 0], ends[link, 1] = direction(row(line, first + 1), row(line, first))
        ends[link, 2], ends[link, 3] = direction(row(line, second - 1), row(line, second))
        forces.excess[link] = link_length(line, beads, link) - rests[link]
        # The first guess is that all of it slides.
        forces.tension[link] = (
            LINK * (count - link) * (forces.excess[link] > -_NEARLY_TAUT - size * (link == 0))
        )
        moves[link, 0], moves[link, 1] = size + _NEARLY_TAUT, 0.0
    moves[0, 0], moves[0, 1] = pull
    moves[count - 1, :] = 0.0
    slip = size + _NEARLY_TAUT
    for _ in range(_ROUNDS):
        for link in range(count - 1):
            forces.stiffness[link] = _STIFFNESS * (forces.tension[link] > 0)
            forces.sway[link] = min(forces.tension[link], LINK * count + brake) / LINK
        forces.stiffness[last] = min(forces.stiffness[last], brake / (slip + _AT_REST))
        _solve(forces, beads, count)
        for link in range(count - 1):
            stretch = forces.excess[link]
            for axis in range(2):
                stretch += ends[link, axis] * moves[link, axis]
                stretch += ends[link, 2 + axis] * moves[link + 1, axis]
            # A link that has just come taut has no tension yet, but counts in the next round.
            forces.tension[link] = max(stretch, 0.0) * max(forces.stiffness[link], 1.0)
            slip = max(stretch, 0.0)
    return max(slip - brake / _STIFFNESS, 0.0)
