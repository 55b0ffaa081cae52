"""An estimate of where a slack cable lies, which is always in its tether's class."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from tether_planner.checks import Floats
from tether_planner.cover.funnel import COPY
from tether_planner.cover.matching import match
from tether_planner.cover.sleeve import Sleeve, measure
from tether_planner.cover.tether import Tether, lift_tether
from tether_planner.geometry.maps.frame import Frame
from tether_planner.geometry.meshes.walk import door_buffer
from tether_planner.geometry.polyline import as_geometry, distances_along
from tether_planner.geometry.world import World
from tether_planner.slack.chain import NO_ROOM, Chain, Pulls, Scratch, drag
from tether_planner.slack.friction import LINK, Forces

STEP = 0.1
"""The chain is dragged by this much at a time, so the noise of a pose at rest does not shake it."""
_BRAKE = 4.0
"""A reel lets go at about the drag of so many metres of cable. The shape hardly depends on it."""
_LED_ROUND = 0.5  # how far a cable is moved aside, where a new map puts something on it


def _steps(path: Floats) -> Floats:
    """Return a path's points after the first, with more between those that are far apart."""
    return np.asarray(shapely.get_coordinates(as_geometry(path).segmentize(1.5 * STEP))[1:])


@dataclass(frozen=True, eq=False)
class Beads:
    """A chain from the anchor to the robot, in map coordinates and in no particular world."""

    rows: Floats  # x, y, and the number of the first bead at or after the point
    rests: Floats  # the cable between each bead and the next

    @classmethod
    def along(cls, points: Floats) -> Beads:
        """Return a cable that lies along a polyline."""
        along = distances_along(points)
        at = np.linspace(0, along[-1], max(round(along[-1] / LINK), 1) + 1)
        every = np.r_[at[0], np.union1d(along[1:-1], at[1:])]
        x, y = (np.interp(every, along, each) for each in points.T)
        numbers = np.r_[0, np.searchsorted(at, every[1:]).clip(1)]
        return cls(np.c_[x, y, numbers], np.diff(at))


@dataclass(frozen=True, eq=False)
class Lying:
    """A chain in the local frame of one mesh. It may end up to a `STEP` behind the robot."""

    frame: Frame
    sleeve: Sleeve  # its class
    chain: Chain

    @classmethod
    def of(cls, beads: Beads, tether: Tether) -> Lying:
        """Fit a chain into a tether's world, as far as it will go."""
        frame, sleeve = tether.world.frame, tether.local.sleeve
        local = np.r_[[sleeve.start], frame.to_local(beads.rows[1:, :2])]
        fit = match(sleeve.mesh, local, np.array([sleeve.first], np.int32), _LED_ROUND)
        rows = fit.labelled(beads.rows[: len(fit.points), 2])
        if len(rows) == 1:
            rows = np.r_[rows, [[*rows[0, :2], 1]]]
        ends = np.flatnonzero(np.diff(rows[:, 2], append=np.inf))
        # A link that has been led round something takes the cable that it needs from the reel.
        rests = np.maximum(
            beads.rests[: len(ends) - 1], np.diff(distances_along(rows[:, :2])[ends])
        )
        indices = (len(rows) - 1 - ends[::-1]).astype(np.int32)
        return cls(frame, fit.sleeve(), Chain(rows[::-1, :2].copy(), indices, rests[::-1].copy()))

    @cached_property
    def beads(self) -> Beads:
        """The chain, free of its mesh."""
        line, beads, rests = self.chain
        numbers = len(beads) - np.searchsorted(beads, np.arange(len(line)), "right")
        return Beads(np.c_[self.frame.to_map(line), numbers][::-1], rests[::-1])

    def _fitted(self, tether: Tether) -> Lying:
        mine, its = self.sleeve, tether.local.sleeve
        is_same = mine.mesh is its.mesh and (mine.first, mine.start) == (its.first, its.start)
        return self if is_same else Lying.of(self.beads, tether)

    def _dragged(
        self, places: Floats, length: float, *, reeled: float = 0.0, tail: float = 0.0
    ) -> tuple[Lying, Floats]:
        """Return the chain after some small steps, and the room that the robot had after each."""
        (line, beads, rests), mesh = self.chain, self.sleeve.mesh
        pulls = Pulls(places, np.full(len(places), reeled), np.empty(len(places)))
        count, room = NO_ROOM, len(line) + len(places) + 64
        while count == NO_ROOM:
            room *= 2
            chain = Chain(np.empty((room, 2)), np.empty(room, np.int32), np.empty(room))
            chain.line[: len(line)], chain.beads[: len(beads)] = line, beads
            chain.rests[: len(rests)] = rests
            shapes = (room, 4), *[(room,)] * 4, (room, 4), (room, 2)
            forces = Forces(*(np.empty(shape) for shape in shapes))
            doors = door_buffer(mesh), door_buffer(mesh)
            cover, piece = np.empty(room, COPY), np.empty((room + 1, 2))
            scratch = Scratch(forces, np.empty((room, 2)), cover, piece, *doors)
            count = drag(
                mesh, self.sleeve.last, chain, len(beads), pulls, _BRAKE, length, tail, scratch
            )
        line = chain.line[: chain.beads[count - 1] + 1]
        fit = match(mesh, line[::-1].copy(), np.array([self.sleeve.first], np.int32), 0.0)
        after = Lying(
            self.frame, fit.sleeve(), Chain(line, chain.beads[:count], chain.rests[: count - 1])
        )
        return after, pulls.rooms

    def following(self, tether: Tether, length: float) -> Lying:
        """Return a cable of some greatest length, once the robot has dragged it into a class."""
        fitted = self._fitted(tether)
        way = fitted.sleeve.between(tether.local.sleeve).taut()
        return fitted if measure(way)[0] < STEP else fitted._dragged(_steps(way), length)[0]  # noqa: SLF001 (its own class)

    def points(self, tether: Tether) -> Floats:
        """Return the polyline from the anchor to the robot that it has been `following`."""
        way = self.sleeve.between(tether.local.sleeve).taut()
        return self.frame.to_map(np.r_[self.chain.line[::-1], way[1:]])

    def with_payout(self, payout: float, tether: Tether) -> Lying:
        """Return the cable with so much out. What is spare lies at the anchor, or is reeled in."""
        line, beads, rests = self.chain
        spare = max(payout - tether.inset, tether.length) - rests.sum()
        if spare >= 0:
            return replace(self, chain=Chain(line, beads, np.r_[rests[:-1], rests[-1] + spare]))
        steps = math.ceil(-spare / (STEP / 2))
        return self._dragged(line[[0] * steps], math.inf, reeled=-spare / steps)[0]

    def driven(self, path: Floats, length: float, tail: float) -> tuple[Lying, Floats, Floats]:
        """Return the cable after a local path, close points on that, and the robot's room at each.

        The room is the distance to the cable as it then lies, but for its last `tail` metres.
        """
        places = _steps(np.r_[self.chain.line[:1], path])
        after, rooms = self._dragged(places, length, tail=tail)
        return after, places, rooms


def warm_up() -> None:
    """Load the kernel."""
    tether = lift_tether(World.from_polygons([[0, 0], [1, 0], [0, 1]]), [[0.1, 0.1], [0.5, 0.1]])
    Lying.of(Beads.along(tether.points[[0, 0]]), tether).following(tether, 1.0)
