"""The real node with the simulated robot. Import `planner` beside `workshop`."""

import signal
import subprocess
import sys

import pytest

SPEED = 3


@pytest.fixture
def workshop(planner, tmp_path):
    """Give a planner that has the robot's map and pose. The robot must end cleanly."""
    node = planner(max_tether_length=18, robot_radius=0.2, max_speed=2 * SPEED)
    node.robot_log = tmp_path / "robot.log"
    command = [sys.executable, "-m", "tether_planner.ros.demo_robot"]
    command += ["--ros-args", "-p", f"speed:={SPEED}"]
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
