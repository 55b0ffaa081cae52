"""Which routes are published: those of the last plan's class, and those that suit a doubt."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

from tether_planner.checks import Floats
from tether_planner.cover.tether import Tether
from tether_planner.planning.home import plan_home
from tether_planner.planning.nearby import Answer, answered_nearby
from tether_planner.planning.parting import lying_apart
from tether_planner.planning.request import Ranking, allowance
from tether_planner.planning.results import Plan
from tether_planner.planning.routes import plan_routes, score
from tether_planner.search.budget import Budget
from tether_planner.session.planar.routing.caution import (
    Caution,
    Shape,
    driven,
    shaped_for_all,
    suits,
)
from tether_planner.session.planar.routing.course import Course
from tether_planner.session.planar.routing.homing import way_home
from tether_planner.session.settings import Settings
from tether_planner.tracking.hypotheses.belief import Belief

_TIES = 32
"""How far down the ranking the last plan's class is looked for."""


@dataclass(frozen=True)
class Chooser:
    """One request for a goal, or with none, for the way home."""

    goal: Floats | None
    tolerance: float
    shape: Shape
    budget: Budget
    settings: Settings
    belief: Belief
    last: Course | None
    lying: Floats | None  # a slack cable to keep off

    def routes(self, tether: Tether, caution: Caution) -> Plan:
        """Return the routes from a state, held to a caution."""
        limits = self.settings.limits()
        if self.goal is None:
            limits = replace(limits, max_wrap_angle=None, allow_crossing=True)
            plan = way_home(lambda each: self._home(each, caution.others), tether, caution, limits)
        else:
            plan = self._nearby(lambda near: self._to_goal(near, caution.others), tether)
        return caution.judged(plan, tether, limits)

    def _nearby(self, work: Callable[[Tether], Answer], tether: Tether) -> Answer:
        """Plan and shape on the same roads, as a path touches their corners exactly."""
        reach = allowance(tether, self.settings.limits())[0]
        return answered_nearby(work, tether, reach, self.settings.clearance, self.budget)

    def _off_the_cable(self) -> dict[str, Any]:
        if self.lying is None:
            return {}
        return {
            "avoid": self.lying,
            "clearance": self.shape.clearance,
            "heading": self.shape.heading,
        }

    def _shaped(self, plan: Plan, tether: Tether, others: Sequence[Tether]) -> Plan:
        limits = self.settings.limits()
        if self.lying is not None:  # they were shaped where the cable was a fence
            return plan
        routes = (shaped_for_all(tether, each, others, limits, self.shape) for each in plan.routes)
        return replace(plan, routes=tuple(routes))

    def _home(self, tether: Tether, others: Sequence[Tether]) -> Plan:
        """Return the way that unwinds one class."""

        def work(near: Tether) -> Plan:
            plan = plan_home(
                near, self.settings.limits(), budget=self.budget, **self._off_the_cable()
            )
            return self._shaped(plan, near, others)

        return self._nearby(work, tether)

    def _to_goal(self, tether: Tether, others: Sequence[Tether]) -> Plan:
        assert self.goal is not None
        plan = self._ranked(tether, self.goal)
        if plan.routes and not suits(others, plan.routes[0].path, self.settings.limits()):
            plan = self._cautious(plan, tether)
        return self._shaped(plan, tether, others)

    def _ranked(self, tether: Tether, goal: Floats) -> Plan:
        settings, last = self.settings, self.last
        ranking, margin = Ranking(settings.rank_by), settings.switch_margin

        def best(k: int, separation: float = 0.0) -> Plan:
            return plan_routes(
                tether,
                goal,
                settings.limits(),
                k=k,
                rank_by=ranking,
                min_separation=separation,
                goal_tolerance=self.tolerance,
                goal_yaw=self.shape.yaw,
                budget=self.budget,
                **self._off_the_cable(),
            )

        apart = settings.min_separation
        plan = best(settings.max_routes, apart)
        if not plan.routes or last is None or not last.is_for(goal):
            return plan
        held = last.held(plan, ranking, margin)
        if held is not None and held.routes[0] is plan.routes[0]:
            return plan
        spread = score(plan.routes[-1], ranking) - score(plan.routes[0], ranking)
        # Among routes that lie apart, the last class may be missing as a near copy of the best.
        if held is None and (last.chosen or (self.lying is None and (apart or spread <= margin))):
            more = best(settings.max_routes + _TIES)
            held = last.held(more, ranking, margin) if more.routes else None
            if held is not None and apart:
                held = replace(plan, routes=(held.routes[0], *plan.routes))
        return self._listed(held) if held else plan

    def _listed(self, plan: Plan) -> Plan:
        """Cut a plan whose routes were reordered down to those that are published."""
        settings = self.settings
        routes = lying_apart(plan.routes, settings.min_separation)
        return replace(plan, routes=routes[: settings.max_routes])

    def _cautious(self, plan: Plan, tether: Tether) -> Plan:
        """Look for routes that every class allows: down the ranking, and from the rivals."""
        settings, goal = self.settings, plan.routes[0].path[-1]
        limits, ranking, routes = settings.limits(), Ranking(settings.rank_by), [*plan.routes]

        def safe_paths(start: Tether) -> list[Floats]:
            k = settings.max_routes + _TIES
            more = plan_routes(start, goal, limits, k=k, rank_by=ranking, budget=self.budget)
            everyone = (tether, *self.belief.others)
            safe = (route for route in more.routes if suits(everyone, route.path, limits))
            return [
                shaped_for_all(start, route, everyone, limits, self.shape).path
                for route in islice(safe, settings.max_routes)
            ]

        for start in (tether, *self.belief.rivals):
            known = {route.signature for route in routes}
            for path in self._nearby(safe_paths, start):
                mine = driven(tether, path)
                if mine is not None and mine.signature not in known:
                    routes.append(replace(mine, local=None))
            if len(routes) > len(plan.routes):
                break
        routes.sort(key=lambda route: not suits(self.belief.others, route.path, limits))
        return self._listed(replace(plan, routes=tuple(routes)))
