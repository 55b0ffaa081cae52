"""Keeping the robot's state in the state file."""

from __future__ import annotations

import math
import threading

from tether_planner.checks import place
from tether_planner.cover.tether import Tether
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.io.state_file import SavedState, load_state, save_state, set_aside
from tether_planner.session.robot import Robot
from tether_planner.session.settings import Settings


class StateKeeper:
    """Offers a robot the state that was saved, and saves its later ones. Thread-safe."""

    def __init__(self, robot: Robot) -> None:
        self._robot, self._saving = robot, threading.Lock()
        self._saved: tuple[Tether, str] | None = None
        self._file_is_foreign = False  # whether the file holds something that was not resumed
        if robot.settings.state_file:
            self._load(robot.settings)

    def _load(self, settings: Settings) -> None:
        try:
            saved = load_state(settings.state_file)
            if saved and saved.frame != settings.global_frame:
                raise TetherPlannerError(f"{settings.state_file}: is in the frame {saved.frame!r}")
            if (
                saved
                and settings.anchor
                and math.dist(saved.anchor, settings.anchor) > settings.tether_tolerance
            ):
                raise TetherPlannerError(
                    f"{settings.state_file}: has the anchor {place(saved.anchor)}"
                )
        except TetherPlannerError as error:
            self._robot.refusal = TetherPlannerError(
                f"the state file cannot be used, and is kept: {error.message}. "
                "Clear the tether and call ~/reset_tether",
                Status.BAD_TETHER,
            )
            self._file_is_foreign = True
        else:
            self._robot.saved, self._file_is_foreign = saved, saved is not None

    def save(self) -> str:
        """Write the state file if the state has changed. Return where an unused one was put."""
        with self._saving:
            with self._robot.lock:
                tracker, path = self._robot.tracker, self._robot.settings.state_file
                if not path or tracker is None or self._saved == (tracker.tether, tracker.doubt):
                    return ""
                current, trail = (tracker.tether, tracker.doubt), tracker.trail
                foreign = self._file_is_foreign and not self._robot.resumed
            kept = str(set_aside(path)) if foreign else ""
            self._file_is_foreign = False
            save_state(
                path, SavedState(self._robot.settings.global_frame, trail[0], trail, current[1])
            )
            self._saved = current
            return kept
