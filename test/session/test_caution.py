"""A rival class may keep a thing that the map no longer shows, and that lies across the path."""

import numpy as np
import pytest
from oracle import Oracle

from tether_planner import Limits, World, lift_tether
from tether_planner.session.planar.routing.caution import suits

ROOM = [[0, 0], [14, 0], [14, 10], [0, 10]]
PILLAR = [[3, 4], [4, 4], [4, 6], [3, 6]]
CABLE = [(1, 5), (3, 7), (5, 7), (6, 5)]


@pytest.mark.parametrize("seed", range(20))
def test_the_cable_must_last_as_far_as_a_thing_that_has_gone(seed):
    random = np.random.default_rng(seed)
    left = random.uniform(7, 12)
    ghost = [[left, 1], [left + 1, 1], [left + 1, 9], [left, 9]]
    corners = np.c_[np.sort(random.uniform(6, left, seed % 3)), random.uniform(2, 8, seed % 3)]
    before, end = np.r_[[CABLE[-1]], corners], np.array([13.5, random.uniform(2, 8)])
    contact = left, np.interp(left, *np.c_[before[-1], end])
    oracle = Oracle.from_polygons(ROOM, [PILLAR])
    needed = oracle.peak(oracle.taut(CABLE), np.r_[before, [contact]])

    rival = lift_tether(World.from_polygons(ROOM, [PILLAR, ghost]), CABLE)
    path = np.r_[before, [end]]
    assert suits([rival], path, Limits(needed + 1e-6))
    assert not suits([rival], path, Limits(needed - 0.03))
    # What it would end with is of no account, as it cannot be true by then.
    assert suits([rival], path, Limits(20, max_wrap_angle=0))


def test_a_path_that_starts_at_such_a_thing_needs_no_cable():
    rival = lift_tether(World.from_polygons(ROOM, [PILLAR]), [[1, 5], [3, 5]])
    assert suits([rival], np.array([[3.0, 5], [13, 5]]), Limits(2))
