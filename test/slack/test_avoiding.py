"""Plans that keep the robot's body off a cable."""

import math

import floor_cable as floor
import numpy as np
import pytest
import shapely
import shapely.ops
from floor_cable import ANCHOR, BODY, START, FloorCable
from oracle import Oracle, length
from scenes import box, random_scene
from yard import Yard

from tether_planner import (
    Limits,
    TetherPlannerError,
    Tracker,
    World,
    lift_tether,
    plan_goals,
    plan_home,
    plan_routes,
    plan_tour,
)

ROOM = World.from_polygons(box(0, 0, 12, 9), robot_radius=BODY)
HOSE = [(5, 2), (5, 7)]  # not the robot's own, so it stays where it is
HERE, GOAL = lift_tether(ROOM, [(1, 4), (8, 4.5)]), (2, 5)
PLANS = {
    "routes": lambda **more: plan_routes(HERE, GOAL, Limits(20), **more).routes,
    "goals": lambda **more: plan_goals(HERE, [GOAL], Limits(20), **more)[0].routes,
    "home": lambda **more: plan_home(HERE, Limits(20), **more).routes,
    "tour": lambda **more: plan_tour(HERE, [GOAL, (9, 5)], Limits(20), **more).legs,
}


@pytest.mark.parametrize("clearance", [0, 0.3])
@pytest.mark.parametrize("name", PLANS)
def test_every_kind_of_plan_goes_round(name, clearance):
    plain, routes = PLANS[name](), PLANS[name](avoid=HOSE, clearance=clearance)
    assert len(routes) == len(plain) > 0
    for route, straight in zip(routes, plain, strict=True):
        assert shapely.LineString(straight.path).crosses(shapely.LineString(HOSE))
        assert shapely.LineString(route.path).distance(shapely.LineString(HOSE)) > BODY
        assert route.drive_overs == 0
        assert route.path[-1] == pytest.approx(straight.path[-1])
        assert route.final_state.world is ROOM


def test_a_cable_from_wall_to_wall_is_crossed_once_and_squarely():
    hose = shapely.LineString([(5, 0), (5, 9)])
    start = lift_tether(ROOM, [(7, 0.5), (6.5, 1)])
    (route,) = plan_routes(start, (3.5, 8), Limits(20), avoid=hose.coords).routes
    over = shapely.LineString(route.path).intersection(hose.buffer(0.1))
    assert route.drive_overs == 1
    assert over.length < 0.2 / math.sin(math.radians(60))


def test_it_is_crossed_if_the_tether_is_too_short_for_the_way_round():
    start = lift_tether(ROOM, [(6, 4.5)])
    for cable, overs in ((6, 0), (2.1, 1)):
        (route,) = plan_routes(start, (4, 4.5), Limits(cable), avoid=HOSE).routes
        assert route.drive_overs == overs
        assert route.peak_tether_length <= cable


@pytest.mark.parametrize("seed", range(12))
def test_routes_keep_every_limit(seed):
    scene = random_scene(seed, radius=0.15)
    limits = Limits(scene.max_length, allow_crossing=bool(seed % 2))
    hose = np.random.default_rng(seed).uniform(0, 10, (3, 2)) if seed % 3 else scene.tether.points
    plan = plan_routes(scene.tether, scene.goal, limits, k=2, avoid=hose)
    assert plan.status is plan_routes(scene.tether, scene.goal, limits).status
    for route in plan.routes:
        taut = scene.oracle.taut([*scene.tether.points, *route.path])
        assert route.tether_length == pytest.approx(length(taut))
        assert scene.oracle.peak(scene.tether.points, route.path) <= scene.max_length + 1e-6
        assert scene.oracle.clearance(route.path) >= 0.15 - 1e-6
        assert limits.allow_crossing or route.crossings == 0


@pytest.mark.parametrize("hose", [[], [(1, math.nan)], [(1, 2, 3, 4)], "cable"])
def test_a_line_that_is_none_is_refused(hose):
    with pytest.raises(TetherPlannerError, match="avoid"):
        plan_routes(HERE, GOAL, Limits(20), avoid=hose)


def legs_over_the_cable(seed, is_slack):
    cable, rng, over = FloorCable(seed), np.random.default_rng(seed), 0
    tracker = Tracker(floor.world(), [ANCHOR, START], slack_cable=is_slack)
    for _ in range(10):
        options = {
            "rank_by": "round_trip",
            "clearance": 0.3,
            "avoid": tracker.lying if is_slack else None,
        }
        route = plan_routes(tracker.tether, floor.spot(rng), Limits(20), k=1, **options).routes[0]
        touched = False
        for pose in cable.drive(route.path):
            tracker.move(pose, 0.1)
            touched |= cable.is_under_the_robot()
        over += touched
    oracle = Oracle.from_polygons(floor.ROOM, floor.rings(cable.posts))
    assert tracker.tether.length == pytest.approx(length(oracle.taut(cable.points)), abs=0.05)
    return over


def test_errands_run_over_a_physical_cable_far_less_often():
    avoiding, plain = (
        sum(legs_over_the_cable(seed, on) for seed in range(3)) for on in (True, False)
    )
    assert avoiding <= min(6, plain / 2)


@pytest.mark.parametrize("seed", range(4))
def test_replanning_each_second_does_not_dither(seed):
    rng = np.random.default_rng(seed)
    yard = Yard((2, 6), box(7, 5, 8, 6), kind="polygons", slack_cable=True, clearance=0.3)
    for goal in rng.uniform((4, 1.5), (12.5, 10.5), (6, 2)):
        goal[1] += 2.5 * (4.5 < goal[1] < 6.5)
        left = driven = None
        while math.dist(yard.driven[-1], goal) > 0.01:
            path = shapely.LineString(yard.plan(goal).routes[0].path)
            left, driven = (path.length, 0) if left is None else (left, driven + 1)
            assert driven + path.length <= left + 2
            yard.drive(*shapely.ops.substring(path, 0, 1).coords[1:])
