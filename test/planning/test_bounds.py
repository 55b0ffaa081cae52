"""Bounds that are worked out as they are needed, and memory that is kept, change no answer."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scenes import MEASURES, PILLAR, ROOM, box, chair_legs, values

from tether_planner import Budget, Limits, World, lift_tether, plan_routes

WALLS = [box(0, 3, 7, 3.1), box(3, 6.5, 10, 6.6)]


def errands(radius, count):
    """Return tethers, goals and lengths, from tight to ample, each from where the last ended."""
    world = World.from_polygons(ROOM, [*WALLS, *chair_legs(40, 1, 9)], robot_radius=radius)
    tether, rng, found = lift_tether(world, anchor=[0.5, 5]), np.random.default_rng(1), []
    while len(found) < count:
        goal, length = rng.uniform(0.3, 9.7, 2), tether.length + rng.choice([0.1, 3, 30])
        plan = plan_routes(tether, goal, Limits(length))
        if plan.status != "goal_blocked":
            found.append((tether, goal, length))
            tether = plan.routes[-1].final_state if plan.routes else tether
    return found


def answer(tether, goal, length, **options):
    plan = plan_routes(tether, goal, Limits(length), **options)
    return plan.status, plan.complete, [route.path.tolist() for route in plan.routes]


@pytest.mark.parametrize("rank_by", ["path", "tether", "round_trip"])
@pytest.mark.parametrize("radius", [0, 0.15])
def test_partial_bounds_give_the_routes_that_whole_ones_do(radius, rank_by):
    for tether, goal, length in errands(radius, 12):
        # A limit on the wrap has every bound worked out beforehand.
        partial, whole = (
            plan_routes(tether, goal, Limits(length, max_wrap_angle=most), rank_by=rank_by)
            for most in (None, 1e6)
        )
        assert (partial.status, partial.complete, whole.complete) == (whole.status, True, True)
        assert partial.required_tether_length == pytest.approx(whole.required_tether_length)
        assert values(partial.routes, rank_by) == pytest.approx(values(whole.routes, rank_by))


@pytest.mark.parametrize("radius", [0, 0.15])
def test_threads_get_the_answers_that_one_alone_does(radius):
    asked = errands(radius, 10) * 8
    alone = [answer(*errand) for errand in asked]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda errand: answer(*errand), asked)) == alone


def test_a_plan_made_in_the_middle_of_another_disturbs_neither():
    first, second = errands(0.15, 2)
    first, between = (*first[:2], 40), []
    budget = Budget(progress=lambda _: between.append(answer(*second)))
    assert answer(*first, k=100, budget=budget) == answer(*first, k=100)
    assert len(between) > 2
    assert between == [answer(*second)] * len(between)


def test_a_budget_ends_at_the_same_route_after_a_larger_search():
    (tether, goal, _), small = errands(0, 1)[0], Budget(max_steps=40_000)
    before = answer(tether, goal, 40, k=None, budget=small)
    assert before[:2] == ("ok", False)
    answer(tether, goal, 40, k=None, budget=Budget(max_steps=150_000))
    assert answer(tether, goal, 40, k=None, budget=small) == before


@pytest.mark.parametrize("angle", np.linspace(0.05, 1.5, 12))
def test_the_least_wrap_is_found_to_a_goal_that_hugs_a_corner(angle):
    # Such a goal lies between the arc and the polygon round it, so walks end a step short of it.
    world = World.from_polygons(ROOM, [PILLAR, box(1, 7, 2, 8), box(7, 1, 8, 2)], robot_radius=0.4)
    tether = lift_tether(world, anchor=[1, 1.2])
    goal = [6 + 0.4001 * math.cos(angle), 6 + 0.4001 * math.sin(angle)]
    everything = plan_routes(tether, goal, Limits(20), k=None).routes
    assert len(everything) > 3
    for route in everything:
        wrap = MEASURES["wrap"](route)
        allowed = plan_routes(tether, goal, Limits(20, max_wrap_angle=wrap), k=None).routes
        assert route.signature in {each.signature for each in allowed}
