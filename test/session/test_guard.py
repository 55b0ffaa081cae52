"""The guard in closed loop with a robot that has inertia, judged by the oracle."""

import cmath
import math
from dataclasses import replace

import numpy as np
import pytest
from oracle import Oracle, length
from rover import Rover
from scenes import box
from test_session import show
from yard import Yard

from tether_planner.driving.inertia import Command
from tether_planner.session.planar.guard import Guard, Situation
from tether_planner.session.planar.session import Session
from tether_planner.session.settings import Settings

HALL, POST = box(-20, -20, 20, 20), box(2, -0.3, 2.6, 0.3)
STEP = 0.01


class Run:
    """Poses come at 20 Hz and 50 ms late, and commands at 10 Hz."""

    def __init__(self, rover, *obstacles, **settings):
        self.session = Session(Settings(**{"max_tether_length": 5} | settings), live=False)
        show(self.session, *obstacles, room=HALL)
        self.rover, self.oracle = rover, Oracle.from_polygons(HALL, obstacles)
        self.taut, self.longest, self.ticks, self.changed = [rover.xy], 0.0, 0, 0
        self._pose, self.poses_come, self.sent = None, True, []
        self.guard = Guard(Situation.of(self.session.robot))
        self.drive(lambda: None, 0.2)

    def drive(self, stick, seconds):
        rover, guard = self.rover, self.guard
        for _ in range(round(seconds / STEP)):
            rover.step(STEP)
            self.ticks += 1
            if self.ticks % 5 == 0:
                if self._pose and self.poses_come:
                    self.session.robot.move(*self._pose)
                guard.situation = Situation.of(self.session.robot)
                self._pose = np.array(rover.xy), rover.time, rover.yaw
                self.taut = self.oracle.taut([*self.taut, rover.xy])
                self.longest = max(self.longest, self.length)
            if self.ticks % 10 == 1 and (wanted := stick()) is not None:
                self._send(sent := guard.take(wanted, rover.time))
                self.changed += sent != wanted
            if self.ticks % 5 == 3 and (sent := guard.tick(rover.time)) is not None:
                self._send(sent)
        return self

    def _send(self, command):
        self.sent.append(command)
        self.rover.command(*command)

    @property
    def length(self):
        return length(self.taut)

    @property
    def said(self):
        last = self.guard.last
        return last.why if last and last.is_recent(self.rover.time) else ""


@pytest.mark.parametrize("speed", [0.2, 1.0, 2.0])
@pytest.mark.parametrize(("braking", "latency"), [(0.5, 0.3), (5.0, 0.0)])
def test_it_stops_just_short_and_lets_the_robot_back(speed, braking, latency):
    run = Run(Rover(0, 0, 1.0, braking=braking, latency=latency))
    run.drive(lambda: Command(speed), 5 / speed + 6)
    assert run.rover.velocity == 0
    assert 4.85 < run.length <= run.longest <= 4.92
    assert "stops the robot: the cable is near its end" in run.said
    run.changed = 0
    run.drive(lambda: Command(0j, 0.5), 1).drive(lambda: Command(0j, -0.5), 1)
    run.drive(lambda: Command(-0.5), 3)
    assert (run.changed, run.said) == (0, "")
    assert run.length < 3.8


@pytest.mark.parametrize("wanted", [Command(1.0, 0.2), Command(0.6 - 0.5j, -0.1)])
def test_it_slows_along_the_commanded_arc(wanted):
    run = Run(Rover(0, 0)).drive(lambda: wanted, 12)
    shares = [abs(each.velocity / wanted.velocity) for each in run.sent]
    assert sum(0 < share < 1 for share in shares) > 5
    assert shares[-1] == 0
    for sent, share in zip(run.sent, shares, strict=True):
        assert sent == pytest.approx((wanted.velocity * share, wanted.turn * share))
    assert 4.8 < run.longest <= 4.92


def test_a_robot_that_creeps_as_it_turns_can_turn_round_at_the_limit():
    run = Run(Rover(0, 0)).drive(lambda: Command(1.0), 10)
    run.drive(lambda: Command(0.04, 1.0), 3.5)
    assert run.rover.yaw > 3
    assert run.longest <= 4.92


def test_far_from_the_limit_nothing_changes():
    run = Run(Rover(0, 0), max_tether_length=9)
    assert run.drive(lambda: Command(1 + 0.3j, 0.4), 20).changed == 0
    assert run.longest > 4


def test_the_wrap_round_a_post_counts():
    run = Run(Rover(0, 0, -0.5), POST, max_tether_length=7)

    def circle():
        bearing = cmath.phase(run.rover.place - 2.3) + 0.8
        return Command(0.8, run.rover.steering(2.3 + math.cos(bearing), math.sin(bearing)))

    run.drive(circle, 30)
    assert abs(run.rover.place) < 4
    assert 6.8 < run.length <= run.longest <= 7


@pytest.mark.parametrize("seed", range(8))
def test_no_stick_takes_it_past_the_limit(seed):
    rng = np.random.default_rng(seed)
    run = Run(Rover(0, 0, latency=rng.uniform(0, 0.3)), max_tether_length=3)
    for _ in range(25):
        velocity = complex(rng.choice([-0.5, 1.5, 1.5, 0.4]), seed % 2 * rng.uniform(-1, 1))
        wanted = Command(velocity, rng.choice([0, 0, -1.5, 1.5, 0.3]))
        run.drive(lambda wanted=wanted: wanted, rng.uniform(0.2, 2.5))
    assert 2.8 < run.longest <= 3


def test_one_command_that_the_robot_keeps_to_is_ended():
    run, commands = Run(Rover(0, 0)), iter([Command(1.0)])
    run.drive(lambda: next(commands, None), 10)
    assert run.rover.velocity == 0
    assert 4.5 < run.longest <= 4.92


def test_the_longest_class_decides():
    yard = Yard([2, 5], max_tether_length=16).drive([9, 5], [9, 7], [7, 7], [7, 4], [11, 4])
    robot = yard.session.robot
    belief = yard.wait(
        20, box(7.9, 5.9, 8, 6)
    ).belief  # a pole in the loop, perhaps there all along
    assert belief.most > belief.tether.length + 0.5
    for spare, passes in ((0.05, False), (0.4, True)):
        robot.configure(replace(robot.settings, max_tether_length=belief.most + spare))
        robot.move(np.array([11.0, 4.0]), now := yard.ticks / 10, 0.0)
        assert Guard(Situation.of(robot)).take(Command(0.2), now) == Command(0.2 * passes)


def test_it_stops_when_lost_unless_told_not_to():
    blind = Guard(Situation(Settings(), None, None))
    assert blind.take(Command(0.1, 0.1), 0.0) == Command()
    assert "the tether is not known" in blind.last.why

    run = Run(Rover(0, 0)).drive(lambda: Command(0.3), 1)
    assert run.guard.take(Command(math.nan), run.rover.time) == Command()
    run.poses_come = False
    assert run.drive(lambda: Command(0.3), 2).rover.velocity == 0
    assert "s old" in run.said
    run.session.robot.configure(replace(run.session.settings, guard_stops_when_lost=False))
    assert run.drive(lambda: Command(0.3), 1).rover.velocity == 0.3
    assert "unchecked" in run.said
