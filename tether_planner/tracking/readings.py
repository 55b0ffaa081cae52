"""The classes that the evidence allows: each reading of the poses, under each theory of the map."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from tether_planner.checks import Floats, place
from tether_planner.cover.tether import Tether
from tether_planner.planning.request import OVERSTRETCH
from tether_planner.tracking.laying import Laid
from tether_planner.tracking.sighting import Warp
from tether_planner.tracking.wake import Shape, Wake, warped, with_shapes

MAX_READINGS = 8
WORTH_A_WARNING = 0.3
"""Metres by which two classes' lengths must differ."""


class Theory(Enum):
    """Which things hold the cable, and since when. The value is the doubt that it raises."""

    LIKELY = "the cable may have slipped"
    """Those that have lasted, from when they came."""
    WARY = "the cable may be caught on something that has just come or gone"
    """Also newcomers, what has been missing only briefly, and what pins it against a wall."""
    MISSED = "a thin obstacle may have been there before it was mapped"
    """Those of WARY, with the thin ones there since the robot last drove over them, if it has."""


class Source(str, Enum):
    """Why a reading is among the others."""

    POSES = "poses"  # they say so, or a measured tether does
    NOISE = "noise"  # a small error of the pose would make it so
    GAP = "gap"  # nobody saw which way the robot went
    ARRIVAL = "arrival"  # the cable may have lain otherwise when something came
    DISBELIEF = "disbelief"  # a new map made the others too long, so this ignores what it found
    GUESS = "guess"  # driving made the others too long, so this is the shortest tether


@dataclass(frozen=True, eq=False)
class Lay:
    """One class."""

    theory: Theory
    laid: Laid
    misfits: int = 0  # how many payout readings in a row have spoken against it

    @property
    def tether(self) -> Tether:
        """The state."""
        return self.laid.tether

    @property
    def span(self) -> float:
        """How much cable it takes."""
        return span(self.tether)


@dataclass(frozen=True, eq=False)
class Reading:
    """One way that the robot may have driven, and its class under each theory, LIKELY first."""

    trail: Floats
    source: Source = Source.POSES
    why: str = ""
    lays: tuple[Lay, ...] = ()
    wake: Wake = ()  # of the `wary` class
    likely_wake: Wake = ()
    backdated: Wake = ()  # the spot of each thin thing that it takes to have come early, and when
    remoteness: int = 0  # how many likelier arrivals were passed over to get it

    @property
    def wary(self) -> Lay:
        """The class in which all that has been seen holds the cable, from when it was seen."""
        return self.lays[-2] if self.lays[-1].theory is Theory.MISSED else self.lays[-1]

    def noted(self, step: float) -> Reading:
        """Return the reading with its shapes of now in its wakes."""
        return replace(
            self,
            wake=with_shapes(self.wake, Shape(step, self.wary.tether.points)),
            likely_wake=with_shapes(self.likely_wake, Shape(step, self.lays[0].tether.points)),
        )

    def warped(self, trail: Floats, warp: Warp) -> Reading:
        """Return the reading on a map that a closure has bent, given its trail there."""
        return replace(
            self,
            trail=trail,
            lays=(),
            wake=warped(self.wake, warp),
            likely_wake=warped(self.likely_wake, warp),
            backdated=warped(self.backdated, warp),
        )

    @property
    def stands_in(self) -> bool:
        """Whether it is there only because no other fits the cable."""
        return self.source in (Source.DISBELIEF, Source.GUESS)


def span(tether: Tether) -> float:
    """Return how much cable a tether takes."""
    return tether.length + tether.local.inset


def is_same(first: Tether, second: Tether) -> bool:
    """Tell whether two tethers lie alike, in whichever worlds."""
    a, b = first.points, second.points
    return a.shape == b.shape and bool(abs(a - b).max() < 1e-6)


def pairs(readings: Sequence[Reading]) -> Iterator[tuple[Reading, Lay]]:
    """Yield every class, likeliest first."""
    return ((reading, lay) for reading in readings for lay in reading.lays)


def distinct(readings: Sequence[Reading]) -> list[Reading]:
    """Return the readings less those that have merged with an earlier one."""
    kept: list[Reading] = []
    for reading in readings:
        if not any(
            len(other.lays) == len(reading.lays)
            and all(
                is_same(a.tether, b.tether) for a, b in zip(other.lays, reading.lays, strict=True)
            )
            for other in kept
        ):
            kept.append(reading)
    return kept if len(kept) > 1 else [replace(kept[0], source=Source.POSES, why="", remoteness=0)]


def nearest(readings: Sequence[Reading]) -> list[Reading]:
    """Return the readings less the remotest arrivals, while there are more than MAX_READINGS."""
    arrivals = [each for each in readings[1:] if each.source is Source.ARRIVAL]
    arrivals.sort(key=lambda reading: (-reading.remoteness, reading.wary.span))
    dropped = arrivals[: max(len(readings) - MAX_READINGS, 0)]
    return [reading for reading in readings if reading not in dropped]


def fewest(readings: Sequence[Reading]) -> list[Reading]:
    """Return at most MAX_READINGS: the likeliest, the shortest and the longest ones."""
    order = sorted(readings[1:], key=lambda reading: reading.lays[0].span)
    dropped = order[1 : max(len(readings) - MAX_READINGS, 0) + 1]
    return [reading for reading in readings if reading not in dropped]


@dataclass(frozen=True, eq=False)
class Belief:
    """What is known of the cable at one moment."""

    tether: Tether
    """The likeliest class."""
    rivals: tuple[Tether, ...]
    """The other classes that differ enough to matter."""
    least: float
    most: float
    doubt: str
    others: tuple[Tether, ...]
    """Every other class, including those that would part from the likeliest only on the way."""
    wound: Tether
    """The class to unwind on the way home, which is never a guess."""

    def is_like(self, other: Belief) -> bool:
        """Tell whether another belief would be shown in the same way."""
        return (self.tether, self.rivals, self.doubt) == (other.tether, other.rivals, other.doubt)


def _parting(first: Tether, second: Tether) -> Floats:
    """Return the contact of either tether that is furthest from the other's points."""
    apart = np.hypot(*(first.points[:, None] - second.points).T)
    gaps = np.r_[apart.min(axis=0), apart.min(axis=1)]
    return np.asarray(np.r_[first.points, second.points][gaps.argmax()])


def believe(readings: Sequence[Reading], cable: float, unlisted: str) -> Belief:
    """Sum up the classes for a cable of some length. `unlisted` is a doubt that names no class."""
    classes = list(pairs(readings))
    classes = [each for each in classes if each[1].misfits == 0] or classes
    possible = [each for each in classes if each[1].span <= OVERSTRETCH * cable] or classes
    chosen, best = min(possible, key=lambda each: each[1].span > cable + WORTH_A_WARNING)
    rivals: list[Tether] = []
    reasons = [unlisted, chosen.why if chosen.stands_in else ""]
    for reading, lay in possible:
        forked = reading is not chosen and Source.GAP in (reading.source, chosen.source)
        if not forked and abs(lay.span - best.span) <= WORTH_A_WARNING:
            continue
        if not any(is_same(lay.tether, each) for each in (best.tether, *rivals)):
            rivals.append(lay.tether)
            if reading is not chosen:
                reasons.append(reading.why or chosen.why)
            else:
                theory = best.theory if lay.theory is Theory.LIKELY else lay.theory
                reasons.append(f"{theory.value}, near {place(_parting(lay.tether, best.tether))}")
    lengths = [each.length for each in (best.tether, *rivals)]
    guess = chosen.source is Source.GUESS
    return Belief(
        tether=best.tether,
        rivals=tuple(rivals),
        least=min(lengths),
        most=max(*lengths, guess * (cable - best.tether.local.inset)),
        doubt=next(filter(None, reasons), ""),
        others=tuple(lay.tether for _, lay in possible if lay is not best),
        wound=classes[0][1].tether if guess else best.tether,
    )
