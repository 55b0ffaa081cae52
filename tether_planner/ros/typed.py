"""The services and actions of tether_planner_msgs. They publish nothing and change no state."""

from __future__ import annotations

import functools
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from rclpy.action.server import ServerGoalHandle

from tether_planner.checks import as_length
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.planning.results import Plan, Route
from tether_planner.planning.routes import failed, noted
from tether_planner.planning.sweeps.pattern import Tool
from tether_planner.ros.actions import serve_action
from tether_planner.ros.base import BaseNode
from tether_planner.ros.node import PlannerNode
from tether_planner.ros.outputs import message_class
from tether_planner.search.budget import Budget
from tether_planner.session.base import Enquiry, Stop
from tether_planner.session.planar.enquiry import PlanarEnquiry

_FEEDBACK_PERIOD = 0.1
_MOST_POSES = 100_000
_SWEEP_PATIENCE = 10  # times `planning_timeout`
_COSTS = (
    "path_length",
    "tether_length",
    "peak_tether_length",
    "wrap_angle",
    "crossings",
    "drive_overs",
)


class _Terms(NamedTuple):
    """What answers a request, and by when."""

    ask: Enquiry
    budget: Budget
    deadline: float

    def has_room(self, poses: int) -> bool:
        """Tell whether a reply that holds so many poses may take another route."""
        return poses <= _MOST_POSES and time.monotonic() <= self.deadline


_Fill = Callable[[Any, Any, _Terms], Plan]
"""Plans for a request, and fills in all of its reply but the status."""


def _result(plan: Plan) -> Any:
    """Return what the reply to many goals says of one, less its route."""
    result = message_class("tether_planner_msgs/msg/GoalResult")(
        status=plan.status.value,
        message=plan.message,
        required_tether_length=plan.required_tether_length or 0.0,
    )
    for route in plan.routes:
        for name in _COSTS:
            setattr(result, name, getattr(route, name))
    return result


class TypedInterfaces:
    """Raises ImportError where tether_planner_msgs is not built."""

    def __init__(self, node: BaseNode) -> None:
        self._node = node
        self._servers: list[Any] = []
        for name, kind, fill in (
            ("plan_routes", "PlanRoutes", self._routes),
            ("plan_tour", "PlanTour", self._tour),
            ("plan_goals", "PlanGoals", self._goals),
            *[("plan_sweep", "PlanSweep", self._sweep)] * isinstance(node, PlannerNode),
        ):
            try:
                action = message_class(f"tether_planner_msgs/action/{kind}")
            except ImportError as error:
                if not self._servers:
                    raise
                node.get_logger().warning(f"~/{name} is not served: {error}; build it again")
                continue
            service = message_class(f"tether_planner_msgs/srv/{kind}")
            node.serve(service, f"~/{name}", functools.partial(self._answer, fill))
            act = functools.partial(node.pool.run, node, self._act, fill, action)
            self._servers.append(serve_action(node, action, f"~/{name}", act))

    def _act(self, fill: _Fill, action: Any, handle: ServerGoalHandle) -> tuple[Any, bool]:
        began = due = time.monotonic()

        def progress(steps: int) -> None:
            nonlocal due
            if (now := time.monotonic()) >= due:
                due = now + _FEEDBACK_PERIOD
                handle.publish_feedback(action.Feedback(elapsed=now - began, expanded=steps))

        result = self._answer(
            fill, handle.request, action.Result(), lambda: handle.is_cancel_requested, progress
        )
        return result, result.status == Status.OK

    def _answer(
        self,
        fill: _Fill,
        request: Any,
        reply: Any,
        cancel: Callable[[], bool] = bool,
        progress: Callable[[int], None] | None = None,
    ) -> Any:
        node = self._node
        try:
            plan = fill(request, reply, self._terms(request, cancel, progress))
            plan = noted(plan, ["" if request.tether.poses else node.session.doubt])
        except Exception as fault:
            plan = failed(node.health.error(fault))
        reply.status, reply.message, reply.complete = plan.status.value, plan.message, plan.complete
        return reply

    def _terms(
        self, request: Any, cancel: Callable[[], bool], progress: Callable[[int], None] | None
    ) -> _Terms:
        node, settings = self._node, self._node.session.settings
        supposed = node.reader.tether(request.tether) if request.tether.poses else None
        if supposed is None and request.max_tether_length > settings.max_tether_length:
            raise TetherPlannerError(
                f"max_tether_length exceeds the cable's {settings.max_tether_length:g} m, "
                "which only a request with a what-if tether may"
            )
        patience = _SWEEP_PATIENCE if hasattr(request, "tool_width") else 1
        timeout = request.timeout or settings.planning_timeout * patience
        budget = Budget(
            timeout=timeout,
            cancel=lambda: node.pool.closing.is_set() or cancel(),
            progress=progress,
        )
        limits = settings.limits(request.max_tether_length, getattr(request, "max_wrap_angle", 0.0))
        deadline = time.monotonic() + timeout
        return _Terms(node.session.enquiry(supposed, limits, budget), budget, deadline)

    def _message(self, route: Route, yaw: float | None, budget: Budget) -> Any:
        if budget.cancel is not None and budget.cancel():
            raise TetherPlannerError("the request was cancelled", Status.CANCELLED)
        return message_class("tether_planner_msgs/msg/Route")(
            path=self._node.outputs.path(route, yaw).message(),
            tether=self._node.outputs.shape(route.tether).message(),
            path_length=route.path_length,
            tether_length=route.tether_length,
            peak_tether_length=route.peak_tether_length,
            wrap_angle=route.wrap_angle,
            signature=list(route.signature),
            shortcut_risk=route.shortcut_risk,
        )

    def _routes(self, request: Any, reply: Any, terms: _Terms) -> Plan:
        settings = self._node.session.settings
        goal, yaw = self._node.reader.pose(request.goal, "the goal")
        k = None if request.k == -1 else request.k or settings.max_routes
        plan = terms.ask.routes((goal, yaw), k, request.rank_by or settings.rank_by)
        routes: list[Any] = []
        poses = 0
        for route in plan.routes:
            if len(routes) >= settings.max_routes and not terms.has_room(poses):
                note = f"only the best {len(routes)} of {len(plan.routes)} routes fit the reply"
                plan = noted(replace(plan, complete=False), [note])
                break
            routes.append(self._message(route, yaw, terms.budget))
            poses += len(routes[-1].path.poses)
        reply.routes, reply.required_tether_length = routes, plan.required_tether_length or 0.0
        return plan

    def _stops(self, request: Any) -> list[Stop]:
        return [self._node.reader.pose(goal, f"goals[{n}]") for n, goal in enumerate(request.goals)]

    def _goals(self, request: Any, reply: Any, terms: _Terms) -> Plan:
        settings, stops = self._node.session.settings, self._stops(request)
        rank_by = request.rank_by or settings.rank_by
        plans = terms.ask.goals(stops, rank_by, costs_only=request.costs_only)
        if plans[0].status is Status.CANCELLED:
            return plans[0]
        results, poses, left_out = [], 0, 0
        for plan, (_, yaw) in zip(plans, stops, strict=True):
            results.append(_result(plan))
            if request.costs_only or not plan.routes:
                continue
            if not terms.has_room(poses):
                left_out += 1
            else:
                results[-1].routes = [self._message(plan.routes[0], yaw, terms.budget)]
                poses += len(results[-1].routes[0].path.poses)
        reply.results = results
        unanswered = sum(plan.status is Status.SEARCH_LIMIT for plan in plans)
        notes = (
            f"the search ended with {unanswered} goals unanswered" * bool(unanswered),
            f"the last {left_out} routes do not fit the reply, but their costs do" * bool(left_out),
        )
        return noted(
            Plan(Status.OK, complete=not any(notes) and all(each.complete for each in plans)), notes
        )

    def _tour(self, request: Any, reply: Any, terms: _Terms) -> Plan:
        stops = self._stops(request)
        tour = terms.ask.tour(stops, return_home=request.return_home, any_order=request.any_order)
        yaws = [*(stops[index][1] for index in tour.order), None]
        reply.legs = [
            self._message(leg, yaw, terms.budget) for leg, yaw in zip(tour.legs, yaws, strict=False)
        ]
        reply.path_length, reply.order = tour.path_length, list(tour.order)
        return Plan(tour.status, tour.message, tour.complete)

    def _sweep(self, request: Any, reply: Any, terms: _Terms) -> Plan:
        read, width = self._node.reader.tether, as_length(request.tool_width, "tool_width")
        assert isinstance(terms.ask, PlanarEnquiry)
        sweep = terms.ask.sweep(
            tool_width=width,
            overlap=request.overlap,
            lane_angle=request.lane_angle if request.use_lane_angle else None,
            area=read(request.area) if request.area.poses else None,
            done=Tool(width, width).worked([read(each) for each in request.done if each.poses]),
            return_home=request.return_home,
            clearance=request.clearance,
        )
        if sweep.status is not Status.OK:
            return Plan(sweep.status, sweep.message, complete=False)
        self._node.show_sweep(sweep)
        for name in ("path_length", "worked_area", "missed_area", "lane_angle"):
            setattr(reply, name, float(getattr(sweep, name)))
        missed, make = (
            message_class(f"tether_planner_msgs/msg/{n}") for n in ("MissedFloor", "SweepLeg")
        )
        reply.missed = [missed(reason=why, area=shape.area) for why, shape in sweep.missed.items()]
        legs, poses = [], 0
        for leg in sweep.legs:
            if poses > _MOST_POSES:
                break
            legs.append(make(route=self._message(leg, None, terms.budget), working=leg.working))
            poses += len(legs[-1].route.path.poses)
        reply.legs, cut = legs, len(legs) < len(sweep.legs)
        note = f"only the first {len(legs)} of {len(sweep.legs)} legs fit the reply" * cut
        return noted(Plan(Status.OK, sweep.message, not cut), [note])
