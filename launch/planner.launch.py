"""Start the planner, and optionally RViz and a simulated robot."""

from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from tether_planner.ros.launching import TF_IN_NAMESPACE, load, node_file, parameters_of

CONFIG = Path(get_package_share_directory("tether_planner")) / "config"
DEFAULTS = CONFIG / "planner.yaml"
ARGUMENTS = [
    ("params_file", str(DEFAULTS), "The planner's parameters"),
    ("namespace", "", "The namespace of every node and topic"),
    ("global_tf", "false", "Use /tf, and not the namespace's own tf as Nav2 does"),
    ("use_sim_time", "false", "Take the time from /clock"),
    ("rviz", "false", "Start RViz. With demo, the robot then shows what the planner is for"),
    ("demo", "false", "Add a map and a simulated robot that follows each plan"),
    ("map", "", "The YAML file of your own map, for the demo"),
]


def nodes(context):
    def is_on(name):
        return IfCondition(LaunchConfiguration(name)).evaluate(context)

    namespace = LaunchConfiguration("namespace").perform(context)
    files = [LaunchConfiguration("params_file").perform(context)]
    if files == [str(DEFAULTS)]:  # the node has these, and should know that nobody chose them
        files = []
    if is_on("demo"):  # later files win
        files = [CONFIG / "robot.yaml", CONFIG / "demo.yaml", *files]
    loaded = [load(str(file), "params_file") for file in files]

    own_map = LaunchConfiguration("map").perform(context)
    if own_map and not is_on("demo"):
        raise RuntimeError("map:= is for demo:=true; with a robot, publish the map on its topic")

    def node(executable, *names, **values):
        for file in loaded:
            for name in names:
                values |= parameters_of(file, name, namespace)
        return Node(
            package="tether_planner",
            executable=executable,
            namespace=namespace or None,
            parameters=[node_file(values | {"use_sim_time": is_on("use_sim_time")})],
            remappings=[] if is_on("global_tf") else TF_IN_NAMESPACE,
            output="screen",
        )

    started = [node("planner_node", "tether_planner")]
    if is_on("demo"):
        file = own_map and str(Path(own_map).expanduser())
        robot = node("demo_robot", "tether_planner", "demo_robot", map=file, show=is_on("rviz"))
        started.append(robot)
    if is_on("rviz"):
        started.append(node("rviz"))
    return started


def generate_launch_description():
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, default, description in ARGUMENTS
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=nodes)])
