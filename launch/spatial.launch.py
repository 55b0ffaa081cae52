"""Start the planner in three dimensions, and optionally RViz and a simulated ROV."""

from tether_planner.ros.launch_files import CONFIG, described

ARGUMENTS = [
    ("params_file", "", "The planner's parameters"),
    ("rviz", "false", "Start RViz"),
    ("demo", "false", "Add a frame, and a simulated ROV that inspects it"),
]


def nodes(launch):
    files = [CONFIG / "spatial_demo.yaml"] if launch.is_on("demo") else []
    files += filter(None, [launch.text("params_file")])
    rov = [launch.node("demo_rov", files, "demo_rov")] if launch.is_on("demo") else []
    return [launch.node("spatial_node", files, "tether_planner"), *rov]


def generate_launch_description():
    return described(ARGUMENTS, nodes)
