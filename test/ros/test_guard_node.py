"""The guard, the reel's setpoint and the twist, over DDS from another process."""

import cmath
import math
import os
import signal
import time
from pathlib import Path

import pytest
from oracle import Oracle
from ros_harness import polygon_map, pose
from rover import Rover, taut_lengths
from scenes import box
from test_node import in_room

HALL, PILLAR = box(-9, -9, 9, 9), box(1.2, -0.2, 1.6, 0.2)


def posed(x, y, yaw, stamp=0.0):
    message = pose(x, y, stamp=stamp)
    turn = message.pose.orientation
    turn.z, turn.w = math.sin(yaw / 2), math.cos(yaw / 2)
    return message


class Joystick:
    """A rover in real time, whose stick goes through the node."""

    def __init__(self, start, yaw, *, stamped=False, **parameters):
        from geometry_msgs.msg import Twist, TwistStamped

        self.node = node = start(guard_cmd_vel=True, enable_stamped_cmd_vel=stamped, **parameters)
        self.rover = Rover(0, 0, yaw, braking=0.6, speeding=1.0, latency=0.15, watchdog=0.5)
        self.kind, self.stamped, self.heard = TwistStamped if stamped else Twist, stamped, []
        self.poses_come, self.other_axes = True, 0.0
        node.node.create_subscription(self.kind, "cmd_vel_out", self._obey, 10)
        node.until(lambda: self._send(0j, 0.0) or self.heard)

    def _obey(self, message):
        self.heard.append(message)
        twist = message.twist if self.stamped else message
        self.rover.command(complex(twist.linear.x, twist.linear.y), twist.angular.z)

    def _send(self, velocity, turn):
        message = self.kind()
        twist = message.twist if self.stamped else message
        twist.linear.x, twist.linear.y, twist.angular.z = velocity.real, velocity.imag, turn
        twist.linear.z = twist.angular.x = twist.angular.y = self.other_axes
        if self.stamped:
            message.header.frame_id = "base_link"
        self.node.publish("cmd_vel_in", message)

    def show_map(self):
        self.node.publish("polygon_map", polygon_map(HALL, [PILLAR]), latched=True)
        self.node.publish("pose", posed(0, 0, self.rover.yaw))
        self.node.latest("taut_tether")
        return self

    def hold(self, stick, until):
        """Work the stick. A pause of this process is not played out, as it sends nothing then."""
        last = began = time.monotonic()
        while not until():
            assert last - began < 90, self.node.report
            if self.poses_come:
                self.node.publish("pose", posed(*self.rover.xy, self.rover.yaw, time.time()))
            self._send(*stick())
            while (left := last + 0.05 - time.monotonic()) > 0:
                self.node.executor.spin_once(timeout_sec=left)
            last = time.monotonic()
            for _ in range(5):
                self.rover.step(0.01)

    def until_fully_stopped(self):
        """Wait, with or without the node, until the last command is zero on all six axes."""
        from geometry_msgs.msg import Twist

        deadline = time.monotonic() + 30
        while (self.heard[-1].twist if self.stamped else self.heard[-1]) != Twist():
            assert time.monotonic() < deadline, self.heard[-1]
            self.node.executor.spin_once(timeout_sec=0.05)

    def is_held(self):
        return self.rover.velocity == 0 and "stops the robot: the cable" in self.said

    @property
    def said(self):
        return self.node.report.get("summary", "")

    def lengths(self):
        return taut_lengths(Oracle.from_polygons(HALL, [PILLAR]), self.rover.trail)


@pytest.mark.parametrize("way", ["straight", "sideways", "round the pillar"])
def test_a_stick_held_forward_stops_short_of_the_limit_and_can_go_back(planner, way):
    round_it, cable = way == "round the pillar", 4.5 if way == "round the pillar" else 3.0
    stick = Joystick(
        planner, -0.5 if round_it else 2.0, stamped=way == "sideways", max_tether_length=cable
    )
    rover, forward = stick.show_map().rover, 0.8j if way == "sideways" else 0.8 + 0j

    def held():
        ahead = 1.4 + 0.8 * cmath.exp(1j * (cmath.phase(rover.place - 1.4) + 0.9))
        return forward, rover.steering(
            ahead.real, ahead.imag
        ) if round_it and rover.yaw < 3 else 0.0

    stick.hold(held, stick.is_held)
    assert stick.node.report["guard_intervening"] == "True"
    assert "the guard" in stick.node.log.read_text()
    lengths = stick.lengths()
    assert cable - 0.3 < lengths[-1] <= max(lengths) <= cable
    assert not round_it or abs(rover.place) < 2.5

    stop = rover.place
    stick.hold(lambda: (-forward / 2, 0.0), lambda: abs(rover.place - stop) > 0.6)
    assert stick.lengths()[-1] < lengths[-1] - 0.2
    stick.hold(lambda: (0j, 0.0), lambda: stick.node.report["guard_intervening"] == "False")
    assert not stick.stamped or stick.heard[-1].header.frame_id == "base_link"


def test_an_unknown_tether_and_a_stale_pose_stop_the_robot(planner):
    stick = Joystick(planner, 2.0)
    stick.hold(lambda: (0.3 + 0j, 0.0), lambda: "stops the robot: the tether is not" in stick.said)
    assert stick.rover.place == 0
    stick.show_map().hold(lambda: (0.3 + 0j, 0.0), lambda: stick.rover.velocity == 0.3)
    stick.poses_come = False
    stick.hold(lambda: (0.3 + 0j, 0.0), lambda: stick.rover.velocity == 0 and "s old" in stick.said)


def test_commands_pass_while_the_node_is_busy_and_the_robot_is_stopped_when_it_dies(planner):
    stick = Joystick(planner, 2.0, guard_pose_timeout=600.0, max_tether_length=1000).show_map()
    stick.hold(lambda: (0.1 + 0j, 0.0), lambda: stick.rover.velocity == 0.1)
    stick.poses_come = False
    stick.node.process.send_signal(signal.SIGSTOP)
    try:
        stick.hold(lambda: (0.05 + 0j, 0.0), lambda: stick.rover.velocity == 0.05)
    finally:
        stick.node.process.kill()
    stick.until_fully_stopped()


@pytest.mark.parametrize(
    ("to_node", "to_guard", "stamped", "speed", "status"),
    [
        (signal.SIGTERM, signal.SIGTERM, False, 0.1, 0),
        (signal.SIGINT, None, True, 0.0, 0),
        (signal.SIGKILL, signal.SIGHUP, False, 0.1, -signal.SIGKILL),
        (signal.SIGTERM, signal.SIGSTOP, False, 0.1, 0),
        (None, signal.SIGTERM, False, 0.1, 1),
        (None, signal.SIGKILL, True, 0.1, 1),
    ],
)
def test_every_ending_is_a_full_stop(planner, to_node, to_guard, stamped, speed, status):
    stick = Joystick(
        planner, 2.0, stamped=stamped, guard_pose_timeout=600.0, max_tether_length=1000
    ).show_map()
    node, stick.other_axes = stick.node, -0.2

    def is_under_way():
        twist = stick.heard[-1].twist if stamped else stick.heard[-1]
        return (twist.linear.x, twist.linear.z, twist.angular.y) == (speed, -0.2, -0.2)

    stick.hold(lambda: (complex(speed), 0.0), is_under_way)
    node.until(lambda: node.node.count_publishers("cmd_vel_out") == 2)
    pid, node.status = node.process.pid, status
    guard = int(Path(f"/proc/{pid}/task/{pid}/children").read_text())
    for process, number in ((guard, signal.SIGSTOP), (pid, to_node), (guard, to_guard)):
        if number:  # the guard is held, so that it cannot end before its own signal comes
            os.kill(process, number)
    if to_guard not in (signal.SIGSTOP, signal.SIGKILL):
        os.kill(guard, signal.SIGCONT)
    stick.until_fully_stopped()
    assert node.process.wait(30) == status
    assert not stamped or stick.heard[-1].header.frame_id == "base_link"


def test_a_command_that_goes_stale_ends_in_a_full_stop(planner):
    stick = Joystick(planner, 2.0).show_map()
    stick.other_axes = -0.2
    stick.hold(lambda: (0.1 + 0j, 0.0), lambda: stick.heard[-1].linear.x)
    assert stick.heard[-1].linear.z == -0.2
    stick.until_fully_stopped()


def test_another_publisher_on_the_output_is_named(planner):
    stick = Joystick(planner, 2.0).show_map()
    node = stick.node
    assert "round the guard" not in node.log.read_text()
    other = node.node.create_publisher(stick.kind, "cmd_vel_out", 1)
    node.says("summary", "commands from /client go round the guard, straight to /cmd_vel_out")
    node.node.destroy_publisher(other)
    node.until(lambda: "round the guard" not in stick.said)


def test_there_is_no_guard_unless_it_is_asked_for(planner):
    node = in_room(planner)
    assert node.node.count_publishers("cmd_vel_out") == 0


def test_the_setpoint_leads_on_the_way_out_and_never_pulls_on_the_way_home(planner):
    from std_msgs.msg import Float64

    node = in_room(planner, tether=[(1, 1)], payout_lookahead=1.0, payout_slack=0.25)

    def is_at(metres):
        return node.latest("payout_setpoint", lambda m: m.data == pytest.approx(metres), Float64)

    node.drive([(1, 1), (3, 1)])
    assert is_at(2.25)
    node.get_plan(9, 1)
    assert is_at(3.25)
    node.drive([(3, 1), (8.5, 1)])
    assert is_at(8.25)
    assert node.trigger("plan_home").success
    assert is_at(7.75)


def test_twist_warns_and_survives_a_restart(planner, tmp_path):
    from std_msgs.msg import Float64

    def started():
        node = in_room(planner, None, state_file=str(tmp_path / "state"), twist_warning=9.0)
        node.publish("pose", posed(1, 1, 0))
        node.latest("taut_tether")
        return node

    node = started()
    for step in range(41):
        node.publish("pose", posed(1, 1, step * math.pi / 10))
    node.latest("twist", lambda m: m.data == pytest.approx(4 * math.pi), Float64)
    node.says("summary", "twisted by 12.6 rad; turn the robot clockwise")
    node.process.terminate()
    node.process.wait(30)
    assert started().latest("twist", kind=Float64).data == pytest.approx(4 * math.pi)
