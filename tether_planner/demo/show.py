"""Playing the demo's script with captions, until it ends or the user sends a goal."""

from __future__ import annotations

import time

import numpy as np
from geometry_msgs.msg import PoseStamped
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import Header
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from tether_planner.cover.tether import Tether
from tether_planner.demo.script import Act, script
from tether_planner.ros.view.layout import Layout
from tether_planner.ros.view.markers import INK, TEXT, WHITE, Pen
from tether_planner.session.settings import Settings

_OPENING, _PAUSE, _READING = 3.0, 0.7, 5.0  # seconds before the show, after a drive and a refusal
_YOUR_TURN = "Your turn: click 2D Goal Pose, and then the map"


class Show:
    """Begins once someone looks at its captions."""

    def __init__(self, node: Node, home: Tether, settings: Settings) -> None:
        self._acts, self._act = script(home, settings.limits(), settings.rank_by), Act("", None)
        self._layout = Layout.of(home.world, home.points[0], settings.max_tether_length)
        self._header, self._due = Header(frame_id=settings.global_frame), np.inf
        self._is_over = False
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self._captions = node.create_publisher(MarkerArray, "~/caption", latched)
        self._goals = node.create_publisher(PoseStamped, "goal_pose", 1)
        self._home = node.create_client(Trigger, "tether_planner/plan_home")
        node.create_subscription(PoseStamped, "goal_pose", self._on_goal, 10)

    def _say(self, caption: str) -> None:
        unit, floor = self._layout.unit, self._layout.floor
        box = floor._replace(bottom=floor.bottom - 3.5 * unit, top=floor.bottom)
        markers = [
            Pen("caption", unit, INK, 1.2).plate(box),
            Pen("caption", unit, WHITE, 1.4).text(caption, box.centre, 1.1 * TEXT),
        ]
        for number, marker in enumerate(markers):
            marker.header, marker.id = self._header, number
            marker.action = marker.ADD if caption else marker.DELETE
        self._captions.publish(MarkerArray(markers=markers))

    def _on_goal(self, message: PoseStamped) -> None:
        at = message.pose.position
        if self._act.goal is None or not np.array_equal(self._act.goal, (at.x, at.y)):
            self._is_over = True
            self._say("")

    def tick(self, *, is_driving: bool) -> None:
        """Go on to the next act, once the robot has stood for long enough."""
        now = time.monotonic()
        if self._due == np.inf:
            if self._captions.get_subscription_count() and self._home.service_is_ready():
                self._due = now + _OPENING
        elif is_driving:
            self._due = now + _PAUSE
        elif now >= self._due and not self._is_over:
            self._is_over, self._due = not self._acts, now + _READING
            self._act = self._acts.pop(0) if self._acts else Act(_YOUR_TURN, None)
            self._say(self._act.caption)
            if (goal := self._act.goal) is not None:
                message = PoseStamped(header=self._header)
                message.pose.position.x, message.pose.position.y = goal.tolist()
                self._goals.publish(message)
            elif not self._is_over:
                self._home.call_async(Trigger.Request())
