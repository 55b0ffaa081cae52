"""The executable `sweep`: have Nav2 drive a sweep leg by leg, round whatever has come."""

from __future__ import annotations

import argparse
import math
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.ops import substring

from tether_planner.checks import Floats
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.geometry.polyline import corners_of, distances_along
from tether_planner.io.state.sweep_progress import Progress

try:
    from action_msgs.msg import GoalStatus
    from geometry_msgs.msg import PoseStamped
    from nav2_msgs.action import FollowPath
    from nav_msgs.msg import Path as PathMessage
    from rclpy.action import ActionClient
    from rclpy.node import Node
    from rclpy.qos import DurabilityPolicy, QoSProfile
    from rclpy.utilities import remove_ros_args
    from std_msgs.msg import Bool
    from tether_planner_msgs.action import PlanSweep

    from tether_planner.ros.nav2.client import answer, run, until
except ImportError as missing:
    sys.exit(f"sweep needs Nav2 and a new build of tether_planner_msgs: {missing}")

_PAUSE = 2.0  # seconds after a failure, for the map to show its cause or a person to step aside
_TRIES = 3  # at one stroke, before it is given up
_MOST_FAILURES = 12  # in a row, with no floor worked


def _points(path: PathMessage) -> Floats:
    return np.array([(each.pose.position.x, each.pose.position.y) for each in path.poses])


def _length(lines: list[Floats]) -> float:
    return sum(float(distances_along(line)[-1]) for line in lines)


def _why(result: Any) -> str:
    """Return a failure in words. Jazzy's controller gives only a code."""
    names = [name for name in dir(result) if name.isupper() and name != "NONE"]
    name = next((each for each in names if getattr(result, each) == result.error_code), "UNKNOWN")
    return getattr(result, "error_msg", "") or f"Nav2 reports: {name.lower().replace('_', ' ')}"


class _Sweeper:
    """Every failure that ends the sweep is raised, with its progress saved."""

    def __init__(
        self, node: Node, is_interrupted: Callable[[], object], args: argparse.Namespace
    ) -> None:
        self._node, self._is_interrupted, self._args = node, is_interrupted, args
        self._progress, self._failures = Progress.load(args.progress), 0
        self._planner = ActionClient(node, PlanSweep, "tether_planner/plan_sweep")
        self._follower = ActionClient(node, FollowPath, "tether_planner/follow_path")
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self._tool = node.create_publisher(Bool, "~/tool", latched)

    def _act(
        self, client: ActionClient, goal: Any, feedback: Callable[[Any], object] = bool
    ) -> Any:
        """Return how a goal ended. A Ctrl-C cancels it."""
        handle = answer(self._node, "the planner", client.send_goal_async(goal, feedback))
        ended = handle.get_result_async()
        until(
            self._node,
            lambda: ended.done() or self._is_interrupted() or not client.server_is_ready(),
            math.inf,
        )
        if not ended.done():
            handle.cancel_goal_async()
        return answer(self._node, "the planner", ended)

    def _path(self, points: Floats) -> PathMessage:
        path = PathMessage(poses=[PoseStamped() for _ in points])
        path.header.frame_id = self._progress.frame
        for pose, (x, y) in zip(path.poses, points.tolist(), strict=True):
            pose.pose.position.x, pose.pose.position.y = x, y
        return path

    def _plan(self) -> Any:
        args, progress = self._args, self._progress
        goal = PlanSweep.Goal(
            **{name: getattr(args, name) for name in ("tool_width", "overlap", "clearance")},
            return_home=args.return_home,
            done=[*map(self._path, progress.worked + progress.given_up)],
        )
        angle = args.lane_angle if progress.lane_angle is None else progress.lane_angle
        goal.use_lane_angle, goal.lane_angle = angle is not None, angle or 0.0
        if args.area:
            goal.area = self._path(corners_of(args.area))
        return self._act(self._planner, goal).result

    def _drive(self, leg: Any) -> str:
        """Drive a leg, and note what it has worked. Return why it failed, if it did."""
        args, left = self._args, [leg.route.path_length]
        goal = FollowPath.Goal(
            path=leg.route.path,
            controller_id=args.controller,
            goal_checker_id=args.goal_checker,
            progress_checker_id=args.progress_checker,
        )
        self._tool.publish(Bool(data=leg.working))

        def hear(message: Any) -> None:
            feedback = getattr(message.feedback, "tracking_feedback", message.feedback)
            left.append(feedback.distance_to_goal)

        try:
            ended = self._act(self._follower, goal, hear)
        finally:
            self._tool.publish(Bool(data=False))
        has_arrived = ended.status == GoalStatus.STATUS_SUCCEEDED
        driven = left[0] - (0.0 if has_arrived else left[-1])
        if leg.working and (has_arrived or driven > args.tool_width / 2):
            line = substring(shapely.LineString(_points(leg.route.path)), 0, driven)
            self._progress.worked.append(shapely.get_coordinates(line.simplify(1e-3)))
            self._progress.save(args.progress)
            self._failures = 0
        return "" if has_arrived else _why(ended.result)

    def _attempt(self) -> tuple[str, Any]:
        """Plan what is left, and drive it. Return why that stopped short, if so, and the plan."""
        plan, progress = self._plan(), self._progress
        if plan.status == Status.BAD_INPUT:
            raise TetherPlannerError(plan.message)
        if plan.status != Status.OK:
            return f"{plan.status}: {plan.message}", plan
        print(f"{plan.worked_area:.1f} m^2 to work, in {plan.path_length:.0f} m", flush=True)
        for index, leg in enumerate(plan.legs):
            progress.frame, progress.lane_angle = leg.route.path.header.frame_id, plan.lane_angle
            if why := self._drive(leg):
                stroke = next((each for each in plan.legs[index:] if each.working), None)
                if stroke is not None and self._failures % _TRIES == _TRIES - 1:
                    progress.given_up.append(_points(stroke.route.path))
                return why, plan
        return "" if plan.complete else "there is more than one reply holds", plan

    def run(self) -> str:
        clients, progress = (self._planner, self._follower), self._progress
        if not until(self._node, lambda: all(each.server_is_ready() for each in clients)):
            raise TetherPlannerError(
                f"there is no planner under Nav2 in the namespace {self._node.get_namespace()}; "
                "start nav2.launch.py, or add --ros-args -r __ns:=/YOUR_NAMESPACE"
            )
        until(self._node, self._is_interrupted, _PAUSE)  # for the servers to find us too
        if progress.worked:
            print(f"resuming from {self._args.progress}, after {_length(progress.worked):.0f} m")
        while True:
            why, plan = self._attempt()
            if not why:
                break
            self._failures += 1
            if self._is_interrupted() or self._failures >= _MOST_FAILURES:
                why = "interrupted;" if self._is_interrupted() else f"{why}; free the robot, and"
                raise TetherPlannerError(f"{why} run the same command to go on from here")
            print(f"planning again: {why}", flush=True)
            until(self._node, self._is_interrupted, _PAUSE)
        self._args.progress.unlink(missing_ok=True)
        missed = [f"{each.area:.1f} m^2 {each.reason}" for each in plan.missed]
        missed += [f"{_length(progress.given_up):.1f} m that Nav2 could not drive"] * bool(
            progress.given_up
        )
        return f"the sweep is done; missed: {', '.join(missed) or 'nothing'}"


def main() -> int:
    """Sweep, and return 0 once that is done."""
    parser = argparse.ArgumentParser(
        description="Work all the floor that the cable reaches, under nav2.launch.py.",
        epilog="Ctrl-C stops the robot. In a namespace, add --ros-args -r __ns:=/NAME.",
    )
    add = parser.add_argument
    add("--tool-width", type=float, required=True, metavar="M")
    add("--overlap", type=float, default=0.1, metavar="M", help="of one lane on the next (0.1)")
    add("--clearance", type=float, default=0.1, metavar="M", help="beyond robot_radius (0.1)")
    add("--lane-angle", type=float, metavar="RAD", help="from the x axis; default: the best")
    add("--area", type=float, nargs="+", metavar="X Y", help="its corners; two make a rectangle")
    add("--return-home", action="store_true", help="end at the anchor, unwrapped")
    add("--progress", type=Path, default=Path("sweep_progress.json"), metavar="FILE")
    for plugin in ("--controller", "--goal-checker", "--progress-checker"):
        add(plugin, default="", metavar="ID", help="if Nav2 has several")
    args = parser.parse_args(remove_ros_args()[1:])
    return run("sweep", lambda node, is_interrupted: _Sweeper(node, is_interrupted, args).run())


if __name__ == "__main__":
    sys.exit(main())
