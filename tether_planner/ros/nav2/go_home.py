"""The executable `go_home`: end whatever Nav2 is doing, unwind the cable and stop at the anchor."""

from __future__ import annotations

import argparse
import math
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from tether_planner.errors import TetherPlannerError

try:
    from action_msgs.msg import GoalStatus, GoalStatusArray
    from action_msgs.srv import CancelGoal
    from ament_index_python.packages import get_package_share_directory
    from nav2_msgs.action import NavigateToPose
    from rcl_interfaces.srv import GetParameters
    from rclpy.action import ActionClient
    from rclpy.node import Node
    from rclpy.qos import qos_profile_action_status_default
    from rclpy.task import Future
    from rclpy.utilities import remove_ros_args

    from tether_planner.ros.nav2.client import PATIENCE, answer, run, until
except ModuleNotFoundError as missing:
    sys.exit(f"go_home needs {missing.name}: install Nav2, and source ROS 2")

# Nav2's actions that move the robot. Each comes before those that it sends goals to.
_MOVERS = (
    "follow_gps_waypoints",
    "follow_waypoints",
    "dock_robot",
    "undock_robot",
    "follow_object",
    "navigate_through_poses",
    "navigate_to_pose",
    "assisted_teleop",
    "backup",
    "drive_on_heading",
    "spin",
)
_DISCOVERY = 2.0  # seconds in which the rest of Nav2 is usually found too
_TREE = "navigate_home.xml"


class _Mover:
    """An action of any type, whose goals may be anyone's."""

    def __init__(self, node: Node, name: str) -> None:
        self._node, self._name, self._ended = node, name, set[bytes]()
        self._known = set[bytes]()
        self._client = node.create_client(CancelGoal, f"{name}/_action/cancel_goal")
        node.create_subscription(
            GoalStatusArray, f"{name}/_action/status", self._hear, qos_profile_action_status_default
        )

    def _hear(self, message: GoalStatusArray) -> None:
        self._known = {bytes(each.goal_info.goal_id.uuid) for each in message.status_list}
        self._ended |= {
            bytes(each.goal_info.goal_id.uuid)
            for each in message.status_list
            if each.status >= GoalStatus.STATUS_SUCCEEDED
        }

    def is_found(self) -> bool:
        return bool(self._client.service_is_ready())

    def cancel(self) -> None:
        """End every goal. Until one has ended, Nav2 refuses a goal with another tree."""
        reply = answer(self._node, self._name, self._client.call_async(CancelGoal.Request()))
        goals = {bytes(each.goal_id.uuid) for each in reply.goals_canceling}
        # The reply leaves out a goal that its own client has just cancelled, which may still run.
        awaited = goals | self._known
        if not until(self._node, lambda: awaited <= self._ended):
            raise TetherPlannerError(f"the goal of {self._name} does not end; check Nav2's log")
        if goals:
            print(f"cancelled the goal of {self._name}")


def _goal(frame: str, default_tree: str) -> NavigateToPose.Goal:
    # nav2.launch.py puts the trees that it has fitted to this Nav2 side by side.
    if not (tree := Path(default_tree).with_name(_TREE)).is_file():
        tree = Path(get_package_share_directory("tether_planner"), "behavior_trees", _TREE)
    goal = NavigateToPose.Goal(behavior_tree=str(tree))
    goal.pose.header.frame_id = frame
    return goal


class _Trip:
    """Every failure is raised."""

    def __init__(self, node: Node, is_interrupted: Callable[[], object]) -> None:
        self._node, self._is_interrupted = node, is_interrupted
        self._movers = [_Mover(node, name) for name in _MOVERS]
        self._cancelled: list[_Mover] = []
        self._navigator = ActionClient(node, NavigateToPose, "navigate_to_pose")
        self._parameters = node.create_client(GetParameters, "bt_navigator/get_parameters")

    def _has_navigator(self) -> bool:
        return bool(self._navigator.server_is_ready() and self._parameters.service_is_ready())

    def _has_newcomer(self) -> bool:
        return any(each.is_found() for each in self._movers if each not in self._cancelled)

    def _wait(self, condition: Callable[[], object], seconds: float) -> bool:
        met = until(self._node, lambda: condition() or self._is_interrupted(), seconds)
        if self._is_interrupted():
            raise TetherPlannerError("interrupted before the robot was home")
        return met

    def _ask(self, future: Future) -> Any:
        return answer(self._node, "bt_navigator", future)

    def _attempt(self, goal: NavigateToPose.Goal) -> bool:
        """Return False to start over: a server that is found late may have a goal of its own."""
        self._cancelled = [each for each in self._movers if each.is_found()]
        for mover in self._cancelled:
            mover.cancel()
        handle = self._ask(self._navigator.send_goal_async(goal))
        if not handle.accepted:
            raise TetherPlannerError("bt_navigator refuses the goal; try again once Nav2 is active")
        print("going home", flush=True)
        ended = handle.get_result_async()
        try:
            self._wait(
                lambda: ended.done() or self._has_newcomer() or not self._has_navigator(), math.inf
            )
        except TetherPlannerError:
            self._ask(handle.cancel_goal_async())
            raise
        if self._has_newcomer():
            return False
        outcome = self._ask(ended)
        if outcome.status == GoalStatus.STATUS_SUCCEEDED:
            return True
        if outcome.status == GoalStatus.STATUS_CANCELED:
            raise TetherPlannerError("the way home was cancelled")
        if self._wait(self._has_newcomer, 3 * _DISCOVERY):  # its goal may have kept ours out
            return False
        why = outcome.result.error_msg or f"Nav2's error code is {outcome.result.error_code}"
        raise TetherPlannerError(f"the robot is not home: {why}; see /diagnostics and Nav2's log")

    def run(self) -> str:
        if not self._wait(self._has_navigator, PATIENCE):
            raise TetherPlannerError(
                f"there is no bt_navigator in the namespace {self._node.get_namespace()}; "
                "start nav2.launch.py, or add --ros-args -r __ns:=/YOUR_NAMESPACE"
            )
        self._wait(lambda: False, _DISCOVERY)
        request = GetParameters.Request(names=["global_frame", "default_nav_to_pose_bt_xml"])
        frame, tree = self._ask(self._parameters.call_async(request)).values
        while not self._attempt(_goal(frame.string_value, tree.string_value)):
            print("found more of Nav2, so starting over")
        return "the robot is home"


def main() -> int:
    """Drive home, and return 0 once the robot is there."""
    argparse.ArgumentParser(
        description="End whatever Nav2 is doing, unwind the cable and stop at the anchor.",
        epilog="Ctrl-C stops the robot. In a namespace, add --ros-args -r __ns:=/NAME.",
    ).parse_args(remove_ros_args()[1:])
    return run("go_home", lambda node, is_interrupted: _Trip(node, is_interrupted).run())


if __name__ == "__main__":
    sys.exit(main())
