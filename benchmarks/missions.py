"""Sixty goals one after another, with a cable of 50 m, for each way to choose the route."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from benchmarks.measure import Options, Row, timed
from benchmarks.queries import Floor
from benchmarks.scenes import CLUTTERED, RADII, grid_named, map_names
from tether_planner import Limits, Tether, World, lift_tether, plan_routes
from tether_planner.checks import Floats

_GOALS, _CABLE = 60, 50.0
_CHOICES = (("path", True), ("path", False), ("round_trip", True), ("round_trip", False))


def _mission(tether: Tether, goals: list[Floats], rank_by: str, allow_crossing: bool) -> Row:
    limits, routes, seconds, proven = Limits(_CABLE, allow_crossing=allow_crossing), [], [], 0
    for goal in goals:
        spent, plan = timed(plan_routes, tether, goal, limits, rank_by=rank_by)
        routes.append(plan.routes[0])
        seconds.append(spent)
        tether, proven = routes[-1].final_state, proven + plan.complete
    return {
        "rank_by": rank_by,
        "crossing": "allowed" if allow_crossing else "no",
        "driven m": sum(route.path_length for route in routes),
        "crossed at": sum(route.crossings > 0 for route in routes),
        "drive-overs": sum(route.drive_overs for route in routes),
        "median tether m": np.median([route.tether_length for route in routes]),
        "median ms": np.median(seconds) * 1e3,
        "worst ms": max(seconds) * 1e3,
        "incomplete": len(goals) - proven,
    }


def run(options: Options) -> Iterator[Row]:
    """Yield a row for each map, radius and choice."""
    for name in map_names(options.maps, CLUTTERED):
        grid = grid_named(name)
        for radius in RADII:
            world, floor = World.from_grid(grid, robot_radius=radius).prepare(), Floor(grid, radius)
            random, goals = np.random.default_rng(options.seed), []
            tether = lift_tether(world, anchor=floor.place(random))
            while len(goals) < _GOALS:
                if plan_routes(tether, goal := floor.place(random), Limits(_CABLE), k=1).routes:
                    goals.append(goal)
            for choice in _CHOICES:
                yield {"map": name, "radius m": radius} | _mission(tether, goals, *choice)
