"""The trail: where the robot drove, from which its tether's class follows on any later map."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely

from tether_planner.checks import Floats, place
from tether_planner.cover.matching import Match, match
from tether_planner.cover.sleeve import measure
from tether_planner.cover.tether import Lift, Tether, fit_polyline, from_fit
from tether_planner.geometry.polygons import rings_of
from tether_planner.geometry.world import World

MAX_TRAIL = 4096
_UNTOUCHED = 512  # the newest points, which thinning leaves alone


def _refit(tether: Tether, trail: Floats) -> Match:
    return match(
        tether.local.sleeve.mesh, trail, np.array([tether.local.sleeve.first], np.int32), 0.0
    )


def vanished(old: World, new: World) -> list[shapely.Polygon]:
    """Return, in map coordinates, the free-standing obstacles that only the old world has."""
    rings, _, is_shell = rings_of(old.local.polygons)
    holes = shapely.polygons(rings[~is_shell])
    inside = old.frame.to_map(shapely.get_coordinates(shapely.point_on_surface(holes)))
    shapely.prepare(new.local.polygons)
    gone = shapely.contains_xy(new.local.polygons, new.frame.to_local(inside))
    return list(shapely.transform(holes[gone], old.frame.to_map))


def thinned(tether: Tether, trail: Floats, ghosts: Sequence[shapely.Polygon]) -> Floats:
    """Halve a tether's local trail, smallest detours first, without changing its class.

    The class is also kept among `ghosts`: obstacles that have left the map and may come back.
    """
    shapes = shapely.transform(np.array(ghosts, object), tether.world.frame.to_local)
    haunted = shapely.STRtree(shapes[~shapely.intersects(shapely.LineString(trail), shapes)])
    space, old, target = (
        tether.world.local.polygons,
        trail[:-_UNTOUCHED],
        MAX_TRAIL // 2 - _UNTOUCHED,
    )
    shapely.prepare(space)
    for attempt in range(32):
        if len(old) <= target:
            return np.r_[old, trail[-_UNTOUCHED:]]
        middle = np.arange(1 + attempt % 2, len(old) - 1, 2)
        before, here, after = old[middle - 1], old[middle], old[middle + 1]
        detour = np.hypot(*(here - before).T) + np.hypot(*(after - here).T)
        detour -= np.hypot(*(after - before).T)
        least = np.argsort(detour, kind="stable")[: len(middle) // 2]
        cut = shapely.multipoints(np.stack([before[least], here[least], after[least]], axis=1))
        cut = shapely.convex_hull(cut)
        clear = shapely.covers(space, cut)
        clear[haunted.query(cut, "intersects")[0]] = False
        old = np.delete(old, middle[least][clear], axis=0)
    return np.r_[_refit(tether, old).sleeve().taut(), trail[-_UNTOUCHED:]]


def _same_class(world: World, first: Match, second: Match) -> bool:
    return (
        Tether(world, Lift(first.sleeve())).signature
        == Tether(world, Lift(second.sleeve())).signature
    )


def _peak(fit: Match) -> float:
    """Return the longest that the taut tether would have been along a trail."""
    driven = fit.sleeve(0, 0).along(fit.repaired())
    return driven[1] if driven else measure(fit.sleeve().taut())[0]


def carried_over(
    tether: Tether, trail: Floats, world: World, tolerance: float, longest: float
) -> tuple[Match, str]:
    """Fit a tether's local trail to a new world. Also return why its class is in doubt, if it is.

    `longest` is the most that the cable can span.
    """
    to_map = tether.world.frame.to_map
    fit = fit_polyline(world, to_map(trail), tolerance)
    taut = fit_polyline(world, tether.points, tolerance)
    agree = fit.whole and taut.whole and _same_class(world, fit, taut)
    if agree or (
        fit.whole and _peak(fit) <= max(longest, _peak(_refit(tether, trail)) + tolerance)
    ):
        return fit, ""
    if fit.whole:
        doubt = (
            "the robot once drove round a new obstacle, but the cable is too short to be round it"
        )
        return (taut, doubt) if taut.whole else (fit, "")

    # What stands on the trail came after the robot. Pull the trail taut, on the old map, over a
    # stretch that grows until it is clear.
    doubt = f"a new obstacle is on the trail near {place(to_map(trail[len(fit.points)]))}"
    stretch = 4
    while not fit.whole and stretch < 4 * MAX_TRAIL:
        first, last = (
            max(len(fit.points) - stretch, 0),
            min(len(fit.points) + stretch, len(trail) - 1),
        )
        pulled = _refit(tether, trail).sleeve(first, last).taut()
        trail, stretch = np.r_[trail[:first], pulled, trail[last + 1 :]], 2 * stretch
        fit = fit_polyline(world, to_map(trail), tolerance)
    if fit.whole:
        return fit, "" if taut.whole and _same_class(world, fit, taut) else doubt
    # It stands on the taut tether too, so take its nearer side. Both ends must still be free.
    for end in tether.points[[0, -1]]:
        from_fit(world, fit_polyline(world, np.array([end]), tolerance))
    for depth in (0.25, 1.0, 4.0):
        if (fit := fit_polyline(world, tether.points, max(depth, tolerance))).whole:
            break
    return fit, doubt
