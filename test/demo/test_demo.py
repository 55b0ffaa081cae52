"""`tether-planner demo`, and the simulated robot with the real node."""

import math
import os
import subprocess
import sys

import numpy as np
import pytest
from ros_harness import length, path, points_of, pose

from tether_planner.demo.unicycle import ARRIVED

RUN = "from tether_planner.demo.client import run; sys.exit(run(pathlib.Path(sys.argv[1])))"


def demo(plot, setup="", **env):
    command = [sys.executable, "-c", f"import pathlib, sys\n{setup}\n{RUN}", str(plot)]
    options = {"capture_output": True, "text": True, "timeout": 1200, "env": os.environ | env}
    return subprocess.run(command, check=False, **options)


@pytest.mark.parametrize("service", ["plan_routes", "get_plan"])
def test_the_demo_prints_ranked_routes_and_leaves_a_picture(service, tmp_path):
    if service == "plan_routes":
        pytest.importorskip("tether_planner_msgs")
    hide = "sys.modules['tether_planner_msgs'] = None" if service == "get_plan" else ""
    done = demo(tmp_path / "demo.png", hide)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    assert f"~/{service}" in done.stdout
    rows = [line.split() for line in done.stdout.splitlines() if line[:6].strip().isdigit()]
    paths, tethers = np.array([row[1:3] for row in rows], float).T
    assert len(set(paths)) == len(paths) == 5
    # The order is by round trip on the shortest paths, which shaping lengthens.
    assert (paths + tethers).argmin() == 0
    assert tethers.max() <= 18
    assert (tmp_path / "demo.png").read_bytes().startswith(b"\x89PNG")


def test_the_demo_says_when_the_node_ends(tmp_path):
    done = demo(tmp_path / "demo.png", "import shutil; sys.executable = shutil.which('false')")
    assert done.returncode == 1
    assert "the node ended with status 1" in done.stderr
    assert "Traceback" not in done.stderr


def test_the_robot_follows_a_goal_and_comes_home(workshop):
    goal = (7.5, 6.5)
    workshop.publish("goal_pose", pose(*goal))
    predicted = workshop.latest("predicted_tether", lambda tether: tether.poses)
    there = workshop.latest(
        "taut_tether", lambda tether: math.dist(points_of(tether)[-1], goal) <= ARRIVED
    )
    assert length(there) == pytest.approx(length(predicted), abs=ARRIVED + 1e-3)
    workshop.publish("demo_robot/path", path([(11, 1), (11, 2)]), latched=True)
    workshop.until(lambda: "does not start at the robot" in workshop.robot_log.read_text())
    assert workshop.trigger("plan_home").success
    workshop.latest("taut_tether", lambda tether: length(tether) <= ARRIVED)
