"""What the launch files of the two nodes share."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_share_directory
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from tether_planner.ros.launching import TF_IN_NAMESPACE, load, node_file, parameters_of

CONFIG = Path(get_package_share_directory("tether_planner")) / "config"
_SHARED = [
    ("namespace", "", "The namespace of every node and topic"),
    ("global_tf", "false", "Use /tf, and not the namespace's own tf as Nav2 does"),
    ("use_sim_time", "false", "Take the time from /clock"),
]


class Launch:
    """The arguments that a launch was given."""

    def __init__(self, context: Any) -> None:
        self._context = context

    def text(self, name: str) -> str:
        """Return an argument."""
        return str(LaunchConfiguration(name).perform(self._context))

    def is_on(self, name: str) -> bool:
        """Return an argument that is true or false."""
        return bool(IfCondition(LaunchConfiguration(name)).evaluate(self._context))

    def node(
        self, executable: str, files: Sequence[Path | str] = (), *names: str, **values: object
    ) -> Node:
        """Return a node with some values, and what files give its `names`. Later ones win."""
        for file in files:
            for name in names:
                values |= parameters_of(
                    load(str(file), "params_file"), name, self.text("namespace")
                )
        return Node(
            package="tether_planner",
            executable=executable,
            namespace=self.text("namespace") or None,
            parameters=[node_file(values | {"use_sim_time": self.is_on("use_sim_time")})],
            remappings=[] if self.is_on("global_tf") else TF_IN_NAMESPACE,
            output="screen",
        )


def described(
    arguments: list[tuple[str, str, str]], nodes: Callable[[Launch], list[Node]]
) -> LaunchDescription:
    """Return a launch of some nodes, with the shared arguments and RViz if that is asked for."""

    def started(context: Any) -> list[Node]:
        launch = Launch(context)
        return nodes(launch) + ([launch.node("rviz")] if launch.is_on("rviz") else [])

    declared = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, default, description in arguments + _SHARED
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=started)])
