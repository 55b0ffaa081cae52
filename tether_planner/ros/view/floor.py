"""What stands still: the edges of the free space, its triangles, and the floor within reach."""

from __future__ import annotations

import numpy as np
from visualization_msgs.msg import Marker

from tether_planner.checks import Floats
from tether_planner.cover.tether import Tether
from tether_planner.geometry.maps.frame import Frame
from tether_planner.geometry.maps.outline import outline
from tether_planner.geometry.polyline import segments_of
from tether_planner.geometry.triangles import triangles_of
from tether_planner.geometry.world import World
from tether_planner.planning.reach import reachable
from tether_planner.planning.request import Limits
from tether_planner.ros.view.layout import Layout
from tether_planner.ros.view.markers import GOOD, GREY, WARNING, Pen

MAX_EDGES = 5000  # as every point is a Python object, which is converted anew for each message
_GRAIN = 0.3  # units to which the reach is drawn


def _edges(pen: Pen, edges: Floats, width: float, layout: Layout) -> list[Marker]:
    """Draw (n, 2, 2) segments, or those nearest to the middle if there are too many."""
    notes, floor = [], layout.floor
    if len(edges) > MAX_EDGES:
        spot = np.array([layout.x, floor.bottom - layout.unit * (1 + 2 * (pen.colour == GREY))])
        notes = [pen.text(f"{pen.ns}: the middle {MAX_EDGES} of {len(edges)} edges", spot)]
        nearest = np.argsort(np.hypot(*(edges.mean(axis=1) - floor.centre).T), kind="stable")
        edges = edges[nearest[:MAX_EDGES]]
    return [pen.through(Marker.LINE_LIST, edges, width), *notes] if len(edges) else []


def _sides(world: World) -> Floats:
    corners = world.triangles
    return np.stack([corners, np.roll(corners, -1, axis=1)], axis=2).reshape(-1, 2, 2)


def draw_outline(world: World, layout: Layout) -> list[Marker]:
    """Draw the edge of what holds the cable, and of the keep-out areas."""
    walls = _sides(world)[world.local.mesh.twin < 0]
    keep_out = segments_of(world.drawing.keep_out.outlines())
    return [
        *_edges(Pen("keep_out", layout.unit, WARNING, 0.1), keep_out, 0.2, layout),
        *_edges(Pen("outline", layout.unit, level=0.1), walls, 0.15, layout),
    ]


def draw_triangulation(world: World, layout: Layout) -> list[Marker]:
    """Draw the sides that the free space's triangles share."""
    twin = world.local.mesh.twin
    doors = _sides(world)[twin > np.arange(len(twin))]
    return _edges(Pen("triangulation", layout.unit, GREY, 0.08), doors, 0.06, layout)


def draw_reach(tether: Tether, limits: Limits, unit: float) -> list[Marker]:
    """Tint the floor that the robot can get to."""
    grid = reachable(tether, limits, resolution=_GRAIN * unit)
    area = outline(grid.data > 0, grid.resolution).simplify(grid.resolution)
    corners = Frame(*grid.origin).to_map(triangles_of(area).reshape(-1, 2))
    return [Pen("reach", unit, GOOD, 0.05, 0.13).triangles(corners)] if len(corners) else []
