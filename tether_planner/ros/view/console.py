"""What clicks do, and which one thing the status line says."""

from __future__ import annotations

import functools
import time
from collections.abc import Hashable
from dataclasses import dataclass, field

from tether_planner.checks import Floats, place
from tether_planner.planning.sweeps.results import Sweep
from tether_planner.ros.commands import Job, PlanarCommands
from tether_planner.ros.node import PlannerNode
from tether_planner.ros.view.markers import BAD, GOOD, INK, WARNING
from tether_planner.ros.view.panel import Line
from tether_planner.session.base import Outcome
from tether_planner.session.condition import ERROR

_PATIENCE, _NEWS = 20.0, 6.0  # seconds for which a question, and the reply to a command, stand


@dataclass(frozen=True, eq=False)
class Question:
    """A command that would change the tracked cable, and waits for a second click elsewhere."""

    text: str
    job: Job
    classes: int  # how many there were, as their letters shift when one comes or goes
    letter: str = ""
    anchor: Floats | None = None
    asked: float = field(default_factory=time.monotonic)


def _progress(outcome: Outcome | None, sweep: Sweep | None) -> str:
    if sweep is not None:
        return (
            f"the sweep is {sweep.path_length:.0f} m long. It works {sweep.worked_area:.1f} m2, "
            f"and misses {sweep.missed_area:.1f} m2, which is tinted red"
        )
    if outcome is None or not outcome.plan.routes:
        return "ready. Send a goal with 2D Goal Pose"
    route = outcome.plan.routes[0]
    if outcome.goal is None:
        return f"the way home is {route.path_length:.1f} m long"
    return (
        f"{'your route, now number 1,' if outcome.is_chosen else 'route 1'} is "
        f"{route.path_length:.1f} m long, and leaves {route.tether_length:.1f} m of cable out"
        + ". Click another in the list to take it"
        * (len(outcome.plan.routes) > 1)
    )


class Console:
    """Clicks may come from any thread. Ask for the `line` from one."""

    def __init__(self, node: PlannerNode, commands: PlanarCommands) -> None:
        self._node, self._commands = node, commands
        self._question: Question | None = None
        self._order: list[Hashable] = []  # of the notes that stand, the newest last

    def _classes(self) -> int:
        return len(belief.classes) if (belief := self._node.known()) else 0

    @property
    def question(self) -> Question | None:
        """What waits to be confirmed."""
        asked = self._question
        if asked is not None and (
            time.monotonic() - asked.asked > _PATIENCE
            or (asked.letter and asked.classes != self._classes())
        ):
            asked = self._question = None
        return asked

    def click(self, action: str) -> None:
        """Take a click on a row."""
        commands, asked, self._question = self._commands, self.question, None
        match action.split():
            case ["home"]:
                commands.start(commands.go_home)
            case ["route", rank]:
                commands.start(functools.partial(commands.choose_route, int(rank)))
            case ["reset"]:
                text = "Has the cable been freed by hand? A reset forgets all that it is round."
                self._question = Question(text, commands.reset_tether, 0)
            case ["class", letter]:
                text = f"Does the cable lie as {letter}? The other classes will be forgotten."
                job = functools.partial(commands.choose_class, letter)
                self._question = Question(text, job, self._classes(), letter)
            case ["confirm"] if asked is not None:
                commands.start(asked.job)

    def drop_anchor(self, anchor: Floats) -> None:
        """Take the end of a drag."""
        text = f"Has the cable's fixed end been carried to {place(anchor)}?"
        job = functools.partial(self._commands.move_anchor, anchor)
        self._question = Question(text, job, 0, anchor=anchor)

    def _notes(self) -> dict[Hashable, Line]:
        pilot, report = self._node.session.pilot, self._node.health.report
        notes: dict[Hashable, Line] = {}
        if (news := self._commands.news) and time.monotonic() - news[1] < _NEWS:
            notes[news] = Line(news[0], GOOD)
        if (course := pilot.course) is not None and course.caveat:
            notes["caveat"] = Line(course.caveat, WARNING)
        if report is not None:
            colour = BAD if report.level == ERROR else WARNING
            notes |= {cause: Line(text, colour) for cause, text in report.warnings.items()}
            if refusal := report.notes.get("refusal"):
                notes[refusal, pilot.latest] = Line(refusal, BAD)
        return notes

    def line(self) -> Line:
        """Return the question, or else the newest warning, or else how things stand."""
        notes = self._notes()
        self._order = [*dict.fromkeys([*(key for key in self._order if key in notes), *notes])]
        if (asked := self.question) is not None:
            return Line(f"{asked.text} Click Confirm or Cancel", INK)
        if not notes:
            return Line(_progress(self._node.session.pilot.standing, self._node.sweep), GOOD)
        text, colour = notes[self._order[-1]]
        more = sum(notes[key].colour != GOOD for key in self._order[:-1])
        return Line(text + f" (+{more} in /diagnostics)" * bool(more), colour)
