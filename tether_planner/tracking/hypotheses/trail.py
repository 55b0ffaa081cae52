"""The trail: where the robot drove, as rows of x, y and step, in map coordinates.

Steps number the poses. A point that was put in between two, to lead round something, has the half
step before the later one.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from tether_planner.checks import Floats
from tether_planner.geometry.boxes import are_near
from tether_planner.geometry.maps.polygons import rings_of
from tether_planner.geometry.polyline import segments_of
from tether_planner.geometry.world import World
from tether_planner.tracking import tuning

DETOUR = (-0.75, -0.625)
"""How far from a whole step the two ways of a detour are, which the robot did not drive."""


def driven_part(trail: Floats) -> Floats:
    """Return a trail without its detours."""
    return trail[trail[:, 2] % 0.5 == 0]


def extended(trail: Floats, points: Floats, step: float) -> Floats:
    """Return the trail with a pose added, which is the last of `points`."""
    rows = np.empty((len(trail) + len(points), 3))
    rows[: len(trail)], rows[len(trail) :, :2] = trail, points
    rows[len(trail) :, 2], rows[-1, 2] = max(step - 0.5, trail[-1, 2]), step
    return rows


def at_once(points: Floats, step: float) -> Floats:
    """Return the trail of a cable that is known to lie along `points` at a step."""
    return np.c_[points, np.full(len(points), step)]


def left_at(trail: Floats, shapes: NDArray[np.object_], reach: float) -> Floats:
    """Return for each shape the step after the trail last came within reach, or -inf."""
    steps, boxes = np.full(len(shapes), -np.inf), shapely.bounds(shapes).reshape(-1, 2, 2)
    sides, reach = segments_of([np.r_[trail[:1, :2], trail[:, :2]]]), reach + 1e-12
    if len(near := np.flatnonzero(are_near(sides, boxes[~shapely.is_empty(shapes)], reach))):
        lines = shapely.linestrings(sides[near])
        side, shape = shapely.STRtree(shapes).query(lines, "dwithin", distance=reach)
        np.maximum.at(steps, shape, np.ceil(trail[near[side], 2]) + 1)
    return steps


def vanished(old: World, new: World) -> list[shapely.Polygon]:
    """Return, in map coordinates, the free-standing obstacles that only the old world has."""
    if old.local is new.local:
        return []
    rings, _, is_shell = rings_of(old.local.polygons)
    holes = shapely.polygons(rings[~is_shell])
    inside = old.frame.to_map(shapely.get_coordinates(shapely.point_on_surface(holes)))
    shapely.prepare(new.local.polygons)
    gone = shapely.contains_xy(new.local.polygons, new.frame.to_local(inside))
    return list(shapely.transform(holes[gone], old.frame.to_map))


def thinned(
    trail: Floats, world: World, births: Floats, ghosts: Sequence[shapely.Polygon]
) -> Floats:
    """Halve a trail if it can be, smallest detours first, without changing its class.

    Where the robot stood at each of the steps `births` is kept. So is the class among `ghosts`:
    obstacles that have left the map and may come back.
    """
    shapes, space = np.array(ghosts, object), world.free_space
    haunted = shapely.STRtree(shapes[~shapely.intersects(shapely.LineString(trail[:, :2]), shapes)])
    old, target = trail[: -tuning.FRESH_TRAIL], tuning.MOST_TRAIL // 2 - tuning.FRESH_TRAIL
    shapely.prepare(space)
    for attempt in range(32):
        if len(old) <= target:
            break
        middle = np.arange(1 + attempt % 2, len(old) - 1, 2)
        middle = np.setdiff1d(middle, np.searchsorted(old[:, 2], births) - 1)
        before, here, after = old[middle - 1, :2], old[middle, :2], old[middle + 1, :2]
        detour = np.hypot(*(here - before).T) + np.hypot(*(after - here).T)
        detour -= np.hypot(*(after - before).T)
        least = np.argsort(detour, kind="stable")[: len(middle) // 2]
        cut = shapely.multipoints(np.stack([before[least], here[least], after[least]], axis=1))
        cut = shapely.convex_hull(cut)
        clear = shapely.covers(space, cut)
        clear[haunted.query(cut, "intersects")[0]] = False
        old = np.delete(old, middle[least][clear], axis=0)
    return np.r_[old, trail[-tuning.FRESH_TRAIL :]]
