"""Fitting our behaviour trees to one Nav2 and its plugins. It needs no ROS.

A tree with a port that Nav2 does not know fails to load, so the shipped trees have only Jazzy's.
"""

from __future__ import annotations

import atexit
import shutil
import tempfile
from pathlib import Path
from xml.etree import ElementTree

from tether_planner.ros.launching import Values

Version = tuple[int, ...]
JAZZY, KILTED, LYRICAL = (1, 3), (1, 4), (1, 5)

# Since which version a node has a port, and the key under which bt_navigator looks for its value.
_PORTS = (
    (KILTED, "ComputePathToPose", "error_msg", "compute_path_error_msg"),
    (KILTED, "ComputePathThroughPoses", "error_msg", "compute_path_error_msg"),
    (KILTED, "FollowPath", "error_msg", "follow_path_error_msg"),
    (KILTED, "RemovePassedGoals", "input_waypoint_statuses", "waypoint_statuses"),
    (KILTED, "RemovePassedGoals", "output_waypoint_statuses", "waypoint_statuses"),
    (LYRICAL, "FollowPath", "tracking_feedback", "tracking_feedback"),
)
# Where controller_server has several plugins of a kind, FollowPath must name one.
_SELECTORS = (
    (JAZZY, "GoalCheckerSelector", "goal_checker"),
    (JAZZY, "ProgressCheckerSelector", "progress_checker"),
    (LYRICAL, "PathHandlerSelector", "path_handler"),
)


def _fit(tree: ElementTree.Element, version: Version, controller: Values) -> None:
    for since, tag, port, key in _PORTS:
        for node in tree.iter(tag) if version >= since else ():
            # A goal's result tells why the goal failed, and not why there was nothing to look at.
            if port != "error_msg" or node.get("error_code_id") != "{look_error_code}":
                node.set(port, f"{{{key}}}")
    for since, tag, kind in _SELECTORS:
        plugins = controller.get(f"{kind}_plugins") or []
        if version >= since and len(plugins) > 1:
            chosen = f"{{selected_{kind}}}"
            for node in tree.iter("FollowPath"):
                node.set(f"{kind}_id", chosen)
            ports = {f"selected_{kind}": chosen, f"default_{kind}": plugins[0]}
            for node in tree.iter("PipelineSequence"):
                node.insert(0, ElementTree.Element(tag, ports, topic_name=f"{kind}_selector"))
    for node in tree.iter("ControllerSelector"):
        if (plugins := controller.get("controller_plugins")) and "FollowPath" not in plugins:
            node.set("default_controller", plugins[0])


def fitted_trees(shipped: Path, version: Version, controller: Values) -> Path:
    """Return a folder that holds the trees until the launch ends.

    `controller` is controller_server's parameters.
    """
    folder = Path(tempfile.mkdtemp(prefix="tether_trees_"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    for file in shipped.glob("*.xml"):
        tree = ElementTree.parse(file)
        _fit(tree.getroot(), version, controller)
        tree.write(folder / file.name)
    return folder
