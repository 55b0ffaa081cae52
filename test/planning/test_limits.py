"""Input that is too large, or not a number, is refused before it costs much."""

import math
import tracemalloc

import numpy as np
import pytest
from scenes import PILLAR, ROOM

from tether_planner import (
    Budget,
    Grid,
    Limits,
    TetherPlannerError,
    World,
    build_complex,
    lift_tether,
    limits,
    plan_routes,
)
from tether_planner.geometry.graphs import tangents


def tether():
    return lift_tether(World.from_polygons(ROOM, [PILLAR]), anchor=[1, 1])


def many(count):
    return np.broadcast_to([1.0, 1.0], (count, 2))


REFUSED = {
    "cells": lambda: Grid(np.broadcast_to(np.int8(0), (limits.MAX_CELLS + 1, 1)), 0.05),
    "outline": lambda: World.from_grid(
        Grid(np.tile(np.eye(2, dtype=np.int8) * 100, (520, 520)), 1)
    ),
    "workspace": lambda: World.from_polygons(many(limits.MAX_VERTICES + 1)),
    "corners": lambda: World.from_polygons(ROOM, [many(limits.MAX_VERTICES // 2)] * 12),
    "tether": lambda: lift_tether(tether().world, many(limits.MAX_TETHER_POINTS + 1)),
    "k": lambda: plan_routes(tether(), [2, 2], Limits(5), k=limits.MAX_ROUTES + 1),
    "goal": lambda: plan_routes(tether(), [1e300, 2], Limits(5)),
    "resolution": lambda: World.from_grid(Grid(np.zeros((2, 2), int), 1e300)),
    "the grid's resolution": lambda: World.from_grid(Grid(np.zeros((2, 2), int), 1e-300)),
    "robot_radius": lambda: World.from_polygons(ROOM, robot_radius=1e-9),
    "max_triangles": lambda: build_complex(tether(), 5, max_triangles=10**12),
    "max_tether_length": lambda: Limits(math.inf),
    "tether_margin": lambda: Limits(5, tether_margin=5),
    "max_wrap_angle": lambda: Limits(5, max_wrap_angle=math.nan),
    "truncation": lambda: Limits(5, truncation="some"),
    "timeout": lambda: Budget(timeout=0),
    "max_steps": lambda: Budget(max_steps=-1),
}


@pytest.mark.parametrize("name", REFUSED)
def test_refused_by_name_in_little_memory(name):
    tether()
    tracemalloc.start()
    try:
        with pytest.raises(TetherPlannerError, match=name) as error:
            REFUSED[name]()
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert error.value.status == "bad_input"
    assert peak < 150e6


def test_too_many_lines_of_sight_are_a_status(monkeypatch):
    monkeypatch.setattr(tangents, "MAX_TANGENTS", 2)
    plan = plan_routes(tether(), [2, 2], Limits(5))
    assert plan.status == "bad_input"
    assert "lines of sight" in plan.message


@pytest.mark.parametrize("radius", [0, 0.3])
def test_the_longest_cable_is_planned_like_any_other(radius):
    start = lift_tether(World.from_polygons(ROOM, [PILLAR], robot_radius=radius), anchor=[1, 1])
    plan = plan_routes(start, [9, 9], Limits(1e300), goal_tolerance=1e300)
    assert (len(plan.routes), plan.complete) == (5, True)
