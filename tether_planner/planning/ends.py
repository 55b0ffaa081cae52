"""The two ends of a plan, taken from the map into the search's frame, or refused."""

from __future__ import annotations

from tether_planner.checks import Floats, place
from tether_planner.cover.sleeve import Sleeve
from tether_planner.cover.tether import Tether
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.geometry.maps.whereabouts import is_kept_out, why_not_free
from tether_planner.geometry.meshes.mesh import ON_WALL, is_pinch, locate, settle, triangles_near
from tether_planner.geometry.roads import Roads
from tether_planner.geometry.world import World
from tether_planner.jit import Point, xy
from tether_planner.planning.nearby import asks_beyond, from_anchor, only_a_bound
from tether_planner.search.places import LEAD_OUT, Place, clearance, entries


def start_place(tether: Tether, region: int | None = None) -> Place:
    """Return how the robot enters the body's mesh, in `region` if it can."""
    world, nearest = tether.world, None
    for entry in entries(world.roads, tether.local.sleeve, LEAD_OUT * world.roads.radius):
        if region is None or entry.region == region:
            return entry
        nearest = nearest or entry
    if nearest is None and is_kept_out(world.drawing, robot := tether.points[-1]):
        raise TetherPlannerError(
            f"the robot at {place(robot)} is in a keep-out area; drive it out", Status.START_BLOCKED
        )
    if nearest is None:
        raise TetherPlannerError(
            f"the robot at {place(tether.points[-1])} has no room for its radius of "
            f"{world.robot_radius:g} m, nor a way out; check its pose, the map and robot_radius",
            Status.START_BLOCKED,
        )
    return nearest


def _way_to(roads: Roads, triangle: int, point: Point, radius: float) -> Place | None:
    """Return the shortest way into the body's mesh from a point of the floor's triangle."""
    if roads.loose:
        _, triangle, point = locate(roads.thin, point)
    reach = radius / 2 or LEAD_OUT * roads.radius
    return next(entries(roads, Sleeve.at(roads.thin, triangle, point), reach), None)


def goal_place(world: World, goal: Floats) -> Place:
    """Return how a goal in map coordinates is reached, or refuse one where the robot cannot be."""
    mesh, given, radius = (
        world.floor.mesh,
        xy(world.frame.to_local(goal).tolist()),
        world.robot_radius,
    )

    def blocked(problem: str, cure: str = "move it") -> TetherPlannerError:
        return TetherPlannerError(f"the goal {place(goal)} {problem}; {cure}", Status.GOAL_BLOCKED)

    count, triangle, point = locate(mesh, given)
    if count == 0:
        raise blocked(*why_not_free(world.drawing, goal) or ("is in an obstacle",))
    if count > 1 and is_pinch(mesh, triangles_near(mesh, given, ON_WALL), point):
        raise blocked("is where two obstacles touch")
    way = _way_to(world.roads, triangle, point, radius)
    fits = radius == 0 or (way is not None and way.entry == point)
    if not fits and (room := clearance(world.roads, point, point)) < radius - ON_WALL:
        raise blocked(
            f"is {room:.3f} m from an obstacle, less than the robot's radius of {radius:g} m"
        )
    if asks_beyond(world, least := from_anchor(world, point)):
        raise only_a_bound(world, f"the goal {place(goal)}", least)
    if way is None:
        raise blocked("is in a gap that is no wider than the robot")
    return way


def nearest_goal(tether: Tether, goal: Floats, tolerance: float) -> Floats:
    """Return the goal, or if it is blocked, the nearest point within `tolerance` that is not."""
    world = tether.world
    try:
        goal_place(world, goal)
    except TetherPlannerError as error:
        roads, point = world.roads, xy(world.frame.to_local(goal))
        if error.status is not Status.GOAL_BLOCKED:
            return goal
        asks_beyond(world, from_anchor(world, point) + tolerance)
        near = triangles_near(roads.body, point, tolerance)
        for triangle in near[roads.region[near] == start_place(tether).region].tolist():
            spot = settle(roads.body, triangle, point)
            if not is_pinch(roads.body, near, spot):
                return world.frame.to_map(spot)
    return goal
