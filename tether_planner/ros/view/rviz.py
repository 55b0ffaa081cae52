"""The executable `rviz`: open RViz with its camera on what the planner shows."""

from __future__ import annotations

import math
import os
import shutil
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import rclpy
import yaml
from rclpy.executors import ExternalShutdownException
from rclpy.qos import DurabilityPolicy, QoSProfile
from visualization_msgs.msg import MarkerArray

_PATIENCE, _SETTLE = 10.0, 1.0  # seconds to wait for a map, and then for the anchor
_HALF_VIEW = math.radians(22.5)  # RViz's, upwards
_SPARE = 1.13  # as the window is a little narrower than the picture


def fitted(config: dict[str, Any], panel: MarkerArray) -> dict[str, Any]:
    """Aim a configuration's cameras at the picture whose panel this is."""
    plates = [each for each in panel.markers if each.ns in ("panel", "status") and each.points]
    corners = np.array([(point.x, point.y) for plate in plates for point in plate.points])
    low, high = corners.min(axis=0), corners.max(axis=0)
    manager = config["Visualization Manager"]
    manager["Global Options"]["Fixed Frame"] = plates[0].header.frame_id
    current = manager["Views"]["Current"]
    scale = _SPARE * float(high[1] - low[1]) / 2 / math.tan(_HALF_VIEW) / current["Distance"]
    old, new = np.array([current["Focal Point"][axis] for axis in "XYZ"]), [*(low + high) / 2, 0]
    for view in (current, *manager["Views"]["Saved"]):
        focus = ([view["Focal Point"][axis] for axis in "XYZ"] - old) * scale + new
        view["Focal Point"] = dict(zip("XYZ", focus.tolist(), strict=True))
        view["Distance"] *= scale
    return config


def fitted_to_volume(config: dict[str, Any], volume: MarkerArray) -> dict[str, Any]:
    """Aim a configuration's camera at a volume, with z down in a frame that is named so."""
    dots, manager = volume.markers[-1], config["Visualization Manager"]
    points = np.array([(each.x, each.y, each.z) for each in dots.points] or [(0, 0, 0)])
    low, high, view = points.min(axis=0), points.max(axis=0), manager["Views"]["Current"]
    manager["Global Options"]["Fixed Frame"] = dots.header.frame_id
    view["Focal Point"] = dict(zip("XYZ", ((low + high) / 2).tolist(), strict=True))
    view["Distance"] = 1.3 * float(np.linalg.norm(high - low)) + 1
    view["Invert Z Axis"] = dots.header.frame_id.endswith("_ned")
    return config


def _shipped(name: str) -> Any:
    from ament_index_python.packages import get_package_share_directory

    file = Path(get_package_share_directory("tether_planner"), "config", f"{name}.rviz")
    return yaml.safe_load(file.read_bytes())


def _configuration() -> dict[str, Any]:
    """Wait for the planner, and a little for its map. Return what suits it."""
    rclpy.init()
    node = rclpy.create_node("rviz_camera", start_parameter_services=False)
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    panels, maps = list[MarkerArray](), list[MarkerArray]()
    node.create_subscription(MarkerArray, "tether_planner/view/volume", maps.append, latched)
    node.create_subscription(MarkerArray, "tether_planner/view/routes", panels.append, latched)
    node.create_subscription(MarkerArray, "tether_planner/view/outline", maps.append, latched)
    node.get_logger().info("RViz opens once the planner is ready")
    for heard, seconds in ((panels, math.inf), (maps, _PATIENCE), ([], _SETTLE)):
        deadline = time.monotonic() + seconds
        while not heard and time.monotonic() < deadline:
            rclpy.spin_once(node, timeout_sec=0.1)
    node.destroy_node()
    rclpy.shutdown()
    if maps and maps[-1].markers[-1].ns == "volume":
        return fitted_to_volume(_shipped("spatial"), maps[-1])
    return fitted(_shipped("planner"), panels[-1])


def main() -> None:
    """Become RViz, with the same arguments."""
    if (rviz := shutil.which("rviz2")) is None:
        sys.exit("rviz2 is not installed; install it, and source ROS 2")
    try:
        config = _configuration()
    except (KeyboardInterrupt, ExternalShutdownException):
        return
    file = Path.home() / ".rviz2" / "tether_planner_fitted.rviz"
    file.parent.mkdir(exist_ok=True)
    file.write_text(yaml.safe_dump(config, sort_keys=False))
    os.execv(rviz, [rviz, "-d", str(file), *sys.argv[1:]])
