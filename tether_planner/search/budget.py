"""When a search gives up."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

from tether_planner.checks import as_count, as_length
from tether_planner.errors import Status, TetherPlannerError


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


@dataclass(frozen=True, kw_only=True)
class _Running(Budget):
    began: float


def running(budget: Budget, spent: float = 0.0) -> Budget:
    """Return a budget whose time runs from now, less `spent`, however many calls it is given to."""
    if isinstance(budget, _Running):
        return budget
    return _Running(**vars(budget), began=time.monotonic() - spent)


_DEFAULT = Budget()


class Meter:
    """One request's use of its budget, across all the searches that it needs."""

    def __init__(self, budget: Budget | None) -> None:
        self.budget = budget or _DEFAULT
        began = budget.began if isinstance(budget, _Running) else time.monotonic()
        self._deadline = began + (self.budget.timeout or math.inf)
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

    def check(self, steps: int = 0) -> None:
        """Count steps, and raise the reason to stop if there is one."""
        if (stop := self.spend(steps)) is not None:
            raise stop
