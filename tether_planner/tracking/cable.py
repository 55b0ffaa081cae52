"""All that is known of one cable, as an immutable value. Each kind of evidence gives a new one."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from tether_planner.checks import Floats
from tether_planner.cover.tether import DEFAULT_TOLERANCE, Tether
from tether_planner.errors import TetherPlannerError
from tether_planner.tracking import marks as mk
from tether_planner.tracking.laying import Layer
from tether_planner.tracking.marks import Marks, Mask
from tether_planner.tracking.memory import CableMap
from tether_planner.tracking.readings import Belief, Lay, Reading, Theory, believe, pairs

_AGAINST = 0.02
_CLEAR = 0.3
"""How far from a thing the cable must be, for errors of the map not to change its side."""
_FEW_STAGES = 6


def _births(reading: Reading, marks: Marks) -> Floats:
    """Return for each mark an earlier birth that would do as well, or NaN."""
    # A class that takes thin things to be older says nothing of when they really came.
    births = [
        np.where(marks["thin"] & (lay.theory is Theory.MISSED), np.nan, lay.laid.births)
        for lay in reading.lays
    ]
    return np.asarray(np.fmax.reduce(births))


@dataclass(frozen=True)
class Rig:
    """The settings that tracking follows."""

    length: float = math.inf
    tolerance: float = DEFAULT_TOLERANCE
    max_speed: float = 2.0
    jump_distance: float = 0.5
    reel_keeps_taut: bool = False
    anchor_is_given: bool = False  # then it stays at its coordinates, even if the map moves


@dataclass(frozen=True, eq=False)
class Jump:
    """The last step that was too long for the robot to have driven."""

    before: tuple[Reading, ...]
    step: float
    vector: Floats
    age: float = 0.0  # seconds
    is_large: bool = False


@dataclass(frozen=True, eq=False)
class Cable:
    """The readings' classes are always laid on `map`, as it is at `time`."""

    rig: Rig
    map: CableMap
    readings: tuple[Reading, ...]
    time: float = 0.0
    step: float = 1.0  # of the next pose
    unlisted: str = ""  # a doubt whose classes cannot be listed
    snag: str = ""  # why the last payout reading fits no class
    jump: Jump | None = None
    ghosts: tuple[shapely.Polygon, ...] = ()  # vanished obstacles that thinning respects

    @cached_property
    def belief(self) -> Belief:
        """The classes, summed up."""
        return believe(self.readings, self.rig.length, self.unlisted)

    @property
    def trail(self) -> Floats:
        """The likeliest reading's points."""
        return self.readings[0].trail[:, :2]

    def touching(self, tethers: Sequence[Tether], distance: float = mk.JITTER) -> Mask:
        """Tell which marks belong to things that any of some tethers passes near."""
        if len(self.map.marks) == 0:
            return np.zeros(0, np.bool_)
        lines = shapely.multilinestrings([shapely.linestrings(each.points) for each in tethers])
        return mk.near(self.map.marks, lines, distance)

    def _has_newcomers(self) -> bool:
        marks = self.map.marks
        return bool((mk.is_cell(marks) & mk.is_live(marks) & (marks["born"] > mk.ALWAYS)).any())

    def wary(self) -> tuple[Layer, Mask]:
        """Return how to lay a trail under the theory WARY."""
        marks = self.map.marks
        # Noise on a speckled map would pinch the cable at every corner.
        pinches = not mk.trial(marks) and self._has_newcomers()
        chosen = mk.is_live(marks) & ~mk.is_on_trial(marks, self.time)
        return Layer(self.map, marks, self.rig.tolerance, pinches), chosen

    def theories(self) -> dict[Theory, tuple[Layer, Mask]]:
        """Return how to lay a trail under each theory that differs from the one before it."""
        marks, (layer, chosen) = self.map.marks, self.wary()
        likely = [reading.lays[0].tether for reading in self.readings if reading.lays]
        # What has left the map counts only where the cable is against it, so that the robot
        # need not wait at an open door.
        there = mk.is_present(marks) | (self.touching(likely) if likely else True)
        holding = mk.is_live(marks) & there & mk.can_hold(marks, self.time)
        found = {Theory.LIKELY: (Layer(self.map, marks, self.rig.tolerance), holding)}
        if layer.pinches or (holding != chosen).any():
            found[Theory.WARY] = layer, chosen
        if (thin := mk.may_have_been_missed(marks, self.time)).any():
            early = marks.copy()
            early["born"][thin] = np.minimum(marks["early"], marks["born"])[thin]
            found[Theory.MISSED] = replace(layer, marks=early), chosen
        return found

    def _hastened(self, layer: Layer, reading: Reading, theory: Theory) -> Layer:
        """Put off until now the births of things that a reading's cable is not against.

        They have not shaped it, and this way they share one stage.
        """
        if not reading.lays:
            return layer
        backdated = theory is Theory.MISSED
        lays = [lay for lay in reading.lays if backdated or lay.theory is not Theory.MISSED]
        marks, against = layer.marks.copy(), self.touching([lay.tether for lay in lays], _AGAINST)
        against |= marks["thin"] & backdated
        marks["born"][(marks["born"] >= 0) & mk.is_live(marks) & ~against] = self.step
        return replace(layer, marks=marks)

    def laid(self, readings: Sequence[Reading]) -> list[Reading]:
        """Lay readings on the map. The first must fit, or this raises; others that do not go."""
        theories, done = self.theories(), list[Reading]()
        for reading in readings:
            misfits = {lay.theory: lay.misfits for lay in reading.lays}
            try:
                lays = [
                    Lay(
                        theory,
                        self._hastened(layer, reading, theory).lay(reading.trail, chosen),
                        misfits.get(theory, 0),
                    )
                    for theory, (layer, chosen) in theories.items()
                ]
            except TetherPlannerError:
                if not done:
                    raise
            else:
                done.append(replace(reading, lays=tuple(lays)))
        return done

    def past_specks(self) -> Tether:
        """Return the likely class, less the thin newcomers that the robot cannot drive round."""
        (layer, chosen), marks = self.theories()[Theory.LIKELY], self.map.marks
        thin = chosen & (marks["thin"] | mk.is_narrow(marks)) & (marks["born"] > mk.ALWAYS)
        rest = self.map.world(chosen & ~thin)
        hemmed = mk.near(marks, rest.free_space.boundary, 2 * rest.robot_radius)
        return layer.lay(self.readings[0].trail, chosen & ~(thin & hemmed)).tether

    def with_marks(self, marks: Marks) -> Cable:
        """Return the cable with another history of its map. It may have to be laid again."""
        return replace(self, map=self.map.with_marks(marks))

    def with_fewer_stages(self) -> Cable:
        """Let each thing whose birth made next to no difference share the stage before it.

        That holds only until the map shifts, so it is kept for maps that would be too slow without.
        """
        marks = self.map.marks.copy()
        against = self.touching([lay.tether for _, lay in pairs(self.readings)], _AGAINST)
        lasting = against & (marks["born"] >= 0) & mk.has_lasted(marks, self.time)
        if len(np.unique(marks["born"][lasting])) <= _FEW_STAGES and not mk.trial(marks):
            return self
        births = np.maximum.reduce([_births(each, marks) for each in self.readings])
        earlier = against & (births < marks["born"])
        marks["born"][earlier] = births[earlier]
        return self.with_marks(marks)

    def reborn(self) -> Cable:
        """Take each newcomer that the cable is clear of to have been put down just now.

        That changes no class, and leaves only the things against the cable with older births.
        """
        marks = self.map.marks.copy()
        near = self.touching([lay.tether for _, lay in pairs(self.readings)], _CLEAR)
        live = mk.is_live(marks)
        marks["born"][live & ~near & (marks["born"] > mk.ALWAYS)] = self.step
        # What has ended matters while it shaped the cable at the birth of something that has not.
        births = np.unique(marks["born"][live & (marks["born"] < self.step)])
        first, last = (np.searchsorted(births, marks[end], "right") for end in ("born", "ended"))
        return self.with_marks(marks[live | (first < last)])
