"""One robot on one changing map: the state behind the node and the replay."""

from __future__ import annotations

import contextlib
from collections.abc import Callable

from tether_planner.errors import TetherPlannerError
from tether_planner.geometry.world import World
from tether_planner.jit import xy
from tether_planner.session.height import Height
from tether_planner.session.keeper import StateKeeper
from tether_planner.session.maps import MapBuilder
from tether_planner.session.pilot import Pilot
from tether_planner.session.robot import Robot
from tether_planner.session.settings import Settings


class Session:
    """One thread-safe object for each job, and the steps that take two of them.

    A session that is not `live` bounds a search by its steps alone, so that a slow machine gives
    the same answer, and builds a map's graphs only when a plan needs them.
    """

    def __init__(self, settings: Settings, *, live: bool = True) -> None:
        self.maps, self.keeper = MapBuilder(), StateKeeper(settings)
        self.robot = Robot(settings, self.keeper.found)
        self.height = Height()
        self.pilot = Pilot(self.robot, self.maps, timed=live)
        self._ready: Callable[[World], object] = self._prepare if live else bool

    @property
    def settings(self) -> Settings:
        """The settings in force."""
        return self.robot.settings

    def _prepare(self, world: World) -> None:
        """Build what plans will need. On a large map, that waits until the anchor is known."""
        settings, cable = self.settings, self.robot.cable
        anchor = settings.anchor if cable is None else cable.trail[0]
        if len(anchor):
            centre = xy(world.frame.to_local(anchor))
            world.patch(centre, settings.max_tether_length, settings.clearance).roads.result()
            _ = world.local.punctures
        elif world.layout.is_small:
            world.prepare()

    def build_map(self, now: float) -> None:
        """Make edits of the map, and new settings, take effect. Call from one thread at a time."""
        self.maps.build(self.settings, lambda world: self.robot.remap(world, now, self._ready))

    def wait(self, now: float) -> None:
        """Let time pass. Call from the thread that builds maps, at least once a second."""
        self.robot.wait(now, self._ready)
        if (cable := self.robot.cable) is not None:
            # The anchor or the cable's length may be new. If that asks too much, plans will say so.
            with contextlib.suppress(TetherPlannerError):
                self._ready(cable.belief.tether.world)

    def save(self) -> str:
        """Write the state file if the state has changed. Return where an unused one was put."""
        return self.keeper.save(self.robot.cable, self.robot.twist, resumed=self.robot.resumed)

    def reset(self) -> str:
        """Start afresh, as the tether was cleared by hand, and say what it now is."""
        message = self.robot.reset()
        self.pilot.forget()
        return message
