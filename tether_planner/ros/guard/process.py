"""The guard's process: `cmd_vel_in` to `cmd_vel_out`, for as long as the node lives."""

from __future__ import annotations

import contextlib
import gc
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any

import rclpy
from rclpy.clock import Clock, ClockType
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions

from tether_planner.driving import foresight
from tether_planner.driving.brakes import PERIOD
from tether_planner.driving.inertia import Command
from tether_planner.ros.guard.channel import Receiver
from tether_planner.ros.guard.output import Output
from tether_planner.session.planar.guard import Guard, Intervention

# What `kill`, a service manager or a limit may send to the node and the guard at once.
_ENDINGS = ("TERM", "INT", "HUP", "QUIT", "ABRT", "ALRM", "USR1", "USR2", "XCPU")


class _Topics:
    def __init__(self, node: Node, guard: Guard, output: Output) -> None:
        self._node, self._guard, self._output = node, guard, output
        # Best effort matches every publisher, and of a backlog only the newest command counts.
        qos = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
        node.create_subscription(output.kind, "cmd_vel_in", self._on_command, qos)
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._timer = node.create_timer(PERIOD, self._on_tick, clock=steady)

    def _decide(self, decide: Callable[[float], Command | None]) -> Command | None:
        """Return what is decided. A fault stops the robot, and leaves nothing to send."""
        now = self._node.get_clock().now().nanoseconds * 1e-9
        try:
            return decide(now)
        except Exception as fault:
            self._output.overrule(Command())
            self._node.get_logger().error(traceback.format_exc(), throttle_duration_sec=5.0)
            why = f"stops the robot: internal error, please report it: {fault!r}"
            self._guard.last = Intervention(why, now)
            return None

    def _on_command(self, message: Any) -> None:
        self._timer.reset()  # this is a look too
        wanted = self._output.read(message)
        if (command := self._decide(lambda now: self._guard.take(wanted, now))) is not None:
            self._output.send(command)

    def _on_tick(self) -> None:
        if (command := self._decide(self._guard.tick)) is not None:
            self._output.overrule(command)


def _listen(receiver: Receiver, guard: Guard) -> None:
    with contextlib.suppress(EOFError, OSError):
        while True:
            guard.situation = receiver.receive()


def _report(connection: Connection, guard: Guard) -> None:
    """Tell the node what the guard does."""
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
    output, executor = Output(node, guard.situation.settings), SingleThreadedExecutor()
    _Topics(node, guard, output)
    executor.add_node(node)
    gc.freeze()  # a collection that looked at all of the libraries would hold up a command
    stops: list[int] = []
    for ending in _ENDINGS:
        signal.signal(signal.Signals[f"SIG{ending}"], lambda number, _: stops.append(number))
    with contextlib.suppress(OSError):
        connection.send((node.get_fully_qualified_name(), output.topic))
    threading.Thread(target=_report, args=(connection, guard), daemon=True).start()
    try:
        while listener.is_alive() and not stops:
            executor.spin_once()  # the timer ends each wait
    finally:
        output.halt()
    executor.shutdown(timeout_sec=0)
    rclpy.shutdown()


if __name__ == "__main__":
    main()
