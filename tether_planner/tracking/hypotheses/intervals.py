"""When a thing came: between the last time that its place was watched, and its first map."""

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
from tether_planner.tracking.hypotheses.trail import left_at
from tether_planner.tracking.memory import things as th
from tether_planner.tracking.memory.sighting import is_costmap
from tether_planner.tracking.memory.things import Mask, Parts


class Interval(NamedTuple):
    """The steps at which each of some parts may have come."""

    earliest: Floats
    likeliest: Floats
    latest: Floats


def _with_neighbour(cable: Cable, specks: Parts, trail: Floats) -> Floats:
    """Return since when each speck has stood, if it is more of something older beside it.

    The cable is between the two only if the robot has driven there.
    """
    parts = cable.map.parts
    older = parts[parts["is_cell"] & (parts["phase"] == th.HOLDING)]
    walls = cable.map.world(np.zeros(len(parts), np.bool_)).free_space.boundary
    shapes, births = np.append(older["shape"], walls), np.append(older["born"], th.ALWAYS)
    some, found = shapely.STRtree(shapes).query(specks["shape"], "dwithin", distance=tuning.BESIDE)
    gaps = shapely.shortest_line(specks["shape"][some], shapes[found])
    since = np.full(len(specks), th.NEVER)
    np.minimum.at(since, some, np.maximum(births[found], left_at(trail, gaps, 0.0)))
    return np.asarray(ndimage.minimum(since, specks["thing"], specks["thing"]))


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
    memory, now, trail = cable.map.memory, cable.map.now.drawing, account.trail
    parts, body = memory.parts[some], tuning.SWEPT * cable.map.now.robot_radius

    def mostly(steps: Floats) -> Floats:
        """Return each thing's median. Step -1 is before the first."""
        return np.asarray(ndimage.median(steps.clip(-1), parts["thing"], parts["thing"]))

    driven = mostly(left_at(trail, parts["shape"], body))
    watched, latest = (np.maximum(mostly(parts[name]), driven) for name in ("watched", "sighted"))
    is_thin = th.widths(parts, memory.cell) <= tuning.THIN
    sure = np.full(len(parts), th.NEVER)  # a step at which it is taken to have come, with no doubt
    specks = is_thin & parts["is_cell"]
    if is_costmap(now):
        earliest = likeliest = np.where(parts["is_cell"], watched, latest)
        if specks.any():
            sure[specks] = _with_neighbour(cable, parts[specks], trail)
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
