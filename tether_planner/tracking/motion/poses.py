"""What a pose does to the cable."""

from __future__ import annotations

import contextlib
import math
from dataclasses import replace

import numpy as np
import shapely

from tether_planner.checks import Floats, place
from tether_planner.cover.dock import dock_reach
from tether_planner.cover.strides import other_ways, stride
from tether_planner.errors import TetherPlannerError
from tether_planner.geometry.polyline import as_geometry
from tether_planner.tracking import tuning
from tether_planner.tracking.hypotheses.cable import Cable, Jump
from tether_planner.tracking.hypotheses.evidence import assumed, weighed
from tether_planner.tracking.hypotheses.hypothesis import Account, Hypothesis, Source
from tether_planner.tracking.hypotheses.trail import at_once, extended, thinned
from tether_planner.tracking.memory import things as th
from tether_planner.tracking.memory.sighting import Sighting
from tether_planner.tracking.motion.corrections import undrifted


def _laid_on(cable: Cable, account: Account, points: Floats) -> Hypothesis:
    """Lay an account whose trail goes on through `points`."""
    layer = replace(cable.layer, step=cable.step + 1)
    return layer.laid(replace(account, trail=extended(account.trail, points, cable.step)))


def _is_docked(cable: Cable, hypothesis: Hypothesis, pose: Floats) -> bool:
    """Tell whether the robot is in its dock, where the cable's way out may change."""
    tether, tolerance = hypothesis.tether, cable.rig.tolerance
    apart = math.dist(hypothesis.account.trail[0, :2], pose)
    return tether.inset > tolerance and apart <= dock_reach(tether.world, tolerance)


def _ways_on(cable: Cable, hypothesis: Hypothesis, pose: Floats, *, jump: bool) -> list[Hypothesis]:
    """Return a hypothesis carried on to a pose, and the forks that the stride leaves open."""
    rig, account, tether = cable.rig, hypothesis.account, hypothesis.tether
    length = math.dist(last := account.trail[-1, :2], pose)
    if _is_docked(cable, hypothesis, pose):
        return [_laid_on(cable, account, pose[None])]
    try:
        direct = stride(tether, pose, rig.tolerance, length)
    except TetherPlannerError:
        step, now = as_geometry(np.array([last, pose])), cable.map.now
        if now.free_space.covers(step):  # the robot proves that a remembered thing is not there
            with contextlib.suppress(TetherPlannerError):
                return [_laid_on(cable, account, pose[None])]
        raise
    leaps = jump and length > rig.jump_distance
    gap = length if leaps else length / 2 - tether.world.robot_radius
    trail = extended(account.trail, direct.points, cable.step)
    ways = [Hypothesis(replace(account, trail=trail), direct.tether)]
    for points in other_ways(tether, direct, max(gap, 2 * direct.depth), rig.tolerance):
        verb = "jumped" if jump else "moved"
        why = (
            f"the pose {verb} from {place(last)} to {place(pose)}, past an obstacle on either side"
        )
        source = Source.GAP if gap > 2 * direct.depth or leaps else Source.NOISE
        with contextlib.suppress(TetherPlannerError):
            ways.append(_laid_on(cable, replace(account, source=source, why=why), points))
    return ways


def _drifts(cable: Cable, hypothesis: Hypothesis, pose: Floats) -> list[Hypothesis]:
    """Return the hypotheses in which a pose that snaps back was off for a while before."""
    account, world, found = hypothesis.account, hypothesis.tether.world, []
    snap = pose - account.trail[-1, :2]
    why = f"the pose jumped by {np.hypot(*snap):.2f} m to {place(pose)}, so it may have drifted"
    for trail in undrifted(account.trail, snap):
        shifted = (trail != account.trail).any(axis=1)
        tail = as_geometry(world.frame.to_local(np.r_[account.trail[shifted, :2], [pose]]))
        shapely.prepare(tail)
        if tail.dwithin(world.local.polygons.boundary, np.hypot(*snap)):
            with contextlib.suppress(TetherPlannerError):
                drifted = replace(account, trail=trail, source=Source.NOISE, why=why)
                found.append(_laid_on(cable, drifted, pose[None]))
    return found


def _bounded(cable: Cable, hypothesis: Hypothesis) -> Hypothesis:
    account, tether, layer = hypothesis.account, hypothesis.tether, cable.layer
    # A tether may itself have thousands of contacts.
    if len(account.trail) <= max(tuning.MOST_TRAIL, 2 * len(tether.points)):
        return hypothesis
    births, parts = layer.births(account), cable.map.parts
    unseen = (births < th.NEVER) & ~th.is_present(parts)
    ghosts = *cable.ghosts, *shapely.transform(cable.map.outlines(unseen), cable.map.frame.to_map)
    trail = thinned(account.trail, tether.world, np.unique(births), ghosts)
    if len(trail) > 0.75 * tuning.MOST_TRAIL:
        old, fresh = trail[: -tuning.FRESH_TRAIL], trail[-tuning.FRESH_TRAIL :]
        taut = replace(layer, step=old[-1, 2]).stage(old, births).pulled(births).points
        trail = np.r_[at_once(np.r_[old[:1, :2], cable.map.frame.to_map(taut)], old[-1, 2]), fresh]
    return hypothesis.revised(trail=trail)


def _taken_back(cable: Cable, before: Cable, pose: Floats) -> Cable:
    """Return the cable as if the pose had not jumped since it was `before`.

    If the pose is back where it was, then the maps since were drawn from a wrong one.
    """
    cable = replace(cable, slack=before.slack)
    if cable.map is before.map:
        return replace(cable, hypotheses=before.hypotheses)
    if math.dist(before.trail[-1], pose) <= cable.rig.jump_distance:
        sighting = Sighting(
            cable.map.now.drawing, cable.step, before.accounts[0].trail, is_lost=True
        )
        cable = cable.with_memory(before.map.memory.seen(sighting))
    return replace(cable, hypotheses=tuple(cable.laid(before.accounts)))


def _can_take_back(cable: Cable, jump: Jump, pose: Floats, *, is_large: bool) -> bool:
    """Tell whether a pose's jump goes on from an earlier one, or returns from it."""
    start, last = jump.before.trail[-1], cable.trail[-1]
    has_stood = math.dist(start + jump.vector, last) <= cable.rig.jump_distance
    if not (has_stood or jump.age < tuning.JUMP_MEMORY):
        return False
    in_a_row = is_large and jump.is_large and (has_stood or jump.age == 0)
    return in_a_row or math.dist(start, pose) < math.dist(last, pose)


def moved(cable: Cable, pose: Floats, elapsed: float) -> Cable:
    """Take a pose, `elapsed` seconds after the last, or raise the reason why it cannot be."""
    rig, earlier = cable.rig, cable.jump
    gaps = [math.dist(each.trail[-1, :2], pose) for each in cable.accounts]
    if max(gaps) == 0:
        return (
            replace(cable, jump=replace(earlier, age=earlier.age + elapsed)) if earlier else cable
        )
    if (nearest := gaps.index(length := min(gaps))) > 0:  # a closure has left their ends apart
        first = cable.hypotheses[nearest]
        cable = replace(cable, hypotheses=(first, *(h for h in cable.hypotheses if h is not first)))
    # An error smaller than the robot cannot put its trail on the wrong side of anything.
    harmless = max(cable.map.now.robot_radius, 2 * rig.tolerance)
    excess = length - rig.max_speed * elapsed
    jump, snap = excess > rig.jump_distance, excess > min(harmless, rig.jump_distance)
    if cable.first_pose is not None and math.dist(cable.first_pose, pose) > rig.jump_distance:
        if jump:  # the robot has not moved yet, so its first pose was wrong
            return assumed(cable, cable.trail[0], pose, cleared=False)
        cable = replace(cable, first_pose=None)
    may_have_drifted = snap and length <= tuning.MOST_DRIFT and not (earlier and earlier.age == 0)
    # Jumps are not motion: a run of them, or one back, counts from where the first began.
    if snap and earlier and _can_take_back(cable, earlier, pose, is_large=jump):
        cable, may_have_drifted = _taken_back(cable, earlier.before, pose), False
    ways = _ways_on(cable, cable.hypotheses[0], pose, jump=jump)
    for each in cable.hypotheses[1:]:
        with contextlib.suppress(TetherPlannerError):
            ways += _ways_on(cable, each, pose, jump=jump)
    if may_have_drifted:
        ways += [way for each in cable.hypotheses for way in _drifts(cable, each, pose)]
    if snap:
        earlier = Jump(replace(cable, jump=None), pose - cable.trail[-1], is_large=jump)
    elif earlier:
        earlier = replace(earlier, age=earlier.age + max(elapsed, 1e-9))
    cable = replace(cable, step=cable.step + 1, jump=earlier)
    return weighed(cable, [_bounded(cable, each) for each in ways])
