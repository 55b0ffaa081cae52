"""The real Nav2 under `ros2 launch`, driving a simulated robot with inertia and a laser."""

import contextlib
import math
import os
import re
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import rclpy
import yaml
from ament_index_python.packages import get_package_share_directory
from geometry_msgs.msg import TransformStamped, Twist
from nav2_msgs.action import NavigateToPose
from nav_msgs.msg import Odometry
from nav_msgs.msg import Path as PathMessage
from oracle import Oracle
from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor
from ros_harness import LATCHED, claim_domain, points_of, pose
from rover import Rover
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Float64
from tf2_msgs.msg import TFMessage

from tether_planner import load_map

BRINGUP = Path(get_package_share_directory("nav2_bringup"))
SUCCEEDED, CANCELED, ABORTED = 4, 5, 6
PURE_PURSUIT = "nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController"
SIGHT = 10.0
_RANGES = np.arange(0.05, SIGHT, 0.02)


def facing(x, y, yaw=0.0):
    message = pose(x, y)
    message.pose.orientation.z, message.pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
    return message


class Stack:
    """The robot lives in real time while `until` runs. AMCL localises it from its laser."""

    BEAMS = 240

    def __init__(self, ros2, folder, map_file, start, namespace=""):
        self._ros2, self.map_file, self.namespace = ros2, map_file, namespace
        self.params_file = folder / "nav2.yaml"
        self.folder, self.processes, self.grid = folder, [], load_map(map_file)
        self.free = (self.grid.data >= 0) & (self.grid.data < 50)
        self.oracle = Oracle.from_cells(self.free, self.grid.resolution, self.grid.origin)
        self.rover = Rover(*start, braking=1.0, speeding=1.0, latency=0.05, watchdog=0.5)
        self.domain, self._lock = claim_domain()
        self.context = rclpy.Context()
        rclpy.init(context=self.context, domain_id=self.domain)
        self.node = node = rclpy.create_node("robot", namespace=namespace, context=self.context)
        self.executor = SingleThreadedExecutor(context=self.context)
        self.executor.add_node(node)
        self._tf = node.create_publisher(TFMessage, "tf", 10)
        self._odom = node.create_publisher(Odometry, "odom", 10)
        self._scan = node.create_publisher(LaserScan, "scan", 10)
        links = [self._link("base_footprint", name) for name in ("base_link", "base_scan")]
        node.create_publisher(TFMessage, "tf_static", LATCHED).publish(TFMessage(transforms=links))
        node.create_subscription(Twist, "cmd_vel", self._obey, 10)
        self.slacks, self.predicted, self._clients = [], [], {}
        self._listen(Float64, "slack", lambda message: self.slacks.append(message.data))
        self._listen(PathMessage, "predicted_tether", lambda m: self.predicted.append(points_of(m)))
        self._began, self._ticks = time.monotonic(), 0
        node.create_timer(0.04, self.tick)

    def _listen(self, kind, topic, callback):
        self.node.create_subscription(kind, f"tether_planner/{topic}", callback, LATCHED)

    def _link(self, parent, child, x=0.0, y=0.0, yaw=0.0):
        link = TransformStamped(child_frame_id=child)
        link.header.frame_id, link.header.stamp = parent, self.node.get_clock().now().to_msg()
        link.transform.translation.x, link.transform.translation.y = x, y
        link.transform.rotation = facing(0, 0, yaw).pose.orientation
        return link

    def _catch_up(self):
        while self.rover.time < time.monotonic() - self._began:
            self.rover.step(0.005)

    def _obey(self, twist):
        self._catch_up()
        self.rover.command(complex(twist.linear.x), twist.angular.z)

    def odometry(self):
        """Return where the wheels say that the robot is, as x, y and yaw."""
        return *self.rover.xy, self.rover.yaw

    def ranges(self, angles):
        """Return what the laser measures in some directions."""
        spots = self.rover.place + np.exp(1j * angles)[:, None] * _RANGES
        cells = (spots - complex(*self.grid.origin[:2])) / self.grid.resolution
        rows, columns = self.free.shape
        hits = ~self.free[
            cells.imag.astype(int).clip(0, rows - 1), cells.real.astype(int).clip(0, columns - 1)
        ]
        return np.where(hits.any(axis=1), _RANGES[hits.argmax(axis=1)], np.inf)

    def tick(self):
        self._catch_up()
        rover, self._ticks, counted = self.rover, self._ticks + 1, self.odometry()
        link = self._link("odom", "base_footprint", *counted)
        self._tf.publish(TFMessage(transforms=[link]))
        odom = Odometry(header=link.header, child_frame_id="base_footprint")
        odom.pose.pose = facing(*counted).pose
        odom.twist.twist.linear.x, odom.twist.twist.angular.z = rover.velocity.real, rover.turn
        self._odom.publish(odom)
        if self._ticks % 4 == 0:
            beams, step = np.linspace(-math.pi, math.pi, self.BEAMS, endpoint=False, retstep=True)
            scan = LaserScan(angle_min=beams[0], angle_max=beams[-1], angle_increment=step)
            scan.ranges = self.ranges(rover.yaw + beams).tolist()
            scan.range_min, scan.range_max = 0.05, SIGHT
            scan.header.frame_id, scan.header.stamp = "base_scan", link.header.stamp
            self._scan.publish(scan)

    def configure(self, controller, **ours):
        """Write Nav2's stock parameters with a first pose, a controller's defaults, and ours."""
        text = (BRINGUP / "params/nav2_params.yaml").read_text()
        if self.namespace:
            text = re.sub(r'(topic: "?)/', rf"\1/{self.namespace}/", text)
        values, (x, y) = yaml.safe_load(text), self.rover.xy
        first = {"x": x, "y": y, "z": 0.0, "yaw": 0.0}
        values["amcl"]["ros__parameters"] |= {"set_initial_pose": True, "initial_pose": first}
        if controller == "rpp":
            values["controller_server"]["ros__parameters"]["FollowPath"] = {"plugin": PURE_PURSUIT}
        values["tether_planner"] = {"ros__parameters": {"anchor": [x, y], **ours}}
        self.params_file.write_text(yaml.safe_dump(values))

    def tree(self, name):
        share = self._ros2[-1].parent / "tether_planner/share/tether_planner"
        return str(share / f"behavior_trees/navigate_{name}.xml")

    def bring_up(self):
        inside = [f"namespace:={self.namespace}"] if self.namespace else []
        files = f"params_file:={self.params_file}", f"map:={self.map_file}"
        self.launch("tether_planner", "nav2.launch.py", *files, *inside)
        return self.until_active()

    def launch(self, *arguments):
        env = os.environ | {"ROS_DOMAIN_ID": str(self.domain), "PYTHONUNBUFFERED": "1"}
        with (self.folder / "launch.log").open("a") as out:
            command = [*self._ros2, "launch", *map(str, arguments)]
            self.processes.append(
                subprocess.Popen(command, env=env, stdout=out, stderr=out, start_new_session=True)
            )

    def shell(self, command, timeout=180):
        """Run a command line in the workspace, and return what it prints."""
        env = os.environ | {"ROS_DOMAIN_ID": str(self.domain)}
        with (output := self.folder / "shell.log").open("w") as out:
            line = ["bash", "-c", f'source "$0" && {command}', self._ros2[-1]]
            process = subprocess.Popen(
                line, env=env, stdout=out, stderr=out, start_new_session=True
            )
        self.processes.append(process)
        self.until(lambda: process.poll() is not None, timeout)
        return output.read_text()

    @property
    def log(self):
        return (self.folder / "launch.log").read_text()

    def until(self, condition, timeout=60, every=0.0):
        deadline, due = time.monotonic() + timeout, 0.0
        while time.monotonic() < due or not (result := condition()):
            due = max(due, time.monotonic() + every) if time.monotonic() >= due else due
            assert time.monotonic() < deadline, self.log[-4000:]
            self.executor.spin_once(timeout_sec=0.05)
        return result

    def wait(self, seconds):
        end = time.monotonic() + seconds
        self.until(lambda: time.monotonic() > end, seconds + 60)

    @property
    def is_active(self):
        return re.search("lifecycle_manager_navigation.*Managed nodes are active", self.log)

    def until_active(self):
        self.until(lambda: (self.is_active and self.slacks) or "has died" in self.log, 900, 0.5)
        assert "has died" not in self.log, self.log[-4000:]
        return self

    def send(self, kind, name, goal):
        if name not in self._clients:
            self._clients[name] = ActionClient(self.node, kind, name)
            self.until(self._clients[name].server_is_ready)
            self.wait(1)  # for the server to discover the client too
        sent = self._clients[name].send_goal_async(goal)
        self.until(sent.done)
        return sent.result()

    def finish(self, handle, timeout=150):
        """Return how a goal ended, once the robot stands. One that takes too long is cancelled."""
        ended, deadline = handle.get_result_async(), time.monotonic() + timeout
        self.until(lambda: ended.done() or time.monotonic() > deadline, timeout + 60)
        if not ended.done():
            handle.cancel_goal_async()
        self.until(lambda: ended.done() and self.rover.velocity == self.rover.turn == 0)
        return ended.result()

    def act(self, kind, name, **fields):
        return self.finish(self.send(kind, name, kind.Goal(**fields)))

    def navigate(self, goal, tree=""):
        return self.act(NavigateToPose, "navigate_to_pose", pose=facing(*goal), behavior_tree=tree)

    def close(self):
        for process in self.processes:
            with contextlib.suppress(ProcessLookupError, subprocess.TimeoutExpired):
                os.killpg(process.pid, signal.SIGINT)
                process.wait(20)
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
        self.executor.shutdown()
        self.context.shutdown()
        os.close(self._lock)
