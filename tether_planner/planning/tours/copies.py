"""Choosing a copy of each goal of a tour, and proving the choice."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import islice, pairwise

import numpy as np

from tether_planner.checks import Floats
from tether_planner.cover.tether import Tether
from tether_planner.cover.truncation import SLACK, Truncation
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.planning.ends import start_place
from tether_planner.planning.home import home_route
from tether_planner.planning.request import (
    Limits,
    Ranking,
    allowance,
    may_end,
    rules,
)
from tether_planner.planning.results import Route, Tour, route_along
from tether_planner.planning.routes import routes_to
from tether_planner.planning.tours.itinerary import Visits, in_best_order, in_order
from tether_planner.planning.tours.relaxation import Relaxation, can_relax
from tether_planner.planning.tours.stops import (
    LegTable,
    Scout,
    Stop,
    along,
    direct_path,
    least_lengths,
    leg_lengths,
)
from tether_planner.search.budget import Budget, Meter
from tether_planner.search.paths import Rules
from tether_planner.search.places import Place
from tether_planner.search.state import BY_TETHER

_NEAREST = 6  # copies that one search adds
_ROUNDS = 8
_GAIN = 1e-6
# The proof's limits are counts, so that the answer does not depend on the machine.
_PROOF_STEPS = 100_000
_PROOF_COPIES = 500  # of one goal
_PROOF_ALL_COPIES = 4000
_PROOF_TABLE = 400_000_000  # sets of goals, times pairs of copies


class _ProofMeter(Meter):
    """A request's meter, with fewer steps for each search."""

    def __init__(self, meter: Meter) -> None:
        super().__init__(Budget(max_steps=min(meter.budget.max_steps, _PROOF_STEPS)))
        self._whole = meter

    def spend(self, steps: int) -> TetherPlannerError | None:
        return self._whole.spend(steps)


def about_goal(index: int, message: str, status: Status) -> TetherPlannerError:
    """Return an error that names one goal of a tour."""
    return TetherPlannerError(f"goal {index + 1}: {message}", status)


class TourSearch:
    """The copies of each goal that are known so far, and the best tour through them."""

    def __init__(
        self, tether: Tether, goals: list[Place], limits: Limits, any_order: bool, meter: Meter
    ) -> None:
        self._tether, self._goals, self._limits, self._meter = tether, goals, limits, meter
        self._allowed, self._any_order = allowance(tether, limits)[0], any_order
        start = start_place(tether, goals[0].region)
        self._scout = Scout(tether, start, rules(limits, self._allowed))
        self._table = LegTable()
        self._copies: list[dict[bytes, Stop]] = [{} for _ in goals]
        self._asked: set[tuple[Stop, int]] = set()
        self._start, self._length = self._scout.start, math.inf
        self._home: Stop | None = None
        self._visits: Visits[Stop] = []

    def _add(self, index: int, stops: Iterable[Stop]) -> None:
        for stop in stops:
            self._copies[index].setdefault(stop.key, stop)

    def _try(self, index: int, stop: Stop) -> None:
        """Add a copy that no search has vouched for, if it keeps to the limits."""
        if stop.key not in self._copies[index] and self._limits.truncation != Truncation.PAPER:
            route = route_along(self._tether, self._start.path_to(stop))
            if route.peak_tether_length <= self._allowed and may_end(
                route.final_state, self._limits
            ):
                self._add(index, [stop])

    def _look(self, source: Stop, index: int) -> None:
        if (source, index) not in self._asked:
            self._asked.add((source, index))
            self._add(index, self._scout.stops(source, self._goals[index], _NEAREST, self._meter))

    def _solve(self, any_order: bool) -> tuple[float, Visits[Stop]]:
        """Return the best tour through the known copies, and keep it if it is the best so far."""
        groups = [list(copies.values()) for copies in self._copies]
        solver, lengths = (in_best_order, self._table) if any_order else (in_order, leg_lengths)
        length, visits = solver(self._start, groups, self._home, lengths, self._meter.check)
        if length < self._length:
            self._length, self._visits = length, visits
        return length, visits

    def _refusal(self, indices: list[int]) -> TetherPlannerError:
        """Explain the goal that asks most, so that the length given does for the whole tour."""
        reasons = []
        for index in indices:
            goal = self._goals[index]
            try:
                plan = routes_to(self._tether, goal, self._limits, 1, Ranking.PATH, self._meter)
            except TetherPlannerError as error:
                return about_goal(index, error.message, error.status)
            if plan.routes:
                message = "it lies beyond a gap from goal 1 that is no wider than the robot"
                return about_goal(index, message, Status.UNREACHABLE)
            needed = plan.required_tether_length or math.inf
            reasons.append((needed, about_goal(index, plan.message, plan.status)))
        return max(reasons, key=lambda reason: reason[0])[1]

    def _find_home(self) -> Stop:
        state = home_route(self._tether, self._limits, self._meter).final_state
        dock = start_place(state)
        if state.world.roads.radius == 0:
            return Stop(dock, self._tether.local.sleeve.between(state.local.sleeve))
        if dock.region == self._start.place.region:
            # As on any way home, only the length limits it.
            scout = Scout(self._tether, self._start.place, Rules(self._allowed))
            unwrapped = state.length + SLACK
            for stop in scout.stops(scout.start, dock, 1, self._meter, unwrapped, BY_TETHER):
                return stop
        raise TetherPlannerError(
            "a gap no wider than the robot lies between the goals and the anchor",
            Status.UNREACHABLE,
        )

    def begin(self, return_home: bool) -> None:
        """Find a first tour, or raise the reason why there is none."""
        for index, goal in enumerate(self._goals):
            if goal.region != self._start.place.region:
                raise self._refusal([index])
            self._look(self._start, index)
        if missing := [index for index, copies in enumerate(self._copies) if not copies]:
            raise self._refusal(missing)
        if return_home:
            self._home = self._find_home()
        self._solve(self._any_order)

    def _stops(self, visits: Visits[Stop]) -> list[Stop]:
        return [self._start, *(stop for _, stop in visits), *([self._home] if self._home else [])]

    def _look_from_neighbours(self, visits: Visits[Stop]) -> None:
        stops = self._stops(visits)
        for position, (index, _) in enumerate(visits):
            before = stops[position]
            self._look(before, index)
            for after in stops[position + 2 : position + 3]:
                self._look(after, index)
                self._look(self._scout.lay_by(before, after, self._goals[index]), index)

    def _look_leg_by_leg(self, order: Iterable[int]) -> None:
        """Add the copies of the greedy tour in an order."""
        source = self._start
        for index in order:
            self._look(source, index)
            copies = list(self._copies[index].values())
            source = copies[int(leg_lengths([source], copies).argmin())]

    def _least_lengths(self) -> Floats:
        """Bound each leg from below, numbering the start, the goals and then home."""
        ends = [self._start, self._home] if self._home else [self._start]
        places = [self._start.place, *self._goals, *(home.place for home in ends[1:])]
        least = least_lengths(
            self._tether.world.roads, places, self._allowed, self._meter, any_order=self._any_order
        )
        # The start and home are known copies, so their shortest feasible legs are known too.
        for end, number in zip(ends, (0, -1), strict=False):
            for index, copies in enumerate(self._copies):
                self._look(end, index)
                nearest = leg_lengths([end], list(copies.values())).min()
                least[number, index + 1] = least[index + 1, number] = nearest
        return least

    def _enumerate(self, least: Floats) -> bool:
        """Add every copy that a shorter tour could use, and tell whether there was room."""
        count, meter = len(self._goals), _ProofMeter(self._meter)
        room, legs = _PROOF_ALL_COPIES, least.diagonal(1)
        if self._any_order:
            room = min(room // 2, math.isqrt(_PROOF_TABLE >> count))
        for index, goal in enumerate(self._goals):
            before, after = legs[: index + 1].sum(), legs[index + 1 :].sum()
            if self._any_order:
                before, after = least[0, index + 1], least[index + 1, count + 1 :].sum()
            source, ceiling = self._start, self._length - after
            if self._home and before + least[-1, index + 1] > after + least[0, index + 1]:
                source, ceiling = self._home, self._length - before
            most = min(room, _PROOF_COPIES)
            try:
                stops = list(
                    islice(self._scout.stops(source, goal, None, meter, ceiling), most + 1)
                )
            except TetherPlannerError as stop:
                if stop.status is Status.CANCELLED:
                    raise
                return False
            if len(stops) > most:
                return False
            self._add(index, stops)
            room -= len(stops)
        return True

    def _descend(self, least: Floats, any_order: bool) -> float:
        """Add copies near the best tour until that gains nothing. Return a bound on any tour."""

        def lengths(sources: Sequence[int], targets: Sequence[int]) -> Floats:
            return least[np.ix_(sources, targets)]

        count, solver = len(self._goals), in_best_order if any_order else in_order
        groups, end = [[n + 1] for n in range(count)], count + 1 if self._home else None
        bound, untethered = solver(0, groups, end, lengths, self._meter.check)
        self._look_leg_by_leg(index for index, _ in untethered)
        length, visits = self._solve(any_order)
        for _ in range(_ROUNDS):
            if length <= bound + _GAIN:
                break
            self._look_from_neighbours(visits)
            before, (length, visits) = length, self._solve(any_order)
            if length > before - _GAIN:
                break
        return bound

    def _relax(self) -> Relaxation:
        """Raise the bound on tours in the listed order, and try the copies that it turns up."""
        goals, home, start, end = self._goals, self._home, self._start.place, None
        if home is not None:
            end = home.place._replace(sleeve=along(start.sleeve, home.sleeve.taut()))
        relaxation = Relaxation(self._tether.world, start, goals, end, self._allowed, self._meter)
        while paths := relaxation.tighten(self._length - _GAIN / 2):
            # Its legs need not close up in the cover, so they are followed from each end in turn.
            ahead, behind = self._start, home
            for index, back in enumerate(reversed(range(len(goals)))):
                self._try(index, ahead := ahead.along(paths[index], goals[index]))
                if behind is not None:
                    self._try(
                        back, behind := behind.along(paths[back + 1][::-1].copy(), goals[back])
                    )
            self._solve(any_order=False)
        return relaxation

    def improve(self) -> float:
        """Shorten the tour. Return how much shorter the best may still be: 0 if it is proven."""
        if len(self._goals) == 1 and self._home is None:
            return 0.0
        least = self._least_lengths()
        for index, goal in enumerate(self._goals):
            # The copies with the shortest tethers lie near one another, however the start is wound.
            stops = self._scout.stops(self._start, goal, _NEAREST, self._meter, objective=BY_TETHER)
            self._add(index, stops)
            if self._home:
                self._look(self._scout.lay_by(self._start, self._home, goal), index)
        # The listed order comes first, as it may be a good one that the caller knows.
        bound = self._descend(least, any_order=False)
        # Among loose things a tether's class has endless copies in the body's cover.
        is_listable = not self._tether.world.roads.loose
        if self._any_order:
            bound = self._descend(least, any_order=True)
        elif self._length > bound + _GAIN and can_relax(self._tether.world, len(self._goals)):
            relaxation = self._relax()
            bound, is_listable = (
                max(bound, relaxation.bound),
                is_listable and not relaxation.is_spent,
            )
        if self._length <= bound + _GAIN:
            return 0.0
        whole = is_listable and self._enumerate(least)
        self._solve(self._any_order)
        return 0.0 if whole or self._length <= bound + _GAIN else self._length - bound

    def tour(self, message: str) -> Tour:
        """Return the best tour so far. With a message, it is not proven."""
        legs: list[Route] = []
        for source, target in pairwise(self._stops(self._visits)):
            state = legs[-1].final_state if legs else self._tether
            leg = route_along(state, source.path_to(target))
            path = direct_path(state, leg.final_state) if state.world.roads.loose else None
            if path is not None:
                direct = route_along(state, path)
                leg = direct if direct.peak_tether_length <= self._allowed else leg
            legs.append(leg)
        order = tuple(index for index, _ in self._visits)
        return Tour(Status.OK, message, not message, tuple(legs), order)
