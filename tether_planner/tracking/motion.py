"""What a pose does to the cable."""

from __future__ import annotations

import contextlib
import math
from dataclasses import replace

import numpy as np
import shapely

from tether_planner.checks import Floats, place
from tether_planner.cover.dock import dock_reach
from tether_planner.errors import TetherPlannerError
from tether_planner.tracking import marks as mk
from tether_planner.tracking.cable import Cable, Jump
from tether_planner.tracking.evidence import weighed
from tether_planner.tracking.readings import Lay, Reading, Source, Theory
from tether_planner.tracking.strides import Stride, other_ways, stride
from tether_planner.tracking.trail import (
    MAX_TRAIL,
    UNTOUCHED,
    at_once,
    extended,
    thinned,
    undrifted,
)
from tether_planner.tracking.wake import has_left

_JUMP_MEMORY = 5.0
"""Seconds for which a jump can be taken back by another."""
_MOST_DRIFT = 2.0


def _carried(lay: Lay, step: Stride) -> Lay:
    return replace(lay, laid=replace(lay.laid, tether=step.tether))


def _followed(
    cable: Cable, reading: Reading, points: Floats, first: Stride | None = None
) -> Reading:
    """Carry a reading on through `points`. `first` is that stride for its first class."""
    trail, tolerance = extended(reading.trail, points, cable.step), cable.rig.tolerance
    if first is not None:
        with contextlib.suppress(TetherPlannerError):
            lays = [_carried(reading.lays[0], first)]
            for lay in reading.lays[1:]:
                for point in points:
                    lay = _carried(lay, stride(lay.tether, point, tolerance, 0.0))
                lays.append(lay)
            return replace(reading, trail=trail, lays=tuple(lays))
    return cable.laid([replace(reading, trail=trail)])[0]


def _needs_laying(cable: Cable, reading: Reading, pose: Floats) -> bool:
    """Tell whether the robot is in its dock, where the cable's way out may change."""
    tether, tolerance = reading.lays[0].tether, cable.rig.tolerance
    reach = dock_reach(tether.world, tolerance)
    return tether.local.inset > tolerance and math.dist(reading.trail[0, :2], pose) <= reach


def _ways_on(cable: Cable, reading: Reading, pose: Floats, *, jump: bool) -> list[Reading]:
    """Return the reading carried on to a pose, and the forks that the stride leaves open."""
    rig, tether, last = cable.rig, reading.lays[0].tether, reading.trail[-1, :2]
    length = math.dist(last, pose)
    if _needs_laying(cable, reading, pose):
        return [_followed(cable, reading, pose[None])]
    try:
        direct = stride(tether, pose, rig.tolerance, length)
    except TetherPlannerError:
        marks = cable.map.marks
        missing = mk.is_live(marks) & ~mk.is_present(marks)
        if (missing & mk.near(marks, mk.polyline(np.array([last, pose])), rig.tolerance)).any():
            with contextlib.suppress(TetherPlannerError):  # the robot proves that it has gone
                return [_followed(cable, reading, pose[None])]
        raise
    leaps = jump and length > rig.jump_distance
    gap = length if leaps else length / 2 - tether.world.robot_radius
    ways = [_followed(cable, reading, direct.points, direct)]
    for points in other_ways(tether, direct, max(gap, 2 * direct.depth), rig.tolerance):
        verb = "jumped" if jump else "moved"
        why = (
            f"the pose {verb} from {place(last)} to {place(pose)}, past an obstacle on either side"
        )
        source = Source.GAP if gap > 2 * direct.depth or leaps else Source.NOISE
        with contextlib.suppress(TetherPlannerError):
            ways.append(_followed(cable, replace(reading, source=source, why=why), points))
    return ways


def _drifts(cable: Cable, reading: Reading, pose: Floats) -> list[Reading]:
    """Return the readings in which a pose that snaps back was off for a while before."""
    snap = pose - reading.trail[-1, :2]
    why = f"the pose jumped by {np.hypot(*snap):.2f} m to {place(pose)}, so it may have drifted"
    trails = [extended(each, pose[None], cable.step) for each in undrifted(reading.trail, snap)]
    found, world = [], reading.lays[-1].tether.world
    for trail in trails:
        shifted = (trail[:-1] != reading.trail).any(axis=1)
        tail = mk.polyline(world.frame.to_local(np.r_[reading.trail[shifted, :2], [pose]]))
        shapely.prepare(tail)
        if not tail.dwithin(world.local.polygons.boundary, np.hypot(*snap)):
            continue
        with contextlib.suppress(TetherPlannerError):
            drifted = replace(reading, trail=trail, source=Source.NOISE, why=why, lays=())
            found += cable.laid([drifted])
    return found


def _bounded(cable: Cable, reading: Reading) -> Reading:
    if len(reading.trail) <= MAX_TRAIL:
        return reading
    if len(reading.trail) <= 2 * len(reading.lays[0].tether.points):
        return reading  # it is a tether with thousands of contacts
    marks, world = cable.map.marks, reading.lays[-1].tether.world
    trail = thinned(reading.trail, world, np.unique(marks["born"]), cable.ghosts)
    if len(trail) > 0.75 * MAX_TRAIL:
        old, (layer, chosen) = trail[:-UNTOUCHED], cable.theories()[Theory.LIKELY]
        taut = layer.lay(old, chosen & (marks["born"] <= old[-1, 2])).tether.points
        trail = np.r_[at_once(np.r_[old[:1, :2], taut], old[-1, 2]), trail[-UNTOUCHED:]]
    return replace(reading, trail=trail)


def _led_by_nearest(readings: tuple[Reading, ...], pose: Floats) -> tuple[Reading, ...]:
    """Put first the reading that the pose bears out, if a closure has left their ends apart."""
    nearest = min(readings, key=lambda reading: math.dist(reading.trail[-1, :2], pose))
    return (nearest, *(reading for reading in readings if reading is not nearest))


def moved(cable: Cable, pose: Floats, elapsed: float) -> Cable:
    """Take a pose, `elapsed` seconds after the last, or raise the reason why it cannot be."""
    rig, readings = cable.rig, _led_by_nearest(cable.readings, pose)
    last = readings[0].trail[-1, :2]
    earlier = cable.jump and replace(cable.jump, age=cable.jump.age + elapsed)
    length = math.dist(last, pose)
    if length == 0 and all((reading.trail[-1, :2] == pose).all() for reading in readings):
        return replace(cable, jump=earlier) if earlier else cable
    # An error smaller than the robot cannot put its trail on the wrong side of anything.
    harmless = max(cable.map.now.robot_radius, 2 * rig.tolerance)
    excess = length - rig.max_speed * elapsed
    jump, snap = excess > rig.jump_distance, excess > min(harmless, rig.jump_distance)
    recent = earlier if earlier and earlier.age < _JUMP_MEMORY else None
    in_a_row = recent is not None and recent.step == cable.step - 1
    # Jumps are not motion: a run of them, or one back, counts from where the first began.
    if (
        snap
        and recent
        and (
            (jump and recent.is_large and in_a_row)
            or math.dist(recent.before[0].trail[-1, :2], pose) < length
        )
    ):
        readings, in_a_row = recent.before, True
        if readings[0].lays[0].tether.world is not cable.readings[0].lays[0].tether.world:
            readings = tuple(cable.laid(readings))
    ways = _ways_on(cable, readings[0], pose, jump=jump)
    for reading in readings[1:]:
        with contextlib.suppress(TetherPlannerError):
            ways += _ways_on(cable, reading, pose, jump=jump)
    if snap and not in_a_row and length <= _MOST_DRIFT:
        ways += [each for reading in readings for each in _drifts(cable, reading, pose)]
    if snap:
        earlier = Jump(readings, cable.step, pose - readings[0].trail[-1, :2], is_large=jump)
    cable = replace(cable, step=cable.step + 1, jump=earlier)
    ways = [each.noted(cable.step) if has_left(each.wake, pose) else each for each in ways]
    return weighed(cable, [_bounded(cable, reading) for reading in ways])
