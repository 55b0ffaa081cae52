"""The classes that a thing's leaving leaves open.

A costmap shows a thing until the robot comes back, so it may have let go of the cable much earlier.
That matters only if the cable then lay on the other side of something that came meanwhile.
"""

from __future__ import annotations

import numpy as np
import shapely

from tether_planner.checks import place
from tether_planner.cover.sleeve import measure
from tether_planner.tracking.hypotheses.arrivals import open_classes
from tether_planner.tracking.hypotheses.cable import Cable
from tether_planner.tracking.hypotheses.hypothesis import Account, is_same
from tether_planner.tracking.hypotheses.intervals import Interval, interval_of
from tether_planner.tracking.memory import things as th
from tether_planner.tracking.memory.things import Mask


def _without(account: Account, gone: th.Parts) -> Account:
    where = place(shapely.get_coordinates(gone["shape"])[0])
    return account.timed(gone, th.NEVER, f"something near {where} may have gone long ago")


def _reopened(cable: Cable, account: Account, some: Mask, interval: Interval) -> list[Account]:
    return open_classes(cable, account.about(cable.map.parts[~some]), some, interval, by_time=True)


def with_leavers(cable: Cable, accounts: list[Account], before: th.Parts) -> list[Account]:
    """Add the accounts in which what went unseen was gone when the next thing came.

    The question is asked once: when either thing is in another phase than in the parts `before`.
    """
    parts, first, layer = cable.map.parts, accounts[0], cable.layer
    has_left = (parts["phase"] == th.ENDED) & (parts["seen"] < parts["gone"]) & parts["is_cell"]
    left, came = np.ix_(has_left & cable.map.now.drawing.is_costmap, th.is_newcomer(parts))
    leaving = np.array([parts["seen"][left], parts["gone"][left]]).clip(0)
    coming = np.array([parts["watched"][came], parts["sighted"][came]]).clip(0)
    is_fresh = ~np.isin(*(3 * each["id"] + each["phase"] for each in (parts, before)))
    pairs = (coming[0] < leaving[1]) & (leaving[0] < coming[1]) & (is_fresh[left] | is_fresh[came])
    if first.stands_in or not pairs.any():
        return accounts
    early = parts[th.whole(parts, left[pairs.any(axis=1)]) & (parts["phase"] == th.ENDED)]
    later = th.whole(parts, came[:, pairs.any(axis=0)]) & th.is_newcomer(parts)
    interval = interval_of(cable, first, later)
    anyway = [layer.pulled(each).points for each in _reopened(cable, first, later, interval)]
    since = np.clip(interval, leaving[0, pairs.any(axis=1)].min(), interval.latest)
    found = _reopened(cable, _without(first, early), later, Interval(*since))
    new = [a for a in found if not any(is_same(layer.pulled(a).points, old) for old in anyway)]
    # The middles of the two intervals say which of the two events more likely came first.
    has_led = (leaving.mean(axis=0) < coming.mean(axis=0))[pairs].any()
    return new + accounts if has_led and found[0] in new else accounts + new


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
