"""The planners on the complex, against the exact search."""

import numpy as np
import pytest
from oracle import length
from scenes import PILLAR, ROOM, TRIANGULATORS, box, random_scene

from tether_planner import (
    Budget,
    Limits,
    Status,
    TetherPlannerError,
    World,
    lift_tether,
    plan_routes,
)
from tether_planner.complex.planners import plan_on_complex

HOME = lift_tether(World.from_polygons(ROOM, [PILLAR]), anchor=[1, 5.5])
GOAL = [9, 5]
every_planner = pytest.mark.parametrize("planner", ["primal", "dual", "rrt-star"])
inexact = pytest.mark.skipif(
    "triangle" not in TRIANGULATORS, reason="on GEOS's triangles, RRT* solves these scenes at once"
)


def plan(tether, goal, limits, planner, samples=60, **options):
    return plan_on_complex(tether, goal, limits, planner=planner, samples=samples, **options)


def classes(result):
    return sorted(route.signature for route in result.routes)


@every_planner
@pytest.mark.parametrize("seed", range(16))
def test_routes_are_feasible_and_in_the_exact_classes(seed, planner):
    scene = random_scene(seed, spare=(0.0, 4.0))
    limits = Limits(scene.max_length, truncation="paper" if seed % 8 > 5 else "exact")
    exact = plan_routes(scene.tether, scene.goal, limits, k=None)
    found = plan(scene.tether, scene.goal, limits, planner, 40 + 16 * len(exact.routes), k=None)
    assert (found.status, classes(found)) == (exact.status, classes(exact))
    assert found.complete == (not found.routes)
    shortest = {route.signature: route.path_length for route in exact.routes}
    lengths = [route.path_length for route in found.routes]
    assert np.all(np.diff(lengths) > -1e-7)
    for route in found.routes:
        assert route.path_length >= shortest[route.signature] - 1e-6
        assert route.path_length == pytest.approx(length(route.path))
        assert route.path[[0, -1]] == pytest.approx(np.array([scene.line[-1], scene.goal]))
        assert route.peak_tether_length <= scene.max_length + 1e-6
        driven = lift_tether(scene.world, [*scene.line, *route.path], tolerance=0)
        assert driven.signature == route.signature


@every_planner
def test_no_vertex_or_centre_need_be_within_reach(planner):
    hall = World.from_polygons(box(0, 0, 100, 100))
    # One of the two crosses the hall's diagonal, whichever that is.
    for line, goal in (([[20, 21], [19, 22]], [22, 20]), ([[20, 79], [19, 78]], [22, 80])):
        tether = lift_tether(hall, line)
        (route,) = plan(tether, goal, Limits(4, tether_margin=1), planner).routes
        assert np.hypot(*(route.path - tether.points[0]).T).max() <= 3 + 1e-6


@inexact
def test_rrt_star_approaches_the_exact_length():
    excess = np.zeros(2)
    for seed in (0, 2, 4):
        scene = random_scene(seed)
        query = scene.tether, scene.goal, Limits(scene.max_length)
        exact = plan_routes(*query, k=1).routes[0].path_length
        few, many = (plan(*query, "rrt-star", n, k=1).routes[0].path_length for n in (20, 400))
        assert exact - 1e-6 <= many <= min(few + 1e-6, 1.01 * exact)
        excess += few - exact, many - exact
    assert excess[1] < excess[0] / 2


@inexact
def test_rrt_star_follows_the_seed():
    first, again, other = (
        [route.path.tolist() for route in plan(HOME, GOAL, Limits(20), "rrt-star", seed=n).routes]
        for n in (1, 1, 2)
    )
    assert first == again != other


@pytest.mark.parametrize("planner", ["primal", "dual"])
def test_the_best_k_are_the_first_of_all(planner):
    every, best = (plan(HOME, GOAL, Limits(40), planner, k=k) for k in (None, 3))
    assert [r.path_length for r in best.routes] == [r.path_length for r in every.routes[:3]]
    assert "approximate" in best.message


@every_planner
@pytest.mark.parametrize("rank_by", ["tether", "wrap"])
def test_rankings_and_the_wrap_limit(planner, rank_by):
    limits = Limits(40, max_wrap_angle=8)
    exact = plan_routes(HOME, GOAL, limits, rank_by=rank_by)
    found = plan(HOME, GOAL, limits, planner, rank_by=rank_by)
    assert [r.signature for r in found.routes] == [r.signature for r in exact.routes]


@every_planner
def test_an_overstretched_tether_is_not_lengthened(planner):
    tether = lift_tether(HOME.world, [[1, 5.5], [5, 8], [9, 5]])
    found = plan(tether, [2, 1], Limits(tether.length - 0.2), planner)
    assert "over its limit" in found.message
    assert found.routes[0].peak_tether_length <= tether.length + 1e-6


@every_planner
def test_the_robot_may_be_at_the_goal(planner):
    assert plan(HOME, [1, 5.5], Limits(3), planner).routes[0].path_length == 0


@every_planner
def test_failures_are_those_of_the_exact_search(planner):
    split = lift_tether(World.from_polygons(ROOM, [box(4, -1, 6, 11)]), anchor=[1, 5])
    for query in ((HOME, GOAL, Limits(8)), (HOME, [5, 5], Limits(20)), (split, GOAL, Limits(20))):
        assert plan(*query, planner) == plan_routes(*query)


@every_planner
def test_a_complex_cut_short_says_so(planner):
    some, none = (
        plan(HOME, GOAL, Limits(99), planner, budget=Budget(max_steps=n)) for n in (99, 9)
    )
    assert (some.status, none.status) == (Status.OK, Status.SEARCH_LIMIT)
    for found in (some, none):
        assert "cut short" in found.message
        assert not found.complete


@every_planner
def test_cancel_and_timeout(planner):
    found = plan(HOME, GOAL, Limits(20), planner, budget=Budget(timeout=1e-9))
    assert (found.status, found.complete) == (Status.SEARCH_LIMIT, False)
    steps = []
    budget = Budget(progress=steps.append, cancel=lambda: len(steps) > 3)
    found = plan(HOME, GOAL, Limits(20), planner, budget=budget)
    assert (found.status, found.routes) == (Status.CANCELLED, ())


def test_rrt_star_keeps_what_it_has_when_its_steps_run_out():
    found = plan(HOME, GOAL, Limits(12), "rrt-star", 1000, budget=Budget(max_steps=200))
    assert found.routes
    assert "200 steps" in found.message


@pytest.mark.parametrize(
    "options", [{"planner": "prm"}, {"k": 0}, {"seed": 0.5}, {"samples": 0}, {"rank_by": "luck"}]
)
def test_malformed_arguments_raise(options):
    with pytest.raises(TetherPlannerError, match=next(iter(options))):
        plan_on_complex(HOME, GOAL, Limits(20), **{"planner": "dual", **options})


def test_a_robot_with_a_radius_is_refused():
    tether = lift_tether(World.from_polygons(ROOM, robot_radius=0.2), anchor=[1, 5])
    with pytest.raises(TetherPlannerError, match="point robot") as caught:
        plan(tether, GOAL, Limits(20), "primal")
    assert caught.value.status is Status.BAD_INPUT
