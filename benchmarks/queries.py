"""Seeded planning queries on a map. The odd-numbered ones are hard."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from benchmarks.scenes import free_cells
from tether_planner import Grid, Limits, Status, Tether, World, lift_tether, plan_routes
from tether_planner.checks import Floats
from tether_planner.geometry.maps.frame import Frame

_CLUTTER_REACH = 1.5
_MOST_STEPS = 200


class Floor:
    """Random places and drives with room for the robot, found on the grid without the planner."""

    def __init__(self, grid: Grid, radius: float) -> None:
        free, self._cell = np.pad(free_cells(grid), 1), grid.resolution
        self._frame = Frame(*grid.origin)
        # A point of a cell may be a diagonal nearer to a wall than the two centres are.
        part = ndimage.label(ndimage.distance_transform_edt(free) > radius / self._cell + 1.8)[0]
        self._roomy = part == np.bincount(part[part > 0]).argmax()
        self._cells = np.argwhere(self._roomy)
        blocked = ndimage.label(~free, np.ones((3, 3)))[0]
        near = ndimage.distance_transform_edt(blocked <= 1) * self._cell < _CLUTTER_REACH
        cluttered = np.argwhere(self._roomy & near)
        self._cluttered = cluttered if len(cluttered) else self._cells

    def _to_map(self, cells: Floats) -> Floats:
        return self._frame.to_map((cells[..., ::-1] - 1) * self._cell)

    def place(self, random: np.random.Generator, *, in_clutter: bool = False) -> Floats:
        """Return a point anywhere, or near a free-standing obstacle."""
        cells = self._cluttered if in_clutter else self._cells
        return self._to_map(cells[random.integers(len(cells))] + random.uniform(0.1, 0.9, 2))

    def wander(self, random: np.random.Generator, start: Floats, steps: int) -> Floats:
        """Return the ends of straight drives of up to 5 m, each the longest of three tried."""
        here, ends = self._frame.to_local(start)[::-1] / self._cell + 1, []
        along = np.arange(0, 5 / self._cell, 0.25)[:, None, None]
        for angles in random.uniform(0, math.tau, (steps, 3)):
            rays = here + along * np.c_[np.sin(angles), np.cos(angles)]
            rows, columns = np.clip(rays.astype(int), 0, np.array(self._roomy.shape) - 1).T
            clear = np.logical_and.accumulate(self._roomy[rows, columns], axis=1).sum(axis=1)
            here = rays[int(random.uniform(0.5, 1) * max(clear.max() - 1, 0)), clear.argmax()]
            ends.append(here)
        return self._to_map(np.array(ends))


@dataclass(frozen=True, eq=False)
class Query:
    """A plan to ask for."""

    tether: Tether
    goal: Floats
    limit: float
    feasible: bool


def wound_tether(world: World, floor: Floor, random: np.random.Generator) -> Tether:
    """Wander from a cluttered place until the taut tether turns by a half to three full turns."""
    trail, wanted = floor.place(random, in_clutter=True)[None], random.uniform(1, 6) * math.pi
    while True:
        trail = np.r_[trail, floor.wander(random, trail[-1], 10)]
        tether = lift_tether(world, trail)
        if tether.wrap_angle >= wanted or len(trail) > _MOST_STEPS:
            return tether


def make_query(world: World, floor: Floor, seed: int, number: int) -> Query:
    """Return a query that depends only on the map, the radius, the seed and its number."""
    random, hard = np.random.default_rng([seed, number]), number % 2 == 1
    if hard:
        tether = wound_tether(world, floor, random)
    else:
        anchor = floor.place(random)
        tether = lift_tether(world, np.r_[[anchor], floor.wander(random, anchor, 3)])
    goal, now = floor.place(random), max(tether.length, 1e-3)
    probe = plan_routes(tether, goal, Limits(now), k=1)
    least = max(now, probe.required_tether_length or 0)
    if not hard:
        return Query(tether, goal, least * random.uniform(1.5, 3), True)
    if number % 8 != 7:
        return Query(tether, goal, least * random.uniform(1.01, 1.1), True)
    # A tether that is already over its limit may still take routes that do not lengthen it.
    return Query(tether, goal, least * random.uniform(0.99, 0.999), probe.status is Status.OK)
