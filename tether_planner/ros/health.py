"""/diagnostics: the last status, and everything that an operator should know."""

from __future__ import annotations

import contextlib
import re
import threading
import time
import traceback
from collections.abc import Iterator

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.node import Node
from std_msgs.msg import Header

from tether_planner.errors import Status, TetherPlannerError
from tether_planner.ros.outputs import message_class
from tether_planner.session.base import BaseSession
from tether_planner.session.condition import Condition, condition
from tether_planner.session.planar.guard import Intervention

_QUIET = 30.0
"""Seconds for which a warning must have been over, to be logged again."""


class Health:
    """Collects refused input, and reports it with the session's state."""

    def __init__(self, node: Node, session: BaseSession) -> None:
        self._node, self._session = node, session
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._refused: dict[str, TetherPlannerError] = {}
        self._heard: float | None = None
        self._said: dict[str, float] = {}  # when each warning, less its numbers, last applied
        self._saying = threading.Lock()
        self.last: tuple[Status, str] | None = None
        """The outcome of the latest plan or refused input."""
        self.notices: dict[str, str] = {}
        """Standing warnings about how the node is set up, by their cause. Empty ones are over."""
        self.intervention: Intervention | None = None
        self.report: Condition | None = None
        """What was last published."""
        self.timings: dict[str, float] = {}

    def now(self) -> float:
        """Return the node's time in seconds."""
        return float(self._node.get_clock().now().nanoseconds * 1e-9)

    def guarding(self) -> Intervention | None:
        """Return what the guard has just had to do, if anything."""
        last = self.intervention
        return last if last is not None and last.is_recent(self.now()) else None

    def heard(self) -> None:
        """Note that a pose or a tether has come."""
        self._heard = self.now()

    def warn(self, warning: str) -> None:
        """Log a warning, unless it has just been said. Nav2 asks the same thing every second."""
        kind, now = re.sub(r"-?[\d.]*\d", "", warning), time.monotonic()
        with self._saying:
            self._said = {each: when for each, when in self._said.items() if now - when < _QUIET}
            is_new, self._said[kind] = kind not in self._said, now
        if is_new:
            self._node.get_logger().warning(warning)

    def error(self, fault: Exception) -> TetherPlannerError:
        """Return any exception as an error with a status, logging one that was not foreseen."""
        if isinstance(fault, TetherPlannerError):
            return fault
        if self._node.context.ok():
            self._node.get_logger().error("".join(traceback.format_exception(fault)))
        return TetherPlannerError(f"internal error, please report it: {fault!r}")

    @contextlib.contextmanager
    def guard(self, source: str) -> Iterator[None]:
        """Report a failure of `source`, until it next succeeds, instead of raising it."""
        try:
            yield
        except Exception as fault:
            error = self._refused[source] = self.error(fault)
            self.last = error.status, error.message
        else:
            error_before = self._refused.pop(source, None)
            if error_before and self.last == (error_before.status, error_before.message):
                self.last = None

    def _warnings(self) -> dict[str, str]:
        found = {
            source: f"{source}: {error.message}" for source, error in self._refused.copy().items()
        }
        found |= {cause: text for cause, text in self.notices.copy().items() if text}
        if self._heard is not None:
            self._heard = min(self._heard, self.now())  # simulated time can jump back
            if 0 < self._session.settings.stale_after < (silence := self.now() - self._heard):
                found["stale"] = f"input is stale: no pose or tether for {silence:.0f} s"
        if (intervention := self.guarding()) is not None:
            found["guarding"] = f"the guard {intervention.why}"
        return found

    def publish(self) -> None:
        """Publish one report, and log what is new in it."""
        report = self.report = condition(self._session, self.last, self._warnings())
        report.values.update(self.timings)
        if getattr(self._session.settings, "guard_cmd_vel", False):
            report.values["guard_intervening"] = "guarding" in report.warnings
        for warning in report.warnings.values():
            self.warn(warning)
        header = Header(stamp=self._node.get_clock().now().to_msg())
        name = self._node.get_fully_qualified_name().lstrip("/")
        self._publisher.publish(report.message(message_class, header, name, bytes([report.level])))
