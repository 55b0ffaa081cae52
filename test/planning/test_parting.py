"""Where a route parts from the best."""

import pytest
from oracle import hausdorff
from scenes import ROOM, box, random_scene

from tether_planner import Limits, World, lift_tether, plan_routes
from tether_planner.planning.parting import parting


@pytest.mark.parametrize("seed", range(6))
def test_the_distance_is_hausdorff_s(seed):
    scene = random_scene(seed, spare=(7, 9))
    best, *others = plan_routes(scene.tether, scene.goal, Limits(scene.max_length)).routes
    for route in others:
        expected = hausdorff(route.path, best.path, 0.01)
        assert parting(route, best).distance == pytest.approx(expected, abs=route.path_length / 300)


@pytest.mark.parametrize("clearance", [0, 0.2])
def test_routes_that_share_a_doorway_part_behind_it(clearance):
    world = World.from_polygons(ROOM, [box(3, 0, 3.2, 8), box(5, 4, 7, 6)])
    tether = lift_tether(world, anchor=[1, 1])
    best, other = plan_routes(tether, [8, 2], Limits(30), k=2, clearance=clearance).routes
    assert parting(other, best).point == pytest.approx([3.3, 8], abs=0.5)


def test_one_more_lap_is_placed_at_the_obstacle():
    tether = lift_tether(World.from_polygons(ROOM, [box(5, 5, 5.1, 5.1)]), anchor=[1, 4])
    routes = plan_routes(tether, [9, 4], Limits(30), k=8).routes
    once, twice = (next(route for route in routes if route.crossings == n) for n in (1, 2))
    point, distance = parting(twice, once)
    assert (distance, *point) == pytest.approx([0, 5.05, 5.05], abs=0.06)
