"""`cmd_vel_out`, which the node holds too, so that either process can stop the robot."""

from __future__ import annotations

from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.duration import Duration
from rclpy.node import Node

from tether_planner.driving.inertia import Command
from tether_planner.session.settings import Settings


class Output:
    """Make it at the start: a new publisher is not heard until the base has discovered it."""

    def __init__(self, node: Node, settings: Settings, topic: str = "cmd_vel_out") -> None:
        self._node, self._stamped = node, settings.enable_stamped_cmd_vel
        self.kind = TwistStamped if self._stamped else Twist
        self._publisher = node.create_publisher(self.kind, topic, 1)
        self.topic: str = self._publisher.topic_name
        self._last = self.kind()
        if self._stamped:
            self._last.header.frame_id = settings.robot_frame

    def _twist(self) -> Twist:
        return self._last.twist if self._stamped else self._last

    def read(self, message: Any) -> Command:
        """Return a message's command, and keep its other fields for `send`."""
        self._last = message
        twist = self._twist()
        return Command(complex(twist.linear.x, twist.linear.y), twist.angular.z)

    def send(self, command: Command) -> None:
        """Publish the last message with a command in place of its own."""
        twist = self._twist()
        twist.linear.x, twist.linear.y = command.velocity.real, command.velocity.imag
        twist.angular.z = command.turn
        self._publisher.publish(self._last)

    def overrule(self, command: Command) -> None:
        """Publish a command that nobody asked for. A stop is then one of all six axes."""
        if self._stamped:
            self._last.header.stamp = self._node.get_clock().now().to_msg()
        if command == Command():
            twist = self._twist()
            twist.linear.z = twist.angular.x = twist.angular.y = 0.0
        self.send(command)

    def halt(self) -> None:
        """Stop the robot for good, and wait until the base has heard."""
        self.overrule(Command())
        self._publisher.wait_for_all_acked(Duration(seconds=1))
