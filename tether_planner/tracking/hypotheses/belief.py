"""The hypotheses summed up: the likeliest class, the worst case, and the reason for any doubt."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from tether_planner.cover.tether import Tether
from tether_planner.planning.request import OVERSTRETCH
from tether_planner.tracking import tuning
from tether_planner.tracking.hypotheses.hypothesis import Hypothesis, Source, is_same

_CAUGHT = "the reel has more cable out than the map accounts for, so it has caught on something"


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
    caught: float = 0.0
    """The cable that a taut reel has out beyond what any class takes. It is part of `most`."""

    @property
    def classes(self) -> tuple[Tether, ...]:
        """The likeliest class and then its rivals, which an operator knows as A, B and so on."""
        return self.tether, *self.rivals


def error_of(length: float) -> float:
    """Return by how much two measures of one cable may differ."""
    return tuning.WORTH_A_WARNING + tuning.LENGTH_ERROR * length


def believe(hypotheses: Sequence[Hypothesis], cable: float, unlisted: str, caught: float) -> Belief:
    """Sum up the classes for a cable of some length. `unlisted` is a doubt that names no class."""
    classes = [each for each in hypotheses if each.account.misfits == 0] or [*hypotheses]
    possible = [each for each in classes if each.span <= OVERSTRETCH * cable] or classes
    best = min(possible, key=lambda each: each.span > cable + tuning.WORTH_A_WARNING)
    chosen, rivals = best.account, list[Tether]()
    reasons = [_CAUGHT * (caught > 0), unlisted, chosen.why if chosen.stands_in else ""]
    for each in possible:
        is_fork = Source.GAP in (each.account.source, chosen.source)
        if (is_fork or abs(each.span - best.span) > error_of(best.span)) and not any(
            is_same(each.tether.points, known.points) for known in (best.tether, *rivals)
        ):
            rivals.append(each.tether)
            reasons += [each.account.why, chosen.why]
    lengths = [each.tether.length for each in possible]
    is_guess = chosen.source is Source.GUESS
    return Belief(
        tether=best.tether,
        rivals=tuple(rivals),
        least=min(lengths),
        most=max(max(lengths) + caught, is_guess * (cable - best.tether.inset)),
        doubt=next(filter(None, reasons), "the cable may lie in another way" * bool(rivals)),
        others=tuple(each.tether for each in possible if each is not best),
        wound=classes[0].tether if is_guess else best.tether,
        caught=caught,
    )
