"""The shortest way through one member of each of several groups, by dynamic programming."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import TypeVar

import numpy as np

from tether_planner.checks import Floats

Member = TypeVar("Member")
Lengths = Callable[[Sequence[Member], Sequence[Member]], Floats]
"""Gives the length from each member of one list to each of another."""
Visits = list[tuple[int, Member]]
"""The index of a group and the member that is chosen from it, in the order of the visits."""


def in_order(
    start: Member,
    groups: Sequence[Sequence[Member]],
    end: Member | None,
    lengths: Lengths[Member],
    check: Callable[[], None],
) -> tuple[float, Visits[Member]]:
    """Visit the groups as they are listed. `check` is called often, and may raise."""
    cost, before = lengths([start], groups[0])[0], []
    for sources, targets in pairwise(groups):
        check()
        through = cost[:, None] + lengths(sources, targets)
        cost = through.min(axis=0)
        before.append(through.argmin(axis=0))
    if end is not None:
        cost = cost + lengths([end], groups[-1])[0]
    chosen = [int(cost.argmin())]
    for best in reversed(before):
        chosen.append(int(best[chosen[-1]]))
    return float(cost.min()), [(n, groups[n][index]) for n, index in enumerate(reversed(chosen))]


def in_best_order(
    start: Member,
    groups: Sequence[Sequence[Member]],
    end: Member | None,
    lengths: Lengths[Member],
    check: Callable[[], None],
) -> tuple[float, Visits[Member]]:
    """Visit the groups in the best order, by Held and Karp's table over the sets visited."""
    members = [(n, member) for n, group in enumerate(groups) for member in group]
    everyone, bits = [member for _, member in members], np.array([1 << n for n, _ in members])
    between, whole = lengths(everyone, everyone), (1 << len(groups)) - 1
    cost = np.full((whole + 1, len(members)), np.inf)
    cost[bits, np.arange(len(members))] = lengths([start], everyone)[0]
    for visited in range(1, whole):
        if visited % 64 == 1:
            check()
        inside, outside = np.flatnonzero(bits & visited), np.flatnonzero(bits & ~visited)
        through = cost[visited, inside, None] + between[inside][:, outside]
        cost[visited | bits[outside], outside] = through.min(axis=0)
    onwards = np.zeros(len(members)) if end is None else lengths([end], everyone)[0]
    total, visited, visits = float((cost[whole] + onwards).min()), whole, []
    for _ in groups:
        index = int((cost[visited] + onwards).argmin())
        visits.append(members[index])
        visited, onwards = visited & ~int(bits[index]), between[:, index]
    return total, visits[::-1]
