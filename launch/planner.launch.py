"""Start the planner, and optionally RViz and a simulated robot on a map of its own."""

from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

CONFIG = Path(get_package_share_directory("tether_planner")) / "config"
DEFAULTS = CONFIG / "planner.yaml"
ARGUMENTS = [
    ("params_file", str(DEFAULTS), "The planner's parameters"),
    ("namespace", "", "The namespace of every node and topic"),
    ("use_sim_time", "false", "Take the time from /clock"),
    ("rviz", "false", "Start RViz"),
    ("demo", "false", "Add a map and a simulated robot that follows each plan"),
]


def nodes(context):
    def is_on(name):
        return IfCondition(LaunchConfiguration(name)).evaluate(context)

    def node(package, executable, *parameters, **options):
        return Node(
            package=package,
            executable=executable,
            namespace=LaunchConfiguration("namespace").perform(context) or None,
            parameters=[*parameters, {"use_sim_time": is_on("use_sim_time")}],
            output="screen",
            **options,
        )

    files = [Path(LaunchConfiguration("params_file").perform(context)).expanduser()]
    if not files[0].is_file():
        # launch_ros would only warn, and the robot would run on the wrong tether length.
        raise FileNotFoundError(f"params_file {files[0]} is not a file")
    others = []
    if is_on("demo"):
        # Later files win: the demo overrides the defaults, and the user's file overrides the demo.
        demo = [CONFIG / "robot.yaml", CONFIG / "demo.yaml"]
        files = [*files, *demo] if files == [DEFAULTS] else [*demo, *files]
        others.append(node("tether_planner", "demo_robot", *files))
    if is_on("rviz"):
        others.append(node("rviz2", "rviz2", arguments=["-d", str(CONFIG / "planner.rviz")]))
    return [node("tether_planner", "planner_node", *files), *others]


def generate_launch_description():
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, default, description in ARGUMENTS
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=nodes)])
