"""After a real `colcon build`, the real `ros2 launch` brings up a node that answers."""

import contextlib
import os
import re
import signal
import subprocess
import time

import pytest

GOAL = "{goal: {header: {frame_id: map}, pose: {position: {x: 7.5, y: 6.5}}}}"
ENV = os.environ | {
    "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
    "ROS_DOMAIN_ID": str(80 + os.getpid() % 20),
    "PYTHONUNBUFFERED": "1",
}
if ENV.get("ROS_DISTRO") == "humble":
    ENV["ROS_LOCALHOST_ONLY"] = "1"


def run(command, seconds=120, **options):
    options |= {"env": ENV, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    return subprocess.run(command, timeout=seconds, check=False, **options)


@contextlib.contextmanager
def launched(ros2, log, *arguments, file="planner"):
    command = [*ros2, "launch", "tether_planner", f"{file}.launch.py", *arguments]
    with log.open("w") as out:
        process = subprocess.Popen(command, env=ENV, stdout=out, stderr=out, start_new_session=True)
    try:
        deadline = time.monotonic() + 900  # a new install compiles
        while "]: ready" not in log.read_text():
            assert process.poll() is None, log.read_text()
            assert time.monotonic() < deadline, log.read_text()
            time.sleep(0.2)
        yield
        os.killpg(process.pid, signal.SIGINT)  # as Ctrl-C does
        assert process.wait(60) == 0
        assert not re.search("Traceback|process has died", log.read_text()), log.read_text()
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def expect(ros2, text, *arguments):
    """Repeat a command until it prints the text."""
    deadline = time.monotonic() + 120
    while text not in (output := run([*ros2, *arguments]).stdout):
        assert "Traceback" not in output, output
        assert time.monotonic() < deadline, output


def parameter(node, name):
    kind = "rcl_interfaces/srv/GetParameters"
    return "service", "call", f"{node}/get_parameters", kind, f"{{names: [{name}]}}"


def test_the_node_answers(ros2, tmp_path):
    with launched(ros2, tmp_path / "log"):
        expect(ros2, "no_map", "service", "call", "/tether_planner/rebuild", "std_srvs/srv/Trigger")


def test_the_demo_plans_in_a_namespace(ros2, tmp_path):
    with launched(ros2, tmp_path / "log", "demo:=true", "namespace:=rover"):
        service = "/rover/tether_planner/get_plan"
        expect(
            ros2, "poses=[geometry_msgs", "service", "call", service, "nav_msgs/srv/GetPlan", GOAL
        )
        expect(ros2, "double_value=10.0", *parameter("/rover/tether_planner", "max_tether_length"))
        expect(ros2, "Subscription count: 1", "topic", "info", "--no-daemon", "/rover/tf")


def test_the_rov_is_tracked_in_a_namespace(ros2, tmp_path):
    with launched(ros2, tmp_path / "log", "demo:=true", "namespace:=rov", file="spatial"):
        home = "/rov/tether_planner/plan_home", "std_srvs/srv/Trigger"
        expect(ros2, "success=True", "service", "call", *home)


@pytest.mark.parametrize("space", ["", "/rover"])
def test_parameters_reach_the_node(ros2, tmp_path, space):
    file = tmp_path / "my robot.yaml"
    file.write_text("tether_planner:\n  ros__parameters:\n    max_tether_length: 7.5\n")
    inside = [f"namespace:={space}"] if space else []
    with launched(ros2, tmp_path / "log", f"params_file:={file}", "use_sim_time:=true", *inside):
        expect(ros2, "double_value=7.5", *parameter(f"{space}/tether_planner", "max_tether_length"))
        expect(ros2, "bool_value=True", *parameter(f"{space}/tether_planner", "use_sim_time"))


def test_a_missing_parameter_file_is_refused(ros2):
    done = run([*ros2, "launch", "tether_planner", "planner.launch.py", "params_file:=lost.yaml"])
    assert done.returncode != 0
    assert "params_file lost.yaml is not a file" in done.stdout
