"""The tethers to assume where only the two ends are known."""

from __future__ import annotations

import contextlib
import functools
from dataclasses import replace

import numpy as np

from tether_planner.checks import Floats, place
from tether_planner.cover.tether import lift_tether
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.geometry.world import World
from tether_planner.planning.request import Limits
from tether_planner.planning.routes import plan_routes


@functools.lru_cache(maxsize=1)  # its graph is slow to build, and each pose may ask again
def _for_a_point(world: World) -> World:
    return replace(world, robot_radius=0.0, find_floor=None)


def shortest_lines(
    world: World, anchor: Floats, robot: Floats, tolerance: float, most: int
) -> list[Floats]:
    """Return up to `most` shortest lines to the robot, or just the straight one if it is clear."""
    # A straight cable may leave a dock by another face than the nearest, where a search begins.
    with contextlib.suppress(TetherPlannerError):
        if not lift_tether(world, [anchor, robot], tolerance=tolerance).contacts:
            return [np.array([anchor, robot])]
    plan = plan_routes(
        lift_tether(_for_a_point(world), anchor=anchor, tolerance=tolerance),
        robot,
        Limits(1e9),
        k=most,
        goal_tolerance=tolerance,
    )
    if not plan.routes:
        raise TetherPlannerError(
            f"no tether can join the anchor {place(anchor)} to the robot {place(robot)}",
            Status.START_BLOCKED,
        )
    return [np.r_[[anchor], route.tether[:-1], [robot]] for route in plan.routes]
