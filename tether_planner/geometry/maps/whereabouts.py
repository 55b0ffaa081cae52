"""Words for where a point is, when it is not in the free space."""

from __future__ import annotations

import numpy as np
import shapely

from tether_planner.checks import Floats
from tether_planner.geometry.maps.drawing import UNKNOWN, Cells, Drawing


def span(drawing: Drawing) -> str:
    """Write a map's extent."""
    (left, bottom), (right, top) = drawing.extent.round(2) + 0.0
    return f"x from {left:.2f} to {right:.2f} and y from {bottom:.2f} to {top:.2f}"


def is_kept_out(drawing: Drawing, point: Floats) -> bool:
    """Tell whether only a keep-out area bars the robot from a point."""
    if not drawing.keep_out:
        return False
    is_free, is_floor = shapely.intersects_xy(
        [drawing.polygons(), drawing.floor], *drawing.frame.to_local(point)
    )
    return bool(is_free and not is_floor)


def why_not_free(drawing: Drawing, point: Floats) -> tuple[str, str] | None:
    """Return the problem and its cure for a point that is barred by other than an obstacle."""
    if is_kept_out(drawing, point):
        return "is in a keep-out area", "move it"
    base = drawing.base
    if isinstance(base, Cells):
        cell = np.floor(drawing.frame.to_local(point) / base.size)[::-1]
        if ((cell >= 0) & (cell < base.states.shape)).all():
            if base.unknown_is_free or base.states[tuple(cell.astype(int))] != UNKNOWN:
                return None
            return "is in unknown space", "move it, map that place, or set unknown_is_free"
    else:
        shells = [base] if isinstance(base, np.ndarray) else _shells(base)
        if any(shapely.intersects_xy(shapely.Polygon(ring), *point) for ring in shells):
            return None
    return f"is off the map, which lies within {span(drawing)}", "move it"


def _shells(polygons: shapely.Geometry) -> list[Floats]:
    return [np.array(part.exterior.coords) for part in shapely.get_parts(polygons)]
