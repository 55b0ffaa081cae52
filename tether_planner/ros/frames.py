"""Other frames, through tf2_ros where it is installed."""

from __future__ import annotations

import contextlib

from geometry_msgs.msg import Point, PoseStamped, TransformStamped
from rclpy.clock import Clock
from rclpy.node import Node
from rclpy.time import Time

from tether_planner.checks import Floats
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.io.messages import Header, Stamp
from tether_planner.io.rigid import motion

try:
    import tf2_ros
except ImportError:
    tf2_ros = None

HAS_TF = tf2_ros is not None


class Transforms:
    """Looks up transforms into the global frame, without ever waiting."""

    def __init__(self, node: Node, frame: str, clock: Clock) -> None:
        self._frame, self._buffer, self._clock = frame, tf2_ros.Buffer(), clock
        self._listener = tf2_ros.TransformListener(self._buffer, node)
        self._now = 0

    def _lookup(self, source: str, stamp: Stamp | None = None) -> TransformStamped:
        # After simulated time jumps back, tf2 would drop every new transform as too old.
        before, self._now = self._now, self._clock.now().nanoseconds
        if self._now < before:
            self._buffer.clear()
        source = source.lstrip("/")
        try:
            if stamp is not None:
                # A message often arrives just before the transform of its own time.
                with contextlib.suppress(tf2_ros.ExtrapolationException):
                    return self._buffer.lookup_transform(self._frame, source, Time.from_msg(stamp))
            return self._buffer.lookup_transform(self._frame, source, Time())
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
