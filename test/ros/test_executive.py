"""The example executive runs its mission against the real node."""

import subprocess
import sys
from pathlib import Path

import pytest
from ros_harness import length

from tether_planner.demo.unicycle import ARRIVED

pytest.importorskip("tether_planner_msgs")

EXAMPLE = Path(__file__).parents[2] / "examples" / "executive.py"


def test_the_executive_visits_its_goals_and_goes_home(workshop):
    options = {"env": workshop.env, "capture_output": True, "text": True, "timeout": 400}
    done = subprocess.run([sys.executable, EXAMPLE], check=False, **options)
    assert done.returncode == 0, done.stdout + done.stderr + workshop.log.read_text()
    assert done.stdout.count(": route ") == 2
    assert done.stdout.endswith("home, with nothing wrapped\n")
    workshop.latest("taut_tether", lambda tether: length(tether) <= ARRIVED)
