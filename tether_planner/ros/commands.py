"""What an operator can ask for, as plain services and topics. RViz's buttons do the same."""

from __future__ import annotations

import functools
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from typing import Any, NamedTuple

from geometry_msgs.msg import PointStamped, Pose, PoseStamped
from std_msgs.msg import String, UInt32
from std_srvs.srv import Trigger

from tether_planner.checks import Floats
from tether_planner.complex.lifted import build_complex
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.planning.results import Plan
from tether_planner.ros.base import BaseNode
from tether_planner.ros.node import PlannerNode
from tether_planner.session.planar.session import Session

Job = Callable[[], str]
"""Does what was asked and says so, or raises the reason why not."""


class Reply(NamedTuple):
    """How a command went."""

    success: bool
    message: str


def _told(plan: Plan, what: str) -> str:
    if plan.status is not Status.OK:
        raise TetherPlannerError(plan.message, plan.status)
    return "; ".join(filter(None, (f"{what} is {plan.routes[0].path_length:.3f} m", plan.message)))


class Commands:
    """Each command is a `Job` once it has its argument, and may run on any thread."""

    def __init__(self, node: BaseNode) -> None:
        self._node, self._session = node, node.session
        self.news: tuple[str, float] | None = None
        """The reply to the last change of the cable, and its time."""
        for job in (self.plan_home, self.go_home, self.reset_tether):
            node.serve(Trigger, f"~/{job.__name__}", functools.partial(self._trigger, job))
        self._listen(UInt32, "choose_route", lambda message: self.choose_route(message.data))

    def run(self, job: Job) -> Reply:
        """Do a job. Its refusal goes to /diagnostics."""
        try:
            return Reply(True, job())
        except Exception as fault:
            error = self._node.health.error(fault)
            self._node.health.last = error.status, error.message
            return Reply(False, f"{error.status}: {error.message}")

    def start(self, job: Job) -> None:
        """Do a job on another thread, for someone who gets no reply but the log."""

        def logged() -> None:
            success, message = self.run(job)
            if success:
                self._node.get_logger().info(message)
            else:
                self._node.health.warn(message)

        self._node.pool.submit(logged)

    def _trigger(self, job: Job, _: Trigger.Request, response: Trigger.Response) -> Any:
        response.success, response.message = self.run(job)
        return response

    def _listen(self, kind: type, name: str, job: Callable[[Any], str]) -> None:
        self._node.create_subscription(
            kind, f"~/{name}", lambda message: self.start(functools.partial(job, message)), 10
        )

    def _corrected(self, message: str) -> str:
        """Follow up a change to what is known of the cable."""
        self._node.health.last, self.news = None, (message, time.monotonic())
        if (outcome := self._session.pilot.plan_again()) is not None:
            self._node.announce(outcome)
        self._node.save()
        return message

    def plan_home(self) -> str:
        """Publish the way home."""
        return _told(self._node.plan_home()[0].plan, "the way home")

    def go_home(self) -> str:
        """Publish the way home, and have it driven if the node can."""
        return self.plan_home()

    def reset_tether(self) -> str:
        """Take word that the cable was freed by hand."""
        return self._corrected(self._session.reset())

    def choose_route(self, rank: int) -> str:
        """Go on along another of the ranked routes."""
        self._node.announce(outcome := self._session.pilot.choose(rank))
        return _told(outcome.plan, "the route")


class PlanarCommands(Commands):
    """It adds the complex, rival classes, the anchor, and Nav2."""

    _session: Session

    def __init__(self, node: PlannerNode) -> None:
        super().__init__(node)
        self._trip: subprocess.Popen[str] | None = None
        node.serve(Trigger, "~/rebuild", functools.partial(self._trigger, self.rebuild))
        self._listen(String, "choose_class", lambda message: self.choose_class(message.data))
        self._listen(
            PointStamped, "move_anchor", lambda message: self.move_anchor(self._at(message))
        )

    def _at(self, point: PointStamped) -> Floats:
        pose = PoseStamped(header=point.header, pose=Pose(position=point.point))
        return self._node.reader.pose(pose, "the anchor")[0]

    def rebuild(self) -> str:
        """Build the lifted complex."""
        settings = self._session.settings
        lifted = build_complex(
            self._session.robot.belief().tether,
            settings.max_tether_length,
            truncation=settings.truncation,
            max_triangles=settings.max_triangles,
        )
        cut = f"cut short by max_triangles at {lifted.radius:.2f} m"
        return f"{len(lifted)} triangles, {'complete' if lifted.complete else cut}"

    def go_home(self) -> str:
        """Publish the way home, and under Nav2 have it driven."""
        message = self.plan_home()
        if self._session.settings.serve_nav2 and (not self._trip or self._trip.poll() is not None):
            command = [sys.executable, "-m", "tether_planner.ros.nav2.go_home", "--ros-args"]
            self._trip = subprocess.Popen(
                [*command, "-r", f"__ns:={self._node.get_namespace()}"],
                stderr=subprocess.PIPE,
                text=True,
            )
            threading.Thread(target=self._watch, args=[self._trip], daemon=True).start()
        return message

    def _watch(self, trip: subprocess.Popen[str]) -> None:
        why = trip.communicate()[1].strip().rpartition("\n")[2]
        if trip.returncode and not self._node.pool.closing.is_set():
            self._node.health.last = Status.UNREACHABLE, why
            self._node.health.warn(why)

    def choose_class(self, letter: str) -> str:
        """Take word of how the cable really lies."""
        return self._corrected(self._session.robot.confirm(letter))

    def move_anchor(self, anchor: Floats) -> str:
        """Take word that the cable's fixed end was carried elsewhere."""
        return self._corrected(self._session.robot.move_anchor(anchor))

    def close(self) -> None:
        """Stop a drive home."""
        if self._trip is not None:
            self._trip.send_signal(signal.SIGINT)
