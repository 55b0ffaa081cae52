"""What a caller may ask of a plan: the tether's limits and a ranking."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from enum import Enum
from typing import Protocol

import numpy as np

from tether_planner.checks import as_angle, as_choice, as_length
from tether_planner.cover.truncation import SLACK, Truncation
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.search.paths import Rules
from tether_planner.search.state import BY_PATH, BY_ROUND_TRIP, BY_TETHER, BY_WRAP

OVERSTRETCH = 1.1
"""A tether further past its limit than this is a wrong input, not a stretched cable."""


class Taut(Protocol):
    """What limits ask of a tether, in the plane or in space."""

    @property
    def length(self) -> float: ...
    @property
    def inset(self) -> float: ...
    @property
    def wrap_angle(self) -> float: ...
    @property
    def crossings(self) -> int: ...


class Ranking(str, Enum):
    """What makes one route better than another."""

    PATH = "path"
    TETHER = "tether"
    WRAP = "wrap"
    ROUND_TRIP = "round_trip"


OBJECTIVES = {
    Ranking.PATH: BY_PATH,
    Ranking.TETHER: BY_TETHER,
    Ranking.WRAP: BY_WRAP,
    Ranking.ROUND_TRIP: BY_ROUND_TRIP,
}


@dataclass(frozen=True)
class Limits:
    """What the cable allows.

    No route takes the taut tether past `max_tether_length - tether_margin` on the way, or leaves
    it with more than `max_wrap_angle` at the end, or crossing itself there unless `allow_crossing`.
    `truncation="paper"` reproduces the paper.
    """

    max_tether_length: float
    _: KW_ONLY
    tether_margin: float = 0.0
    max_wrap_angle: float | None = None
    allow_crossing: bool = True
    truncation: str = "exact"

    def __post_init__(self) -> None:
        length = as_length(self.max_tether_length, "max_tether_length", positive=True)
        if as_length(self.tether_margin, "tether_margin") >= length:
            raise TetherPlannerError("tether_margin must be less than max_tether_length")
        if self.max_wrap_angle is not None:
            as_length(self.max_wrap_angle, "max_wrap_angle")
        if not isinstance(self.allow_crossing, (bool, np.bool_)):
            raise TetherPlannerError(
                f"allow_crossing must be True or False, not {self.allow_crossing!r}"
            )
        as_choice(self.truncation, "truncation", Truncation)


def as_yaws(given: Sequence[float | None] | None, count: int) -> list[float | None]:
    """Return a checked angle or None for each of some goals."""
    if given is None:
        return [None] * count
    if not np.iterable(given) or len(yaws := list(given)) != count:
        raise TetherPlannerError(f"goal_yaws must list an angle or None for each of {count} goals")
    return [as_angle(yaw, f"goal_yaws[{index}]") for index, yaw in enumerate(yaws)]


def allowance(tether: Taut, limits: Limits) -> tuple[float, tuple[str, ...]]:
    """Return how long the taut tether may get from this state, and a warning if it is over now."""
    usable, length = (
        limits.max_tether_length - limits.tether_margin - tether.inset,
        tether.length,
    )
    if length <= usable + SLACK:
        return usable + SLACK, ()
    warning = (
        f"the tether is {length - usable:.3f} m over its limit of {usable:.3f} m; "
        "only routes that do not lengthen it are allowed"
    )
    return length + SLACK, (warning,)


def rules(limits: Limits, max_tether: float) -> Rules:
    """Return what a search must keep to, given how long the taut tether may get."""
    max_wrap = math.inf if limits.max_wrap_angle is None else limits.max_wrap_angle + SLACK
    return Rules(
        max_tether, max_wrap, limits.truncation == Truncation.PAPER, not limits.allow_crossing
    )


def may_end(tether: Taut, limits: Limits) -> bool:
    """Tell whether a route may leave this tether, its length aside."""
    return tether.wrap_angle <= rules(limits, math.inf).max_wrap and (
        limits.allow_crossing or tether.crossings == 0
    )


def refuse_impossible(tether: Taut, limits: Limits) -> None:
    """Refuse a state that the cable cannot be in."""
    if tether.length > OVERSTRETCH * limits.max_tether_length:
        raise TetherPlannerError(
            f"the tether is {tether.length:.3f} m long when taut, which a cable of "
            f"{limits.max_tether_length:g} m cannot be; check the tether and max_tether_length",
            Status.BAD_TETHER,
        )
