"""The benchmarks' baselines give right answers, so the ratios against them mean something."""

import math

import numpy as np
import pytest

from benchmarks.algorithm1 import funnel_length
from benchmarks.homotopy_grid import augmented_grid
from benchmarks.measure import limited
from benchmarks.scenes import boxes
from benchmarks.table1 import as_written, at_anchor, reachable_area
from benchmarks.yardstick import Yardstick
from tether_planner import Grid, Limits, World, build_complex, lift_tether, plan_routes

HALL = [[0, 0], [10, 0], [10, 10], [0, 10]]


def test_the_funnel_bends_at_door_posts() -> None:
    doors = [((1.0, 3.0), (1.0, 1.0)), ((2.0, -1.0), (2.0, -3.0))]
    assert funnel_length((0, 0), doors, (3, 0)) == pytest.approx(2 * math.sqrt(2) + math.sqrt(5))
    assert funnel_length((0, 0), [], (3, 4)) == 5


@pytest.mark.parametrize(("obstacles", "length"), [(1, 3), (1, 40), (2, 25), (6, 15), (8, 14)])
def test_algorithm_1_keeps_as_many_triangles_as_the_lift(obstacles: int, length: float) -> None:
    tether = at_anchor(boxes(obstacles))
    assert as_written(tether, length) == len(build_complex(tether, length, truncation="paper"))


def test_the_grid_finds_each_class_at_no_less_than_its_exact_length() -> None:
    tether = at_anchor(boxes(6))
    x, y = tether.points[0]
    states = augmented_grid(tether.world.free_space, (x, y), 14, 0.25)
    found = np.sort([length for (cell, _), length in states.items() if cell == (13, 13)])
    plan = plan_routes(tether, [x + 3.25, y + 3.25], Limits(14), k=None)
    exact = np.array([route.path_length for route in plan.routes])
    assert 3 <= (exact < 14 / 1.2).sum() <= len(found) <= len(exact)
    assert (found >= exact[: len(found)] - 1e-9).all()
    assert (found <= exact[: len(found)] * 1.2).all()


def test_the_reachable_area_of_an_empty_hall_is_a_disc() -> None:
    tether = lift_tether(World.from_polygons(HALL), anchor=[5, 5])
    assert reachable_area(build_complex(tether, 4)) == pytest.approx(16 * math.pi, rel=0.03)


def test_the_yardstick_links_each_free_cell_to_its_free_neighbours() -> None:
    cells = np.array([[0, 0, 100], [-1, 0, 0], [0, 100, 0]])
    free = np.argwhere(cells == 0)
    apart = np.linalg.norm(free[:, None] - free, axis=2)
    assert Yardstick(Grid(cells, 1.0))._graph.toarray() == pytest.approx(apart * (apart < 1.5))


def test_the_time_limit_ends_an_endless_baseline() -> None:
    assert (
        limited(0.05, augmented_grid, at_anchor(boxes(8)).world.free_space, (0, 0), 1e3, 1) is None
    )
