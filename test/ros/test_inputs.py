"""Inputs and settings that are not quite what the node expects, over DDS."""

import pytest
from ros_harness import grid, length, path, pose
from test_node import cells, in_room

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
