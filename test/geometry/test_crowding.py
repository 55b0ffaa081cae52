"""The sample that refuses a map for its lines of sight, against counting them."""

import re

import numpy as np
import pytest
from scenes import box, orchard

from tether_planner import TetherPlannerError, World
from tether_planner.geometry.graphs import crowding

IN_ROWS = [np.add(box(0, 0, 1, 1), 2 * spot + 1) for spot in np.argwhere(np.ones((20, 20)))]


@pytest.mark.parametrize("scene", [orchard(20), (box(0, 0, 41, 41), IN_ROWS)])
def test_only_a_map_past_the_limit_is_refused_and_with_about_the_right_number(scene, monkeypatch):
    roads = World.from_polygons(*scene).roads
    lines = len(roads.paths.target) // 2
    monkeypatch.setattr(crowding, "MAX_TANGENTS", lines)
    crowding.refuse_crowded(roads.thin)
    monkeypatch.setattr(crowding, "MAX_TANGENTS", lines // 2)
    with pytest.raises(TetherPlannerError) as error:
        crowding.refuse_crowded(roads.thin)
    told = re.search(r"about ([\d,]+) lines", error.value.message)[1]
    assert 0.7 * lines < int(told.replace(",", "")) < 1.2 * lines
