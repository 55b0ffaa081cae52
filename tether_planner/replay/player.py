"""A recording, run through the node's session in the bag's order and on the bag's clock."""

from __future__ import annotations

import contextlib
import heapq
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from tether_planner.checks import Floats
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.io.bags import BagReader, BagWriter, message_type
from tether_planner.io.messages import Header, Reader, path_message, seconds
from tether_planner.planning.results import Plan
from tether_planner.planning.routes import failed
from tether_planner.replay.topics import Inputs
from tether_planner.replay.transforms import frame_name
from tether_planner.session.base import BaseSession, Outcome, Reading
from tether_planner.session.condition import condition

_REVIEW_NS = 500_000_000
"""How often the node checks the active route, which is how it learns of an arrival."""


@dataclass(frozen=True)
class Planned:
    """A plan, `time` seconds after the first message. A `replanned` one answers a new map."""

    time: float
    goal: Floats | None
    plan: Plan
    replanned: bool


@dataclass(frozen=True)
class Refusal:
    """The messages of one topic that were refused with one status, and the first one's cause."""

    topic: str
    status: Status
    message: str
    time: float
    count: int = 0


class Replay:
    """Plays a bag into a session that is not live, and keeps what happened."""

    def __init__(
        self,
        session: BaseSession,
        inputs: Inputs,
        output: BagWriter | None = None,
        warnings: Sequence[str] = (),
    ) -> None:
        """`warnings` stand in every /diagnostics message."""
        self.session = session
        self.inputs, self._frame = inputs, frame_name(inputs.global_frame)
        self._warnings = {warning: warning for warning in warnings}
        self.messages = 0
        self.plans: list[Planned] = []
        self.refused: dict[tuple[str, Status], Refusal] = {}
        self.track: list[Floats] = []
        """Where the robot was followed."""
        self.reading: Reading | None = None
        """The last state that was known."""
        self.lying: Floats | None = None
        """Where a slack cable then lay."""
        self.least_slack: tuple[float, float] | None = None
        """The least cable that was left, and when."""
        self.shortfall = 0.0, ""
        """The most cable that the robot's height hid, and the warning of it."""
        remedy = "give --tf-topic" if inputs.tf.rivals else "record /tf, or give --global-frame"
        self._reader = Reader(
            self._frame, self._lookup if inputs.tf.topics else None, remedy, session.settings.SIZE
        )
        self._output, self._ranks = output, 0
        self._goal: Floats | None = None
        self._start_ns = self._now_ns = self._reviewed_ns = self._diagnosed_ns = 0
        self._diagnosed: tuple[object, ...] = ()
        self.snags: list[tuple[float, str]] = []
        """When each run of payout readings that fit no class began, and what was wrong."""
        self._snag = ""
        session.build_map(math.inf)

    @property
    def time(self) -> float:
        """Seconds from the first message to the latest."""
        return (self._now_ns - self._start_ns) / 1e9

    def play(self, bag: BagReader, progress: Callable[[int, int], None] | None = None) -> None:
        """Take every message of the inputs. From TF, each new pose of the robot is one."""
        topics = self.inputs.topics
        roles = {topic: role for role, topic in topics.items()}
        plain = [topic for topic, role in roles.items() if role != "tf"]
        moments = []
        if self.inputs.robot_frame:
            found = self.inputs.tf.tree.moments(self.inputs.robot_frame, self._frame)
            moments = [(topics["tf"], time_ns, stamp) for time_ns, stamp in found]
        total = sum(bag.topics[topic].count for topic in plain) + len(moments)
        events = heapq.merge(bag.messages(plain), moments, key=lambda event: event[1])
        for topic, self._now_ns, message in events:
            if not self.messages:
                self._start_ns = self._now_ns
            self.messages += 1
            if roles[topic] == "goal_pose":
                self._plan(topic, message)
            else:
                self._take(roles[topic], topic, message)
            self._diagnose()
            if progress is not None:
                progress(self.messages, total)

    def _lookup(self, header: Header) -> Floats:
        source, stamp = frame_name(header.frame_id), seconds(header.stamp)
        return self.inputs.tf.tree.motion(source, self._frame, stamp, self._now_ns)

    def _follow(self, stamp: float) -> None:
        pose = self.inputs.tf.tree.motion(self.inputs.robot_frame, self._frame, stamp, self._now_ns)
        self.session.move(pose, stamp, self._now_ns / 1e9)

    def _refuse(self, topic: str, error: TetherPlannerError) -> None:
        key = topic, error.status
        first = self.refused.get(key) or Refusal(*key, error.message, self.time)
        self.refused[key] = replace(first, count=first.count + 1)

    def _take(self, role: str, topic: str, message: Any) -> None:
        now = self._now_ns / 1e9
        try:
            if role == "tf":
                self._follow(message)
            else:
                self.session.feed(self._reader, role, message, now)
            if role in self.session.MAPS:
                self.session.build_map(now)
            self.session.wait(now)
            self.session.reading()  # raises for a pose or a map that the tether cannot follow
        except TetherPlannerError as error:
            if error.status not in (Status.NO_MAP, Status.NO_TETHER):  # it waits for the rest
                self._refuse(topic, error)
        self._observe()
        if role in self.session.MAPS or self._now_ns - self._reviewed_ns >= _REVIEW_NS:
            self._reviewed_ns = self._now_ns
            if (outcome := self.session.pilot.review()) is not None:
                self._announce(outcome, replanned=True)

    def _plan(self, topic: str, message: Any) -> None:
        try:
            self._goal, yaw = self._reader.pose(message, "the goal")
            outcome = self.session.pilot.plan(self._goal, yaw)
        except TetherPlannerError as error:
            self._refuse(topic, error)
            self._goal, outcome = None, self.session.pilot.conclude(Outcome(failed(error)))
        self._announce(outcome, replanned=False)

    def _observe(self) -> None:
        reading = self.reading
        with contextlib.suppress(TetherPlannerError):
            reading = self.session.reading()
            self.shortfall = max(self.shortfall, self.session.shortfall())
        if reading is None or (self.reading and reading[:-1] == self.reading[:-1]):  # twist aside
            return
        self.reading, tether, slack = reading, reading.tether, reading.slack
        self.lying = self.session.lying
        self.track.append(tether.points[-1].copy())
        if self.least_slack is None or slack < self.least_slack[0]:
            self.least_slack = slack, self.time
        if self._output is not None:
            self._write_path("taut_tether", tether.points)
            if self.lying is not None:
                self._write_path("lying_tether", self.lying)
            self._write("slack", message_type("std_msgs/msg/Float64")(data=slack))

    def _diagnose(self) -> None:
        """Write /diagnostics every second, and whenever a warning comes or goes."""
        session = self.session
        snag = session.warnings().get("snag", "")
        if snag and not self._snag:
            self.snags.append((self.time, snag))
        self._snag = snag
        state = bool(session.doubt), bool(snag), self.session.pilot.off_course, len(self.plans)
        is_due = state != self._diagnosed or self._now_ns - self._diagnosed_ns >= 10**9
        if self._output is not None and is_due:
            self._diagnosed, self._diagnosed_ns = state, self._now_ns
            plan = (latest := self.session.pilot.latest) and latest.plan
            report = condition(
                self.session, (plan.status, plan.message) if plan else None, self._warnings
            )
            message = report.message(message_type, self._header(), "tether_planner", report.level)
            self._output.write("/diagnostics", self._now_ns, message)

    def _announce(self, outcome: Outcome, *, replanned: bool) -> None:
        self.plans.append(Planned(self.time, self._goal, outcome.plan, replanned))
        if self._output is None:
            return
        routes, spacing = outcome.plan.routes, self.session.settings.path_spacing
        self._ranks = max(self._ranks, len(routes))
        names = [(0, "path", "predicted_tether")] + [
            (rank, f"routes/r{rank + 1}/path", f"routes/r{rank + 1}/tether")
            for rank in range(self._ranks)
        ]
        for rank, path, tether in names:
            route = routes[rank] if rank < len(routes) else None
            self._write_path(path, route.path if route else None, spacing, outcome.yaw)
            self._write_path(tether, route.tether if route else None)

    def _header(self) -> Header:
        sec, nanosec = divmod(self._now_ns, 10**9)
        header: Header = message_type("std_msgs/msg/Header")(
            stamp=message_type("builtin_interfaces/msg/Time")(sec=sec, nanosec=nanosec),
            frame_id=self.session.settings.global_frame,
        )
        return header

    def _write_path(
        self, name: str, points: Floats | None, spacing: float = math.inf, yaw: float | None = None
    ) -> None:
        self._write(name, path_message(message_type, self._header(), points, spacing, yaw))

    def _write(self, name: str, message: object) -> None:
        assert self._output is not None
        self._output.write(f"/tether_planner/{name}", self._now_ns, message, latched=True)
