"""What an operator should know of a session, for /diagnostics in the node and in the replay."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from tether_planner.errors import Status, TetherPlannerError
from tether_planner.io.messages import Header
from tether_planner.session.base import BaseSession, Reading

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


def condition(
    session: BaseSession, last: tuple[Status, str] | None, others: Mapping[str, str]
) -> Condition:
    """Sum up a session, with the outcome of the `last` plan or refusal, and `others`' warnings."""
    # A map may be swapped in at any moment, so the doubt and the lengths come from one reading.
    reading: Reading | TetherPlannerError
    try:
        reading = session.reading()
        doubt = reading.doubt and session.DOUBT.format(reading.doubt)
    except TetherPlannerError as error:
        reading, doubt = error, session.doubt
    own, world = {"doubt": doubt, **session.warnings()}, session.world
    own |= {warning: warning for warning in (world.warnings if world else ())}
    warnings, level = {**others, **{cause: text for cause, text in own.items() if text}}, OK
    values: dict[str, object] = {
        "class_in_doubt": bool(doubt),
        "off_course": session.pilot.off_course,
    }
    status, message = last or (Status.OK, "")
    if isinstance(reading, TetherPlannerError):
        warnings[reading.status] = reading.message
        if reading.status not in (Status.NO_MAP, Status.NO_TETHER):
            level = ERROR
        if status is Status.OK:
            status, message = reading.status, reading.message
    else:
        tether, least, most, slack, *_ = reading
        values |= {
            "tether_length": tether.length,
            "tether_length_min": least,
            "tether_length_max": most,
            "slack": slack,
            "signature": list(tether.signature),
        }
        if slack < session.settings.slack_warning:
            remedy = "; choose nearer goals, or go home"
            if doubt and slack + most - tether.length >= session.settings.slack_warning:
                remedy = " in the worst case; look at the cable and pick its class"
            warnings["slack"] = f"slack is low: {slack:.2f} m of tether is left{remedy}"
    if level == OK and (warnings or status is not Status.OK):
        level = WARN
    notes = warnings
    if status is not Status.OK and not any(message in note for note in notes.values()):
        notes = {"refusal": message} | warnings
    values = {"status": status, "message": message} | values
    return Condition(level, notes, warnings, values)
