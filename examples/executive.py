"""A mission executive: ask for routes, choose one, drive it, and go home with nothing wrapped.

It needs tether_planner_msgs, and a robot such as the simulated one:

    ros2 launch tether_planner planner.launch.py demo:=true
    python3 examples/executive.py
"""

import math
import time

import rclpy
from nav_msgs.msg import Path
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_srvs.srv import Trigger
from tether_planner_msgs.msg import Status
from tether_planner_msgs.srv import PlanRoutes

GOALS = [(7.5, 6.5), (4.5, 1.5)]
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def points(path):
    return [(pose.pose.position.x, pose.pose.position.y) for pose in path.poses]


class Executive(Node):
    def __init__(self):
        super().__init__("executive")
        self.tether = []
        self.router = self.create_client(PlanRoutes, "tether_planner/plan_routes")
        self.homer = self.create_client(Trigger, "tether_planner/plan_home")
        self.controller = self.create_publisher(Path, "demo_robot/path", LATCHED)
        self.create_subscription(Path, "tether_planner/taut_tether", self.on_tether, LATCHED)

    def on_tether(self, path):
        self.tether = points(path)

    def wait(self, done, what, seconds=300):
        deadline = time.monotonic() + seconds
        while not done():
            if time.monotonic() > deadline:
                raise SystemExit(f"gave up waiting for {what}")
            rclpy.spin_once(self, timeout_sec=0.1)

    def call(self, client, request):
        self.wait(client.service_is_ready, client.srv_name)
        future = client.call_async(request)
        self.wait(future.done, f"a reply from {client.srv_name}")
        return future.result()

    def await_arrival(self, place, tether_length):
        # The place alone is not enough: an unwinding path may pass its own goal.
        def arrived():
            length = sum(map(math.dist, self.tether, self.tether[1:]))
            near = self.tether and math.dist(self.tether[-1], place) < 0.05
            return near and abs(length - tether_length) < 0.1

        self.wait(arrived, "the robot")

    def visit(self, x, y):
        request = PlanRoutes.Request(k=5)
        request.goal.header.frame_id = "map"
        request.goal.pose.position.x, request.goal.pose.position.y = x, y
        reply = self.call(self.router, request)
        if reply.status != Status.OK:
            raise SystemExit(f"{reply.status}: {reply.message}")
        # Your policy goes here. This one drives up to 2 m further to save a radian of wrap.
        route = min(reply.routes, key=lambda route: route.path_length + 2 * route.wrap_angle)
        print(
            f"({x}, {y}): route {reply.routes.index(route) + 1} of {len(reply.routes)}, "
            f"path {route.path_length:.2f} m, tether {route.tether_length:.2f} m"
        )
        self.controller.publish(route.path)  # with Nav2: the action tether_planner/follow_path
        self.await_arrival((x, y), route.tether_length)

    def go_home(self):
        reply = self.call(self.homer, Trigger.Request())  # the robot follows tether_planner/path
        if not reply.success:
            raise SystemExit(reply.message)
        self.await_arrival(self.tether[0], 0)
        print("home, with nothing wrapped")


def main():
    rclpy.init()
    executive = Executive()
    try:
        executive.wait(lambda: executive.tether, "the planner to have a map and a pose")
        for goal in GOALS:
            executive.visit(*goal)
        executive.go_home()
    finally:
        executive.destroy_node()
        rclpy.try_shutdown()


if __name__ == "__main__":
    main()
