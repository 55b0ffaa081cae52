"""Any input in any order leaves a session that answers, with a tether that ends at the robot."""

import contextlib
import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from scenes import box

from tether_planner import Grid, TetherPlannerError
from tether_planner.session.planar.session import Session
from tether_planner.session.settings import Settings


class Chaos:
    def __init__(self, seed, file):
        self.rng, self.time = np.random.default_rng(seed), 0.0
        settings = Settings(
            max_tether_length=self.rng.choice([6.0, 30.0]),
            robot_radius=self.rng.choice([0.0, 0.15]),
            clearance=self.rng.choice([0.0, 0.3]),
            unknown_is_free=bool(seed % 3 == 0),
            reel_keeps_taut=bool(seed % 2),
            slack_cable=seed < 3,
            state_file=str(file),
            max_routes=2,
        )
        self.session, self.pose = Session(settings, live=False), self.spot()
        self.boxes, self.as_grid = [self.box() for _ in range(6)], seed % 4 > 0

    def spot(self):
        return self.rng.uniform(0.5, 7.5, 2)

    def box(self):
        corner = self.spot()
        return np.array(box(*corner, *(corner + self.rng.choice([0.1, 0.4, 1.5], 2))))

    def show(self):
        rng = self.rng
        self.boxes = [each if rng.random() > 0.15 else self.box() for each in self.boxes]
        self.as_grid ^= rng.random() < 0.03
        base = (
            np.array(box(rng.choice([0, 0, 0, 1.0]), 0, 8, rng.choice([8, 8, 9.0]))),
            *self.boxes,
        )
        if self.as_grid:
            size, yaw = rng.choice([0.1, 0.1, 0.1, 0.13]), rng.choice([0, 0, 0, 0.05])
            origin = rng.uniform(-1, 0.3, 2)
            v, u = (np.indices((80, 85)) + 0.5) * size
            spots = complex(*origin) + (u + 1j * v) * np.exp(1j * yaw)
            x, y = spots.real, spots.imag
            data = 100 * (np.maximum(abs(x - 4), abs(y - 4)) > 4)
            for value, ring in (*((100, each) for each in self.boxes), (-1, self.box())):
                data[(x > ring[0, 0]) & (x < ring[2, 0]) & (y > ring[0, 1]) & (y < ring[2, 1])] = (
                    value
                )
            base = Grid(data, size, (*origin, yaw))
        self.edit(lambda source: replace(source, base=base))

    def edit(self, change):
        self.session.maps.edit(change)
        self.session.build_map(self.time)

    def obstacle(self):
        ring = self.box()[: self.rng.choice([0, 2, 3, 4])]
        self.edit(lambda source: source.with_obstacle(int(self.rng.integers(2)), ring))

    def drive(self):
        plan = self.session.pilot.plan(self.spot() if self.rng.random() > 0.2 else None).plan
        path = plan.routes[-1].path if plan.routes else [self.pose, self.spot()]
        for start, end in pairwise(path):
            for self.pose in np.linspace(start, end, int(math.dist(start, end) / 0.3) + 2)[1:]:
                self.report(0.3)

    def report(self, seconds=0.05):
        self.time += seconds
        self.session.robot.move(self.pose, self.time, 0.0)

    def jump(self):
        self.pose = self.pose + self.rng.normal(0, 0.5, 2)
        self.report()

    def wait(self):
        self.time += self.rng.uniform(0, 12)

    def payout(self):
        self.session.robot.payout(self.rng.uniform(0, 10))

    def measure(self):
        self.session.robot.measure(np.array([self.spot(), self.spot(), self.pose]))

    def reset(self):
        self.session.reset()

    def restart(self):
        self.session.save()
        self.session = Session(self.session.settings, live=False)
        self.show()
        self.report()


def run(seed, file):
    chaos, known = Chaos(seed, file), 0
    acts = ["show"] * 6 + ["drive"] * 5 + ["jump", "wait", "obstacle", "payout"] * 2
    for act in chaos.rng.choice([*acts, "measure", "reset", "reset", "restart"], 60):
        with contextlib.suppress(TetherPlannerError):
            getattr(chaos, act)()
        chaos.session.wait(chaos.time)
        chaos.session.pilot.review()
        robot = chaos.session.robot
        with contextlib.suppress(TetherPlannerError):
            belief, known = robot.belief(), known + 1
            assert belief.least <= belief.tether.length <= belief.most
            assert belief.doubt or not belief.rivals
            for tether in (belief.tether, *belief.others):
                assert math.dist(tether.points[-1], robot.cable.trail[-1]) < 1
                assert math.dist(tether.points[0], robot.cable.trail[0]) < 1
            if robot.lying is not None:
                assert robot.lying[[0, -1]] == pytest.approx(belief.tether.points[[0, -1]])
    return known


@pytest.mark.parametrize("seed", range(6))
def test_any_order(seed, tmp_path):
    assert run(seed, tmp_path / "state.json") > 0
