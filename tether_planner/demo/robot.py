"""A simulated robot for `demo:=true`. It publishes a map and its pose, and follows paths.

It takes each `tether_planner/path`, and on `~/path` any other that an executive prefers.
"""

from __future__ import annotations

import contextlib
import math
import signal

import rclpy
from geometry_msgs.msg import PoseStamped, TransformStamped
from nav_msgs.msg import OccupancyGrid, Path
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.signals import SignalHandlerOptions

from tether_planner.checks import as_length
from tether_planner.demo.scene import ANCHOR, FRAME, workshop_message
from tether_planner.demo.unicycle import PERIOD, Follower, Unicycle
from tether_planner.errors import TetherPlannerError

_REACH = 1.0
"""A path that starts further away was planned for some other start."""


class DemoRobot(Node):
    """Starts at the anchor, and pursues the newest path at up to `speed` m/s."""

    def __init__(self) -> None:
        super().__init__("demo_robot")
        about = ParameterDescriptor(description="m/s", dynamic_typing=True, read_only=True)
        speed = self.declare_parameter("speed", 1.0, about).value
        self._speed, self._robot = as_length(speed, "speed", positive=True), Unicycle(*ANCHOR)
        self._follower: Follower | None = None
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self.create_publisher(OccupancyGrid, "map", latched).publish(workshop_message())
        self._poses = self.create_publisher(PoseStamped, "pose", 100)
        for topic in ("tether_planner/path", "~/path"):
            self.create_subscription(Path, topic, self._follow, latched)
        self._tf = None
        with contextlib.suppress(ImportError):  # only RViz needs TF, and it brings tf2_ros along
            from tf2_ros import TransformBroadcaster

            self._tf = TransformBroadcaster(self)
        self.create_timer(PERIOD, self._tick)

    def _follow(self, path: Path) -> None:
        points = [(pose.pose.position.x, pose.pose.position.y) for pose in path.poses]
        if points and not math.dist(points[0], (self._robot.x, self._robot.y)) <= _REACH:
            self.get_logger().warning("ignoring a path that does not start at the robot")
            return
        try:
            self._follower = Follower(points, self._speed) if points else None
        except TetherPlannerError as error:
            self.get_logger().warning(f"ignoring a path: {error.message}")

    def _tick(self) -> None:
        command = self._follower.command(self._robot) if self._follower else (0.0, 0.0)
        self._robot = robot = self._robot.driven(*command)
        message = PoseStamped()
        message.header.frame_id, message.header.stamp = FRAME, self.get_clock().now().to_msg()
        position, orientation = message.pose.position, message.pose.orientation
        position.x, position.y = robot.x, robot.y
        orientation.z, orientation.w = math.sin(robot.yaw / 2), math.cos(robot.yaw / 2)
        self._poses.publish(message)
        if self._tf is not None:
            link = TransformStamped(header=message.header, child_frame_id="base_link")
            link.transform.translation.x, link.transform.translation.y = robot.x, robot.y
            link.transform.rotation = orientation
            self._tf.sendTransform(link)


def main() -> None:
    """Run the robot until it is interrupted."""
    # A flag, since Ctrl-C arrives twice under `ros2 launch` and must not interrupt the shutdown.
    stop: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda received, _: stop.append(received))
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        robot = DemoRobot()
        while not stop:
            rclpy.spin_once(robot, timeout_sec=0.2)
        robot.destroy_node()
    except TetherPlannerError as error:
        raise SystemExit(f"demo_robot: {error.message}") from None
    finally:
        rclpy.try_shutdown()


if __name__ == "__main__":
    main()
