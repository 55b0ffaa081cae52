"""Fixtures that run the real node. They skip where there is no rclpy."""

import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

_ROBOT_SPEED = 3
_ROOT = Path(__file__).parents[1]
_SOURCES = ["tether_planner", "behavior_trees", "launch", "config", "resource", "scripts"]


@pytest.fixture(scope="session")
def ros2(tmp_path_factory):
    """Build a copy of the package, and give the command that runs `ros2` in its workspace."""
    if not shutil.which("ros2"):
        pytest.skip("the `ros2` command is not installed")
    pytest.importorskip("colcon_core")
    space = tmp_path_factory.mktemp("workspace")
    source = space / "src" / "tether_planner"
    for name in _SOURCES:
        shutil.copytree(_ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("package.xml", "setup.py", "setup.cfg", "pyproject.toml", "LICENSE"):
        shutil.copy(_ROOT / name, source)
    # The executables get colcon's Python, and the system's has none of what pip added to ours.
    command = [sys.executable, "-m", "colcon", "build"]
    built = subprocess.run(command, cwd=space, capture_output=True, check=False)
    assert built.returncode == 0, built.stdout + built.stderr
    return ["bash", "-c", 'source "$0" && exec ros2 "$@"', space / "install" / "local_setup.bash"]


@pytest.fixture
def planner(tmp_path):
    """Start nodes with `planner(*remaps, **parameters)`. Each must end cleanly, or be killed."""
    from ros_harness import Planner

    started = []

    def start(*remaps, module="main", **parameters):
        made = Planner(tmp_path / f"node{len(started)}.log", parameters, remaps, module)
        started.append(made)
        made.until(lambda: "]: ready" in made.log.read_text(), timeout=600)
        return made

    yield start
    for each in started:
        each.close()
    for each in started:
        assert each.process.returncode in (each.status, -signal.SIGKILL), each.log.read_text()
        assert "Traceback" not in each.log.read_text()


@pytest.fixture
def workshop(planner, tmp_path):
    """Give a planner that has the robot's map and pose. The robot must end cleanly."""
    node = planner(
        max_tether_length=18, robot_radius=0.2, clearance=0.3, max_speed=2 * _ROBOT_SPEED
    )
    node.robot_log = tmp_path / "robot.log"
    command = [sys.executable, "-m", "tether_planner.demo.robot"]
    command += ["--ros-args", "-p", f"speed:={_ROBOT_SPEED}"]
    with node.robot_log.open("w") as log:
        robot = subprocess.Popen(command, env=node.env, stdout=log, stderr=log)
    try:
        node.latest("taut_tether", lambda tether: tether.poses)
        yield node
        robot.send_signal(signal.SIGINT)
        assert robot.wait(30) == 0, node.robot_log.read_text()
    finally:
        robot.kill()
        robot.wait()
