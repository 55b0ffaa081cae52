"""A site's shapes as the fields of a scenario, in metres."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import shapely

from tether_planner.checks import Floats
from tether_planner.errors import TetherPlannerError
from tether_planner.geometry.maps.survey import closed_outlines
from tether_planner.geometry.triangles import triangles_of
from tether_planner.io.maps.projection import LON_LAT, Projection, may_be_degrees
from tether_planner.io.maps.sites import Role, Shape

_SEAM = 0.005  # areas that were drawn to touch may miss each other by twice this


def _polygon(shape: Shape, warnings: list[str]) -> shapely.Polygon:
    if min(map(len, shape.rings)) < 3:
        raise TetherPlannerError(f"{shape.name} has a ring of fewer than 3 points")
    notes: list[str] = []
    outer, *holes = closed_outlines(
        shape.rings, shape.name.replace("{", "{{").replace("}", "}}"), notes
    )
    warnings += [f"{note}, and is closed there; check the outline" for note in notes[:1]]
    rings = [shapely.Polygon(each) for each in (outer, *holes)]
    if not all(each.is_valid for each in rings):
        raise TetherPlannerError(f"{shape.name} crosses itself; correct its outline")
    return rings[0].difference(shapely.union_all(rings[1:]))


def _joined(areas: list[shapely.Geometry]) -> shapely.Geometry:
    if len(areas) == 1:
        return areas[0]
    wider = shapely.union_all(shapely.buffer(areas, _SEAM, join_style="mitre"))
    return wider.buffer(-_SEAM, join_style="mitre")


def _outer_rings(areas: list[shapely.Geometry]) -> list[Floats]:
    return [shapely.get_coordinates(each.exterior) for each in shapely.get_parts(areas or None)]


def _workspace(floor: shapely.Geometry) -> tuple[Floats, list[Floats]]:
    """Return one outer ring, and the obstacles within it that leave a floor."""
    if len(parts := shapely.get_parts(floor)) > 1:
        hull = floor.convex_hull.buffer(1.0, quad_segs=1)
        return shapely.get_coordinates(hull), [*triangles_of(hull.difference(floor))]
    outer, *holes = map(shapely.get_coordinates, shapely.get_rings(parts))
    return outer, holes


def _left_out(shapes: list[Shape], docks: int) -> Iterable[str]:
    for each in shapes:
        if each.is_polygon and each.label and each.role is None:
            yield (
                f"{each.name} has the unknown type {each.label!r}, and is taken as floor to work; "
                "if it is an obstacle, give it the type exclusion"
            )
        elif not each.is_polygon and each.role not in (Role.DOCK, Role.UNUSED):
            yield f"{each.name} is left out, as it is neither a polygon nor a dock"
    if docks > 1:
        yield f"the first of {docks} docks is the anchor"


def site_fields(shapes: list[Shape], crs: str | None) -> dict[str, Any]:
    """Return what a `Scenario` has of a site. With no `crs`, its size tells degrees from metres."""
    used = [each for each in shapes if each.role is not Role.UNUSED]
    if not any(each.is_polygon and each.role in (None, Role.WORK, Role.DRIVE) for each in used):
        raise TetherPlannerError("has no polygon to drive on; draw the site's outline as a polygon")
    points = np.concatenate([ring for each in used for ring in each.rings if each.is_polygon])
    projection, units = None, "metres, as it is too large for degrees"
    if crs is not None or may_be_degrees(points):
        projection = Projection(crs or LON_LAT, (points.min(axis=0) + points.max(axis=0)) / 2)
        used = [each._replace(rings=[*map(projection.to_metres, each.rings)]) for each in used]
        units = projection.name
    docks = [each for each in used if each.role is Role.DOCK]
    areas, warnings = (
        {role: list[shapely.Geometry]() for role in Role},
        [*_left_out(used, len(docks))],
    )
    for each in (each for each in used if each.is_polygon):
        areas[each.role or Role.WORK].append(_polygon(each, warnings))
    workspace, holes = _workspace(_joined(areas[Role.WORK] + areas[Role.DRIVE]))
    anchor = None
    if docks:  # a line starts at the dock, and shows which way that faces
        anchor = docks[0].rings[0][0]
        anchor = np.array(areas[Role.DOCK][0].centroid.coords[0]) if docks[0].is_polygon else anchor
    return {
        "workspace": workspace,
        "obstacles": (*holes, *_outer_rings(areas[Role.OBSTACLE])),
        "keep_out": tuple(_outer_rings(areas[Role.KEEP_OUT])),
        "anchor": anchor,
        "area": _joined(areas[Role.WORK]) if areas[Role.WORK] and areas[Role.DRIVE] else None,
        "projection": projection,
        "units": f"the site is taken to be in {units}",
        "warnings": tuple(warnings),
    }
