"""Working all the floor that the cable reaches."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TypeVar

import shapely
from numpy.typing import ArrayLike

from tether_planner.checks import as_angle, as_length, as_points
from tether_planner.cover.tether import Tether
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.geometry.maps.polygons import polygons_in
from tether_planner.geometry.world import World
from tether_planner.limits import MAX_VERTICES
from tether_planner.planning.nearby import answered_nearby
from tether_planner.planning.request import Limits, allowance, refuse_impossible
from tether_planner.planning.slack_cable import SlackCable
from tether_planner.planning.sweeps.drives import best_drive, legs_of, with_room
from tether_planner.planning.sweeps.pattern import Tool
from tether_planner.planning.sweeps.results import Sweep
from tether_planner.planning.sweeps.site import Site
from tether_planner.search.budget import Budget, Meter, running

Answer = TypeVar("Answer")


def _local_area(area: object, name: str, world: World) -> shapely.Geometry | None:
    if area is None:
        return None
    if not isinstance(area, shapely.Geometry):
        if len(ring := as_points(area, name, MAX_VERTICES)) < 3:
            raise TetherPlannerError(f"{name} must be a ring of at least 3 points, or a polygon")
        area = shapely.Polygon(ring)
    if not shapely.is_valid(area):
        raise TetherPlannerError(f"{name} is no valid polygon: {shapely.is_valid_reason(area)}")
    return shapely.transform(polygons_in(area), world.frame.to_local)


def _in_map(shape: shapely.Geometry, world: World) -> shapely.Geometry:
    moved = shapely.transform(polygons_in(shape), world.frame.to_map)
    return polygons_in(shapely.make_valid(moved))  # rounding can twist a sliver


def _tool(width: float, overlap: float, clearance: float) -> Tool:
    width = as_length(width, "tool_width", positive=True)
    if as_length(overlap, "overlap") >= width:
        raise TetherPlannerError(f"overlap must be less than tool_width, not {overlap:g} m")
    return Tool(width, width - overlap, as_length(clearance, "clearance"))


def _on_site(
    work: Callable[[Site], Answer],
    tether: Tether,
    limits: Limits,
    tool: Tool,
    area: shapely.Geometry | None,
    meter: Meter,
) -> Answer:
    """Return what `work` makes of a tether's site, on roads that are laid only that far."""
    refuse_impossible(tether, limits)
    reach, fringe = allowance(tether, limits)[0], tool.width + tool.clearance

    def near(tether: Tether) -> Answer:
        return work(Site.of(tether, limits, tool, area, meter))

    return answered_nearby(near, tether, reach, fringe, meter.budget)


def plan_sweep(
    tether: Tether,
    limits: Limits,
    *,
    tool_width: float,
    overlap: float = 0.0,
    lane_angle: float | None = None,
    area: ArrayLike | shapely.Geometry | None = None,
    done: shapely.Geometry | None = None,
    return_home: bool = False,
    clearance: float = 0.0,
    avoid: ArrayLike | None = None,
    budget: Budget | None = None,
) -> Sweep:
    """Plan straight lanes and passes along the edges, over all the floor that the cable reaches.

    The tool is a disc at the robot's centre. Lanes overlap by `overlap` metres, and run at
    `lane_angle` in the map's frame, or at a well-chosen angle. The tool stays within any `area`,
    which is a ring or a shapely polygon. Floor that is `done` is left out. The robot works no
    nearer to a wall than its radius plus `clearance`, and drives no nearer where it can.

    The cable is never too long, and once any present crossing is undone it never crosses itself.
    With `avoid`, the polyline along which a slack cable lies, lanes advance away from that.
    Malformed arguments raise; every other failure is a status.

    >>> from tether_planner import World, lift_tether
    >>> world = World.from_polygons([[0, 0], [8, 0], [8, 4], [0, 4]], robot_radius=0.2)
    >>> sweep = plan_sweep(lift_tether(world, anchor=[1, 2]), Limits(9), tool_width=0.5)
    >>> round(sweep.worked_area), sum(leg.working for leg in sweep.legs)
    (32, 8)
    """
    world, tool = tether.world, _tool(tool_width, overlap, clearance)
    if (angle := as_angle(lane_angle, "lane_angle")) is not None:
        angle -= world.frame.yaw
    asked, before = _local_area(area, "area", world), _local_area(done, "done", world)
    before = before or shapely.Polygon()
    cable, meter = SlackCable.of(avoid, tether, limits), Meter(budget and running(budget))
    notes = [*tether.warnings, *allowance(tether, limits)[1]]
    notes += ["a sweep does not apply max_wrap_angle"] * (limits.max_wrap_angle is not None)

    def work(site: Site) -> Sweep:
        if return_home and site.stuck is not None:
            raise site.stuck
        site.refuse_unworkable()
        drive = best_drive(site, before, angle, cable, meter, home=return_home)
        if tool.clearance and cable is None:  # shaping would undo the ways round a slack cable
            drive = with_room(site, drive, limits, tool.clearance, meter)
        worked = polygons_in(tool.worked(drive.lines).intersection(site.floor))
        missed = site.missed(worked.union(before))
        return Sweep(
            Status.OK,
            "; ".join(notes),
            legs_of(site, drive, tether),
            _in_map(worked, world),
            {reason: _in_map(shape, world) for reason, shape in missed.items()},
            (drive.angle + world.frame.yaw) % math.pi,
        )

    try:
        return _on_site(work, tether, limits, tool, asked, meter)
    except TetherPlannerError as error:
        return Sweep(error.status, error.message)


def sweepable(
    tether: Tether,
    limits: Limits,
    *,
    tool_width: float,
    area: ArrayLike | shapely.Geometry | None = None,
    clearance: float = 0.0,
) -> shapely.Geometry:
    """Return the floor that `plan_sweep` would work, far sooner. Compare anchors by its area.

    A state from which nothing can be planned raises.
    """
    tool, asked = _tool(tool_width, 0.0, clearance), _local_area(area, "area", tether.world)
    return _in_map(_on_site(Site.touched, tether, limits, tool, asked, Meter(None)), tether.world)
