"""After a real `colcon build`, the real `ros2 launch` brings up a node that answers."""

import contextlib
import os
import re
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SOURCES = ["tether_planner", "launch", "config", "resource", "scripts"]
GOAL = "{goal: {header: {frame_id: map}, pose: {position: {x: 7.5, y: 6.5}}}}"
ENV = os.environ | {
    "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
    "ROS_DOMAIN_ID": str(80 + os.getpid() % 20),
    "PYTHONUNBUFFERED": "1",
}

pytestmark = [
    pytest.mark.skipif(not shutil.which(tool), reason=f"the `{tool}` command is not installed")
    for tool in ("ros2", "colcon")
]


def run(command, seconds=120, **options):
    options |= {"env": ENV, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    return subprocess.run(command, timeout=seconds, check=False, **options)


@pytest.fixture(scope="module")
def ros2(tmp_path_factory):
    """Build a copy of the package, and give the command that runs `ros2` in its workspace."""
    space = tmp_path_factory.mktemp("workspace")
    source = space / "src" / "tether_planner"
    for name in SOURCES:
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("package.xml", "setup.py", "setup.cfg", "pyproject.toml", "LICENSE"):
        shutil.copy(ROOT / name, source)
    built = run(["colcon", "build"], 600, cwd=space)
    assert built.returncode == 0, built.stdout
    return ["bash", "-c", 'source "$0" && exec ros2 "$@"', space / "install" / "local_setup.bash"]


@contextlib.contextmanager
def launched(ros2, log, *arguments):
    command = [*ros2, "launch", "tether_planner", "planner.launch.py", *arguments]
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
        expect(ros2, "double_value=18.0", *parameter("/rover/tether_planner", "max_tether_length"))


def test_parameters_reach_the_node(ros2, tmp_path):
    file = tmp_path / "my robot.yaml"
    file.write_text("tether_planner:\n  ros__parameters:\n    max_tether_length: 7.5\n")
    with launched(ros2, tmp_path / "log", f"params_file:={file}", "use_sim_time:=true"):
        expect(ros2, "double_value=7.5", *parameter("/tether_planner", "max_tether_length"))
        expect(ros2, "bool_value=True", *parameter("/tether_planner", "use_sim_time"))


def test_a_missing_parameter_file_is_refused(ros2):
    done = run([*ros2, "launch", "tether_planner", "planner.launch.py", "params_file:=lost.yaml"])
    assert done.returncode != 0
    assert "params_file lost.yaml is not a file" in done.stdout
