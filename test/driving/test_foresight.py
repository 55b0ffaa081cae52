"""The cable along ways that are not yet driven, against the oracle."""

import numpy as np
import pytest
from oracle import length
from scenes import random_scene

from tether_planner.driving.foresight import Foresight
from tether_planner.tracking.hypotheses.belief import Belief


@pytest.mark.parametrize("seed", range(0, 24, 2))
def test_it_is_exact_on_free_ways(seed):
    scene, rng = random_scene(seed), np.random.default_rng(seed)
    ways = []
    for _ in range(4):
        ways.append([scene.line[-1]])
        while len(ways[-1]) < 8:
            if scene.oracle.is_free([ways[-1][-1], spot := tuple(rng.uniform(0, 10, 2))]):
                ways[-1].append(spot)
    tether = scene.tether
    belief = Belief(tether, (), tether.length, tether.length, "", (), tether)
    expected = [
        [length(scene.oracle.taut([*scene.line, *way[:count]])) for count in range(1, 9)]
        for way in ways
    ]
    assert Foresight(belief).needs(np.array(ways)) == pytest.approx(np.array(expected))
