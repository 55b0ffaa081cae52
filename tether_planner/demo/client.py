"""`tether-planner demo`: start the real node, ask it for routes over DDS, and show them."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import rclpy
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import OccupancyGrid
from nav_msgs.msg import Path as PathMessage
from nav_msgs.srv import GetPlan
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.signals import SignalHandlerOptions

from tether_planner.cover.tether import lift_tether
from tether_planner.demo.scene import ANCHOR, FRAME, workshop
from tether_planner.geometry.world import World
from tether_planner.io.report import route_table
from tether_planner.planning.routes import route_along
from tether_planner.ros.outputs import grid_message

TETHER = (ANCHOR, (3.0, 5.4), (4.8, 4.8), (4.6, 2.0))
GOAL = (10.5, 6.0)
LENGTH, RADIUS, ROUTES = 18.0, 0.2, 5
CLEARANCE, MARGIN = 0.3, 0.3  # as in config/robot.yaml, which a plain pip install does not locate

_LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_START_SECONDS, _REPLY_SECONDS = 900, 120


class DemoError(Exception):
    """The node did not do its part."""


def _pose(point: tuple[float, float]) -> PoseStamped:
    message = PoseStamped()
    message.header.frame_id = FRAME
    message.pose.position.x, message.pose.position.y = point
    return message


def _stop(process: subprocess.Popen[bytes]) -> None:
    process.send_signal(signal.SIGINT)
    try:
        process.wait(10)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()


@contextmanager
def _isolated() -> Iterator[None]:
    """Keep this process and its children away from any real robot's network."""
    before = dict(os.environ)
    domains = [str(n) for n in range(215, 233) if str(n) != before.get("ROS_DOMAIN_ID")]
    os.environ["ROS_DOMAIN_ID"] = domains[os.getpid() % len(domains)]
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    if os.environ.get("ROS_DISTRO") == "humble":  # which has another name for it
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    for name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER"):
        os.environ.pop(name, None)
    try:
        yield
    finally:
        os.environ.clear()
        os.environ.update(before)


class _Client:
    """The planner's process, and a node that talks to it. Both end with `stack`."""

    def __init__(self, stack: ExitStack) -> None:
        namespace = f"/demo_{os.getpid()}"
        command = [sys.executable, "-m", "tether_planner.ros.main", "--ros-args"]
        command += ["-r", f"__ns:={namespace}", "-p", f"max_tether_length:={LENGTH}"]
        command += ["-p", f"robot_radius:={RADIUS}", "-p", f"max_routes:={ROUTES}"]
        command += ["-p", f"clearance:={CLEARANCE}", "-p", f"tether_margin:={MARGIN}"]
        # By default SIGTERM would skip the clean-up, and leave the node running.
        before = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
        stack.callback(signal.signal, signal.SIGTERM, before)
        self._process = subprocess.Popen(command)
        stack.callback(_stop, self._process)
        context = rclpy.Context()
        rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
        stack.callback(context.try_shutdown)
        self.node = rclpy.create_node("demo", namespace=namespace, context=context)
        stack.callback(self.node.destroy_node)
        self._executor = SingleThreadedExecutor(context=context)
        self._executor.add_node(self.node)
        stack.callback(self._executor.shutdown)

    def wait(self, done: Callable[[], bool], what: str, seconds: float = _REPLY_SECONDS) -> None:
        deadline = time.monotonic() + seconds
        while not done():
            if self._process.poll() is not None:
                raise DemoError(f"the node ended with status {self._process.returncode}")
            if time.monotonic() > deadline:
                raise DemoError(f"no {what} after {seconds} s; is loopback traffic blocked?")
            self._executor.spin_once(timeout_sec=0.05)

    def receive(self, topic: str, seconds: float = _REPLY_SECONDS) -> PathMessage:
        """Wait for a path that is not empty."""
        paths: list[PathMessage] = []
        self.node.create_subscription(
            PathMessage, f"tether_planner/{topic}", paths.append, _LATCHED
        )
        self.wait(lambda: bool(paths and paths[-1].poses), f"message on {topic}", seconds)
        return paths[-1]

    def plan(self, kind: Any, name: str) -> Any:
        """Call a service with the goal."""
        client = self.node.create_client(kind, f"tether_planner/{name}")
        self.wait(client.service_is_ready, f"service {name}")
        print(f"Calling ~/{name} for the goal {GOAL}, on a tether of {LENGTH:g} m.", flush=True)
        future = client.call_async(kind.Request(goal=_pose(GOAL)))
        self.wait(future.done, f"reply from {name}")
        return future.result()


def _ask(client: _Client) -> list[PathMessage]:
    cable = PathMessage(header=_pose(ANCHOR).header, poses=[_pose(point) for point in TETHER])
    room = grid_message(workshop(), cable.header)
    client.node.create_publisher(OccupancyGrid, "map", _LATCHED).publish(room)
    client.node.create_publisher(PathMessage, "tether", _LATCHED).publish(cable)
    client.receive("taut_tether", _START_SECONDS)  # now the node has both
    try:
        from tether_planner_msgs.srv import PlanRoutes
    except ImportError:
        if not client.plan(GetPlan, "get_plan").plan.poses:
            raise DemoError("the plan is empty; the node's log above says why") from None
        return [client.receive(f"routes/r{rank + 1}/path") for rank in range(ROUTES)]
    reply = client.plan(PlanRoutes, "plan_routes")
    if not reply.routes:
        raise DemoError(f"{reply.status}: {reply.message}")
    return [route.path for route in reply.routes]


def _show(paths: list[PathMessage], plot: Path) -> None:
    from tether_planner.viz.plots import plot_routes

    # Driving the node's paths on our own copy of the map gives the routes that a plot takes.
    world = World.from_grid(workshop(), robot_radius=RADIUS)
    tether, routes = lift_tether(world, TETHER), []
    for path in paths:
        points = np.array([(pose.pose.position.x, pose.pose.position.y) for pose in path.poses])
        routes.append(route_along(tether, world.frame.to_local(points)))
    print(f"\n{route_table(routes, apart=True)}")
    plot_routes(tether, routes, plot)
    print(f"\nThe picture is in {plot}")


def run(plot: Path) -> int:
    """Run the demo, leave its picture in `plot`, and return the exit status."""
    print("Starting the node. Its first start compiles, which takes a few minutes.", flush=True)
    try:
        with _isolated(), ExitStack() as stack:
            paths = _ask(_Client(stack))
    except DemoError as error:
        print(f"The demo failed: {error}", file=sys.stderr)
        return 1
    _show(paths, plot)
    return 0
