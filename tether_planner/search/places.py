"""Where the robot's body fits: goals, and the way out for a robot that stands too near a wall."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tether_planner.cover.sleeve import Sleeve
from tether_planner.geometry.erosion import ARC_EXCESS
from tether_planner.geometry.meshes.mesh import (
    ON_WALL,
    Mesh,
    head,
    locate,
    settle,
    tail,
    triangles_near,
)
from tether_planner.geometry.predicates import distance_between_segments
from tether_planner.geometry.roads import Roads
from tether_planner.jit import Ints, Point, kernel

LEAD_OUT = 3.0
"""How many radii a robot may be led to get clear of the walls."""


class Place(NamedTuple):
    """A free point, and the point of the body's mesh from which a straight step reaches it."""

    point: Point
    entry: Point  # the same as `point` wherever the body fits
    triangle: int  # of the body's mesh, holding `entry`
    region: int
    sleeve: Sleeve  # in the tether's mesh, ending at `entry`

    @property
    def lead(self) -> float:
        """The length of the step between the point and its entry."""
        return math.dist(self.point, self.entry)


@kernel
def _clearance(mesh: Mesh, triangles: Ints, p: Point, q: Point) -> float:
    least = np.inf
    for triangle in triangles:
        for edge in range(3 * triangle, 3 * triangle + 3):
            if mesh.twin[edge] < 0:
                gap = distance_between_segments(p, q, tail(mesh, edge), head(mesh, edge))
                least = min(least, gap)
    return least


def clearance(roads: Roads, p: Point, q: Point) -> float:
    """Return how far a short segment keeps from the walls, if that is less than the radius."""
    reach = roads.radius + float(np.hypot(q[0] - p[0], q[1] - p[1]))
    near = triangles_near(roads.floor, p, reach)
    return min(_clearance(roads.floor, near, p, q), roads.radius)


def _is_open(floor: Mesh, p: Point, q: Point) -> bool:
    count, triangle, start = locate(floor, p)
    return count > 0 and Sleeve.at(floor, triangle, start).straight_to(q) is not None


def entries(roads: Roads, sleeve: Sleeve, reach: float) -> Iterator[Place]:
    """Yield the ways from the end of a sleeve into the body's mesh, shortest first.

    None takes the robot nearer to a wall than it already is.
    """
    point = sleeve.end
    if roads.radius == 0:
        yield Place(point, point, last := sleeve.last, roads.region.item(last), sleeve)
        return
    count, triangle, entry = locate(roads.body, point)
    if count and (led := sleeve.straight_to(entry)) is not None:
        yield Place(point, entry, triangle, roads.region.item(triangle), led)
        return
    room = clearance(roads, point, point)
    for triangle in triangles_near(roads.body, point, reach).tolist():
        entry = settle(roads.body, triangle, point)
        if roads.loose and not _is_open(roads.floor, point, entry):
            continue
        led = sleeve.straight_to(entry)
        if led is not None and clearance(roads, point, entry) >= room * (1 - ARC_EXCESS) - ON_WALL:
            yield Place(point, entry, triangle, int(roads.region[triangle]), led)
