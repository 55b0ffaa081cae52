"""The drive behind the stored state files, which uses only the node's topics.

To store a release's files, run `python test/released/courtyard.py FOLDER` on it.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from ros_harness import Planner, grid, points_of, polygon_map, pose
from scenes import box

KINDS = ("grid", "polygons")
PARAMETERS = {"max_tether_length": 40, "robot_radius": 0.2}
CELL, WIDTH, HEIGHT = 0.125, 16, 10

FENCE = box(0.5, 0.5, WIDTH - 0.5, HEIGHT - 0.5)
PILLAR = box(13, 2.5, 14, 3.5)
PALLET = box(10.5, 5, 12, 6.25)  # holds the cable, and goes missing at the very end
CRATE = box(3.5, 3, 4.75, 4.25)  # is put down inside LAP, which therefore winds no cable round it
POLE = box(8, 3, 8.125, 3.125)  # comes with the crate, and is thin

LAP = [(1.5, 2), (6, 2), (6, 6), (2.5, 6), (2.5, 2.5)]
ONWARD = [(2.5, 2.5), (2.5, 6), (6, 6), (6, 2), (9.5, 2), (9.5, 8), (13.25, 8), (13.25, 4)]
END = (13.25, 2)  # where the pose jumps to, past the pillar on one side or the other
NEAR_SIDE, FAR_SIDE = ([(x, 4), (x, 2), END] for x in (12.5, 14.5))


def show(node, kind, things):
    """Publish the map with some things on it."""
    if kind == "polygons":
        node.publish("polygon_map", polygon_map(FENCE, things), latched=True)
        return
    cells = np.full((round(HEIGHT / CELL), round(WIDTH / CELL)), 100)
    for ring, value in [(FENCE, 0), *((thing, 100) for thing in things)]:
        (left, bottom), _, (right, top), _ = np.divide(ring, CELL).astype(int)
        cells[bottom:top, left:right] = value
    node.publish("map", grid(cells, CELL), latched=True)


def record(node, kind):
    """Drive a node that keeps a state file through the scene."""
    show(node, kind, [PILLAR, PALLET])
    node.publish("pose", pose(*LAP[0]))
    node.latest("taut_tether")
    node.drive(LAP)
    show(node, kind, [PILLAR, PALLET, CRATE, POLE])
    time.sleep(15)  # for the pole to be taken as lasting
    node.drive(ONWARD)
    for point in (ONWARD[-1], END):
        node.publish("pose", pose(*point))
    node.latest("taut_tether", lambda tether: np.allclose(points_of(tether)[-1], END))
    show(node, kind, [PILLAR, CRATE, POLE])
    time.sleep(3)  # for that map to be saved, and not so long that the pallet is given up


if __name__ == "__main__":
    for each in KINDS:
        file = Path(sys.argv[1], f"state_{each}.json").resolve()
        file.unlink(missing_ok=True)
        with tempfile.TemporaryDirectory() as folder:
            started = Planner(Path(folder, "log"), PARAMETERS | {"state_file": str(file)})
            try:
                started.until(lambda log=started.log: "]: ready" in log.read_text(), timeout=600)
                record(started, each)
            finally:
                started.close()
