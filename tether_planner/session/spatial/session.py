"""What each input does in three dimensions."""

from __future__ import annotations

from typing import Any

import numpy as np

from tether_planner.checks import Floats
from tether_planner.errors import TetherPlannerError
from tether_planner.io.messages import Reader, upright
from tether_planner.io.state.spatial import SpatialState
from tether_planner.planning.request import Limits
from tether_planner.search.budget import Budget, running
from tether_planner.session.base import BaseSession, Reading
from tether_planner.session.inputs import ROBOTS_POSE
from tether_planner.session.keeper import StateKeeper
from tether_planner.session.settings import SpatialSettings
from tether_planner.session.spatial.pilot import SpatialEnquiry, SpatialPilot
from tether_planner.session.spatial.robot import DOUBT, SpatialRobot
from tether_planner.spatial import World


class SpatialSession(BaseSession):
    """A session that is not `live` gives its searches all the time that they take."""

    MAPS, DOUBT = ("cloud",), DOUBT
    pilot: SpatialPilot

    def __init__(self, settings: SpatialSettings, *, live: bool = True) -> None:
        self._keeper = keeper = StateKeeper(settings, SpatialState.load)
        self.robot = SpatialRobot(settings, keeper.found, keeper.refusal)
        self.pilot = SpatialPilot(self.robot, timed=live)
        self._cloud: Floats | None = None
        self._built: tuple[Floats | None, dict[str, Any]] = None, {}

    @property
    def settings(self) -> SpatialSettings:
        return self.robot.settings

    @property
    def world(self) -> World | None:
        return self.robot.world

    @property
    def doubt(self) -> str:
        return self.robot.doubt

    def reading(self) -> Reading:
        tether, tracker = self.robot.tether(), self.robot.tracker
        slack = self.settings.max_tether_length - tether.length
        return Reading(
            tether, tether.length, tether.length, slack, tracker.doubt if tracker else ""
        )

    def warnings(self) -> dict[str, str]:
        return {"course": "the robot has left its route; plan again" * self.pilot.off_course}

    def configure(self, settings: SpatialSettings) -> None:
        self.robot.settings = settings

    def move(self, pose: Floats, stamp: float, now: float) -> None:
        self.robot.move(upright(pose, ROBOTS_POSE, 3)[0], stamp)

    def _take(self, reader: Reader, topic: str, message: Any, now: float) -> None:
        if topic == "tether":
            self.robot.measure(reader.tether(message))
        elif self.settings.volume:
            raise TetherPlannerError("the cloud is not used, as volume is set; choose one of them")
        else:
            cloud, old = reader.cloud(message), self._cloud
            if old is None or not np.array_equal(cloud, old, equal_nan=True):
                self._cloud = cloud

    def build_map(self, now: float) -> None:
        settings, cloud = self.settings, self._cloud
        options: dict[str, Any] = {
            "robot_radius": settings.robot_radius,
            "resolution": settings.resolution or None,
            "bounds": settings.bounds or None,
        }
        if settings.volume:
            options |= {
                "scale": settings.scale or None,
                "unknown_is_free": settings.unknown_is_free,
            }
        if cloud is self._built[0] and options == self._built[1]:
            return
        if settings.volume:
            self.robot.remap(World.from_file(settings.volume, **options).prepare())
        elif cloud is not None:
            self.robot.remap(World.from_points(cloud, **options).prepare())
        self._built = cloud, options

    def save(self) -> str:
        if (tracker := self.robot.tracker) is None:
            return ""
        # The trail grows by a cell at a time, so a robot that hovers writes nothing.
        state = SpatialState(
            self.settings.global_frame, trail := tracker.tether.trail, tracker.doubt
        )
        return self._keeper.save(
            (trail.tobytes(), state.doubt), state.save, resumed=self.robot.resumed
        )

    def reset(self) -> str:
        self.pilot.forget()
        return self.robot.reset()

    def enquiry(self, supposed: Floats | None, limits: Limits, budget: Budget) -> SpatialEnquiry:
        tether = self.robot.tether() if supposed is None else self.robot.supposed(supposed)
        return SpatialEnquiry(tether, limits, running(budget))
