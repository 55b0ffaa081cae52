"""Going home unwrapped."""

import math

import pytest
from oracle import length
from scenes import PILLAR, ROOM, box, random_scene

from tether_planner import Limits, World, lift_tether, plan_home, plan_routes

SEEDS = range(16)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_point_retraces_its_taut_tether(seed):
    scene = random_scene(seed)
    (route,) = plan_home(scene.tether, Limits(scene.max_length)).routes
    assert route.path_length == pytest.approx(length(scene.oracle.taut(scene.line)), abs=1e-5)
    assert (route.tether_length, route.signature) == (0, ())


@pytest.mark.parametrize("seed", SEEDS)
def test_a_disc_can_always_undo_what_it_drove(seed):
    scene = random_scene(seed, 0.3, obstacles=7)
    anchor, limits = scene.line[-1], Limits(25)
    for out in plan_routes(lift_tether(scene.world, anchor=anchor), scene.goal, limits).routes:
        (route,) = plan_home(out.final_state, limits).routes
        assert route.path_length == pytest.approx(out.path_length)
        assert length(scene.oracle.taut([*out.path, *route.path])) < 1e-6
        assert scene.oracle.clearance(route.path) >= 0.3 - 1e-7


@pytest.mark.parametrize("anchor", [[0, 5], [-0.05, 5], [0, 0], [4, 5], [4, 4]])
def test_a_disc_stops_as_near_a_wall_anchor_as_it_fits(anchor):
    world = World.from_polygons(ROOM, [PILLAR], robot_radius=0.3)
    tether = lift_tether(world, [anchor, [2, 2], [8, 2], [8, 8], [2, 8]])
    (route,) = plan_home(tether, Limits(30)).routes
    assert route.wrap_angle == 0
    assert route.tether_length <= 0.3 * math.sqrt(2) + 1e-6


def test_a_tether_through_a_narrow_gap_is_followed_as_far_as_the_body_fits():
    world = World.from_polygons(ROOM, [box(1, 0, 2, 4.9), box(1, 5.1, 2, 10)], robot_radius=0.25)
    (route,) = plan_home(lift_tether(world, [[0, 5], [8, 5]]), Limits(12)).routes
    assert route.path[-1] == pytest.approx([2.24, 5], abs=0.06)


def test_a_tether_threaded_through_a_gap_cannot_be_unwrapped():
    world = World.from_polygons(ROOM, [box(4, 2, 5, 4.9), box(4, 5.1, 5, 8)], robot_radius=0.25)
    plan = plan_home(lift_tether(world, [[1, 5], [8, 5]]), Limits(30))
    assert (plan.status, plan.complete) == ("unreachable", True)


def test_a_way_home_that_swings_wide_names_the_length_that_it_needs():
    world = World.from_polygons(ROOM, [box(4, 4, 5, 5)], robot_radius=0.3)
    tether = lift_tether(world, [[1, 4], [5.5, 3.5], [5.5, 4.5], [5, 4.5]])
    plan = plan_home(tether, Limits(tether.length))
    assert plan.status == "tether_too_short"
    assert plan_home(tether, Limits(plan.required_tether_length)).status == "ok"


@pytest.mark.parametrize("radius", [0, 0.3])
def test_a_robot_at_its_anchor_stays_there(radius):
    tether = lift_tether(World.from_polygons(ROOM, robot_radius=radius), anchor=[2, 3])
    assert plan_home(tether, Limits(5)).routes[0].path.tolist() == [[2, 3], [2, 3]]
