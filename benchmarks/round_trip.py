"""`~/get_plan` as a client in another process sees it, in wall time."""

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
from rclpy.qos import DurabilityPolicy, QoSProfile

from benchmarks.measure import Options, Row
from benchmarks.messages import map_message, pose_message
from benchmarks.node import NAMESPACE, running_node
from benchmarks.queries import Floor
from benchmarks.scenes import grid_named, map_names
from tether_planner import Grid
from tether_planner.checks import Floats

_RADIUS, _CALLS, _PATIENCE, _REST = 0.22, 30, 60.0, 0.5


class _Client:
    def __init__(self, node: Any, grid: Grid) -> None:
        self._node = node
        self.report: dict[str, str] = {}
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        node.create_publisher(OccupancyGrid, "map", latched).publish(map_message(grid))
        node.create_subscription(DiagnosticArray, "/diagnostics", self._hear, 10)
        self._poses = node.create_publisher(PoseStamped, "pose", 1)
        self._service = node.create_client(GetPlan, "tether_planner/get_plan")

    def _hear(self, message: Any) -> None:
        for status in message.status:
            if f"/{status.name}".startswith(f"{NAMESPACE}/"):
                self.report = {pair.key: pair.value for pair in status.values}

    def _until(self, done: Callable[[], bool]) -> None:
        deadline = time.monotonic() + _PATIENCE
        while not done():
            if time.monotonic() > deadline:
                raise RuntimeError(f"the node did not answer; it last reported {self.report}")
            rclpy.spin_once(self._node, timeout_sec=0.05)

    def stand_at(self, point: Floats) -> None:
        def is_known() -> bool:
            self._poses.publish(pose_message(point))
            return "slack" in self.report and self._service.service_is_ready()

        self._until(is_known)

    def plan(self, goal: Floats) -> tuple[int, float, float, float]:
        """Return the poses in the plan, and the seconds in all, planning and on the message."""
        before, began = self.report.get("plan_seconds"), time.perf_counter()
        call = self._service.call_async(GetPlan.Request(goal=pose_message(goal)))
        self._until(call.done)
        ended = time.perf_counter()
        # The node goes on to publish the other ranks; the next call should find it idle.
        self._until(
            lambda: (
                time.perf_counter() > ended + _REST and self.report.get("plan_seconds") != before
            )
        )
        parts = float(self.report["plan_seconds"]), float(self.report["message_seconds"])
        return len(call.result().plan.poses), ended - began, *parts


def run(options: Options) -> Iterator[Row]:
    """Yield the medians over the calls on one map."""
    name = map_names(options.maps, ("depot",))[0]
    grid, random = grid_named(name), np.random.default_rng(options.seed)
    floor = Floor(grid, _RADIUS)
    with running_node("max_tether_length:=200.0", f"robot_radius:={_RADIUS}"):
        rclpy.init()
        try:
            client = _Client(rclpy.create_node("client", namespace=NAMESPACE), grid)
            client.stand_at(floor.place(random))
            calls = [client.plan(floor.place(random)) for _ in range(_CALLS + 1)][1:]
        finally:
            rclpy.shutdown()
    poses, whole, planning, message = np.array(calls).T
    yield {
        "map": name,
        "answered": f"{np.count_nonzero(poses)} of {_CALLS}",
        "poses": int(np.median(poses)),
        "round trip ms": np.median(whole) * 1e3,
        "planning ms": np.median(planning) * 1e3,
        "message ms": np.median(message) * 1e3,
        "transport ms": np.median(whole - planning - message) * 1e3,
    }
