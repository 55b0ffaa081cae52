"""A simulated ROV for `spatial.launch.py demo:=true`. It inspects a frame, and then goes home.

It publishes the frame as a cloud and its own pose, and flies each `tether_planner/path`.
"""

from __future__ import annotations

import array
import math
import time

import numpy as np
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import PointCloud2, PointField
from std_msgs.msg import Float64, Header
from std_srvs.srv import Trigger

from tether_planner.checks import Floats, as_length
from tether_planner.demo.frame import ANCHOR, INSPECTIONS, frame
from tether_planner.demo.spinning import spin
from tether_planner.geometry.polyline import distances_along

_PERIOD, _PAUSE, _OPENING = 0.05, 1.5, 6.0  # seconds: between poses, at a goal, and for RViz


def cloud_message(points: Floats, header: Header) -> PointCloud2:
    """Return points as a mapper would publish them."""
    fields = [
        PointField(name=name, offset=4 * index, datatype=PointField.FLOAT32, count=1)
        for index, name in enumerate("xyz")
    ]
    data = array.array("B", points.astype("<f4").tobytes())
    sizes = {"height": 1, "width": len(points), "point_step": 12, "row_step": len(data)}
    return PointCloud2(header=header, fields=fields, data=data, **sizes)


class DemoRov(Node):
    """It stops inspecting as soon as someone else sends a goal."""

    def __init__(self) -> None:
        super().__init__("demo_rov")
        self._speed = as_length(self.declare_parameter("speed", 1.5).value, "speed", positive=True)
        self._here = np.array(ANCHOR)
        self._ahead, self._due = self._here[None], math.inf
        self._errands: list[tuple[float, float, float] | None] = [*INSPECTIONS, None]
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        cloud = cloud_message(frame(), Header(frame_id="map"))
        self.create_publisher(PointCloud2, "cloud", latched).publish(cloud)
        self._poses = self.create_publisher(PoseStamped, "pose", 100)
        self._goals = self.create_publisher(PoseStamped, "goal_pose", 1)
        self._home = self.create_client(Trigger, "tether_planner/plan_home")
        self.create_subscription(Path, "tether_planner/path", self._follow, latched)
        self.create_subscription(PoseStamped, "goal_pose", self._on_goal, 10)
        self.create_subscription(Float64, "tether_planner/slack", self._on_slack, latched)
        self.create_timer(_PERIOD, self._tick)

    def _on_slack(self, _: Float64) -> None:
        if self._due == math.inf:
            self._due = time.monotonic() + _OPENING

    def _on_goal(self, message: PoseStamped) -> None:
        if ((at := message.pose.position).x, at.y, at.z) not in INSPECTIONS:
            self._errands.clear()

    def _follow(self, path: Path) -> None:
        points = [(at.x, at.y, at.z) for at in (each.pose.position for each in path.poses)]
        self._ahead = np.array([self._here, *points])

    def _at(self, point: Floats | tuple[float, float, float]) -> PoseStamped:
        message = PoseStamped(header=Header(frame_id="map", stamp=self.get_clock().now().to_msg()))
        at = message.pose.position
        at.x, at.y, at.z = map(float, point)
        return message

    def _tick(self) -> None:
        along, step, now = distances_along(self._ahead), self._speed * _PERIOD, time.monotonic()
        self._here = np.array([np.interp(step, along, each) for each in self._ahead.T])
        self._ahead = np.r_[[self._here], self._ahead[along > step]]
        self._poses.publish(self._at(self._here))
        if len(self._ahead) > 1:
            self._due = now + _PAUSE
        elif now >= self._due and self._errands:
            self._due = now + 2 * _PAUSE
            if (goal := self._errands.pop(0)) is None:
                self._home.call_async(Trigger.Request())
            else:
                self._goals.publish(self._at(goal))


def main() -> None:
    """Run the ROV until it is interrupted."""
    spin(DemoRov)


if __name__ == "__main__":
    main()
