"""Compiling, or loading from the cache, the kernels for three dimensions."""

from __future__ import annotations

from tether_planner.planning.request import Limits
from tether_planner.spatial.routes import plan_routes
from tether_planner.spatial.tether import lift_tether
from tether_planner.spatial.world import World


def three_dimensions() -> None:
    """Plan round a tiny plate, so that the first real plan is as quick as the rest."""
    world = World.from_mesh([[[0, -2, -2], [0, 2, -2], [0, 0, 2]]], resolution=0.5)
    plan_routes(lift_tether(world, anchor=[-3, 0, 0]), [3, 0, 0], Limits(20), k=1)
