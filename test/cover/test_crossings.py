"""Crossings of a taut tether."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from scenes import PILLAR, ROOM, box, random_scene

from tether_planner import Limits, World, lift_tether, plan_home, plan_routes
from tether_planner.cover.crossings import crossings

LAP = [[7, 3], [7, 7], [3, 7], [3, 3]]


def counted(obstacles, line):
    return crossings(lift_tether(World.from_polygons(ROOM, obstacles), line).local.taut)


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ([[1, 1], *LAP[:3]], 0),
        ([[1, 1], *LAP[:3], [1, 2]], 0),
        ([[1, 1], *LAP, [8, 1]], 1),
        ([[1, 1], *LAP, *LAP[:2]], 1),
        ([[1, 1], *LAP, *LAP, *LAP[:2]], 2),
        ([[1, 4], [7, 4], [7, 7], [4, 7], [4, 1]], 1),
    ],
)
def test_turns_round_a_pillar(line, expected):
    assert counted([PILLAR], line) == counted([PILLAR], line[::-1]) == expected


def test_out_and_back_along_the_same_corner_is_no_crossing():
    obstacles, out = [PILLAR, box(8, 7.5, 8.5, 8)], [[1, 3.5], [6.5, 3.5]]
    assert counted(obstacles, [*out, [7.5, 9], [9, 9], [9, 3], [1, 2]]) == 0
    assert counted(obstacles, [*out, [9, 3], [9, 9], [7.5, 9], [6.5, 3.2], [1, 2]]) == 1


@pytest.mark.parametrize("seed", range(40))
def test_no_slack_cable_of_the_class_has_fewer(seed):
    scene, rng = random_scene(seed, obstacles=4), np.random.default_rng(seed)
    line = [scene.line[0]]
    while len(line) < 14:
        if scene.oracle.clearance(
            [spot := tuple(rng.uniform(0, 10, 2))]
        ) > 0.1 and scene.oracle.is_free([line[-1], spot]):
            line.append(spot)
    sides = shapely.linestrings(np.stack([line[:-1], line[1:]], axis=1))
    slack = shapely.crosses(sides[:, None].copy(), sides).sum() // 2
    taut = lift_tether(scene.world, line).local.taut
    assert crossings(taut) == crossings(taut[::-1].copy()) <= slack
    assert scene.oracle.crossings(taut) in (crossings(taut), None)


def test_the_count_is_the_least_of_any_stacking_on_the_contacts():
    counts = []
    for seed in range(12):
        scene = random_scene(seed, obstacles=7, spare=(20, 22))
        routes = plan_routes(scene.tether, scene.goal, Limits(scene.max_length), k=300).routes
        for route in routes[::20]:
            if (fewest := scene.oracle.crossings(route.tether, most_tries=32)) is not None:
                assert route.crossings == fewest
                counts.append(fewest)
    assert min(np.bincount(counts)[:3]) >= 10


def test_drive_overs_are_those_of_short_steps():
    counts = []
    for seed in range(0, 20, 2):
        scene = random_scene(seed, 0.2, spare=(12, 14))
        limits = Limits(scene.max_length)
        for route in plan_routes(scene.tether, scene.goal, limits, k=9).routes[::4]:
            counts.append(scene.oracle.drive_overs(scene.line, route.path))
            assert route.drive_overs == replace(route, local=None).drive_overs == counts[-1]
    assert {0, 1, 2} <= set(counts)


@pytest.mark.parametrize("radius", [0, 0.3])
def test_a_lap_drives_over_the_cable_once_and_so_does_undoing_it(radius):
    world, limits = World.from_polygons(ROOM, [PILLAR], robot_radius=radius), Limits(30)
    routes = plan_routes(lift_tether(world, anchor=[1, 1]), [9, 5], limits).routes
    assert [(each.crossings, each.drive_overs) for each in routes[:3]] == [(0, 0), (0, 0), (1, 1)]
    (back,) = plan_home(routes[2].final_state, limits).routes
    assert (back.crossings, back.drive_overs) == (0, 1)
