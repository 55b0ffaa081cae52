"""Five missions of sixty goals, with a cable of 50 m, for each way to choose the route."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from benchmarks.measure import Options, Row, timed
from benchmarks.queries import Floor
from benchmarks.scenes import CLUTTERED, RADII, grid_named, map_names
from tether_planner import Limits, Tether, World, lift_tether, plan_routes
from tether_planner.checks import Floats

_MISSIONS, _GOALS, _CABLE = 5, 60, 50.0
_CHOICES = (("path", True), ("path", False), ("round_trip", False))

Mission = tuple[Tether, list[Floats]]


def _mission(world: World, floor: Floor, random: np.random.Generator) -> Mission:
    tether, goals = lift_tether(world, anchor=floor.place(random)), []
    while len(goals) < _GOALS:
        if plan_routes(tether, goal := floor.place(random), Limits(_CABLE), k=1).routes:
            goals.append(goal)
    return tether, goals


def _drive(mission: Mission, rank_by: str, allow_crossing: bool) -> Iterator[list[float]]:
    (tether, goals), limits = mission, Limits(_CABLE, allow_crossing=allow_crossing)
    for goal in goals:
        spent, plan = timed(plan_routes, tether, goal, limits, rank_by=rank_by)
        route = plan.routes[0]
        tether = route.final_state
        yield [
            route.path_length,
            route.crossings > 0,
            route.drive_overs,
            tether.length,
            spent,
            not plan.complete,
        ]


def run(options: Options) -> Iterator[Row]:
    """Yield a row for each map, radius and choice."""
    for name in map_names(options.maps, CLUTTERED):
        grid = grid_named(name)
        for radius in RADII:
            world, floor = World.from_grid(grid, robot_radius=radius).prepare(), Floor(grid, radius)
            seeds = ([options.seed, number] for number in range(_MISSIONS))
            missions = [_mission(world, floor, np.random.default_rng(seed)) for seed in seeds]
            greedy = None
            for rank_by, allow_crossing in _CHOICES:
                legs = np.array([[*_drive(each, rank_by, allow_crossing)] for each in missions])
                paths, crossed, overs, tethers, seconds, unproven = legs.T
                driven = paths.sum(axis=0)
                greedy = driven if greedy is None else greedy
                yield {
                    "map": name,
                    "radius m": radius,
                    "rank_by": rank_by,
                    "crossing": "allowed" if allow_crossing else "no",
                    "driven m": driven.mean(),
                    "to greed": driven.sum() / greedy.sum(),
                    "worst to greed": (driven / greedy).max(),
                    "crossed at": crossed.sum() / _MISSIONS,
                    "drive-overs": overs.sum() / _MISSIONS,
                    "median tether m": np.median(tethers),
                    "median ms": np.median(seconds) * 1e3,
                    "worst ms": seconds.max() * 1e3,
                    "incomplete": int(unproven.sum()),
                }
