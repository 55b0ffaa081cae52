"""The real node in another process, and a client that talks to it over DDS."""

import fcntl
import itertools
import json
import os
import signal
import subprocess
import sys
import tempfile
import time

import numpy as np
import pytest

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
if os.environ.get("ROS_DISTRO") == "humble":
    os.environ["ROS_LOCALHOST_ONLY"] = "1"
rclpy = pytest.importorskip("rclpy")

from diagnostic_msgs.msg import DiagnosticArray  # noqa: E402
from geometry_msgs.msg import Point, PoseStamped  # noqa: E402
from nav_msgs.msg import OccupancyGrid, Path  # noqa: E402
from nav_msgs.srv import GetPlan  # noqa: E402
from rcl_interfaces.srv import GetParameters  # noqa: E402
from rclpy.action import ActionClient  # noqa: E402
from rclpy.executors import SingleThreadedExecutor  # noqa: E402
from rclpy.qos import DurabilityPolicy, QoSProfile  # noqa: E402
from std_srvs.srv import Trigger  # noqa: E402
from visualization_msgs.msg import Marker, MarkerArray  # noqa: E402

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_DOMAINS = itertools.count(os.getpid() * 7)


def claim_domain():
    """Return a domain id that no other test on this machine holds, and the lock that holds it."""
    for turn in itertools.islice(_DOMAINS, 50):
        domain = 20 + turn % 50
        name = f"{tempfile.gettempdir()}/tether_planner_{os.getuid()}_domain_{domain}"
        lock = os.open(name, os.O_CREAT | os.O_RDONLY)
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            os.close(lock)
        else:
            return domain, lock
    raise AssertionError("every test domain is in use")


def pose(x, y, frame="map", stamp=0.0):
    message = PoseStamped()
    message.header.frame_id = frame
    message.header.stamp.sec, message.header.stamp.nanosec = divmod(round(stamp * 1e9), 10**9)
    message.pose.position.x, message.pose.position.y = float(x), float(y)
    return message


def path(points, frame="map"):
    message = Path(poses=[pose(x, y, "") for x, y in points])
    message.header.frame_id = frame
    return message


def points_of(message):
    return np.array([(each.pose.position.x, each.pose.position.y) for each in message.poses])


def length(message):
    return float(np.hypot(*np.diff(points_of(message), axis=0).T).sum()) if message.poses else 0.0


def polygon_map(workspace, obstacles):
    markers = []
    for number, ring in enumerate([workspace, *obstacles]):
        marker = Marker(
            ns="obstacles" if number else "workspace", id=number, type=Marker.LINE_STRIP
        )
        marker.header.frame_id = "map"
        marker.points = [Point(x=float(x), y=float(y)) for x, y in ring]
        markers.append(marker)
    return MarkerArray(markers=markers)


def grid(cells, resolution, origin=(0.0, 0.0)):
    message = OccupancyGrid(data=np.asarray(cells, np.int8).ravel().tolist())
    message.header.frame_id, message.info.resolution = "map", resolution
    message.info.height, message.info.width = np.shape(cells)
    message.info.origin.position.x, message.info.origin.position.y = map(float, origin)
    return message


class Planner:
    """One node process, on a domain of its own, with a client node."""

    def __init__(self, log, parameters, remaps=(), module="main"):
        (self.domain, self._lock), self.log = claim_domain(), log
        self.env = os.environ | {"ROS_DOMAIN_ID": str(self.domain)}
        command = [sys.executable, "-m", f"tether_planner.ros.{module}", "--ros-args"]
        for rule in remaps:
            command += ["-r", rule]
        for name, value in parameters.items():
            command += ["-p", f"{name}:={json.dumps(value)}"]
        with log.open("w") as output:
            self.process = subprocess.Popen(command, env=self.env, stdout=output, stderr=output)
        self.context = rclpy.Context()
        rclpy.init(context=self.context, domain_id=self.domain)
        self.node = rclpy.create_node("client", context=self.context)
        self.executor = SingleThreadedExecutor(context=self.context)
        self.executor.add_node(self.node)
        self._publishers, self._clients, self._latest = {}, {}, {}
        self.status = 0  # that the node must end with
        self.report = {}
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self._on_report, 10)

    def _on_report(self, message):
        status = message.status[0]
        self.report = {each.key: each.value for each in status.values} | {"summary": status.message}

    def until(self, condition, timeout=60):
        """Spin until the condition gives something true, and return that."""
        deadline = time.monotonic() + timeout
        while not (result := condition()):
            assert self.process.poll() is None, self.log.read_text()
            assert time.monotonic() < deadline, f"{self.report}\n{self.log.read_text()}"
            self.executor.spin_once(timeout_sec=0.02)
        return result

    def says(self, key, text):
        """Wait until a value of the diagnostics holds the text."""
        self.until(lambda: text in self.report.get(key, ""))

    def publish(self, topic, message, latched=False):
        if topic not in self._publishers:
            made = self.node.create_publisher(type(message), topic, LATCHED if latched else 500)
            self._publishers[topic] = made
            self.until(made.get_subscription_count)
            # The node's side of the match can come later than ours, and a pose sent before is lost.
            # Writers are discovered in order, so an answer to a newer client proves that it has.
            client = self.node.create_client(GetParameters, "tether_planner/get_parameters")
            self.until(client.service_is_ready)
            self.result(client.call_async(GetParameters.Request()))
        self._publishers[topic].publish(message)

    def latest(self, topic, condition=lambda _: True, kind=Path):
        """Wait until the newest message of one of the node's topics meets the condition."""
        if topic not in self._latest:
            self._latest[topic] = None
            self.node.create_subscription(
                kind, f"tether_planner/{topic}", lambda m: self._latest.update({topic: m}), LATCHED
            )
        self.until(lambda: self._latest[topic] is not None and condition(self._latest[topic]))
        return self._latest[topic]

    def send(self, kind, name, request):
        if name not in self._clients:
            self._clients[name] = self.node.create_client(kind, f"tether_planner/{name}")
            self.until(self._clients[name].service_is_ready)
        return self._clients[name].call_async(request)

    def result(self, future):
        self.until(future.done)
        return future.result()

    def call(self, kind, name, request):
        return self.result(self.send(kind, name, request))

    def start(self, kind, name, goal, feedback=None):
        """Send an action's goal, and return its handle."""
        client = ActionClient(self.node, kind, name)
        self.until(client.server_is_ready)
        return self.result(client.send_goal_async(goal, feedback_callback=feedback))

    def trigger(self, name):
        return self.call(Trigger, name, Trigger.Request())

    def get_plan(self, x, y, **more):
        return self.call(GetPlan, "get_plan", GetPlan.Request(goal=pose(x, y), **more)).plan

    def drive(self, corners, topic="pose", wrap=lambda message: message):
        """Publish poses 10 cm apart along a polyline, and wait until the last is followed."""
        for a, b in itertools.pairwise(np.array(corners, float)):
            for x, y in np.linspace(a, b, int(np.hypot(*(b - a)) / 0.1) + 2):
                self.publish(topic, wrap(pose(x, y)))
                time.sleep(0.003)
        return self.latest("taut_tether", lambda m: np.allclose(points_of(m)[-1], corners[-1]))

    def close(self):
        if self.process.poll() is None:
            self.process.send_signal(signal.SIGINT)
            try:
                self.process.wait(30)
            finally:
                self.process.kill()
        self.executor.shutdown()
        self.node.destroy_node()
        self.context.shutdown()
        os.close(self._lock)
