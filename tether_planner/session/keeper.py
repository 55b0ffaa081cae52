"""Keeping the cable in the state file."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from typing import Any

from tether_planner.checks import place
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.io.state.saving import set_aside
from tether_planner.session.settings import SharedSettings


def _checked(state: Any, settings: SharedSettings) -> Any:
    file, anchor = settings.state_file, settings.anchor
    if state is not None and state.frame != settings.global_frame:
        raise TetherPlannerError(f"{file}: is in the frame {state.frame!r}")
    if state is not None and anchor and math.dist(state.anchor, anchor) > settings.tether_tolerance:
        raise TetherPlannerError(
            f"{file}: has the anchor {place(state.anchor)}. If that is right, set anchor to it"
        )
    return state


class StateKeeper:
    """Reads the state that was saved, and saves later ones. Thread-safe."""

    def __init__(self, settings: SharedSettings, load: Callable[[str], Any]) -> None:
        """`load` gives a state that has a `frame` and an `anchor`, or None if there is no file."""
        self._file, self._lock, self._saved = (
            settings.state_file,
            threading.Lock(),
            (object(), object()),
        )
        self.found: Any = None
        """What the file held at the start."""
        self.refusal: TetherPlannerError | None = None
        """Or why that cannot be used."""
        try:
            self.found = _checked(load(self._file), settings) if self._file else None
        except TetherPlannerError as error:
            self.refusal = TetherPlannerError(
                f"the state file cannot be used, and is kept: {error.message}. "
                "Clear the tether and call ~/reset_tether",
                Status.BAD_TETHER,
            )
        self._is_foreign = self.found is not None or self.refusal is not None

    def save(self, state: object, write: Callable[[str], None], *, resumed: bool) -> str:
        """Write the file if a `state` is new. Return where one that was not `resumed` was put."""
        with self._lock:
            if not self._file or state == self._saved[0]:
                return ""
            kept = str(set_aside(self._file)) if self._is_foreign and not resumed else ""
            self._is_foreign = False
            write(self._file)
            self._saved = state, write  # which keeps alive whatever the state names by its id
            return kept
