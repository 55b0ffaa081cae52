"""A simulated robot for `demo:=true`. It publishes a map and its pose, and follows paths.

It takes each `tether_planner/path`, and on `~/path` any other that an executive prefers. It also
takes the planner's parameters, for the anchor and for its show.
"""

from __future__ import annotations

import contextlib
import math
from typing import Any

import shapely
from geometry_msgs.msg import PoseStamped, TransformStamped
from nav_msgs.msg import OccupancyGrid, Path
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import Header

from tether_planner.checks import as_length
from tether_planner.cover.tether import lift_tether
from tether_planner.demo.scene import ANCHOR, workshop
from tether_planner.demo.show import Show
from tether_planner.demo.spinning import spin
from tether_planner.demo.unicycle import PERIOD, Follower, Unicycle
from tether_planner.errors import TetherPlannerError
from tether_planner.geometry.world import World
from tether_planner.io.maps.map_server import load_map
from tether_planner.jit import xy
from tether_planner.ros.outputs import grid_message
from tether_planner.ros.parameters import declare_settings
from tether_planner.session.planar.maps import MapSource
from tether_planner.session.settings import Settings

_REACH = 1.0
"""A path that starts further away was planned for some other start."""


def _roomiest(world: World) -> tuple[float, float]:
    largest = max(world.free_space.geoms, key=shapely.area)
    return xy(shapely.get_coordinates(shapely.maximum_inscribed_circle(largest))[0])


class DemoRobot(Node):
    """Starts at the anchor, and pursues the newest path at up to `speed` m/s."""

    def __init__(self) -> None:
        super().__init__("demo_robot")

        def given(name: str, default: Any, description: str) -> Any:
            about = ParameterDescriptor(
                description=description, dynamic_typing=True, read_only=True
            )
            return self.declare_parameter(name, default, about).value

        self._speed = as_length(given("speed", 1.0, "m/s"), "speed", positive=True)
        file = given("map", "", "The YAML file of a map. Empty: the workshop")
        plays = given("show", False, "Whether to send goals that show what the planner is for")
        settings, grid = declare_settings(self, Settings), load_map(file) if file else workshop()
        anchor = settings.anchor or ANCHOR
        self._show: Show | None = None
        if file or plays:
            world = MapSource(grid).build(settings)
            assert world is not None
            anchor = settings.anchor or (_roomiest(world) if file else ANCHOR)
            self._show = Show(self, lift_tether(world, anchor=anchor), settings) if plays else None
        self._robot, self._frame = Unicycle(*anchor), settings.global_frame
        self._follower: Follower | None = None
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        message = grid_message(grid, Header(frame_id=self._frame))
        self.create_publisher(OccupancyGrid, "map", latched).publish(message)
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
        message.header.frame_id, message.header.stamp = self._frame, self.get_clock().now().to_msg()
        position, orientation = message.pose.position, message.pose.orientation
        position.x, position.y = robot.x, robot.y
        orientation.z, orientation.w = math.sin(robot.yaw / 2), math.cos(robot.yaw / 2)
        self._poses.publish(message)
        if self._show is not None:
            self._show.tick(is_driving=self._follower is not None and not self._follower.done)
        if self._tf is not None:
            link = TransformStamped(header=message.header, child_frame_id="base_link")
            link.transform.translation.x, link.transform.translation.y = robot.x, robot.y
            link.transform.rotation = orientation
            self._tf.sendTransform(link)


def main() -> None:
    """Run the robot until it is interrupted."""
    spin(DemoRobot)


if __name__ == "__main__":
    main()
