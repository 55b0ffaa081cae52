"""The guard's process: `cmd_vel_in` to `cmd_vel_out`, for as long as the node lives."""

from __future__ import annotations

import contextlib
import gc
import sys
import threading
import time
import traceback
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any

import rclpy
from geometry_msgs.msg import Twist, TwistStamped
from rclpy.clock import Clock, ClockType
from rclpy.duration import Duration
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions

from tether_planner.driving import foresight
from tether_planner.driving.brakes import PERIOD
from tether_planner.driving.inertia import Command
from tether_planner.ros.guard.channel import Receiver
from tether_planner.session.guard import Guard, Intervention


class _Topics:
    def __init__(self, node: Node, guard: Guard) -> None:
        self._node, self._guard = node, guard
        self._stamped = guard.situation.settings.enable_stamped_cmd_vel
        kind = TwistStamped if self._stamped else Twist
        self._last, self._is_moving = kind(), False
        self._publisher = node.create_publisher(kind, "cmd_vel_out", 1)
        # Best effort matches every publisher, and of a backlog only the newest command counts.
        qos = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
        node.create_subscription(kind, "cmd_vel_in", self._on_command, qos)
        node.create_timer(PERIOD, self._on_tick, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def _twist(self) -> Twist:
        return self._last.twist if self._stamped else self._last

    def _decide(self, decide: Callable[[float], Command | None]) -> Command | None:
        now = self._node.get_clock().now().nanoseconds * 1e-9
        try:
            return decide(now)
        except Exception as fault:
            self._node.get_logger().error(traceback.format_exc(), throttle_duration_sec=5.0)
            why = f"stops the robot: internal error, please report it: {fault!r}"
            self._guard.last = Intervention(why, now)
            return Command()

    def _publish(self, command: Command | None, *, anew: bool = False) -> None:
        if command is None:
            return
        if anew and self._stamped:
            self._last.header.stamp = self._node.get_clock().now().to_msg()
        twist, self._is_moving = self._twist(), command != Command()
        twist.linear.x, twist.linear.y = command.velocity.real, command.velocity.imag
        twist.angular.z = command.turn
        self._publisher.publish(self._last)

    def _on_command(self, message: Any) -> None:
        self._last = message
        twist = self._twist()
        wanted = Command(complex(twist.linear.x, twist.linear.y), twist.angular.z)
        self._publish(self._decide(lambda now: self._guard.take(wanted, now)))

    def _on_tick(self) -> None:
        self._publish(self._decide(self._guard.tick), anew=True)

    def halt(self) -> None:
        """Stop a robot that would otherwise keep to its last command."""
        if self._is_moving:
            self._publish(Command(), anew=True)
            self._publisher.wait_for_all_acked(Duration(seconds=1))


def _listen(receiver: Receiver, guard: Guard) -> None:
    with contextlib.suppress(EOFError, OSError):
        while True:
            guard.situation = receiver.receive()


def _report(connection: Connection, guard: Guard) -> None:
    """Tell the node that the guard is ready, and then what it does."""
    with contextlib.suppress(OSError):
        while True:
            connection.send(told := guard.last)
            while guard.last is told:
                time.sleep(PERIOD)


def main() -> None:
    """Serve the node at the other end of the file descriptor that the first argument names."""
    connection = Connection(int(sys.argv[1]))
    name, namespace, use_sim_time = connection.recv()
    receiver = Receiver(connection)
    guard = Guard(receiver.receive())
    listener = threading.Thread(target=_listen, args=(receiver, guard), daemon=True)
    listener.start()
    foresight.warm_up()
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    clock = [Parameter("use_sim_time", value=use_sim_time)]
    node = Node(
        name, namespace=namespace, start_parameter_services=False, parameter_overrides=clock
    )
    topics, executor = _Topics(node, guard), SingleThreadedExecutor()
    executor.add_node(node)
    gc.freeze()  # a collection that looked at all of the libraries would hold up a command
    threading.Thread(target=_report, args=(connection, guard), daemon=True).start()
    while listener.is_alive():
        executor.spin_once(timeout_sec=PERIOD)
    topics.halt()
    executor.shutdown(timeout_sec=0)
    rclpy.shutdown()


if __name__ == "__main__":
    main()
