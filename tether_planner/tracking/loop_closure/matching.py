"""Finding how a loop closure has bent the map.

The old map is cut into tiles, and each tile's walls are tried at every shift. Belief propagation
then picks shifts that fit and that differ little between neighbours, which settles what one tile
cannot: the slide along a corridor, and which of two parallel walls is which.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from tether_planner.checks import Floats
from tether_planner.tracking import tuning
from tether_planner.tracking.loop_closure.shift_field import Field
from tether_planner.tracking.loop_closure.walls import Mask, Walls

_SHIFTS = 20  # each way along each axis
_STRIDES = (1, 3)  # wall spacings in a shift: first up to 2 m, then up to 6 m
_TILES_ACROSS, _LEAST_TILE = 20, 2.0
_BEND = 0.03
"""The cost of a difference of one shift between neighbours, in metres of unmatched wall."""
_TEAR = 2.0
_UNSEEN = 0.5  # the cost of a wall that has left the map, between a match and a miss
_MOST_POINTS = 6000
_SIDES = np.array([[1.0, 0.0], [0.0, 1.0], [-1.0, 0.0], [0.0, -1.0]])

Costs = NDArray[np.float32]
Sight = Callable[[Floats], Mask]
"""Tells which of some points a map shows."""
Warp = Callable[[Floats], Floats]
"""Gives how far a loop closure has moved each of some map points."""


@dataclass(frozen=True, eq=False)
class Change:
    """What a new map is to the old one."""

    walls: Walls  # to compare the next map with
    warp: Warp | None = None
    sure: bool = True  # whether the warp explains nearly all that moved
    whole: bool = False  # whether so much moved that it cannot be one shelf, or one partition
    foreign: bool = False  # whether it is another place, as far as can be told


def _tile_costs(
    old: Walls, new: Walls, sees: Sight, tiles: NDArray[np.intp], count: int, step: float
) -> Costs:
    """Return for each tile and shift how many metres of its walls meet none."""
    low = old.points.min(axis=0) - (_SHIFTS + 4) * step
    shape = ((np.ptp(old.points, axis=0) / step).astype(int) + 2 * _SHIFTS + 10).tolist()
    ours, theirs = (np.rint((each.points - low) / step).astype(np.intp) for each in (old, new))
    inside, width = ((theirs >= 0) & (theirs < shape)).all(axis=1), 2 * _SHIFTS + 1
    costs, facing = np.zeros((count, width, width), np.float32), (old.normals @ _SIDES.T).argmax(1)
    unseen = ~sees(low + step * np.argwhere(np.ones(shape))).reshape(shape)
    for side, normal in enumerate(_SIDES):
        apart = np.ones(shape, np.bool_)
        apart[tuple(theirs[inside & (new.normals @ normal > 0.5)].T)] = False
        misses = (ndimage.distance_transform_edt(apart) / 3).clip(max=1).astype(np.float32)
        misses[:] = 1 if apart.all() else misses
        np.minimum(misses, _UNSEEN, out=misses, where=unseen)
        for tile, (x, y) in zip(tiles[facing == side], ours[facing == side] - _SHIFTS, strict=True):
            costs[tile] += misses[x : x + width, y : y + width]
    return costs * np.float32(old.spacing)


def _message(beliefs: Costs) -> Costs:
    """Return the least cost of a neighbour's each shift, for a row of tiles."""
    beliefs = beliefs - beliefs.min(axis=(-2, -1), keepdims=True)
    for _ in range(2):
        before, beliefs = beliefs, beliefs.copy()
        for apart in range(1, 5):
            raised = before + np.float32(_BEND * apart**2)
            np.minimum(beliefs[:, apart:], raised[:, :-apart], out=beliefs[:, apart:])
            np.minimum(beliefs[:, :-apart], raised[:, apart:], out=beliefs[:, :-apart])
        beliefs = beliefs.swapaxes(-2, -1)
    return np.minimum(beliefs, np.float32(_TEAR))


def _best_shifts(costs: Costs) -> Floats:
    """Return a smooth choice of shifts for a grid of tiles."""
    heard = np.zeros((2, 2, *costs.shape), np.float32)  # by axis and by direction
    for _ in range(3):
        for axis in range(2):
            own = (costs + heard[1 - axis].sum(axis=0)).swapaxes(0, axis)
            for direction, order in enumerate((1, -1)):
                inbox, rows = heard[axis, direction].swapaxes(0, axis)[::order], own[::order]
                for row in range(1, len(rows)):
                    inbox[row] = _message(rows[row - 1] + inbox[row - 1])
    beliefs = costs + heard.sum(axis=(0, 1))
    best = beliefs.reshape(*costs.shape[:2], -1).argmin(axis=2)
    return np.stack(np.divmod(best, costs.shape[2])) - float(_SHIFTS)


def _registered(old: Walls, new: Walls, sees: Sight, step: float) -> Field:
    every = len(old.points) // _MOST_POINTS + 1
    old = replace(old[::every], spacing=every * old.spacing)
    low, size = old.points.min(axis=0), np.ptp(old.points, axis=0)
    side = max(_LEAST_TILE, size.max() / _TILES_ACROSS)
    across = (size // side).astype(np.intp) + 1
    tiles = ((old.points - low) // side).astype(np.intp) @ (across[1], 1)
    costs = _tile_costs(old, new, sees, tiles, int(across.prod()), step)
    # Where nothing says otherwise, nothing has moved.
    away = np.arange(-_SHIFTS, _SHIFTS + 1, dtype=np.float32) ** 2
    costs += 1e-5 * (away[:, None] + away)
    shifts = _best_shifts(costs.reshape(*across, *costs.shape[1:])) * step
    return Field(np.moveaxis(shifts, 0, -1), low, side)


def _in_view(walls: Walls, was_seen: Sight) -> Mask:
    return was_seen(walls.points + walls.spacing / 4 * walls.normals)


def _is_redrawn(moved: Walls, stayed: Walls) -> bool:
    """Tell whether walls have moved on one side alone, while those that face them have stayed."""
    facing = moved.normals.mean(axis=0)
    size = np.hypot(*facing)
    opposite = stayed.normals @ facing < -0.5 * size
    return bool(size > tuning.ONE_SIDED and opposite.sum() * stayed.spacing > tuning.MOVED_WALL / 2)


def compare(old: Walls, new: Walls, saw: Sight, sees: Sight) -> Change:
    """Tell what has happened between two maps. `saw` and `sees` say which points each shows."""
    in_view, kept, known = _in_view(old, sees), new.has(old), old.has(new)
    # Walls stay where they were first seen, so that small corrections add up to one.
    change = Change(old[kept] + new[~known])
    lost, gained = old.fixture & ~kept, new.fixture & ~known & _in_view(new, saw)
    if (
        min((lost & in_view).sum() * old.spacing, 2 * gained.sum() * new.spacing)
        < tuning.MOVED_WALL
    ):
        return change
    stayers = old[kept & old.fixture]
    for stride in _STRIDES:
        warp = _registered(old, new, sees, stride * new.spacing)
        moved = replace(old, points=old.points + warp(old.points))
        found, due = new.has(moved), old.fixture & _in_view(moved, sees)
        gain = ((found & lost).sum() - (~found & kept & old.fixture).sum()) * old.spacing
        share = found[lost & due].sum() / max(int((lost & due).sum()), 1)
        if gain < tuning.MOVED_WALL or share < 0.5:
            continue
        movers, spread = old[found & lost], min(tuning.SPREAD, np.ptp(old.points, axis=0).max() / 2)
        if np.ptp(movers.points, axis=0).max() < spread or _is_redrawn(movers, stayers):
            continue
        # A wall that slides along itself says nothing either way.
        way = np.linalg.svd(warp(movers.points), full_matrices=False)[2][0]
        telling = due & (abs(old.normals @ way) > 0.5)
        warp = warp.fitted(old, new)
        shifted = abs((warp(old.points) * old.normals).sum(axis=1)) > old.spacing / 2
        whole = (found & shifted & telling).sum() >= tuning.WHOLE * telling.sum()
        return Change(new, warp, sure=bool(share >= 0.75), whole=bool(whole))
    if (lost & in_view).sum() > (kept & old.fixture).sum():
        return Change(new, foreign=True)
    return change
