"""Finding the paths that are worth flying to a goal. Points and paths are in cells.

As in the plane, each keeps the cable up to one of its contacts, its *fork*. The robot goes back
along the cable to there, and on by one of several ways. That whole line is then pulled taut.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tether_planner.checks import Floats, place
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.geometry.polyline import distances_along, evenly
from tether_planner.planning.request import Limits, Ranking, allowance, may_end
from tether_planner.planning.routes import score
from tether_planner.search.budget import Meter
from tether_planner.spatial.flight import pulled
from tether_planner.spatial.home import home_route
from tether_planner.spatial.paths import FREE, SPARES, lines_between, retreat, taut_path
from tether_planner.spatial.results import Route, route_along
from tether_planner.spatial.tether import Tether, contact_runs

_WAYS = 3  # from each fork, beyond the routes that are asked for and one for each block to spare
_SWAY = 1.1  # contacts slide, so the cable that is kept is known only so well
_TIE = 0.05  # metres, or radians, by which a score is too little better to be worth a flight
_COMPARED = 64  # points of two lines


def _is_among(line: Floats, others: list[Floats], within: float) -> bool:
    """Tell whether a line of even points is near one of some others all the way along."""
    return bool(others) and np.linalg.norm(others - line, axis=2).max(axis=1).min() < within


@dataclass(frozen=True, eq=False)
class _Option:
    """A path from a state, and a line that pulls taut to about the cable that it leaves."""

    start: Tether
    path: Floats
    cable: Floats

    @cached_property
    def length(self) -> float:
        return float(distances_along(self.path)[-1]) * self.start.world.resolution

    @cached_property
    def guess(self) -> Route:
        """About the route, in a tenth of the time that it takes to fly it."""
        world = self.start.world
        state = self.start.after(pulled(world.field, self.cable, world.cable))
        return Route(self.path, self.length, state.length, state, self.path)


class Search:
    """The options that have been tried for one goal, and the `routes` that have come of them."""

    def __init__(
        self,
        tether: Tether,
        end: Floats,
        limits: Limits,
        count: int,
        ranking: Ranking,
        meter: Meter,
    ) -> None:
        self._tether, self._world, self._end, self._limits = tether, tether.world, end, limits
        self._count, self._ranking, self._meter = count, ranking, meter
        self._most = allowance(tether, limits)[0]
        self.routes: list[Route] = []
        self._cables: list[Floats] = []  # that they leave
        self._paths: list[Floats] = []  # of all the options so far
        self._waiting: list[_Option] = []
        self._searched: dict[int, float] = {}  # by fork: up to how many metres its paths are known

    @cached_property
    def _retreat(self) -> Floats:
        return retreat(self._world, self._tether.beads)[0]

    def _forks(self) -> list[int]:
        """Return the points of the retreat at which to turn off, from its far end on."""
        runs = contact_runs(self._world, self._retreat, self._world.body.standoff)
        return [len(self._retreat) - 1, *(runs[::-1].sum(axis=1) // 2).tolist()]

    def _gather(self, fork: int, spare: int, most: float) -> list[_Option]:
        """Add the options from a fork that are new, and return all from there. 0 is the robot."""
        self._meter.check(1)
        world, beads, found = self._world, self._tether.beads, []
        back = self._retreat[: fork + 1] if fork else beads[-1:]
        if fork:
            most = _SWAY * most / world.resolution - distances_along(self._retreat[fork:])[-1]
            if math.dist(back[-1], self._end) > most:
                return []
        count = self._count + _WAYS + spare
        for way in lines_between(world, back[-1], self._end, count, spare, most):
            if (path := taut_path(world, line := np.concatenate([back, way]))) is not None:
                found.append(_Option(self._tether, path, np.concatenate([beads, line])))
                if not _is_among(even := evenly(path, _COMPARED), self._paths, world.fit):
                    self._paths.append(even)
                    self._waiting.append(found[-1])
        shortest = min((each.length for each in found), default=math.inf)
        self._searched[fork] = shortest + spare * world.lattice.block * world.resolution
        return found

    def _promise(self, option: _Option) -> tuple[float, float]:
        if self._ranking is Ranking.PATH:
            return option.length, 0.0
        return round(score(option.guess, self._ranking), 1), option.length

    def _is_new(self, route: Route) -> bool:
        return not _is_among(evenly(route.final_state.beads, _COMPARED), self._cables, FREE)

    def _offer(self, route: Route) -> None:
        is_allowed = route.peak_tether_length <= self._most
        if is_allowed and may_end(route.final_state, self._limits) and self._is_new(route):
            self.routes.append(route)
            self._cables.append(evenly(route.final_state.beads, _COMPARED))

    def _would_rank(self, option: _Option) -> bool:
        """Tell whether an option promises a place among the routes that are asked for."""
        scores = sorted(score(route, self._ranking) for route in self.routes)
        return (
            len(scores) < self._count or self._promise(option)[0] < scores[self._count - 1] - _TIE
        )

    def _fly(self, tries: float = math.inf) -> bool:
        """Fly the options that promise most, and tell whether there are now enough routes."""
        self._waiting.sort(key=self._promise, reverse=True)
        while self._waiting and self._would_rank(self._waiting[-1]) and tries > 0:
            self._meter.check(1)
            option, tries = self._waiting.pop(), tries - 1
            may_fit = option.guess.tether_length <= self._most + FREE * self._world.resolution
            if may_fit and self._is_new(option.guess):
                self._offer(route_along(self._tether, option.path, self._most))
        return len(self.routes) >= self._count

    def _thriftiest(self, options: list[_Option]) -> Route:
        """Return the route that needs the least cable. By way of home, it keeps none of it."""
        option = min(options, key=lambda each: each.guess.tether_length)
        routes, anchor = [route_along(self._tether, option.path)], self._tether.beads[0]
        if home := home_route(self._tether, self._most, self._meter):
            ways = lines_between(self._world, anchor, self._end, 1, SPARES[0])
            if ways and (path := taut_path(self._world, ways[0])) is not None:
                routes.append(route_along(self._tether, np.concatenate([home.local, path])))
        return min(routes, key=lambda each: round(each.peak_tether_length, 6))

    def _is_spent(self, fork: int) -> bool:
        """Tell whether there are enough routes, and a fork's further ways are longer than the best.

        That is no proof, as a longer way can pull taut to a shorter path.
        """
        if len(self.routes) < self._count:
            return False
        best = min(route.path_length for route in self.routes)
        return self._ranking is not Ranking.PATH or best <= self._searched.get(fork, math.inf)

    def run(self) -> float | None:
        """Find routes. If the cable is too short for any, return the peak that would do."""
        name = f"the goal {place(self._world.grid.to_map(self._end))}"
        if not (direct := self._gather(0, SPARES[0], math.inf)):
            raise TetherPlannerError(
                f"no path was found to {name} for a robot of radius {self._world.robot_radius:g} "
                "m; move the goal, or for a narrow gap set a finer resolution",
                Status.UNREACHABLE,
            )
        if self._ranking is Ranking.PATH and self._fly(1):  # nothing beats the shortest of all
            return None
        first, *later = self._forks()
        afresh = self._gather(first, SPARES[0], math.inf)
        for spare in SPARES:
            forks = later
            if spare > SPARES[0]:  # from the anchor, a longer way may well make a shorter path
                forks = [0, first] * (not self._is_spent(0))
                forks += [fork for fork in later if not self._is_spent(fork)]
            for fork in forks:
                self._gather(fork, spare, self._most if fork else math.inf)
            if not self._fly() and not self.routes and spare == SPARES[0]:
                if (last := self._thriftiest(afresh + direct)).peak_tether_length > self._most:
                    return last.peak_tether_length
                self._offer(last)
        if not self.routes:
            message = f"no route to {name} was found within max_wrap_angle; raise that"
            raise TetherPlannerError(message, Status.UNREACHABLE)
        return None
