"""Geometry in which everything touches, lines up or is nearly nothing."""

import math

import numpy as np
import pytest
import shapely
from oracle import Oracle, as_geometry
from scenes import PILLAR, ROOM, TRIANGULATORS, box, random_scene

from tether_planner import (
    Budget,
    Grid,
    Limits,
    World,
    build_complex,
    lift_tether,
    plan_home,
    plan_routes,
)
from tether_planner.geometry.erosion import ARC_EXCESS

SEEDS = range(8)
RINGS = {
    "closed": [[*PILLAR, PILLAR[0]]],
    "repeating": [[corner for corner in PILLAR for _ in range(3)]],
    "twice": [PILLAR, PILLAR[::-1]],
    "collinear": [[[4, 4], [5, 4], [6, 4], [6, 4.5], [6, 6], [5, 6], [4, 6], [4, 5]]],
    "in a row": [box(x, 4, x + 1, 5) for x in (2, 4, 6)],
    "abutting": [box(3, 4, 5, 6), box(5, 4.5, 7, 5.5)],
    "nested": [box(3, 3, 7, 7), PILLAR],
    "checkerboard": [box(x, y, x + 1, y + 1) for x in (3, 4, 5) for y in (3, 4, 5) if (x + y) % 2],
    "point on a side": [[[2, 2], [8, 5], [8, 2]], [[3, 2.5], [3, 6], [2, 5]]],
    "point on the wall": [[[5, 0], [6, 4], [4, 4]]],
    "outside": [box(-2, 4, 3, 5), box(12, 12, 13, 13), box(10, 2, 11, 3)],
    "sliver": [[[2, 5], [8, 5], [8, 5 + 1e-6]]],
    "hairline sliver": [[[2, 3], [8, 7], [5, 5 + 1e-12]]],
    "slit": [box(2, 3, 5, 7), box(5 + 1e-5, 3, 8, 7)],
    "spike": [[[4, 4], [6, 4], [6, 5], [8, 5], [6, 5], [6, 6], [4, 6]]],
    "fence": [[[3, 2], [7, 8]]],
    "crossed fences": [[[3, 5], [7, 5]], [[5, 3], [5, 7]]],
    "fence from the wall": [[[5, 0], [5, 6]], [[5, 6], [7, 7]]],
    "gap of 2r": [box(4, 0, 5, 4.75), box(4, 5.25, 5, 9)],
    "corners 2r apart": [box(2, 2, 5, 5), box(5.3, 5.4, 8, 8)],
}


def lengths(plan):
    return np.sort([[r.path_length, r.tether_length] for r in plan.routes] or [[0, 0]], axis=0)


def relaid(points, angle=0.0, shift=(0, 0), mirror=1):
    cos, sin = math.cos(angle), math.sin(angle)
    return np.multiply(points, (mirror, 1)) @ [[cos, sin], [-sin, cos]] + shift


def check_erosion(world):
    """The body's space keeps the radius, and holds what keeps a little more."""
    body, radius = world.roads.body, world.robot_radius
    room = shapely.union_all(shapely.polygons(body.points[body.origin.reshape(-1, 3)]))
    walls = world.local.polygons.boundary
    spots = shapely.points(
        np.random.default_rng(0).uniform(*np.reshape(walls.bounds, (2, 2)), (400, 2))
    )
    clear = shapely.distance(walls, spots) > radius * (1 + ARC_EXCESS) + 1e-6
    assert shapely.intersects(
        room, spots[clear & shapely.contains(world.local.polygons, spots)]
    ).all()
    assert room.is_empty or room.distance(walls) >= radius - 1e-7


def check_routes(tether, plan):
    world = tether.world
    assert plan.complete
    assert len({route.signature for route in plan.routes}) == len(plan.routes)
    for route in plan.routes:
        if world.robot_radius == 0:
            # Locally, because GEOS cannot buffer by so little at UTM coordinates.
            assert world.local.polygons.buffer(5e-8).covers(
                as_geometry(world.frame.to_local(route.path))
            )
        dense = (
            shapely.get_coordinates(shapely.LineString(route.tether).segmentize(0.3))
            if route.tether_length
            else route.tether
        )
        for line in (route.tether, dense):
            again = lift_tether(world, line)
            assert again.length == pytest.approx(route.tether_length, abs=1e-5)
            assert again.signature == route.signature
        assert plan_home(route.final_state, Limits(100)).complete


@pytest.mark.parametrize("radius", [0, 0.25])
@pytest.mark.parametrize("name", RINGS)
def test_odd_rings_give_the_same_routes_however_they_are_placed(name, radius):
    answers = []
    for number, motion in enumerate(
        [(0, (0, 0), 1), (0, (0, 0), -1), (0.7, (3, -8), 1), (2.1, (5e5, 5.7e6), -1)]
    ):
        world = World.from_polygons(
            relaid(ROOM, *motion),
            [relaid(ring, *motion) for ring in RINGS[name]],
            robot_radius=radius,
            triangulator=TRIANGULATORS[number % len(TRIANGULATORS)],
        )
        tether = lift_tether(world, anchor=relaid([1, 1], *motion))
        plan = plan_routes(tether, relaid([9, 9], *motion), Limits(19), k=None)
        assert plan.status == "ok"
        check_routes(tether, plan)
        build_complex(tether, 19).check()
        if radius:
            check_erosion(world)
        answers.append(lengths(plan))
    for answer in answers[1:]:
        assert answer == pytest.approx(answers[0], abs=0.01 if radius else 1e-5)


@pytest.mark.parametrize("radius", [0, 0.5])  # the lattice's gaps are exactly two radii wide
@pytest.mark.parametrize("seed", range(102, 108))
def test_routes_do_not_depend_on_the_frame(seed, radius):
    scene = random_scene(2 * seed + 1, radius, obstacles=7)
    limits = Limits(scene.max_length)
    expected = lengths(plan_routes(scene.tether, scene.goal, limits, k=None))
    for motion in [(math.pi / 2, (0, 0), 1), (seed + 0.3, (-40, 7), -1), (seed, (4e5, 6e6), 1)]:
        rings = [relaid(ring, *motion) for ring in scene.obstacles]
        world = World.from_polygons(relaid(ROOM, *motion), rings, robot_radius=radius)
        tether = lift_tether(world, relaid(scene.line, *motion))
        plan = plan_routes(tether, relaid(scene.goal, *motion), limits, k=None)
        assert lengths(plan) == pytest.approx(expected, abs=0.02 if radius else 1e-5)
        check_routes(tether, plan)


def noise(seed, size, share):
    return np.random.default_rng(seed).random((size, size)) > share


def grid_of(free, resolution=1.0, origin=(0, 0, 0)):
    return Grid(np.where(free, 0, 100), resolution, origin)


@pytest.mark.parametrize("triangulator", TRIANGULATORS)
@pytest.mark.parametrize("seed", SEEDS)
def test_noise_against_the_oracle(seed, triangulator):
    free, rng = noise(seed, 8, 0.25), np.random.default_rng(seed)
    oracle = Oracle.from_cells(free, 1.0)
    world = World.from_grid(grid_of(free), triangulator=triangulator)
    spots = np.argwhere(np.ones((17, 17))) / 2
    spots = spots[shapely.intersects_xy(oracle.free, *spots.T)]
    for anchor, goal in rng.choice(spots, (4, 2)):
        cable = math.dist(anchor, goal) + 4.9
        tether = lift_tether(world, anchor=anchor)
        plan = plan_routes(tether, goal, Limits(cable), k=None)
        expected = [route.path_length for route in oracle.routes([anchor], goal, cable)]
        assert [route.path_length for route in plan.routes] == pytest.approx(expected, abs=1e-4)
        check_routes(tether, plan)


@pytest.mark.parametrize("cells", [0.5, math.sqrt(0.5), 1, math.sqrt(1.25), 1.5, 2.2])
@pytest.mark.parametrize("seed", SEEDS[:4])
def test_a_disc_that_exactly_fills_the_gaps_of_noise(seed, cells):
    free, origin = noise(seed, 30, 0.12 / cells**2), (-3.1, 7.7, 0.4 * seed)
    triangulator = TRIANGULATORS[seed % len(TRIANGULATORS)]
    world = World.from_grid(
        grid_of(free, 0.05, origin), robot_radius=cells * 0.05, triangulator=triangulator
    )
    check_erosion(world)
    spots = relaid((np.argwhere(free)[:, ::-1] + 0.5) * 0.05, origin[2], origin[:2])
    for anchor, goal in np.random.default_rng(seed).choice(spots, (4, 2)):
        tether = lift_tether(world, anchor=anchor)
        plan = plan_routes(tether, goal, Limits(3), k=3, goal_tolerance=0.2)
        check_routes(tether, plan)
        for route in plan.routes:
            gap = world.free_space.boundary.distance(as_geometry(route.path[1:]))
            assert gap >= world.robot_radius - 1e-6


@pytest.mark.parametrize("triangulator", TRIANGULATORS)
def test_the_cells_of_a_checkerboard_are_sealed_from_each_other(triangulator):
    grid = grid_of(np.indices((9, 9)).sum(axis=0) % 2 == 0)
    tether = lift_tether(World.from_grid(grid, triangulator=triangulator), anchor=[4.5, 4.5])
    assert plan_routes(tether, [5.5, 5.5], Limits(20)).status == "unreachable"
    assert plan_routes(tether, [4.9, 4.9], Limits(20)).status == "ok"


@pytest.mark.parametrize(
    ("radius", "status"), [(0, "ok"), (0.49, "ok"), (0.5, "goal_blocked"), (50, "goal_blocked")]
)
def test_a_winding_corridor_one_cell_wide(radius, status):
    free = np.ones((9, 6), bool)
    free[1::4, :-1] = free[3::4, 1:] = False
    tether = lift_tether(World.from_grid(grid_of(free), robot_radius=radius), anchor=[0.5, 0.5])
    plan = plan_routes(tether, [2.5, 8.5], Limits(60), k=None)
    assert (plan.status, len(plan.routes)) == (status, status == "ok")
    check_routes(tether, plan)


@pytest.mark.parametrize("radius", [5, 6, 1e300])
def test_a_disc_with_no_room_at_all(radius):
    tether = lift_tether(World.from_polygons(ROOM, robot_radius=radius).prepare(), anchor=[5, 5])
    assert plan_home(tether, Limits(9)).status == "start_blocked"
    assert plan_routes(tether, [5, 5], Limits(9), goal_tolerance=9).status in (
        "start_blocked",
        "goal_blocked",
    )


def test_turns_round_a_post_of_no_width_do_not_fill_the_memory():
    tether = lift_tether(World.from_polygons(ROOM, [[[5, 5]]]), anchor=[1, 2])
    plan = plan_routes(tether, [9, 9], Limits(19), k=None, budget=Budget(max_steps=50_000))
    assert (plan.status, plan.complete) == ("ok", False)
    assert sum(len(route.path) for route in plan.routes) < 150_000
