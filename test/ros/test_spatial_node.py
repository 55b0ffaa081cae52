"""The node in three dimensions, over real DDS."""

import signal
import subprocess
import sys
import time
from pipes import dense, length

import numpy as np
import pytest
from ros_harness import GetPlan, MarkerArray, Path, pose
from std_msgs.msg import Float64, Header, UInt32

from tether_planner.demo.rov import cloud_message

ANGLES = np.linspace(0, 2 * np.pi, 40)
POST = np.array(
    [(0.3 * np.cos(a), 0.3 * np.sin(a), z) for a in ANGLES for z in np.arange(-4, 4, 0.05)]
)
LAP = [(-3, 0, 0), (0, 2, 0.5), (2, 0, 1), (0, -2, 1), (-2, -0.5, 1)]
WOUND = 6.35  # two tangents and an arc at 0.42 m, and the rise
SETTINGS = {"max_tether_length": 12, "robot_radius": 0.3, "max_speed": 1000}
SETTINGS |= {"module": "spatial.main", "bounds": [-5, -5, -2, 5, 5, 2]}


def at(point, frame="map"):
    message = pose(*point[:2], frame)
    message.pose.position.z = float(point[2])
    return message


def points_of(message):
    return np.array(
        [[getattr(each.pose.position, axis) for axis in "xyz"] for each in message.poses]
    )


def fly(node, corners, frame="map"):
    for x, y, z in dense(corners, 0.1):
        node.publish("pose", at((y, x, -z) if frame.endswith("_ned") else (x, y, z), frame))
        time.sleep(0.003)
    return points_of(
        node.latest("taut_tether", lambda m: np.allclose(points_of(m)[-1], corners[-1]))
    )


def show(node, points):
    node.publish("cloud", cloud_message(points, Header(frame_id="map")), latched=True)


def slack_is(node, expected):
    return node.latest("slack", lambda m: abs(m.data - expected) < 0.1, Float64)


def test_it_tracks_plans_and_resumes_in_a_cloud_that_grows(planner, tmp_path):
    node = planner(**SETTINGS, state_file=str(tmp_path / "state.json"))
    node.says("status", "no_map")
    show(node, POST[POST[:, 2] < -1.5])
    assert length(fly(node, LAP, "map_ned")) == pytest.approx(1.5, abs=0.01)
    show(node, POST)
    slack_is(node, 12 - WOUND)
    assert node.trigger("plan_home").success
    assert points_of(node.latest("path", lambda m: m.poses))[-1] == pytest.approx(LAP[0])
    assert node.latest("view/volume", lambda m: len(m.markers) > 1, MarkerArray).markers[1].points
    node.process.send_signal(signal.SIGINT)
    node.process.wait(30)

    node = planner(**SETTINGS | {"max_speed": 2}, state_file=str(tmp_path / "state.json"))
    show(node, POST)
    node.publish("pose", at((4, 4, 0)))
    node.says("message", "does not fit")
    node.publish("pose", at(LAP[-1]))
    slack_is(node, 12 - WOUND)
    assert node.trigger("reset_tether").success
    slack_is(node, 12 - 1.5)


def test_it_takes_a_measured_tether_a_choice_of_route_and_bad_input(planner):
    node = planner(**SETTINGS, anchor=[-3, 0, 0])
    show(node, POST)
    node.publish("tether", Path(poses=[at(each) for each in LAP[::-1]]))
    slack_is(node, 12 - WOUND)
    path = node.call(GetPlan, "get_plan", GetPlan.Request(goal=at((2, -1, -1)))).plan
    assert points_of(path)[[0, -1]] == pytest.approx(np.array([LAP[-1], (2, -1, -1)]))
    second = length(points_of(node.latest("routes/r2/tether", lambda m: m.poses)))
    node.latest("view/routes", lambda m: {"1", "2"} <= {e.text for e in m.markers}, MarkerArray)
    node.publish("tether_planner/choose_route", UInt32(data=2))
    node.latest("predicted_tether", lambda m: abs(length(points_of(m)) - second) < 0.05)
    node.publish("goal_pose", at((0.4, 0, 0)))
    node.says("status", "goal_blocked")
    node.publish("tether", Path(poses=[at((-3, 0, 0)), at((3, 0, 0))]))
    node.says("summary", "passes through a surface")
    show(node, np.full((3, 3), np.nan))
    node.says("summary", "no finite points")
    slack_is(node, 12 - WOUND)


def test_a_route_that_a_new_cloud_blocks_is_planned_again(planner):
    node = planner(**SETTINGS)
    show(node, POST + np.array([0, 3, 0]))
    fly(node, LAP[:1])
    node.publish("goal_pose", at((3, 0, 0)))
    node.latest("path", lambda m: m.poses and length(points_of(m)) == pytest.approx(6))
    show(node, POST)
    node.latest("path", lambda m: m.poses and length(points_of(m)) > 6.1)


def test_the_typed_services_answer(planner):
    srv = pytest.importorskip("tether_planner_msgs.srv")
    node = planner(**SETTINGS)
    show(node, POST)
    fly(node, LAP[:1])
    goals = [at((3, 0, 1)), at((0, 0.4, 0))]
    reply = node.call(srv.PlanRoutes, "plan_routes", srv.PlanRoutes.Request(goal=goals[0], k=2))
    assert [route.tether_length for route in reply.routes] == pytest.approx([6.14] * 2, abs=0.02)
    reply = node.call(srv.PlanGoals, "plan_goals", srv.PlanGoals.Request(goals=goals))
    assert [each.status for each in reply.results] == ["ok", "goal_blocked"]
    request = srv.PlanTour.Request(goals=goals[:1], return_home=True)
    assert [
        leg.tether_length < 0.01 for leg in node.call(srv.PlanTour, "plan_tour", request).legs
    ] == [False, True]


def test_the_demo_s_rov_inspects_the_frame_and_comes_home(planner):
    node = planner(module="spatial.main", max_tether_length=22, robot_radius=0.35, max_speed=20)
    command = [sys.executable, "-m", "tether_planner.demo.rov", "--ros-args", "-p", "speed:=12.0"]
    rov = subprocess.Popen(command, env=node.env)
    try:
        node.latest("slack", lambda m: m.data < 6, Float64)
        node.latest("slack", lambda m: m.data > 21.99, Float64)
        rov.send_signal(signal.SIGINT)
        assert rov.wait(30) == 0
    finally:
        rov.kill()
