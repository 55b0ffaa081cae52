"""The demo's unicycle, driving the best route to one random goal after another."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

import numpy as np
import shapely

from benchmarks.measure import Options, Row
from benchmarks.queries import Floor
from benchmarks.scenes import grid_named, map_names
from benchmarks.shapes import CLEARANCE, RADIUS
from tether_planner import Limits, Route, Status, Tether, World, lift_tether, plan_routes
from tether_planner.demo.unicycle import Follower, Unicycle, track

_MAPS = ("tb3_sandbox", "depot", "willow")
_GOALS_A_QUERY, _GOALS_AN_ANCHOR = 2.5, 20
_SPEED, _SLOWEST, _MARGIN = 0.5, 0.05, 0.1
_RUNS = ((0.0, 0.3), (CLEARANCE, 0.3), (CLEARANCE, 0.6))  # clearance and look-ahead


def _outcome(
    tether: Tether, route: Route, states: list[Unicycle], walls: shapely.Geometry, cable: float
) -> str:
    points = np.array([(state.x, state.y) for state in states])
    if shapely.dwithin(walls, shapely.LineString(points), RADIUS):
        return "contact"
    if np.hypot(*(points[-1] - route.path[-1])) > 0.05:
        return "stopped short"
    world = tether.world
    if (
        lift_tether(world, np.r_[tether.points, points, route.path[-1:]]).signature
        != route.signature
    ):
        return "wrong class"
    peak = tether.local.sleeve.along(world.frame.to_local(points))[1]
    return "over-stretch" if peak > cable else "completed"


def _drive(
    world: World, floor: Floor, options: Options, clearance: float, look_ahead: float
) -> Iterator[str]:
    """Yield the outcome for each goal. The next drive starts at that goal, whatever happened."""
    walls, random = world.free_space.boundary, np.random.default_rng(options.seed)
    shapely.prepare(walls)
    # As long as the map is wide: some goals are out of reach, and many need unwinding.
    cable = float(np.ptp(shapely.get_coordinates(walls), axis=0).max())
    limits = Limits(cable, tether_margin=_MARGIN)
    for number in range(round(_GOALS_A_QUERY * options.queries)):
        if number % _GOALS_AN_ANCHOR == 0:
            tether, yaw = lift_tether(world, anchor=floor.place(random)), 0.0
        while True:
            goal, goal_yaw = floor.place(random), random.uniform(-np.pi, np.pi)
            shape = {"clearance": clearance, "heading": yaw, "goal_yaw": goal_yaw}
            plan = plan_routes(tether, goal, limits, k=1, **shape)
            if plan.status is not Status.TETHER_TOO_SHORT:
                break
        route = plan.routes[0]
        follower = Follower(route.path, _SPEED, look_ahead)
        states = track(Unicycle(*route.path[0], yaw), follower, 10 + route.path_length / _SLOWEST)
        yield _outcome(tether, route, states, walls, cable)
        tether, yaw = route.final_state, states[-1].yaw


def run(options: Options) -> Iterator[Row]:
    """Yield a row for each map, clearance and look-ahead."""
    for name in map_names(options.maps, _MAPS, small=True):
        grid = grid_named(name)
        world, floor = World.from_grid(grid, robot_radius=RADIUS), Floor(grid, RADIUS)
        for clearance, look_ahead in _RUNS:
            counts = Counter(_drive(world, floor, options, clearance, look_ahead))
            kinds = ("completed", "contact", "stopped short", "wrong class", "over-stretch")
            row = {"map": name, "clearance m": clearance, "look-ahead m": look_ahead}
            yield row | {"goals": counts.total()} | {kind: counts[kind] for kind in kinds}
