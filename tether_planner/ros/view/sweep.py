"""A sweep: its lanes and passes, the ways between them, and the floor that it misses."""

from __future__ import annotations

import shapely
from visualization_msgs.msg import Marker

from tether_planner.geometry.polyline import segments_of
from tether_planner.geometry.triangles import triangles_of
from tether_planner.planning.sweeps.results import Sweep
from tether_planner.ros.view.markers import BAD, GREY, ROUTES, Pen


def draw_sweep(sweep: Sweep | None, unit: float) -> list[Marker]:
    """Draw a sweep, if there is one."""
    if sweep is None:
        return []
    markers = []
    for working, colour, width in ((True, ROUTES[0], 0.2), (False, GREY, 0.1)):
        if paths := [leg.path for leg in sweep.legs if leg.working == working]:
            markers.append(
                Pen("sweep", unit, colour, 0.2).through(Marker.LINE_LIST, segments_of(paths), width)
            )
    missed = triangles_of(shapely.simplify([*sweep.missed.values()] or None, unit / 10))
    return markers + [Pen("missed", unit, BAD, 0.06, 0.2).triangles(missed)] * bool(len(missed))
