"""Lines that the robot can fly. All lengths are in cells."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from tether_planner.checks import Floats
from tether_planner.geometry.polyline import distances_along
from tether_planner.spatial.field import distances
from tether_planner.spatial.flight import flown, pulled, widened
from tether_planner.spatial.lattice import led_out, ways
from tether_planner.spatial.world import World

SPARES = (1, 3, 9)
"""Blocks by which a way may be longer than the shortest, in a first try and in the next ones."""
FREE = 2.0
"""A cable that is shorter than this is round nothing."""
_ERROR = 0.1  # of the field, which a path keeps beyond the robot's radius
_LEADING_OUT = 0.2  # the least rate at which a path gains room, from an end that has too little
_DETOURS = 8


def _is_cramped(world: World, chain: Floats) -> NDArray[np.bool_]:
    """Tell at which beads the robot does not fit, or just after which."""
    rooms, along = distances(world.field, chain), distances_along(chain)
    ends = np.minimum(
        rooms[0] + _LEADING_OUT * along, rooms[-1] + _LEADING_OUT * (along[-1] - along)
    )
    needed = np.minimum(world.fit + _ERROR, ends - _ERROR)
    rooms[:-1] = np.minimum(rooms[:-1], distances(world.field, (chain[:-1] + chain[1:]) / 2))
    return np.asarray(rooms < needed)


def fits(world: World, line: Floats) -> bool:
    """Tell whether the robot can fly a line."""
    along = distances_along(line)
    marks = np.union1d(along, np.arange(0, along[-1], 1.0))
    return not _is_cramped(world, np.transpose([np.interp(marks, along, e) for e in line.T])).any()


def taut_path(world: World, line: Floats) -> Floats | None:
    """Return a line as short as the robot can fly it, or None if it does not fit."""
    path = pulled(world.field, line, world.body).beads
    if not _is_cramped(world, path).any():
        return path
    return line if fits(world, line) else None


def lines_between(
    world: World, start: Floats, end: Floats, count: int, spare: int, most: float = math.inf
) -> list[Floats]:
    """Return up to `count` ways between two points, which may be too near a surface."""
    out, into = (led_out(world.field, each, world.body) for each in (start, end))
    ends, room = np.array([out[-1], into[-1]]), float(spare * world.lattice.block)
    found = ways(world.field, world.lattice, ends, count, room, most)
    return [np.concatenate([out, way, into[::-1]]) for way in found]


def _detour(world: World, stretch: Floats) -> Floats | None:
    """Return a way back beside a stretch of cable, which leaves that round nothing."""
    for spare in SPARES:
        for way in lines_between(world, stretch[-1], stretch[0], _DETOURS, spare):
            if fits(world, way) and flown(world.field, stretch, way, world.cable).length < FREE:
                return way
    return None


def retreat(world: World, cable: Floats) -> tuple[Floats, bool]:
    """Return the robot's way back along a cable as far as it can go, and whether that is home.

    The cable may have slipped into a wedge or a slot, and there the robot has to go round.
    """
    line = widened(world.field, cable, world.body)
    is_roomy = distances(world.field, line) > world.lattice.standoff - _ERROR
    tight, pieces, end = np.flatnonzero(_is_cramped(world, line)), list[Floats](), len(line) - 1
    roomy = np.unique([0, *np.flatnonzero(is_roomy), end])
    while len(tight := tight[tight < end]):
        for margin in (2, 4 * world.lattice.block):
            first = roomy[max(np.searchsorted(roomy, tight[-1] - margin, "right") - 1, 0)]
            last = roomy[np.searchsorted(roomy, min(tight[-1] + margin, end))]
            if (way := _detour(world, line[first : last + 1])) is not None:
                break
        else:
            return np.concatenate([*pieces, line[min(tight[-1] + 2, end) : end + 1][::-1]]), False
        pieces, end = [*pieces, line[last : end + 1][::-1], way], first
    return np.concatenate([*pieces, line[: end + 1][::-1]]), True
