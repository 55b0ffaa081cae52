"""Outlines that were recorded by driving, and coordinates in degrees."""

import numpy as np
import pytest
import shapely
from oracle import Oracle, length
from scenes import ROOM, box

from tether_planner import Grid, Limits, TetherPlannerError, World, lift_tether, plan_routes


def lap(centre, radius, overlap, seed):
    """Return poses 5 cm apart round a circle and on past its start, each off by up to 3 cm."""
    angles = np.arange(0, 2 * np.pi + overlap / radius, 0.05 / radius)
    errors = np.random.default_rng(seed).uniform(-0.02, 0.02, (len(angles), 2))
    return centre + radius * np.c_[np.cos(angles), np.sin(angles)] + errors


@pytest.mark.parametrize("offset", [0, 5e6])
@pytest.mark.parametrize("step", [1, -1])
def test_an_outline_that_passes_its_start_is_closed_where_it_crosses(offset, step):
    driven = np.array([[0, 0], [9, 0], [9, 6], [0.05, 6], [0.05, -0.06]])[::step]
    world = World.from_polygons(driven + offset)
    expected = shapely.Polygon(np.add(box(0.05, 0, 9, 6), offset))
    assert world.free_space.hausdorff_distance(expected) < 1e-8
    (warning,) = world.warnings
    assert f"workspace overlaps itself near ({offset + 0.05:.3f}, {offset:.3f})" in warning


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("overlap", [0.3, 0.8])
def test_a_driven_lawn_and_bed_plan_as_the_true_ones_do(seed, overlap):
    world = World.from_polygons(lap((5, 5), 5, overlap, seed), [lap((5, 5), 1, overlap, seed)])
    lawn, bed = (shapely.Point(5, 5).buffer(radius) for radius in (5, 1))
    assert world.free_space.boundary.hausdorff_distance((lawn - bed).boundary) < 0.04
    shortest = next(Oracle(lawn - bed).classes((5, 1), (5, 9), 20))
    route = plan_routes(lift_tether(world, anchor=[5, 1]), [5, 9], Limits(20), k=1).routes[0]
    assert route.path_length == pytest.approx(length(shortest), abs=0.03)
    assert len(world.warnings) == 1


def test_a_loop_at_a_corner_is_closed_too_and_on_a_grid():
    turned = [[2, 2], [4.05, 2], [4, 1.95], [4, 4], [2, 4]]
    world = World.from_grid(
        Grid(np.zeros((9, 9), np.int8), 1.0),
        [box(6, 6, 7, 7), turned],
        keep_out=[np.add(turned, (0, 4))],
    )
    assert world.free_space.area == pytest.approx(81 - 1 - 4)
    assert world.floor.polygons.area == pytest.approx(81 - 1 - 4 - 4)
    assert "obstacles[1] overlaps itself near (4.000, 2.000)" in world.warnings[0]
    assert "1 more" in world.warnings[0]


@pytest.mark.parametrize(
    "ring",
    [
        [[1, 1], [9, 1], [9, 6], [1.5, 6], [1.5, 0.5]],  # half a metre past its start
        [[1, 1], [1.1, 1.1], [1.1, 1], [1, 1.1]],  # a small square's corners, out of order
        [[1, 1], [9, 1.1], [9, 1], [1, 1.1]],  # and a thin wall's
    ],
)
def test_any_other_crossing_is_refused(ring):
    with pytest.raises(TetherPlannerError, match=r"obstacles\[0\] crosses itself"):
        World.from_polygons(ROOM, [ring])


def test_a_ring_that_only_retraces_itself_is_left_as_it_is():
    keyhole = [[0, 0], [9, 0], [9, 9], [0, 9], [0, 0], [0.1, 0.1], [0.1, 0.2], [0.2, 0.1]]
    world = World.from_polygons([*keyhole, [0.1, 0.1]])
    assert (world.free_space.area, world.warnings) == (pytest.approx(81 - 0.005), ())


@pytest.mark.parametrize(
    ("corner", "width", "warns"),
    [
        ((7.1, 48.2), 0.002, True),
        ((-122.3, 37.8), 0.05, True),
        ((-33.9, 151.2), 0.001, True),  # latitude first
        ((0, 0), 0.05, False),
        ((7.1, 48.2), 2, False),
        ((500_000, 5_300_000), 0.05, False),
    ],
)
def test_degrees_get_a_warning(corner, width, warns):
    rings = World.from_polygons(np.add(box(0, 0, width, width), corner))
    cells = World.from_grid(Grid(np.zeros((9, 9), np.int8), width / 9, (*corner, 0)))
    for world in (rings, cells):
        assert ["degrees" in warning for warning in world.warnings] == [True] * warns
