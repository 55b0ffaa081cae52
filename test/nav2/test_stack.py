"""What else goes through the real Nav2: refusals, tours, chosen routes and other set-ups."""

import math
import os
import re
import signal
from pathlib import Path

import pytest
import yaml
from oracle import length
from ros_harness import path, points_of, pose
from rover import taut_lengths

MANUAL = Path(__file__).parents[2] / "docs/nav2.md"
GO_HOME = re.search(r"(?s)## Go home\s+```sh(.*?)```", MANUAL.read_text())[1].strip()
ROUND_A_PILLAR = [(-0.55, -0.55), (-0.55, 0.55), (-1.7, 0.55), (-2.0, -0.5)]


def cable(stack):
    return length(stack.oracle.taut([*stack.rover.trail, stack.rover.xy]))


@pytest.mark.parametrize("controller", ["rpp", "mppi"])
def test_a_short_cable_is_never_overrun(site, controller):
    stack = site("depot", controller, max_tether_length=2.0).bring_up()
    from nav2_msgs.action import DriveOnHeading, FollowPath, NavigateThroughPoses
    from stack import ABORTED, SUCCEEDED

    for near, far in [((15.9, 8.4), (17.2, 9.0)), ((14.0, 10.5), (10.0, 6.0))]:
        assert stack.navigate(near).status == SUCCEEDED
        stood = stack.rover.xy, stack.rover.yaw
        assert stack.navigate(far).status == ABORTED
        poses = [pose(*far), pose(*near)]
        assert (
            stack.act(NavigateThroughPoses, "navigate_through_poses", poses=poses).status == ABORTED
        )
        assert math.dist(stack.rover.xy, stood[0]) < 0.01
        assert stack.rover.yaw == pytest.approx(stood[1], abs=0.1)
    assert "needs a tether of" in stack.log
    assert not re.search("Running (spin|backup)", stack.log)

    reckless = path([stack.rover.xy, (12.0, 9.0)])
    refused = stack.act(FollowPath, "tether_planner/follow_path", path=reckless).result
    assert refused.error_code == FollowPath.Result.INVALID_PATH
    assert "tether_too_short" in refused.error_msg

    assert stack.navigate((13.5, 9.0, math.pi)).status == SUCCEEDED
    blind = DriveOnHeading.Goal(speed=0.4)
    blind.target.x, blind.time_allowance.sec = 2.0, 6
    assert stack.finish(stack.send(DriveOnHeading, "drive_on_heading", blind)).status == ABORTED
    assert cable(stack) > 1.7
    assert "the robot is home" in stack.shell(GO_HOME)
    assert cable(stack) < 0.5
    assert max(taut_lengths(stack.oracle, stack.rover.trail)) <= 2
    assert min(stack.slacks) >= 0


def test_a_tour_a_chosen_route_and_a_cancel_in_a_namespace(site):
    stack = site("tb3_sandbox", "rpp", "rover", max_tether_length=9.0, rank_by="path").bring_up()
    from nav2_msgs.action import ComputePathToPose, FollowPath, NavigateThroughPoses, NavigateToPose
    from stack import CANCELED, SUCCEEDED

    assert "for a cable of 9 m and a robot of radius 0.22 m" in stack.log
    assert stack.node.count_subscribers("/rover/cmd_vel") == 1
    senders = {each.node_name for each in stack.node.get_publishers_info_by_topic("/rover/cmd_vel")}
    assert senders == {"tether_planner_guard", "tether_planner"}
    for topic, names in (
        ("cmd_vel_in", {"collision_monitor", "docking_server"}),
        ("cmd_vel_nav", {"controller_server", "behavior_server"}),
    ):
        found = stack.node.get_publishers_info_by_topic(f"/rover/{topic}")
        assert {each.node_name for each in found} - {"following_server"} == names
    assert "round the guard" not in stack.log

    poses = [pose(*each) for each in ROUND_A_PILLAR]
    assert (
        stack.act(NavigateThroughPoses, "navigate_through_poses", poses=poses).status == SUCCEEDED
    )
    assert cable(stack) > 2.3

    # The way home starts at its own end, and is given once.
    home = stack.act(ComputePathToPose, "tether_planner/compute_path_home").result.path
    assert math.dist(*points_of(home)[[0, -1]]) < 0.4
    assert stack.act(FollowPath, "tether_planner/follow_path", path=home).status == SUCCEEDED
    assert cable(stack) < 0.5

    going = stack.send(
        NavigateToPose, "navigate_to_pose", NavigateToPose.Goal(pose=pose(1.7, -0.55))
    )
    stack.until(lambda: stack.rover.xy[0] > -1.2)
    going.cancel_goal_async()
    assert stack.finish(going).status == CANCELED
    stack.wait(2)
    assert stack.rover.xy[0] < -0.4


def test_going_home_ends_any_other_goal_with_two_goal_checkers_and_no_composition(site):
    stack = site("depot", "rpp", "rover", max_tether_length=8.0)
    from nav2_msgs.action import FollowWaypoints, NavigateThroughPoses, NavigateToPose
    from stack import CANCELED

    values = yaml.safe_load(stack.params_file.read_text())
    controller = values["controller_server"]["ros__parameters"]
    for kind in ("goal_checker", "progress_checker"):
        controller["second_" + kind] = dict(controller[controller[f"{kind}_plugins"][0]])
        controller[f"{kind}_plugins"].append("second_" + kind)
    controller["FollowPath"]["desired_linear_vel"] = 0.25
    stack.params_file.write_text(yaml.safe_dump(values))
    files = f"params_file:={stack.params_file}", f"map:={stack.map_file}"
    stack.launch(
        "tether_planner", "nav2.launch.py", *files, "namespace:=rover", "use_composition:=False"
    )
    stack.until_active()
    assert stack.node.count_publishers("/rover/cmd_vel") == 2

    go_home, far = f"{GO_HOME} --ros-args -r __ns:=/rover", pose(8.0, 9.0)
    for kind, name, fields in (
        (NavigateToPose, "navigate_to_pose", {"pose": far}),
        (NavigateThroughPoses, "navigate_through_poses", {"poses": [pose(12.0, 9.0), far]}),
        (FollowWaypoints, "follow_waypoints", {"poses": [far, pose(12.0, 9.0)]}),
    ):
        going = stack.send(kind, name, kind.Goal(**fields))
        ended = going.get_result_async()
        stack.until(lambda: stack.rover.xy[0] < 13.0)  # 1.5 m from the anchor
        said = stack.shell(go_home)
        assert f"cancelled the goal of {name}" in said
        assert "the robot is home" in said
        assert ended.result().status == CANCELED
        assert cable(stack) < 0.75

    stack.navigate((12.0, 9.0, math.pi))
    interrupt = "grep -m1 'going home' && kill -INT 0; cat"
    said = stack.shell(f"trap : INT; {go_home} 2>&1 | (trap '' INT; {interrupt})")
    assert "interrupted before the robot was home" in said
    stack.until(lambda: stack.rover.velocity == stack.rover.turn == 0)
    assert cable(stack) > 1.5


def test_standing_in_for_the_planner_server(site):
    stack = site("tb3_sandbox", "rpp", max_tether_length=6.0, robot_radius=0.22, clearance=0.3)
    from nav2_msgs.action import ComputePathToPose, FollowPath
    from stack import ABORTED, BRINGUP, SUCCEEDED

    # The steps of docs/nav2.md, on a copy of Nav2's own launch file.
    text = (BRINGUP / "launch/navigation_launch.py").read_text()
    text = re.sub(r" *'planner_server',\n(?= *'route)", "", text)
    text = re.sub(r"(?s)\w*Node\(\s*package='nav2_planner'.*?remappings,\s*\),", "", text)
    assert "planner_server" not in text
    (launch := stack.folder / "navigation_launch.py").write_text(text)
    values = yaml.safe_load(stack.params_file.read_text())
    values["tether_planner"]["ros__parameters"] |= {"serve_nav2": True, "pose_source": "tf"}
    values["bt_navigator"]["ros__parameters"] |= {
        "default_nav_to_pose_bt_xml": stack.tree("to_pose"),
        "default_nav_through_poses_bt_xml": stack.tree("through_poses"),
        "default_server_timeout": 1000,
        "wait_for_service_timeout": 300000,
    }
    stack.params_file.write_text(yaml.safe_dump(values))
    file = f"params_file:={stack.params_file}"
    stack.launch("nav2_bringup", "localization_launch.py", file, f"map:={stack.map_file}")
    stack.launch(launch, file)
    stack.launch("tether_planner", "planner.launch.py", file)
    stack.until_active()

    assert stack.act(
        ComputePathToPose, "compute_path_to_pose", goal=pose(0.55, 0.55)
    ).result.path.poses
    assert stack.navigate((0.55, 0.55)).status == SUCCEEDED
    assert stack.navigate((9.0, 9.0)).status == ABORTED
    assert "the robot is home" in stack.shell(GO_HOME)
    assert cable(stack) < 0.5

    # With no guard, only the planner can stop the controller as it ends.
    far = stack.act(ComputePathToPose, "compute_path_to_pose", goal=pose(1.7, -0.55)).result.path
    stack.send(FollowPath, "tether_planner/follow_path", FollowPath.Goal(path=far))
    stack.until(lambda: stack.rover.xy[0] > -1.6)
    os.killpg(stack.processes[2].pid, signal.SIGINT)
    stack.until(lambda: stack.rover.velocity == stack.rover.turn == 0)
    assert stack.rover.xy[0] < 0.5


def test_an_operator_s_route_is_kept_through_replanning_and_a_service_drives_home(site):
    stack = site("tb3_sandbox", "rpp", "rover", max_tether_length=9.0).bring_up()
    from nav2_msgs.action import NavigateToPose
    from nav_msgs.msg import Path as PathMessage
    from stack import SUCCEEDED
    from std_msgs.msg import UInt32
    from std_srvs.srv import Trigger

    choice, thirds = stack.node.create_publisher(UInt32, "tether_planner/choose_route", 1), []
    stack._listen(PathMessage, "routes/r3/tether", lambda each: thirds.append(points_of(each)))
    goal = NavigateToPose.Goal(pose=pose(0.55, 0.55))
    going = stack.send(NavigateToPose, "navigate_to_pose", goal)
    third = stack.until(lambda: thirds and len(thirds[-1]) and thirds[-1].tolist())
    choice.publish(UInt32(data=3))
    assert stack.finish(going).status == SUCCEEDED
    assert stack.oracle.word([*stack.rover.trail, third[-1]]) == stack.oracle.word(third)

    home = stack.node.create_client(Trigger, "tether_planner/go_home")
    stack.until(home.service_is_ready)
    home.call_async(Trigger.Request())
    stack.until(lambda: "the robot is home" in stack.log, 120, every=0.5)
    assert cable(stack) < 0.75
