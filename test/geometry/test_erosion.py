"""Where a disc's centre can be, against plain distances to the walls."""

import math

import numpy as np
import pytest
import shapely
from oracle import Oracle
from scenes import ROOM, TRIANGULATORS, box, random_scene

from tether_planner import Grid, World
from tether_planner.geometry.disc import Disc
from tether_planner.geometry.erosion import erode
from tether_planner.geometry.meshes.triangulate import triangulate

ARC = 1.02  # the documented excess round a corner


def room_of(world, radius, window=None):
    points, triangles = triangulate(
        erode(world.local.mesh, radius, window).boundary, world.local.triangulator
    )
    tiles = shapely.polygons(world.frame.to_map(points)[triangles])
    room = shapely.union_all(tiles)
    assert shapely.area(tiles).sum() == pytest.approx(room.area)
    return room


def check(world, free, radius):
    room = room_of(world, radius)
    spots = np.random.default_rng(0).uniform(*np.reshape(free.bounds, (2, 2)), (2000, 2))
    spots = shapely.points(spots)
    clear = shapely.contains(free, spots) & (free.boundary.distance(spots) > ARC * radius + 1e-6)
    assert shapely.intersects(room, spots[clear]).all()
    assert room.is_empty or (free.covers(room) and room.distance(free.boundary) >= radius)


def circle(centre, radius, corners):
    turns = np.arange(corners) * math.tau / corners
    return centre + radius * np.c_[np.cos(turns), np.sin(turns)]


@pytest.mark.parametrize("triangulator", TRIANGULATORS)
@pytest.mark.parametrize("cells", [0.5, 0.5 - 1e-6, math.sqrt(0.5), 1, math.sqrt(1.25), 1.7])
@pytest.mark.parametrize("share", [0.02, 0.1])
def test_noisy_grids_whose_gaps_are_as_wide_as_the_robot(share, cells, triangulator):
    free = np.random.default_rng(round(cells * 10)).random((30, 30)) > share
    world = World.from_grid(Grid(np.where(free, 0, 100), 0.05), triangulator=triangulator)
    squares = [
        shapely.box(*(each[::-1] * 0.05), *((each[::-1] + 1) * 0.05)) for each in np.argwhere(free)
    ]
    check(world, shapely.union_all(squares), cells * 0.05)


@pytest.mark.parametrize("radius", [1e-4, 0.25, 0.5])
@pytest.mark.parametrize("seed", range(8))
def test_polygons(seed, radius):
    scene = random_scene(seed, obstacles=9)
    check(scene.world, scene.oracle.free, radius)


@pytest.mark.parametrize("radius", [0.3, 1.4, 4.99, 5])
@pytest.mark.parametrize("post", [[], [circle((2, 0), 1, 300)]])
def test_round_rooms_whose_offsets_all_meet(post, radius):
    outer = circle((0, 0), 5, 400)
    check(World.from_polygons(outer, post), Oracle.from_polygons(outer, post).free, radius)


@pytest.mark.parametrize("noise", [1e-10, 1e-9, 1e-8, 1e-7, 1e-5])
@pytest.mark.parametrize("radius", [0.2, 0.5 - 5e-8])
def test_walls_that_are_straight_but_for_rounding(noise, radius):
    x, jitter = np.linspace(0, 10, 300), np.random.default_rng(0).normal(0, noise, (2, 300))
    outer = np.r_[np.c_[x, jitter[0]], np.c_[x[::-1], 1 + jitter[1]], [[-3, 3], [-3, -3]]]
    check(World.from_polygons(outer), shapely.Polygon(outer), radius)


@pytest.mark.parametrize("seed", range(12))
def test_a_window_only_cuts_off_what_is_beyond_it(seed):
    world, rng = random_scene(seed, obstacles=9).world, np.random.default_rng(seed)
    window = Disc(tuple(rng.uniform(0, 10, 2)), rng.uniform(0.2, 6))
    wanted = room_of(world, 0.25).intersection(shapely.Polygon(window.sides()[:, 0]))
    assert room_of(world, 0.25, window).symmetric_difference(wanted).area < 1e-7


@pytest.mark.parametrize(("centre", "area"), [((5, 5), 0), ((1.5, 1.5), 0.8), ((40, 40), 0)])
def test_a_window_that_meets_no_wall(centre, area):
    world = World.from_polygons(ROOM, [box(3, 3, 7, 7)])
    assert room_of(world, 0.25, Disc(centre, 0.5)).area == pytest.approx(area, abs=0.01)
