"""Fixtures that run the real node. They skip where there is no rclpy."""

import signal
import subprocess
import sys

import pytest

_ROBOT_SPEED = 3


@pytest.fixture
def planner(tmp_path):
    """Start nodes with `planner(**parameters)`. Each must end cleanly, or be killed."""
    from ros_harness import Planner

    started = []

    def start(**parameters):
        made = Planner(tmp_path / f"node{len(started)}.log", parameters)
        started.append(made)
        made.until(lambda: "]: ready" in made.log.read_text(), timeout=600)
        return made

    yield start
    for each in started:
        each.close()
    for each in started:
        assert each.process.returncode in (0, -signal.SIGKILL), each.log.read_text()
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
