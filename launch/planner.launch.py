"""Start the planner, and optionally RViz and a simulated robot."""

from pathlib import Path

from tether_planner.ros.launch_files import CONFIG, described

DEFAULTS = CONFIG / "planner.yaml"
ARGUMENTS = [
    ("params_file", str(DEFAULTS), "The planner's parameters"),
    ("rviz", "false", "Start RViz. With demo, the robot then shows what the planner is for"),
    ("demo", "false", "Add a map and a simulated robot that follows each plan"),
    ("map", "", "The YAML file of your own map, for the demo"),
]


def nodes(launch):
    files, own_map = [launch.text("params_file")], launch.text("map")
    if files == [str(DEFAULTS)]:  # the node has these, and should know that nobody chose them
        files = []
    if not launch.is_on("demo"):
        if own_map:
            raise RuntimeError(
                "map:= is for demo:=true; with a robot, publish the map on its topic"
            )
        return [launch.node("planner_node", files, "tether_planner")]
    files = [CONFIG / "robot.yaml", CONFIG / "demo.yaml", *files]
    own = {"map": own_map and str(Path(own_map).expanduser()), "show": launch.is_on("rviz")}
    return [
        launch.node("planner_node", files, "tether_planner"),
        launch.node("demo_robot", files, "tether_planner", "demo_robot", **own),
    ]


def generate_launch_description():
    return described(ARGUMENTS, nodes)
