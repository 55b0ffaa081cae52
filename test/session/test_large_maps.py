"""A session on a map that is too large to search whole, and on one that is slow to come."""

import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from scenes import ROOM, box, orchard
from yard import steps

from tether_planner import Status, World
from tether_planner.geometry import layout
from tether_planner.geometry.graphs import crowding
from tether_planner.session.planar.session import Session
from tether_planner.session.settings import Settings

OUTER, TREES = orchard(40)
SETTINGS = Settings(max_tether_length=12, robot_radius=0.25, clearance=0.3, planning_timeout=600)


def show(session, *rings, now=0.0):
    base = tuple(np.array(ring, float) for ring in rings)
    session.maps.edit(lambda source: replace(source, base=base))
    session.build_map(now)


def story(session):
    """Start out of sight of the anchor, drive, meet a person, and get a longer cable."""
    show(session, OUTER, *TREES)
    for point in (np.array([66.0, 66.0]), *steps([[66, 66], [66, 63], [63, 63]])):
        session.robot.move(point, 0.0)
    session.wait(1.0)
    plans = [session.pilot.plan(np.array([57.0, 66.0])).plan]
    show(session, OUTER, *TREES, box(59.8, 62.8, 60.2, 63.2), now=2.0)
    plans += [session.pilot.plan(goal).plan for goal in (np.array([57, 63]), None)]
    plans.append(session.pilot.plan(np.array([78.0, 60.0])).plan)
    session.robot.configure(replace(session.settings, max_tether_length=19))
    session.wait(3.0)
    return [*plans, session.pilot.plan(np.array([78.0, 60.0])).plan]


@pytest.mark.parametrize("live", [True, False])
def test_a_story_goes_as_on_the_whole_map(live, monkeypatch):
    settings = replace(SETTINGS, anchor=(60, 60))
    with monkeypatch.context() as patch:
        patch.setattr(layout, "_FEW_CORNERS", 10**9)
        expected = story(Session(settings, live=live))
    assert [str(plan.status) for plan in expected] == ["ok", "ok", "ok", "tether_too_short", "ok"]
    monkeypatch.setattr(crowding, "MAX_TANGENTS", 150_000)
    for plan, wanted in zip(story(Session(settings, live=live)), expected, strict=True):
        assert (plan.status, plan.message) == (wanted.status, wanted.message)
        for route, other in zip(plan.routes, wanted.routes, strict=True):
            assert route.signature == other.signature
            assert route.path_length == pytest.approx(other.path_length, abs=1e-6)


def test_roads_are_laid_before_a_plan_once_the_anchor_is_known():
    session = Session(SETTINGS)
    show(session, OUTER, *TREES)
    session.robot.move(np.array([60.0, 60.0]), 0.0)
    session.wait(1.0)
    tether = session.robot.belief().tether
    assert tether.world.patch(tether.local.sleeve.start, 12, 0.3).roads.value is not None
    assert tether.world.layout.whole.value is None


def test_a_request_waits_for_the_first_map_as_long_as_it_may(monkeypatch):
    go_on, build = threading.Event(), World.from_polygons
    monkeypatch.setattr(
        World,
        "from_polygons",
        lambda *rings, **options: go_on.wait(60) and build(*rings, **options),
    )
    session, goal = Session(replace(SETTINGS, planning_timeout=0.05)), np.array([5.0, 5.0])
    session.robot.move(np.array([1.0, 1.0]), 0.0)
    assert "no map yet" in session.pilot.plan(goal).plan.message
    session.maps.edit(lambda source: replace(source, base=(np.array(ROOM, float),)))
    with ThreadPoolExecutor(2) as pool:
        pool.submit(session.build_map, 0.0)
        late = session.pilot.plan(goal).plan
        assert late.status is Status.NO_MAP
        assert "still being built after 0.05 s" in late.message
        session.robot.configure(SETTINGS)
        assert session.pilot.plan(goal, cancel=lambda: True).plan.status is Status.CANCELLED
        # The map is let through only once the request is seen to be waiting.
        assert session.pilot.plan(goal, cancel=go_on.set).plan.status is Status.OK
