"""What there is to work for one robot, cable and tool, and what became of each part of it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from tether_planner.checks import Floats
from tether_planner.cover.tether import Tether
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.geometry.maps.polygons import polygons_in
from tether_planner.jit import Records
from tether_planner.limits import MAX_LANES
from tether_planner.planning.ends import start_place
from tether_planner.planning.home import home_route
from tether_planner.planning.request import Limits, allowance
from tether_planner.planning.sweeps.ground import Ground
from tether_planner.planning.sweeps.pattern import Tool, smoothed
from tether_planner.planning.sweeps.results import REASONS
from tether_planner.planning.sweeps.states import Space, places_of
from tether_planner.search.budget import Meter
from tether_planner.search.paths import joined

_NOTHING = 0.005  # square metres
_MOST_POINTS = 200_000  # of the ground, past which they lie further apart than half a tool


def _home(tether: Tether, space: Space, limits: Limits, meter: Meter) -> Records:
    path = home_route(tether, limits, meter).local
    assert path is not None
    entered = (path[:2] == places_of(space.start)).all(axis=1).argmax()
    return space.driven(space.start, path[entered + 1 :], may_cross=True)[-1]


@dataclass(frozen=True, eq=False)
class Site:
    """All shapes are in the local frame."""

    tether: Tether
    tool: Tool
    ground: Ground
    home: Records  # or the robot's own state, if it is `stuck`
    stuck: TetherPlannerError | None  # why the cable cannot be brought home
    floor: shapely.Geometry  # that was asked for
    centres: shapely.Geometry  # where the robot's centre may be while it works

    @classmethod
    def of(
        cls, tether: Tether, limits: Limits, tool: Tool, area: shapely.Geometry | None, meter: Meter
    ) -> Site:
        """Find the floor in reach, or that within a local area."""
        world, start, allowed = tether.world, start_place(tether), allowance(tether, limits)[0]
        space = Space(world.roads, start, allowed)
        try:
            home, stuck = _home(tether, space, limits, meter), None
        except TetherPlannerError as error:
            if error.status not in (Status.UNREACHABLE, Status.TETHER_TOO_SHORT):
                raise
            home, stuck = space.start, error
        floor = min(world.floor.polygons.geoms, key=shapely.Point(start.entry).distance)
        spacing = max(tool.width / 2, (min(floor.area, np.pi * allowed**2) / _MOST_POINTS) ** 0.5)
        disc = tether.local.sleeve.start, allowed
        ground = Ground.of(space, world.roads, start.region, home, disc, spacing)
        meter.check()
        centres = ground.reached
        if area is not None:
            floor = polygons_in(world.floor.polygons.intersection(area))
            centres = centres.intersection(area.buffer(-tool.width / 2, quad_segs=4))
        return cls(tether, tool, ground, home, stuck, floor, smoothed(centres, tool))

    def refuse_unworkable(self) -> None:
        """Raise if there is no floor to work, or far too much of it for the tool."""
        if self.centres.is_empty:
            raise self.stuck or TetherPlannerError(
                "there is no floor in the cable's reach where the robot and its tool fit; "
                "check the area, tool_width and the anchor",
                Status.UNREACHABLE,
            )
        if (lanes := self.centres.area**0.5 / self.tool.spacing) > MAX_LANES:
            raise TetherPlannerError(
                f"the floor is about {lanes:,.0f} lanes wide, and the limit is {MAX_LANES:,}; "
                "check that tool_width and overlap are in metres, or give a smaller area"
            )

    def transit(self, start: Records, end: Records) -> Floats:
        """Return a short way between two states, on which no new crossing of the cable arises."""
        space = self.ground.space
        way = space.way(start, end)
        if len(space.driven(start, way[1:], may_cross=start is space.start)) == len(way):
            return way
        return joined(space.way(start, self.home), space.way(self.home, end))

    def touched(self) -> shapely.Geometry:
        """Return the floor that the tool can touch."""
        return self.centres.buffer(self.tool.width / 2, quad_segs=4).intersection(self.floor)

    def missed(self, worked: shapely.Geometry) -> dict[str, shapely.Geometry]:
        """Return the floor that is not worked, by the reason."""
        ground, reach = self.ground, self.tool.width / 2
        touched = self.centres.buffer(reach, quad_segs=4)
        beyond = ground.roomy.difference(ground.reached).buffer(-1e-4, quad_segs=1)
        beyond = beyond.buffer(max(reach, 1.5 * self.tether.world.robot_radius), quad_segs=2)
        disc = shapely.Point(self.tether.local.sleeve.start).buffer(
            ground.allowed + reach, quad_segs=32
        )
        left = polygons_in(self.floor.difference(worked))
        slivers, rest = (
            polygons_in(left.intersection(touched)),
            polygons_in(left.difference(touched)),
        )
        near = disc.difference(beyond)
        found = dict(
            zip(REASONS, (rest.difference(near), rest.intersection(near), slivers), strict=True)
        )
        return {reason: shape for reason, shape in found.items() if shape.area > _NOTHING}
