"""Plans that may not leave the tether crossing itself, against a filter on all routes."""

import math
from dataclasses import replace

import pytest
from scenes import (
    MEASURES,
    PILLAR,
    ROOM,
    box,
    chair_legs,
    scene_among_people,
    values,
    wound_scene,
)

from tether_planner import (
    Budget,
    Limits,
    TetherPlannerError,
    World,
    lift_tether,
    plan_on_complex,
    plan_routes,
)

LASSO = [[1, 1], [7, 3], [7, 7], [3, 7], [3, 3], [8, 1]]


def check(tether, goal, limits):
    everything = plan_routes(tether, goal, limits, k=None)
    assert everything.complete
    allowed = [route for route in everything.routes if route.crossings == 0]
    limits = replace(limits, allow_crossing=False)
    for rank_by in MEASURES:
        for k in (1, 4, None):
            plan = plan_routes(tether, goal, limits, k=k, rank_by=rank_by)
            assert plan.complete
            assert not any(route.crossings for route in plan.routes)
            assert len({route.signature for route in plan.routes}) == len(plan.routes)
            best = sorted(values(allowed, rank_by))[:k]
            assert values(plan.routes, rank_by) == pytest.approx(best, abs=1e-6)


@pytest.mark.parametrize("radius", [0, 0.25])
@pytest.mark.parametrize("seed", range(16))
def test_the_best_k_are_the_head_of_the_uncrossed(seed, radius):
    scene = wound_scene(seed, radius)
    wrap, truncation = 5.0 if seed % 3 == 0 else None, "paper" if seed % 7 == 6 else "exact"
    limits = Limits(scene.max_length, max_wrap_angle=wrap, truncation=truncation)
    check(scene.tether, scene.goal, limits)


@pytest.mark.parametrize("seed", range(6))
def test_among_people(seed):
    scene, tether, _ = scene_among_people(seed, 0.2 * (seed % 2))
    check(tether, scene.goal, Limits(scene.max_length + 9))


@pytest.mark.parametrize("radius", [0, 0.3])
def test_a_crossed_robot_drives_back_round(radius):
    tether = lift_tether(World.from_polygons(ROOM, [PILLAR], robot_radius=radius), LASSO)
    assert tether.crossings == plan_routes(tether, [9, 1], Limits(30)).routes[0].crossings == 1
    plan = plan_routes(tether, [9, 1], Limits(30, allow_crossing=False), clearance=0.2)
    assert plan.routes[0].tether.tolist() == [[1, 1], [9, 1]]
    assert plan.routes[0].path_length > 12


@pytest.mark.parametrize("planner", ["primal", "dual"])
def test_planners_on_the_complex_keep_to_it(planner):
    tether = lift_tether(World.from_polygons(ROOM, [PILLAR]), LASSO)
    question = tether, [9, 1], Limits(25, allow_crossing=False)
    plan = plan_on_complex(*question, planner=planner, rank_by="round_trip")
    assert {r.signature for r in plan.routes} == {
        r.signature for r in plan_routes(*question).routes
    }
    assert values(plan.routes, "round_trip") == sorted(values(plan.routes, "round_trip"))


def test_a_crossing_behind_a_gap_is_refused_by_name():
    wall = [box(8, 0, 8.2, 0.9), box(8, 1.1, 8.2, 10)]
    world = World.from_polygons(ROOM, [PILLAR, *wall], robot_radius=0.3)
    tether = lift_tether(world, [*LASSO, [9, 1]])
    plan = plan_routes(tether, [9, 5], Limits(40, allow_crossing=False))
    assert (plan.status, plan.complete) == ("unreachable", True)
    assert "allow_crossing" in plan.message


def test_a_goal_that_is_too_far_either_way_does_not_blame_crossings():
    tether = lift_tether(World.from_polygons(ROOM, [PILLAR]), anchor=[1, 1])
    plan = plan_routes(tether, [9, 1], Limits(7, allow_crossing=False))
    assert plan.required_tether_length == pytest.approx(8)
    assert "allow_crossing" not in plan.message


@pytest.mark.parametrize("radius", [0, 0.1])
def test_a_long_way_back_among_chair_legs(radius):
    world = World.from_polygons(ROOM, [PILLAR, *chair_legs(80, 0.5, 9.5)], robot_radius=radius)
    tether = lift_tether(world, [[0.2, 0.2], [9.8, 0.2], [9.8, 9.8], [0.2, 9.8], [0.2, 0.3]])
    tether = plan_routes(tether, [9.8, 0.2], Limits(99), k=1).routes[0].final_state
    question = tether, [9.8, 0.3], Limits(99, allow_crossing=False)
    assert tether.crossings > 0
    plan = plan_routes(*question, rank_by="round_trip")
    assert (plan.complete, [route.crossings for route in plan.routes]) == (True, [0] * 5)
    plan = plan_routes(*question, budget=Budget(max_steps=100_000))
    assert (plan.complete, [route.crossings for route in plan.routes]) == (False, [0])
    assert "may not be the best" in plan.message


@pytest.mark.parametrize("value", ["false", 0, None, math.nan])
def test_it_must_be_a_truth_value(value):
    with pytest.raises(TetherPlannerError, match="allow_crossing"):
        Limits(5, allow_crossing=value)
