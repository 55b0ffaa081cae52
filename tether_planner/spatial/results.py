"""What a plan in space returns."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from tether_planner.checks import Floats
from tether_planner.errors import TetherPlannerError
from tether_planner.geometry.polyline import distances_along
from tether_planner.planning import results
from tether_planner.planning.request import Limits, allowance, refuse_impossible
from tether_planner.planning.results import Plan
from tether_planner.planning.routes import failed, noted
from tether_planner.spatial.flight import corners, flown
from tether_planner.spatial.tether import Tether


@dataclass(frozen=True, eq=False)
class Route(results.Route):
    """A route whose points are [x, y, z]."""

    final_state: Any  # a spatial Tether
    local: Floats  # the path, in cells
    drive_overs, shortcut_risk = 0, False


def route_along(tether: Tether, path: Floats, most: float = math.inf) -> Route:
    """Return the route that flies a path in cells. It is void if its peak is over `most` metres."""
    world, cell = tether.world, tether.world.resolution
    chain = flown(world.field, tether.beads, path, world.cable, most / cell)
    points, peak = world.grid.to_map(corners(path)), max(chain.peak * cell, tether.length)
    return Route(points, float(distances_along(points)[-1]), peak, tether.after(chain, path), path)


def answered(tether: Tether, limits: Limits, ask: Callable[[], Plan]) -> Plan:
    """Return a plan or its refusal, with any warnings."""
    try:
        refuse_impossible(tether, limits)
        plan = ask()
    except TetherPlannerError as error:
        plan = failed(error)
    unused = "allow_crossing means nothing in three dimensions" * (not limits.allow_crossing)
    plan = replace(plan, complete=False)  # as nothing here is proven
    return noted(plan, (*tether.warnings, *allowance(tether, limits)[1], unused))
