"""The trail: where the robot drove, as rows of x, y and step, in map coordinates.

Steps number the poses. A point that was put in between two, to lead round something, has the half
step before the later one.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely

from tether_planner.checks import Floats
from tether_planner.geometry.maps.polygons import rings_of
from tether_planner.geometry.polyline import distances_along
from tether_planner.geometry.world import World

MAX_TRAIL = 4096
UNTOUCHED = 512  # the newest points, which thinning leaves alone
_DRIFTS = (2.0, 4.0, 8.0, 16.0, 32.0)
"""Over how many metres a pose may have drifted, before it snaps back."""
_MAP_LAG, _NOTICEABLE = 60, 0.25  # points by which a pose may lead the map; metres above its noise


def extended(trail: Floats, points: Floats, step: float) -> Floats:
    """Return the trail with a pose added, which is the last of `points`."""
    rows = np.empty((len(trail) + len(points), 3))
    rows[: len(trail)], rows[len(trail) :, :2] = trail, points
    rows[len(trail) :, 2], rows[-1, 2] = max(step - 0.5, trail[-1, 2]), step
    return rows


def at_once(points: Floats, step: float) -> Floats:
    """Return the trail of a cable that is known to lie along `points` at a step."""
    return np.c_[points, np.full(len(points), step)]


def undrifted(trail: Floats, snap: Floats) -> list[Floats]:
    """Return the trails that the robot may really have driven, if its pose was off by `snap`."""
    back = distances_along(trail[::-1, :2])[::-1]
    spans = {min(span, back[0]) for span in _DRIFTS} - {0.0}
    shares = [(2 - 2 * back / span).clip(0, 1) for span in sorted(spans)]
    return [trail + np.outer(share, [*snap, 0]) for share in shares]


def corrected_from(trail: Floats, shifts: Floats) -> int:
    """Return the first of a trail's points that a closure's `shifts` had already moved, if any.

    A pose can take a small correction before the map comes, with no step too long to have driven.
    It shows as one step that differs from those beside it by the shift.
    """
    first = max(len(trail) - _MAP_LAG, 0)
    steps, shifts = np.diff(trail[first:, :2], axis=0), shifts[first + 2 :]
    if len(steps) < 2:
        return len(trail)
    beside = steps[:-1], np.r_[steps[2:], steps[-2:-1]]
    misfit = np.max([np.hypot(*(steps[1:] - each - shifts).T) for each in beside], axis=0)
    size = np.hypot(*shifts.T)
    misfit = np.where(size > _NOTICEABLE, misfit / size.clip(_NOTICEABLE), np.inf)
    return first + 2 + int(misfit.argmin()) if misfit.min() < 0.5 else len(trail)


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
    old, target = trail[:-UNTOUCHED], MAX_TRAIL // 2 - UNTOUCHED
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
    return np.r_[old, trail[-UNTOUCHED:]]
