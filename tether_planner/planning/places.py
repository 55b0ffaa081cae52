"""Where the robot's body fits: goals, and the way out for a robot that stands too near a wall."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tether_planner.checks import Floats, place
from tether_planner.cover.sleeve import Sleeve
from tether_planner.cover.tether import Tether
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.geometry.erosion import ARC_EXCESS
from tether_planner.geometry.mesh import (
    ON_WALL,
    Mesh,
    head,
    is_pinch,
    settle,
    tail,
    triangles_near,
)
from tether_planner.geometry.predicates import distance_between_segments
from tether_planner.geometry.world import World
from tether_planner.jit import Ints, Point, kernel, xy

LEAD_OUT = 3.0
"""How many radii a robot may be led to get clear of the walls."""


class Place(NamedTuple):
    """A free point, and the point of the body's mesh from which a straight step reaches it."""

    point: Point
    entry: Point  # the same as `point` wherever the body fits
    triangle: int  # of the body's mesh, holding `entry`
    region: int
    sleeve: Sleeve  # in the tether's mesh, ending at `entry`


@kernel
def _clearance(mesh: Mesh, triangles: Ints, p: Point, q: Point) -> float:
    least = np.inf
    for triangle in triangles:
        for edge in range(3 * triangle, 3 * triangle + 3):
            if mesh.twin[edge] < 0:
                gap = distance_between_segments(p, q, tail(mesh, edge), head(mesh, edge))
                least = min(least, gap)
    return least


def clearance(world: World, p: Point, q: Point) -> float:
    """Return how far a short segment keeps from the walls, if that is less than the radius."""
    reach = world.robot_radius + float(np.hypot(q[0] - p[0], q[1] - p[1]))
    near = triangles_near(world._mesh, p, reach)
    return min(_clearance(world._mesh, near, p, q), world.robot_radius)


def entries(world: World, sleeve: Sleeve, reach: float) -> Iterator[Place]:
    """Yield the ways from the end of a sleeve into the body's mesh, shortest first.

    None takes the robot nearer to a wall than it already is.
    """
    roads, point = world._roads, sleeve.end
    if world.robot_radius == 0:
        yield Place(point, point, sleeve.last, int(roads.region[sleeve.last]), sleeve)
        return
    for triangle in triangles_near(roads.body, point, ON_WALL)[:1].tolist():
        entry = settle(roads.body, triangle, point)
        if (led := sleeve.straight_to(entry)) is not None:
            yield Place(point, entry, triangle, int(roads.region[triangle]), led)
            return
    room = clearance(world, point, point)
    for triangle in triangles_near(roads.body, point, reach).tolist():
        entry = settle(roads.body, triangle, point)
        led = sleeve.straight_to(entry)
        if led is not None and clearance(world, point, entry) >= room * (1 - ARC_EXCESS) - ON_WALL:
            yield Place(point, entry, triangle, int(roads.region[triangle]), led)


def start_place(tether: Tether, region: int | None = None) -> Place:
    """Return how the robot enters the body's mesh, in `region` if it can."""
    world, nearest = tether.world, None
    for entry in entries(world, tether._sleeve, LEAD_OUT * world.robot_radius):
        if region is None or entry.region == region:
            return entry
        nearest = nearest or entry
    if nearest is None:
        raise TetherPlannerError(
            f"the robot at {place(tether.points[-1])} has no room for its radius of "
            f"{world.robot_radius:g} m, nor a way out; check its pose, the map and robot_radius",
            Status.START_BLOCKED,
        )
    return nearest


def goal_place(world: World, goal: Floats) -> Place:
    """Return how a goal in map coordinates is reached, or refuse one where the robot cannot be."""
    mesh, point, radius = world._mesh, xy(world._frame.to_local(goal)), world.robot_radius
    near = triangles_near(mesh, point, ON_WALL)
    problem = "is off the map, in an obstacle or in unknown space"
    if len(near):
        point = settle(mesh, int(near[0]), point)
        if is_pinch(mesh, near, point):
            problem = "is where two obstacles touch"
        elif radius and (room := clearance(world, point, point)) < radius - ON_WALL:
            problem = (
                f"is {room:.3f} m from an obstacle, less than the robot's radius of {radius:g} m"
            )
        else:
            problem = "is in a gap that is no wider than the robot"
            for entry in entries(world, Sleeve.at(mesh, near[0], point), radius / 2):
                return entry
    raise TetherPlannerError(f"the goal {place(goal)} {problem}; move it", Status.GOAL_BLOCKED)


def nearest_goal(tether: Tether, goal: Floats, tolerance: float) -> Floats:
    """Return the goal, or if it is blocked, the nearest point within `tolerance` that is not."""
    world = tether.world
    try:
        goal_place(world, goal)
    except TetherPlannerError:
        roads, point = world._roads, xy(world._frame.to_local(goal))
        near = triangles_near(roads.body, point, tolerance)
        for triangle in near[roads.region[near] == start_place(tether).region].tolist():
            spot = settle(roads.body, triangle, point)
            if not is_pinch(roads.body, near, spot):
                return world._frame.to_map(spot)
    return goal
