"""A robot that drives the session's plans, with noisy poses and a changing map.

Pillars drop off the map and come back when the robot nears them, and the grid grows and shifts.
The oracle follows the true trajectory. Run `python test/closed_loop.py 1000` for the long form.
"""

import itertools
import sys
from collections import Counter
from dataclasses import replace

import numpy as np
import shapely
import shapely.ops
from oracle import Oracle, length

from tether_planner import Grid
from tether_planner.session.session import Session
from tether_planner.session.settings import Settings

CELL, SIDE, CABLE, BODY, NOISE, SIGHT = 0.1, 10.0, 14.0, 0.2, 0.01, 1.5
ANCHOR = (0.0, 5.0)
PILLARS = [
    (20, 20, 6),
    (50, 30, 1),
    (75, 20, 8),
    (30, 55, 2),
    (60, 60, 10),
    (25, 80, 1),
    (80, 85, 3),
]


def box(x, y, size):
    return np.array([[x, y], [x + size, y], [x + size, y + size], [x, y + size]]) * CELL


class Simulation:
    def __init__(self, seed):
        self.rng, self.counts, self.time = np.random.default_rng(seed), Counter(), 0.0
        settings = Settings(
            anchor=ANCHOR,
            max_tether_length=CABLE,
            robot_radius=BODY + 0.05,
            tether_margin=0.1,
            planning_timeout=600,
        )
        self.session, self.hidden = Session(settings), set()
        self.truth = self.oracle(PILLARS)
        self.tether = [ANCHOR, (0.5, 5.0)]
        self.publish_map()
        self.session.robot.move(np.array(self.tether[-1]), self.time)

    def oracle(self, pillars):
        return Oracle.from_polygons(box(0, 0, SIDE / CELL), [box(*each) for each in pillars])

    def publish_map(self):
        shown = [each for each in PILLARS if each not in self.hidden]
        cells, pad = np.zeros((100, 100), np.int8), self.rng.integers(0, 9, (2, 2))
        for x, y, size in shown:
            cells[y : y + size, x : x + size] = 100
        origin = (-pad[1, 0] * CELL, -pad[0, 0] * CELL, 0.0)
        grid = Grid(np.pad(cells, pad, constant_values=-1), CELL, origin)
        self.session.maps.edit(lambda source: replace(source, base=grid))
        self.session.build_map()
        self.mapped = self.oracle(shown)
        self.counts["maps"] += 1

    def near(self, pillar):
        return np.hypot(*(box(*pillar) - self.tether[-1]).T).min() < SIGHT

    def snags(self, path):
        """Tell whether a path, up to any hidden pillar on it, would strain the cable."""
        path = shapely.LineString([self.tether[-1], *path])
        hit = path.intersection(shapely.MultiPolygon([[box(*each)] for each in self.hidden]))
        if not hit.is_empty:
            first = min(
                shapely.line_locate_point(path, shapely.points(shapely.get_coordinates(hit)))
            )
            path = shapely.ops.substring(path, 0, first - BODY)
        return self.truth.peak(self.tether, path.coords) > CABLE - 0.05

    def drive(self, path):
        """Drive until the path ends or a pillar comes into sight. Return what is left of it."""
        points = [
            point
            for a, b in itertools.pairwise(path)
            for point in np.linspace(a, b, int(np.hypot(*(b - a)) / 0.15) + 2)[1:]
        ]
        before, driven = self.tether, [self.tether[-1]]
        while points and not any(map(self.near, self.hidden)):
            self.time += 0.2
            driven.append(tuple(points.pop(0)))
            self.tether = [*self.tether, driven[-1]]
            noise = self.rng.normal(0, NOISE, 2).clip(-3 * NOISE, 3 * NOISE)
            self.session.robot.move(driven[-1] + noise, self.time)
        assert self.truth.clearance(driven) >= BODY, "collision"
        assert self.truth.peak(before, driven) <= CABLE, "over-stretch"
        self.tether = self.truth.taut(self.tether)
        believed = [*self.session.robot.tether().points, self.tether[-1]]
        assert self.mapped.same_class(believed, self.tether), "wrong class"
        assert not self.session.robot.doubt
        self.counts["metres"] += length(driven)
        return points

    def visit(self):
        self.hidden = {each for each in PILLARS if self.rng.random() < 0.1 and not self.near(each)}
        self.publish_map()
        goal = self.rng.uniform(0.4, SIDE - 0.4, 2) if self.rng.random() > 0.03 else None
        plan = self.session.pilot.plan(goal).plan
        path = plan.routes[0].path if plan.routes else None
        while path is not None:
            # No planner can allow for a pillar that it has not been told of.
            if self.hidden and self.snags(path):
                self.hidden = set()
            elif left := self.drive(path):
                self.hidden = {each for each in self.hidden if not self.near(each)}
                path = np.array([self.tether[-1], *left])
            else:
                break
            self.publish_map()
            if (outcome := self.session.pilot.review()) is not None:
                self.counts["replans"] += 1
                plan = outcome.plan
                path = plan.routes[0].path if plan.routes else None
        self.counts[str(plan.status)] += 1


def simulate(goals, seed=0):
    """Drive to that many goals, and return the counts. A breach raises AssertionError."""
    simulation = Simulation(seed)
    while simulation.counts["ok"] < goals:
        simulation.visit()
        assert simulation.counts["maps"] < 10 * goals, f"stuck: {simulation.counts}"
    return simulation.counts


if __name__ == "__main__":
    print(dict(simulate(*map(int, sys.argv[1:]))))
