"""Tours, against a brute force that plans every route of every leg."""

import cProfile
import math
import pstats
import re
from itertools import pairwise, permutations, product

import numpy as np
import pytest
import shapely
from oracle import Oracle, length
from scenes import chair_legs, wound_scene
from shared_data import shared

from tether_planner import (
    Budget,
    Limits,
    Status,
    TetherPlannerError,
    World,
    lift_tether,
    load_scenario,
    plan_home,
    plan_routes,
)
from tether_planner.planning.ends import goal_place, start_place
from tether_planner.planning.reach import reachable
from tether_planner.planning.tours.planner import plan_tour
from tether_planner.planning.tours.relaxation import Relaxation
from tether_planner.search.budget import Meter

ROOM = [[0, 0], [10, 0], [10, 10], [0, 10]]
FENCE = [[4, 3], [4, 7]]


def box(x0, y0, x1, y1):
    return [[x0, y0], [x1, y0], [x1, y1], [x0, y1]]


def brute_force(tether, goals, limits, return_home, any_order):
    routes = {}

    def rest(state, here, todo):
        if not todo:
            return plan_home(state, limits).routes[0].path_length if return_home else 0.0
        key = here, state.signature, todo
        if key not in routes:
            plan = plan_routes(state, goals[todo[0]], limits, k=None)
            assert plan.complete
            routes[key] = min(
                (leg.path_length + rest(leg.final_state, todo[0], todo[1:]) for leg in plan.routes),
                default=math.inf,
            )
        return routes[key]

    listed = tuple(range(len(goals)))
    return min(
        rest(tether, -1, order) for order in (permutations(listed) if any_order else [listed])
    )


def check_legs(tour, tether, goals, limits):
    world, here = tether.world, tether.points[-1]
    assert sorted(tour.order) == list(range(len(goals)))
    for leg, index in zip(tour.legs, tour.order, strict=False):
        assert leg.path[-1] == pytest.approx(goals[index], abs=1e-6)
    for leg in tour.legs:
        assert leg.path[0] == pytest.approx(here, abs=1e-6)
        assert leg.peak_tether_length <= limits.max_tether_length - limits.tether_margin + 1e-6
        here = leg.path[-1]
    driven = np.vstack([tether.points, *(leg.path for leg in tour.legs)])
    assert lift_tether(world, driven).length == pytest.approx(tour.legs[-1].tether_length, abs=1e-5)


def random_scene(seed, radius):
    rng = np.random.default_rng(seed)
    corners = rng.uniform(1, 7.5, (4, 2))
    obstacles = [box(*corner, *(corner + rng.uniform(0.8, 2, 2))) for corner in corners]
    world = World.from_polygons(ROOM, obstacles, robot_radius=radius)
    room = max(shapely.get_parts(world.free_space.buffer(-radius - 0.02)), key=lambda p: p.area)
    points = rng.uniform(0, 10, (60, 2))
    anchor, robot, *goals = points[shapely.contains_xy(room, *points.T)][:5]
    wrap = 2.0 if seed % 4 == 3 else None
    limits = Limits(rng.uniform(9, 15), max_wrap_angle=wrap)
    tether = lift_tether(world, anchor=anchor)
    routes = plan_routes(tether, robot, limits).routes
    return routes[-1].final_state if routes else tether, goals, limits


@pytest.mark.parametrize("radius", [0, 0.3])
@pytest.mark.parametrize("seed", range(12))
def test_random_scenes_equal_brute_force(seed, radius):
    tether, goals, limits = random_scene(seed, radius)
    for return_home in (False, True):
        for any_order in (False, True):
            tour = plan_tour(tether, goals, limits, return_home=return_home, any_order=any_order)
            best = brute_force(tether, goals, limits, return_home, any_order)
            assert tour.complete
            assert (tour.status is Status.OK) == (best < math.inf)
            if tour.legs:
                assert tour.path_length == pytest.approx(best, abs=1e-5)
                assert len(tour.legs) == len(goals) + return_home
                check_legs(tour, tether, goals, limits)


@pytest.mark.parametrize("radius", [0, 0.3])
@pytest.mark.parametrize("seed", range(12))
def test_uncrossed_tours_equal_brute_force(seed, radius):
    scene = wound_scene(2 * seed, radius, obstacles=4)
    goals = [scene.goal, scene.line[-1], scene.goal]
    limits = Limits(scene.max_length, allow_crossing=False)
    for return_home in (False, True):
        tour = plan_tour(scene.tether, goals, limits, return_home=return_home)
        best = brute_force(scene.tether, goals, limits, return_home, False)
        assert tour.complete
        assert (tour.path_length if tour.legs else math.inf) == pytest.approx(best, abs=1e-5)
        assert not any(leg.crossings for leg in tour.legs[:3])


def test_the_bound_alone_rises_to_brute_force_and_never_past_it():
    risen = met = 0
    for seed, radius, return_home in product((0, 1, 2, 4, 5, 6, 8, 9, 10), (0, 0.3), (False, True)):
        tether, goals, limits = random_scene(seed, radius)
        if (best := brute_force(tether, goals, limits, return_home, False)) == math.inf:
            continue
        home = start_place(plan_home(tether, limits).routes[0].final_state) if return_home else None
        ends = start_place(tether), [goal_place(tether.world, goal) for goal in goals], home
        relaxation = Relaxation(tether.world, *ends, limits.max_tether_length, Meter(None))
        untethered = relaxation.bound
        while relaxation.tighten(2 * best):
            pass
        assert relaxation.bound <= best + 1e-6
        risen += best > untethered + 1e-6
        met += best > untethered + 1e-6 and relaxation.bound >= best - 1e-6
    assert met >= 0.8 * risen >= 8


@pytest.mark.parametrize(("laps", "share"), [(1, 0), (2, 0.05)])
def test_laps_round_chair_legs_are_closely_bounded(laps, share):
    world = World.from_polygons(ROOM, chair_legs(12, 3, 7))
    tether, goals = lift_tether(world, anchor=[2, 3]), [[8, 3], [8, 7], [2, 7], [2, 3]] * laps
    tour = plan_tour(tether, goals, Limits(60), return_home=True)
    check_legs(tour, tether, goals, Limits(60))
    gap = 0 if tour.complete else float(re.search(r"([\d.]+) m shorter", tour.message)[1])
    assert gap <= share * tour.path_length
    assert tour.legs[-1].tether_length == 0
    assert 20 * laps < tour.path_length <= 32 * laps


def test_greed_loses():
    tether = lift_tether(World.from_polygons(ROOM, [FENCE]), anchor=[0, 5.2])
    goals, limits = [[5, 5], [9, 1]], Limits(10.5)
    first = plan_routes(tether, goals[0], limits).routes[0]
    second = plan_routes(first.final_state, goals[1], limits).routes[0]
    tour = plan_tour(tether, goals, limits)
    assert tour.complete
    assert tour.path_length == pytest.approx(math.hypot(4, 2.2) + math.sqrt(5) + math.sqrt(32))
    assert tour.path_length < first.path_length + second.path_length - 1


@pytest.mark.parametrize("radius", [0, 0.3])
def test_home_is_unwrapped_at_an_anchor_on_the_wall(radius):
    tether = lift_tether(World.from_polygons(ROOM, [FENCE], robot_radius=radius), anchor=[0, 5])
    goals, limits = [[4, 9], [8, 5], [4, 1]], Limits(30)
    tour = plan_tour(tether, goals, limits, return_home=True)
    check_legs(tour, tether, goals, limits)
    assert tour.complete
    assert tour.legs[-1].tether_length == pytest.approx(radius, abs=0.01)


def test_goals_may_repeat_and_lie_on_corners_and_under_the_robot():
    tether = lift_tether(World.from_polygons(ROOM, [box(4, 4, 6, 6)]), anchor=[0, 0])
    tour = plan_tour(tether, [[0, 0], [4, 4], [4, 4], [6, 4], [6, 5]], Limits(9))
    assert tour.complete
    assert [leg.path_length for leg in tour.legs] == pytest.approx([0, math.sqrt(32), 0, 2, 1])


def test_twelve_goals_in_any_order():
    tether = lift_tether(World.from_polygons(ROOM, [FENCE]), anchor=[0, 1])
    along = np.random.default_rng(0).permutation(12)
    tour = plan_tour(tether, [[0.75 * (n + 1), 1] for n in along], Limits(12), any_order=True)
    assert tour.complete
    assert tour.order == tuple(np.argsort(along))
    assert tour.path_length == pytest.approx(9)


def test_failures_name_the_goal():
    world = World.from_polygons(ROOM, [box(4, 4, 6, 6), [[0, 9], [10, 9]]])
    tether = lift_tether(world, anchor=[0, 0])
    for goals, status, words in (
        ([[1, 1], [5, 5]], Status.GOAL_BLOCKED, "goal 2: "),
        ([[1, 1], [2, 2], [5, 9.5]], Status.UNREACHABLE, "goal 3: "),
        (
            [[7, 0], [9, 0], [8, 0]],
            Status.TETHER_TOO_SHORT,
            "(9.000, 0.000) needs a tether of 9.000",
        ),
    ):
        tour = plan_tour(tether, goals, Limits(6))
        assert (tour.status, tour.complete, tour.legs) == (status, True, ())
        assert words in tour.message


ROUND_THE_PILLAR = [(8, 2), (8, 8), (2, 8), (2, 2)]


def laps(count):
    """Return a tour round and round a pillar, on a cable that cannot follow for two laps."""
    tether = lift_tether(World.from_polygons(ROOM, [box(4, 4, 6, 6)]), anchor=[1, 3])
    return plan_tour(tether, ROUND_THE_PILLAR * count, Limits(16))


def test_2000_goals_in_order_get_the_oracles_best_tour():
    oracle = Oracle.from_polygons(ROOM, [box(4, 4, 6, 6)])
    tethers = {goal: list(oracle.classes((1, 3), goal, 16)) for goal in ROUND_THE_PILLAR}
    between = {
        (a, b): [[length(oracle.taut(p[::-1] + q)) for q in tethers[b]] for p in tethers[a]]
        for a, b in pairwise(ROUND_THE_PILLAR * 2)
    }
    least = np.array([length(each) for each in tethers[ROUND_THE_PILLAR[0]]])
    for leg in pairwise(ROUND_THE_PILLAR * 500):
        least = (least[:, None] + between[leg]).min(axis=0)
    tour = laps(500)
    assert tour.order == tuple(range(2000))
    assert tour.path_length == pytest.approx(least.min())
    assert least.min() > 6 * 2000 + 100  # so the cable did have to be unwound
    assert max(leg.peak_tether_length for leg in tour.legs) <= 16 + 1e-6


def test_the_work_for_a_tour_in_order_grows_as_its_goals_do():
    def calls(count):
        (profile := cProfile.Profile()).runcall(laps, count)
        return pstats.Stats(profile).total_calls

    laps(10)  # so that loading kernels is not counted
    assert calls(160) < 1.2 * 4 * calls(40)


def test_a_threaded_tether_comes_home_as_far_as_the_gap():
    world = World.from_polygons(ROOM, [box(4, 0, 5, 4.9), box(4, 5.1, 5, 10)], robot_radius=0.3)
    tether, goals = lift_tether(world, [[1, 5], [7, 5]]), [[8, 8], [8, 2]]
    tour = plan_tour(tether, goals, Limits(12), return_home=True)
    assert tour.legs[-1].tether == pytest.approx(plan_home(tether, Limits(12)).routes[0].tether)
    assert plan_tour(tether, [[8, 8], [2, 2]], Limits(12)).status is Status.UNREACHABLE


def test_an_overstretched_tether_is_not_lengthened():
    tether = lift_tether(World.from_polygons(ROOM), [[0, 0], [5.2, 0]])
    tour = plan_tour(tether, [[0, 5.1], [1, 1]], Limits(5))
    assert tour.status is Status.OK
    assert "over its limit" in tour.message
    assert plan_tour(tether, [[1, 1], [0, 5.3]], Limits(5)).status is Status.TETHER_TOO_SHORT


@pytest.mark.parametrize(
    ("goals", "any_order"),
    [([], False), ([[1, math.nan]], False), ([[1, 1]] * 2001, False), ([[1, 1]] * 13, True)],
)
def test_malformed_goals_raise(goals, any_order):
    tether = lift_tether(World.from_polygons(ROOM), anchor=[0, 0])
    with pytest.raises(TetherPlannerError, match="goals"):
        plan_tour(tether, goals, Limits(5), any_order=any_order)


def test_a_cancel_is_obeyed_whenever_it_comes():
    tether, goals, limits = random_scene(0, 0)
    steps = []
    plan_tour(tether, goals, limits, return_home=True, budget=Budget(progress=steps.append))
    assert steps == sorted(steps)
    for count in range(len(steps)):
        budget = Budget(cancel=iter([False] * count + [True]).__next__)
        tour = plan_tour(tether, goals, limits, return_home=True, budget=budget)
        assert (tour.status, tour.complete, tour.legs) == (Status.CANCELLED, False, ())


def test_a_deadline_keeps_the_tour_found_so_far(monkeypatch):
    tether, goals, limits = random_scene(0, 0)
    outcomes = set()
    for timeout in range(1, 40):
        with monkeypatch.context() as patch:
            patch.setattr("time.monotonic", iter(range(10**6)).__next__)
            tour = plan_tour(
                tether, goals, limits, return_home=True, budget=Budget(timeout=timeout)
            )
        assert tour.complete or "ran out" in tour.message
        outcomes.add((tour.status, tour.complete))
    assert {(Status.SEARCH_LIMIT, False), (Status.OK, False)} <= outcomes


@pytest.mark.parametrize("name", ["nav2_depot_disc", "aws_bookstore_point", "willow_disc"])
def test_real_maps_do_no_worse_than_greed(name):
    scenario = load_scenario(shared(f"cases/real/{name}.json"))
    world = World.from_grid(scenario.grid, robot_radius=scenario.robot_radius)
    tether, limits = lift_tether(world, scenario.tether), Limits(scenario.max_tether_length)
    grid = reachable(tether, limits)
    cells = np.random.default_rng(0).choice(np.argwhere(grid.data), 5)
    goals = (cells[:, ::-1] + 0.5) * grid.resolution + grid.origin[:2]
    tour = plan_tour(tether, goals, limits, return_home=True)
    check_legs(tour, tether, goals, limits)
    state, greedy = tether, 0.0
    for goal in goals:
        leg = plan_routes(state, goal, limits, k=1).routes[0]
        state, greedy = leg.final_state, greedy + leg.path_length
    assert tour.path_length <= greedy + plan_home(state, limits).routes[0].path_length + 1e-6
    assert tour.complete or "may be" in tour.message
