"""On a large map, roads are laid only near the anchor, and no answer shows it."""

import functools
import pickle
import re
import threading
from dataclasses import replace

import numpy as np
import pytest
from oracle import Oracle
from scenes import PILLAR, ROOM, box, orchard, values

from tether_planner import (
    Budget,
    Grid,
    Limits,
    TetherPlannerError,
    World,
    lift_tether,
    plan_goals,
    plan_home,
    plan_on_complex,
    plan_routes,
    plan_tour,
    reachable,
)
from tether_planner.geometry.graphs import crowding


@functools.cache
def estate(radius):
    """Return 40 m of specks, long walls and sealed rooms, with its roads laid whole."""
    rng = np.random.default_rng(0)
    cells = np.where(rng.random((400, 400)) < 0.008, 100, 0)
    for row, column, length in rng.integers((0, 0, 20), (400, 400, 150), (60, 3)):
        (cells if length % 2 else cells.T)[row, column : column + length] = 100
    for row, column in rng.integers(0, 380, (30, 2)):
        cells[row : row + 20, column : column + 20] = np.pad(
            np.zeros((18, 18)), 1, constant_values=100
        )
    return World.from_grid(Grid(cells, 0.1, (3, -7, 0.4)), robot_radius=radius).prepare()


def twins(seed, radius):
    """Return one wound tether in the prepared world and in an unprepared one, and its limits."""
    rng, world = np.random.default_rng(seed), estate(radius)
    while True:
        anchor, limits = world.frame.to_map(rng.uniform(2, 38, 2)), Limits(rng.uniform(3, 6))
        start = lift_tether(world, anchor=anchor, tolerance=0.3)
        if routes := plan_routes(start, anchor + rng.uniform(-2, 2, 2), limits, k=9).routes:
            line = routes[-1].tether
            return lift_tether(world, line), lift_tether(replace(world), line), limits, rng


def words(plan):
    return plan.status, plan.message, plan.complete, [route.signature for route in plan.routes]


def numbers(plan):
    lengths = [[r.path_length, r.tether_length, r.peak_tether_length] for r in plan.routes]
    return [plan.required_tether_length or 0, *np.ravel(lengths)]


def check_same(near, whole):
    assert words(near) == words(whole)
    assert numbers(near) == pytest.approx(numbers(whole), abs=1e-7)


@pytest.mark.parametrize("radius", [0, 0.15])
@pytest.mark.parametrize("seed", range(10))
def test_routes_and_refusals_are_those_of_the_whole_map(seed, radius):
    whole, near, limits, rng = twins(seed, radius)
    for options in (
        {"k": 3},
        {"k": 1, "rank_by": "round_trip", "goal_tolerance": 1.0},
        {"k": 2, "clearance": 0.3, "heading": 1.0},
        {"k": 2, "rank_by": "tether"},
    ):
        for spread in (2, 4, 9):
            goal = whole.points[0] + rng.uniform(-spread, spread, 2)
            plan = plan_routes(near, goal, limits, **options)
            check_same(plan, plan_routes(whole, goal, limits, **options))
            assert all(route.final_state.world is near.world for route in plan.routes)
        near = replace(near, world=replace(near.world))


@pytest.mark.parametrize("radius", [0, 0.15])
@pytest.mark.parametrize("seed", range(10, 14))
def test_every_other_question_is_answered_as_on_the_whole_map(seed, radius):
    whole, near, limits, rng = twins(seed, radius)
    check_same(plan_home(near, limits), plan_home(whole, limits))
    marked = [reachable(each, limits).data > 0 for each in (near, whole)]
    assert (marked[0] != marked[1]).sum() < 0.01 * marked[1].sum()
    stops = whole.world.frame.to_map((rng.choice(np.argwhere(marked[1]), 2)[:, ::-1] + 0.5) * 0.1)
    tours = [plan_tour(each, stops, limits, return_home=True) for each in (near, whole)]
    assert tours[0].status == tours[1].status == "ok"
    assert tours[0].path_length == pytest.approx(tours[1].path_length)
    assert tours[0].legs[-1].final_state.world is near.world
    assert near.world.layout.whole.value is None

    goals = whole.points[0] + rng.uniform(-8, 8, (12, 2))
    for pair in zip(*(plan_goals(each, goals, limits) for each in (near, whole)), strict=True):
        check_same(*pair)
    tours = [plan_tour(each, goals[:3], limits) for each in (near, whole)]
    assert (tours[0].status, tours[0].message) == (tours[1].status, tours[1].message)


def test_a_planner_on_the_complex_explains_a_refusal_as_on_the_whole_map():
    whole, near, _, _ = twins(0, 0)
    plans = [
        plan_on_complex(each, whole.points[0] + 7, Limits(each.length + 0.1), planner="dual")
        for each in (near, whole)
    ]
    assert not plans[0].routes
    check_same(*plans)


def test_routes_in_an_orchard_are_the_oracles():
    outer, trees = orchard(40)
    tether = lift_tether(World.from_polygons(outer, trees), anchor=[60, 60])
    plan = plan_routes(tether, [64, 62], Limits(6.5), k=None)
    near = [tree for tree in trees if abs(tree - 60).max() < 8]
    expected = Oracle.from_polygons(box(50, 50, 70, 70), near).routes([[60, 60]], (64, 62), 6.5)
    assert len(expected) > 1
    assert values(plan.routes) == pytest.approx(sorted(each.path_length for each in expected))
    assert tether.world.layout.whole.value is None


def test_an_overstretched_tether_a_longer_limit_and_another_anchor_each_get_their_roads():
    whole, near, _, _ = twins(3, 0.15)
    for limits in (Limits(whole.length / 1.09), Limits(15)):
        goal = whole.points[0] + (0.3, 0.2)
        check_same(plan_routes(near, goal, limits), plan_routes(whole, goal, limits))
    other, _, limits, _ = twins(4, 0.15)
    moved = lift_tether(near.world, other.points)
    check_same(plan_home(moved, limits), plan_home(other, limits))


def test_the_way_round_may_lie_far_outside_the_cables_reach():
    outer, trees = orchard(40)
    world = World.from_polygons(outer, [*trees, [[63, 30], [63, 120]]], robot_radius=0.25)
    near, whole = (lift_tether(each, anchor=[60, 60]) for each in (world, replace(world).prepare()))
    plan = plan_routes(near, [66, 60], Limits(8))
    assert plan.required_tether_length > 60
    check_same(plan, plan_routes(whole, [66, 60], Limits(8)))


@pytest.fixture
def vast(monkeypatch):
    """An orchard of which only about 30 m round the anchor can be searched."""
    monkeypatch.setattr(crowding, "MAX_TANGENTS", 150_000)
    outer, trees = orchard(40)
    pen = [[[58, 66], [62, 66]], [[62, 66], [60, 68]], [[60, 68], [58, 66]]]
    return lift_tether(
        World.from_polygons(outer, [*trees, *pen], robot_radius=0.25), anchor=[60, 60]
    )


def test_a_length_that_needs_too_much_of_the_map_is_said_to_be_a_bound(vast):
    near, far, blocked, sealed = plan_goals(
        vast, [[75, 60], [117, 60], [119.9, 60], [60, 66.8]], Limits(8)
    )
    assert near.required_tether_length == pytest.approx(15)
    assert (far.status, far.required_tether_length) == ("tether_too_short", None)
    assert re.search("at least 57.000 m.*only a bound", far.message)
    assert (blocked.status, sealed.status) == ("goal_blocked", "unreachable")


def test_a_cable_that_reaches_too_much_is_refused_from_a_sample(vast):
    plan = plan_routes(vast, [63, 60], Limits(200))
    assert plan.status == "bad_input"
    assert re.search(r"about [\d,]+ lines of sight.*shorten the cable", plan.message)
    assert plan_routes(vast, [63, 60], Limits(8)).status == "ok"


def test_with_no_limit_to_speak_of_the_cost_follows_the_paths(vast):
    plan = plan_routes(vast, [69, 63], Limits(1e9), k=4)
    check_same(plan, plan_routes(vast, [69, 63], Limits(20), k=4))


def test_preparing_for_a_cable_leaves_nothing_for_its_plans_to_wait_for(vast):
    vast.world.prepare(anchor=[60, 60], max_tether_length=8)
    laying = vast.world.patch(vast.local.sleeve.start, 8, clearance=0.3).roads
    assert laying.value is not None
    with pytest.raises(TetherPlannerError, match="max_tether_length"):
        vast.world.prepare(anchor=[60, 60])


def test_a_budget_ends_the_wait_for_a_map_which_is_still_finished():
    world, go_on = World.from_polygons(ROOM, robot_radius=0.2), threading.Event()
    builds = []

    def floor():
        builds.append(go_on.wait(60))
        return World.from_polygons(ROOM, [PILLAR]).local

    tether = lift_tether(replace(world, find_floor=floor), anchor=[1, 1])
    late = plan_routes(tether, [9, 9], Limits(20), budget=Budget(timeout=0.05))
    assert (late.status, late.complete) == ("search_limit", False)
    assert "the map was not ready within 0.05 s" in late.message
    cancelled = plan_tour(tether, [[9, 9]], Limits(20), budget=Budget(cancel=lambda: True))
    assert cancelled.status == "cancelled"
    go_on.set()
    assert plan_routes(tether, [9, 9], Limits(20)).status == "ok"
    assert builds == [True]


def test_a_world_can_be_sent_to_another_process():
    world = World.from_polygons(ROOM, [PILLAR], robot_radius=0.2).prepare()
    plans = [
        plan_routes(lift_tether(each, anchor=[1, 2]), [9, 9], Limits(20))
        for each in (world, pickle.loads(pickle.dumps(world)))
    ]
    check_same(*plans)
