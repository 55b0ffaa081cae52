"""The guard's topics: `cmd_vel_in` to `cmd_vel_out`."""

from __future__ import annotations

from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.clock import Clock, ClockType
from rclpy.qos import QoSProfile, ReliabilityPolicy

from tether_planner.driving.brakes import PERIOD
from tether_planner.driving.inertia import Command
from tether_planner.ros.node import PlannerNode


class GuardTopics:
    """Runs beside the node, so that a command waits for none of its callbacks."""

    def __init__(self, planner: PlannerNode) -> None:
        self._planner, self._guard = planner, planner.session.guard
        self._stamped = planner.session.settings.enable_stamped_cmd_vel
        kind, node = TwistStamped if self._stamped else Twist, planner.aside("guard")
        self._last = kind()
        planner.expected["cmd_vel_in"] = f"geometry_msgs/msg/{kind.__name__}"
        self._publisher = node.create_publisher(kind, "cmd_vel_out", 1)
        # Best effort matches every publisher, and of a backlog only the newest command counts.
        qos = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
        node.create_subscription(kind, "cmd_vel_in", self._on_command, qos)
        node.create_timer(PERIOD, self._on_tick, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def _twist(self, message: Any) -> Twist:
        return message.twist if self._stamped else message

    def _publish(self, command: Command) -> None:
        twist = self._twist(self._last)
        twist.linear.x, twist.linear.y = command.velocity.real, command.velocity.imag
        twist.angular.z = command.turn
        self._publisher.publish(self._last)

    def _on_command(self, message: Any) -> None:
        self._last, twist, command = message, self._twist(message), Command()
        wanted = Command(complex(twist.linear.x, twist.linear.y), twist.angular.z)
        with self._planner.health.guard("cmd_vel_in"):  # a fault of the guard's own is a stop
            command = self._guard.take(wanted, self._planner.health.now())
        self._publish(command)

    def _on_tick(self) -> None:
        command: Command | None = Command()
        with self._planner.health.guard("guard"):
            command = self._guard.tick(self._planner.health.now())
        if command is not None:
            if self._stamped:
                self._last.header.stamp = self._planner.get_clock().now().to_msg()
            self._publish(command)
