"""Run the real node for ten minutes under load, on loopback: `python -m benchmarks.soak [SECONDS]`.

Poses come at 50 Hz and maps at 1 Hz, with concurrent calls and malformed messages mixed in. It
fails on a lost class, an unanswered call or growing memory.
"""

import math
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parent.parent / "test"))

from nav_msgs.srv import GetPlan
from oracle import Oracle, length
from ros_harness import Planner, grid, path, points_of, pose

ANCHOR = (1.0, 5.0)
MOST_GROWTH = 20.0
"""Megabytes, between the second quarter of the run and the last."""


def angle(second: float) -> float:
    """Swing two turns round the pillar and back."""
    return 2 * math.pi * (1 - math.cos(second / 20))


def spot(turned: float) -> tuple[float, float]:
    return 5 - 2.5 * math.cos(turned), 5 + 2.5 * math.sin(turned)


def megabytes(node: Planner) -> float:
    return int(Path(f"/proc/{node.process.pid}/statm").read_text().split()[1]) * 4096 / 1e6


def publish_map(node: Planner, rng: np.random.Generator) -> None:
    cells, pad = np.zeros((100, 100), np.int8), int(rng.integers(0, 20))
    cells[40:60, 40:60] = 100
    cells[-5:, rng.integers(0, 100, 5)] = 100
    node.publish("map", grid(np.pad(cells, pad, constant_values=-1), 0.1, (-pad / 10, -pad / 10)))


def publish_rubbish(node: Planner, which: int) -> None:
    short = grid(np.zeros((5, 5)), 0.1)
    short.info.width = 6
    rubbish = [
        ("map", short),
        ("pose", pose(math.nan, 1)),
        ("tether", path([])),
        ("goal_pose", pose(1, 1, "moon")),
    ]
    node.publish(*rubbish[which % len(rubbish)])


def soak(node: Planner, seconds: int) -> bool:
    rng, counts, memory, calls = np.random.default_rng(0), Counter[str](), [], []
    oracle = Oracle.from_polygons(
        [[0, 0], [10, 0], [10, 10], [0, 10]], [[[4, 4], [6, 4], [6, 6], [4, 6]]]
    )
    for which in range(4):
        publish_rubbish(node, which)
    publish_map(node, rng)
    node.drive([ANCHOR, spot(0)])
    node.get_plan(1, 1)
    began = time.monotonic()
    for tick in range(50 * seconds):
        while (wait := began + tick / 50 - time.monotonic()) > 0:
            node.executor.spin_once(timeout_sec=wait)
        node.publish("pose", pose(*spot(angle(tick / 50)), stamp=1 + tick / 50))
        if tick % 50:
            continue
        publish_map(node, rng)
        publish_rubbish(node, tick // 50)
        requests = [GetPlan.Request(goal=pose(*goal)) for goal in rng.uniform(0.5, 9, (3, 2))]
        calls += [node.send(GetPlan, "get_plan", request) for request in requests]
        counts["calls"] += 3
        calls = [call for call in calls if not call.done()]
        memory.append(megabytes(node))
        believed = points_of(node.latest("taut_tether"))
        # The report lags the pose, so compare at the angle of the report's own last point.
        now = angle(tick / 50)
        lag = math.remainder(math.atan2(believed[-1, 1] - 5, 5 - believed[-1, 0]) - now, math.tau)
        true = oracle.taut([ANCHOR, *map(spot, np.linspace(0, now + lag, 60))])
        counts["checks"] += 1
        counts["lost class"] += abs(length(true) - length(believed)) > 1e-3
    node.until(lambda: all(call.done() for call in calls))
    early, late = (float(np.mean(part)) for part in np.array_split(memory, 4)[1::2])
    print(f"{seconds} s, {50 * seconds} poses, {dict(counts)}, every call answered")
    print(f"memory: {early:.0f} MB in the second quarter, {late:.0f} MB in the last")
    doubt = node.report["class_in_doubt"] != "False"
    return not counts["lost class"] and not doubt and late - early < MOST_GROWTH


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        settings = {"max_tether_length": 30, "robot_radius": 0.2, "state_file": f"{folder}/state"}
        node = Planner(Path(folder, "log"), settings)
        try:
            node.until(lambda: "]: ready" in node.log.read_text(), timeout=600)
            passed = soak(node, int(sys.argv[1]) if sys.argv[1:] else 600)
        finally:
            node.close()
        passed &= node.process.returncode == 0 and "Traceback" not in node.log.read_text()
    print("passed" if passed else "FAILED")
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
