"""What is known of the tether before it is followed, and how each kind of knowledge starts it."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass, field, replace

from tether_planner.checks import Floats
from tether_planner.errors import TetherPlannerError
from tether_planner.geometry.world import World
from tether_planner.io.state.planar import SavedState
from tether_planner.session.starting import SAVE_LAG, Pose, confirming, misfit
from tether_planner.tracking import mapping
from tether_planner.tracking.hypotheses import evidence
from tether_planner.tracking.hypotheses.cable import Cable
from tether_planner.tracking.motion.poses import moved


@dataclass(frozen=True, eq=False)
class Unknown:
    """Nothing is known but perhaps the anchor, so the first pose decides."""

    anchor: Floats | None

    def start(self, blank: Cable, poses: deque[Pose]) -> Cable | None:
        """Return the cable on the map of `blank`, or None while a pose is lacking."""
        if not poses or self.anchor is None:
            return None
        return evidence.assumed(blank, self.anchor, poses[0].point, cleared=False)


@dataclass(frozen=True, eq=False)
class Measured:
    """A measured tether waits for a map."""

    points: Floats

    def start(self, blank: Cable, _: deque[Pose]) -> Cable:
        """Return the cable on the map of `blank`."""
        return evidence.measured(blank, self.points)


@dataclass(frozen=True, eq=False)
class Saved:
    """The state in a file waits for a pose that confirms it."""

    state: SavedState
    file: str
    _tried: dict[World, Cable] = field(default_factory=dict)  # a cache, for the newest map

    def _laid(self, blank: Cable) -> Cable:
        state = self.state
        if state.memory is None:
            cable = evidence.measured(blank, state.accounts[0].trail[:, :2])
            return replace(cable, unlisted=state.doubt or cable.unlisted)
        cable = replace(blank.with_memory(state.memory), step=state.step, unlisted=state.doubt)
        cable = replace(cable, slack=state.slack if blank.rig.slack_cable else None)
        return mapping.resumed(cable, state.accounts)

    def start(self, blank: Cable, poses: deque[Pose]) -> Cable | None:
        """Return the cable on the map of `blank`, or None while a pose is lacking."""
        if not poses:
            return None
        reach = blank.rig.jump_distance + blank.rig.max_speed * SAVE_LAG
        try:
            if (cable := self._tried.get(blank.map.now)) is None:
                self._tried.clear()
                cable = self._tried[blank.map.now] = self._laid(blank)
            cable = replace(cable, rig=blank.rig)
            return moved(cable, confirming(poses, cable.trail[-1], reach), SAVE_LAG)
        except TetherPlannerError as error:
            raise misfit(self.file, error) from None


@dataclass(frozen=True, eq=False)
class Refused:
    """The state file cannot be used. Only a reset or a measured tether ends this."""

    error: TetherPlannerError

    def start(self, *_: object) -> None:
        """Raise the reason."""
        raise self.error.with_traceback(None)


Before = Unknown | Measured | Saved | Refused
