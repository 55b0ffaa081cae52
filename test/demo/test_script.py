"""The demo's goals show what the planner is for."""

import math
from pathlib import Path

import pytest
import yaml
from scenes import box

from tether_planner import Limits, Status, World, lift_tether, plan_routes
from tether_planner.demo.scene import ANCHOR, workshop
from tether_planner.demo.script import script

DEMO = yaml.safe_load((Path(__file__).parents[2] / "config" / "demo.yaml").read_text())


def test_it_winds_up_unwinds_and_is_refused_within_a_minute():
    values, driven = DEMO["/**"]["ros__parameters"], 0.0
    limits = Limits(values["max_tether_length"], tether_margin=0.3)
    world = World.from_grid(workshop(), robot_radius=values["robot_radius"])
    tether = home = lift_tether(world, anchor=ANCHOR)
    *winding, unwinding, refused, last = script(home, limits, values["rank_by"])
    for act in winding:
        route = plan_routes(tether, act.goal, limits).routes[0]
        tether, driven = route.final_state, driven + route.path_length
    assert tether.wrap_angle > math.pi
    tied, free = (
        plan_routes(tether, unwinding.goal, each).routes[0] for each in (limits, Limits(99))
    )
    assert tied.path_length > 1.5 * free.path_length
    assert plan_routes(tied.final_state, refused.goal, limits).status is Status.TETHER_TOO_SHORT
    assert last.goal is None
    assert (driven + tied.path_length) / DEMO["demo_robot"]["ros__parameters"]["speed"] < 35


@pytest.mark.parametrize(("size", "acts"), [(0.7, 1), (4, 2), (30, 3)])
def test_an_empty_room_gets_what_it_can_show(size, acts):
    world = World.from_polygons(box(0, 0, size, size), robot_radius=0.2)
    assert len(script(lift_tether(world, anchor=(0.3, 0.3)), Limits(10), "path")) == acts
