"""Routes, the way home and tours in space."""

from pipes import clearance, length, linking, random_frame, triangles, world_of

import numpy as np
import pytest
import shapely
from oracle import Oracle
from shared_data import shared

from tether_planner import Budget, Limits, Status, spatial

RADIUS = 0.3
PILES = [(3, 0.4, 0.6), (6, -1, 0.3)]
PIPES = [((x, y, -9), (x, y, 9), radius) for x, y, radius in PILES]
GOAL = (9, 0, 1)


@pytest.fixture(scope="module")
def home():
    world = world_of(PIPES, robot_radius=RADIUS, bounds=[[-1, -4, -1], [10, 4, 2]])
    return spatial.lift_tether(world, anchor=[0, 0, 0])


def test_among_piles_the_routes_are_the_planar_ones(home):
    rings = [shapely.Point(x, y).buffer(r + 0.12, 4).exterior.coords[:-1] for x, y, r in PILES]
    oracle = Oracle.from_polygons([[-1, -4], [10, -4], [10, 4], [-1, 4]], rings)
    planar = sorted(route.tether_length for route in oracle.routes([[0, 0]], GOAL[:2], 11))
    plan = spatial.plan_routes(home, GOAL, Limits(20), k=3, rank_by="tether")
    assert [r.tether_length for r in plan.routes] == pytest.approx(
        np.hypot(planar[:3], 1), abs=0.03
    )
    assert not plan.complete


def test_a_detour_that_the_cable_allows_beats_a_longer_one_that_unwinds_more():
    piles, robot, goal = [(4, 5, 0.5), (5.5, 7.4, 0.3)], (4.5, 8.5, 0), (12, 4, 0)
    pipes = [((x, y, -9), (x, y, 9), radius) for x, y, radius in piles]
    world = world_of(pipes, robot_radius=RADIUS, bounds=[[-1, -1, -1], [13, 10, 1]])
    rings = [shapely.Point(x, y).buffer(r + 0.12, 4).exterior.coords[:-1] for x, y, r in piles]
    oracle = Oracle.from_polygons([[-1, -1], [13, -1], [13, 10], [-1, 10]], rings)
    best = oracle.routes([(0, 0), robot[:2]], goal[:2], 16)[0]
    assert best.path_length > length([robot, goal]) + 0.2, "the cable is no limit"
    tether = spatial.lift_tether(world, [(0, 0, 0), robot])
    (route,) = spatial.plan_routes(tether, goal, Limits(16), k=1).routes
    assert route.tether_length == pytest.approx(best.tether_length, abs=0.05)


def test_a_cable_that_is_too_short_says_what_would_do(home):
    refusal = spatial.plan_routes(home, GOAL, Limits(8, tether_margin=0.5))
    assert refusal.status is Status.TETHER_TOO_SHORT
    assert 9.55 < refusal.required_tether_length < 9.7
    limits = Limits(refusal.required_tether_length, tether_margin=0.5)
    assert spatial.plan_routes(home, GOAL, limits).routes


def test_a_wound_robot_unwinds_when_the_short_way_needs_too_much_cable(home):
    turn = [[0, 0, 0], [3, 2, 0], [5, 0.4, 0], [3, -1.2, 0], [1.5, 0.4, 0], [3, 2, 0]]
    wound = spatial.lift_tether(home.world, turn)
    long, short = (
        spatial.plan_routes(wound, GOAL, Limits(each), k=1).routes[0] for each in (20, 10)
    )
    assert long.path_length < 6.5 < short.path_length
    assert short.peak_tether_length <= 10 < long.tether_length
    tidy = spatial.plan_routes(wound, GOAL, Limits(20, max_wrap_angle=2), k=1).routes[0]
    assert tidy.wrap_angle <= 2 < long.wrap_angle


@pytest.mark.parametrize(
    ("goal", "budget", "status", "why"),
    [
        ((3, 1.1, 0), None, Status.GOAL_BLOCKED, "from a surface"),
        ((3, 0, 5), None, Status.GOAL_BLOCKED, "bounds"),
        ((3, 0.4, 0), None, Status.UNREACHABLE, "no path"),  # inside a pile
        (GOAL, Budget(cancel=lambda: True), Status.CANCELLED, "cancelled"),
    ],
)
def test_a_refusal_names_its_cause(home, goal, budget, status, why):
    plan = spatial.plan_routes(home, goal, Limits(20), budget=budget)
    assert (plan.status, plan.routes) == (status, ())
    assert why in plan.message


@pytest.mark.parametrize("seed", range(6))
def test_a_tour_through_a_frame_is_sound_and_comes_home_unthreaded(seed):
    (pipes, loops), random = random_frame(seed), np.random.default_rng(seed)
    tether = spatial.lift_tether(world_of(pipes, robot_radius=RADIUS), anchor=[-3, 1, 1])
    goals = [p for p in random.uniform(-1, (8, 4.5, 4.5), (30, 3)) if clearance(pipes, [p]) > 0.6][
        :8
    ]
    tour = spatial.plan_tour(tether, goals, Limits(18), return_home=True, any_order=seed % 2 == 1)
    assert tour.status is Status.OK, tour.message
    assert sorted(tour.order) == [*range(8)]
    cable = tether.points
    for leg, end in zip(tour.legs, [*(goals[n] for n in tour.order), cable[0]], strict=True):
        assert leg.path[[0, -1]] == pytest.approx(np.array([cable[-1], end]))
        assert clearance(pipes, leg.path) >= RADIUS
        assert not any(linking(np.r_[cable, leg.path, leg.tether[::-1]], loop) for loop in loops)
        assert length(leg.tether) - 0.02 <= leg.peak_tether_length <= 18 + 1e-6
        cable = leg.tether
    assert length(cable) < 1e-6


def test_the_robot_goes_round_a_slot_that_the_cable_has_slid_into():
    """Two fingers 0.5 m apart stand on a beam. The robot has flown over them, and down behind."""
    pipes = [((0, y, 0), (0, y, 2), 0.05) for y in (-0.3, 0.3)] + [((0, -9, 0), (0, 9, 0), 0.05)]
    world = world_of(pipes, robot_radius=RADIUS, bounds=[[-4, -3, -2], [4, 3, 4]])
    tether = spatial.lift_tether(world, [[-3, 0, -1], [-1, 0, 3], [1, 0, 3], [3, 0, -1]])
    assert tether.length < 6.5
    (route,) = spatial.plan_home(tether, Limits(9)).routes
    assert clearance(pipes, route.path) >= RADIUS
    assert route.tether_length == 0


def test_a_cable_through_a_small_ring_has_to_be_freed_by_hand():
    corners = 0.35 * np.array([[0, -1, -1], [0, 1, -1], [0, 1, 1], [0, -1, 1], [0, -1, -1]])
    world = world_of([(*corners[n : n + 2], 0.05) for n in range(4)], robot_radius=RADIUS)
    plan = spatial.plan_home(spatial.lift_tether(world, [[-2, 0, 0], [2, 0, 0]]), Limits(9))
    assert plan.status is Status.UNREACHABLE
    assert "free it by hand" in plan.message


def test_a_robot_leaves_a_dock_on_a_wall_and_comes_back():
    world = spatial.World.from_mesh(
        triangles([((0, 0, -9), (0, 0, 9), 2)], 96), robot_radius=RADIUS
    )
    tour = spatial.plan_tour(
        spatial.lift_tether(world, anchor=[2, 0, 0]), [[-3, 1, 1]], Limits(9), return_home=True
    )
    assert tour.legs[0].tether_length == pytest.approx(6.63, abs=0.05)  # an arc and a tangent
    assert tour.legs[1].path[-1] == pytest.approx([2, 0, 0])
    assert tour.legs[1].tether_length < 0.01


def test_a_mission_through_a_scanned_building_comes_home():
    world = spatial.World.from_file(shared("maps/octomap_geb079/geb079.bt"), robot_radius=0.2)
    assert world.extent == pytest.approx(np.array([[-8, -7.52, -0.32], [30.96, 7.44, 2.8]]))
    tether, served = spatial.lift_tether(world, anchor=[-5.3, 0, 1.1]), 0
    for goal in np.random.default_rng(0).uniform((-6, -1, 0.4), (10, 1, 2.2), (40, 3)):
        for route in spatial.plan_routes(tether, goal, Limits(25), k=1).routes:
            tether, served = route.final_state, served + 1
    assert served > 10
    assert spatial.plan_home(tether, Limits(25)).routes[0].tether_length < 0.01
