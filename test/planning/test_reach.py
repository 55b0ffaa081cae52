"""The reachable grid, against closed forms and against planning to its cells."""

import math

import numpy as np
import pytest
import shapely
from shared_data import shared

from tether_planner import (
    Grid,
    Limits,
    Status,
    TetherPlannerError,
    World,
    lift_tether,
    load_scenario,
    plan_routes,
)
from tether_planner.planning.reach import reachable

ROOM = [[0, 0], [10, 0], [10, 10], [0, 10]]


def box(x0, y0, x1, y1):
    return [[x0, y0], [x1, y0], [x1, y1], [x0, y1]]


def centres(grid):
    (x, y, yaw), (rows, columns) = grid.origin, np.indices(grid.data.shape) + 0.5
    points = (columns + 1j * rows) * grid.resolution * np.exp(1j * yaw)
    return points.real + x, points.imag + y


def check_by_planning(tether, limits, grid, count):
    """Plan to marked cells, and to free unmarked ones, half of each from along the rim."""
    (x, y), marked, rng = centres(grid), grid.data == 100, np.random.default_rng(0)
    world = tether.world
    rim = (marked != np.roll(marked, 1, 0)) | (marked != np.roll(marked, -1, 1))
    room = world.free_space.buffer(-1.05 * world.robot_radius - 1e-6)
    for pool in (marked, ~marked, marked & rim, ~marked & rim):
        cells = rng.permutation(np.flatnonzero(pool))[: 50 * count]
        for cell in cells[shapely.contains_xy(room, x.flat[cells], y.flat[cells])][:count]:
            plan = plan_routes(tether, [x.flat[cell], y.flat[cell]], limits, k=1, rank_by="tether")
            assert bool(plan.routes) == marked.flat[cell], (x.flat[cell], y.flat[cell], plan)


def test_an_open_room_gives_a_disc_less_the_margin():
    tether = lift_tether(World.from_polygons(ROOM), anchor=[4, 5])
    grid = reachable(tether, Limits(3.5, tether_margin=0.5))
    x, y = centres(grid)
    assert grid.resolution == pytest.approx(0.02)
    assert np.array_equal(grid.data, 100 * (np.hypot(x - 4, y - 5) <= 3))


def test_a_wall_casts_the_shadow_of_its_corner():
    tether = lift_tether(World.from_polygons(ROOM, [box(4, 0, 5, 4)]), anchor=[2, 4])
    grid = reachable(tether, Limits(6), resolution=0.1)
    x, y = centres(grid)
    length = np.where((x > 4) & (y < 4), 3 + np.hypot(x - 5, y - 4), np.hypot(x - 2, y - 4))
    assert np.array_equal(grid.data == 100, (length <= 6) & ~((x > 4) & (x < 5) & (y < 4)))


def test_a_wound_tether_reaches_all_that_an_unwound_one_does():
    world = World.from_polygons(ROOM, [box(4, 4, 5, 5), box(7, 2, 8, 8)])
    wound = lift_tether(world, [[3, 3], *box(4, 4, 5, 5) * 2])
    grids = [reachable(t, Limits(9)) for t in (wound, lift_tether(world, anchor=[3, 3]))]
    assert np.array_equal(grids[0].data, grids[1].data)


def test_a_threaded_tether_keeps_the_robot_on_its_side_of_the_gap():
    world = World.from_polygons(ROOM, [box(4, 0, 5, 4.9), box(4, 5.1, 5, 10)], robot_radius=0.3)
    tether, limits = lift_tether(world, [[1, 5], [7, 5]]), Limits(7)
    grid = reachable(tether, limits, resolution=0.1)
    assert centres(grid)[0][grid.data == 100].min() == pytest.approx(5.35)
    check_by_planning(tether, limits, grid, 10)


@pytest.mark.parametrize("radius", [0, 0.3])
@pytest.mark.parametrize("seed", range(10))
def test_random_scenes_agree_with_planning(seed, radius):
    rng = np.random.default_rng(seed)
    corners = rng.uniform(0.5, 8.5, (12, 2))
    obstacles = [box(*corner, *(corner + rng.uniform(0.1, 1.5, 2))) for corner in corners]
    thin = World.from_polygons(ROOM, obstacles)
    room = max(shapely.get_parts(thin.free_space.buffer(-0.35)), key=lambda part: part.area)
    points = rng.uniform(0, 10, (99, 2))
    anchor, robot = points[shapely.contains_xy(room, *points.T)][:2]
    # A point robot lays the tether, so it may run through gaps that the disc cannot pass.
    laid = plan_routes(lift_tether(thin, anchor=anchor), robot, Limits(40), k=3).routes[-1]
    tether = lift_tether(World.from_polygons(ROOM, obstacles, robot_radius=radius), laid.tether)
    limits = Limits(tether.length + rng.uniform(0, 2))
    check_by_planning(tether, limits, reachable(tether, limits, resolution=0.05), 15)


@pytest.mark.parametrize("resolution", [None, 0.13])
def test_the_grid_follows_a_turned_map(resolution):
    cells = np.zeros((40, 60), np.int8)
    cells[10:30, 25:28] = 100
    source = Grid(cells, 0.1, (500_000.0, 4_000_000.0, 0.7))
    x, y = centres(source)
    tether = lift_tether(World.from_grid(source, robot_radius=0.12), anchor=[x[20, 9], y[20, 9]])
    grid = reachable(tether, Limits(3.33), resolution=resolution)
    if resolution is None:
        assert (grid.data.shape, grid.resolution, grid.origin) == (cells.shape, 0.1, source.origin)
    check_by_planning(tether, Limits(3.33), grid, 15)


def test_an_overstretched_tether_reaches_as_far_as_it_is_long():
    tether = lift_tether(World.from_polygons(ROOM), [[0, 0], [5.2, 0]])
    grid = reachable(tether, Limits(5), resolution=0.1)
    assert np.array_equal(grid.data == 100, np.hypot(*centres(grid)) <= 5.2)
    with pytest.raises(TetherPlannerError) as refusal:
        reachable(tether, Limits(3))
    assert refusal.value.status is Status.BAD_TETHER


def test_a_robot_with_no_room_is_refused():
    tether = lift_tether(World.from_polygons(ROOM, robot_radius=6), anchor=[5, 5])
    with pytest.raises(TetherPlannerError) as refusal:
        reachable(tether, Limits(3))
    assert refusal.value.status is Status.START_BLOCKED


@pytest.mark.parametrize("resolution", [0, -1, math.nan, "fine", 1e-6, 1e-320])
def test_a_bad_resolution_is_refused(resolution):
    tether = lift_tether(World.from_polygons(ROOM), anchor=[5, 5])
    with pytest.raises(TetherPlannerError, match="resolution"):
        reachable(tether, Limits(3), resolution=resolution)


@pytest.mark.parametrize("name", ["nav2_depot_point", "aws_bookstore_disc"])
def test_real_maps_agree_with_planning(name):
    scenario = load_scenario(shared(f"cases/real/{name}.json"))
    world = World.from_grid(scenario.grid, robot_radius=scenario.robot_radius)
    tether, limits = lift_tether(world, scenario.tether), Limits(scenario.max_tether_length)
    check_by_planning(tether, limits, reachable(tether, limits), 8)
