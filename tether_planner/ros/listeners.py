"""Subscribing to the inputs, whatever their publishers offer, and taking each message once."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Collection
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.subscription import Subscription

from tether_planner.ros.outputs import message_class
from tether_planner.session.base import BaseSession
from tether_planner.session.inputs import POSE_TYPES, TYPES
from tether_planner.session.settings import PoseSource

try:
    from rclpy.event_handler import SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import SubscriptionEventCallbacks

_LOOK = 0.5  # seconds between looks for new publishers
_OVERTAKEN_NS = 5 * 10**9  # a message that is older still comes from another clock
_PARTS = ("obstacle", "map_updates")  # a newer message of these does not replace an older one
_HAS_MESSAGE_INFO = hasattr(Subscription, "CallbackType")  # Humble has not

Offer = tuple[ReliabilityPolicy, DurabilityPolicy]
_LOSSY = ReliabilityPolicy.BEST_EFFORT, DurabilityPolicy.VOLATILE
_RELIABLE = ReliabilityPolicy.RELIABLE, DurabilityPolicy.VOLATILE


def _name(node: Node, topic: str) -> str:
    """Return the name to subscribe to. Updates follow `map`, unless they are remapped too."""
    is_remapped = node.resolve_topic_name(topic) != node.resolve_topic_name(topic, only_expand=True)
    if topic == "map_updates" and not is_remapped:
        return f"{node.resolve_topic_name('map')}_updates"
    return topic


def _publishers(node: Node, topic: str) -> list[Any]:
    """Return what is known of a topic's publishers."""
    return list(node.get_publishers_info_by_topic(node.resolve_topic_name(_name(node, topic))))


def _wrong_type(topic: str, found: list[Any], kinds: Collection[str]) -> str:
    """Return a warning if any of a topic's publishers has another type."""
    for each in found:
        if each.topic_type not in kinds:
            return f"{topic} is published as {each.topic_type}, and must be {' or '.join(kinds)}"
    return ""


class Listener:
    """Hears one input. No one QoS matches every publisher and also gets a latched message, so
    further subscriptions are added as publishers appear. Any of them may run ahead.
    """

    def __init__(self, node: Node, topic: str, take: Callable[[str, Any], None]) -> None:
        self._node, self._topic, self._take, self._kind = node, topic, take, TYPES[topic]
        self._is_stream = topic in (*POSE_TYPES, "payout")
        self._kinds = [*POSE_TYPES.values()] if topic in POSE_TYPES else [self._kind]
        self._heard: deque[int] = deque(maxlen=1024)
        self._subscriptions: dict[Offer, Subscription] = {}
        self._subscribe(_LOSSY if self._is_stream else _RELIABLE)

    def _subscribe(self, offer: Offer) -> None:
        if offer in self._subscriptions:
            return
        hear, depth = self._on_message, 100 if self._topic in _PARTS else 1
        if self._is_stream:
            hear, depth = (hear, 500) if offer == _LOSSY else (self._on_latched, 1)
        self._subscriptions[offer] = self._node.create_subscription(
            message_class(self._kind),
            _name(self._node, self._topic),
            hear if _HAS_MESSAGE_INFO else lambda message: hear(message, {}),
            QoSProfile(depth=depth, reliability=offer[0], durability=offer[1]),
            # By default, a publisher that only another of ours matches is said to be unheard.
            event_callbacks=SubscriptionEventCallbacks(use_default_callbacks=False),
        )

    def look(self) -> str:
        """Match the publishers that there now are. Return a warning of any that cannot be heard."""
        found = _publishers(self._node, self._topic)
        kinds = {each.topic_type for each in found}
        if self._kind not in kinds and (others := kinds.intersection(self._kinds)):
            while self._subscriptions:  # a process can use a topic with only one type
                self._node.destroy_subscription(self._subscriptions.popitem()[1])
            self._kind = min(others)
            self._subscribe(_LOSSY)
        for each in (each for each in found if each.topic_type == self._kind):
            offer = each.qos_profile.reliability, each.qos_profile.durability
            if offer[0] == ReliabilityPolicy.BEST_EFFORT:
                self._subscribe(_LOSSY)
            # Of the streams, only AMCL is latched: it is silent while the robot stands.
            elif offer[1] == DurabilityPolicy.TRANSIENT_LOCAL and self._topic != "payout":
                self._subscribe(offer)
        return _wrong_type(self._topic, found, [self._kind] if self._kind in kinds else self._kinds)

    def _on_latched(self, message: Any, info: dict[str, int]) -> None:
        # This queue holds only the newest, so later it would skip poses that are on their way.
        if not self._heard:
            self._on_message(message, info)

    def _on_message(self, message: Any, info: dict[str, int]) -> None:
        sent = info.get("source_timestamp", 0)
        replaces = self._topic not in _PARTS and self._heard
        if sent and (
            sent in self._heard or (replaces and 0 < self._heard[-1] - sent < _OVERTAKEN_NS)
        ):
            return
        self._heard.append(sent)
        self._take(self._topic, message)


class Inputs:
    """Hears the map, the cable and the pose, and puts wrong types of publisher in `notices`."""

    def __init__(
        self,
        node: Node,
        session: BaseSession,
        take: Callable[[str, Any], None],
        notices: dict[str, str],
    ) -> None:
        self._node, self._notices = node, notices
        topics, source = [*session.MAPS, *session.GAUGES], session.settings.pose_source
        if source != PoseSource.TF:
            topics.append(source)
        self._looks = {topic: self._listen(topic, take) for topic in topics}
        node.create_timer(_LOOK, self._look, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def _listen(self, topic: str, take: Callable[[str, Any], None]) -> Callable[[], str]:
        """Hear a topic if its type is installed. Return what looks at its publishers."""
        try:
            message_class(kind := TYPES[topic])
        except ImportError:
            warning = f"{topic} is not heard; install or upgrade {kind.split('/')[0]} for its type"
            self._node.get_logger().warning(warning)
            return lambda: warning if _publishers(self._node, topic) else ""
        return Listener(self._node, topic, take).look

    def expect(self, topic: str, kind: str) -> None:
        """Watch the type of an input that is heard elsewhere."""
        self._looks[topic] = lambda: _wrong_type(topic, _publishers(self._node, topic), [kind])

    def _look(self) -> None:
        for topic, look in self._looks.items():
            self._notices[f"type of {topic}"] = look()
