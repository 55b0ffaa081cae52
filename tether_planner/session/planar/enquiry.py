"""An executive's questions about the plane, answered with the node's settings."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tether_planner.checks import Floats
from tether_planner.cover.tether import Tether
from tether_planner.planning.goals import plan_goals
from tether_planner.planning.request import Limits
from tether_planner.planning.results import Plan, Tour
from tether_planner.planning.routes import plan_routes
from tether_planner.planning.sweeps.planner import plan_sweep
from tether_planner.planning.sweeps.results import Sweep
from tether_planner.planning.tours.planner import plan_tour
from tether_planner.search.budget import Budget
from tether_planner.session.base import Stop
from tether_planner.session.planar.routing.caution import Caution
from tether_planner.session.settings import Settings


@dataclass(frozen=True, eq=False)
class PlanarEnquiry:
    """What a request is planned from and held to. See `Enquiry`."""

    settings: Settings
    tether: Tether
    caution: Caution
    heading: float | None
    lying: Floats | None  # a slack cable to keep off
    limits: Limits
    budget: Budget

    def _asked(self, planner: Any, goals: object, **options: Any) -> Any:
        usual = {"clearance": self.settings.clearance, "heading": self.heading, "avoid": self.lying}
        return planner(self.tether, goals, self.limits, budget=self.budget, **usual | options)

    def _judged(self, plan: Plan) -> Plan:
        return self.caution.judged(plan, self.tether, self.limits)

    def routes(self, goal: Stop, k: int | None, rank_by: str) -> Plan:
        options = {"k": k, "rank_by": rank_by, "min_separation": self.settings.min_separation}
        return self._judged(self._asked(plan_routes, goal[0], goal_yaw=goal[1], **options))

    def goals(self, stops: Sequence[Stop], rank_by: str, *, costs_only: bool) -> Sequence[Plan]:
        options = {"goal_yaws": [yaw for _, yaw in stops], "rank_by": rank_by}
        unshaped = {"clearance": 0.0} if costs_only else {}
        plans = self._asked(plan_goals, [point for point, _ in stops], **options, **unshaped)
        return [*map(self._judged, plans)]

    def tour(self, stops: Sequence[Stop], *, return_home: bool, any_order: bool) -> Tour:
        tour: Tour = self._asked(
            plan_tour,
            [point for point, _ in stops],
            goal_yaws=[yaw for _, yaw in stops],
            return_home=return_home,
            any_order=any_order,
        )
        if not tour.legs:
            return tour
        path = np.concatenate([leg.path for leg in tour.legs])
        if refusal := self.caution.refusal(self.tether, path):
            raise refusal
        notes = tour.message, *self.caution.warning(path, self.limits)
        return replace(tour, message="; ".join(filter(None, notes)))

    def sweep(self, **options: Any) -> Sweep:
        """Plan a sweep, with the options of `plan_sweep`."""
        return plan_sweep(self.tether, self.limits, avoid=self.lying, budget=self.budget, **options)
