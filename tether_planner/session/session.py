"""One robot on one changing map: the state behind the node and the replay."""

from __future__ import annotations

from tether_planner.session.keeper import StateKeeper
from tether_planner.session.maps import MapBuilder
from tether_planner.session.pilot import Pilot
from tether_planner.session.robot import Robot
from tether_planner.session.settings import Settings


class Session:
    """One thread-safe object for each job, and the steps that take two of them.

    Unless it is `timed`, a search is bounded by its steps alone, so that a slow machine gives the
    same answer.
    """

    def __init__(self, settings: Settings, *, timed: bool = True) -> None:
        self.maps, self.robot = MapBuilder(), Robot(settings)
        self.keeper, self.pilot = StateKeeper(self.robot), Pilot(self.robot, timed=timed)

    @property
    def settings(self) -> Settings:
        """The settings in force."""
        return self.robot.settings

    def build_map(self) -> None:
        """Make edits of the map, and new settings, take effect. Call from one thread at a time."""
        if (world := self.maps.build(self.settings)) is not None:
            self.robot.remap(world)

    def reset(self) -> None:
        """Start afresh: the tether was cleared by hand."""
        self.robot.reset()
        self.pilot.forget()
