"""When a thing came: between the last time that its place was watched, and its first map.

What appears far from the robot was reported by something that sees everywhere, so it came since
the last map. The other rules are in `joined` and `interval_of`.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely
from scipy import ndimage

from tether_planner.checks import Floats
from tether_planner.cover.sleeve import measure
from tether_planner.tracking import tuning
from tether_planner.tracking.hypotheses.belief import error_of
from tether_planner.tracking.hypotheses.cable import Cable
from tether_planner.tracking.hypotheses.hypothesis import Account
from tether_planner.tracking.hypotheses.trail import driven_part, left_at
from tether_planner.tracking.memory import things as th
from tether_planner.tracking.memory.things import Mask, Parts


class Interval(NamedTuple):
    """The steps at which each of some parts may have come."""

    earliest: Floats
    likeliest: Floats
    latest: Floats


def joined(cable: Cable, trail: Floats, new: Mask) -> Parts:
    """Return a costmap's parts, with some new things given to any older one that they are more of.

    A speck is more of anything beside it, and a wide thing is another face of one that it touches
    and that has hidden its place. That is unless the robot has driven over or between them.
    """
    parts = cable.map.parts.copy()
    is_wide = th.widths(parts, cable.map.memory.cell) > tuning.THIN
    cells, things = np.flatnonzero(new & parts["is_cell"]), cable.map.parts["thing"]
    is_older = parts["is_cell"] & (parts["phase"] == th.HOLDING) & th.is_present(parts)
    walls = cable.map.bare.free_space.boundary
    older = np.append(
        parts[is_older], th.as_old(th.new_parts(np.array([walls]), np.array([-1]), 0))
    )
    some, found = shapely.STRtree(older["shape"]).query(
        parts["shape"][cells], "dwithin", distance=tuning.BESIDE
    )
    some, older, is_face = cells[some], older[found], np.append(is_wide[is_older], False)[found]
    gaps = shapely.shortest_line(parts["shape"][some], older["shape"])
    is_face &= shapely.length(gaps) <= tuning.COSTMAP_ECHO
    is_face &= parts["watched"][some] <= older["sighted"]
    over = left_at(trail, parts["shape"][cells], tuning.SWEPT * cable.map.now.robot_radius)
    over = ndimage.maximum(over.clip(-1), things[cells], things[some]) if len(some) else []
    driven = np.maximum(left_at(trail, gaps, 0.0), over)
    pairs = np.flatnonzero((is_face | ~is_wide[some]) & (driven <= older["born"].clip(-1)))
    pairs = pairs[np.argsort(shapely.length(gaps[pairs]))]
    for pair in pairs[np.unique(things[some[pairs]], return_index=True)[1]].tolist():
        for name in ("id", "thing", "phase", "born"):
            parts[name][cells[things[cells] == things[some[pair]]]] = older[name][pair]
    return parts


def _adding_little(cable: Cable, account: Account, specks: Mask, since: Floats) -> Mask:
    """Tell which specks would lengthen the cable by no more than a map's error, if old."""
    parts, births = cable.map.parts, cable.layer.births(account)
    stage, old, little = cable.layer.stage(account.trail, births), births.copy(), specks.copy()
    old[specks] = since
    if len(held := np.intersect1d(stage.pulled(old).held, np.flatnonzero(specks))):
        length = measure(stage.pulled(births).points)[0]
        for thing in np.unique(parts["thing"][held]):
            its = parts["thing"] == thing
            more = measure(stage.pulled(np.where(its, old, births)).points)[0] - length
            little[its] &= more <= error_of(length)
    return np.asarray(little[specks])


def interval_of(cable: Cable, account: Account, some: Mask) -> Interval:
    """Return when some parts came."""
    memory, now, trail = cable.map.memory, cable.map.now.drawing, driven_part(account.trail)
    parts, body = memory.parts[some], tuning.SWEPT * cable.map.now.robot_radius

    def mostly(steps: Floats) -> Floats:
        """Return each thing's median. Step -1 is before the first."""
        return np.asarray(ndimage.median(steps.clip(-1), parts["thing"], parts["thing"]))

    driven = mostly(left_at(trail, parts["shape"], body))
    watched, latest = (np.maximum(mostly(parts[name]), driven) for name in ("watched", "sighted"))
    is_thin = th.widths(parts, memory.cell) <= tuning.THIN
    sure = np.full(len(parts), th.NEVER)  # a step at which it is taken to have come, with no doubt
    specks = is_thin & parts["is_cell"]
    if now.is_costmap:
        earliest = likeliest = np.where(parts["is_cell"], watched, latest)
        # Its free floor may be that of a saved map, so what nobody has watched was always there.
        sure[earliest < 0] = th.ALWAYS
    elif memory.draws_every_return(now):
        earliest, likeliest = np.where(is_thin, watched, latest), latest
        # Its specks are clutter that comes and goes, far more often than poles that are put down.
        clutter = some.copy()
        clutter[some] = specks
        is_old = _adding_little(cable, account, clutter, driven[specks])
        sure[np.flatnonzero(specks)[is_old]] = th.ALWAYS
    else:  # a mapper shows a wide thing at once, but one that averages can miss a leg in sight
        earliest, likeliest = np.where(is_thin, driven, latest), latest
    sure = np.maximum(sure, driven)
    return Interval(*np.where(sure <= earliest, sure, [earliest, likeliest, latest]))
