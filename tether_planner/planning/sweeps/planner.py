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
from tether_planner.planning.sweeps.clearance import way_home, widened
from tether_planner.planning.sweeps.drives import best_drive, leg_along, legs_of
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


def _tool(width: float, overlap: float) -> Tool:
    width = as_length(width, "tool_width", positive=True)
    if as_length(overlap, "overlap") >= width:
        raise TetherPlannerError(f"overlap must be less than tool_width, not {overlap:g} m")
    return Tool(width, width - overlap)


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

    def near(tether: Tether) -> Answer:
        return work(Site.of(tether, limits, tool, area, meter))

    return answered_nearby(near, tether, allowance(tether, limits)[0], tool.width, meter.budget)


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
    which is a ring or a shapely polygon. Floor that is `done` is left out. The robot keeps
    `clearance` beside its radius, and enters no gap that leaves it less.

    The cable is never too long, and once any present crossing is undone it never crosses itself.
    With `avoid`, the polyline along which a slack cable lies, lanes advance away from that.
    Malformed arguments raise; every other failure is a status.

    >>> from tether_planner import World, lift_tether
    >>> world = World.from_polygons([[0, 0], [8, 0], [8, 4], [0, 4]], robot_radius=0.2)
    >>> sweep = plan_sweep(lift_tether(world, anchor=[1, 2]), Limits(9), tool_width=0.5)
    >>> round(sweep.worked_area), sum(leg.working for leg in sweep.legs)
    (32, 8)
    """
    world, tool = tether.world, _tool(tool_width, overlap)
    if (angle := as_angle(lane_angle, "lane_angle")) is not None:
        angle -= world.frame.yaw
    asked, before = _local_area(area, "area", world), _local_area(done, "done", world)
    before = before or shapely.Polygon()
    meter, (way_out, wide) = Meter(budget and running(budget)), widened(tether, limits, clearance)
    if (cable := SlackCable.of(avoid, tether, limits)) is not None:
        cable = cable.dragged(way_out)
    notes = [*tether.warnings, *allowance(tether, limits)[1]]
    notes += ["a sweep does not apply max_wrap_angle"] * (limits.max_wrap_angle is not None)

    def work(site: Site) -> Sweep:
        if return_home and site.stuck is not None:
            raise site.stuck
        site.refuse_unworkable()
        drive = best_drive(site, before, angle, cable, meter, home=return_home)
        legs = legs_of(site, drive, tether, way_out)
        if return_home and clearance:  # the dock may have no room for the wider robot
            last = legs[-1].final_state if legs else tether
            if len(path := way_home(last, limits, 0.0)) > 1:
                legs.append(leg_along(last, path))
        worked = polygons_in(tool.worked(drive.lines).intersection(site.floor))
        missed = site.missed(worked.union(before))
        return Sweep(
            Status.OK,
            "; ".join(notes),
            tuple(legs),
            _in_map(worked, world),
            {reason: _in_map(shape, world) for reason, shape in missed.items()},
            (drive.angle + world.frame.yaw) % math.pi,
        )

    try:
        return _on_site(work, wide, limits, tool, asked, meter)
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
    tool, asked = _tool(tool_width, 0.0), _local_area(area, "area", tether.world)
    wide = widened(tether, limits, clearance)[1]
    return _in_map(_on_site(Site.touched, wide, limits, tool, asked, Meter(None)), tether.world)
