"""`~/get_plan` as a client in another process sees it, in wall time.

After each call, a bare rclpy server is asked for a ready-made path of as many poses.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import OccupancyGrid
from nav_msgs.srv import GetPlan
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile

from benchmarks.measure import Options, Row
from benchmarks.messages import map_message, pose_message
from benchmarks.node import NAMESPACE, running, running_node
from benchmarks.queries import Floor
from benchmarks.scenes import grid_named, map_names
from tether_planner import Grid
from tether_planner.checks import Floats

_RADIUS, _CALLS, _PATIENCE, _REST = 0.22, 30, 60.0, 0.3


class _Client:
    def __init__(self, node: Any, grid: Grid) -> None:
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(node)
        self.report: dict[str, str] = {}
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        node.create_publisher(OccupancyGrid, "map", latched).publish(map_message(grid))
        node.create_subscription(DiagnosticArray, "/diagnostics", self._hear, 10)
        self._poses = node.create_publisher(PoseStamped, "pose", 1)
        self._ours = node.create_client(GetPlan, "tether_planner/get_plan")
        self._bare = node.create_client(GetPlan, "bare_server/get_plan")

    def _hear(self, message: Any) -> None:
        for status in message.status:
            if f"/{status.name}".startswith(f"{NAMESPACE}/"):
                self.report = {pair.key: pair.value for pair in status.values}

    def _until(self, done: Callable[[], bool]) -> None:
        deadline = time.monotonic() + _PATIENCE
        while not done():
            if time.monotonic() > deadline:
                raise RuntimeError(f"the node did not answer; it last reported {self.report}")
            self._executor.spin_once(timeout_sec=0.05)

    def stand_at(self, point: Floats) -> None:
        def is_known() -> bool:
            self._poses.publish(pose_message(point))
            return "slack" in self.report and self._ours.service_is_ready()

        self._until(lambda: is_known() and self._bare.service_is_ready())

    def _call(self, service: Any, request: Any) -> tuple[int, float]:
        began = time.perf_counter()
        call = service.call_async(request)
        self._until(call.done)
        ended = time.perf_counter()
        # The node goes on to publish the other ranks; the next call should find the machine idle.
        self._until(lambda: time.perf_counter() > ended + _REST)
        return len(call.result().plan.poses), ended - began

    def plan(self, goal: Floats) -> tuple[int, float, float, float, float]:
        """Return the plan's poses, and the seconds: bare, in all, planning and on the message."""
        before = self.report.get("plan_seconds")
        poses, whole = self._call(self._ours, GetPlan.Request(goal=pose_message(goal)))
        self._until(lambda: self.report.get("plan_seconds") != before)
        parts = float(self.report["plan_seconds"]), float(self.report["message_seconds"])
        bare = self._call(self._bare, GetPlan.Request(tolerance=float(poses)))[1]
        return poses, bare, whole, *parts


def run(options: Options) -> Iterator[Row]:
    """Yield the medians over the calls on each map."""
    for name in map_names(options.maps, ("depot",)):
        grid, random = grid_named(name), np.random.default_rng(options.seed)
        floor = Floor(grid, _RADIUS)
        with (
            running_node("max_tether_length:=200.0", f"robot_radius:={_RADIUS}"),
            running("-m", "benchmarks.bare_server"),
        ):
            rclpy.init()
            try:
                client = _Client(rclpy.create_node("client", namespace=NAMESPACE), grid)
                client.stand_at(floor.place(random))
                calls = [client.plan(floor.place(random)) for _ in range(_CALLS + 1)]
            finally:
                rclpy.shutdown()
        poses, bare, whole, planning, message = np.array(calls[1:]).T
        yield {
            "map": name,
            "answered": f"{np.count_nonzero(poses)} of {_CALLS}",
            "poses": int(np.median(poses)),
            "bare ms": np.median(bare) * 1e3,
            "round trip ms": np.median(whole) * 1e3,
            "times bare": np.median(whole / bare),
            "planning ms": np.median(planning) * 1e3,
            "message ms": np.median(message) * 1e3,
            "transport ms": np.median(whole - planning - message) * 1e3,
            "first call ms": calls[0][2] * 1e3,
        }
