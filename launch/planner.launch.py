"""Start the planner, and optionally RViz and a simulated robot on a map of its own."""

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
    ("rviz", "false", "Start RViz"),
    ("demo", "false", "Add a map and a simulated robot that follows each plan"),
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

    def node(package, executable, name=None, **options):
        values = {}
        for file in loaded if name else ():
            values |= parameters_of(file, name, namespace)
        return Node(
            package=package,
            executable=executable,
            namespace=namespace or None,
            parameters=[node_file(values | {"use_sim_time": is_on("use_sim_time")})],
            remappings=[] if is_on("global_tf") else TF_IN_NAMESPACE,
            output="screen",
            **options,
        )

    started = [node("tether_planner", "planner_node", "tether_planner")]
    if is_on("demo"):
        started.append(node("tether_planner", "demo_robot", "demo_robot"))
    if is_on("rviz"):
        started.append(node("rviz2", "rviz2", arguments=["-d", str(CONFIG / "planner.rviz")]))
    return started


def generate_launch_description():
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, default, description in ARGUMENTS
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=nodes)])
