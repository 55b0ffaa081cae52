"""The search skips Numba's check of its arguments' types, so no input may change those."""

import pickle

import numpy as np
import pytest

from tether_planner import (
    Grid,
    Limits,
    World,
    lift_tether,
    plan_goals,
    plan_home,
    plan_routes,
    plan_tour,
)
from tether_planner.search import labels, run

FORMS = {
    "whole numbers": lambda value: np.array(value).tolist(),
    "int16": lambda value: np.array(value, np.int16)[()],
    "float32": lambda value: np.array(value, np.float32)[()],
    "column-major": lambda value: np.array(value, np.float64, order="F")[()],
    "strided": lambda value: np.stack([value, value], axis=-1).astype(float)[..., 0][()],
}


@pytest.mark.parametrize("radius", [0, 1])
@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_every_form_of_input_reaches_the_search_as_the_same_types(monkeypatch, form, radius):
    monkeypatch.setattr(run, "_advance", labels.advance)
    cells = np.zeros((20, 20), np.int8)
    cells[8:12, 8:12] = 100
    room, box = [[0, 0], [20, 0], [20, 20], [0, 20]], [[8, 8], [12, 8], [12, 12], [8, 12]]
    drawn = World.from_polygons(form(room), [form(box)], robot_radius=form(radius)).prepare()
    gridded = World.from_grid(Grid(cells.T, form(1)), robot_radius=form(radius))
    goals = form([[17, 4], [4, 17]])
    for world in (drawn, gridded, pickle.loads(pickle.dumps(drawn, 5))):
        for line in ([[3, 3]], [[3, 3], [3, 16], [16, 16]]):
            tether = lift_tether(world, form(line))
            for limits in (
                Limits(form(60)),
                Limits(form(60), max_wrap_angle=form(9), allow_crossing=np.False_),
                Limits(form(60), tether_margin=form(1), truncation=np.str_("paper")),
            ):
                plans = [
                    plan_routes(tether, goals[0], limits, k=np.int8(2), rank_by="wrap"),
                    plan_routes(tether, goals[0], limits, k=2, min_separation=form(1)),
                    plan_home(tether, limits),
                    plan_tour(tether, goals, limits),
                    *plan_goals(tether, goals, limits),
                ]
                assert [plan.status for plan in plans] == ["ok"] * len(plans)
    assert len(labels.advance.signatures) == 1
