"""An anchor inside its dock, which the map shows as an obstacle."""

from __future__ import annotations

import numpy as np
import shapely

from tether_planner.checks import Floats
from tether_planner.geometry.meshes.mesh import ON_WALL, triangles_near
from tether_planner.geometry.world import World
from tether_planner.jit import xy

_DOCK = 0.5


def dock_reach(world: World, tolerance: float) -> float:
    """Return how deep in an obstacle an anchor, and a robot beside it, may be."""
    return max(_DOCK, world.robot_radius + tolerance)


def undocked(world: World, points: Floats, tolerance: float) -> Floats:
    """Return a line from the anchor with its points inside the dock moved to where it comes out."""
    local, reach = world.frame.to_local(points), dock_reach(world, tolerance)
    mesh, space = world.local.mesh, world.local.polygons
    if len(triangles_near(mesh, xy(local[0]), max(tolerance, ON_WALL))):
        return points
    if len(triangles_near(mesh, xy(local[0]), reach)) == 0:
        return points  # it is refused as any other blocked anchor
    shapely.prepare(space)
    free = shapely.intersects_xy(space, local)
    if free.any():
        way_out = space.intersection(shapely.LineString([local[0], local[free.argmax()]]))
        space = way_out if way_out.distance(shapely.Point(local[0])) <= reach else space
    face = shapely.shortest_line(space, shapely.Point(local[0])).coords[0]
    docked = ~free & (np.hypot(*(local - local[0]).T) <= reach)
    return np.where(docked[:, None], world.frame.to_map(face), points)
