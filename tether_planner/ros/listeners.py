"""Subscribing to the inputs, so that each message is taken once and in the order it was sent."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from tether_planner.ros.outputs import LATCHED, message_class
from tether_planner.session.inputs import POSE_TYPES, TYPES

_OVERTAKEN_NS = 5 * 10**9  # a message that is older still comes from another clock


class Listener:
    """Hears one input. One QoS cannot both take a latched publisher's last message and match a
    volatile publisher, so most inputs have two subscriptions, of which either may run ahead.
    """

    def __init__(self, node: Node, topic: str, take: Callable[[str, Any], None]) -> None:
        self._topic, self._take = topic, take
        self._heard: deque[int] = deque(maxlen=1024)

        def subscribe(callback: Callable[[Any, dict[str, int]], None], qos: QoSProfile) -> None:
            node.create_subscription(message_class(TYPES[topic]), topic, callback, qos)

        if topic in (*POSE_TYPES, "payout"):
            subscribe(
                self._on_message, QoSProfile(depth=500, reliability=ReliabilityPolicy.BEST_EFFORT)
            )
            if topic == "amcl_pose":  # AMCL is silent while the robot stands
                subscribe(self._on_latched_pose, LATCHED)
            return
        for durability in (DurabilityPolicy.TRANSIENT_LOCAL, DurabilityPolicy.VOLATILE):
            depth = 100 if topic == "obstacle" else 1
            subscribe(self._on_message, QoSProfile(depth=depth, durability=durability))

    def _on_latched_pose(self, message: Any, info: dict[str, int]) -> None:
        # This queue holds only the newest, so later it would skip poses that are on their way.
        if not self._heard:
            self._on_message(message, info)

    def _on_message(self, message: Any, info: dict[str, int]) -> None:
        sent = info["source_timestamp"]
        # Obstacles have ids, so a newer message does not replace an older one.
        replaces = self._topic != "obstacle" and self._heard
        if sent and (
            sent in self._heard or (replaces and 0 < self._heard[-1] - sent < _OVERTAKEN_NS)
        ):
            return
        self._heard.append(sent)
        self._take(self._topic, message)
