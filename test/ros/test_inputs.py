"""Inputs and settings that are not quite what the node expects, over DDS."""

import importlib.util
import math

import numpy as np
import pytest
from ros_harness import grid, length, path, points_of, polygon_map, pose
from test_node import ABOVE, BOX, ROOM, about, cells, in_room

from tether_planner.session.typos import setting_warnings


@pytest.mark.parametrize(
    ("name", "meant"),
    [
        ("max_tether_lenght", "max_tether_length"),
        ("Robot-Radius", "robot_radius"),
        ("cable_length", "max_tether_length"),
        ("anchor.clearance", "clearance"),
        *((name, None) for name in ("use_sim_time", "speed", "odom_topic", "tether_margin")),
    ],
)
def test_a_name_that_is_nearly_ours_is_named(name, meant):
    warnings = setting_warnings([name, "max_tether_length"])
    assert warnings == [f"the parameter {name} is ignored; did you mean {meant}?"] * bool(meant)


def test_a_misspelt_length_warns_until_it_is_set(planner):
    from rcl_interfaces.srv import SetParameters
    from rclpy.parameter import Parameter

    node = planner(max_tether_lenght=5.0)
    node.says("summary", "max_tether_lenght is ignored; did you mean max_tether_length?")
    node.says("summary", "max_tether_length is not set")
    assert "max_tether_lenght" in node.log.read_text()
    length = Parameter("max_tether_length", value=5.0).to_parameter_msg()
    node.call(SetParameters, "set_parameters", SetParameters.Request(parameters=[length]))
    node.until(lambda: "is not set" not in node.report["summary"])


def test_a_pose_with_a_covariance_is_followed(planner):
    from geometry_msgs.msg import PoseWithCovarianceStamped

    def wrap(message):
        wrapped = PoseWithCovarianceStamped(header=message.header)
        wrapped.pose.pose = message.pose
        return wrapped

    node = in_room(planner, None)
    assert length(node.drive([(1, 1), (3, 1)], wrap=wrap)) == pytest.approx(2)


def test_every_quality_of_service_is_heard_and_a_wrong_type_is_named(planner):
    from nav_msgs.msg import Path
    from rclpy.qos import qos_profile_sensor_data

    node = planner(max_tether_length=12, guard_cmd_vel=True)
    node.publish("map", grid(cells(), 0.1))
    lossy = node.node.create_publisher(Path, "tether", qos_profile_sensor_data)
    node.until(lambda: lossy.publish(path([(1, 1), (1, 4)])) or "slack" in node.report)
    assert float(node.report["slack"]) == pytest.approx(9)
    assert "No messages will be received" not in node.log.read_text()

    for topic in ("payout", "cmd_vel_in"):
        wrong = node.node.create_publisher(type(pose(0, 0)), topic, 1)
        node.says("summary", f"{topic} is published as geometry_msgs/msg/PoseStamped, and must be")
        node.node.destroy_publisher(wrong)
    node.until(lambda: node.report["summary"] == "ok")


def test_a_keep_out_ring_turns_the_path_and_not_the_tether(planner):
    node, rings = planner(max_tether_length=12), polygon_map(ROOM, [BOX])
    rings.markers[1].ns = "keep_out"
    node.publish("polygon_map", rings, latched=True)
    node.publish("tether", path([(1, 5.5)]), latched=True)
    node.latest("taut_tether")
    assert length(node.get_plan(9, 5.5)) == pytest.approx(ABOVE, abs=1e-3)
    node.latest("predicted_tether", about(8))


@pytest.mark.parametrize(
    ("remaps", "maps", "updates"),
    [
        ((), "map", "map_updates"),
        (("map:=global/costmap",), "global/costmap", "global/costmap_updates"),
        (("map:=costmap", "map_updates:=patches"), "costmap", "patches"),
    ],
)
def test_every_update_of_a_burst_is_applied(planner, remaps, maps, updates):
    kind = pytest.importorskip("map_msgs.msg").OccupancyGridUpdate
    node = planner(*remaps, max_tether_length=12)
    node.publish(maps, grid(np.zeros((100, 100)), 0.1), latched=True)
    node.publish("tether", path([(1, 5.5)]), latched=True)
    node.latest("taut_tether")
    assert length(node.get_plan(9, 5.5)) == pytest.approx(8)
    for row in range(60):
        node.publish(updates, kind(x=40, y=row, width=20, height=1, data=[100] * 20))
    node.latest("path", about(ABOVE))
    assert not node.latest("routes/r2/path").poses  # a row that was lost would leave a way through
    node.publish(updates, kind(x=99, y=0, width=2, height=1, data=[100] * 2))
    node.says("summary", "does not fit the map of 100 by 100")


@pytest.mark.skipif(bool(importlib.util.find_spec("map_msgs")), reason="map_msgs is installed")
def test_updates_that_cannot_be_heard_are_warned_of(planner):
    node = planner("map:=costmap", max_tether_length=12)
    assert "map_updates is not heard; install or upgrade map_msgs" in node.log.read_text()
    node.says("status", "no_map")
    assert "map_updates" not in node.report["summary"]
    node.node.create_publisher(type(pose(0, 0)), "costmap_updates", 1)
    node.says("summary", "map_updates is not heard")


def test_tf_is_followed_face_down_in_depth_and_from_parent_to_parent(planner):
    tf2_ros = pytest.importorskip("tf2_ros")
    from geometry_msgs.msg import Quaternion, TransformStamped, Vector3

    def link(parent, child, x, y, z):
        message = TransformStamped(child_frame_id=child)
        message.header.frame_id, message.header.stamp = parent, node.node.get_clock().now().to_msg()
        message.transform.translation = Vector3(x=float(x), y=float(y), z=float(z))
        return message

    node = in_room(planner, None, pose_source="tf")
    ned, moving = link("map", "map_ned", 0, 0, 0), tf2_ros.TransformBroadcaster(node.node)
    ned.transform.rotation = Quaternion(x=0.5**0.5, y=0.5**0.5, z=0.0, w=0.0)
    fixed = tf2_ros.StaticTransformBroadcaster(node.node)
    fixed.sendTransform(ned)
    for parent, at, expected in (("map_ned", (2, 1, 0), 0), ("map", (1.25, 2, -3), 0.25)):
        node.until(
            lambda parent=parent, at=at, expected=expected: (
                moving.sendTransform(link(parent, "base_link", *at))
                or float(node.report.get("tether_length", math.nan)) == pytest.approx(expected)
            )
        )
    node.says("summary", "height differs by 3.00 m")
    node.publish("goal_pose", pose(1, 8, "map_ned"))
    end = node.latest("path", lambda message: message.poses)
    assert points_of(end)[-1] == pytest.approx([8, 1])
    assert end.poses[-1].pose.orientation.z == pytest.approx(0.5**0.5)  # north
