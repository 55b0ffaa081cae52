"""What the cable's own length, a reel and a measured tether rule out."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from tether_planner.checks import Floats
from tether_planner.errors import TetherPlannerError
from tether_planner.planning.request import OVERSTRETCH
from tether_planner.tracking import marks as mk
from tether_planner.tracking.cable import Cable, Rig
from tether_planner.tracking.marks import Mask
from tether_planner.tracking.readings import (
    MAX_READINGS,
    WORTH_A_WARNING,
    Lay,
    Reading,
    Source,
    Theory,
    distinct,
    fewest,
    is_same,
    nearest,
    pairs,
)
from tether_planner.tracking.shortest import shortest_lines
from tether_planner.tracking.trail import at_once

_STRIKES = 3
"""After this many payout readings in a row, a class that they speak against is gone for good."""
_REEL_ERROR, _SAG = 0.02, 0.5  # a share of the reading; metres that a taut reel still leaves out
_MAP_ERROR, _LONG = 0.02, 30.0  # a share of the length, on a tether of more than so many metres
_FIRST_GUESSES = 4


def _settled(cable: Cable, missed: Sequence[Lay], *, were_there: bool) -> Cable:
    """Decide whether the thin things that hold some classes were there before they were mapped."""
    marks = cable.map.marks.copy()
    settled = mk.may_have_been_missed(marks, cable.time)
    settled &= cable.touching([lay.tether for lay in missed])
    if not settled.any():
        return cable
    if were_there:
        early = marks["early"][settled]
        marks["born"][settled] = np.where(early == mk.NEVER_DRIVEN, mk.ALWAYS, early)
        marks["thin"][settled], marks["came"][settled] = False, mk.ALWAYS
    else:  # not all of them were; the others may still have been
        mk.rule_out_early(marks, settled & (marks["came"] == marks["came"][settled].max()))
    cable = cable.with_marks(marks)
    # A payout reading that spoke against a theory does not speak against its new class.
    fresh = [
        replace(each, lays=tuple(replace(lay, misfits=0) for lay in each.lays))
        for each in cable.readings
    ]
    return replace(cable, readings=tuple(cable.laid(fresh)))


def _without(cable: Cable, is_out: Callable[[Lay], bool]) -> Cable:
    """Drop the readings that are ruled out, and settle what that says of the thin things."""
    kept = [each for each in cable.readings if not all(map(is_out, each.lays))]
    cable = replace(cable, readings=tuple(distinct(kept)))
    missed = [each.lays[-1] for each in kept if not is_same(each.lays[-1].tether, each.wary.tether)]
    others = [lay for _, lay in pairs(kept) if lay.theory is not Theory.MISSED]
    if not missed or not (all(map(is_out, missed)) or all(map(is_out, others))):
        return cable
    return _settled(cable, missed, were_there=not all(map(is_out, missed)))


def within_noise(cable: Cable) -> Cable:
    """Take thin things to have been there, if that adds no more length than a map's noise does."""
    likely, missed = cable.readings[0].lays[0], cable.readings[0].lays[-1]
    more = missed.span - likely.span
    is_noise = missed.span > _LONG and WORTH_A_WARNING < more <= _MAP_ERROR * missed.span
    if missed.theory is Theory.MISSED and is_noise:
        return _settled(cable, [missed], were_there=True)
    return cable


def _stand_in(cable: Cable, before: Cable | None) -> Reading | None:
    """Return a reading that the cable is long enough for, now that none of the others is."""
    anchor, robot, longest = cable.trail[0], cable.trail[-1], OVERSTRETCH * cable.rig.length

    def fitting(line: Floats, source: Source, why: str) -> Reading | None:
        (reading,) = cable.laid([Reading(at_once(line, cable.step - 1), source, why)])
        return reading if reading.lays[0].span <= longest else None

    with contextlib.suppress(TetherPlannerError):
        why = "the robot once drove round a new obstacle, but the cable is too short to be round it"
        if before and (
            found := fitting(np.r_[[anchor], before.belief.tether.points], Source.DISBELIEF, why)
        ):
            return found
    if np.hypot(*(robot - anchor)) > longest:
        return None
    with contextlib.suppress(TetherPlannerError):
        why = (
            "the cable is too short for the way that the robot drove, so the shortest tether is "
            "assumed; check max_tether_length"
        )
        return fitting(_shortest(cable, anchor, robot, 1)[0], Source.GUESS, why)
    return None


def weighed(cable: Cable, readings: Sequence[Reading], before: Cable | None = None) -> Cable:
    """Return the cable with those of the readings that differ and that it is long enough for.

    `before` is the cable as it was, if it is a new map that has changed them.
    """
    longest, readings = OVERSTRETCH * cable.rig.length, nearest(distinct(readings))
    if len(readings) > MAX_READINGS:
        doubt = cable.unlisted or "there have been more forks than can be followed"
        cable, readings = replace(cable, unlisted=doubt), fewest(readings)
    cable = replace(cable, readings=tuple(readings))
    fitting = [reading for reading, lay in pairs(readings) if lay.span <= longest]
    if len(fitting) == sum(len(reading.lays) for reading in readings):
        return cable
    if any(not reading.stands_in for reading in fitting):
        return _without(cable, lambda lay: lay.span > longest)
    if not fitting and (found := _stand_in(cable, before)) is not None:
        # The trail stays, since a later map, or a corrected length, may bear it out.
        return replace(cable, readings=(*(each for each in readings if not each.stands_in), found))
    return cable


def rigged(cable: Cable, rig: Rig) -> Cable:
    """Take new settings. A new length drops the stand-ins that the old one called for."""
    readings = [
        each for each in cable.readings if rig.length == cable.rig.length or not each.stands_in
    ]
    return weighed(replace(cable, rig=rig), readings or cable.readings)


def paid_out(cable: Cable, payout: float) -> Cable:
    """Take a reading of how much cable is out."""
    error, taut = WORTH_A_WARNING + _REEL_ERROR * payout, cable.rig.reel_keeps_taut

    def fits(lay: Lay) -> bool:
        return payout - (error + _SAG if taut else np.inf) <= lay.span <= payout + error

    if not any(fits(lay) for _, lay in pairs(cable.readings)):
        needed = min((lay.span for _, lay in pairs(cable.readings)), key=lambda x: abs(x - payout))
        cause = "the cable may have snagged on something unmapped"
        if needed > payout:
            cause = "check the reel's zero, and the map for something that the cable passes under"
        return replace(
            cable,
            snag=f"the reel has {payout:.2f} m out, but the tether takes {needed:.2f} m: {cause}",
        )
    readings = tuple(
        replace(
            each,
            lays=tuple(
                replace(lay, misfits=0 if fits(lay) else lay.misfits + 1) for lay in each.lays
            ),
        )
        for each in cable.readings
    )
    unlisted = "" if taut else cable.unlisted
    cable = replace(cable, readings=readings, snag="", unlisted=unlisted)
    return _without(cable, lambda lay: lay.misfits >= _STRIKES)


def _afresh(cable: Cable, lines: Sequence[Floats], why: str) -> Cable:
    step, source = cable.step, Source.GAP if why else Source.POSES
    cable = Cable(cable.rig, cable.map, (), cable.time, step + 1)
    readings = cable.laid([Reading(at_once(line, step), source, why) for line in lines])
    return replace(cable, readings=tuple(distinct(readings)))


def measured(cable: Cable, points: Floats) -> Cable:
    """Start afresh from a cable that is seen to lie along `points`, from the anchor on."""
    cable = _afresh(cable, [points], "")
    likely, wary = cable.readings[0].lays[0], cable.readings[0].lays[-1]
    if abs(wary.span - likely.span) > WORTH_A_WARNING:
        # It is round something that has only just come, which therefore holds it.
        marks = cable.map.marks.copy()
        marks["came"][cable.touching([wary.tether])] = mk.ALWAYS
        cable = _afresh(cable.with_marks(marks), [points], "")
    notes = cable.readings[0].lays[0].tether.warnings
    return replace(cable, unlisted=next((note for note in notes if "either side" in note), ""))


def _shortest(cable: Cable, anchor: Floats, robot: Floats, most: int) -> list[Floats]:
    layer, chosen = cable.theories()[Theory.LIKELY]
    with contextlib.suppress(TetherPlannerError):
        straight = layer.lay(at_once(np.array([anchor, robot]), cable.step), chosen)
        if len(straight.tether.points) == 2 and not straight.passes_under:
            return [np.array([anchor, robot])]

    def among(things: Mask) -> list[Floats]:
        start = layer.lay(at_once(anchor[None], cable.step), things).tether
        return shortest_lines(start, anchor, robot, cable.rig.tolerance, most)

    try:
        return among(chosen)
    except TetherPlannerError:  # then it runs under a shut door
        return among(chosen & (cable.map.marks["born"] == mk.ALWAYS))


def assumed(cable: Cable, anchor: Floats, robot: Floats, *, cleared: bool) -> Cable:
    """Start afresh with the shortest tether. Unless it was `cleared`, the next ones are rivals."""
    lines = _shortest(cable, anchor, robot, 1 if cleared else _FIRST_GUESSES)
    why = "the robot started out of sight of the anchor, so the shortest tether is assumed"
    cable = _afresh(cable, lines, "" if cleared else why)
    return weighed(cable, cable.readings)
