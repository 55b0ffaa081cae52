"""Room beside the robot. A sweep is planned for a wider robot, so it enters no tight gap.

A controller that strays in such a gap wedges the robot, and the sweep ends there.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely

from tether_planner.checks import Floats, as_length
from tether_planner.cover.tether import Tether
from tether_planner.limits import MIN_RADIUS
from tether_planner.planning.home import plan_home
from tether_planner.planning.request import Limits
from tether_planner.planning.results import route_along
from tether_planner.search.paths import joined
from tether_planner.search.places import LEAD_OUT


def way_home(tether: Tether, limits: Limits, clearance: float) -> Floats:
    """Return the true robot's local path home. It is the robot's place alone if there is none."""
    routes = plan_home(tether, limits, clearance=clearance).routes
    path = routes[0].local if routes else None
    return joined(tether.local.sleeve.end) if path is None else path


def _way_out(wide: Tether, path: Floats, limits: Limits) -> Floats:
    """Return a path home as far as the last tight gap before the largest floor on its way."""
    world, line = wide.world, shapely.LineString(path).segmentize(wide.world.robot_radius / 4)
    reach = shapely.Point(wide.local.sleeve.start).buffer(limits.max_tether_length)
    parts = shapely.get_parts(world.floor.polygons.intersection(reach).buffer(-world.robot_radius))
    if not len(parts := parts[shapely.intersects(parts, line)]):
        return path[:1]
    points = shapely.get_coordinates(line)
    is_in = shapely.contains_xy(parts[shapely.area(parts).argmax()], points)
    entries = np.flatnonzero(is_in & ~np.r_[False, is_in[:-1]])
    return points[: entries.max(initial=0) + 1]


def widened(tether: Tether, limits: Limits, clearance: float) -> tuple[Floats, Tether]:
    """Return a local path back out of any tight gaps, and the wider robot's state at its end."""
    here = joined(tether.local.sleeve.end)
    if not as_length(clearance, "clearance"):
        return here, tether
    radius = max(tether.world.robot_radius + clearance, MIN_RADIUS)
    wide = replace(tether, world=replace(tether.world, robot_radius=radius))
    is_free = any(
        each.tether_length <= LEAD_OUT * radius for each in plan_home(wide, limits).routes
    )
    if is_free or len(path := way_home(tether, limits, clearance)) < 2:
        return here, wide
    return (path := _way_out(wide, path, limits)), route_along(wide, path).final_state
