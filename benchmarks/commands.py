"""How long a command takes through the guard, and a Nav2 goal to be acknowledged, in wall time.

A busy node gets a changed map and a request for a plan every half second.
"""

from __future__ import annotations

import contextlib
import importlib.util
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
import rclpy
from geometry_msgs.msg import PoseStamped, Twist
from nav_msgs.msg import OccupancyGrid
from rclpy.action import ActionClient
from std_msgs.msg import Float64

from benchmarks.measure import Options, Row
from benchmarks.messages import map_message, pose_message
from benchmarks.node import NAMESPACE, running_node
from benchmarks.queries import Floor
from benchmarks.scenes import grid_named, map_names
from tether_planner import Grid

_RADIUS, _PERIOD, _COMMANDS, _EVERY, _PATIENCE = 0.22, 0.05, 300, 10, 120.0
_HAS_NAV2 = importlib.util.find_spec("nav2_msgs") is not None


class _Driver:
    def __init__(self, node: Any, grid: Grid, seed: int) -> None:
        self._node, self._grid, self._random = node, grid, np.random.default_rng(seed)
        self._floor, self._heard = Floor(grid, _RADIUS), list[Any]()
        self._place = pose_message(self._floor.place(self._random))
        self._maps = node.create_publisher(OccupancyGrid, "map", 1)
        self._poses = node.create_publisher(PoseStamped, "pose", 1)
        self._goals = node.create_publisher(PoseStamped, "goal_pose", 1)
        self._commands = node.create_publisher(Twist, "cmd_vel_in", 1)
        node.create_subscription(Twist, "cmd_vel_out", self._heard.append, 1)
        if _HAS_NAV2:
            from nav2_msgs.action import ComputePathToPose

            self._action = ActionClient(node, ComputePathToPose, "compute_path_to_pose")
            self._goal = ComputePathToPose.Goal(goal=self._place)
        known: list[Any] = []
        node.create_subscription(Float64, "tether_planner/slack", known.append, 1)
        deadline = time.monotonic() + _PATIENCE
        while not (known and self._heard):
            if time.monotonic() > deadline:
                raise RuntimeError("the node did not answer")
            self._maps.publish(map_message(grid))
            self._poses.publish(self._place)
            self._commands.publish(Twist())
            self._wait(lambda: False, 1.0)

    def _wait(self, done: Any, most: float) -> float:
        began = time.perf_counter()
        while not done() and (left := began + most - time.perf_counter()) > 0:
            rclpy.spin_once(self._node, timeout_sec=left)
        return time.perf_counter() - began

    def _load(self) -> None:
        cells = self._grid.data.copy()
        cells[tuple(self._random.permutation(np.argwhere(cells[::8, ::8] == 0))[0] * 8)] = 100
        self._maps.publish(map_message(Grid(cells, self._grid.resolution, self._grid.origin)))
        self._goals.publish(pose_message(self._floor.place(self._random)))

    def delays(self, *, busy: bool) -> tuple[list[float], list[float]]:
        """Return the seconds that each command and each acknowledgement took."""
        commands, goals, forward = [], [], Twist()
        forward.linear.x = 0.1
        for count in range(_COMMANDS):
            if busy and count % _EVERY == 0:
                self._load()
            self._poses.publish(self._place)
            self._wait(lambda: False, _PERIOD)
            self._heard.clear()
            self._commands.publish(forward)
            commands.append(self._wait(lambda: self._heard, _PATIENCE))
            if _HAS_NAV2 and count % _EVERY == count // _EVERY % _EVERY:
                goals.append(self._wait(self._action.send_goal_async(self._goal).done, _PATIENCE))
        return commands, goals


def run(options: Options) -> Iterator[Row]:
    """Yield a row for an idle node and one for a busy node, on each map."""
    parameters = ["max_tether_length:=200.0", f"robot_radius:={_RADIUS}", "clearance:=0.3"]
    parameters += ["guard_cmd_vel:=true", f"serve_nav2:={_HAS_NAV2}"]
    for name in map_names(options.maps, ("depot", "strands_tsc")):
        with running_node(*parameters), contextlib.ExitStack() as stack:
            rclpy.init()
            stack.callback(rclpy.shutdown)
            node = rclpy.create_node("client", namespace=NAMESPACE)
            stack.callback(lambda: rclpy.get_global_executor().shutdown())
            driver = _Driver(node, grid_named(name), options.seed)
            for busy in (False, True):
                commands, goals = (np.multiply(each, 1e3) for each in driver.delays(busy=busy))
                yield {
                    "map": name,
                    "node": "busy" if busy else "idle",
                    "command ms": np.median(commands),
                    "p99 ms": np.percentile(commands, 99),
                    "worst ms": commands.max(),
                    "acknowledged ms": np.median(goals) if _HAS_NAV2 else "-",
                    "at worst ms": goals.max() if _HAS_NAV2 else "-",
                }
