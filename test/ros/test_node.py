"""The node's standard interfaces, over DDS from another process."""

import itertools
import json
import math
import subprocess
import sys

import numpy as np
import pytest
import shapely
from ros_harness import grid, length, path, points_of, polygon_map, pose
from visualization_msgs.msg import MarkerArray

ROOM = [[0, 0], [10, 0], [10, 10], [0, 10]]
BOX = [[4, 4], [6, 4], [6, 6], [4, 6]]
OVER = [[1, 5.5], [5, 8], [9, 5.5]]
ABOVE, BELOW = 2 + 2 * math.hypot(3, 0.5), 2 + 2 * math.hypot(3, 1.5)


def cells():
    data = np.zeros((100, 100), np.int8)
    data[40:60, 40:60] = 100
    return data


def about(value):
    return lambda message: length(message) == pytest.approx(value)


def in_room(start, tether=((1, 5.5),), **parameters):
    node = start(**{"max_tether_length": 12} | parameters)
    node.publish("polygon_map", polygon_map(ROOM, [BOX]), latched=True)
    if tether:
        node.publish("tether", path(tether), latched=True)
        node.latest("taut_tether")
    return node


def test_a_slack_cable_is_published_drawn_and_planned_round(planner):
    node = in_room(planner, [[1, 1]], slack_cable=True, robot_radius=0.2, max_tether_length=20)
    node.drive([[1, 1], [9, 1], [9, 3], [5, 3]])
    lying = points_of(node.latest("lying_tether", lambda m: abs(points_of(m)[-1, 0] - 5) < 1e-6))
    assert lying[:, 0].max() > 6.5
    node.latest("markers", lambda m: "lying_tether" in [each.ns for each in m.markers], MarkerArray)
    route = shapely.LineString(points_of(node.get_plan(4, 0.4)))
    assert route.distance(shapely.LineString(lying[(lying[:, 0] > 2) & (lying[:, 1] < 2)])) > 0.2


def test_plans_on_a_volatile_grid_and_then_on_polygons(planner):
    node = planner(max_tether_length=12)
    assert not node.get_plan(9, 5.5).poses
    node.says("status", "no_map")
    node.publish("map", grid(cells(), 0.1))
    node.says("summary", "tether is not known")
    node.publish("tether", path([[1, 5.5]]))
    node.latest("taut_tether")

    goal = pose(9, 5.5)
    goal.pose.orientation.z, goal.pose.orientation.w = 1.0, 0.0
    node.publish("goal_pose", goal)
    best = node.latest("path", about(ABOVE))
    assert best.header.frame_id == best.poses[3].header.frame_id == "map"
    assert np.hypot(*np.diff(points_of(best), axis=0).T).max() <= 0.05 + 1e-9
    assert best.poses[0].pose.orientation.z == pytest.approx(math.sin(math.atan2(0.5, 3) / 2))
    assert abs(best.poses[-1].pose.orientation.z) == pytest.approx(1)
    node.latest("predicted_tether", about(ABOVE))
    node.latest("routes/r2/path", about(BELOW))
    node.latest("routes/r2/tether", about(BELOW))
    assert not node.latest("routes/r3/path").poses
    assert node.trigger("rebuild").message.endswith("triangles, complete")

    node.publish("polygon_map", polygon_map(ROOM, [[[4, 4], [6, 4], [6, 11], [4, 11]]]))
    node.latest("path", about(BELOW))  # the old route is blocked, so it is planned again
    node.latest("routes/r2/path", lambda message: not message.poses)
    assert not node.get_plan(5, 5).poses
    node.says("status", "goal_blocked")
    node.latest("path", lambda message: not message.poses)


def test_get_plan_honours_tolerance_and_start(planner):
    node = in_room(planner, max_tether_length=9)
    assert points_of(node.get_plan(4.2, 5.5, tolerance=0.3))[-1] == pytest.approx([4, 5.5])
    assert not node.get_plan(4.4, 5.5, tolerance=0.3).poses
    assert length(node.get_plan(2, 1, start=pose(2, 9))) == pytest.approx(8)
    assert not node.get_plan(10, 0).poses
    node.says("status", "tether_too_short")
    node.says("message", "10.548")


def test_bad_input_is_named_and_changes_nothing(planner):
    from geometry_msgs.msg import Point32, PolygonInstanceStamped
    from rcl_interfaces.srv import SetParameters
    from rclpy.parameter import Parameter

    node = in_room(planner, OVER)
    short, crossed = grid(cells(), 0.1), PolygonInstanceStamped()
    short.info.width = 99
    crossed.polygon.polygon.points = [
        Point32(x=x, y=y) for x, y in [(1.0, 1.0), (2.0, 2.0), (2.0, 1.0), (1.0, 2.0)]
    ]
    for topic, message, status, cause in [
        ("map", short, "bad_input", "99 by 100"),
        ("tether", path([[1, 5], [9, 5]]), "bad_tether", "(5.000, 5.000)"),
        ("pose", pose(math.nan, 0), "bad_input", "finite"),
        ("goal_pose", pose(1, 1, "odom"), "bad_frame", "'odom'"),
        ("obstacle", crossed, "bad_input", "crosses itself"),
    ]:
        node.publish(topic, message)
        node.says("message", cause)
        assert node.report["status"] == status

    def accepts(name, value):
        request = SetParameters.Request(
            parameters=[Parameter(name, value=value).to_parameter_msg()]
        )
        return node.call(SetParameters, "set_parameters", request).results[0].successful

    assert not accepts("max_tether_length", -1)
    assert not accepts("rank_by", "beauty")
    assert length(node.get_plan(1, 5.5)) == pytest.approx(ABOVE)
    assert accepts("robot_radius", 1)
    node.until(lambda: length(node.get_plan(1, 5.5)) > ABOVE + 0.3)


def test_a_driven_obstacle_is_closed_and_the_log_says_so(planner):
    from geometry_msgs.msg import Point32, PolygonInstanceStamped

    node, driven = in_room(planner), PolygonInstanceStamped()
    corners = [(1.95, 5.0), (3.0, 5.0), (3.0, 7.0), (2.0, 7.0), (2.0, 4.95)]
    driven.polygon.polygon.points = [Point32(x=x, y=y) for x, y in corners]
    node.publish("obstacle", driven)
    node.until(lambda: "obstacles[1] overlaps itself near (2.000, 5.000)" in node.log.read_text())
    assert length(node.get_plan(3.5, 5.5)) == pytest.approx(math.hypot(1, 0.5) + 1 + 0.5**0.5)


@pytest.mark.parametrize("source", ["pose", "amcl_pose", "odom"])
def test_tracks_a_winding_drive_and_goes_home(planner, source):
    from geometry_msgs.msg import PoseWithCovarianceStamped
    from nav_msgs.msg import Odometry
    from std_msgs.msg import Float64

    def wrap(message):
        if source == "pose":
            return message
        outer = (Odometry if source == "odom" else PoseWithCovarianceStamped)(header=message.header)
        outer.pose.pose = message.pose
        return outer

    node = in_room(planner, None, pose_source=source, anchor=[1, 5], max_tether_length=11)
    wound = math.hypot(3, 1) + 4 + math.hypot(3, 1)
    assert length(
        node.drive([[1, 5], [3, 7], [7, 7], [7, 3], [3, 3]], source, wrap)
    ) == pytest.approx(wound)
    node.latest("slack", lambda message: message.data == pytest.approx(11 - wound), Float64)
    node.says("summary", "slack is low")
    assert node.trigger("plan_home").success
    node.latest("path", about(wound))
    assert node.trigger("reset_tether").success
    node.latest("taut_tether", about(math.hypot(2, 2)))


def test_warns_of_a_left_class_a_jump_and_silence(planner):
    node = in_room(planner, stale_after=1, max_tether_length=30)
    node.get_plan(9, 5.5)
    node.drive([[1, 5.5], [3, 3], [7, 3], [8, 6]])
    node.says("summary", "left the class")
    node.says("summary", "stale")
    assert node.report["class_in_doubt"] == "False"
    node.publish("pose", pose(7, 5, stamp=100))
    node.publish("pose", pose(3, 5, stamp=100.02))
    node.says("summary", "in doubt")


def test_an_obstacle_holds_the_cable_once_it_has_lasted_and_a_reel_is_heard(planner):
    from geometry_msgs.msg import Point32, PolygonInstanceStamped
    from rosgraph_msgs.msg import Clock
    from std_msgs.msg import Float64
    from visualization_msgs.msg import MarkerArray

    messages = pytest.importorskip("tether_planner_msgs.msg")

    def state(condition):
        return node.latest("state", condition, messages.TetherState)

    def at(second):
        node.publish("/clock", Clock(clock=pose(0, 0, stamp=second).header.stamp))

    crate = [[4, 4], [4.5, 4], [4.5, 4.5], [4, 4.5]]
    caught = math.hypot(3, 1.5) + 0.5 + math.hypot(4.5, 1.5)
    node = planner(max_tether_length=20, use_sim_time=True)
    at(100)
    node.publish("polygon_map", polygon_map(ROOM, []), latched=True)
    node.drive([[1, 5.5], [2, 2]])
    obstacle = PolygonInstanceStamped()
    obstacle.polygon.polygon.points = [Point32(x=float(x), y=float(y)) for x, y in crate]
    node.publish("obstacle", obstacle)
    node.until(lambda: not node.get_plan(4.2, 4.2).poses)
    assert length(node.drive([[2, 2], [8, 2], [9, 5.5]])) == pytest.approx(8)
    at(102)
    unsure = state(lambda message: message.length_max == pytest.approx(caught))
    assert (unsure.length_min, unsure.slack) == pytest.approx((8, 20 - caught))
    assert "just come" in unsure.doubt
    node.latest("slack", lambda message: message.data == pytest.approx(20 - caught), Float64)
    node.says("tether_length_max", str(caught)[:5])
    node.latest(
        "markers", lambda m: "rival_tethers" in {each.ns for each in m.markers}, MarkerArray
    )

    at(112)
    assert state(lambda message: not message.doubt).length == pytest.approx(caught)
    node.publish("payout", Float64(data=3.0))
    node.says("summary", "the reel has 3.00 m out")
    node.publish("obstacle", PolygonInstanceStamped())
    clock = itertools.count(113)
    node.until(lambda: at(next(clock)) or about(8)(node.latest("taut_tether")))


def test_amcl_poses_are_taken_in_order(planner):
    from geometry_msgs.msg import PoseWithCovarianceStamped
    from rclpy.qos import DurabilityPolicy, QoSProfile

    node = in_room(planner, None, pose_source="amcl_pose", max_tether_length=40)
    qos = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    publisher = node.node.create_publisher(PoseWithCovarianceStamped, "amcl_pose", qos)

    def send(x):
        message = PoseWithCovarianceStamped()
        message.pose.pose = pose(x, 1).pose
        publisher.publish(message)

    send(1)
    node.latest("taut_tether")
    node.until(lambda: publisher.get_subscription_count() == 2)
    for burst in range(5):
        for step in range(1, 11):
            send(1 + burst + step / 10)
        node.latest("taut_tether", about(burst + 1))
    node.says("summary", "stale")
    assert length(node.latest("taut_tether")) == pytest.approx(5)


def test_plans_answer_from_whole_maps_while_maps_change(planner):
    from nav_msgs.srv import GetPlan

    node = in_room(planner)
    maps = [grid(cells(), 0.1), grid(np.zeros((120, 120)), 0.1, (-1, -1))]
    calls = []
    for turn in range(20):
        node.publish("map", maps[turn % 2])
        calls.append(node.send(GetPlan, "get_plan", GetPlan.Request(goal=pose(9, 5.5))))
        if turn % 4 == 3:
            node.result(calls[-1])
    assert {round(length(node.result(call).plan), 6) for call in calls} <= {8, round(ABOVE, 6)}
    node.until(lambda: length(node.get_plan(9, 5.5)) == pytest.approx(8))


def test_resumes_after_kill_and_keeps_a_corrupt_file(planner, tmp_path):
    file = tmp_path / "state.json"
    node = in_room(planner, None, state_file=str(file))
    node.drive([[1, 5.5], [2, 2], [8, 2], [9, 5.5]])
    node.until(lambda: file.exists() and json.loads(file.read_text())["trail"][-1] == [9, 5.5])
    node.process.kill()
    node.process.wait()

    node, saved = in_room(planner, None, state_file=str(file)), file.read_text()
    node.publish("pose", pose(1, 1))
    node.says("summary", "does not fit")
    assert file.read_text() == saved
    node.publish("pose", pose(9, 5.5))
    node.latest("taut_tether", about(BELOW))
    node.process.kill()
    node.process.wait()

    file.write_text(saved[:50])
    node = in_room(planner, None, state_file=str(file))
    node.publish("pose", pose(9, 5.5))
    node.says("summary", "cannot be used")
    assert not node.get_plan(9, 9).poses
    assert node.trigger("reset_tether").success
    assert (tmp_path / "state.json.kept-1").read_text() == saved[:50]
    assert length(node.get_plan(9, 9)) == pytest.approx(3.5)


def test_simulated_time_may_jump_back(planner):
    from rosgraph_msgs.msg import Clock

    node = in_room(planner, use_sim_time=True)
    for second, x in ((500, 1.2), (3, 1.4)):
        node.publish("/clock", Clock(clock=pose(0, 0, stamp=second).header.stamp))
        node.until(lambda second=second: node.get_plan(2, 2).header.stamp.sec == second)
        node.publish("pose", pose(x, 5.5, stamp=second))
        node.latest("taut_tether", about(x - 1))
    node.publish("/clock", Clock(clock=pose(0, 0, stamp=20).header.stamp))
    node.says("summary", "stale")


def test_publishes_reach_for_a_subscriber(planner):
    from nav_msgs.msg import OccupancyGrid

    node = in_room(planner, [[2, 2]], max_tether_length=1.5)
    reach = node.latest("reachable", kind=OccupancyGrid)
    area = (np.array(reach.data) == 100).sum() * reach.info.resolution**2
    assert area == pytest.approx(math.pi * 1.5**2, rel=0.03)


def test_follows_tf_and_transforms_goals(planner):
    tf2_ros = pytest.importorskip("tf2_ros")
    from geometry_msgs.msg import TransformStamped

    def shift(parent, child, x, y):
        message = TransformStamped(child_frame_id=child)
        message.header.frame_id, message.header.stamp = parent, node.node.get_clock().now().to_msg()
        message.transform.translation.x, message.transform.translation.y = float(x), float(y)
        return message

    node = in_room(planner, None, pose_source="tf")
    fixed, moving = (
        tf2_ros.StaticTransformBroadcaster(node.node),
        tf2_ros.TransformBroadcaster(node.node),
    )
    fixed.sendTransform(shift("map", "odom", 1, 5))
    for y, expected in ((0.5, "0.0"), (0.75, "0.25")):
        node.until(
            lambda y=y, expected=expected: (
                moving.sendTransform(shift("odom", "base_link", 0, y))
                or node.report.get("tether_length") == expected
            )
        )
    node.publish("goal_pose", pose(8, 0.5, "odom"))
    assert points_of(node.latest("path", lambda message: message.poses))[-1] == pytest.approx(
        [9, 5.5]
    )
    node.publish("goal_pose", pose(8, 0.5, "moon"))
    node.says("message", "'moon' to 'map'")


def test_a_bad_parameter_stops_the_start_with_its_name():
    command = [
        sys.executable,
        "-m",
        "tether_planner.ros.main",
        "--ros-args",
        "-p",
        "robot_radius:=-1",
    ]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600, check=False)
    assert done.returncode == 2
    assert "robot_radius must be 0 or more" in done.stderr


def test_a_doubt_and_a_refusal_are_logged_once_with_their_remedy(planner):
    node = in_room(planner, max_tether_length=11.0)
    node.publish("tether", path([[1, 5], [3.5, 5]]))
    node.latest("taut_tether", about(2.5))
    node.publish("pose", pose(6.5, 5.1))
    node.says("summary", "in doubt")
    for x in range(10):
        assert not node.get_plan(5, 5 + x / 100).poses
        assert node.get_plan(7, 5 + x / 100).poses
    log = node.log.read_text()
    assert (log.count("in doubt"), log.count("~/reset_tether")) == (1, 1)
    assert log.count("goal_blocked") == 1
