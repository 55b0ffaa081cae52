"""What each input topic does to a session."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from tether_planner.checks import Floats, as_length
from tether_planner.errors import TetherPlannerError
from tether_planner.io.messages import Reader, flat, seconds
from tether_planner.session.session import Session

POSE_TYPES = {
    "pose": "geometry_msgs/msg/PoseStamped",
    "amcl_pose": "geometry_msgs/msg/PoseWithCovarianceStamped",
    "odom": "nav_msgs/msg/Odometry",
}
MAP_TYPES = {
    "map": "nav_msgs/msg/OccupancyGrid",
    "map_updates": "map_msgs/msg/OccupancyGridUpdate",
    "polygon_map": "visualization_msgs/msg/MarkerArray",
    "obstacle": "geometry_msgs/msg/PolygonInstanceStamped",
}
TYPES = {
    **MAP_TYPES,
    **POSE_TYPES,
    "tether": "nav_msgs/msg/Path",
    "payout": "std_msgs/msg/Float64",
    "goal_pose": POSE_TYPES["pose"],
}
_POSE = "the robot's pose"


def move(session: Session, pose: Floats, stamp: float, now: float) -> None:
    """Take the robot's pose in space, in the global frame."""
    point, heading = flat(pose, _POSE)
    session.height.pose(pose[:3, 3])
    session.robot.move(point, stamp, heading, now)


def feed(session: Session, reader: Reader, topic: str, message: Any, now: float) -> None:
    """Take a message of any input but `goal_pose`. A map input needs `build_map` afterwards."""
    if topic in POSE_TYPES:
        pose = reader.placed(message.header, message.pose, _POSE)
        move(session, pose, seconds(message.header.stamp) or now, now)
    elif topic == "payout":
        session.robot.payout(as_length(message.data, "payout"))
    elif topic == "tether":
        points = reader.tether_in_space(message)
        session.robot.measure(points[:, :2].copy())
        session.height.tether(points)
    else:
        _edit_map(session, reader, topic, message, now)


def _edit_map(session: Session, reader: Reader, topic: str, message: Any, now: float) -> None:
    maps = session.maps
    if topic == "obstacle":
        number, ring = reader.obstacle(message)
        maps.edit(lambda source: source.with_obstacle(number, ring))
    elif topic == "polygon_map":
        rings, keep_out = reader.rings(message)
        maps.grid.drop()
        maps.edit(lambda source: replace(source, base=rings, keep_out=keep_out))
    elif topic == "map":
        maps.grid.drop()  # even if this one is refused
        whole = maps.grid.start(reader.grid(message), seconds(message.header.stamp), now)
        maps.edit(lambda source: replace(source, base=whole, keep_out=()))
    elif (updated := maps.grid.update(message, now)) is not None:
        maps.edit(lambda source: replace(source, base=updated, keep_out=()))
    elif session.robot.world is not None:  # before that, it may only have overtaken the first map
        raise TetherPlannerError(
            "a map update has no grid to change, as the last map was refused or is polygons; "
            "publish the whole grid on map"
        )
