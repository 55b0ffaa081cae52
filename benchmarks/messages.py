"""The messages that the node's benchmarks send."""

from __future__ import annotations

import array
import math
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import OccupancyGrid

from tether_planner import Grid
from tether_planner.checks import Floats


def pose_message(point: Floats) -> Any:
    """Return a PoseStamped."""
    message = PoseStamped()
    message.header.frame_id = "map"
    message.pose.position.x, message.pose.position.y = point.tolist()
    return message


def map_message(grid: Grid) -> Any:
    """Return an OccupancyGrid."""
    message = OccupancyGrid(data=array.array("b", grid.data.tobytes()))
    info, (x, y, yaw) = message.info, grid.origin
    message.header.frame_id, info.resolution = "map", grid.resolution
    info.height, info.width = grid.data.shape
    info.origin.position.x, info.origin.position.y = x, y
    info.origin.orientation.z, info.origin.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
    return message
