"""Run the real node for ten minutes under load, on loopback: `python -m benchmarks.soak [SECONDS]`.

Poses come at 50 Hz and commands for the guard at 10 Hz. Each second brings a map with a person on
it, a reel's reading, a malformed message and concurrent calls, among them the typed ones and Nav2's
where those are installed. It fails on a lost class, a call with no route, a guard that holds up the
robot, or growing memory.
"""

import functools
import importlib.util
import itertools
import math
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

sys.path.insert(0, str(Path(__file__).parent.parent / "test"))

from geometry_msgs.msg import Twist
from nav_msgs.msg import OccupancyGrid
from nav_msgs.srv import GetPlan
from oracle import Oracle, length
from rclpy.action import ActionClient
from ros_harness import Planner, grid, path, points_of, pose
from std_msgs.msg import Float64
from visualization_msgs.msg import MarkerArray

from benchmarks.node import family

HAS_TYPED, HAS_NAV2 = (
    importlib.util.find_spec(name) is not None for name in ("tether_planner_msgs", "nav2_msgs")
)
ANCHOR = (1.0, 5.0)
MOST_GROWTH = 20.0
"""Megabytes, between the second quarter of the run and the last."""
LEAST_PASSED = 0.9
"""The share of commands that must pass unchanged, as the cable never nears its end."""


def angle(second: float) -> float:
    """Swing two turns round the pillar and back."""
    return 2 * math.pi * (1 - math.cos(second / 20))


def spot(turned: float, radius: float = 2.5) -> tuple[float, float]:
    return 5 - radius * math.cos(turned), 5 + radius * math.sin(turned)


def megabytes(node: Planner) -> float:
    """Return the memory of the node and its guard."""
    pages = (int((each / "statm").read_text().split()[1]) for each in family(node.process.pid))
    return sum(pages) * 4096 / 1e6


def publish_map(node: Planner, rng: np.random.Generator, second: int) -> None:
    """Show the pillar, specks by a wall, and a person who circles both and steps over the cable."""
    cells, pad = np.zeros((100, 100), np.int8), int(rng.integers(0, 20))
    cells[40:60, 40:60] = 100
    cells[-5:, rng.integers(0, 100, 5)] = 100
    column, row = (round(10 * each) for each in spot(1 + second / 3, 3.4))
    cells[row - 2 : row + 2, column - 2 : column + 2] = 100
    node.publish("map", grid(np.pad(cells, pad, constant_values=-1), 0.1, (-pad / 10, -pad / 10)))


def publish_rubbish(node: Planner, which: int) -> None:
    short = grid(np.zeros((5, 5)), 0.1)
    short.info.width = 6
    rubbish = [
        ("map", short),
        ("pose", pose(math.nan, 1)),
        ("tether", path([])),
        ("goal_pose", pose(1, 1, "moon")),
        ("payout", Float64(data=-1.0)),
    ]
    node.publish(*rubbish[which % len(rubbish)])


class Caller:
    """Makes calls without waiting, and counts those that are answered, and with a route."""

    def __init__(self, node: Planner, rng: np.random.Generator) -> None:
        self._node, self._rng = node, rng
        self.sent, self.answered, self.routed = Counter[str](), 0, Counter[str]()
        self._every_second = [self._service(GetPlan, "get_plan", "plan")] * 2
        self._in_turn: Iterator[Callable[[], None]] = iter(())
        if HAS_TYPED:
            from tether_planner_msgs import action, srv

            self._in_turn = itertools.cycle(
                [
                    self._service(srv.PlanRoutes, "plan_routes", "routes"),
                    self._service(srv.PlanTour, "plan_tour", "legs"),
                    self._service(srv.PlanGoals, "plan_goals", "results"),
                    self._action(action.PlanRoutes, "plan_routes", "routes"),
                    self._action(action.PlanTour, "plan_tour", "legs"),
                    self._action(action.PlanGoals, "plan_goals", "results"),
                ]
            )
        if HAS_NAV2:
            from nav2_msgs.action import ComputePathToPose

            self._every_second.append(
                self._action(ComputePathToPose, "compute_path_to_pose", "path")
            )

    def _request(self, kind: Any, name: str) -> Any:
        self.sent[name] += 1
        goals = [pose(*spot(turned, 2.2)) for turned in self._rng.uniform(0, math.tau, 3)]
        return kind(goals=goals) if hasattr(kind, "goals") else kind(goal=goals[0])

    def _count(self, name: str, field: str, future: Any) -> None:
        found = getattr(getattr(reply := future.result(), "result", reply), field)
        self.answered += 1
        self.routed[name] += bool(getattr(found, "poses", found))

    def _service(self, kind: Any, name: str, field: str) -> Callable[[], None]:
        count = functools.partial(self._count, name, field)
        client = self._node.node.create_client(kind, f"tether_planner/{name}")
        self._node.until(client.service_is_ready)
        return lambda: client.call_async(self._request(kind.Request, name)).add_done_callback(count)

    def _action(self, kind: Any, name: str, field: str) -> Callable[[], None]:
        count = functools.partial(self._count, name, field)
        client = ActionClient(self._node.node, kind, f"tether_planner/{name}")
        self._node.until(client.server_is_ready)
        return lambda: client.send_goal_async(self._request(kind.Goal, name)).add_done_callback(
            lambda taken: taken.result().get_result_async().add_done_callback(count)
        )

    def call(self) -> None:
        """Make one second's calls."""
        for call in (*self._every_second, *itertools.islice(self._in_turn, 1)):
            call()


def soak(node: Planner, seconds: int) -> bool:
    rng, counts, memory = np.random.default_rng(0), Counter[str](), []
    oracle = Oracle.from_polygons(
        [[0, 0], [10, 0], [10, 10], [0, 10]], [[[4, 4], [6, 4], [6, 6], [4, 6]]]
    )
    for which in range(5):
        publish_rubbish(node, which)
    publish_map(node, rng, 0)
    node.drive([ANCHOR, spot(0)])
    node.latest("markers", kind=MarkerArray)  # these two cost more with a subscriber
    node.latest("reachable", kind=OccupancyGrid)
    caller, forward = Caller(node, rng), Twist()
    forward.linear.x = 0.1
    node.node.create_subscription(
        Twist, "cmd_vel_out", lambda command: counts.update(passed=int(command == forward)), 100
    )
    node.publish("cmd_vel_in", Twist())
    began = time.monotonic()
    for tick in range(50 * seconds):
        while (wait := began + tick / 50 - time.monotonic()) > 0:
            node.executor.spin_once(timeout_sec=wait)
        node.publish("pose", pose(*spot(angle(tick / 50)), stamp=time.time()))
        if tick % 5 == 0:
            node.publish("cmd_vel_in", forward)
            counts["commands"] += 1
        if tick % 50:
            continue
        publish_map(node, rng, tick // 50)
        publish_rubbish(node, tick // 50)
        caller.call()
        memory.append(megabytes(node))
        believed = points_of(node.latest("taut_tether"))
        # The report lags the pose, so compare at the angle of the report's own last point.
        now = angle(tick / 50)
        lag = math.remainder(math.atan2(believed[-1, 1] - 5, 5 - believed[-1, 0]) - now, math.tau)
        true = oracle.taut([ANCHOR, *map(spot, np.linspace(0, now + lag, 60))])
        counts["checks"] += 1
        counts["lost class"] += abs(length(true) - length(believed)) > 1e-3
        node.publish("payout", Float64(data=length(true) + 2.0))
    node.until(lambda: caller.answered == caller.sent.total())
    early, late = (float(np.mean(part)) for part in np.array_split(memory, 4)[1::2])
    print(f"{seconds} s, {50 * seconds} poses, {dict(counts)}, every call answered")
    for name, sent in caller.sent.items():
        print(f"{name}: {caller.routed[name]} of {sent} calls gave a route")
    print(f"memory: {early:.0f} MB in the second quarter, {late:.0f} MB in the last")
    return (
        not counts["lost class"]
        and node.report["class_in_doubt"] == "False"
        and caller.routed == caller.sent
        and counts["passed"] >= LEAST_PASSED * counts["commands"]
        and late - early < MOST_GROWTH
    )


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        settings = {"max_tether_length": 30, "robot_radius": 0.2, "state_file": f"{folder}/state"}
        settings |= {"clearance": 0.3, "guard_cmd_vel": True, "serve_nav2": HAS_NAV2}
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
