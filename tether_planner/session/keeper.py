"""Keeping the cable in the state file."""

from __future__ import annotations

import math
import threading

from tether_planner.checks import place
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.io.state_file import SavedState, load_state, save_state, set_aside
from tether_planner.session.phases import Refused, Saved
from tether_planner.session.settings import Settings
from tether_planner.tracking.hypotheses.cable import Cable
from tether_planner.tracking.motion.twist import Twist


def _found(settings: Settings) -> Saved | Refused | None:
    file = settings.state_file
    try:
        if not file or (state := load_state(file)) is None:
            return None
        if state.frame != settings.global_frame:
            raise TetherPlannerError(f"{file}: is in the frame {state.frame!r}")
        if settings.anchor and math.dist(state.anchor, settings.anchor) > settings.tether_tolerance:
            raise TetherPlannerError(
                f"{file}: has the anchor {place(state.anchor)}. If that is right, set anchor to it"
            )
    except TetherPlannerError as error:
        message = (
            f"the state file cannot be used, and is kept: {error.message}. "
            "Clear the tether and call ~/reset_tether"
        )
        return Refused(TetherPlannerError(message, Status.BAD_TETHER))
    return Saved(state, file)


class StateKeeper:
    """Reads the state that was saved, and saves later ones. Thread-safe."""

    def __init__(self, settings: Settings) -> None:
        self._file, self._frame = settings.state_file, settings.global_frame
        self.found = _found(settings)
        """What the file held at the start."""
        self._saved: Cable | None = None
        self._twist = Twist()
        self._is_foreign, self._lock = self.found is not None, threading.Lock()

    def save(self, cable: Cable | None, twist: Twist, *, resumed: bool) -> str:
        """Write a cable that has changed. Return where a file that was not `resumed` was put."""
        with self._lock:
            if not self._file or cable is None or self._is_saved(cable, twist):
                return ""
            kept = str(set_aside(self._file)) if self._is_foreign and not resumed else ""
            self._is_foreign = False
            accounts, memory = tuple(cable.accounts), cable.map.memory
            state = SavedState(
                self._frame, accounts, cable.unlisted, cable.step, memory, twist, cable.beads
            )
            save_state(self._file, state)
            self._saved, self._twist = cable, twist
            return kept

    def _is_saved(self, cable: Cable, twist: Twist) -> bool:
        old = self._saved
        return (
            old is not None
            and twist == self._twist
            and (old.map.memory, old.unlisted, old.slack)
            == (cable.map.memory, cable.unlisted, cable.slack)
            and [id(each.trail) for each in old.accounts]
            == [id(each.trail) for each in cable.accounts]
        )
