"""Paths with clearance: safe by the oracle whatever is asked, and well shaped where they can be."""

import math
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
import shapely
from oracle import Oracle, length
from scenes import PILLAR, ROOM, box, random_scene, scene_among_people, with_loose

from tether_planner import (
    Budget,
    Grid,
    Limits,
    TetherPlannerError,
    World,
    lift_tether,
    plan_home,
    plan_routes,
    plan_tour,
)

RADIUS, CLEARANCE = 0.22, 0.3


def steps(path, step=0.1):
    line = shapely.LineString(path)
    return shapely.get_coordinates(line.interpolate(np.arange(0, line.length, step)))


def turns(path):
    moves = np.diff(np.asarray(path) @ [1, 1j])
    return np.angle(moves[1:] / moves[:-1])


def off(start, end, angle):
    return abs(math.remainder(math.atan2(end[1] - start[1], end[0] - start[0]) - angle, math.tau))


def best(obstacles, line, goal, cable=40, radius=RADIUS, clearance=CLEARANCE, **angles):
    tether = lift_tether(World.from_polygons(ROOM, obstacles, robot_radius=radius), line)
    return plan_routes(tether, goal, Limits(cable), k=1, clearance=clearance, **angles).routes[0]


def wishes(seed):
    rng = np.random.default_rng(seed)
    return {"clearance": rng.choice([0.02, 0.3, 0.3, 2.0]), "heading": rng.uniform(-4, 4)}


def check(oracle, line, route, shortest, most, radius, floor=None):
    """Hold a route that starts with the tether `line` to all that shaping promises."""
    floor = floor or oracle
    assert floor.clearance(route.path) >= radius - 1e-6
    assert floor.same_class(route.path, shortest.path, tolerance=1e-12)
    assert oracle.same_class([*line, *route.path], route.tether)
    assert route.tether.tolist() == shortest.tether.tolist()
    peak = oracle.peak(line, route.path)
    assert peak <= most + 1e-6
    assert route.peak_tether_length == pytest.approx(peak, abs=1e-6)
    assert route.path_length == pytest.approx(length(route.path))
    # A needless loop in the open would keep the class, and add a whole turn.
    assert abs(turns(route.path).sum() - turns(shortest.path).sum()) < 1.5 * math.pi


def check_plan(scene, tether, limits, seed, floor=None, k=2):
    shortest = plan_routes(tether, scene.goal, limits, k=k)
    plan = plan_routes(tether, scene.goal, limits, k=k, goal_yaw=seed, **wishes(seed))
    assert replace(plan, routes=()) == replace(shortest, routes=())
    most = max(limits.max_tether_length - limits.tether_margin, tether.length)
    for route, plain in zip(plan.routes, shortest.routes, strict=True):
        check(scene.oracle, scene.line, route, plain, most, scene.radius, floor)


@pytest.mark.parametrize("radius", [0.0, RADIUS])
@pytest.mark.parametrize("seed", range(10))
def test_routes_keep_their_class_their_radius_and_their_limits(seed, radius):
    scene = random_scene(seed, radius)
    options = [{}, {"tether_margin": 0.5}, {"max_wrap_angle": 3}, {"truncation": "paper"}]
    check_plan(scene, scene.tether, Limits(scene.max_length, **options[seed % 4]), seed)


@pytest.mark.parametrize("spare", [0.0, 0.002, 0.01])
@pytest.mark.parametrize("radius", [0.0, RADIUS])
@pytest.mark.parametrize("seed", range(10, 18))
def test_no_route_is_lost_with_the_least_cable_that_will_do(seed, radius, spare):
    scene = random_scene(seed, radius)
    (route,) = plan_routes(scene.tether, scene.goal, Limits(40), k=1).routes
    limits = Limits(route.peak_tether_length * (1 + spare))
    assert plan_routes(scene.tether, scene.goal, limits, k=1).routes
    check_plan(scene, scene.tether, limits, seed, k=1)


@pytest.mark.parametrize("radius", [0.0, RADIUS])
@pytest.mark.parametrize("seed", range(20, 26))
def test_the_way_home_and_tours_keep_them_too(seed, radius):
    scene = random_scene(seed, radius)
    limits, goals = Limits(scene.max_length + 2), [scene.goal, scene.line[-1]]
    home = plan_home(scene.tether, limits, **wishes(seed))
    for route, plain in zip(home.routes, plan_home(scene.tether, limits).routes, strict=True):
        check(scene.oracle, scene.line, route, plain, limits.max_tether_length, radius)
    tour = plan_tour(scene.tether, goals, limits, goal_yaws=[None, seed], **wishes(seed))
    line = scene.line
    for leg, plain in zip(tour.legs, plan_tour(scene.tether, goals, limits).legs, strict=True):
        check(scene.oracle, line, leg, plain, limits.max_tether_length, radius)
        line = leg.tether


@pytest.mark.parametrize("radius", [0.0, RADIUS])
@pytest.mark.parametrize("seed", range(6))
def test_people_are_walls_to_the_path_and_not_to_the_cable(seed, radius):
    scene, tether, floor = scene_among_people(seed, radius)
    check_plan(scene, tether, Limits(scene.max_length), seed, floor)


@pytest.mark.parametrize("seed", range(30, 36))
def test_a_tether_that_is_over_its_limit_gets_no_longer(seed):
    scene = random_scene(seed, RADIUS)
    (route,) = plan_routes(scene.tether, scene.goal, Limits(40), k=1).routes
    tether, limits = route.final_state, Limits(0.95 * route.tether_length)
    for home, plain in zip(
        plan_home(tether, limits, **wishes(seed)).routes,
        plan_home(tether, limits).routes,
        strict=True,
    ):
        check(scene.oracle, tether.points, home, plain, tether.length, RADIUS)


@pytest.mark.parametrize("radius", [0.0, RADIUS])
@pytest.mark.parametrize("clearance", [0.05, CLEARANCE, 1.0])
def test_the_clearance_is_kept_where_there_is_room(radius, clearance):
    route = best([PILLAR], [[2, 4.5]], [8, 4.5], radius=radius, clearance=clearance)
    kept = Oracle.from_polygons(ROOM, [PILLAR]).clearance(route.path) - radius
    assert kept == pytest.approx(clearance, abs=0.005 + 0.05 * clearance)
    assert abs(turns(steps(route.path))).max() < 0.2


@pytest.mark.parametrize("width", [0.46, 0.6, 0.9])
def test_a_doorway_is_passed_smoothly_near_its_middle(width):
    walls = [box(5, 0, 5.2, 5 - width / 2), box(5, 5 + width / 2, 5.2, 10)]
    route = best(walls, [[2, 2]], [8, 2])
    spare = Oracle.from_polygons(ROOM, walls).clearance(route.path) - RADIUS
    assert spare > 0.6 * (width / 2 - RADIUS)
    assert abs(turns(steps(route.path))).max() < 0.3


def test_a_ragged_corridor_gives_no_zigzag():
    teeth = [box(x, 0, x + 0.1, 4.65) for x in np.arange(2, 8, 0.6)]
    teeth += [box(x, 5.35, x + 0.1, 10) for x in np.arange(2.3, 8, 0.6)]
    assert abs(turns(steps(best(teeth, [[1, 5]], [9, 5]).path))).max() < 0.1


@pytest.mark.parametrize("radius", [0.0, RADIUS])
def test_unwinding_loops_are_wide_and_round(radius):
    world = World.from_polygons(ROOM, [box(5, 5, 5.05, 5.05)], robot_radius=radius)
    tether = lift_tether(world, [[1, 4], *box(4, 4, 6, 6) * 3, [2, 5]])
    (home,) = plan_home(tether, Limits(20), clearance=0.1).routes
    assert home.tether_length == pytest.approx(0, abs=1e-6)
    assert turns(home.path).sum() < -2 * math.tau
    assert abs(turns(steps(home.path))).max() < 0.25


def test_a_short_cable_costs_clearance_only_where_it_must():
    # The robot rounds a table's far edge, over the cable that runs out from under the table.
    table, post = box(4, 5, 6, 6), box(6.4, 2.6, 6.6, 2.8)
    world = with_loose([post], [table], RADIUS)
    tether, floor = (
        lift_tether(world, [[5, 1], [3.5, 6]]),
        Oracle.from_polygons(ROOM, [table, post]),
    )
    goals, limits = [[6.5, 6], [6.3, 1.5]], Limits(5.5)
    roomy = plan_tour(tether, goals, Limits(9), clearance=0.6).legs[0]
    legs = plan_tour(tether, goals, limits, clearance=0.6).legs
    assert roomy.peak_tether_length > 5.8
    assert 5.49 < legs[0].peak_tether_length <= 5.5
    assert RADIUS + 0.1 < floor.clearance(legs[0].path) < RADIUS + 0.3
    assert abs(turns(steps(legs[0].path))).max() < 0.35
    assert shapely.Polygon(post).distance(shapely.LineString(legs[1].path)) > RADIUS + 0.5


@pytest.mark.parametrize("angle", [-1.2, 0.0, 0.6, 1.5])
def test_the_ends_follow_the_heading_and_the_yaw(angle):
    path = best([], [[2, 5]], [8, 5], heading=angle, goal_yaw=-angle / 2).path
    assert off(*path[:2], angle) < 0.1
    assert off(*path[-2:], -angle / 2) < 0.1
    assert length(path) < 6.6
    assert abs(turns(steps(path))).max() < 0.25


def test_a_robot_that_faces_away_is_left_to_turn_on_the_spot():
    assert best([], [[2, 5]], [8, 5], heading=3.0, goal_yaw=-2.8).path_length == pytest.approx(6)


def test_each_leg_of_a_tour_leaves_as_the_last_arrived():
    tether = lift_tether(World.from_polygons(ROOM, robot_radius=RADIUS), anchor=[1, 1])
    goals, yaws = [[8, 8], [5, 2], [8, 4]], [1.0, 0.3, None]
    tour = plan_tour(tether, goals, Limits(20), any_order=True, clearance=0.3, goal_yaws=yaws)
    first, second, third = (leg.path for leg in tour.legs)
    assert tour.order == (1, 2, 0)
    assert max(off(*first[-2:], 0.3), off(*second[:2], 0.3), off(*third[-2:], 1.0)) < 0.1
    assert abs(turns([*second[-2:], third[1]])[0]) < 0.1


@pytest.mark.parametrize("seed", range(0, 16, 2))
def test_replanning_on_the_way_gives_nearly_the_same_path(seed):
    scene, limits = random_scene(seed, RADIUS), Limits(40)
    shape = {"k": 3, "clearance": CLEARANCE, "goal_yaw": seed}
    route = plan_routes(scene.tether, scene.goal, limits, heading=0.0, **shape).routes[0]
    for index in np.linspace(1, len(route.path) - 2, 5).astype(int):
        tether = lift_tether(scene.world, [*scene.line, *route.path[: index + 1]])
        x, y = route.path[index + 1] - route.path[index - 1]
        plan = plan_routes(tether, scene.goal, limits, heading=math.atan2(y, x), **shape)
        (again,) = (each for each in plan.routes if each.signature == route.signature)
        lines = shapely.LineString(route.path[index:]), shapely.LineString(again.path)
        assert shapely.hausdorff_distance(*lines) < 0.05


@pytest.mark.parametrize("clearance", [1e-300, CLEARANCE, 1e308])
def test_a_point_robot_rounds_a_fence_from_wall_to_wall(clearance):
    path = best([[[5, 0], [5, 6]]], [[4, 0]], [6, 0], radius=0, clearance=clearance).path
    assert Oracle.from_polygons(ROOM).is_free(path)
    assert not shapely.LineString(path).intersects(shapely.LineString([[5, 0], [5, 6]]))
    assert abs(turns(steps(path))).max() < 0.35


def test_a_robot_too_near_a_wall_is_led_out_first():
    oracle = Oracle.from_polygons(ROOM, [PILLAR])
    path = best([PILLAR], [[1, 5], [3.9, 5]], [8, 5]).path
    assert oracle.clearance(path) == pytest.approx(0.1)
    assert oracle.clearance(path[1:]) >= RADIUS
    assert oracle.clearance(steps(path)[10:]) > RADIUS + CLEARANCE - 0.05


@pytest.mark.parametrize("goal", [[2, 2], [2, 2 + 1e-9], [2.002, 2], [2.05, 2]])
def test_a_goal_at_the_robot_needs_no_detour(goal):
    route = best([], [[2, 2]], goal, heading=1.0, goal_yaw=-1.0)
    assert route.path[[0, -1]].tolist() == [[2, 2], goal]
    assert route.path_length <= 1.01 * math.dist([2, 2], goal)


@pytest.mark.parametrize("origin", [(5e5, 4e6, 0.0), (-3.0, 7.0, 2.0)])
def test_the_map_s_frame_does_not_matter(origin):
    cells = np.zeros((100, 100), np.int8)
    cells[40:60, 40:60] = 100

    def planned(x, y, yaw):
        world = World.from_grid(Grid(cells, 0.1, (x, y, yaw)), robot_radius=RADIUS)
        shift, spin = complex(x, y), np.exp(1j * yaw)
        anchor, goal = ([z.real, z.imag] for z in shift + spin * np.array([1 + 4.5j, 9 + 4.5j]))
        shape = {"clearance": CLEARANCE, "heading": yaw + 0.5, "goal_yaw": yaw - 0.5}
        plan = plan_routes(lift_tether(world, anchor=anchor), goal, Limits(20), k=1, **shape)
        return (plan.routes[0].path @ [1, 1j] - shift) / spin

    assert planned(*origin) == pytest.approx(planned(0, 0, 0), abs=1e-4)


def test_warming_up_compiles_all_that_shaping_needs():
    program = """
from tether_planner.planning.shaping import moving, rod, springs
from tether_planner.warmup import shaping
shaping()
kernels = moving._thread, rod._relax, springs._press_walls, springs._stretch
print([len(kernel.signatures) for kernel in kernels])
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, check=True)
    assert done.stdout == b"[1, 1, 1, 1]\n"


def test_without_clearance_the_angles_change_nothing():
    plain = best([PILLAR], [[1, 4.5]], [9, 4.5], clearance=0)
    aimed = best([PILLAR], [[1, 4.5]], [9, 4.5], clearance=0, heading=1.0, goal_yaw=1.0)
    assert aimed.path.tolist() == plain.path.tolist()
    assert Oracle.from_polygons(ROOM, [PILLAR]).clearance(plain.path) == pytest.approx(RADIUS)


def test_shaping_many_routes_keeps_to_the_budget():
    tether, calls = lift_tether(World.from_polygons(ROOM, [PILLAR]), anchor=[1, 4.5]), []
    plan_routes(tether, [9, 5], Limits(40), budget=Budget(progress=calls.append))
    answers = iter([False] * (len(calls) + 2) + [True])
    budget = Budget(cancel=lambda: next(answers))
    assert plan_routes(tether, [9, 5], Limits(40), clearance=1, budget=budget).status == "cancelled"


@pytest.mark.parametrize(
    ("name", "value"),
    [("clearance", -1), ("clearance", math.nan), ("clearance", None), ("heading", math.inf)],
)
def test_bad_wishes_are_refused(name, value):
    tether, limits = lift_tether(World.from_polygons(ROOM), anchor=[1, 1]), Limits(9)
    with pytest.raises(TetherPlannerError, match=name):
        plan_routes(tether, [2, 2], limits, **{name: value})
    with pytest.raises(TetherPlannerError, match=name):
        plan_home(tether, limits, **{name: value})
    with pytest.raises(TetherPlannerError, match=name):
        plan_tour(tether, [[2, 2]], limits, **{name: value})


@pytest.mark.parametrize("yaws", [1.0, [], [0, 0], ["east"]])
def test_a_tour_needs_one_yaw_for_each_goal(yaws):
    tether = lift_tether(World.from_polygons(ROOM), anchor=[1, 1])
    with pytest.raises(TetherPlannerError, match="goal_yaws"):
        plan_tour(tether, [[2, 2]], Limits(9), goal_yaws=yaws)


@pytest.mark.parametrize("clearance", [0.0, CLEARANCE])
@pytest.mark.parametrize("seed", range(6))
def test_a_tour_can_start_at_exactly_the_radius_from_a_wall(seed, clearance):
    scene, start = random_scene(2 * seed + 1, RADIUS), [RADIUS, 2 + seed]
    tether = lift_tether(scene.world, anchor=start)
    tour = plan_tour(tether, [scene.goal], Limits(20), return_home=True, clearance=clearance)
    driven = [point for leg in tour.legs for point in leg.path]
    assert scene.oracle.clearance(driven) >= RADIUS - 1e-6
    assert scene.oracle.same_class(driven, [start, start])
