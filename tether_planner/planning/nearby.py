"""Planning on a map whose roads are not laid yet, at a cost that follows the cable.

A request is answered in a `Vicinity` of its world. No feasible route leaves the cable's reach, so
routes are exact there. A refusal may depend on what lies further out. It then gives a bound and
asks for more, and the request is answered again, for as long as the roads can be laid.
"""

from __future__ import annotations

import functools
import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar, cast

from tether_planner.checks import as_length
from tether_planner.cover.tether import Tether
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.geometry.free_space import FreeSpace
from tether_planner.geometry.roads import Roads
from tether_planner.geometry.world import World
from tether_planner.jit import Point
from tether_planner.limits import MAX_COORDINATE
from tether_planner.planning.request import Ranking, allowance
from tether_planner.planning.results import Plan, Route, Tour
from tether_planner.search.budget import Budget, Meter, running
from tether_planner.waiting import Check, Job

Answer = TypeVar("Answer")
Planner = TypeVar("Planner", bound=Callable[..., Any])
TOO_LARGE = "the map is too large to search"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Vicinity(World):
    """A world as one request sees it: with roads for a tether of up to `reach`."""

    whole: World
    laying: Job[Roads]
    anchor: Point
    reach: float
    check: Check | None
    wanted: list[float] = field(default_factory=list)  # the longer tethers that answers asked for

    def __post_init__(self) -> None:
        object.__setattr__(self, "layout", self.whole.layout)

    @classmethod
    def of(cls, tether: Tether, reach: float, clearance: float, check: Check | None) -> Vicinity:
        """Return the vicinity of a tether's anchor. Its roads are laid when they are first used."""
        world, anchor = tether.world, tether.local.sleeve.start
        patch = world.patch(anchor, reach, clearance)
        if patch.disc is None:
            reach = math.inf
        else:
            room = patch.disc.radius - math.dist(anchor, patch.disc.centre)
            reach = max(reach, room - world.fringe(clearance))
        fields = world.robot_radius, world.drawing, world.local, world.grid
        return cls(
            *fields, whole=world, laying=patch.roads, anchor=anchor, reach=reach, check=check
        )

    @property
    def floor(self) -> FreeSpace:
        """The whole world's, waited for no longer than the request allows."""
        return self.layout.floor.result(self.check)

    @property
    def roads(self) -> Roads:
        """Those near the anchor, waited for no longer than the request allows."""
        return self.laying.result(self.check)


def asks_beyond(world: World, length: float) -> bool:
    """Tell whether a tether of some length may leave the roads, and if so ask for more."""
    if not isinstance(world, Vicinity) or length <= world.reach:
        return False
    world.wanted.append(length)
    return True


def from_anchor(world: World, point: Point) -> float:
    """Return a length that a tether to a local point has at least, for `asks_beyond`."""
    return math.dist(world.anchor, point) if isinstance(world, Vicinity) else 0.0


def only_a_bound(world: World, what: str, least: float = 0.0) -> TetherPlannerError:
    """Refuse what needs more than the roads reach, and at least `least`."""
    assert isinstance(world, Vicinity)
    least = math.floor(max(least, world.reach) * 1000) / 1000
    return TetherPlannerError(
        f"{what} needs a tether of at least {least:.3f} m, if any will do; "
        f"that is only a bound, as further out {TOO_LARGE}",
        Status.TETHER_TOO_SHORT,
    )


def waiting_for_map(budget: Budget | None) -> Check | None:
    """Return what ends a wait for a map when a budget does, or None if nothing would."""
    if budget is None or (budget.timeout is None and budget.cancel is None):
        return None
    meter = Meter(budget)

    def check() -> None:
        if (stop := meter.spend(0)) is not None and stop.status is Status.SEARCH_LIMIT:
            message = f"the map was not ready within {budget.timeout:g} s; allow it more time"
            raise TetherPlannerError(message, stop.status)
        if stop is not None:
            raise stop

    return check


def _in_whole(answer: Any) -> Any:
    """Return an answer with its states in the whole world, from which any plan can go on."""
    if isinstance(answer, Plan):
        return replace(answer, routes=_in_whole(answer.routes))
    if isinstance(answer, Tour):
        return replace(answer, legs=_in_whole(answer.legs))
    if isinstance(answer, Route) and isinstance(world := answer.final_state.world, Vicinity):
        return replace(answer, final_state=replace(answer.final_state, world=world.whole))
    return tuple(map(_in_whole, answer)) if isinstance(answer, tuple) else answer


def _needs_vicinity(world: World) -> bool:
    return world.layout.whole.value is None and not isinstance(world, Vicinity)


def answered_nearby(
    work: Callable[[Tether], Answer],
    tether: Tether,
    reach: float,
    clearance: float = 0.0,
    budget: Budget | None = None,
) -> Answer:
    """Return what `work` makes of a tether, on roads for one of `reach`, or more if it asks."""
    if not _needs_vicinity(tether.world):
        return work(tether)
    check = waiting_for_map(budget)
    near = Vicinity.of(tether, reach, clearance, check)
    answer = work(replace(tether, world=near))
    while near.wanted:
        # It grows in steps, so that a far goal does not cost a near one its answer.
        step = 2 * near.reach
        wanted = sorted(step if each == math.inf else each for each in near.wanted)
        reach = max(wanted[0], min(wanted[-1], step))
        near = Vicinity.of(tether, reach, clearance, check)
        try:
            _ = near.roads
        except TetherPlannerError as error:
            if error.status is not Status.CANCELLED:
                break
        answer = work(replace(tether, world=near))
    return cast(Answer, _in_whole(answer))


def _unless_longer(plan: Plan, tether: Tether, k: int) -> Plan:
    """Ask for the roads on which a path could be as short as the k best that were found."""
    if not plan.routes or not plan.complete:
        return plan
    longest = plan.routes[-1].path_length if len(plan.routes) == k else math.inf
    if not asks_beyond(tether.world, tether.length + longest):
        return plan
    note = f"there may be better routes further out, where {TOO_LARGE}"
    return replace(plan, complete=False, message="; ".join(filter(None, (plan.message, note))))


def nearby(planner: Planner) -> Planner:
    """Make a function of a `tether` and its `limits` lay only the roads that it needs."""
    signature = inspect.signature(planner)

    @functools.wraps(planner)
    def wrapper(tether: Tether, *args: Any, **kwargs: Any) -> Any:
        if not _needs_vicinity(tether.world):
            return planner(tether, *args, **kwargs)
        call = signature.bind(tether, *args, **kwargs)
        call.apply_defaults()
        given = call.arguments
        reach = allowance(tether, given["limits"])[0]
        room = as_length(given.get("clearance", 0), "clearance")
        if given.get("budget") is not None:
            given["budget"] = running(given["budget"])
        # With no limit to speak of, the cost follows the paths instead.
        k, is_plain = given.get("k"), not room and given.get("min_separation") == 0
        by_path = reach >= MAX_COORDINATE and k and is_plain and given["rank_by"] == Ranking.PATH

        def work(near: Tether) -> Any:
            answer = planner(**given | {"tether": near})
            return _unless_longer(answer, near, given["k"]) if by_path else answer

        first = tether.length if by_path else reach
        return answered_nearby(work, tether, first, room, given.get("budget"))

    return cast(Planner, wrapper)
