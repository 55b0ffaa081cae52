"""What the cable's own length, a reel, a measured tether and an operator rule out."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tether_planner.checks import Floats, place
from tether_planner.cover.tether import Tether
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.geometry.polyline import as_geometry
from tether_planner.planning.request import OVERSTRETCH
from tether_planner.planning.shortest import shortest_lines
from tether_planner.slack.lying import Beads
from tether_planner.tracking import tuning
from tether_planner.tracking.hypotheses.cable import Cable, Rig
from tether_planner.tracking.hypotheses.hypothesis import (
    Account,
    Hypothesis,
    Source,
    distinct,
    fewest,
)
from tether_planner.tracking.hypotheses.trail import at_once
from tether_planner.tracking.memory import things as th


def _stand_in(cable: Cable, before: Cable | None) -> Hypothesis | None:
    """Return a hypothesis that the cable is long enough for, now that none of the others is."""
    anchor, robot, longest = cable.trail[0], cable.trail[-1], OVERSTRETCH * cable.rig.length

    def fitting(line: Floats, source: Source, why: str) -> Hypothesis | None:
        found = cable.layer.laid(Account(at_once(line, cable.step - 1), source, why))
        return found if found.span <= longest else None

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


def weighed(cable: Cable, hypotheses: Sequence[Hypothesis], before: Cable | None = None) -> Cable:
    """Return the cable with those of the hypotheses that differ and that it is long enough for.

    `before` is the cable as it was, if it is a new map that has changed them.
    """
    longest, hypotheses = OVERSTRETCH * cable.rig.length, distinct(hypotheses)
    fitting = [each for each in hypotheses if each.span <= longest]
    if any(not each.account.stands_in for each in fitting):
        hypotheses = distinct(fitting)
    hypotheses, dropped = fewest(hypotheses)
    cable = replace(cable, hypotheses=tuple(hypotheses))
    if any(each.account.source is Source.GAP for each in dropped):
        doubt = cable.unlisted or "there have been more forks than can be followed"
        cable = replace(cable, unlisted=doubt)
    if not fitting and (found := _stand_in(cable, before)) is not None:
        # The trail stays, since a later map, or a corrected length, may bear it out.
        kept = (each for each in hypotheses if not each.account.stands_in)
        cable = replace(cable, hypotheses=(*kept, found))
    return replace(cable, slack=cable.dragged) if cable.rig.slack_cable else cable


def rigged(cable: Cable, rig: Rig) -> Cable:
    """Take new settings. A new length drops the stand-ins that the old one called for."""
    is_same_length = rig.length == cable.rig.length
    kept = [each for each in cable.hypotheses if is_same_length or not each.account.stands_in]
    slack = cable.slack if rig.slack_cable else None
    return weighed(replace(cable, rig=rig, slack=slack), kept or cable.hypotheses)


def paid_out(cable: Cable, payout: float) -> Cable:
    """Take a reading of how much cable is out."""

    def fits(each: Hypothesis) -> bool:
        return cable.rig.fits(each.span, payout)

    if not any(map(fits, cable.hypotheses)):
        needed = min((each.span for each in cable.hypotheses), key=lambda x: abs(x - payout))
        cause = "the cable may have snagged on something unmapped"
        if needed > payout:
            cause = "check the reel's zero, and the map for something that the cable passes under"
        snag = f"the reel has {payout:.2f} m out, but the tether takes {needed:.2f} m: {cause}"
        surplus = payout - cable.longest
        return replace(cable, snag=snag, misreadings=cable.misreadings + 1, surplus=surplus)
    judged = (
        each.revised(misfits=0 if fits(each) else each.account.misfits + 1)
        for each in cable.hypotheses
    )
    kept = distinct([each for each in judged if each.account.misfits < tuning.STRIKES])
    unlisted = "" if cable.rig.reel_keeps_taut else cable.unlisted
    cable = replace(cable, hypotheses=tuple(kept), snag="", misreadings=0, unlisted=unlisted)
    if cable.rig.slack_cable:
        return replace(cable, slack=cable.dragged.with_payout(payout, cable.belief.tether))
    return cable


def _afresh(cable: Cable, accounts: Sequence[Account]) -> Cable:
    """Start from accounts whose trails are all of the cable's next step."""
    cable = Cable(cable.rig, cable.map, (), cable.time, cable.step + 1)
    laid = distinct([cable.layer.laid(each) for each in accounts])
    return replace(cable, hypotheses=tuple(laid), laid_as=laid[0].tether.points, laid_at=cable.time)


def measured(cable: Cable, points: Floats) -> Cable:
    """Start afresh from a cable that is seen to lie along `points`, from the anchor on."""
    account, parts = Account(at_once(points, cable.step)), cable.map.parts
    young = (parts["phase"] == th.YOUNG) & th.is_present(parts)
    if young.any():  # what it is seen to be round holds it, however new
        births = np.where(young, cable.step, parts["born"])
        contacts = cable.layer.stage(account.trail, parts["born"]).pulled(births).contacts
        account = account.timed(parts[young & th.whole(parts, contacts)], cable.step)
    cable = _afresh(cable, [account])
    if cable.rig.slack_cable:
        cable = replace(cable, slack=Beads.along(points))
    notes = cable.hypotheses[0].tether.warnings
    return replace(cable, unlisted=next((note for note in notes if "either side" in note), ""))


def confirmed(cable: Cable, true: Tether) -> Cable:
    """Keep only the class that someone has seen to be true, perhaps on the map before."""
    line = as_geometry(true.points)

    def unlikeness(each: Hypothesis) -> float:
        apart = line.hausdorff_distance(as_geometry(each.tether.points))
        return float(apart + abs(each.tether.length - true.length))

    kept = min(cable.hypotheses, key=unlikeness).revised(misfits=0)
    return weighed(replace(cable, unlisted="", jump=None, first_pose=None), [kept])


def carried_to(cable: Cable, anchor: Floats) -> Cable:
    """Take word that the fixed end was carried to a new anchor, by the shortest way."""
    way = _shortest(cable, anchor, cable.trail[0], 1)[0]
    accounts = [
        replace(each.account, trail=at_once(np.r_[way, each.tether.points], cable.step))
        for each in cable.hypotheses
    ]
    moved = replace(_afresh(cable, accounts), unlisted=cable.unlisted)
    if (needed := min(each.span for each in moved.hypotheses)) > cable.rig.length:
        raise TetherPlannerError(
            f"an anchor at {place(anchor)} needs {needed:.2f} m of cable as that now lies; "
            "choose a nearer place, or bring the robot home first",
            Status.TETHER_TOO_SHORT,
        )
    slack = Beads.along(np.r_[way, cable.lying]) if cable.rig.slack_cable else None
    return weighed(replace(moved, slack=slack), moved.hypotheses)


def _shortest(cable: Cable, anchor: Floats, robot: Floats, most: int) -> list[Floats]:
    parts = cable.map.parts

    def among(chosen: th.Mask) -> list[Floats]:
        world = cable.map.world(chosen & th.is_present(parts))
        return shortest_lines(world, anchor, robot, cable.rig.tolerance, most)

    try:
        return among(parts["born"] < th.NEVER)
    except TetherPlannerError:  # then it runs under a shut door
        return among(parts["born"] == th.ALWAYS)


def assumed(cable: Cable, anchor: Floats, robot: Floats, *, cleared: bool) -> Cable:
    """Start afresh with the shortest tether. Unless it was `cleared`, the next ones are rivals."""
    lines = _shortest(cable, anchor, robot, 1 if cleared else tuning.FIRST_GUESSES)
    why = "the robot started out of sight of the anchor, so the shortest tether is assumed"
    cable = _afresh(cable, [Account(at_once(line, cable.step), Source.GAP, why) for line in lines])
    if not cleared and math.dist(anchor, robot) > cable.rig.jump_distance:
        cable = replace(cable, first_pose=robot)
    return weighed(cable, cable.hypotheses)
