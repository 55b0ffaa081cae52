"""The tethers to assume where only the two ends are known."""

from __future__ import annotations

import functools
from dataclasses import replace

import numpy as np

from tether_planner.checks import Floats, place
from tether_planner.cover.tether import Tether
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.geometry.world import World
from tether_planner.planning.request import Limits
from tether_planner.planning.routes import plan_routes


@functools.lru_cache(maxsize=1)  # its graph is slow to build, and each pose may ask again
def _for_a_point(world: World) -> World:
    return replace(world, robot_radius=0.0, find_floor=None)


def shortest_lines(
    start: Tether, anchor: Floats, robot: Floats, tolerance: float, most: int
) -> list[Floats]:
    """Return up to `most` shortest lines to the robot. `start` is the robot at the anchor."""
    plan = plan_routes(
        replace(start, world=_for_a_point(start.world)),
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
