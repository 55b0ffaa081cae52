"""A session in a yard that can be shown as any kind of map, with a clock, for staging events."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from oracle import Oracle, length
from scenes import box
from scipy import ndimage

from tether_planner import Grid
from tether_planner.session.planar.session import Session
from tether_planner.session.settings import Settings

CELL, WIDTH, HEIGHT = 0.1, 16, 12
FENCE = box(0.5, 0.5, WIDTH - 0.5, HEIGHT - 0.5)
SHEDS = [box(1, 9, 3.5, 11), box(13, 1, 15, 4)]
KINDS = ["grid", "costmap", "polygons", "obstacles"]
MAPPERS = [kind for kind in KINDS if kind != "costmap"]


def steps(corners, step=0.1):
    for a, b in itertools.pairwise(np.array(corners, float)):
        yield from np.linspace(a, b, int(math.dist(a, b) / step) + 2)[1:]


class Yard:
    """The robot drives at 1 m/s, with a pose every 0.1 s and a map every second.

    `fixed` is on every map, and `things` is what is there now as well. `warp` is the map's error.
    """

    def __init__(self, start, *fixed, kind="grid", unknown=(), **settings):
        settings = {"max_tether_length": 40, "robot_radius": 0.2} | settings
        self.session, self.kind = Session(Settings(**settings), live=False), kind
        self.fixed, self.things, self.unknown = [*SHEDS, *fixed], [], [*unknown]
        self.warp, self.drift, self.window = (lambda points: points), np.zeros(2), None
        self.sensor_range = math.inf  # within which `things` are on the map
        self.ticks, self.driven, self.doubts, self.reel = 0, [np.array(start, float)], [], None
        self.tick()

    @property
    def belief(self):
        return self.session.robot.belief()

    def _grid(self, rings):
        y, x = (np.indices((round(HEIGHT / CELL) + 20, round(WIDTH / CELL) + 20)) - 9.5) * CELL

        def inside(*some):
            shapes = [shapely.Polygon(self._warped(ring)) for ring in some]
            return shapely.contains_xy(shapely.union_all(shapes), x, y)

        blocked = inside(*rings) | ~inside(FENCE)
        data = 100 * blocked
        if self.kind == "costmap":
            data[~blocked & (ndimage.distance_transform_edt(~blocked) <= 2)] = 99
        data[inside(*self.unknown)] = -1
        left = (
            0 if self.window is None else max(round((self.driven[-1][0] - self.window) / CELL), 0)
        )
        return Grid(data[:, left:], CELL, (left * CELL - 1, -1, 0))

    def _warped(self, ring):
        return self.warp(np.array(ring, float))

    def publish(self):
        robot = shapely.Point(self.driven[-1])
        seen = [
            each
            for each in self.things
            if robot.distance(shapely.Polygon(each)) <= self.sensor_range
        ]
        rings, added = [*self.fixed, *seen], {}
        if self.kind == "obstacles":
            rings, added = self.fixed, dict(enumerate(map(self._warped, seen)))
        base = (
            tuple(map(self._warped, (FENCE, *rings)))
            if self.kind == "polygons"
            else self._grid(rings)
        )
        self.session.maps.edit(lambda source: replace(source, base=base, obstacles=added))
        self.session.build_map(self.ticks / 10)

    def tick(self):
        robot = self.session.robot
        if self.ticks % 10 == 0:
            self.publish()
        robot.move(self.warp(self.driven[-1]) + self.drift, self.ticks / 10)
        self.session.wait(self.ticks / 10)
        if self.reel and self.ticks % 10 == 0:
            robot.payout(self.reel())
        self.doubts.append(robot.doubt)
        self.ticks += 1

    def drive(self, *corners):
        for point in steps([self.driven[-1], *corners]):
            self.driven.append(point)
            self.tick()
        return self

    def wait(self, seconds, *things):
        self.things = list(things)
        for _ in range(10 * seconds):
            self.tick()
        return self

    def plan(self, goal):
        return self.session.pilot.plan(None if goal is None else np.array(goal, float)).plan

    def true_length(self, *holding, line=None):
        """Return the oracle's length of the whole drive, or of a line, among these things too."""
        oracle = Oracle.from_polygons(FENCE, [*self.fixed, *holding])
        return length(self.warp(np.array(oracle.taut(line or self.driven))))

    def is_sure_of(self, metres, within=1e-6):
        belief = self.belief
        assert belief.doubt == "", belief.doubt
        assert belief.tether.length == pytest.approx(metres, abs=within), (belief.tether, metres)
        assert belief.most - belief.least <= 0.3 + 0.02 * metres
        return True
