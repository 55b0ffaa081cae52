"""What a caller may ask of a plan: the tether's limits, a ranking and a budget."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from enum import Enum

from tether_planner.checks import as_choice, as_count, as_length
from tether_planner.cover.tether import Tether
from tether_planner.cover.truncation import SLACK, Truncation
from tether_planner.errors import Status, TetherPlannerError

OVERSTRETCH = 1.1
"""A tether further past its limit than this is a wrong input, not a stretched cable."""


class Ranking(str, Enum):
    """What makes one route better than another."""

    PATH = "path"
    TETHER = "tether"
    WRAP = "wrap"


@dataclass(frozen=True)
class Limits:
    """What the cable allows.

    No route takes the taut tether past `max_tether_length - tether_margin` on the way, or leaves
    it with more than `max_wrap_angle` at the end. `truncation="paper"` reproduces the paper.
    """

    max_tether_length: float
    _: KW_ONLY
    tether_margin: float = 0.0
    max_wrap_angle: float | None = None
    truncation: str = "exact"

    def __post_init__(self) -> None:
        length = as_length(self.max_tether_length, "max_tether_length", positive=True)
        if as_length(self.tether_margin, "tether_margin") >= length:
            raise TetherPlannerError("tether_margin must be less than max_tether_length")
        if self.max_wrap_angle is not None:
            as_length(self.max_wrap_angle, "max_wrap_angle")
        as_choice(self.truncation, "truncation", Truncation)


def allowance(tether: Tether, limits: Limits) -> tuple[float, tuple[str, ...]]:
    """Return how long the taut tether may get from this state, and a warning if it is over now."""
    usable, length = limits.max_tether_length - limits.tether_margin - tether._inset, tether.length
    if length <= usable + SLACK:
        return usable + SLACK, ()
    warning = (
        f"the tether is {length - usable:.3f} m over its limit of {usable:.3f} m; "
        "only routes that do not lengthen it are allowed"
    )
    return length + SLACK, (warning,)


def refuse_impossible(tether: Tether, limits: Limits) -> None:
    """Refuse a state that the cable cannot be in."""
    if tether.length > OVERSTRETCH * limits.max_tether_length:
        raise TetherPlannerError(
            f"the tether is {tether.length:.3f} m long when taut, which a cable of "
            f"{limits.max_tether_length:g} m cannot be; check the tether and max_tether_length",
            Status.BAD_TETHER,
        )


@dataclass(frozen=True, kw_only=True)
class Budget:
    """When a search gives up and returns what it has.

    `max_steps` bounds the partial routes that one search holds, at up to about 200 bytes each.
    `cancel` is asked, and `progress` told the steps so far, every few milliseconds.
    """

    timeout: float | None = None
    max_steps: int = 2_000_000
    cancel: Callable[[], bool] | None = None
    progress: Callable[[int], None] | None = None

    def __post_init__(self) -> None:
        if self.timeout is not None:
            as_length(self.timeout, "timeout", positive=True)
        as_count(self.max_steps, "max_steps", 500_000_000)


class Meter:
    """One request's use of its budget, across all the searches that it needs."""

    def __init__(self, budget: Budget | None) -> None:
        self.budget = budget or Budget()
        self._deadline = time.monotonic() + (self.budget.timeout or math.inf)
        self._steps = 0

    def spend(self, steps: int) -> TetherPlannerError | None:
        """Count steps, and return the reason to stop if there is one."""
        self._steps += steps
        if self.budget.progress is not None:
            self.budget.progress(self._steps)
        if self.budget.cancel is not None and self.budget.cancel():
            return TetherPlannerError("the search was cancelled", Status.CANCELLED)
        if time.monotonic() > self._deadline:
            return TetherPlannerError(
                f"the search ran out of its {self.budget.timeout:g} s; allow it more time",
                Status.SEARCH_LIMIT,
            )
        return None
