"""Free space from polygons, grids and costmaps."""

import math

import numpy as np
import pytest
import shapely
from scenes import PILLAR, ROOM, TRIANGULATORS, box, orchard, random_scene
from scipy import ndimage

from tether_planner import Grid, Limits, TetherPlannerError, World, lift_tether, plan_routes
from tether_planner.geometry.maps import polygons


@pytest.mark.parametrize("triangulator", TRIANGULATORS)
@pytest.mark.parametrize("seed", range(10))
def test_the_triangles_tile_the_free_space(seed, triangulator):
    scene = random_scene(seed, obstacles=12)
    world = World.from_polygons(ROOM[::-1], scene.obstacles, triangulator=triangulator)
    tiles = shapely.polygons(world.triangles)
    assert shapely.area(tiles).sum() == pytest.approx(scene.oracle.free.area)
    assert shapely.union_all(tiles).symmetric_difference(scene.oracle.free).area < 1e-6


@pytest.mark.parametrize("triangulator", TRIANGULATORS)
@pytest.mark.parametrize("share", [0.05, 0.3, 0.5, 0.8])
def test_a_grids_free_space_is_exactly_its_free_cells(share, triangulator):
    free = np.random.default_rng(1).random((30, 40)) > share
    grid = Grid(np.where(free, 0, 100), 0.05, (2, -3, math.pi / 2))
    world = World.from_grid(grid, triangulator=triangulator)
    rows, columns = (np.indices(free.shape) + 0.5) * 0.05
    assert (shapely.contains_xy(world.free_space, 2 - rows, columns - 3) == free).all()
    assert shapely.area(shapely.polygons(world.triangles)).sum() == pytest.approx(free.sum() / 400)


@pytest.mark.parametrize(
    ("options", "area"),
    [
        ({}, 2),
        ({"unknown_is_free": True}, 3),
        ({"occupied_threshold": 51}, 3),
        ({"occupied_threshold": 1}, 1),
    ],
)
def test_thresholds_and_unknown_cells(options, area):
    grid = Grid(np.array([[0, 49, 50, 100, -1]]), 1.0)
    assert World.from_grid(grid, **options).free_space.area == area


def test_specks_stay_unless_they_are_asked_away():
    data = np.zeros((20, 20), int)
    data[5, 5] = data[0, 9] = data[10:13, 10:13] = 100
    grid = Grid(data, 0.1)
    assert World.from_grid(grid).free_space.area == pytest.approx(3.89)
    assert World.from_grid(grid, min_obstacle_area=0.02).free_space.area == pytest.approx(3.9)
    post = box(1.5, 0.5, 1.55, 0.55)
    world = World.from_grid(grid, [post], min_obstacle_area=1)
    assert world.free_space.area == pytest.approx(3.9875)


@pytest.mark.parametrize("yaw", [0, 0.3, 2])
@pytest.mark.parametrize("tip", [[0.7, 0.35], [0.7, 0.3], [0.7, 0.37]])
def test_an_obstacle_that_touches_a_cell_closes_the_way(yaw, tip):
    data = np.zeros((10, 10), int)
    data[3, 7:] = 100
    turn = np.array([[math.cos(yaw), math.sin(yaw)], [-math.sin(yaw), math.cos(yaw)]])
    world = World.from_grid(Grid(data, 0.1, (0, 0, yaw)), [[[0, 0.2], tip, [0, 0.5]] @ turn])
    tether = lift_tether(world, anchor=[0.5, 0.1] @ turn)
    assert plan_routes(tether, [0.5, 0.9] @ turn, Limits(5)).status == "unreachable"


@pytest.mark.parametrize("radius", [0, 0.1, 0.4])
def test_a_costmap_is_not_inflated_twice(radius):
    lethal = np.zeros((80, 80), bool)
    lethal[30:50, 30:50] = True
    cells = ndimage.distance_transform_edt(~lethal)
    costs = np.select([lethal, cells <= 5], [100, 99], 98 * np.exp(-0.2 * abs(cells - 5)))
    world = World.from_grid(Grid(costs.astype(int), 0.05), robot_radius=radius)
    assert world.free_space.area == pytest.approx(15)
    assert world.robot_radius == pytest.approx(max(radius, 0.25))
    plain = World.from_grid(Grid(costs.astype(int), 0.05), map_type="occupancy")
    assert (plain.robot_radius, plain.free_space.area < 14) == (0, True)


@pytest.mark.parametrize("squared", [1, 2, 5, 20, 100, 117, 121, 122, 400])
def test_a_band_of_any_width_is_read_back_exactly(squared):
    lethal = np.random.default_rng(squared).random((150, 200)) < 0.001
    rows, columns = np.indices(lethal.shape)
    nearest = np.min([(rows - r) ** 2 + (columns - c) ** 2 for r, c in np.argwhere(lethal)], axis=0)
    costs = np.select([lethal, nearest <= squared], [100, 99])
    assert World.from_grid(Grid(costs, 0.05)).robot_radius == pytest.approx(0.05 * squared**0.5)


@pytest.mark.parametrize(
    ("zone", "band"),
    [
        (np.s_[5:55, 5:40], 1.5),
        (np.s_[5:55, 5:40], 4.4),
        (np.s_[20:70, 30:62], 1.5),
        (np.s_[20:70, 30:62], 4.4),
        (np.s_[:, :57], 4.4),
    ],
)
def test_a_costmap_with_a_keep_out_zone_keeps_its_doorway(zone, band):
    walls = np.zeros((100, 120), bool)
    walls[:75, 60] = walls[89:, 60] = True
    cells = ndimage.distance_transform_edt(~walls)
    costs = np.select([walls, cells <= band, cells <= 12], [100, 99, 98 - 3 * cells], 0).astype(int)
    costs[zone] = 100
    if band < 2:
        costs[(costs < 99) & (cells > 3)] = 0
    world = World.from_grid(Grid(costs, 0.05))
    assert world.free_space.area == pytest.approx((costs < 100).sum() * 0.05**2)
    assert world.robot_radius == pytest.approx(band * 0.05, abs=0.025)
    assert "read as a costmap" in world.drawing.verdict


@pytest.mark.parametrize("blur", [0, 1, 2])
def test_grey_walls_are_no_costmap(blur):
    walls = np.zeros((100, 120))
    walls[20:30, 10:100] = walls[50:52, 10:100] = walls[60:95, 60:66] = 1
    noise = np.random.default_rng(0).choice([100, 100, 99, 99, 97, 80], walls.shape)
    greys = np.rint(100 * ndimage.gaussian_filter(walls, blur) if blur else walls * noise)
    greys[0, 0] = 99
    world = World.from_grid(Grid(greys.astype(int), 0.05))
    assert world.free_space.area == pytest.approx((greys < 50).sum() * 0.05**2)
    assert "read as an occupancy grid" in world.drawing.verdict


@pytest.mark.parametrize(
    ("workspace", "obstacles", "words"),
    [
        ([[0, 0], [4, 4], [4, 0], [0, 4]], [], r"workspace crosses itself near \(2.000, 2.000\)"),
        (ROOM, [PILLAR, [[0, 0], [2, 2], [2, 0], [0, 2]]], r"obstacles\[1\] crosses itself"),
        ([[0, 0], [1, 1], [2, 2]], [], "encloses no area"),
        ([[1, 1]], [], "encloses no area"),
        (ROOM, [ROOM], "no free space"),
        (ROOM, [[[1, 1], [2, math.nan], [2, 2]]], "finite"),
        (ROOM, PILLAR, r"list of \[x, y\]"),
        (ROOM, [[]], r"list of \[x, y\]"),
        (ROOM, None, "obstacles must be"),
    ],
)
def test_bad_polygons_are_refused_by_name(workspace, obstacles, words):
    with pytest.raises(TetherPlannerError, match=words) as error:
        World.from_polygons(workspace, obstacles)
    assert error.value.status == "bad_input"


def test_a_grid_with_no_free_cell_is_refused():
    with pytest.raises(TetherPlannerError, match="no free space"):
        World.from_grid(Grid(np.full((3, 3), -1), 1.0), [PILLAR])


AMONG_TREES = [
    box(4, 4, 8, 8),  # swallows some
    box(16.45, 16.45, 16.55, 16.55),  # inside one
    [[0, 30], [99, 31]],
    [[12, 12]],
    [[12, 15]] * 4,
    [[15, 12], [15.5, 12], [15, 12]],
    [*box(20.8, 20.8, 21.2, 21.2), [20.8, 20.8]],
    [[24, 24], [24.6, 24], [24.6, 24.6], [24.5, 24.1], [24.1, 24.1], [24, 24.6]],  # not a star
    box(27, 27, 27.3, 27.3),
    box(27.3 + 1e-8, 27, 27.6, 27.3),
    box(-0.1, 3, 0.3, 3.3),
    box(-5, -5, -4, -4),
]


@pytest.mark.parametrize("on_a_grid", [False, True])
def test_very_many_obstacles_leave_the_same_free_space_as_few(on_a_grid, monkeypatch):
    outer, trees = orchard(33)
    cells = np.zeros((99, 99), int)
    cells[40:50, 40:50] = 100

    def world():
        rings = [*trees, *AMONG_TREES]
        return (
            World.from_grid(Grid(cells, 1), rings)
            if on_a_grid
            else World.from_polygons(outer, rings)
        )

    quick = world()
    monkeypatch.setattr(polygons, "_MANY", math.inf)
    overlaid = world()
    assert quick.free_space.is_valid
    assert quick.free_space.normalize().equals_exact(overlaid.free_space.normalize(), 0)
    assert np.array_equal(quick.local.punctures, overlaid.local.punctures)


@pytest.mark.parametrize(
    ("ring", "words"),
    [
        ([[3, 3], [3.4, 3.4], [3.4, 3], [3, 3.4]], r"obstacles\[1089\] crosses itself"),
        ([[3 + math.cos(n * 2.513) / 3, 3 + math.sin(n * 2.513) / 3] for n in range(5)], "crosses"),
        ([[3, 3], [3, math.inf]], r"obstacles\[1089\]\[1\]"),
    ],
)
def test_one_bad_ring_among_very_many_is_named(ring, words):
    outer, trees = orchard(33)
    with pytest.raises(TetherPlannerError, match=words):
        World.from_polygons(outer, [*trees, ring])
