"""The two ends of a plan, taken from the map into the search's frame, or refused."""

from __future__ import annotations

from tether_planner.checks import Floats, place
from tether_planner.cover.sleeve import Sleeve
from tether_planner.cover.tether import Tether
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.geometry.mesh import ON_WALL, is_pinch, settle, triangles_near
from tether_planner.geometry.world import World
from tether_planner.jit import xy
from tether_planner.search.places import LEAD_OUT, Place, clearance, entries


def start_place(tether: Tether, region: int | None = None) -> Place:
    """Return how the robot enters the body's mesh, in `region` if it can."""
    world, nearest = tether.world, None
    for entry in entries(world.roads, tether.local.sleeve, LEAD_OUT * world.roads.radius):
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
    mesh, point, radius = world.floor.mesh, xy(world.frame.to_local(goal)), world.robot_radius
    near = triangles_near(mesh, point, ON_WALL)
    problem = "is off the map, in an obstacle or in unknown space"
    if len(near):
        point = settle(mesh, int(near[0]), point)
        if is_pinch(mesh, near, point):
            problem = "is where two obstacles touch"
        elif radius and (room := clearance(world.roads, point, point)) < radius - ON_WALL:
            problem = (
                f"is {room:.3f} m from an obstacle, less than the robot's radius of {radius:g} m"
            )
        else:
            problem = "is in a gap that is no wider than the robot"
            roads = world.roads
            if roads.loose:
                near = triangles_near(roads.thin, point, ON_WALL)
                point = settle(roads.thin, int(near[0]), point)
            reach = radius / 2 or LEAD_OUT * roads.radius
            for entry in entries(roads, Sleeve.at(roads.thin, near[0], point), reach):
                return entry
    raise TetherPlannerError(f"the goal {place(goal)} {problem}; move it", Status.GOAL_BLOCKED)


def nearest_goal(tether: Tether, goal: Floats, tolerance: float) -> Floats:
    """Return the goal, or if it is blocked, the nearest point within `tolerance` that is not."""
    world = tether.world
    try:
        goal_place(world, goal)
    except TetherPlannerError:
        roads, point = world.roads, xy(world.frame.to_local(goal))
        near = triangles_near(roads.body, point, tolerance)
        for triangle in near[roads.region[near] == start_place(tether).region].tolist():
            spot = settle(roads.body, triangle, point)
            if not is_pinch(roads.body, near, spot):
                return world.frame.to_map(spot)
    return goal
