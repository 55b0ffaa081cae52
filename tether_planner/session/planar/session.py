"""One robot on one changing map: the state behind the node and the replay."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from tether_planner.checks import Floats, as_length
from tether_planner.errors import TetherPlannerError
from tether_planner.geometry.world import World
from tether_planner.io.messages import Reader, seconds, upright
from tether_planner.io.state.planar import SavedState, load_state, save_state
from tether_planner.jit import xy
from tether_planner.planning.request import Limits
from tether_planner.search.budget import Budget
from tether_planner.session.base import BaseSession, Reading
from tether_planner.session.inputs import MAP_TYPES, ROBOTS_POSE
from tether_planner.session.keeper import StateKeeper
from tether_planner.session.planar.enquiry import PlanarEnquiry
from tether_planner.session.planar.height import Height
from tether_planner.session.planar.maps import MapBuilder
from tether_planner.session.planar.phases import Refused, Saved
from tether_planner.session.planar.robot import Robot
from tether_planner.session.planar.routing.caution import DOUBT, Caution
from tether_planner.session.planar.routing.pilot import Pilot
from tether_planner.session.settings import Settings


class Session(BaseSession):
    """One thread-safe object for each job, and the steps that take two of them.

    A session that is not `live` bounds a search by its steps alone, so that a slow machine gives
    the same answer, and builds a map's graphs only when a plan needs them.
    """

    MAPS, GAUGES, DOUBT = tuple(MAP_TYPES), ("tether", "payout"), DOUBT
    pilot: Pilot

    def __init__(self, settings: Settings, *, live: bool = True) -> None:
        self.maps, self._keeper = MapBuilder(), StateKeeper(settings, load_state)
        found, refusal = self._keeper.found, self._keeper.refusal
        phase = Refused(refusal) if refusal else found and Saved(found, settings.state_file)
        self.robot, self.height = Robot(settings, phase), Height()
        self.pilot = Pilot(self.robot, self.maps, timed=live)
        self._ready: Callable[[World], object] = self._prepare if live else bool

    @property
    def settings(self) -> Settings:
        return self.robot.settings

    @property
    def world(self) -> World | None:
        return self.robot.world

    @property
    def doubt(self) -> str:
        return self.robot.doubt

    @property
    def verdict(self) -> str:
        return world.drawing.verdict if (world := self.world) else ""

    @property
    def lying(self) -> Floats | None:
        return self.robot.lying

    def reading(self) -> Reading:
        belief, twist = self.robot.belief(), self.robot.twist.total
        lengths = belief.least, belief.most, self.robot.slack(belief)
        return Reading(belief.tether, *lengths, belief.doubt, belief.rivals, twist)

    def shortfall(self) -> tuple[float, str]:
        if (cable := self.robot.cable) is None:
            return super().shortfall()
        return self.height.shortfall(cable.belief.tether, self.settings.tether_margin)

    def warnings(self) -> dict[str, str]:
        robot, world, cable = self.robot, self.robot.world, self.robot.cable
        found = {"snag": cable.snag if cable else ""}
        found["height"] = self.shortfall()[1]
        if self.settings.global_frame.endswith("_ned"):
            found["ned"] = (
                "global_frame is named as one whose z points down, in which the guard and the "
                "twist may take left for right; choose one whose z points up"
            )
        if self.pilot.off_course:
            found["course"] = "the robot has left the class that it was sent along; plan again"
        if 0 < self.settings.twist_warning < abs(twist := robot.twist.total):
            way = "clockwise" if twist > 0 else "anticlockwise"
            found["twist"] = f"the cable is twisted by {abs(twist):.1f} rad; turn the robot {way}"
        if world is not None and world.grid is not None and abs(world.grid.origin[2]) > 1e-9:
            found["yaw"] = "the map's origin has a yaw, which Nav2's static layer and AMCL ignore"
        return found

    def configure(self, settings: Settings) -> None:
        self.robot.configure(settings)

    def move(self, pose: Floats, stamp: float, now: float) -> None:
        point, heading = upright(pose, ROBOTS_POSE)
        self.height.pose(pose[:3, 3])
        self.robot.move(point, stamp, heading, now)

    def _take(self, reader: Reader, topic: str, message: Any, now: float) -> None:
        if topic == "payout":
            self.robot.payout(as_length(message.data, "payout"))
        elif topic == "tether":
            points = reader.tether_in_space(message)
            self.robot.measure(points[:, :2].copy())
            self.height.tether(points)
        else:
            self._edit_map(reader, topic, message, now)

    def _edit_map(self, reader: Reader, topic: str, message: Any, now: float) -> None:
        maps = self.maps
        if topic == "obstacle":
            number, ring = reader.obstacle(message)
            maps.edit(lambda source: source.with_obstacle(number, ring))
        elif topic == "polygon_map":
            rings, keep_out = reader.rings(message)
            maps.grid.drop()
            maps.edit(lambda source: replace(source, base=rings, keep_out=keep_out))
        elif topic == "map":
            maps.grid.drop()  # even if this one is refused
            whole = maps.grid.start(reader.grid(message), seconds(message.header.stamp), now)
            maps.edit(lambda source: replace(source, base=whole, keep_out=()))
        elif (updated := maps.grid.update(message, now)) is not None:
            maps.edit(lambda source: replace(source, base=updated, keep_out=()))
        elif self.robot.world is not None:  # before that, it may only have overtaken the first map
            raise TetherPlannerError(
                "a map update has no grid to change, as the last map was refused or is polygons; "
                "publish the whole grid on map"
            )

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
        self.maps.build(self.settings, lambda world: self.robot.remap(world, now, self._ready))

    def wait(self, now: float) -> None:
        self.robot.wait(now, self._ready)
        if (cable := self.robot.cable) is not None:
            # The anchor or the cable's length may be new. If that asks too much, plans will say so.
            with contextlib.suppress(TetherPlannerError):
                self._ready(cable.belief.tether.world)

    def save(self) -> str:
        if (cable := self.robot.cable) is None:
            return ""
        accounts, memory, twist = tuple(cable.accounts), cable.map.memory, self.robot.twist

        def write(file: str) -> None:
            rest = cable.unlisted, cable.step, memory, twist, cable.beads
            save_state(file, SavedState(self.settings.global_frame, accounts, *rest))

        state = twist, memory, cable.unlisted, cable.slack, [id(each.trail) for each in accounts]
        return self._keeper.save(state, write, resumed=self.robot.resumed)

    def reset(self) -> str:
        message = self.robot.reset()
        self.pilot.forget()
        return message

    def enquiry(self, supposed: Floats | None, limits: Limits, budget: Budget) -> PlanarEnquiry:
        robot, settings, budget = self.robot, self.settings, self.pilot.await_map(budget)
        if supposed is None:
            belief = robot.belief()
            state = belief.tether, Caution.of(belief, settings), robot.twist.heading, robot.lying
            return PlanarEnquiry(settings, *state, limits, budget)
        tether, lying = robot.supposed(supposed), supposed if settings.slack_cable else None
        return PlanarEnquiry(settings, tether, Caution(), None, lying, limits, budget)
