"""A world that is made from an earlier one is the world that would be made afresh."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from scenes import TRIANGULATORS, box, orchard, values

from tether_planner import Grid, Limits, TetherPlannerError, World, lift_tether, plan_routes
from tether_planner.geometry import patching
from tether_planner.geometry.disc import Disc
from tether_planner.geometry.free_space import FreeSpace
from tether_planner.geometry.graphs.tangents import Survey, completed, tangent_graph


@pytest.fixture
def walls_redone(monkeypatch):
    counts, triangulate = [], patching.triangulate

    def counted(boundary, triangulator):
        counts.append(len(boundary.walls))
        return triangulate(boundary, triangulator)

    monkeypatch.setattr(patching, "triangulate", counted)
    return counts


def tiles(mesh):
    return mesh.points[mesh.origin].reshape(-1, 3, 2)


def sides(mesh):
    ends = np.c_[mesh.points, mesh.points[mesh.beside[:, 1]]].round(8)
    return ends[np.lexsort(ends.T)]


def edges(graph):
    sources = np.arange(len(graph.first) - 1).repeat(np.diff(graph.first))
    return sorted(zip(sources.tolist(), graph.target.tolist(), graph.length.tolist(), strict=True))


def check(patched, fresh):
    whole = tangent_graph(completed(Survey.blank(patched.roads.body)))
    assert edges(patched.roads.paths) == edges(whole)
    for mesh, wanted in (
        (patched.local.mesh, fresh.local.mesh),
        (patched.roads.body, fresh.roads.body),
    ):
        assert sides(mesh) == pytest.approx(sides(wanted), abs=2e-8)
        # Triangles that all turn left, and have just the right walls, tile the region.
        assert len(mesh.twin) == len(wanted.twin)
        assert shapely.is_ccw(shapely.linearrings(tiles(mesh))).all()
    assert np.array_equal(patched.local.punctures, fresh.local.punctures)


def is_delaunay(mesh):
    doors = np.flatnonzero(mesh.twin >= 0)
    beyond = mesh.twin[doors]
    tips = mesh.points[mesh.origin[beyond - beyond % 3 + (beyond + 2) % 3]]
    spokes = tiles(mesh)[doors // 3] - tips[:, None]
    return (np.linalg.det(np.dstack([spokes, (spokes**2).sum(axis=2)])) < 1e-9).all()


@pytest.mark.parametrize("triangulator", TRIANGULATORS)
@pytest.mark.parametrize("seed", range(4))
def test_cells_that_come_and_go(seed, triangulator, walls_redone):
    rng = np.random.default_rng(seed)
    cells = np.where(rng.random((70, 70)) < (0.03, 0.15)[seed % 2], 100, 0)
    options = {"robot_radius": (0.1, 0.05, 0.13, 0.07)[seed], "triangulator": triangulator}
    world = World.from_grid(Grid(cells, 0.1), **options).prepare()
    for _ in range(8):
        for row, column, height, width in rng.integers((0, 0, 1, 1), (70, 70, 5, 5), (2, 4)):
            cells[row : row + height, column : column + width] = rng.choice([0, 100])
        world = World.from_grid(Grid(cells, 0.1), **options, earlier=world)
        check(world, World.from_grid(Grid(cells, 0.1), **options))
    assert triangulator == "geos" or is_delaunay(world.local.mesh)
    assert len(walls_redone) > 8
    assert np.median(walls_redone) < len(world.local.mesh.points) / 3


@pytest.mark.parametrize("triangulator", TRIANGULATORS)
def test_polygons_that_touch_split_and_swallow_others(triangulator, walls_redone):
    outer, trees = orchard(12)
    options = {"robot_radius": 0.25, "triangulator": triangulator}
    world = World.from_polygons(outer, trees, **options).prepare()
    tip = [[18, 0], [19, 1], [17, 1]]
    for extra in ([tip], [tip, box(8, 8, 13, 13)], [[[0, 18], [36, 18]]], [[[21, 21]]], [], []):
        world = World.from_polygons(outer, [*trees, *extra], **options, earlier=world)
        fresh = World.from_polygons(outer, [*trees, *extra], **options)
        check(world, fresh)
        plans = [
            plan_routes(lift_tether(each, anchor=[6, 6]), [15, 15], Limits(20))
            for each in (world, fresh)
        ]
        assert values(plans[0].routes) == pytest.approx(values(plans[1].routes))
    assert len(walls_redone) == 12


@pytest.mark.parametrize("radius", [0, 0.06])
@pytest.mark.parametrize("crowding", [0.01, 0.1, 0.3])
def test_only_corners_that_saw_a_change_look_again(radius, crowding):
    rng = np.random.default_rng(0)
    cells, world, kept = np.where(rng.random((60, 60)) < crowding, 100, 0), None, []
    last = None
    for _ in range(25):
        row, column, height, width = rng.integers((0, 0, 1, 1), (60, 60, 4, 4))
        cells[row : row + height, column : column + width] = rng.choice([0, 100])
        world = World.from_grid(Grid(cells, 0.1), robot_radius=radius, earlier=world)
        whole = completed(Survey.blank(world.roads.body))
        assert edges(world.roads.paths) == edges(tangent_graph(whole))
        if last is not None:
            kept.append(len(patching.inherited(last, whole.mesh).pairs) / len(whole.pairs))
        last = whole
    assert np.median(kept) > (0.5 if crowding > 0.01 else 0)


@pytest.mark.parametrize("seed", range(3))
def test_a_window_is_amended_as_the_whole_is(seed):
    rng, window = np.random.default_rng(seed), Disc((3.0, 4.0), 2.5)
    cells, space = np.where(rng.random((70, 70)) < 0.04, 100, 0), None
    for _ in range(8):
        row, column = rng.integers(10, 60, 2)
        cells[row : row + 4, column : column + 3] = rng.choice([0, 100])
        fresh = World.from_grid(Grid(cells, 0.1)).local
        space = FreeSpace.of(fresh.polygons, fresh.triangulator, space)
        walls = [sides(each.eroded(0.12, window)) for each in (space, fresh)]
        assert walls[0] == pytest.approx(walls[1], abs=2e-8)


@pytest.mark.parametrize("gap", [3e-10, 6e-10, 9e-10, 5e-9])
def test_gaps_that_are_a_hair_wider_than_the_robot_lose_no_floor(gap):
    rng, radius = np.random.default_rng(1), 0.1 - 5e-8 - gap / 2
    cells, world = np.where(rng.random((60, 60)) < 0.12, 100, 0), None
    for _ in range(12):
        row, column = rng.integers(0, 60, 2)
        cells[row : row + 4, column : column + 3] = rng.choice([0, 100])
        world = World.from_grid(Grid(cells, 0.1), earlier=world)
        areas = [
            shapely.area(shapely.polygons(tiles(each.local.eroded(radius, None)))).sum()
            for each in (world, World.from_grid(Grid(cells, 0.1)))
        ]
        assert areas[0] == pytest.approx(areas[1])


def test_an_earlier_world_that_is_nothing_like_it_does_no_harm():
    grid = Grid(np.where(np.random.default_rng(0).random((30, 30)) < 0.05, 100, 0), 0.1)
    fresh = World.from_grid(grid, robot_radius=0.1)
    for earlier in (
        World.from_polygons(*orchard(3)),
        World.from_grid(replace(grid, origin=(1, 2, 3)), robot_radius=0.1),
        World.from_grid(grid, robot_radius=0.1001),
        World.from_grid(grid, robot_radius=9),
    ):
        check(World.from_grid(grid, robot_radius=0.1, earlier=earlier.prepare()), fresh)
    with pytest.raises(TetherPlannerError, match="earlier must be a World"):
        World.from_grid(grid, earlier=grid)
