"""Paths as rclpy sends them. Its constructors take longer over a path than a plan does."""

from __future__ import annotations

import struct
from typing import NamedTuple

import numpy as np
from geometry_msgs.msg import Point, Pose, PoseStamped, Quaternion
from nav_msgs.msg import Path
from std_msgs.msg import Header

from tether_planner.checks import Floats

_LITTLE_ENDIAN_CDR = b"\0\1\0\0"


def _padded(data: bytes, multiple: int) -> bytes:
    return data + bytes(-len(data) % multiple)


class Poses(NamedTuple):
    """A Path whose poses all have its header."""

    header: Header
    rows: Floats  # as `path_poses` gives them

    def serialised(self) -> bytes:
        """Return the bytes that a publisher takes in place of the message."""
        stamp, frame = self.header.stamp, self.header.frame_id.encode() + b"\0"
        header = struct.pack("<iII", stamp.sec, stamp.nanosec, len(frame)) + frame
        start = _padded(header, 4) + struct.pack("<I", len(self.rows))
        if not len(self.rows):
            return _LITTLE_ENDIAN_CDR + start
        # A pose's numbers lie on a multiple of 8, so from the first one's on, the layout repeats.
        between = _padded(header, 8)
        body = np.zeros(len(self.rows), [("pose", "<f8", 7), ("next", "u1", len(between))])
        body["pose"][:, [0, 1, 2, 5, 6]], body["next"] = self.rows, np.frombuffer(between, np.uint8)
        return _LITTLE_ENDIAN_CDR + _padded(start + header, 8) + body.tobytes()[: -len(between)]

    def message(self) -> Path:
        """Return the message for a reply, which cannot be bytes. Its poses must not be changed."""
        # A constructor first makes a default for every field, and on Humble checks each. In every
        # distribution a field is kept in a slot of its name with an underscore.
        new, header, poses = object.__new__, self.header, []
        for x, y, z, s, w in self.rows.tolist():
            point, turn, pose, stamped = new(Point), new(Quaternion), new(Pose), new(PoseStamped)
            point._x, point._y, point._z = x, y, z  # noqa: SLF001
            turn._x, turn._y, turn._z, turn._w = 0.0, 0.0, s, w  # noqa: SLF001
            pose._position, pose._orientation = point, turn  # noqa: SLF001
            stamped._header, stamped._pose = header, pose  # noqa: SLF001
            poses.append(stamped)
        return Path(header=header, poses=poses)
