"""Compiling, or loading from the cache, the kernels that a plan needs."""

from __future__ import annotations

import functools

import numpy as np

from tether_planner.complex.lifted import build_complex
from tether_planner.cover.tether import lift_tether
from tether_planner.geometry.maps.grid import Grid
from tether_planner.geometry.world import World
from tether_planner.planning.reach import reachable
from tether_planner.planning.request import Limits
from tether_planner.planning.routes import plan_routes
from tether_planner.planning.sweeps.planner import plan_sweep
from tether_planner.planning.tours.planner import plan_tour
from tether_planner.search.labels import refile
from tether_planner.search.state import LABEL


@functools.cache
def warm_up(*, missions: bool = False) -> None:
    """Plan on a tiny map, so that the first real plan is as quick as the rest.

    With `missions`, also warm tours, reach and the complex.
    """
    cells = np.zeros((9, 9), np.int8)
    cells[4, 4] = 100
    grid = Grid(cells, 1.0)
    world = World.from_grid(
        grid, robot_radius=0.5, earlier=World.from_grid(grid, robot_radius=0.5).prepare()
    )
    tether = lift_tether(world, [[0.0, 4.0], [4.05, 4.95], [5.0, 6.0]])
    for k, limits in ((2, Limits(20, max_wrap_angle=9, allow_crossing=False)), (None, Limits(9))):
        for route in plan_routes(tether, [8, 4], limits, k=k).routes:
            _ = route.signature, route.crossings, route.drive_overs
    # The robot faces outwards at the end of its cable, so the cable pulls on the shaped path.
    plan_routes(tether, [3, 7], Limits(tether.length), k=1, clearance=0.3, heading=1.2)
    refile(np.empty(0, LABEL), np.empty(0, np.int32), np.empty(1, np.int32))
    if missions:
        build_complex(tether, 20, max_triangles=4)
        plan_tour(tether, [[8, 4], [4, 1]], Limits(12), return_home=True, any_order=True)
        plan_tour(tether, [[8, 5], [4, 1], [1, 5], [4, 8]], Limits(12), return_home=True)
        reachable(tether, Limits(9))


def warm_up_sweeps() -> None:
    """Sweep a tiny room."""
    world = World.from_polygons([[0, 0], [3, 0], [3, 3], [0, 3]], robot_radius=0.2)
    plan_sweep(lift_tether(world, anchor=[1, 1]), Limits(9), tool_width=1.0, lane_angle=0.0)
