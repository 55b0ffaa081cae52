"""The classes that a thing's leaving leaves open.

A costmap shows a thing until the robot comes back, so it may have let go of the cable much earlier.
That matters only if the cable then lay on the other side of something that came meanwhile.
"""

from __future__ import annotations

import numpy as np
import shapely

from tether_planner.checks import place
from tether_planner.cover.sleeve import measure
from tether_planner.planning.request import OVERSTRETCH
from tether_planner.tracking.hypotheses.arrivals import open_classes
from tether_planner.tracking.hypotheses.cable import Cable
from tether_planner.tracking.hypotheses.hypothesis import Account
from tether_planner.tracking.hypotheses.intervals import Interval, interval_of
from tether_planner.tracking.memory import things as th
from tether_planner.tracking.memory.things import Mask


def _without(account: Account, gone: th.Parts) -> Account:
    where = place(shapely.get_coordinates(gone["shape"])[0])
    return account.timed(gone, th.NEVER, f"something near {where} may have gone long ago")


def _reopened(cable: Cable, account: Account, some: Mask, interval: Interval) -> list[Account]:
    return open_classes(cable, account.about(cable.map.parts[~some]), some, interval, by_time=True)


def early_leavers(cable: Cable, account: Account, before: th.Parts) -> list[Account]:
    """Return the accounts in which what went unseen was gone when the next thing came.

    That is asked of a newcomer when it, or a leaver, is in another phase than in parts `before`.
    """
    parts = cable.map.parts
    has_left = (parts["phase"] == th.ENDED) & (parts["seen"] < parts["gone"]) & parts["is_cell"]
    left, came = np.ix_(has_left & cable.map.now.drawing.is_costmap, th.is_newcomer(parts))
    pairs = parts["watched"][came] < parts["gone"][left]
    pairs &= parts["seen"][left] < parts["sighted"][came]
    is_fresh = ~np.isin(*(3 * each["id"] + each["phase"] for each in (parts, before)))
    pairs &= (pairs & (is_fresh[left] | is_fresh[came])).any(axis=0)
    if account.stands_in or not pairs.any():
        return []
    early = left[pairs.any(axis=1), 0]
    later = th.whole(parts, came[0, pairs.any(axis=0)]) & th.is_newcomer(parts)
    interval = interval_of(cable, account, later)
    since = Interval(*np.clip(interval, parts["seen"][early].min(), interval.latest))
    gone = parts[th.whole(parts, early) & (parts["phase"] == th.ENDED)]
    return _reopened(cable, _without(account, gone), later, since)


def borne_out(cable: Cable, accounts: list[Account]) -> list[Account]:
    """Drop the stand-ins, if only what has since been found gone made the trail too long."""
    driven, parts = [each for each in accounts if not each.stands_in], cable.map.parts
    if 0 < len(driven) < len(accounts):
        freed = driven[0].timed(parts[parts["phase"] == th.ENDED], th.NEVER)
        if cable.layer.pulled(freed).peak <= OVERSTRETCH * cable.rig.length:
            return driven
    return accounts


def fitting_the_reel(cable: Cable, account: Account, payout: float) -> list[Account]:
    """Return the accounts that fit a reading if one newcomer has gone unseen, or was replaced."""
    parts, found = cable.map.parts, list[Account]()
    is_new = th.is_newcomer(parts) & parts["is_cell"] & cable.map.now.drawing.is_costmap
    for thing in np.unique(parts["thing"][is_new]):
        its = is_new & (parts["thing"] == thing)
        ever = interval_of(cable, account, its)._replace(latest=np.full(its.sum(), cable.step))
        found += [_without(account, parts[its]), *_reopened(cable, account, its, ever)]
    lengths = (measure(cable.layer.pulled(each).points)[0] for each in found)
    return [each for each, taut in zip(found, lengths, strict=True) if cable.rig.fits(taut, payout)]
