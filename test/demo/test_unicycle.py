"""The simulated robot's kinematics and its follower, which need no ROS."""

import math

import numpy as np
import pytest
from oracle import length
from scenes import random_scene

from tether_planner import Limits, TetherPlannerError, plan_routes
from tether_planner.demo.unicycle import ARRIVED, PERIOD, Follower, Unicycle, track


def drive(path, speed=1.0, yaw=0.0):
    follower = Follower(path, speed)
    states = track(Unicycle(*path[0], yaw), follower, 600)
    points = [(state.x, state.y) for state in states]
    assert follower.done
    assert math.dist(points[-1], path[-1]) <= ARRIVED
    return states, points


def test_it_keeps_to_its_speed_and_its_accelerations_and_never_slides():
    states, points = drive([[0, 0], [4, 0], [4, 3], [0, 0.5]], speed=1.5, yaw=3)
    speeds, rates, yaws = np.array([(each.speed, each.turn_rate, each.yaw) for each in states]).T
    assert (speeds.min(), speeds.max()) == (0, pytest.approx(1.5))
    assert abs(np.diff(speeds)).max() <= 2.5 * PERIOD + 1e-9
    assert abs(np.diff(rates)).max() <= 3.2 * PERIOD + 1e-9
    assert abs(rates).max() <= 1.8 + 1e-9
    sideways = (np.diff(np.array(points) @ [1, 1j]) * np.exp(-1j * yaws[1:])).imag
    assert abs(sideways).max() < 0.004


@pytest.mark.parametrize("speed", [0.5, 3.0])
@pytest.mark.parametrize("radius", [0.2, 1.0])
def test_it_drives_every_loop_of_a_path_that_ends_where_it_began(radius, speed):
    angles = np.linspace(0, 3 * math.tau, 300)
    _, points = drive(radius * np.c_[np.cos(angles), np.sin(angles)], speed)
    assert np.unwrap(np.angle(np.array(points) @ [1, 1j]))[-1] == pytest.approx(angles[-1], abs=0.1)


def test_it_does_not_stop_where_a_path_passes_its_own_end():
    _, points = drive([[0, 0], [3, 0], [3, 2], [1, 2], [1, 0]])
    assert length(points) > 8


@pytest.mark.parametrize("path", [[[1, 1]], [[1, 1], [1, 1]], [[1, 1], [0.97, 1]]])
def test_it_takes_the_shortest_of_paths(path):
    assert length(drive(path)[1]) < 0.04


@pytest.mark.parametrize("path", [[[0, 0], [math.nan, 1]], [[0, 0], [1e7, 0]]])
def test_a_path_that_cannot_be_driven_is_refused(path):
    with pytest.raises(TetherPlannerError, match="path"):
        Follower(path, 1.0)


@pytest.mark.parametrize(("clearance", "speed"), [(0.0, 1.0), (0.0, 3.0), (0.3, 0.5)])
@pytest.mark.parametrize("seed", range(10))
def test_it_ends_in_the_planned_class_and_with_clearance_touches_nothing(seed, clearance, speed):
    scene = random_scene(seed, 0.2)
    plan = plan_routes(scene.tether, scene.goal, Limits(30), k=3, clearance=clearance, heading=0.0)
    for route in plan.routes:
        _, points = drive(route.path, speed)
        assert scene.oracle.same_class([*scene.line, *points, scene.goal], route.tether)
        least = 0.2 if scene.oracle.clearance(route.path) > 0.24 else 0
        assert scene.oracle.clearance(points) > least
