"""Standing in for Nav2's planner server."""

from __future__ import annotations

import time

import shapely
from geometry_msgs.msg import PoseStamped
from rclpy.action.server import ActionServer, ServerGoalHandle
from rclpy.duration import Duration

from tether_planner.errors import Status, TetherPlannerError
from tether_planner.ros.node import PlannerNode
from tether_planner.ros.typed import serve_action

_CODES = {
    Status.OK: "NONE",
    Status.BAD_FRAME: "TF_ERROR",
    Status.START_BLOCKED: "START_OCCUPIED",
    Status.GOAL_BLOCKED: "GOAL_OCCUPIED",
    Status.SEARCH_LIMIT: "TIMEOUT",
    Status.UNREACHABLE: "NO_VALID_PATH",
    Status.TETHER_TOO_SHORT: "NO_VALID_PATH",
}


def _is_off_map(node: PlannerNode, pose: PoseStamped | None) -> bool:
    world = node.session.robot.world
    point = node.session.robot.pose if pose is None else node.reader.pose(pose, "the pose")[0]
    if world is None or point is None:
        return False
    extent = world.local.polygons.bounds
    if (grid := world.grid) is not None:
        extent = (0, 0, *(cells * grid.resolution for cells in grid.data.shape[::-1]))
    return not shapely.intersects_xy(shapely.box(*extent), *world.frame.to_local(point))


def serve_nav2(node: PlannerNode) -> ActionServer:
    """Offer `compute_path_to_pose`, and return its server."""
    try:
        from nav2_msgs.action import ComputePathToPose
    except ImportError:
        raise TetherPlannerError("serve_nav2 is true, but nav2_msgs is not installed") from None

    def answer(handle: ServerGoalHandle) -> tuple[ComputePathToPose.Result, bool]:
        began, request = time.monotonic(), handle.request
        start = request.start if request.use_start else None
        outcome, path = node.plan(request.goal, start, cancel=lambda: handle.is_cancel_requested)
        status, result = outcome.plan.status, ComputePathToPose.Result(path=path)
        code = _CODES.get(status, "UNKNOWN")
        if code.endswith("OCCUPIED") and _is_off_map(
            node, start if code[0] == "S" else request.goal
        ):
            code = code.replace("OCCUPIED", "OUTSIDE_MAP")
        result.error_code = getattr(ComputePathToPose.Result, code)
        if status is not Status.OK and hasattr(result, "error_msg"):
            result.error_msg = f"{status}: {outcome.plan.message}"
        result.planning_time = Duration(seconds=time.monotonic() - began).to_msg()
        return result, status is Status.OK

    return serve_action(node, ComputePathToPose, "compute_path_to_pose", answer)
