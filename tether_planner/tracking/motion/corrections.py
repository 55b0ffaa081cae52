"""Correcting the trail, once a jump of the pose or a loop closure shows that it was off."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tether_planner.checks import Floats
from tether_planner.geometry.polyline import distances_along
from tether_planner.slack.lying import Beads
from tether_planner.tracking import tuning
from tether_planner.tracking.hypotheses.cable import Cable, Jump
from tether_planner.tracking.hypotheses.hypothesis import Account, Source
from tether_planner.tracking.hypotheses.trail import at_once
from tether_planner.tracking.loop_closure.matching import Change, Warp


def undrifted(trail: Floats, snap: Floats) -> list[Floats]:
    """Return the trails that the robot may really have driven, if its pose was off by `snap`."""
    back = distances_along(trail[::-1, :2])[::-1]
    spans = {min(span, back[0]) for span in tuning.DRIFTS} - {0.0}
    shares = [(2 - 2 * back / span).clip(0, 1) for span in sorted(spans)]
    return [trail + np.outer(share, [*snap, 0]) for share in shares]


def _corrected_from(trail: Floats, shifts: Floats) -> int:
    """Return the first of a trail's points that a closure's `shifts` had already moved, if any.

    A pose can take a small correction before the map comes, with no step too long to have driven.
    It shows as one step that differs from those beside it by the shift.
    """
    first = max(len(trail) - tuning.POSE_LEAD, 0)
    steps, shifts = np.diff(trail[first:, :2], axis=0), shifts[first + 2 :]
    if len(steps) < 2:
        return len(trail)
    beside = steps[:-1], np.r_[steps[2:], steps[-2:-1]]
    misfit = np.max([np.hypot(*(steps[1:] - each - shifts).T) for each in beside], axis=0)
    size = np.hypot(*shifts.T)
    misfit = np.where(size > tuning.NOTICEABLE, misfit / size.clip(tuning.NOTICEABLE), np.inf)
    return first + 2 + int(misfit.argmin()) if misfit.min() < 0.5 else len(trail)


def _foretelling(cable: Cable, warp: Warp) -> Jump | None:
    """Return the pose's last jump, if it was the same correction as a map now shows."""
    if (jump := cable.jump) is None or jump.age >= tuning.MAP_LAG:
        return None
    shift = warp(jump.before.trail[-1:])[0]
    return jump if math.dist(shift, jump.vector) < 0.6 * math.hypot(*jump.vector) else None


def _bent(
    accounts: Sequence[Account], warp: Warp, jump: Jump | None, *, with_anchor: bool
) -> list[Account]:
    """Return the accounts on a map that a loop closure has bent."""
    since = np.empty((0, 3))
    if jump is not None:  # what came after it is on the new map already
        trail = accounts[0].trail
        since = trail[(trail[:, 2] >= jump.before.step) & (trail[:, 2] % 1 == 0)]
        accounts = jump.before.accounts

    def bent(trail: Floats) -> Floats:
        shifts = np.c_[warp(trail[:, :2]), np.zeros(len(trail))]
        if jump is None:
            shifts[_corrected_from(trail, shifts[:, :2]) :] = 0
        if not with_anchor or math.hypot(*shifts[0]) < tuning.ANCHOR_SHIFT:
            shifts[(trail[:, :2] == trail[0, :2]).all(axis=1)] = 0
        return np.r_[trail + shifts, since]

    return [replace(each, trail=bent(each.trail)) for each in accounts]


def _as_it_lay(before: Cable, bent: Account, warp: Warp) -> Account:
    """Return the tether itself, carried through a closure.

    An old trail has gathered the errors of every closure since, and may now miss a leg's side.
    """
    taut, step = before.hypotheses[0].tether.points, before.accounts[0].trail[-1, 2]
    sides = np.diff(taut, axis=0)
    sides /= np.hypot(*sides.T).clip(1e-12)[:, None]
    outwards = sides[:-1] - sides[1:]  # its bends are moved off their corners, which may shift
    bends = taut[1:-1] + tuning.ECHO * outwards / np.hypot(*outwards.T).clip(1e-12)[:, None]
    start = at_once(np.r_[bent.trail[:1, :2], bends + warp(bends)], step)
    rest = bent.trail[np.searchsorted(bent.trail[:, 2], step, "right") - 1 :]
    why = "after a loop closure, the trail and the tether pass something on different sides"
    return replace(bent, trail=np.r_[start, rest], source=Source.NOISE, why=why)


def bent_slack(cable: Cable, warp: Warp) -> Beads | None:
    """Return the slack cable on a map that has moved."""
    jump = _foretelling(cable, warp)
    if (beads := (jump.before if jump else cable).beads) is None:
        return None
    rows = beads.rows
    return replace(beads, rows=np.c_[rows[:, :2] + warp(rows[:, :2]), rows[:, 2]])


def through_closure(
    cable: Cable, accounts: Sequence[Account], change: Change, warp: Warp
) -> list[Account]:
    """Return the accounts that a map which has moved leaves open, the likeliest first."""
    jump = _foretelling(cable, warp)
    is_closure = change.whole or jump is not None
    found = _bent(accounts, warp, jump, with_anchor=is_closure and not cable.rig.anchor_is_given)
    if cable.hypotheses:
        found.append(_as_it_lay(jump.before if jump else cable, found[0], warp))
    if not (change.sure and is_closure):
        why = "part of the map has moved, and the trail may or may not have moved with it"
        found += [replace(each, source=Source.NOISE, why=why) for each in accounts]
    return found
