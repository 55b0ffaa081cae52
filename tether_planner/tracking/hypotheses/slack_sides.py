"""Which side of a newcomer a slack cable is on.

The replay knows only the taut cable. So at the thing's arrival the trail takes a *detour*, back to
the anchor along the cable as it lay, and out along it again with the thing in place. For all else
the two ways cancel.
"""

from __future__ import annotations

import contextlib
import math
from dataclasses import replace

import numpy as np
import shapely
from shapely.ops import substring

from tether_planner.checks import Floats, place
from tether_planner.errors import TetherPlannerError
from tether_planner.geometry.polyline import as_geometry
from tether_planner.tracking import tuning
from tether_planner.tracking.hypotheses.cable import Cable
from tether_planner.tracking.hypotheses.hypothesis import Account, Source, is_same
from tether_planner.tracking.hypotheses.trail import DETOUR, at_once
from tether_planner.tracking.memory.things import Mask, Parts

_BESIDE = 0.02  # how far from a thing a cable is led round it


def _winding(loop: Floats, spot: Floats) -> int:
    angles = np.unwrap(np.arctan2(*(np.r_[loop, loop[:1]] - spot).T))
    return round((angles[-1] - angles[0]) / math.tau)


def _sides(line: Floats, thing: shapely.Geometry) -> list[Floats]:
    """Return a line that passes near a convex thing, led round either side, the nearer first."""
    line = shapely.get_coordinates(as_geometry(line).segmentize(tuning.TOO_NEAR / 2))
    gaps = shapely.distance(thing, shapely.points(line))
    clear = np.flatnonzero(gaps > tuning.TOO_NEAR)
    before, after = clear[clear < gaps.argmin()], clear[clear > gaps.argmin()]
    first, last = before.max(initial=0), after.min(initial=len(line) - 1)
    ring = thing.buffer(_BESIDE, quad_segs=1, join_style="mitre").exterior
    start, end = (ring.project(shapely.Point(line[index])) for index in (first, last))
    laps, lap = shapely.LineString([*ring.coords] * 3), ring.length
    end += lap * (end < start)
    ways = [shapely.get_coordinates(substring(laps, start + lap, to)) for to in (end + lap, end)]
    middle = shapely.get_coordinates(thing.centroid)[0]
    ways.sort(key=lambda way: abs(_winding(np.r_[line[first : last + 1], way[::-1]], middle)))
    return [np.r_[line[: first + 1], way, line[last:]] for way in ways]


def _with_detour(account: Account, step: float, back: Floats, out: Floats, new: Parts) -> Account:
    before = int(np.searchsorted(account.trail[:, 2], step - 1, "right"))
    detour = np.r_[at_once(back[::-1], step + DETOUR[0]), at_once(out, step + DETOUR[1])]
    trail = np.insert(account.trail, before, detour, axis=0)
    return replace(account.timed(new, step + DETOUR[1]), trail=trail)


def beside_the_slack(cable: Cable, account: Account, new: Mask, step: float) -> list[Account]:
    """Return the accounts of some parts that came at a step, if the slack makes them differ."""
    parts, layer = cable.map.parts, cable.layer
    if cable.beads is None or account.trail[0, 2] >= step:  # or it has been measured since
        return []
    if (line := cable.lay_then.get(step)) is None:  # a restart or a loop closure has come between
        line = np.r_[account.trail[:1], cable.beads.rows[1:], account.trail[-1:]][:, :2]
        step = cable.step
    outlines = shapely.transform(cable.map.outlines(new), cable.map.frame.to_map)
    numbers = parts["thing"][new]
    things = [
        shapely.GeometryCollection(list(outlines[numbers == n])).convex_hull
        for n in np.unique(numbers)
    ]
    near = [each for each in things if as_geometry(line).dwithin(each, tuning.TOO_NEAR)]

    def led(past: shapely.Geometry | None) -> Floats:
        """Return the line on its own side of all that is near, but `past` one thing."""
        out = line
        for thing in near:
            out = _sides(out, thing)[thing is past]
        return out

    found = list[tuple[Account, Floats]]()
    for past in (None, *near):
        with contextlib.suppress(TetherPlannerError):  # such as a way round that is through a wall
            each = _with_detour(account, step, line, led(past), parts[new])
            if found and past is not None:
                where = place(shapely.get_coordinates(past.centroid)[0])
                why = f"the slack cable may lie on either side of what came near {where}"
                each = replace(each, source=Source.ARRIVAL, why=why)
            found.append((each, layer.pulled(each).points))
    if len(found) == 1 and not near and is_same(found[0][1], layer.pulled(account).points):
        return []
    return [each for each, _ in found]
