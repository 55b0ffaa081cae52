"""Worlds in which some things stop the robot but hold no cable, against the oracle."""

import pytest
from oracle import length
from scenes import PILLAR, box, scene_among_people, with_loose

from tether_planner import Limits, lift_tether, plan_home, plan_routes, plan_tour, reachable


@pytest.mark.parametrize("rank_by", ["path", "tether", "wrap"])
@pytest.mark.parametrize("seed", range(12))
def test_each_class_comes_once_with_its_shortest_path(seed, rank_by):
    scene, tether, floor = scene_among_people(seed)
    best, cable, longest = {}, scene.oracle, 16
    for path in floor.classes(scene.line[-1], scene.goal, longest):
        if cable.peak(scene.line, path) <= scene.max_length:
            best.setdefault(cable.word([*scene.line, *path]), length(path))
    limits = Limits(scene.max_length)
    plan = plan_routes(tether, scene.goal, limits, k=None, rank_by=rank_by)
    assert plan.complete
    found = {cable.word(route.tether): route.path_length for route in plan.routes}
    assert len(found) == len(plan.routes)
    assert {k: v for k, v in found.items() if v < longest} == pytest.approx(best, abs=0.01)
    assert all(floor.is_free(route.path) for route in plan.routes)
    top = plan_routes(tether, scene.goal, limits, k=2, rank_by=rank_by).routes
    assert [each.path_length for each in top] == [each.path_length for each in plan.routes[:2]]


@pytest.mark.parametrize("seed", range(12))
def test_a_wide_robot_keeps_clear_of_them_on_every_kind_of_plan(seed):
    scene, tether, floor = scene_among_people(seed, 0.2)
    limits = Limits(scene.max_length + 3)
    plan = plan_routes(tether, scene.goal, limits, k=4)
    tour = plan_tour(tether, [scene.goal, scene.line[-1]], limits)
    assert bool(plan.routes) == bool(tour.legs)
    for route in (*plan.routes, *plan_home(tether, limits).routes, *tour.legs[:1]):
        assert floor.clearance(route.path) >= 0.2 - 1e-6
        assert scene.oracle.peak(scene.line, route.path) <= limits.max_tether_length + 1e-6
        assert scene.oracle.same_class([*scene.line, *route.path], route.tether)


@pytest.mark.parametrize("radius", [0.0, 0.2])
def test_a_person_on_the_cable_costs_a_detour_and_no_cable(radius):
    world = with_loose([PILLAR], [box(2, 1.5, 3, 2.5)], radius)
    tether, limits = lift_tether(world, [[1, 2], [5, 2]]), Limits(4.01)
    (home,) = plan_home(tether, limits).routes
    assert home.tether_length == pytest.approx(0, abs=1e-6)
    assert 4.1 < home.path_length < 4.5
    assert plan_routes(tether, [2.5, 2], limits).status == "goal_blocked"
    reach = reachable(tether, limits, resolution=0.5)
    assert reach.origin[:2] == (0, 0)
    assert (reach.data[4, 4], reach.data[4, 8], reach.data[4, 1]) == (0, 100, 100)


def test_a_tour_round_a_person_does_not_come_back_to_unwind():
    tether = lift_tether(with_loose([], [PILLAR], 0.2), anchor=[1, 5])
    tour = plan_tour(tether, [[5, 9], [9, 5], [5, 1]], Limits(9), return_home=True)
    assert tour.path_length == pytest.approx(16 * 2**0.5)


@pytest.mark.parametrize("radius", [0.0, 0.2])
def test_a_shut_door_stops_the_robot(radius):
    walls, door = [box(5, 0, 5.2, 4), box(5, 5, 5.2, 10)], box(5, 4, 5.2, 5)
    tether = lift_tether(with_loose(walls, [door], radius), [[1, 4.5], [8, 4.5]])
    assert plan_routes(tether, [2, 2], Limits(20)).status == "unreachable"
    assert plan_routes(tether, [8, 2], Limits(20)).routes[0].path_length == pytest.approx(2.5)
    assert 5.2 < plan_home(tether, Limits(20)).routes[0].path[-1, 0] < 5.5
