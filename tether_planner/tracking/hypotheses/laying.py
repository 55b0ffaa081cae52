"""From an account to its class: laying the cable along the trail, among what stood at each step."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import shapely

from tether_planner.checks import Floats, place
from tether_planner.cover.dock import undocked
from tether_planner.cover.pegs import Pull
from tether_planner.cover.tether import Lift, Tether, fit_polyline, from_fit, refusal
from tether_planner.errors import TetherPlannerError
from tether_planner.geometry.meshes.mesh import ON_WALL
from tether_planner.geometry.polyline import as_geometry
from tether_planner.geometry.world import World
from tether_planner.tracking.hypotheses.hypothesis import Account, Hypothesis
from tether_planner.tracking.hypotheses.stage import Stage
from tether_planner.tracking.memory import things as th
from tether_planner.tracking.memory.cable_map import CableMap
from tether_planner.tracking.memory.things import Mask


class ObstructedError(TetherPlannerError):
    """Something that has always been there stands on a `piece` of the trail."""

    def __init__(self, refusal: TetherPlannerError, piece: shapely.Geometry) -> None:
        super().__init__(refusal.message, refusal.status)
        self.piece = piece


def _blocked(world: World, segment: Floats) -> shapely.Geometry:
    """Return what is not free of a local segment. That is all of it, if it only slips a pinch."""
    line = as_geometry(segment)
    inside = line.difference(world.local.polygons)
    return inside if inside.length > ON_WALL else line


@dataclass(frozen=True, eq=False)
class Layer:
    """Lays accounts on a map, as it is just before a `step`."""

    map: CableMap
    step: float
    tolerance: float
    _stages: dict[bytes, Stage] = field(default_factory=dict, init=False)  # a cache

    @cached_property
    def ends(self) -> Floats:
        """By part: the step from which it no longer holds."""
        parts = self.map.parts
        return np.where(parts["phase"] == th.ENDED, parts["gone"], th.NEVER)

    def births(self, account: Account) -> Floats:
        """Return by part the first step that it can catch."""
        parts = self.map.parts
        births, own = parts["born"].copy(), np.isin(parts["id"], list(account.arrivals))
        births[own] = [account.arrivals[each] for each in parts["id"][own].tolist()]
        births[np.isin(parts["thing"], list(account.under))] = th.NEVER
        return births

    def _on(self, piece: shapely.Geometry, among: Mask) -> Mask:
        """Tell which of some parts touch a local geometry."""
        touching = np.zeros(len(among), np.bool_)
        touching[among] = shapely.dwithin(piece, self.map.outlines(among), ON_WALL)
        return touching

    def stage(self, trail: Floats, births: Floats) -> Stage:
        """Fit a trail, or raise the reason why it cannot be."""
        parts = self.map.parts
        fixed = th.is_present(parts) & (np.maximum(births, parts["born"]) <= trail[0, 2])
        if (key := trail.tobytes() + fixed.tobytes()) not in self._stages:
            self._stages[key] = self._fitted(trail, fixed)
        return self._stages[key]

    def pulled(self, account: Account) -> Pull:
        """Return an account's taut cable in the local frame, with the parts that it has touched."""
        births = self.births(account)
        return self.stage(account.trail, births).pulled(births)

    def _fitted(self, trail: Floats, fixed: Mask) -> Stage:
        parts, frame = self.map.parts, self.map.frame
        is_old, anchor = parts["born"] == th.ALWAYS, shapely.Point(frame.to_local(trail[0, :2]))
        fixed = fixed & ~th.whole(parts, self._on(anchor, fixed & ~is_old))
        while True:
            world = self.map.world(fixed)
            points = undocked(world, trail[:, :2], self.tolerance)
            if (fit := fit_polyline(world, points, self.tolerance)).whole:
                loose = ~fixed
                outlines, is_cell = self.map.outlines(loose), parts[loose]["is_cell"]
                return Stage(world, fit, trail, self.step, loose, outlines, is_cell, self.ends)
            piece = _blocked(world, fit.measured[len(fit.points) - 1 :][:2])
            if not (in_the_way := self._on(piece, fixed & ~is_old)).any():
                raise ObstructedError(refusal(world, fit), shapely.transform(piece, frame.to_map))
            fixed &= ~th.whole(parts, in_the_way)

    def _tether(self, stage: Stage, line: Floats, drawn: Mask) -> Tether | Mask:
        """Return the class of a taut local line, or those of the drawn parts that lie on it."""
        loose = drawn & stage.loose
        if (on_it := self._on(shapely.Point(line[0]), loose)).any():
            return on_it
        world = self.map.world(drawn)
        fit = fit_polyline(world, world.frame.to_map(line), self.tolerance)
        clips = np.flatnonzero(fit.gaps[1:] > ON_WALL).tolist()
        for index in clips + [len(fit.points) - 1] * (not fit.whole):
            if (on_it := self._on(_blocked(world, line[index : index + 2]), loose)).any():
                return on_it
        return from_fit(world, fit)

    def _come_out(self, account: Account, line: Floats) -> Account:
        """Let the things that no longer lie on the cable hold it from now on."""
        parts = self.map.parts
        under = np.isin(parts["thing"], list(account.under))
        still = th.whole(parts, self._on(as_geometry(line), under & (self.ends == th.NEVER)))
        things = frozenset(parts["thing"][under & still].tolist())
        return replace(account.timed(parts[under & ~still], self.step), under=things)

    def _made_way(self, account: Account, on_it: Mask, births: Floats, *, pins: bool) -> Account:
        """Return the account in which the newest of some things no longer lies across the cable.

        It passes under that one, or if it `pins`, between the cells that are left of it.
        """
        parts = self.map.parts
        thing = int(parts["thing"][on_it][births[on_it].argmax()])
        its = (parts["thing"] == thing) & (births < th.NEVER)
        if not pins or on_it[its].all():
            return replace(account, under=account.under | {thing})
        where = place(shapely.get_coordinates(parts["shape"][its & on_it])[0])
        why = f"something that came on or beside the cable near {where} may be holding it"
        return account.timed(parts[its & on_it], th.NEVER, why)

    def laid(self, account: Account, *, pins: bool = False) -> Hypothesis:
        """Return an account with its class, or raise the reason why it has none."""
        parts, births = self.map.parts, self.births(account)
        stage = self.stage(account.trail, births)
        if account.under or (births[stage.loose] < th.NEVER).any():
            while True:
                pulled = stage.pulled(births)
                account = self._come_out(account, pulled.points)
                births = stage.possible(self.births(account))
                # What has left the map counts only where the cable is round it, so that the robot
                # need not wait at an open door.
                is_there = th.is_present(parts) | th.whole(parts, pulled.contacts)
                drawn = (births <= self.step) & (self.ends == th.NEVER) & is_there
                if isinstance(tether := self._tether(stage, pulled.points, drawn), Tether):
                    break
                account = self._made_way(account, tether, births, pins=pins)
                births = self.births(account)
        else:
            tether = from_fit(stage.world, stage.fit)
        inset = math.dist(account.trail[0, :2], self.map.frame.to_map(stage.fit.points[0]))
        lift = Lift(tether.local.sleeve, inset if inset > ON_WALL else 0.0)
        return Hypothesis(account, replace(tether, local=lift))

    def ways(self, account: Account) -> list[Hypothesis]:
        """Return an account's class, and that in which a thing that came on the cable pins it."""
        first = self.laid(account)
        if first.account.under <= account.under:
            return [first]
        return [first, self.laid(account, pins=True)]
