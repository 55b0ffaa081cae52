"""The classes that a thing's arrival leaves open.

Its time matters only if the cable swept over its place within the interval in which it may have
come. Each such sweep gives one more class.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tether_planner.checks import Floats, place
from tether_planner.cover.pegs import Pull
from tether_planner.geometry.polyline import distances_along
from tether_planner.planning.request import OVERSTRETCH
from tether_planner.tracking import tuning
from tether_planner.tracking.hypotheses.cable import Cable
from tether_planner.tracking.hypotheses.hypothesis import Account, Source, is_same
from tether_planner.tracking.hypotheses.intervals import Interval, interval_of, joined
from tether_planner.tracking.hypotheses.slack_sides import beside_the_slack
from tether_planner.tracking.hypotheses.stage import Stage
from tether_planner.tracking.hypotheses.trail import driven_part
from tether_planner.tracking.memory import things as th
from tether_planner.tracking.memory.things import Mask

_WHY = "something near {} may have come before or after the cable passed there"
_WHY_IF_YOUNG = "something that has just come near {} may hold the cable"


def _sweeps(stage: Stage, pulled: Pull) -> Floats:
    """Return the step at which each of the newest sweeps began, the oldest first."""
    swept = pulled.swept
    apart = np.diff(distances_along(stage.line[:, :2])[swept], prepend=-np.inf)
    return np.asarray(stage.line[swept, 2][apart > tuning.ONE_SWEEP][-tuning.MOST_ARRIVALS :])


def _parting(cable: Cable, first: Pull, second: Pull) -> str:
    """Name the contact of either cable that is furthest from the other's points."""
    apart = np.hypot(*(first.points[:, None] - second.points).T)
    gaps = np.r_[apart.min(axis=0), apart.min(axis=1)]
    return place(cable.map.frame.to_map(np.r_[first.points, second.points][gaps.argmax()]))


def open_classes(
    cable: Cable, account: Account, new: Mask, interval: Interval, *, by_time: bool = False
) -> list[Account]:
    """Return an account for each class that the times at which new parts may have come lead to.

    That of the memory's times comes first, or `by_time`, the one that most of the interval gives.
    """
    parts, layer = cable.map.parts, cable.layer
    known, born = layer.births(account), parts["born"][new]
    first = born.clip(interval.earliest)
    # What a measured tether, or a reel, has shown to hold the cable is not in question.
    is_open = ~np.isin(parts["id"][new], list(account.arrivals))
    is_open &= ~np.isin(parts["thing"][new], list(account.under))

    def births(steps: Floats) -> Floats:
        every = known.copy()
        every[new] = np.where(is_open, steps, known[new])
        return every

    last = np.maximum(np.maximum(parts["sighted"][new], interval.latest), first)
    stage = layer.stage(account.trail, births(last))
    late = stage.pulled(births(last), births(interval.earliest))
    if not late.swept.any() and (first == born).all():
        return [account]
    # Each of these times stands for all since the one before.
    times = np.r_[_sweeps(stage, late), interval.latest.max()]
    shares = np.diff(times, prepend=max(interval.earliest.min(), 0)) * by_time
    tried = [(first, 0.0), (interval.earliest, 0.0)]
    tried += zip(
        np.clip(times[:, None], interval.earliest, interval.latest)[::-1], shares[::-1], strict=True
    )
    longest, found = max(OVERSTRETCH * cable.rig.length, late.peak), list[tuple[Floats, Pull]]()
    weights: list[float] = []
    for steps, share in tried:
        pulled = stage.pulled(births(steps))
        same = [is_same(pulled.points, other.points) for _, other in found]
        if any(same):
            weights[same.index(True)] += share
        elif pulled.peak <= longest:  # or the cable would have run out on the way
            found.append((steps, pulled))
            weights.append(share)
    found = [found[index] for index in np.argsort(np.negative(weights), kind="stable")]
    accounts, why = list[Account](), _WHY if (first < th.NEVER).any() else _WHY_IF_YOUNG
    for steps, pulled in (found := found or [(last, late)]):
        differs, where = is_open & (steps != born), _parting(cable, found[0][1], pulled)
        reason = why.format(where) if accounts else ""
        accounts.append(account.timed(parts[new][differs], steps[differs], reason))
    return accounts


def _with_slack(cable: Cable, found: list[Account], new: Mask, interval: Interval) -> list[Account]:
    """Put first the accounts in which new parts came beside the cable as it then lay."""
    sighted = cable.map.parts["sighted"][new]
    for step in np.unique(sighted[interval.latest >= sighted]).tolist():
        then, its = new.copy(), (sighted == step) & (interval.latest >= sighted)
        then[new] = its
        if slack := beside_the_slack(cable, found[0], then, step):
            # What may have come earlier, while the robot drove, may have met the cable otherwise.
            trail, earliest = driven_part(found[0].trail), interval.earliest[its].min()
            since = trail[(earliest <= trail[:, 2]) & (trail[:, 2] < step), :2]
            why = "something may have come before or after the slack cable was dragged past it"
            earlier = [replace(found[0], source=Source.ARRIVAL, why=why)]
            has_moved = len(since) > 0 and np.ptp(since, axis=0).max() > tuning.SIGHT
            found = slack + (earlier if has_moved else []) + found[1:]
    return found


def have_lasted(cable: Cable) -> Mask:
    """Tell which young parts have shown that they are no passer-by."""
    parts = cable.map.parts
    young = (parts["phase"] == th.YOUNG) & th.is_present(parts) & (parts["sighted"] < th.NEVER)
    is_wide = th.widths(parts[young], cable.map.memory.cell) > tuning.WIDE
    young[young] = is_wide | (parts["age"][young] >= tuning.LASTING)
    return young


def settled(cable: Cable, accounts: list[Account]) -> tuple[Cable, list[Account]]:
    """Let the things that have lasted hold the cable, and add the accounts that they leave open."""
    new = have_lasted(cable)
    if new.any() and cable.map.now.drawing.is_costmap:
        parts = joined(cable, driven_part(accounts[0].trail), new)
        cable = cable.with_memory(cable.map.memory.with_parts(parts))
        new = have_lasted(cable)
    if not new.any():
        return cable, accounts
    parts, interval = cable.map.parts.copy(), interval_of(cable, accounts[0], new)
    parts["phase"][new], parts["born"][new] = th.HOLDING, interval.likeliest
    cable = cable.with_memory(cable.map.memory.with_parts(parts))
    # A sensor may have missed a leg when it watched, but a wide thing did come at some time since.
    by_time = bool((th.widths(parts[new], cable.map.memory.cell) > tuning.THIN).any())
    kept, added = [], []
    for account in accounts:
        found = [account]
        if not account.stands_in:
            found = open_classes(cable, account, new, interval, by_time=by_time)
            if cable.rig.slack_cable:
                found = _with_slack(cable, found, new, interval)
        kept.append(found[0])
        added += found[1:]
    return cable, kept + added


def with_newcomers(cable: Cable, account: Account) -> list[Account]:
    """Return the accounts in which the young things hold the cable too, if it has met any."""
    parts, memory = cable.map.parts, cable.map.memory
    young = (parts["phase"] == th.YOUNG) & (parts["sighted"] < th.NEVER)
    if not young.any():
        return []
    # A single return may be anyone who walks by, so nothing is made of its past.
    is_glimpsed = (parts["age"][young] == 0) & memory.draws_every_return(cable.map.now.drawing)
    steps = np.where(is_glimpsed, parts["sighted"][young], interval_of(cable, account, young))
    found = open_classes(cable, account, young, Interval(*steps))
    return [replace(each, source=Source.NEWCOMER) for each in found[1:]]
