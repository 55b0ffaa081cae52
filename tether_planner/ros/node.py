"""The planar node."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Sequence
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path

from tether_planner.errors import TetherPlannerError
from tether_planner.planning.sweeps.results import Sweep
from tether_planner.ros.base import BaseNode
from tether_planner.ros.outputs import PlanarOutputs
from tether_planner.session.base import Outcome
from tether_planner.session.planar.session import Session
from tether_planner.session.settings import Settings
from tether_planner.tracking.hypotheses.belief import Belief


class PlannerNode(BaseNode):
    """It adds the reel, the twist, the reach, a slack cable, and routes through several poses."""

    session: Session

    def __init__(self) -> None:
        super().__init__(Settings, Session)
        self._planar = PlanarOutputs(self.outputs, self.session)
        self._sweep: tuple[Sweep, Outcome | None] | None = None  # and the last plan before it
        self.repeat("reachable", self._show_reach, 0.5)

    def known(self) -> Belief | None:
        """Return all that is believed of the cable now, if anything."""
        with contextlib.suppress(TetherPlannerError):  # the diagnostics say why
            return self.session.robot.belief()
        return None

    def _show_state(self) -> None:
        super()._show_state()
        if (belief := self.known()) is not None:
            self._planar.state(belief)

    def _show_reach(self) -> None:
        if (belief := self.known()) is not None:
            self._planar.reach(belief.tether)

    def show_sweep(self, sweep: Sweep) -> None:
        """Have RViz show a sweep, until a route is planned."""
        self._sweep = sweep, self.session.pilot.latest

    @property
    def sweep(self) -> Sweep | None:
        """The sweep that RViz shows."""
        return (
            shown[0] if (shown := self._sweep) and shown[1] is self.session.pilot.latest else None
        )

    def plan_through(
        self, goals: Sequence[PoseStamped], start: PoseStamped | None, cancel: Callable[[], bool]
    ) -> tuple[Outcome, Path]:
        """Plan one route through some poses, and publish. Also return its path."""
        if len(goals) == 1:
            return self.plan(goals[0], start, cancel=cancel)

        def job(**options: Any) -> Outcome:
            point, yaw = self.reader.pose(goals[-1], "the goal")
            stops = [self.reader.pose(each, f"goal {n}")[0] for n, each in enumerate(goals[:-1], 1)]
            return self.session.pilot.tour([*stops, point], yaw, **options)

        return self._published(job, start, cancel)
