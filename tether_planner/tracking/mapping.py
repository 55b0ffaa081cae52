"""What a new map, or time passing with none, does to the cable."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from tether_planner.checks import place
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.geometry.maps.whereabouts import why_not_free
from tether_planner.geometry.world import World
from tether_planner.tracking import tuning
from tether_planner.tracking.hypotheses.arrivals import have_lasted, settled, with_newcomers
from tether_planner.tracking.hypotheses.cable import Cable
from tether_planner.tracking.hypotheses.departures import borne_out, early_leavers, fitting_the_reel
from tether_planner.tracking.hypotheses.evidence import paid_out, weighed
from tether_planner.tracking.hypotheses.hypothesis import Account, Source, is_same
from tether_planner.tracking.hypotheses.laying import ObstructedError
from tether_planner.tracking.hypotheses.trail import driven_part, left_at, vanished
from tether_planner.tracking.loop_closure.matching import Change
from tether_planner.tracking.memory import things as th
from tether_planner.tracking.memory.cable_map import CableMap
from tether_planner.tracking.memory.memory import Memory
from tether_planner.tracking.memory.sighting import Sighting
from tether_planner.tracking.motion.corrections import bent_slack, through_closure

_MOST_OBSTRUCTIONS = 64


def _given_up(cable: Cable, accounts: Sequence[Account]) -> Cable:
    """End the things that have been missing for too long, or that the robot has driven through."""
    memory, now = cable.map.memory, cable.map.now
    parts = memory.parts.copy()
    if not (missing := th.is_missing(parts)).any():
        return cable
    driven = missing.copy()
    reach = max(tuning.SWEPT * now.robot_radius, memory.cell)
    trail = driven_part(accounts[0].trail)
    driven[missing] = left_at(trail, parts["shape"][missing], reach) > parts["gone"][missing]
    ending = memory.overdue(now.drawing) | missing & th.whole(parts, driven)
    if not ending.any():
        return cable
    # One that shaped any class may have decided its side of another, and stays in the history.
    kept, layer = ~ending, cable.layer
    if (ending & (parts["phase"] == th.HOLDING)).any():
        # The cable may also lie as if the newcomers that were last seen earlier had gone by then.
        doubted = parts[(parts["born"] > th.ALWAYS) & parts["is_cell"] & ~ending]
        unseen = [accounts[0].timed(doubted, th.NEVER)] * now.drawing.is_costmap
        for account in (*accounts, *unseen):
            with contextlib.suppress(TetherPlannerError):  # laying it will tell
                kept[layer.pulled(account).held] = True
        kept &= ~(ending & memory.unproven(now.drawing))
    parts["phase"][ending] = th.ENDED
    ended = np.flatnonzero(kept & (parts["phase"] == th.ENDED))
    kept[ended[np.argsort(parts["gone"][ended])[: -tuning.MOST_ENDED]]] = False
    return cable.with_memory(memory.with_parts(parts[kept]))


def _unobstructed(cable: Cable, account: Account) -> Cable:
    """Take whatever the building has on an account's trail to have come after the robot."""
    layer, robot = cable.layer, account.trail[-1]
    for _ in range(_MOST_OBSTRUCTIONS):
        try:
            layer.stage(account.trail, layer.births(account))
        except ObstructedError as error:
            if _is_covered(cable, account):
                why = why_not_free(cable.map.now.drawing, robot[:2]) or ["is in an obstacle"]
                raise TetherPlannerError(
                    f"the robot at {place(robot[:2])} {why[0]}; check its localisation and the map",
                    Status.START_BLOCKED,
                ) from None
            cable = cable.with_memory(cable.map.memory.loosened(error.piece, cable.step))
            layer = cable.layer
        else:
            break
    return cable


def _is_covered(cable: Cable, account: Account) -> bool:
    """Tell whether the map says that the robot stands in something that has always been there."""
    try:
        tether = cable.layer.laid(Account(account.trail[-1:])).tether
    except TetherPlannerError:
        return True
    return tether.inset > cable.rig.tolerance


def _relaid(cable: Cable, accounts: Sequence[Account]) -> Cable:
    """Lay some accounts, in place of the cable's hypotheses, on a map that has changed."""
    before, (first, *others) = cable if cable.hypotheses else None, accounts
    parts, cable = cable.map.parts, _given_up(_unobstructed(cable, first), accounts)
    others = [each for each in others if each.source is not Source.NEWCOMER]
    cable, accounts = settled(cable, [each.about(cable.map.parts) for each in (first, *others)])
    accounts = borne_out(cable, accounts) + early_leavers(cable, accounts[0], parts)
    payout = cable.longest + cable.surplus if cable.misreadings >= tuning.STRIKES else None
    if payout is not None:
        accounts += fitting_the_reel(cable, accounts[0], payout)
    hypotheses = cable.laid(accounts)
    for newcomer in with_newcomers(cable, hypotheses[0].account):
        with contextlib.suppress(TetherPlannerError):
            hypotheses.append(cable.layer.laid(newcomer))
    if before is not None:
        gone = vanished(before.hypotheses[0].tether.world, hypotheses[0].tether.world)
        cable = replace(cable, ghosts=(*cable.ghosts, *gone)[-tuning.MOST_GHOSTS :])
    cable = replace(cable, laid_as=hypotheses[0].tether.points, laid_at=cable.time)
    cable = weighed(cable, hypotheses, before)
    return cable if payout is None else paid_out(cable, payout)


def _later(cable: Cable, time: float) -> Cable:
    """Let time pass. That takes a step, so that events keep their order while the robot stands."""
    memory = cable.map.memory.waited(time - cable.time, cable.map.now.drawing)
    return replace(cable.with_memory(memory), time=time, step=cable.step + 1)


def _remembering_slack(cable: Cable) -> Cable:
    """Note how a slack cable lies at this map, for what the map may bring."""
    parts = cable.map.parts
    young = set(parts["sighted"][parts["phase"] == th.YOUNG].tolist())
    kept = {step: line for step, line in cable.lay_then.items() if step in young}
    return replace(cable, lay_then=kept | {cable.step: cable.lying})


def _seen(
    cable: Cable, accounts: Sequence[Account], world: World, change: Change | None, *, is_lost: bool
) -> Cable:
    """Put a map in the memory, or with no `change` from the last, start the memory with it."""
    if change is None or change.foreign:
        memory = Memory.of(world.drawing)
        accounts = [replace(each, arrivals={}, under=frozenset()) for each in accounts]
        if change and np.ptp(accounts[0].trail[:, :2], axis=0).max() > cable.rig.jump_distance:
            doubt = "the new map could not be matched to the old one, so the trail may be off"
            cable = replace(cable, unlisted=cable.unlisted or doubt, jump=None, ghosts=())
    else:
        if change.warp is not None:
            accounts = through_closure(cable, accounts, change, change.warp)
            slack = bent_slack(cable, change.warp)
            cable = replace(cable, jump=None, ghosts=(), slack=slack, lay_then={})
        elif cable.rig.slack_cable and cable.hypotheses:
            cable = _remembering_slack(cable)
        sighting = Sighting(world.drawing, cable.step, accounts[0].trail, change.warp, is_lost)
        memory = replace(cable.map.memory.seen(sighting), walls=change.walls)
    worlds = cable.map.worlds if world is cable.map.now else {}
    return _relaid(replace(cable, map=CableMap(world, memory, cable.map.spaces, worlds)), accounts)


def remapped(
    cable: Cable, world: World, time: float, *, still: bool = False, is_lost: bool = False
) -> Cable:
    """Take a new map, or raise the reason why the cable cannot be on it.

    In a `still` world nothing moves, and whatever a map shows has always been there. `is_lost`
    says that the robot's pose is known to be wrong.
    """
    memory, change = cable.map.memory, None
    if not still:
        walls = memory.walls if world is cable.map.now else None
        change = memory.compared(world.drawing) if walls is None else Change(walls)
    return _seen(_later(cable, time), cable.accounts, world, change, is_lost=is_lost)


def resumed(cable: Cable, accounts: Sequence[Account]) -> Cable:
    """Lay saved accounts, given a cable that has their memory but no hypotheses yet."""
    world = cable.map.now
    return _seen(cable, accounts, world, cable.map.memory.compared(world.drawing), is_lost=False)


def _unsettled(parts: th.Parts) -> th.Mask:
    return th.is_missing(parts) | (parts["phase"] == th.YOUNG)


def is_due(cable: Cable, time: float) -> bool:
    """Tell whether time, or the robot's motion, may have changed what holds the cable."""
    if time - cable.time < tuning.REVIEW:
        return False
    return bool(_unsettled(cable.map.parts).any()) or any(each.under for each in cable.accounts)


def _has_swept(cable: Cable) -> bool:
    """Tell whether the cable has moved over something that its world leaves out."""
    then, now, parts = cable.laid_as, cable.hypotheses[0].tether.points, cable.map.parts
    if then is None or is_same(then, now):
        return False
    swept = shapely.Polygon(np.r_[then, now[::-1]])
    middles = shapely.get_coordinates(shapely.centroid(parts["shape"][_unsettled(parts)]))
    return bool(shapely.contains_xy(swept, middles).any())


def waited(cable: Cable, time: float) -> Cable:
    """Take the passing of time. The newest map still stands."""
    cable = _later(cable, time)
    has_aged = (cable.map.memory.overdue(cable.map.now.drawing) | have_lasted(cable)).any()
    has_aged |= any(each.under for each in cable.accounts)  # it may have come out from under
    if (has_aged and time - cable.laid_at >= tuning.MAP_PERIOD) or _has_swept(cable):
        return _relaid(cable, cable.accounts)
    return cable
