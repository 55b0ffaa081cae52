"""One account of how the cable got where it is, and keeping a short list of them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum

import numpy as np
from numpy.typing import ArrayLike

from tether_planner.checks import Floats
from tether_planner.cover.tether import Tether
from tether_planner.tracking import tuning
from tether_planner.tracking.memory.things import Parts


class Source(str, Enum):
    """Why a hypothesis is among the others."""

    POSES = "poses"  # they say so, or a measured tether does
    NOISE = "noise"  # a small error of the pose would make it so
    GAP = "gap"  # nobody saw which way the robot went
    ARRIVAL = "arrival"  # a thing may have come at another time, or pinned the cable
    NEWCOMER = "newcomer"  # a thing that has not lasted yet may hold the cable
    DISBELIEF = "disbelief"  # a new map made the others too long, so this ignores what it found
    GUESS = "guess"  # driving made the others too long, so this is the shortest tether


@dataclass(frozen=True, eq=False)
class Account:
    """One way that the robot may have driven, and when it takes each thing to have come."""

    trail: Floats
    source: Source = Source.POSES
    why: str = ""
    arrivals: Mapping[int, float] = field(default_factory=dict)  # by part's id, in place of `born`
    under: frozenset[int] = frozenset()  # the things that lie on the cable, and do not hold it
    misfits: int = 0  # how many readings of the reel in a row have spoken against it

    @property
    def stands_in(self) -> bool:
        """Whether it is there only because no other fits the cable."""
        return self.source in (Source.DISBELIEF, Source.GUESS)

    def timed(self, parts: Parts, steps: ArrayLike, why: str = "") -> Account:
        """Return the account in which some parts came at these steps: a rival, given a `why`."""
        own = zip(parts["id"].tolist(), np.broadcast_to(steps, len(parts)).tolist(), strict=True)
        account = replace(self, arrivals={**self.arrivals, **dict(own)})
        return replace(account, source=Source.ARRIVAL, why=why) if why else account

    def about(self, parts: Parts) -> Account:
        """Return the account less what it says of any other parts."""
        ids = np.intersect1d(parts["id"], list(self.arrivals)).astype(int).tolist()
        return replace(self, arrivals={each: self.arrivals[each] for each in ids})


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """An account, and the homotopy class that it leads to."""

    account: Account
    tether: Tether

    @property
    def span(self) -> float:
        """How much cable it takes."""
        return span(self.tether)

    def revised(self, **changes: object) -> Hypothesis:
        """Return the same class with changes to its account."""
        return Hypothesis(replace(self.account, **changes), self.tether)  # type: ignore[arg-type]


def span(tether: Tether) -> float:
    """Return how much cable a tether takes."""
    return tether.length + tether.inset


def is_same(first: Floats, second: Floats) -> bool:
    """Tell whether two taut lines lie alike."""
    return first.shape == second.shape and bool(abs(first - second).max() < 1e-6)


def distinct(hypotheses: Sequence[Hypothesis]) -> list[Hypothesis]:
    """Return the hypotheses less those that have merged with an earlier one."""
    kept: list[Hypothesis] = []
    for each in hypotheses:
        if not any(
            each.account.under == other.account.under
            and is_same(each.tether.points, other.tether.points)
            for other in kept
        ):
            kept.append(each)
    return kept if len(kept) > 1 else [kept[0].revised(source=Source.POSES, why="")]


def fewest(hypotheses: Sequence[Hypothesis]) -> tuple[list[Hypothesis], list[Hypothesis]]:
    """Return a short list and the rest. The likeliest and the longest always stay.

    Of two that are alike in length, the longer answers for both.
    """
    order, dropped = sorted(hypotheses[1:], key=lambda each: each.span), []
    while len(order) >= tuning.MOST_HYPOTHESES:
        index = min(range(len(order) - 1), key=lambda i: order[i + 1].span - order[i].span)
        dropped.append(order.pop(index))
    return [each for each in hypotheses if each not in dropped], dropped
