"""Running a simulated robot."""

from __future__ import annotations

import signal
from collections.abc import Callable

import rclpy
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from tether_planner.errors import TetherPlannerError


def spin(make: Callable[[], Node]) -> None:
    """Make a node, and run it until it is interrupted."""
    # A flag, since Ctrl-C arrives twice under `ros2 launch` and must not interrupt the shutdown.
    stop: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda received, _: stop.append(received))
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        robot = make()
        while not stop:
            rclpy.spin_once(robot, timeout_sec=0.2)
        robot.destroy_node()
    except TetherPlannerError as error:
        raise SystemExit(f"the demo: {error.message}") from None
    finally:
        rclpy.try_shutdown()
