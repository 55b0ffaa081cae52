"""Start the planner, and once it is ready, Nav2 with every path and command going through it.

Any other argument, such as `slam` or `use_composition`, goes on to nav2_bringup.
"""

from pathlib import Path
from xml.etree import ElementTree

from ament_index_python.packages import get_package_share_directory
from launch import LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    GroupAction,
    IncludeLaunchDescription,
    OpaqueFunction,
    RegisterEventHandler,
    Shutdown,
)
from launch.conditions import IfCondition
from launch.event_handlers import OnProcessIO
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node, SetRemap

from tether_planner.ros.launching import TF_IN_NAMESPACE, load, node_file, written
from tether_planner.ros.nav2.trees import JAZZY
from tether_planner.ros.nav2.wiring import CMD_VEL_REMAPS, wire
from tether_planner.ros.running import READY

SHARE = Path(get_package_share_directory("tether_planner"))
BRINGUP = Path(get_package_share_directory("nav2_bringup"))
ARGUMENTS = [
    ("params_file", str(BRINGUP / "params" / "nav2_params.yaml"), "Your Nav2 parameters"),
    ("tether_params_file", "", "The planner's parameters, unless they are in params_file"),
    ("map", "", "The YAML file of the map"),
    ("map_topic", "global_costmap/costmap", "What the planner plans on; or map"),
    ("namespace", "", "The namespace of every node and topic"),
    ("use_sim_time", "false", "Take the time from /clock"),
]


def nav2_version():
    version = ElementTree.parse(BRINGUP / "package.xml").getroot().findtext("version")
    return tuple(int(part) for part in version.split("."))


def actions(context):
    if nav2_version() < JAZZY:
        raise RuntimeError("the behaviour trees need Nav2 1.3 (Jazzy) or later; see docs/nav2.md")
    given = {name: LaunchConfiguration(name).perform(context) for name, _, _ in ARGUMENTS}
    namespace, own = given["namespace"].strip("/"), given["tether_params_file"]
    wiring = wire(
        load(given["params_file"], "params_file"),
        load(own, "tether_params_file") if own else {},
        SHARE,
        namespace,
        nav2_version(),
    )
    clock = {"use_sim_time": IfCondition(given["use_sim_time"]).evaluate(context)}
    cmd_vel = wiring.cmd_vel.replace("<robot_namespace>", f"/{namespace}" if namespace else "")
    planner = Node(
        package="tether_planner",
        executable="planner_node",
        namespace=namespace or None,
        parameters=[node_file(wiring.planner | clock)],
        remappings=[*TF_IN_NAMESPACE, ("map", given["map_topic"]), ("cmd_vel_out", cmd_vel)],
        output="screen",
        on_exit=lambda _, now: None if now.is_shutdown else Shutdown(reason="the guard has ended"),
    )
    arguments = {
        "params_file": written(wiring.nav2),
        "namespace": namespace,
        "use_namespace": str(bool(namespace)),
    }
    bringup = IncludeLaunchDescription(
        str(BRINGUP / "launch" / "bringup_launch.py"), launch_arguments=arguments.items()
    )
    waiting = [GroupAction([*(SetRemap(*rule) for rule in CMD_VEL_REMAPS), bringup])]

    def on_output(event):
        return waiting.pop() if waiting and READY.encode() in event.text else None

    when_ready = OnProcessIO(target_action=planner, on_stdout=on_output, on_stderr=on_output)
    return [RegisterEventHandler(when_ready), planner]


def generate_launch_description():
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, default, description in ARGUMENTS
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=actions)])
