"""When a thing came: between the last time that its place was watched, and its first map.

What appears far from the robot was reported by something that sees everywhere, so it came since
the last map. The other rules are in `joined` and `interval_of`.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely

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


def _driven_over(cable: Cable, trail: Floats, parts: Parts) -> Floats:
    """Return by part the step after the robot was last on its thing, or -1 for never."""
    body = tuning.SWEPT * cable.map.now.robot_radius
    return th.mostly(parts, left_at(trail, parts["shape"], body).clip(-1))


def joined(cable: Cable, trail: Floats, new: Mask) -> Parts:
    """Return a costmap's parts, with some new things given to an older one that is beside them.

    They are another leg or face of it, unless the robot has since driven over or between the two,
    or has seen the place of a wide one empty.
    """
    parts, cells = cable.map.parts.copy(), np.flatnonzero(new & cable.map.parts["is_cell"])
    walls = th.new_parts(np.array([cable.map.bare.free_space.boundary]), np.array([-1]), 0)
    older = np.append(parts[parts["is_cell"] & (parts["phase"] == th.HOLDING)], th.as_old(walls))
    young, tree = parts[cells], shapely.STRtree(older["shape"])
    some, found = tree.query(young["shape"], "dwithin", distance=tuning.BESIDE)
    if len(some) == 0:
        return parts
    older = older[found]
    gaps = shapely.shortest_line(young["shape"][some], older["shape"])
    driven = np.maximum(_driven_over(cable, trail, young)[some], left_at(trail, gaps, 0.0))
    is_thin = th.widths(young, cable.map.memory.cell)[some] <= tuning.THIN
    is_unwatched = th.mostly(young, young["watched"].clip(-1))[some] <= older["sighted"]
    is_unwatched &= th.is_present(older)
    pairs = np.flatnonzero((is_thin | is_unwatched) & (driven <= older["born"].clip(-1)))
    pairs = pairs[np.argsort(shapely.length(gaps[pairs]))]
    for pair in pairs[np.unique(young["thing"][some[pairs]], return_index=True)[1]].tolist():
        for name in ("id", "thing", "phase", "born"):
            parts[name][cells[young["thing"] == young["thing"][some[pair]]]] = older[name][pair]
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
    memory, now, parts = cable.map.memory, cable.map.now.drawing, cable.map.parts[some]
    driven = _driven_over(cable, driven_part(account.trail), parts)
    watched, latest = (
        th.mostly(parts, parts[n].clip(-1)).clip(driven) for n in ("watched", "sighted")
    )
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
