"""What an operator should know of a session, for /diagnostics in the node and in the replay."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from tether_planner.errors import Status, TetherPlannerError
from tether_planner.io.messages import Header
from tether_planner.session.session import Session

OK, WARN, ERROR = range(3)


@dataclass(frozen=True)
class Condition:
    """A level, warnings by their cause, and values by their key."""

    level: int
    notes: dict[str, str]  # the warnings, after any refusal that they do not explain
    warnings: dict[str, str]
    values: dict[str, object]

    def message(self, make: Callable[[str], Any], header: Header, name: str, level: object) -> Any:
        """Build a DiagnosticArray. `make` gives the class of a type, and `level` is in its form."""
        pair = make("diagnostic_msgs/msg/KeyValue")
        status = make("diagnostic_msgs/msg/DiagnosticStatus")(
            level=level,
            name=name,
            hardware_id="tether",
            message="; ".join(self.notes.values()) or "ok",
            values=[pair(key=key, value=str(value)) for key, value in self.values.items()],
        )
        return make("diagnostic_msgs/msg/DiagnosticArray")(header=header, status=[status])


def _warnings(session: Session) -> dict[str, str]:
    robot, world, cable = session.robot, session.robot.world, session.robot.cable
    found = {"doubt": robot.doubt, "snag": cable.snag if cable else ""}
    if cable is not None:
        margin = session.settings.tether_margin
        found["height"] = session.height.shortfall(cable.belief.tether, margin)[1]
    if session.settings.global_frame.endswith("_ned"):
        found["ned"] = (
            "global_frame is named as one whose z points down, in which the guard and the twist "
            "may take left for right; choose one whose z points up"
        )
    if session.pilot.off_course:
        found["course"] = "the robot has left the class that it was sent along; plan again"
    if 0 < session.settings.twist_warning < abs(twist := robot.twist.total):
        way = "clockwise" if twist > 0 else "anticlockwise"
        found["twist"] = f"the cable is twisted by {abs(twist):.1f} rad; turn the robot {way}"
    if world is not None and world.grid is not None and abs(world.grid.origin[2]) > 1e-9:
        found["yaw"] = "the map's origin has a yaw, which Nav2's static layer and AMCL ignore"
    found |= {warning: warning for warning in (world.warnings if world else ())}
    return {cause: text for cause, text in found.items() if text}


def condition(
    session: Session, last: tuple[Status, str] | None, others: Mapping[str, str]
) -> Condition:
    """Sum up a session, with the outcome of the `last` plan or refusal, and `others`' warnings."""
    warnings, level = {**others, **_warnings(session)}, OK
    values: dict[str, object] = {
        "class_in_doubt": "doubt" in warnings,
        "off_course": session.pilot.off_course,
    }
    status, message = last or (Status.OK, "")
    try:
        belief = session.robot.belief()
    except TetherPlannerError as error:
        warnings[error.status] = error.message
        if error.status not in (Status.NO_MAP, Status.NO_TETHER):
            level = ERROR
        if status is Status.OK:
            status, message = error.status, error.message
    else:
        slack = session.robot.slack(belief)
        values |= {
            "tether_length": belief.tether.length,
            "tether_length_min": belief.least,
            "tether_length_max": belief.most,
            "slack": slack,
            "signature": list(belief.tether.signature),
        }
        if slack < session.settings.slack_warning:
            warnings["slack"] = (
                f"slack is low: {slack:.2f} m of tether is left; choose nearer goals, or go home"
            )
    if level == OK and (warnings or status is not Status.OK):
        level = WARN
    notes = warnings
    if status is not Status.OK and not any(message in note for note in notes.values()):
        notes = {"refusal": message} | warnings
    values = {"status": status, "message": message} | values
    return Condition(level, notes, warnings, values)
