"""`~/follow_path`: Nav2's controller, given a path in pieces and held to the path's class."""

from __future__ import annotations

import functools
import time
from dataclasses import dataclass, field
from typing import Any

from action_msgs.msg import GoalStatus
from nav2_msgs.action import FollowPath
from nav_msgs.msg import Path
from rclpy.action import ActionClient
from rclpy.action.client import ClientGoalHandle
from rclpy.action.server import ServerGoalHandle
from rclpy.clock import Clock, ClockType
from rclpy.task import Future

from tether_planner.errors import Status, TetherPlannerError
from tether_planner.ros.actions import serve_action
from tether_planner.ros.nav2.planners import report
from tether_planner.ros.node import PlannerNode
from tether_planner.ros.workers import taken
from tether_planner.session.planar.routing.drive import Drive

_PERIOD = 0.25  # between checks of the robot's class, and between messages of feedback
_PATIENCE = 5.0  # seconds for the controller to take a piece
_LOST = 1.0  # seconds for which the tether may be unknown on the way
# A tree that is halted before it has heard of its new goal cancels the one before.
_GRACE = 0.5
_ACTION = "follow_path/_action"


@dataclass(eq=False)
class _Job:
    """One goal of ours."""

    handle: ServerGoalHandle
    ended: Future
    drive: Drive
    known: float = field(default_factory=time.monotonic)  # when the tether last was

    def end(self, result: Any, *, success: bool = False) -> None:
        if not self.ended.done():
            self.ended.set_result((result, success))


@dataclass(eq=False)
class _Piece:
    """One goal of the controller's."""

    first: int  # its first pose, in the whole path
    sent: float = field(default_factory=time.monotonic)
    handle: ClientGoalHandle | None = None
    is_withdrawn: bool = False


def _refusal(code: str, message: str) -> Any:
    return report(FollowPath.Result(), code, message)


def for_whole_path(feedback: Any, first: int, left: float) -> Any:
    """Make the controller's feedback on a piece, which starts at pose `first`, tell of the path."""
    if hasattr(feedback, "tracking_feedback"):  # from Lyrical on
        tracking = feedback.tracking_feedback
        tracking.distance_to_goal = tracking.remaining_path_length = left
        tracking.current_path_index += first
    else:
        feedback.distance_to_goal = left
    return feedback


class Follower:
    """A new goal replaces the one before, as in Nav2. All of it runs on one thread."""

    def __init__(self, planner: PlannerNode) -> None:
        # The controller's feedback comes at 20 Hz, so it is kept from the executor and looked up.
        node = planner.aside("follower", f"{_ACTION}/feedback:=~/unused_feedback")
        self._quiet = planner.helper("feedback")
        self._feedback = self._quiet.create_subscription(
            FollowPath.Impl.FeedbackMessage, f"{_ACTION}/feedback", lambda _: None, 1
        )
        # An action's client would take a server whose feedback it does not hear to be missing.
        self._goals = self._quiet.create_client(
            FollowPath.Impl.SendGoalService, f"{_ACTION}/send_goal"
        )
        self._planner, self._node = planner, node
        self._job: _Job | None = None
        self._replaced: list[tuple[_Job, float]] = []
        self._piece: _Piece | None = None
        self._controller = ActionClient(node, FollowPath, "follow_path")
        name, alarm = planner.private("~/follow_path"), node.create_guard_condition(self._tick)
        self._server = serve_action(node, FollowPath, name, self._run, alarm.trigger)
        node.create_timer(_PERIOD, self._tick, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def close(self) -> None:
        """Cancel the controller's goal, which nothing else would once the node has ended."""
        self._stop(_refusal("UNKNOWN", "the planner has ended"))

    def _failure(self, fault: Exception) -> Any:
        error = self._planner.health.error(fault)
        self._planner.health.last = error.status, error.message
        self._planner.health.warn(f"the path is not followed: {error.message}")
        # None of these codes sets off a recovery, which would move the robot.
        code = "TF_ERROR" if error.status is Status.BAD_FRAME else "INVALID_PATH"
        return _refusal(code, f"{error.status}: {error.message}")

    async def _run(self, handle: ServerGoalHandle) -> tuple[Any, bool]:
        session = self._planner.session
        try:
            if not self._goals.service_is_ready():
                raise TetherPlannerError("nothing serves follow_path; start controller_server")
            if not handle.request.path.poses:
                raise TetherPlannerError("the path has no poses")
            points = self._planner.reader.tether(handle.request.path)
            drive = Drive(session.robot, session.pilot, points)
        except Exception as fault:
            refusal = self._failure(fault)
            self._stop(refusal)
            return refusal, False
        if self._job is not None:
            self._replaced.append((self._job, time.monotonic()))
        job = self._job = _Job(handle, Future(executor=self._node.executor), drive)
        self._send(job)
        result, success = await job.ended
        return result, success

    def _stop(self, result: Any, *, success: bool = False) -> None:
        """End the goal in force, and the controller's."""
        job, piece, self._job, self._piece = self._job, self._piece, None, None
        if piece is not None:
            piece.is_withdrawn = True
            if piece.handle is not None:
                piece.handle.cancel_goal_async()
        if job is not None:
            job.end(result, success=success)

    def _send(self, job: _Job) -> None:
        request = job.handle.request
        goal = FollowPath.Goal(
            **{name: getattr(request, name) for name in request.get_fields_and_field_types()}
        )
        goal.path = Path(header=request.path.header, poses=request.path.poses[job.drive.piece])
        piece = self._piece = _Piece(job.drive.piece.start)
        sent = self._controller.send_goal_async(goal)
        sent.add_done_callback(functools.partial(self._on_taken, piece))

    def _on_taken(self, piece: _Piece, future: Future) -> None:
        handle = future.result()
        if not handle.accepted:
            if piece is self._piece:
                self._stop(_refusal("INVALID_CONTROLLER", "controller_server is not active"))
        elif piece.is_withdrawn:
            handle.cancel_goal_async()
        else:
            piece.handle = handle
            handle.get_result_async().add_done_callback(functools.partial(self._on_end, piece))

    def _pass_feedback_on(self, job: _Job, piece: _Piece, handle: ClientGoalHandle) -> None:
        message = taken(self._feedback)
        if message is not None and bytes(message.goal_id.uuid) == bytes(handle.goal_id.uuid):
            told = for_whole_path(message.feedback, piece.first, job.drive.left)
            job.handle.publish_feedback(told)

    def _on_end(self, piece: _Piece, future: Future) -> None:
        if piece is not self._piece or (job := self._job) is None:
            return
        self._piece, ended = None, future.result()
        try:
            if ended.status != GoalStatus.STATUS_SUCCEEDED:
                guard = self._planner.health.guarding()
                if guard is not None and guard.for_cable:
                    raise TetherPlannerError(f"the guard {guard.why}", Status.TETHER_TOO_SHORT)
                self._stop(ended.result)
            elif job.drive.arrive():
                self._stop(ended.result, success=True)
            else:
                self._send(job)
        except Exception as fault:
            self._stop(self._failure(fault))

    def _tick(self) -> None:
        now, job, piece = time.monotonic(), self._job, self._piece
        jobs = [each for each, _ in self._replaced] + ([job] if job else [])
        if any(each.handle.is_cancel_requested for each in jobs):
            for each in jobs:
                each.end(FollowPath.Result())
            self._stop(FollowPath.Result())
        for old, since in self._replaced:
            if now - since > _GRACE:
                old.end(_refusal("NONE", "a newer path has replaced this one"))
        self._replaced = [each for each in self._replaced if not each[0].ended.done()]
        if job is None or job is not self._job or piece is None:
            return
        try:
            if piece.handle is None:
                if now - piece.sent > _PATIENCE:
                    raise TetherPlannerError("controller_server does not answer")
                return
            self._pass_feedback_on(job, piece, piece.handle)
            if self._is_known(job, now) and job.drive.update():
                self._send(job)
        except Exception as fault:
            self._stop(self._failure(fault))

    def _is_known(self, job: _Job, now: float) -> bool:
        """Tell whether the tether is known. One bad pose is waited out, and more are raised."""
        try:
            self._planner.session.robot.belief()
        except TetherPlannerError:
            if now - job.known > _LOST:
                raise
            return False
        job.known = now
        return True
