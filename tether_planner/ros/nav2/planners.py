"""Nav2's planning actions."""

from __future__ import annotations

import functools
import time
from collections.abc import Sequence
from typing import Any

import shapely
from geometry_msgs.msg import PoseStamped
from nav2_msgs.action import ComputePathThroughPoses, ComputePathToPose
from rclpy.action.server import ServerGoalHandle
from rclpy.duration import Duration
from rclpy.node import Node

from tether_planner.errors import Status
from tether_planner.ros.actions import serve_action
from tether_planner.ros.node import PlannerNode

_CODES = {
    Status.OK: "NONE",
    Status.BAD_FRAME: "TF_ERROR",
    Status.START_BLOCKED: "START_OCCUPIED",
    Status.GOAL_BLOCKED: "GOAL_OCCUPIED",
    Status.SEARCH_LIMIT: "TIMEOUT",
    Status.UNREACHABLE: "NO_VALID_PATH",
    Status.TETHER_TOO_SHORT: "NO_VALID_PATH",
}


def report(result: Any, code: str, message: str) -> Any:
    """Put an error in a result, as far as this version of Nav2 has fields for it."""
    if hasattr(result, "error_code"):
        result.error_code = getattr(result, code)
    if hasattr(result, "error_msg"):
        result.error_msg = message
    return result


def _is_off_map(node: PlannerNode, pose: PoseStamped | None) -> bool:
    world = node.session.robot.world
    point = node.session.robot.pose if pose is None else node.reader.pose(pose, "the pose")[0]
    if world is None or point is None:
        return False
    extent = world.local.polygons.bounds
    if (grid := world.grid) is not None:
        extent = (0, 0, *(cells * grid.resolution for cells in grid.data.shape[::-1]))
    return not shapely.intersects_xy(shapely.box(*extent), *world.frame.to_local(point))


def _stops(request: Any) -> Sequence[PoseStamped]:
    if hasattr(request, "goals"):
        return list(getattr(request.goals, "goals", request.goals))  # a message from Kilted on
    return [*getattr(request, "viapoints", ()), request.goal]


def _answer(node: PlannerNode, kind: Any, home: bool, handle: ServerGoalHandle) -> tuple[Any, bool]:
    began, request = time.monotonic(), handle.request
    start, stops = request.start if request.use_start else None, _stops(request)
    if not stops:
        code = "NO_VIAPOINTS_GIVEN"
        return report(kind.Result(), code, f"{Status.BAD_INPUT}: there are no goals"), False
    plan: Any = node.plan_home if home else node.plan_through
    goal = stops[-1] if home else stops
    outcome, path = plan(goal, start, cancel=lambda: handle.is_cancel_requested)
    status, result = outcome.plan.status, kind.Result(path=path)
    code = _CODES.get(status, "UNKNOWN")
    ends = {"START_OCCUPIED": [start], "GOAL_OCCUPIED": stops}.get(code, ())
    if any(_is_off_map(node, end) for end in ends):
        code = code.replace("OCCUPIED", "OUTSIDE_MAP")
    result.planning_time = Duration(seconds=time.monotonic() - began).to_msg()
    message = "" if status is Status.OK else f"{status}: {outcome.plan.message}"
    return report(result, code, message), status is Status.OK


def _look(node: PlannerNode, handle: ServerGoalHandle) -> tuple[Any, bool]:
    plan = node.session.pilot.look(lambda: node.pool.closing.is_set() or handle.is_cancel_requested)
    if not plan.routes:
        if plan.status is Status.GOAL_BLOCKED:
            node.health.warn(plan.message)
        code = _CODES.get(plan.status, "UNKNOWN")
        return report(ComputePathToPose.Result(), code, f"{plan.status}: {plan.message}"), False
    node.get_logger().info(plan.message)
    return ComputePathToPose.Result(path=node.outputs.path(plan.routes[0], None).message()), True


def serve_planners(planner: PlannerNode, node: Node) -> None:
    """Offer the actions on `node`: under `nav2_action`, and under the names that our trees use."""
    offers: dict[str, tuple[Any, bool]] = {}
    for name in ("~/compute_path_to_pose", planner.session.settings.nav2_action):
        offers[planner.private(name)] = ComputePathToPose, False
        through = f"{name.removesuffix('_to_pose')}_through_poses"
        offers[planner.private(through)] = ComputePathThroughPoses, False
    offers[planner.private("~/compute_path_home")] = ComputePathToPose, True
    for name, (kind, home) in offers.items():
        answer = functools.partial(planner.pool.run, node, _answer, planner, kind, home)
        serve_action(node, kind, name, answer)
    look = functools.partial(planner.pool.run, node, _look, planner)
    serve_action(node, ComputePathToPose, planner.private("~/compute_path_to_look"), look)
