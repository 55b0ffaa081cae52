"""Other frames, through tf2_ros where it is installed."""

from __future__ import annotations

import contextlib
import threading

from geometry_msgs.msg import Point, PoseStamped, TransformStamped
from rclpy.clock import Clock
from rclpy.node import Node
from rclpy.time import Time

from tether_planner.checks import Floats
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.io.messages import Header, Stamp
from tether_planner.io.rigid import motion
from tether_planner.ros.workers import taken

try:
    import tf2_ros
except ImportError:
    tf2_ros = None

HAS_TF = tf2_ros is not None
_QUEUE = 250  # messages of TF


class Transforms:
    """Looks up transforms into the global frame, without ever waiting. Thread-safe.

    Its node must not be spun, as a robot sends hundreds of messages a second. Look up or
    `catch_up` before a queue can overflow.
    """

    def __init__(self, node: Node, frame: str, clock: Clock) -> None:
        self._frame, self._buffer, self._clock = frame, tf2_ros.Buffer(), clock
        self._listener = tf2_ros.TransformListener(self._buffer, node, qos=_QUEUE)
        self._now, self._lock = 0, threading.Lock()

    def catch_up(self) -> None:
        """Take the transforms that have come."""
        with self._lock:
            # After simulated time jumps back, tf2 would drop every new transform as too old.
            before, self._now = self._now, self._clock.now().nanoseconds
            if self._now < before:
                self._buffer.clear()
            for each in (self._listener.tf_static_sub, self._listener.tf_sub):
                for _ in range(_QUEUE):
                    if (message := taken(each)) is None:
                        break
                    each.callback(message)

    def _lookup(self, source: str, stamp: Stamp | None = None) -> TransformStamped:
        self.catch_up()
        source, look_up = source.lstrip("/"), self._buffer.lookup_transform_core
        try:
            if stamp is not None:
                # A message often arrives just before the transform of its own time.
                with contextlib.suppress(tf2_ros.ExtrapolationException):
                    return look_up(self._frame, source, Time.from_msg(stamp))
            return look_up(self._frame, source, Time())
        except tf2_ros.TransformException as error:
            raise TetherPlannerError(
                f"there is no transform from {source!r} to {self._frame!r}; publish one ({error})",
                Status.BAD_FRAME,
            ) from None

    def motion(self, header: Header) -> Floats:
        """Return the motion from a header's frame at its time, or failing that, at the latest."""
        transform = self._lookup(header.frame_id, header.stamp).transform
        return motion(transform.translation, transform.rotation)

    def pose(self, frame: str) -> PoseStamped:
        """Return the latest pose of a frame, as a PoseStamped."""
        found = self._lookup(frame)
        pose, at = PoseStamped(header=found.header), found.transform.translation
        pose.pose.position = Point(x=at.x, y=at.y, z=at.z)
        pose.pose.orientation = found.transform.rotation
        return pose
