"""What our executables that drive the robot through Nav2 share."""

from __future__ import annotations

import signal
import sys
import time
from collections.abc import Callable
from typing import Any

import rclpy
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from rclpy.task import Future

from tether_planner.errors import TetherPlannerError

PATIENCE = 15.0
"""Seconds for a server to be found, or to answer."""


def until(node: Node, condition: Callable[[], object], seconds: float = PATIENCE) -> bool:
    """Spin a node until a condition holds, and tell whether it came to."""
    deadline = time.monotonic() + seconds
    while not condition() and time.monotonic() < deadline:
        rclpy.spin_once(node, timeout_sec=0.05)
    return bool(condition())


def answer(node: Node, server: str, future: Future) -> Any:
    """Return a server's answer, or raise if none comes."""
    if not until(node, future.done):
        raise TetherPlannerError(f"{server} does not answer; check its log, and try again")
    return future.result()


def run(name: str, job: Callable[[Node, Callable[[], object]], str]) -> int:
    """Give a job a node, and what tells it of a Ctrl-C. Print how it ends, and return that."""
    stops: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, _: stops.append(number))
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        print(job(Node(name, start_parameter_services=False), lambda: stops))
    except TetherPlannerError as error:
        print(error.message, file=sys.stderr)
        return 1
    finally:
        rclpy.shutdown()
    return 0
