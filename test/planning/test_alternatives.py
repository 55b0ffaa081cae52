"""Routes that lie apart, against sifting all routes."""

from itertools import combinations

import pytest
import shapely
from oracle import hausdorff
from scenes import (
    MEASURES,
    PILLAR,
    ROOM,
    box,
    chair_legs,
    random_scene,
    scene_among_people,
    values,
)

from tether_planner import Budget, Limits, World, lift_tether, plan_routes

STEP = 0.02


def is_apart(route, others, separation):
    return shapely.LineString(route.path).is_simple and all(
        hausdorff(route.path, other.path, STEP) >= separation for other in others
    )


def check(plan, ranked, separation, k, rank_by="path"):
    """Check that the routes lie apart, and that no better one of `ranked` was passed over."""
    found = values(plan.routes, rank_by)
    assert found[0] == pytest.approx(values(ranked, rank_by)[0])
    assert found == pytest.approx(sorted(found))
    assert len({route.signature for route in plan.routes}) == len(found)
    for index, route in enumerate(plan.routes[1:], 1):
        assert is_apart(route, plan.routes[:index], separation - STEP)
    for route, value in zip(ranked, values(ranked, rank_by), strict=True):
        better = [each for each, at in zip(plan.routes, found, strict=True) if at <= value + 1e-6]
        assert len(better) == k or not is_apart(route, better, separation)


@pytest.mark.parametrize("radius", [0, 0.25])
@pytest.mark.parametrize("seed", range(12))
def test_they_are_what_sifting_all_routes_gives(seed, radius):
    scene, separation = random_scene(seed, radius, spare=(5, 8)), (0.7, 1.3, 2.1)[seed % 3]
    wrap, rank_by = 4.0 if seed % 5 == 4 else None, [*MEASURES][seed // 3]
    limits = Limits(scene.max_length, max_wrap_angle=wrap, allow_crossing=seed % 4 < 2)
    question = scene.tether, scene.goal, limits
    everything = plan_routes(*question, k=None, rank_by=rank_by).routes
    for k in (3, None):
        plan = plan_routes(*question, k=k, rank_by=rank_by, min_separation=separation)
        assert plan.complete
        assert bool(plan.routes) == bool(everything)
        if everything:
            check(plan, everything, separation, k, rank_by)


@pytest.mark.parametrize("allow_crossing", [True, False])
@pytest.mark.parametrize("radius", [0, 0.02])
def test_among_specks_it_finds_more_than_the_best_300_hold(radius, allow_crossing):
    world = World.from_polygons(ROOM, chair_legs(150, 1, 9), robot_radius=radius)
    question = (
        lift_tether(world, anchor=[0.2, 5]),
        [9.8, 5],
        Limits(20, allow_crossing=allow_crossing),
    )
    best = plan_routes(*question, k=300).routes
    plan = plan_routes(*question, min_separation=1.5)
    check(plan, best[::10], 1.5, 5)
    assert len(plan.routes) == 5
    assert plan.routes[-1].path_length > best[-1].path_length
    assert not plan.complete
    assert "proven as far as route" in plan.message


def test_a_lasso_is_no_alternative_and_the_rest_is_proven():
    tether = lift_tether(World.from_polygons(ROOM, [PILLAR]), anchor=[1, 4.5])
    assert len(plan_routes(tether, [9, 4.5], Limits(30)).routes) == 5
    for separation, count in ((2, 2), (2.001, 1)):
        plan = plan_routes(tether, [9, 4.5], Limits(30), min_separation=separation)
        assert (len(plan.routes), plan.complete) == (count, True)


def test_the_best_route_may_have_a_loop():
    lap = [[7, 3], [7, 7], [3, 7], [3, 3]]
    tether = lift_tether(World.from_polygons(ROOM, [PILLAR]), [[1, 1], *lap, *lap, [8, 1]])
    plan = plan_routes(tether, [1, 2], Limits(40), rank_by="tether", min_separation=1)
    assert plan.routes[0].tether_length == pytest.approx(1)
    assert all(shapely.LineString(route.path).is_simple for route in plan.routes[1:])


@pytest.mark.parametrize("seed", range(4))
def test_a_way_round_a_person_is_not_another_route(seed):
    scene, tether, _ = scene_among_people(seed, 0.1)
    plan = plan_routes(tether, scene.goal, Limits(scene.max_length + 5), min_separation=0.3)
    assert len({route.signature for route in plan.routes}) == len(plan.routes) > 0
    for first, second in combinations(plan.routes, 2):
        assert is_apart(second, [first], 0.3 - STEP)


def test_clearance_keeps_the_routes_and_a_budget_keeps_the_best():
    world = World.from_polygons(ROOM, [*chair_legs(60, 1, 9), box(4, 0, 5, 1)], robot_radius=0.05)
    question = lift_tether(world, anchor=[0.2, 5]), [9.8, 5], Limits(20)
    plain, roomy = (plan_routes(*question, min_separation=2, clearance=c) for c in (0, 0.2))
    assert [r.signature for r in plain.routes] == [r.signature for r in roomy.routes]
    short = plan_routes(*question, min_separation=2, budget=Budget(max_steps=3000))
    assert (short.complete, short.routes[0].signature) == (False, plain.routes[0].signature)
    assert "steps" in short.message
