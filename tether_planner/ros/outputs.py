"""The latched topics."""

from __future__ import annotations

import array
import contextlib
import functools
import importlib
import math
import threading
import time
from typing import Any

from nav_msgs.msg import OccupancyGrid, Path
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import Float64, Header

from tether_planner.checks import Floats
from tether_planner.cover.tether import Tether
from tether_planner.geometry.maps.grid import Grid
from tether_planner.io.messages import path_poses
from tether_planner.planning.reach import reach_depends_on, reachable
from tether_planner.planning.results import Route
from tether_planner.ros.paths import Poses
from tether_planner.session.base import BaseSession, Outcome, Reading
from tether_planner.session.planar.reel import payout_setpoint
from tether_planner.session.planar.session import Session
from tether_planner.tracking.hypotheses.belief import Belief

try:
    from rclpy.event_handler import PublisherEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import PublisherEventCallbacks

_LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_UNHEARD = 1.0  # seconds between messages of the state on a topic that has no subscriber


@functools.cache
def message_class(name: str) -> Any:
    """Return the class of a type such as `nav_msgs/msg/Path`, or raise ImportError."""
    package, _, kind = name.rpartition("/")
    module = importlib.import_module(package.replace("/", "."))
    if not hasattr(module, kind):
        raise ImportError(f"{name} is missing from an older build of its package")
    return getattr(module, kind)


def grid_message(grid: Grid, header: Header) -> OccupancyGrid:
    """Return a grid as map_server would publish it."""
    message = OccupancyGrid(header=header, data=array.array("b", grid.data.tobytes()))
    info, (x, y, yaw) = message.info, grid.origin
    info.resolution, (info.height, info.width) = grid.resolution, grid.data.shape
    info.origin.position.x, info.origin.position.y = x, y
    info.origin.orientation.z, info.origin.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
    return message


class Outputs:
    """Publishes what a session holds, each thing only when it has changed."""

    def __init__(self, node: Node, session: BaseSession) -> None:
        self._node, self._session, self._lock = node, session, threading.Lock()
        self._paths: dict[str, Publisher] = {}
        self._slack = self.latched(Float64, "~/slack")
        self._state: Publisher | None = None
        with contextlib.suppress(ImportError):  # the node says once that they are not built
            kind = message_class("tether_planner_msgs/msg/TetherState")
            self._state = self.latched(kind, "~/state")
        self._shown: dict[str, object] = {}
        self._rests_until: dict[str, float] = {}
        self._outcome: Outcome | None = None
        self._ranks = session.settings.max_routes
        for name in ("path", "predicted_tether", "taut_tether"):
            self._publisher(name)
        for rank in range(1, self._ranks + 1):
            self._publisher(f"routes/r{rank}/path")
            self._publisher(f"routes/r{rank}/tether")

    def latched(self, kind: type, topic: str) -> Publisher:
        """Return a new publisher whose last message waits for subscribers."""
        # The executor would look at each publisher's default events for every pose and request.
        events = PublisherEventCallbacks(use_default_callbacks=False)
        return self._node.create_publisher(kind, topic, _LATCHED, event_callbacks=events)

    def _publisher(self, name: str) -> Publisher:
        if name not in self._paths:
            self._paths[name] = self.latched(Path, f"~/{name}")
        return self._paths[name]

    def is_new(self, name: str, *state: object) -> bool:
        """Tell whether a state differs from the last one of its name."""
        before, self._shown[name] = self._shown.get(name), state
        return before != state

    def is_due(self, publisher: Publisher, *state: object) -> bool:
        """Tell whether to publish a state, which for nobody is done only now and then."""
        name, now = publisher.topic, time.monotonic()
        if now < self._rests_until.get(name, now) and publisher.get_subscription_count() == 0:
            return False
        if has_changed := self.is_new(name, *state):
            self._rests_until[name] = now + _UNHEARD
        return has_changed

    def header(self) -> Header:
        """Return a header for now."""
        return Header(
            stamp=self._node.get_clock().now().to_msg(),
            frame_id=self._session.settings.global_frame,
        )

    def path(self, route: Route | None, yaw: float | None) -> Poses:
        """Return a route's path, as a controller can follow it."""
        spacing = self._session.settings.path_spacing
        return Poses(self.header(), path_poses(route.path if route else None, spacing, yaw))

    def shape(self, points: Floats | None) -> Poses:
        """Return a taut tether, with one pose at each contact."""
        return Poses(self.header(), path_poses(points))

    def _publish(self, name: str, poses: Poses) -> None:
        self._publisher(name).publish(poses.serialised())

    def best(self, outcome: Outcome) -> Path:
        """Publish the best route, unless a later plan has come first, and return its path."""
        route = next(iter(outcome.plan.routes), None)
        path = self.path(route, outcome.yaw)
        with self._lock:
            if outcome is self._session.pilot.latest:
                self._outcome = outcome
                self._publish("path", path)
                self._publish("predicted_tether", self.shape(route.tether if route else None))
        return path.message()

    def ranks(self) -> None:
        """Publish every route of the latest plan, and empty the other ranks."""
        outcome = self._outcome
        if outcome is None or not self.is_new("ranks", outcome):
            return
        routes = outcome.plan.routes
        self._ranks = max(self._ranks, len(routes))
        for rank in range(self._ranks):
            route = routes[rank] if rank < len(routes) else None
            self._publish(f"routes/r{rank + 1}/path", self.path(route, outcome.yaw))
            self._publish(f"routes/r{rank + 1}/tether", self.shape(route.tether if route else None))

    def state(self, reading: Reading) -> None:
        """Publish the taut tether, the slack and the whole state."""
        tether = reading.tether
        if self.is_due(self._publisher("taut_tether"), reading):
            self._publish("taut_tether", self.shape(tether.points))
        if self.is_due(self._slack, reading):
            self._slack.publish(Float64(data=reading.slack))
        if self._state is not None and self.is_due(self._state, reading):
            state = self._state.msg_type(
                header=self.header(),
                length=tether.length,
                length_min=reading.least,
                length_max=reading.most,
                slack=reading.slack,
                wrap_angle=tether.wrap_angle,
                twist=reading.twist,
                crossings=tether.crossings,
                doubt=reading.doubt,
            )
            self._state.publish(state)


class PlanarOutputs:
    """Publishes what only a planar session holds."""

    def __init__(self, outputs: Outputs, session: Session) -> None:
        self._outputs, self._session = outputs, session
        self._lying = outputs.latched(Path, "~/lying_tether")
        self._twist = outputs.latched(Float64, "~/twist")
        self._setpoint = outputs.latched(Float64, "~/payout_setpoint")
        self._reachable = outputs.latched(OccupancyGrid, "~/reachable")

    def state(self, belief: Belief) -> None:
        """Publish the twist, what a winch should have out, and where a slack cable lies."""
        outputs, robot, course = self._outputs, self._session.robot, self._session.pilot.course
        if robot.settings.slack_cable and outputs.is_due(self._lying, belief):
            self._lying.publish(outputs.shape(robot.lying).serialised())
        if outputs.is_due(self._twist, belief.tether, twist := robot.twist.total):
            self._twist.publish(Float64(data=twist))
        if outputs.is_due(self._setpoint, belief, course, robot.settings):
            self._setpoint.publish(Float64(data=payout_setpoint(belief, course, robot.settings)))

    def reach(self, tether: Tether) -> None:
        """Publish where the robot can get to, for a subscriber."""
        if self._reachable.get_subscription_count() == 0:
            return
        limits = self._session.settings.limits()
        if not self._outputs.is_new("reach", *reach_depends_on(tether, limits)):
            return
        self._reachable.publish(grid_message(reachable(tether, limits), self._outputs.header()))
