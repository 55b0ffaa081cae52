"""What each input topic does to a session."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from tether_planner.checks import as_length
from tether_planner.io.messages import Reader, seconds
from tether_planner.session.session import Session

POSE_TYPES = {
    "pose": "geometry_msgs/msg/PoseStamped",
    "amcl_pose": "geometry_msgs/msg/PoseWithCovarianceStamped",
    "odom": "nav_msgs/msg/Odometry",
}
MAP_TYPES = {
    "map": "nav_msgs/msg/OccupancyGrid",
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


def feed(session: Session, reader: Reader, topic: str, message: Any, now: float) -> None:
    """Take a message of any input but `goal_pose`. A map input needs `build_map` afterwards."""
    if topic in POSE_TYPES:
        point, heading = reader.pose(message, "the robot's pose")
        session.robot.move(point, seconds(message.header.stamp) or now, heading, now)
    elif topic == "payout":
        session.robot.payout(as_length(message.data, "payout"))
    elif topic == "tether":
        session.robot.measure(reader.tether(message))
    elif topic == "obstacle":
        number, ring = reader.obstacle(message)
        session.maps.edit(lambda source: source.with_obstacle(number, ring))
    else:
        base, keep_out = (reader.grid(message), ()) if topic == "map" else reader.rings(message)
        session.maps.edit(lambda source: replace(source, base=base, keep_out=keep_out))
