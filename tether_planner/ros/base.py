"""What both nodes do: topics in, a session, topics and standard services out."""

from __future__ import annotations

import contextlib
import functools
import threading
import time
from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from nav_msgs.srv import GetPlan
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.expand_topic_name import expand_topic_name
from rclpy.node import Node

from tether_planner.errors import TetherPlannerError
from tether_planner.io.messages import Reader
from tether_planner.planning.routes import failed
from tether_planner.ros.frames import HAS_TF, Transforms
from tether_planner.ros.health import Health
from tether_planner.ros.listeners import Inputs
from tether_planner.ros.outputs import Outputs
from tether_planner.ros.parameters import declare_settings, follow_settings
from tether_planner.ros.workers import Pool, Spinner, Worker
from tether_planner.session.base import BaseSession, Outcome, Reading
from tether_planner.session.inputs import TYPES
from tether_planner.session.settings import PoseSource, SharedSettings

_AFTER_THE_REPLY = 0.02
"""Seconds for which the rest of a plan's output leaves Python's lock to its reply."""
_POSE_PERIOD = 0.05
"""Seconds between outputs of the state: the guard looks no more often."""
_TF_PERIOD = 0.09
"""Seconds between looks at TF. Each pose costs a millisecond, in all that it sets off."""


class BaseNode(Node):
    """Callbacks only hand work over, so one executor thread keeps up with the poses."""

    def __init__(self, kind: type[SharedSettings], session: Callable[[Any], BaseSession]) -> None:
        super().__init__("tether_planner")
        settings = declare_settings(self, kind)
        if (polls := settings.pose_source == PoseSource.TF) and not HAS_TF:
            raise TetherPlannerError("pose_source is tf, but tf2_ros is not installed")
        self.session = session(settings)
        self.outputs, self.health = Outputs(self, self.session), Health(self, self.session)
        self.pool, self.requests = Pool(), ReentrantCallbackGroup()
        self._spinners = [Spinner(self, self.health.error)]
        self._transforms: Transforms | None = None
        if HAS_TF:
            self._transforms = Transforms(
                self.helper("tf"), settings.global_frame, self.get_clock()
            )
        lookup = self._transforms.motion if self._transforms else None
        self.reader = Reader(
            settings.global_frame, lookup, "install tf2_ros, or send it in that frame", kind.SIZE
        )
        self.on_pose: Callable[[], object] = bool
        """Called after each pose or measured tether."""
        self._map_changed = threading.Event()
        self._goal: PoseStamped | None = None
        self._newest: dict[str, Any] = {}
        self._workers: dict[str, Worker] = {}
        self.repeat("diagnostics", self.health.publish, 0.5, _AFTER_THE_REPLY)
        self.repeat("routes", self.outputs.ranks, None, _AFTER_THE_REPLY)
        self.repeat("planning", self._plan_goal, 0.5)
        self.repeat("tracking", self._build_map, 0.5)
        self.repeat("tether output", self._show_state, _TF_PERIOD if polls else _POSE_PERIOD)
        self.repeat("state_file", self.save, 0.25)
        follow_settings(self, lambda: self.session.settings, self._configure, self.health.notices)
        self.inputs = Inputs(self, self.session, self._on_input, self.health.notices)
        self.inputs.expect("goal_pose", TYPES["goal_pose"])
        self.create_subscription(PoseStamped, "goal_pose", self._on_goal, 1)
        self.serve(GetPlan, "~/get_plan", self._get_plan)

    def start(self) -> None:
        """Begin to take input."""
        for spinner in self._spinners:
            spinner.start()
        if self._transforms is not None:
            poll = functools.partial(self._poll_tf, self._transforms)
            self._workers["tf"] = Worker("tf", poll, _TF_PERIOD)

    def stop(self) -> None:
        """End the threads, and save the last state."""
        self.pool.stop()
        for spinner in self._spinners:
            spinner.stop()
        for worker in self._workers.values():
            worker.stop()
        self._guarded("state_file", self.session.save)

    def repeat(
        self, name: str, job: Callable[[], object], period: float | None, delay: float = 0.0
    ) -> Worker:
        """Run a job on a thread of its own until the node stops. Its faults are reported."""
        guarded = functools.partial(self._guarded, name, job)
        worker = self._workers[name] = Worker(name, guarded, period, delay=delay)
        return worker

    def serve(self, kind: type, name: str, answer: Callable[[Any, Any], Any]) -> None:
        """Offer a service whose answer is worked out on another thread."""

        async def callback(request: Any, response: Any) -> Any:
            return await self.pool.run(self, answer, request, response)

        self.create_service(kind, name, callback, callback_group=self.requests)

    def helper(self, job: str, *remaps: str) -> Node:
        """Return a new node for one job, which nothing spins."""
        name, space = f"{self.get_name()}_{job}", self.get_namespace()
        rules = ["--ros-args", *(word for rule in remaps for word in ("-r", rule))]
        return Node(
            name,
            namespace=space,
            cli_args=rules,
            start_parameter_services=False,
            enable_rosout=False,
        )

    def aside(self, job: str, *remaps: str) -> Node:
        """Return a new node for one job, which has a thread of its own from `start` on."""
        self._spinners.append(Spinner(node := self.helper(job, *remaps), self.health.error))
        return node

    def private(self, name: str) -> str:
        """Return a name in full, with a leading `~` standing for this node."""
        return str(expand_topic_name(name, self.get_name(), self.get_namespace()))

    def _guarded(self, source: str, job: Callable[[], object]) -> None:
        with self.health.guard(source):
            job()

    def _configure(self, settings: SharedSettings) -> None:
        self.session.configure(settings)
        self._change_map()

    # Topics

    def _on_input(self, topic: str, message: Any) -> None:
        with self.health.guard(topic):
            self.session.feed(self.reader, topic, message, self.health.now())
            if topic in self.session.MAPS:
                self._change_map()
            elif topic != "payout":
                self.health.heard()
                self.on_pose()

    def _poll_tf(self, transforms: Transforms) -> None:
        settings = self.session.settings
        with self.health.guard("tf"):
            if settings.pose_source != PoseSource.TF:
                transforms.catch_up()
            elif (pose := transforms.pose(settings.robot_frame)) != self._newest.get("tf"):
                self._newest["tf"] = pose
                self._on_input("pose", pose)

    def _on_goal(self, message: PoseStamped) -> None:
        self._goal = message
        self._workers["planning"].poke()

    # Workers

    def _build_map(self) -> None:
        if self._map_changed.is_set():
            self._map_changed.clear()
            with self.health.guard("map building"):
                self.session.build_map(self.health.now())
            if (verdict := self.session.verdict) != self._newest.get("map"):
                self._newest["map"] = verdict
                if verdict:
                    self.get_logger().info(verdict)
            self._workers["planning"].poke()
        self.session.wait(self.health.now())

    def _change_map(self) -> None:
        self._map_changed.set()
        self._workers["tracking"].poke()

    def _plan_goal(self) -> None:
        goal = self._goal
        if goal is not None and goal is not self._newest.get("goal_pose"):
            self._newest["goal_pose"] = goal
            self.plan(goal)
        elif (outcome := self.session.pilot.review()) is not None:
            self.get_logger().info("the route is no longer feasible, so it was planned again")
            self.announce(outcome)

    def reading(self) -> Reading | None:
        """Return what is known of the cable now, if anything."""
        with contextlib.suppress(TetherPlannerError):  # the diagnostics say why
            return self.session.reading()
        return None

    def _show_state(self) -> None:
        if (reading := self.reading()) is not None:
            self.outputs.state(reading)

    def save(self) -> None:
        """Write the state file, if the state has changed."""
        if kept := self.session.save():
            self.get_logger().warning(f"the state file that was not used is kept as {kept}")

    # Plans

    def announce(self, outcome: Outcome) -> Path:
        """Publish a plan of the pilot's, and return its best path."""
        began, plan = time.perf_counter(), outcome.plan
        path = self.outputs.best(outcome)
        self.health.timings["message_seconds"] = time.perf_counter() - began
        self.health.last = plan.status, plan.message
        doubt = self.session.doubt  # which the diagnostics log
        if message := plan.message.replace(doubt, "").replace("; ; ", "; ").strip("; "):
            self.health.warn(f"{plan.status}: {message}")
        self._workers["routes"].poke()
        self._workers["diagnostics"].poke()
        return path

    def _published(
        self, job: Callable[..., Outcome], start: PoseStamped | None, cancel: Callable[[], bool]
    ) -> tuple[Outcome, Path]:
        """Run a job of the pilot's that takes `start` and `cancel`, and publish what comes."""
        began = time.perf_counter()
        try:
            first = None if start is None else self.reader.pose(start, "the start")[0]
            outcome = job(start=first, cancel=lambda: self.pool.closing.is_set() or cancel())
            self.health.timings["plan_seconds"] = time.perf_counter() - began
            return outcome, self.announce(outcome)
        except Exception as fault:
            outcome = self.session.pilot.conclude(Outcome(failed(self.health.error(fault))))
            return outcome, self.announce(outcome)

    def plan(
        self,
        goal: PoseStamped,
        start: PoseStamped | None = None,
        tolerance: float = 0.0,
        *,
        cancel: Callable[[], bool] = bool,
    ) -> tuple[Outcome, Path]:
        """Plan to a pose, and publish. Also return the best path."""

        def job(**options: Any) -> Outcome:
            point, yaw = self.reader.pose(goal, "the goal")
            return self.session.pilot.plan(point, yaw, tolerance=tolerance, **options)

        return self._published(job, start, cancel)

    def plan_home(
        self,
        facing: PoseStamped | None = None,
        start: PoseStamped | None = None,
        *,
        cancel: Callable[[], bool] = bool,
    ) -> tuple[Outcome, Path]:
        """Plan to the anchor, to end at a pose's yaw, and publish. Also return the path."""

        def job(**options: Any) -> Outcome:
            yaw = None if facing is None else self.reader.pose(facing, "the goal")[1]
            return self.session.pilot.plan(None, yaw, **options)

        return self._published(job, start, cancel)

    def _get_plan(self, request: GetPlan.Request, response: GetPlan.Response) -> GetPlan.Response:
        start = request.start if request.start.header.frame_id else None
        response.plan = self.plan(request.goal, start, request.tolerance)[1]
        return response
