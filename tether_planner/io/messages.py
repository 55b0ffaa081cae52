"""ROS messages to and from plain values. It serves rclpy's classes and a bag's alike."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import Any, Protocol

import numpy as np
import shapely

from tether_planner.checks import Floats, as_point, as_points
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.geometry.maps.frame import Frame
from tether_planner.geometry.maps.polygons import subtract
from tether_planner.geometry.maps.survey import closed
from tether_planner.io.grid_messages import SentGrid
from tether_planner.io.rigid import Vector, composed, motion, moved, yaw_of
from tether_planner.limits import MAX_TETHER_POINTS, MAX_VERTICES


class Stamp(Protocol):
    """A builtin_interfaces/Time."""

    sec: int
    nanosec: int


class Header(Protocol):
    """A std_msgs/Header."""

    stamp: Stamp
    frame_id: str


Lookup = Callable[[Header], Floats]
"""Gives the motion from a header's frame to the global one, or raises."""
_LINE_STRIP, _ADD = 4, 0
_MAX_POSES = 200_000
_FIELD_TYPES = {7: "f4", 8: "f8"}  # of a sensor_msgs/PointField
_SAME_FRAME = np.eye(4)
_ENU_TO_NED = np.array([[0.0, 1, 0, 0], [1, 0, 0, 0], [0, 0, -1, 0], [0, 0, 0, 1]])  # and back


def seconds(stamp: Stamp) -> float:
    """Return a builtin_interfaces/Time in seconds."""
    return float(stamp.sec + stamp.nanosec * 1e-9)


def upright(pose: Floats, name: str, size: int = 2) -> tuple[Floats, float]:
    """Return a pose's point, of `size` numbers, and its yaw."""
    return as_point(pose[:size, 3], name, size), yaw_of(pose)


def ned_twin(frame: str) -> str:
    """Return the name of an ENU frame's NED twin, or of a NED frame's ENU twin."""
    return frame.removesuffix("_ned") if frame.endswith("_ned") else f"{frame}_ned"


def _spots(points: Iterable[Vector]) -> Floats:
    return np.array([(each.x, each.y, each.z) for each in points], np.float64).reshape(-1, 3)


def _cloud_points(message: Any) -> Floats:
    """Return the [x, y, z] of a sensor_msgs/PointCloud2, in its own frame."""
    fields = {each.name: each for each in message.fields if each.datatype in _FIELD_TYPES}
    if not fields.keys() >= set("xyz"):
        raise TetherPlannerError("the cloud needs the fields x, y and z, as floats")
    if not message.height * message.width:
        return np.empty((0, 3))
    shape, strides = (message.height, message.width), (message.row_step, message.point_step)
    order = ">" if message.is_bigendian else "<"
    try:
        columns = [
            np.ndarray(
                shape, order + _FIELD_TYPES[each.datatype], message.data, each.offset, strides
            )
            for each in map(fields.__getitem__, "xyz")
        ]
    except (TypeError, ValueError):
        raise TetherPlannerError(
            "the cloud has less data than its width, height and steps say; check its publisher"
        ) from None
    return np.stack(columns, axis=-1).astype(float).reshape(-1, 3)


class Reader:
    """Reads messages into the global frame, as points of `size` numbers.

    A message with no frame is taken to be in it. In space, so is one in its `_ned` twin, once that
    is turned as REP 103 says.
    """

    def __init__(self, frame: str, lookup: Lookup | None, remedy: str, size: int = 2) -> None:
        self._frame, self._lookup, self._remedy, self._size = frame, lookup, remedy, size

    def _motion(self, header: Header, name: str) -> Floats:
        given, ours = header.frame_id.lstrip("/"), self._frame.lstrip("/")
        if given in ("", ours):
            return _SAME_FRAME
        if self._size == 3 and given == ned_twin(ours):
            return _ENU_TO_NED
        if self._lookup is None:
            raise TetherPlannerError(
                f"{name} is in the frame {header.frame_id!r}, not {self._frame!r}; {self._remedy}",
                Status.BAD_FRAME,
            )
        return self._lookup(header)

    def placed(self, header: Header, pose: Any, name: str) -> Floats:
        """Return the motion of a Pose, or of a PoseWithCovariance, in the global frame."""
        pose = getattr(pose, "pose", pose)
        outer, inner = self._motion(header, name), motion(pose.position, pose.orientation)
        return inner if outer is _SAME_FRAME else composed(outer, inner)

    def pose(self, message: Any, name: str) -> tuple[Floats, float]:
        """Read a PoseStamped, PoseWithCovarianceStamped or Odometry as a point and a yaw."""
        return upright(self.placed(message.header, message.pose, name), name, self._size)

    def tether_in_space(self, message: Any) -> Floats:
        """Read a Path as [x, y, z]. A pose that names a frame of its own is in that frame."""
        if len(message.poses) == 0:
            raise TetherPlannerError("the tether has no poses", Status.BAD_TETHER)
        points = _spots(each.pose.position for each in message.poses)
        usual = self._motion(message.header, "the tether")
        names = np.array([each.header.frame_id for each in message.poses])
        for name, index in zip(*np.unique(names, return_index=True), strict=True):
            frame = self._motion(message.poses[index].header, "the tether") if name else usual
            points[names == name] = moved(frame, points[names == name])
        as_points(points[:, : self._size], "tether", MAX_TETHER_POINTS, self._size)
        return points

    def tether(self, message: Any) -> Floats:
        """Read a Path as points."""
        return self.tether_in_space(message)[:, : self._size].copy()

    def cloud(self, message: Any) -> Floats:
        """Read a PointCloud2 as [x, y, z], of which some may not be finite."""
        with np.errstate(invalid="ignore"):
            return moved(self._motion(message.header, "the cloud"), _cloud_points(message))

    def grid(self, message: Any) -> SentGrid:
        """Read an OccupancyGrid."""
        return SentGrid.of(message, self.placed(message.header, message.info.origin, "the map"))

    def rings(self, message: Any) -> tuple[tuple[Floats, ...], tuple[Floats, ...]]:
        """Read a MarkerArray as the workspace and the obstacles, and the keep-out rings."""
        rings: dict[str, list[Floats]] = {"workspace": [], "obstacles": [], "keep_out": []}
        for marker in (each for each in message.markers if each.action == _ADD):
            name = f"polygon_map marker {marker.ns!r} {marker.id}"
            if marker.ns not in rings or marker.type != _LINE_STRIP:
                raise TetherPlannerError(
                    f"{name} must be a LINE_STRIP in ns workspace, obstacles or keep_out"
                )
            points = moved(self.placed(marker.header, marker.pose, name), _spots(marker.points))
            rings[marker.ns].append(as_points(points[:, :2], name, MAX_VERTICES))
        if len(rings["workspace"]) != 1:
            raise TetherPlannerError(
                f"polygon_map needs one workspace ring, not {len(rings['workspace'])}"
            )
        return (*rings["workspace"], *rings["obstacles"]), tuple(rings["keep_out"])

    def obstacle(self, message: Any) -> tuple[int, Floats]:
        """Read a PolygonInstanceStamped as an id and a ring, which may be empty."""
        number, name = int(message.polygon.id), f"obstacle {message.polygon.id}"
        if len(points := message.polygon.polygon.points) == 0:
            return number, np.empty((0, 2))
        spots = _spots(points).astype(np.float32).astype(str).astype(np.float64)
        ring = as_points(
            moved(self._motion(message.header, name), spots)[:, :2], name, MAX_VERTICES
        )
        subtract(shapely.MultiPolygon(), [closed(ring)], Frame())  # refuses one that crosses itself
        return number, ring


def densified(path: Floats, spacing: float) -> tuple[Floats, Floats]:
    """Return a path's poses, with every corner kept, and the heading onwards from each."""
    steps = np.diff(path, axis=0)
    counts = np.ceil(np.hypot.reduce(steps, axis=1) / spacing).clip(1)
    if counts.sum() > _MAX_POSES + len(path):
        raise TetherPlannerError(f"the path needs over {_MAX_POSES:,} poses; raise path_spacing")
    owner = np.repeat(np.arange(len(steps)), counts.astype(int))
    share = (np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]) / counts[owner]
    headings = np.arctan2(steps[:, 1], steps[:, 0])
    points = np.concatenate([path[owner] + share[:, None] * steps[owner], path[-1:]])
    return points, np.concatenate([headings[owner], headings[-1:]])


def path_poses(path: Floats | None, spacing: float = math.inf, yaw: float | None = None) -> Floats:
    """Return a row for each pose of a path: its x, y and z, and its quaternion's z and w."""
    if path is None:
        return np.empty((0, 5))
    points, headings = densified(path, spacing)
    if yaw is not None:
        headings[-1] = yaw
    level = np.zeros((len(points), 3 - points.shape[1]))
    return np.column_stack([points, level, np.sin(headings / 2), np.cos(headings / 2)])


def path_message(
    make: Callable[[str], Any],
    header: Header,
    path: Floats | None,
    spacing: float = math.inf,
    yaw: float | None = None,
) -> Any:
    """Build a Path, which is empty for None. `make` gives the class of a message type's name."""
    stamped, pose, point, quaternion = (
        make(f"geometry_msgs/msg/{name}") for name in ("PoseStamped", "Pose", "Point", "Quaternion")
    )
    poses = [
        stamped(
            header=header,
            pose=pose(position=point(x=x, y=y, z=z), orientation=quaternion(z=s, w=w)),
        )
        for x, y, z, s, w in path_poses(path, spacing, yaw).tolist()
    ]
    return make("nav_msgs/msg/Path")(header=header, poses=poses)
