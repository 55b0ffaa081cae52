"""After `precompile`, which is what the node's `ready` waits for, no work waits for a kernel."""

import subprocess
import sys

PROGRAM = """
import gc
from dataclasses import replace
import numpy as np
from numba.core.dispatcher import Dispatcher
from tether_planner import Grid
from tether_planner.planning.parting import parting
from tether_planner.precompile import precompile
from tether_planner.session.planar.reel import payout_setpoint
from tether_planner.session.planar.maps import MapSource
from tether_planner.session.planar.session import Session
from tether_planner.session.settings import Settings

def loaded():
    kernels = (each for each in gc.get_objects() if isinstance(each, Dispatcher))
    return {(each.__name__, str(types)) for each in kernels for types in each.signatures}

precompile(print)
before = loaded()
for radius in (0.0, 0.2):
    session = Session(Settings(max_tether_length=25, robot_radius=radius, clearance=0.3))
    cells = np.zeros((100, 100), np.int8)
    cells[40:60, 40:60] = cells[70:72, 20:22] = 100
    for step, angle in enumerate(np.linspace(0, 7, 200)):
        if step % 50 == 0:
            shown = cells.copy()
            shown[10:14, 10 + step // 5 : 14 + step // 5] = 100
            session.maps.edit(lambda _: MapSource(Grid(shown, 0.1)))
            session.build_map(step / 10)
        session.robot.move(5 + 2 * np.array([np.cos(angle), np.sin(angle)]), step / 10, angle)
    session.robot.payout(20.0)
    goal, settings = np.array([1.0, 9.0]), session.settings
    for change in ({}, {"rank_by": "wrap"}, {"min_separation": 1.0, "allow_crossing": False}):
        session.robot.configure(replace(settings, **change))
        first, second, *_ = session.pilot.plan(goal, 0.0).plan.routes
    parting(second, first)
    payout_setpoint(session.robot.belief(), session.pilot.course, settings)
    assert session.pilot.review() is None
    assert session.pilot.plan(None).plan.routes
    assert session.pilot.tour([goal, goal[::-1]], 0.0).plan.routes
print("later:", sorted(loaded() - before))
"""


def test_maps_poses_and_plans_load_no_further_kernel():
    done = subprocess.run(
        [sys.executable, "-c", PROGRAM], capture_output=True, text=True, check=False
    )
    assert done.stdout.endswith("later: []\n"), done.stdout + done.stderr
