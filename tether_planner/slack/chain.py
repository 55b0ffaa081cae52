"""Dragging a chain of beads through a mesh, from which it cannot get out.

Each bead walks to its new place, and each link is the shortest path in the class that those walks
leave it in. So no move, however wrong, takes the chain through an obstacle or over a thin leg.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tether_planner.checks import Floats
from tether_planner.cover.funnel import ROOT, follow, path_to, plant
from tether_planner.geometry.meshes.mesh import Mesh, settle
from tether_planner.geometry.meshes.walk import BLOCKED, walk
from tether_planner.geometry.predicates import distance, distance_to_segment, row
from tether_planner.jit import Ints, Point, Records, inner, kernel
from tether_planner.slack.friction import LINK, Forces, direction, give_way, link_length

NO_ROOM = -1
_GLANCE = 0.2


class Chain(NamedTuple):
    """From the robot to the anchor. The arrays have room to grow."""

    line: Floats  # the beads, and the corners that the links between them go round
    beads: Ints  # indices into `line`
    rests: Floats  # the cable in each link, which is slack where its beads are closer


class Scratch(NamedTuple):
    """What the kernel works in."""

    forces: Forces
    line: Floats
    cover: Records
    piece: Floats
    along: Ints
    aside: Ints


@inner
def _slide(mesh: Mesh, triangle: int, start: Point, move: Point, doors: Ints) -> tuple[Point, int]:
    """Return where a move ends, along any wall in its way, and how many doors lead there."""
    # A bead on a corner that is pulled along the wall beyond it may be aimed just into that wall.
    for aside in (0.0, _GLANCE, -_GLANCE):
        target = start[0] + move[0] - aside * move[1], start[1] + move[1] + aside * move[0]
        reached, count = walk(mesh, triangle, start, target, doors)
        if reached == BLOCKED:
            target = settle(mesh, mesh.twin[doors[count - 1]] // 3 if count else triangle, target)
        if reached != BLOCKED or distance(start, target) > _GLANCE * distance((0.0, 0.0), move):
            break
    return target, count


@inner
def _thread(mesh: Mesh, triangle: int, chain: Chain, count: int, scratch: Scratch) -> int:
    """Move the beads and join them again. Return the first one's triangle, or NO_ROOM."""
    line, beads, (_, new, cover, piece, along, aside) = chain.line, chain.beads, scratch
    points, used, copy, first, old = 0, 0, ROOT, triangle, 0
    for bead in range(count):
        for index in range(old, beads[bead]):
            doors = walk(mesh, triangle, row(line, index), row(line, index + 1), along)[1]
            if used + doors > len(cover):
                return NO_ROOM
            copy, used = follow(mesh, cover, used, copy, along[:doors])
            triangle = cover[copy].door // 3
        old = beads[bead]
        place, doors = _slide(
            mesh, triangle, row(line, old), row(scratch.forces.moves, bead), aside
        )
        if used + doors + 4 > len(cover) or points + used + doors + 2 > len(new):
            return NO_ROOM
        if bead > 0:
            copy, used = follow(mesh, cover, used, copy, aside[:doors])
            for index in range(path_to(cover, copy, place, piece) + 1, len(piece) - 1):
                new[points, 0], new[points, 1] = row(piece, index)
                points += 1
        new[points, 0], new[points, 1] = place
        beads[bead], points = points, points + 1
        there = mesh.twin[aside[doors - 1]] // 3 if doors else triangle
        first = there if bead == 0 else first
        used, copy = plant(mesh, cover, there, place), ROOT
        for index in range(doors - 1, -1, -1):
            aside[index] = mesh.twin[aside[index]]
            copy, used = follow(mesh, cover, used, copy, aside[index : index + 1])
    for index in range(points):
        line[index, 0], line[index, 1] = row(new, index)
    return first


@inner
def _reel(chain: Chain, count: int, moves: Floats) -> int:
    """Let a bead out of the anchor, or take one in, if the last link calls for it. Count them."""
    line, beads, rests = chain
    last, end = count - 2, beads[count - 1]
    if rests[last] < 0 and count > 2:
        rests[last - 1], beads[last], moves[last, :] = rests[last - 1] + rests[last], end, 0.0
        return count - 1
    length = min(link_length(line, beads, last), rests[last])
    if length < 1.5 * LINK:
        return count
    out = min(LINK / 2, distance(row(line, end), row(line, end - 1)))
    x, y = direction(row(line, end), row(line, end - 1))
    moves[count - 1, 0], moves[count - 1, 1], moves[count, :] = out * x, out * y, 0.0
    beads[count], rests[last + 1], rests[last] = end, rests[last] - length + out, length - out
    return count + 1


@inner
def _room(line: Floats, end: int, tail: float) -> float:
    """Return how far the robot is from the chain, but for the `tail` that is fixed to it."""
    least = np.inf
    for index in range(end):
        start, stop = row(line, index), row(line, index + 1)
        if tail <= 0:
            least = min(least, distance_to_segment(row(line, 0), start, stop))
        tail -= distance(start, stop)
    return least


class Pulls(NamedTuple):
    """Small steps, and what is noted after each."""

    places: Floats  # of the robot
    reeled: Floats  # the cable that the reel takes in
    rooms: Floats


@kernel
def drag(
    mesh: Mesh,
    triangle: int,
    chain: Chain,
    count: int,
    pulls: Pulls,
    brake: float,
    length: float,
    tail: float,
    scratch: Scratch,
) -> int:
    """Drag a cable of at most `length` from a triangle on. Count its beads, or return NO_ROOM."""
    line, beads, rests = chain
    for step in range(len(pulls.places)):
        rests[count - 2] -= pulls.reeled[step]
        is_held = pulls.reeled[step] > 0 or rests[: count - 1].sum() >= length
        pull = pulls.places[step, 0] - line[0, 0], pulls.places[step, 1] - line[0, 1]
        slips_at = 1e3 if is_held else brake
        rests[count - 2] += give_way(line, beads, rests, count, pull, slips_at, scratch.forces)
        count = _reel(chain, count, scratch.forces.moves)
        triangle = _thread(mesh, triangle, chain, count, scratch)
        if triangle == NO_ROOM or count + 1 >= len(beads):
            return NO_ROOM
        pulls.rooms[step] = _room(line, beads[count - 1], tail)
    return count
