"""Crossings of a taut tether."""

import numpy as np
import pytest
import shapely
from scenes import PILLAR, ROOM, box, random_scene

from tether_planner import World, lift_tether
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
    slack = shapely.crosses(sides[:, None], sides).sum() // 2
    taut = lift_tether(scene.world, line).local.taut
    assert crossings(taut) == crossings(taut[::-1].copy()) <= slack
