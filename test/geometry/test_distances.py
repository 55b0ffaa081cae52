"""The backward search over the tangents: its lengths, its bounds on the way, and its aim."""

import math

import numpy as np
import pytest
from oracle import length
from scenes import ROOM, box, chair_legs, random_scene

from tether_planner import World
from tether_planner.geometry.graphs.distances import Backward, begin, search_all, spread
from tether_planner.geometry.graphs.sights import is_in_sight, sights_from
from tether_planner.geometry.meshes.mesh import locate
from tether_planner.geometry.meshes.walk import door_buffer


def sights(mesh, point):
    _, triangle, settled = locate(mesh, point)
    return sights_from(mesh, [(triangle, settled)])


def begun(mesh, graph, search, goal, focus):
    begin(mesh.points, graph, search, sights(mesh, goal), focus, sights(mesh, focus), focus, 1e9)
    return search


def all_lengths(mesh, graph, goal):
    search, ball = Backward.over(mesh), (goal, math.inf)
    return search_all(mesh.points, graph, search, sights(mesh, goal), ball).lengths


def visits_to_reach(mesh, graph, goal, start):
    search, seen = begun(mesh, graph, Backward.over(mesh), goal, start), sights(mesh, start)
    while search.front["horizon"][0] < (seen["step"] + search.lengths[seen["hook"]]).min():
        spread(mesh.points, graph, search, 1)
    return search.front["visits"][0]


@pytest.mark.parametrize("seed", range(0, 24, 2))
def test_the_least_length_is_the_oracles_shortest_path(seed):
    scene = random_scene(seed, obstacles=8)
    mesh, graph, start = scene.world.roads.body, scene.world.roads.paths, scene.line[-1]
    seen = sights(mesh, start)
    found = (seen["step"] + all_lengths(mesh, graph, scene.goal)[seen["hook"]]).min(initial=np.inf)
    if is_in_sight(mesh, locate(mesh, start)[1], start, seen, scene.goal, door_buffer(mesh)):
        found = math.dist(start, scene.goal)
    shortest = next(iter(scene.oracle.classes(start, scene.goal, 30)))
    assert found == pytest.approx(length(shortest), abs=1e-5)


@pytest.mark.parametrize("seed", range(12))
def test_lengths_within_the_horizon_are_final_whatever_the_search_held_before(seed):
    scene = random_scene(seed, obstacles=12)
    mesh, graph, start = scene.world.roads.body, scene.world.roads.paths, scene.line[-1]
    search = begun(mesh, graph, Backward.over(mesh), start, scene.goal)
    spread(mesh.points, graph, search, seed)
    begun(mesh, graph, search, scene.goal, start)
    final, front = all_lengths(mesh, graph, scene.goal), search.front[0]
    estimates = np.c_[np.hypot(*(mesh.points - start).T), abs(graph.marks - front["marks"])]
    keys = final + np.repeat(np.nanmax(estimates, axis=1), 2)
    while front["horizon"] < math.inf:
        within = keys < front["horizon"] - 1e-9
        assert search.lengths[within] == pytest.approx(final[within])
        spread(mesh.points, graph, search, 1)
    assert search.lengths == pytest.approx(final)


def test_each_region_has_landmarks_and_no_edge_is_shorter_than_they_say():
    world = World.from_polygons(ROOM, [box(4.9, 0, 5.1, 10), *chair_legs(40, 1, 9)])
    mesh, graph = world.roads.body, world.roads.paths
    sources = np.repeat(np.arange(2 * len(mesh.points)), np.diff(graph.first)) >> 1
    apart = abs(graph.marks[sources] - graph.marks[graph.target >> 1])
    assert (apart <= graph.length[:, None] + 1e-9).all()
    for marks in graph.marks.T:
        assert sorted(mesh.points[marks == 0, 0] > 5) == [False, True]


def test_the_search_for_a_goal_next_door_stays_there():
    roads = World.from_polygons(ROOM, [box(1, 1, 1.2, 2), *chair_legs(100, 3, 9)]).roads
    assert visits_to_reach(roads.body, roads.paths, (0.8, 1.5), (1.4, 1.5)) <= 8


def test_landmarks_keep_the_search_out_of_a_dead_end():
    # The goal and the start are either side of a long wall, and the clutter is behind the goal.
    world = World.from_polygons(
        ROOM, [box(0, 9, 9.5, 9.1), *np.multiply(chair_legs(80, 1, 9), 0.7)]
    )
    mesh, graph, ends = world.roads.body, world.roads.paths, ((1.0, 8.5), (1.0, 9.5))
    plain = graph._replace(marks=np.empty((0, 0)))
    assert 4 * visits_to_reach(mesh, graph, *ends) < visits_to_reach(mesh, plain, *ends)
