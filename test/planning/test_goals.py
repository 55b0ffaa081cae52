"""Many goals at once, against one plan for each."""

import math

import numpy as np
import pytest
from scenes import MEASURES, ROOM, box, chair_legs, scene_among_people, values, wound_scene

from tether_planner import (
    Budget,
    Limits,
    TetherPlannerError,
    World,
    lift_tether,
    plan_goals,
    plan_routes,
)


def check(tether, goals, limits, rank_by):
    plans = plan_goals(tether, goals, limits, rank_by=rank_by)
    for goal, plan in zip(goals, plans, strict=True):
        alone = plan_routes(tether, goal, limits, k=1, rank_by=rank_by)
        assert (plan.status, plan.message, plan.complete) == (alone.status, alone.message, True)
        assert plan.required_tether_length == pytest.approx(alone.required_tether_length)
        assert values(plan.routes, rank_by) == pytest.approx(
            values(alone.routes, rank_by), abs=1e-6
        )
        for route in plan.routes:
            assert route.path[-1] == pytest.approx(goal, abs=1e-6)
            assert route.peak_tether_length <= max(limits.max_tether_length, tether.length) + 1e-6
            assert limits.allow_crossing or route.crossings == 0
    return plans


@pytest.mark.parametrize("radius", [0, 0.25])
@pytest.mark.parametrize("seed", range(12))
def test_each_goal_gets_what_it_would_alone(seed, radius):
    scene, rng = wound_scene(seed, radius), np.random.default_rng(seed)
    goals = rng.integers(0, 21, (16, 2)) / 2 if seed % 2 else rng.uniform(0, 10, (16, 2))
    goals = [*goals, goals[0], scene.tether.points[-1]]
    wrap = 2.0 if seed % 5 == 4 else None
    limits = Limits(scene.tether.length + 1, max_wrap_angle=wrap, allow_crossing=seed % 3 > 0)
    for rank_by in MEASURES:
        check(scene.tether, goals, limits, rank_by)


@pytest.mark.parametrize("seed", range(4))
def test_among_people(seed):
    scene, tether, _ = scene_among_people(seed, 0.2 * (seed % 2))
    goals = np.random.default_rng(seed).uniform(0, 10, (12, 2))
    check(tether, goals, Limits(scene.max_length), [*MEASURES][seed])


def cluttered():
    world = World.from_polygons(
        ROOM, [*chair_legs(80, 1, 8), box(9, 0, 9.1, 10)], robot_radius=0.05
    )
    tether = lift_tether(world, [[0.2, 0.2], [0.2, 9.8], [3, 9.8]])
    return tether, np.random.default_rng(1).uniform(0, 10, (150, 2)), Limits(11.5)


def test_every_kind_of_answer_among_chair_legs():
    statuses = {plan.status for plan in check(*cluttered(), "path")}
    assert statuses == {"ok", "goal_blocked", "unreachable", "tether_too_short"}


def test_a_budget_leaves_some_unanswered_and_a_cancel_all():
    tether, goals, limits = cluttered()
    whole, steps = plan_goals(tether, goals, limits), []
    short = plan_goals(tether, goals, limits, budget=Budget(max_steps=5000, progress=steps.append))
    for plan, full in zip(short, whole, strict=True):
        assert plan.complete == (plan.status != "search_limit")
        assert not plan.complete or values(plan.routes) == pytest.approx(values(full.routes))
    assert "search_limit" in {plan.status for plan in short}
    budget = Budget(cancel=iter([False] * (len(steps) - 1) + [True]).__next__)
    assert {plan.status for plan in plan_goals(tether, goals, limits, budget=budget)} == {
        "cancelled"
    }


def test_paths_are_shaped_as_alone():
    tether, limits = lift_tether(World.from_polygons(ROOM, [box(4, 4, 6, 6)]), [[1, 5]]), Limits(20)
    goals, yaws, shape = [[9, 4.5], [9, 7]], [None, 1.0], {"clearance": 0.3, "heading": 0.5}
    plans = plan_goals(tether, goals, limits, goal_yaws=yaws, **shape)
    for goal, yaw, plan in zip(goals, yaws, plans, strict=True):
        alone = plan_routes(tether, goal, limits, k=1, goal_yaw=yaw, **shape)
        assert plan.routes[0].path == pytest.approx(alone.routes[0].path)


def test_an_impossible_tether_is_every_goal_s_reason():
    tether = lift_tether(World.from_polygons(ROOM), [[0, 0], [9, 0]])
    assert [p.status for p in plan_goals(tether, [[1, 1], [2, 2]], Limits(5))] == ["bad_tether"] * 2


@pytest.mark.parametrize("goals", [[], [1, 1], [[1, math.nan]], [[1, 1]] * 1001])
def test_malformed_goals_raise(goals):
    with pytest.raises(TetherPlannerError, match="goals"):
        plan_goals(lift_tether(World.from_polygons(ROOM), anchor=[0, 0]), goals, Limits(5))
