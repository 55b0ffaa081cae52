"""Ranked routes, against the oracle and on scenes with known answers."""

import math
import time
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from oracle import length, wrap_angle
from scenes import MEASURES, PILLAR, ROOM, box, chair_legs, random_scene, values

from tether_planner import Budget, Grid, Limits, TetherPlannerError, World, lift_tether, plan_routes

SEEDS = range(24)


def all_routes(scene, limits=None):
    plan = plan_routes(scene.tether, scene.goal, limits or Limits(scene.max_length), k=None)
    assert plan.complete
    return plan.routes


def signatures(routes):
    return {route.signature for route in routes}


def radius_for(seed):
    return (0.2, 0.35, 0.6)[seed % 3]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_point_gets_every_route_of_the_oracle(seed):
    scene = random_scene(seed)
    oracle, routes = scene.oracle, all_routes(scene)
    wanted = {
        oracle.word(r.tether): r for r in oracle.routes(scene.line, scene.goal, scene.max_length)
    }
    assert sorted(oracle.word(route.tether) for route in routes) == sorted(wanted)
    assert len(signatures(routes)) == len(routes)
    for route in routes:
        expected = wanted[oracle.word(route.tether)]
        assert route.path_length == pytest.approx(expected.path_length, abs=1e-5)
        assert route.tether_length == pytest.approx(expected.tether_length, abs=1e-5)
        assert route.wrap_angle == pytest.approx(expected.wrap_angle, abs=1e-4)
        assert oracle.same_class([*scene.line, *route.path], route.tether)
        assert route.peak_tether_length == pytest.approx(
            max(scene.tether.length, route.tether_length)
        )


@pytest.mark.parametrize("seed", SEEDS)
def test_a_disc_keeps_clear_and_its_tether_is_measured_on_the_true_obstacles(seed):
    scene = random_scene(seed, radius_for(seed))
    oracle, routes = scene.oracle, all_routes(scene)
    assert len(signatures(routes)) == len(routes)
    for route in routes[:6]:
        taut = oracle.taut([*scene.line, *route.path])
        assert oracle.clearance(route.path) >= scene.radius - 1e-7
        assert oracle.same_class(taut, route.tether)
        assert route.tether_length == pytest.approx(length(taut), abs=1e-5)
        assert route.wrap_angle == pytest.approx(wrap_angle(taut), abs=1e-4)
        assert route.peak_tether_length == pytest.approx(
            oracle.peak(scene.line, route.path), abs=1e-5
        )
        assert route.peak_tether_length <= scene.max_length + 1e-6


@pytest.mark.parametrize("seed", SEEDS[:12])
def test_a_disc_misses_no_route_that_a_slightly_wider_one_has(seed):
    scene = random_scene(seed, radius_for(seed), obstacles=4)
    oracle, wider = scene.oracle, scene.oracle.eroded(scene.radius * 1.03, quad_segs=8)
    found = {oracle.word(route.tether): route for route in all_routes(scene)}
    for path in islice(wider.classes(scene.line[-1], scene.goal, 16), 6):
        if oracle.peak(scene.line, path) < scene.max_length - 0.1:
            assert found[oracle.word([*scene.line, *path])].path_length <= length(path) + 1e-6


@pytest.mark.parametrize("is_disc", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
def test_the_best_k_are_the_head_of_all(seed, is_disc):
    scene = random_scene(seed, radius_for(seed) * is_disc, obstacles=7, spare=(4, 9))
    everything = all_routes(scene)
    for max_wrap in (None, 1.0, 4.0):
        limits = Limits(scene.max_length, max_wrap_angle=max_wrap)
        allowed = [route for route in everything if route.wrap_angle <= (max_wrap or math.inf)]
        assert signatures(all_routes(scene, limits)) == signatures(allowed)
        for rank_by in MEASURES:
            for k in (1, 2, 5):
                plan = plan_routes(scene.tether, scene.goal, limits, k=k, rank_by=rank_by)
                best = sorted(values(allowed, rank_by))[:k]
                assert plan.complete
                assert values(plan.routes, rank_by) == pytest.approx(best, abs=1e-6)


@pytest.mark.parametrize("radius", [0, 0.1])
def test_a_tie_in_wrap_goes_to_the_shorter_path(radius):
    random, ties = np.random.default_rng(0), 0
    for _ in range(60):
        cells = np.where(random.random((9, 9)) < 0.16, 100, 0)
        cells[0, 0] = cells[0, 8] = cells[8, 8] = 0
        world = World.from_grid(Grid(cells, 1.0), robot_radius=radius)
        first = plan_routes(lift_tether(world, anchor=[0.5, 0.5]), [8.5, 0.5], Limits(16), k=1)
        for tether in (route.final_state for route in first.routes):
            everything = plan_routes(tether, [8.5, 8.5], Limits(16), k=None).routes
            wanted = sorted((round(each.wrap_angle, 8), each.path_length) for each in everything)
            for k in range(1, min(len(wanted), 9)):
                routes = plan_routes(tether, [8.5, 8.5], Limits(16), k=k, rank_by="wrap").routes
                assert values(routes) == pytest.approx([path for _, path in wanted[:k]], abs=1e-3)
                ties += wanted[k][0] == wanted[k - 1][0] and wanted[k][1] > wanted[k - 1][1] + 0.01
    assert ties > 10


@pytest.mark.parametrize("is_disc", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
def test_a_shorter_cable_keeps_exactly_the_routes_that_fit(seed, is_disc):
    scene = random_scene(seed, radius_for(seed) * is_disc, spare=(7, 9))
    everything = all_routes(scene)
    peaks = sorted(route.peak_tether_length for route in everything)
    for peak in peaks[:: len(peaks) // 3 + 1]:
        fitting = [route for route in everything if route.peak_tether_length <= peak + 1e-7]
        assert signatures(all_routes(scene, Limits(peak + 1, tether_margin=1))) == signatures(
            fitting
        )
    if peaks and peaks[0] > scene.tether.length + 0.01:
        limits = Limits(peaks[0] + 0.495, tether_margin=0.5)
        plan = plan_routes(scene.tether, scene.goal, limits)
        assert (plan.status, plan.complete, plan.routes) == ("tether_too_short", True, ())
        assert plan.required_tether_length == pytest.approx(peaks[0] + 0.5)
        assert all_routes(scene, replace(limits, max_tether_length=plan.required_tether_length))


@pytest.mark.parametrize("is_disc", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
def test_paper_truncation_only_loses_routes(seed, is_disc):
    scene = random_scene(seed, radius_for(seed) * is_disc, spare=(6, 9))
    limits = Limits(scene.max_length, truncation="paper")
    paper = all_routes(scene, limits)
    assert signatures(paper) <= signatures(all_routes(scene))
    for rank_by in MEASURES:
        plan = plan_routes(scene.tether, scene.goal, limits, k=2, rank_by=rank_by)
        assert values(plan.routes, rank_by) == pytest.approx(sorted(values(paper, rank_by))[:2])
    # No triangle of the room is longer than its diagonal.
    roomy = replace(limits, max_tether_length=scene.max_length + 14.2)
    best = values(all_routes(scene)[:1])
    assert values(plan_routes(scene.tether, scene.goal, roomy, k=1).routes) <= [
        value + 1e-9 for value in best or [math.inf]
    ]


def at(anchor, obstacles=(PILLAR,), radius=0.0):
    return lift_tether(World.from_polygons(ROOM, obstacles, robot_radius=radius), anchor=anchor)


@pytest.mark.parametrize(
    ("obstacles", "radius", "goal", "status"),
    [
        ([PILLAR], 0, [5, 5], "goal_blocked"),
        ([PILLAR], 0, [11, 5], "goal_blocked"),
        ([PILLAR], 0.3, [3.8, 5], "goal_blocked"),
        ([PILLAR, box(6, 6, 7, 7)], 0, [6, 6], "goal_blocked"),
        ([box(4, 0, 5, 10)], 0, [8, 5], "unreachable"),
        ([box(4, 0, 5, 9.5)], 0.3, [8, 5], "unreachable"),
        ([box(4, 0, 5, 9.5)], 0, [8, 1], "tether_too_short"),
        ([box(1.2, 0, 2, 10)], 0.7, [8, 5], "start_blocked"),
        ([PILLAR], 0.3, [3.7, 5], "ok"),
        ([PILLAR], 0, [1, 1], "ok"),
    ],
)
def test_statuses(obstacles, radius, goal, status):
    plan = plan_routes(at([1, 1], obstacles, radius), goal, Limits(12))
    assert (plan.status, plan.complete, bool(plan.routes)) == (status, True, status == "ok")
    assert plan.message or status == "ok"


def test_a_wrap_limit_that_no_tether_meets_is_unreachable():
    plan = plan_routes(at([1, 5]), [9, 5], Limits(30, max_wrap_angle=0.1))
    assert plan.status == "unreachable"
    assert "max_wrap_angle" in plan.message


@pytest.mark.parametrize("radius", [0, 0.3])
def test_a_blocked_goal_moves_within_its_tolerance(radius):
    tether = at([1, 5], radius=radius)
    plan = plan_routes(tether, [4.2, 5], Limits(12), goal_tolerance=0.21 + radius)
    assert plan.routes[0].path[-1] == pytest.approx([4 - radius, 5])
    assert "moved" in plan.message
    plan = plan_routes(tether, [4.2, 5], Limits(12), goal_tolerance=0.19 + radius)
    assert plan.status == "goal_blocked"


@pytest.mark.parametrize("anchor", [[0, 5], [-0.05, 5], [0.1, 5], [0, 0], [4, 4], [4.05, 5]])
def test_a_disc_is_led_out_from_an_anchor_on_or_in_a_wall(anchor):
    tether = at(anchor, radius=0.3)
    route = plan_routes(tether, [2, 8], Limits(12)).routes[0]
    assert route.path[0] == pytest.approx(tether.points[-1])
    assert math.dist(*route.path[:2]) <= 0.3 * math.sqrt(2) + 1e-6


def test_cable_inside_the_wall_counts():
    plan = plan_routes(at([-0.05, 1]), [8, 1], Limits(8.01))
    assert plan.required_tether_length == pytest.approx(8.05)


@pytest.mark.parametrize("radius", [0, 0.2])
def test_a_tether_over_its_limit_may_only_get_shorter(radius):
    tether = lift_tether(at([1, 1], radius=radius).world, [[1, 1], [9, 1]])
    plan = plan_routes(tether, [1, 8.9], Limits(7.8), k=None)
    assert "over its limit" in plan.message
    assert [route.peak_tether_length for route in plan.routes] == pytest.approx([8])
    assert plan_routes(tether, [9.1, 1], Limits(7.8)).status == "tether_too_short"
    assert plan_routes(tether, [2, 1], Limits(5)).status == "bad_tether"


def test_a_budget_ends_the_search_and_says_so():
    tether, limits = at([0.2, 5], chair_legs(40, 1, 9)), Limits(30)
    plan = plan_routes(tether, [9.8, 5], limits, k=None, budget=Budget(max_steps=3000))
    assert (plan.status, plan.complete) == ("ok", False)
    best = plan_routes(tether, [9.8, 5], limits, k=3)
    assert values(plan.routes[:3]) == pytest.approx(values(best.routes))

    plan = plan_routes(tether, [9.8, 5], limits, budget=Budget(timeout=1e-9))
    assert (plan.status, plan.complete) == ("search_limit", False)

    steps = []
    budget = Budget(cancel=lambda: len(steps) > 3, progress=steps.append)
    plan = plan_routes(tether, [9.8, 5], limits, k=None, budget=budget)
    assert (plan.status, plan.complete, plan.routes) == ("cancelled", False, ())
    assert steps == sorted(steps)


def test_asking_for_all_of_too_many_routes_ends():
    plan = plan_routes(at([0.2, 5], chair_legs(12, 1, 9)), [9.8, 5], Limits(40), k=None)
    assert (plan.status, plan.complete, len(plan.routes)) == ("ok", False, 10_000)


@pytest.mark.parametrize("rank_by", MEASURES)
@pytest.mark.parametrize(
    ("top", "cable", "status"),
    [(10, 30, "unreachable"), (9, 30, "ok"), (9, 12, "tether_too_short")],
)
def test_a_gap_too_narrow_for_the_robot_among_chair_legs(
    top, cable, status, rank_by, record_property
):
    wall = [box(4.9, 0, 5.1, 0.9), box(4.9, 1.1, 5.1, top)]
    legs = chair_legs(25, 1.2, 4.2) + chair_legs(25, 5.8, 8.8)
    tether, began = at([0.4, 1], wall + legs, 0.25), time.perf_counter()
    budget = Budget(max_steps=200_000)
    plan = plan_routes(tether, [9.6, 1], Limits(cable), rank_by=rank_by, budget=budget)
    record_property("seconds", time.perf_counter() - began)
    assert (plan.status, plan.complete) == (status, True)


@pytest.mark.parametrize(
    "options",
    [
        {"k": 0},
        {"k": 1.5},
        {"k": True},
        {"rank_by": "luck"},
        {"goal_tolerance": -1},
        {"min_separation": -1},
    ],
)
def test_malformed_arguments_raise(options):
    with pytest.raises(TetherPlannerError, match=next(iter(options))):
        plan_routes(at([1, 1]), [2, 2], Limits(5), **options)
