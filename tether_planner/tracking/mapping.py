"""What a new map, or time passing with none, does to the cable."""

from __future__ import annotations

import contextlib
import math
from dataclasses import replace

import numpy as np

from tether_planner.checks import Floats, place
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.geometry.maps.whereabouts import why_not_free
from tether_planner.geometry.world import World
from tether_planner.tracking import marks as mk
from tether_planner.tracking.arrivals import with_arrivals
from tether_planner.tracking.cable import Cable, Jump
from tether_planner.tracking.closure import Change
from tether_planner.tracking.evidence import weighed, within_noise
from tether_planner.tracking.laying import ObstructedError
from tether_planner.tracking.memory import CableMap
from tether_planner.tracking.readings import Reading, Source, Theory, is_same, pairs
from tether_planner.tracking.sighting import Sighting, Warp
from tether_planner.tracking.trail import at_once, corrected_from, vanished
from tether_planner.tracking.wake import slackened

_GHOSTS = 256
"""How many vanished obstacles the trail goes on keeping its class among."""
_MAP_LAG = 30.0
"""Seconds by which the map of a loop closure may come after the pose's jump."""
_PATIENCE = 1.0
"""Seconds for which a change waits, in case a map comes that needs the same work."""
_MOST_OBSTRUCTIONS = 64
_CUT = 0.3  # how wide a wall is opened on either side of a cable that it was built over


def _aged(cable: Cable) -> tuple[Cable, mk.Marks]:
    """Give up what has been missing for too long. Also return those of its marks that had held."""
    marks = cable.map.marks.copy()
    if not (overdue := mk.is_overdue(marks, cable.time)).any():
        return cable, mk.NO_MARKS
    tethers = [lay.tether for _, lay in pairs(cable.readings)]
    touched = cable.touching(tethers) if tethers else np.zeros(len(marks), np.bool_)
    overdue &= ~(touched & mk.may_be_flickering(marks, cable.time))
    held = mk.can_hold(marks, cable.time)
    marks["ended"][overdue] = cable.step
    return cable.with_marks(marks[~overdue | (held & touched)]), marks[overdue & held]


def _noted(reading: Reading, step: float) -> Reading:
    """Put a reading's shape in its wake, unless it is nearly the one that is last there."""
    line, wake = mk.polyline(reading.wary.tether.points), reading.wake
    if wake and line.hausdorff_distance(mk.polyline(wake[-1].points)) <= mk.JITTER:
        return reading
    return reading.noted(step)


def _relaid(cable: Cable, before: Cable, check: Reading | None = None) -> Cable:
    """Lay the readings on a map that has changed. `check` joins them if it is another class."""
    cable, left = _aged(cable)
    for _ in range(_MOST_OBSTRUCTIONS):
        try:
            readings = cable.laid(cable.readings)
        except ObstructedError as error:
            if _is_covered(cable):
                why = why_not_free(cable.map.now.drawing, cable.trail[-1]) or ["is in an obstacle"]
                raise TetherPlannerError(
                    f"the robot at {place(cable.trail[-1])} {why[0]}; "
                    "check its localisation and the map",
                    Status.START_BLOCKED,
                ) from None
            memory = cable.map.memory.loosened(error.segment, _CUT, cable.step)
            cable = replace(cable, map=replace(cable.map, memory=memory))
        else:
            break
    else:
        readings = cable.laid(cable.readings)
    if check is not None:
        with contextlib.suppress(TetherPlannerError):
            (check,) = cable.laid([check])
            if not any(is_same(check.wary.tether, each.wary.tether) for each in readings):
                readings.append(check)
    ghosts = cable.ghosts
    if before.readings[0].lays:
        old, new = before.readings[0].lays[0].tether.world, readings[0].lays[0].tether.world
        ghosts = (*ghosts, *vanished(old, new))[-_GHOSTS:]
    noted = tuple(_noted(each, cable.step) for each in readings)
    cable = with_arrivals(replace(cable, readings=noted, ghosts=ghosts), left)
    cable = weighed(cable, cable.readings, before if before.readings[0].lays else None)
    return within_noise(cable).with_fewer_stages().reborn()


def _is_covered(cable: Cable) -> bool:
    """Tell whether the map says that the robot stands in something that has always been there."""
    layer, chosen = cable.theories()[Theory.LIKELY]
    try:
        return layer.lay(cable.readings[0].trail[-1:], chosen).tether.local.inset > layer.tolerance
    except TetherPlannerError:
        return True


def _foretelling(cable: Cable, warp: Warp) -> Jump | None:
    """Return the pose's last jump, if it was the same correction as a map now shows."""
    if (jump := cable.jump) is None or jump.age >= _MAP_LAG:
        return None
    shift = warp(jump.before[0].trail[-1:, :2])[0]
    return jump if math.dist(shift, jump.vector) < 0.6 * math.hypot(*jump.vector) else None


def _carried(cable: Cable, warp: Warp, jump: Jump | None, *, with_anchor: bool) -> list[Reading]:
    """Return the readings on a map that a loop closure has bent."""
    readings, since = cable.readings, np.empty((0, 3))
    if jump is not None:  # what came after it is on the new map already
        steps = readings[0].trail[:, 2]
        readings, since = jump.before, readings[0].trail[(steps >= jump.step) & (steps % 1 == 0)]

    def bent(trail: Floats) -> Floats:
        shifts = np.c_[warp(trail[:, :2]), np.zeros(len(trail))]
        if jump is None:
            shifts[corrected_from(trail, shifts[:, :2]) :] = 0
        if not with_anchor or math.hypot(*shifts[0]) < 0.75 * mk.JITTER:
            shifts[(trail[:, :2] == trail[0, :2]).all(axis=1)] = 0
        return np.r_[trail + shifts, since]

    return [reading.warped(bent(reading.trail), warp) for reading in readings]


def _as_it_lay(before: Cable, carried: Cable, warp: Warp) -> Reading | None:
    """Return the tether itself, carried through a closure.

    An old trail has gathered the errors of every closure since, and may now miss a leg's side.
    """
    jump, trail = _foretelling(before, warp), carried.readings[0].trail
    if not (old := (jump.before if jump else before.readings)[0]).lays:
        return None
    step, bends = old.trail[-1, 2], slackened(old.wary.tether.points, mk.MISJUDGED)[1:-1]
    start = at_once(np.r_[trail[:1, :2], bends + warp(bends)], step)
    rest = trail[np.searchsorted(trail[:, 2], step, "right") - 1 :]
    why = "after a loop closure, the trail and the tether pass something on different sides"
    return replace(carried.readings[0], trail=np.r_[start, rest], source=Source.NOISE, why=why)


def remapped(cable: Cable, world: World, time: float, *, still: bool = False) -> Cable:
    """Take a new map, or raise the reason why the cable cannot be on it.

    In a `still` world nothing moves, and whatever a map shows has always been there.
    """
    before, memory = cable, cable.map.memory
    change = None if still else memory.compared(world.drawing)
    cable = _changed(replace(cable, time=time), change) if change else replace(cable, time=time)
    warp = change.warp if change else None
    sighting = Sighting(
        world.drawing, time, cable.step, cable.readings[0].trail, world.robot_radius, warp
    )
    if change and change.foreign:
        memory = replace(memory, marks=mk.NO_MARKS)
    memory = memory.seen(
        sighting, change.walls if change else None, still=not change or change.foreign
    )
    cable = replace(cable, map=CableMap(world, memory, cable.map.spaces))
    return _relaid(cable, before, None if warp is None else _as_it_lay(before, cable, warp))


def _changed(cable: Cable, change: Change) -> Cable:
    """Carry the readings through what has happened to the map."""
    if change.foreign and np.ptp(cable.trail, axis=0).max() > cable.rig.jump_distance:
        doubt = "the new map could not be matched to the old one, so the trail may be off"
        return replace(cable, unlisted=cable.unlisted or doubt, ghosts=())
    if change.warp is None:
        return cable
    jump = _foretelling(cable, change.warp)
    is_closure = change.whole or jump is not None
    with_anchor = is_closure and not cable.rig.anchor_is_given
    readings = _carried(cable, change.warp, jump, with_anchor=with_anchor)
    if not (change.sure and is_closure):
        why = "part of the map has moved, and the trail may or may not have moved with it"
        readings += [
            replace(each, source=Source.NOISE, why=why, lays=()) for each in cable.readings
        ]
    return replace(cable, readings=tuple(readings), jump=None, ghosts=())


def is_due(cable: Cable, time: float) -> bool:
    """Tell whether time alone has changed what holds the cable."""
    if time - cable.time < _PATIENCE:
        return False
    marks, then = cable.map.marks, time - _PATIENCE
    settled = mk.can_hold(marks, then) & ~mk.can_hold(marks, cable.time)
    missed, before = (mk.may_have_been_missed(marks, each) for each in (then, cable.time))
    if (settled | (missed & ~before) | mk.is_overdue(marks, then)).any():
        return True
    # A thing that lies on the cable holds it again, once the cable has come out from under it.
    return cable.readings[0].lays[0].laid.passes_under


def waited(cable: Cable, time: float) -> Cable:
    """Take the passing of time. The newest map still stands."""
    return _relaid(replace(cable, time=time), cable)
