"""ROS messages to and from plain values. It serves rclpy's classes and a bag's alike."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
import shapely

from tether_planner.checks import Floats, as_point, as_points
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.geometry.maps.frame import Frame
from tether_planner.geometry.maps.grid import Grid
from tether_planner.geometry.maps.polygons import subtract
from tether_planner.limits import MAX_TETHER_POINTS, MAX_VERTICES


class Stamp(Protocol):
    """A builtin_interfaces/Time."""

    sec: int
    nanosec: int


class Header(Protocol):
    """A std_msgs/Header."""

    stamp: Stamp
    frame_id: str


class Vector(Protocol):
    """A point or a translation."""

    x: float
    y: float
    z: float


class Quaternion(Vector, Protocol):
    """An orientation."""

    w: float


Lookup = Callable[[Header], Frame]
"""Gives the motion from a header's frame to the global one, or raises."""
_LINE_STRIP, _ADD = 4, 0
_MAX_POSES = 200_000


def seconds(stamp: Stamp) -> float:
    """Return a builtin_interfaces/Time in seconds."""
    return float(stamp.sec + stamp.nanosec * 1e-9)


def yaw_of(q: Quaternion) -> float:
    """Return a quaternion's heading."""
    yaw = math.atan2(2 * (q.w * q.z + q.x * q.y), q.w * q.w + q.x * q.x - q.y * q.y - q.z * q.z)
    if not math.isfinite(yaw):
        raise TetherPlannerError("an orientation is not a finite quaternion")
    return yaw


def motion(position: Vector, orientation: Quaternion) -> Frame:
    """Return the planar part of a pose or a transform."""
    return Frame(position.x, position.y, yaw_of(orientation))


class Reader:
    """Reads messages into the global frame. A message with no frame is taken to be in it."""

    def __init__(self, frame: str, lookup: Lookup | None, remedy: str) -> None:
        self._frame, self._lookup, self._remedy = frame, lookup, remedy

    def _motion(self, header: Header, name: str) -> Frame:
        if header.frame_id.lstrip("/") in ("", self._frame.lstrip("/")):
            return Frame()
        if self._lookup is None:
            raise TetherPlannerError(
                f"{name} is in the frame {header.frame_id!r}, not {self._frame!r}; {self._remedy}",
                Status.BAD_FRAME,
            )
        return self._lookup(header)

    def pose(self, message: Any, name: str) -> tuple[Floats, float]:
        """Read a PoseStamped, PoseWithCovarianceStamped or Odometry as a point and a yaw."""
        pose, frame = (
            getattr(message.pose, "pose", message.pose),
            self._motion(message.header, name),
        )
        point = as_point((pose.position.x, pose.position.y), name)
        return frame.to_map(point), frame.yaw + yaw_of(pose.orientation)

    def tether(self, message: Any) -> Floats:
        """Read a Path. A pose that names a frame of its own is in that frame."""
        if len(message.poses) == 0:
            raise TetherPlannerError("the tether has no poses", Status.BAD_TETHER)
        spots = [(each.pose.position.x, each.pose.position.y) for each in message.poses]
        points, frames = as_points(spots, "tether", MAX_TETHER_POINTS), dict[str, Frame]()
        frames[""] = self._motion(message.header, "the tether")
        names = np.array([each.header.frame_id for each in message.poses])
        for name, index in zip(*np.unique(names, return_index=True), strict=True):
            if name:
                frames[name] = self._motion(message.poses[index].header, "the tether")
            points[names == name] = frames[name].to_map(points[names == name])
        return points

    def grid(self, message: Any) -> Grid:
        """Read an OccupancyGrid."""
        info, frame = message.info, self._motion(message.header, "the map")
        cells = np.frombuffer(message.data, np.int8)
        if len(cells) != info.width * info.height:
            raise TetherPlannerError(
                f"the map is {info.width} by {info.height} cells, but its data has {len(cells)}"
            )
        x, y = frame.to_map(
            as_point((info.origin.position.x, info.origin.position.y), "the map's origin")
        )
        # The shortest decimal of the float32 is the number that the map's author wrote.
        resolution = float(str(np.float32(info.resolution)))
        origin = (x, y, frame.yaw + yaw_of(info.origin.orientation))
        return Grid(cells.reshape(info.height, info.width), resolution, origin)

    def rings(self, message: Any) -> tuple[tuple[Floats, ...], tuple[Floats, ...]]:
        """Read a MarkerArray as the workspace and the obstacles, and the keep-out rings."""
        rings: dict[str, list[Floats]] = {"workspace": [], "obstacles": [], "keep_out": []}
        for marker in (each for each in message.markers if each.action == _ADD):
            name = f"polygon_map marker {marker.ns!r} {marker.id}"
            if marker.ns not in rings or marker.type != _LINE_STRIP:
                raise TetherPlannerError(
                    f"{name} must be a LINE_STRIP in ns workspace, obstacles or keep_out"
                )
            points = as_points([(p.x, p.y) for p in marker.points], name, MAX_VERTICES)
            points = motion(marker.pose.position, marker.pose.orientation).to_map(points)
            rings[marker.ns].append(self._motion(marker.header, name).to_map(points))
        if len(rings["workspace"]) != 1:
            raise TetherPlannerError(
                f"polygon_map needs one workspace ring, not {len(rings['workspace'])}"
            )
        return (*rings["workspace"], *rings["obstacles"]), tuple(rings["keep_out"])

    def obstacle(self, message: Any) -> tuple[int, Floats]:
        """Read a PolygonInstanceStamped as an id and a ring, which may be empty."""
        number, name = int(message.polygon.id), f"obstacle {message.polygon.id}"
        spots = [
            [float(str(np.float32(v))) for v in (p.x, p.y)] for p in message.polygon.polygon.points
        ]
        if not spots:
            return number, np.empty((0, 2))
        ring = self._motion(message.header, name).to_map(as_points(spots, name, MAX_VERTICES))
        subtract(shapely.MultiPolygon(), [ring], Frame())  # refuses a ring that crosses itself
        return number, ring


def densified(path: Floats, spacing: float) -> tuple[Floats, Floats]:
    """Return a path's poses, with every corner kept, and the heading onwards from each."""
    steps = np.diff(path, axis=0)
    counts = np.ceil(np.hypot(*steps.T) / spacing).clip(1)
    if counts.sum() > _MAX_POSES + len(path):
        raise TetherPlannerError(f"the path needs over {_MAX_POSES:,} poses; raise path_spacing")
    owner = np.repeat(np.arange(len(steps)), counts.astype(int))
    share = (np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]) / counts[owner]
    headings = np.arctan2(steps[:, 1], steps[:, 0])
    points = np.concatenate([path[owner] + share[:, None] * steps[owner], path[-1:]])
    return points, np.concatenate([headings[owner], headings[-1:]])


def path_poses(path: Floats | None, spacing: float = math.inf, yaw: float | None = None) -> Floats:
    """Return a row for each pose of a path: its x and y, and its quaternion's z and w."""
    if path is None:
        return np.empty((0, 4))
    points, headings = densified(path, spacing)
    if yaw is not None:
        headings[-1] = yaw
    return np.column_stack([points, np.sin(headings / 2), np.cos(headings / 2)])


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
            header=header, pose=pose(position=point(x=x, y=y), orientation=quaternion(z=z, w=w))
        )
        for x, y, z, w in path_poses(path, spacing, yaw).tolist()
    ]
    return make("nav_msgs/msg/Path")(header=header, poses=poses)
