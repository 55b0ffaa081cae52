"""/diagnostics: the last status, and everything that an operator should know."""

from __future__ import annotations

import contextlib
import traceback
from collections.abc import Iterator

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from tether_planner.errors import Status, TetherPlannerError
from tether_planner.geometry.world import World
from tether_planner.session.session import Session


class Health:
    """Collects refused input, and reports it with the session's state."""

    def __init__(self, node: Node, session: Session) -> None:
        self._node, self._session = node, session
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._refused: dict[str, TetherPlannerError] = {}
        self._heard: float | None = None
        self._logged: set[str] = set()
        self.last: tuple[Status, str] | None = None
        """The outcome of the latest plan or refused input."""
        self.timings: dict[str, float] = {}

    def now(self) -> float:
        """Return the node's time in seconds."""
        return float(self._node.get_clock().now().nanoseconds * 1e-9)

    def heard(self) -> None:
        """Note that a pose or a tether has come."""
        self._heard = self.now()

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

    def _warnings(self, world: World | None) -> dict[str, str]:
        session, settings = self._session, self._session.settings
        found = {
            source: f"{source}: {error.message}" for source, error in self._refused.copy().items()
        }
        if session.robot.doubt:
            found["doubt"] = session.robot.doubt
        if session.pilot.off_course:
            found["course"] = "the robot has left the class that it was sent along; plan again"
        if self._heard is not None:
            self._heard = min(self._heard, self.now())  # simulated time can jump back
            if 0 < settings.stale_after < (silence := self.now() - self._heard):
                found["stale"] = f"input is stale: no pose or tether for {silence:.0f} s"
        if world is not None and world.grid is not None and abs(world.grid.origin[2]) > 1e-9:
            found["yaw"] = "the map's origin has a yaw, which Nav2's static layer and AMCL ignore"
        return found

    def publish(self) -> None:
        """Publish one report, and log what is new in it."""
        session = self._session
        warnings, level = self._warnings(session.robot.world), DiagnosticStatus.OK
        values: dict[str, object] = {
            "class_in_doubt": bool(session.robot.doubt),
            "off_course": session.pilot.off_course,
        }
        status, message = self.last or (Status.OK, "")
        try:
            tether = session.robot.tether()
        except TetherPlannerError as error:
            warnings[error.status] = error.message
            if error.status not in (Status.NO_MAP, Status.NO_TETHER):
                level = DiagnosticStatus.ERROR
            if status is Status.OK:
                status, message = error.status, error.message
        else:
            slack = session.robot.slack(tether)
            values |= {
                "tether_length": tether.length,
                "slack": slack,
                "signature": list(tether.signature),
            }
            if slack < session.settings.slack_warning:
                warnings["slack"] = f"slack is low: {slack:.2f} m of tether is left"
        if level == DiagnosticStatus.OK and (warnings or status is not Status.OK):
            level = DiagnosticStatus.WARN
        for key in warnings.keys() - self._logged:
            self._node.get_logger().warning(warnings[key])
        self._logged = set(warnings)
        notes = [*warnings.values()]
        if status is not Status.OK and not any(message in note for note in notes):
            notes.insert(0, message)
        values = {"status": status, "message": message} | values | self.timings
        report = DiagnosticStatus(
            level=level,
            name=self._node.get_fully_qualified_name().lstrip("/"),
            hardware_id="tether",
            message="; ".join(notes) or "ok",
            values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
        )
        array = DiagnosticArray(status=[report])
        array.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(array)
