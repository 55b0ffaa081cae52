"""The busy site as a robot under Nav2 knows it: a saved map, and the marks of a short laser.

The saved map is out of date: it lacks the chairs, and has some where none stands now. The marks are
put where the pose says, and that is off by a wandering error.
"""

import numpy as np
import shapely
from busy_site import CELL, HEIGHT, LEGS, PILLARS, WALLS, WIDTH, Site, Thing, shape
from scipy import ndimage

from tether_planner import Grid

FINE, BORDER = 0.05, 0.5
MARKING, CLEARING, BEAMS, RANGE_NOISE = 2.5, 3.0, 240, 0.015
POSE_ERROR, HEADING_ERROR, MEMORY = 0.06, 0.015, 0.98  # two deviations, and what a pose keeps
INSCRIBED = 0.22
_Y, _X = (
    np.indices(np.round((np.array([HEIGHT, WIDTH]) * CELL + 2 * BORDER) / FINE).astype(int)) + 0.5
) * FINE - BORDER


class CostmapSite(Site):
    def __init__(self, rng, counts):
        super().__init__(rng, counts)
        for _ in range(5):
            self.things += [Thing(leg) for leg in self._chair()]
            self._survey()
        self.saved = (_X < 0) | (_Y < 0) | (_X > WIDTH * CELL) | (_Y > HEIGHT * CELL)
        for cells in (*WALLS, *PILLARS, *LEGS, *self._chair()):
            left, bottom, right, top = np.multiply(cells, CELL)
            self.saved |= (left < _X) & (right > _X) & (bottom < _Y) & (top > _Y)
        for thing in self.things[: (mapped := len(PILLARS) + len(LEGS))]:
            thing.shown = True
        self.chairs = shapely.MultiPolygon([shape(each.cells) for each in self.things[mapped:]])
        self.marks, self.turn, self._hit = np.zeros_like(self.saved), 0.0, []

    def _chair(self):
        """Return four legs on open floor, away from the anchor's wall."""
        while True:
            x, y = self.rng.integers((25, 10), (WIDTH - 15, HEIGHT - 15))
            if self.truth.free.contains(shape((x, y, x + 5, y + 5)).buffer(0.6)):
                return [(a, b, a + 0.5, b + 0.5) for a in (x, x + 4) for b in (y, y + 4)]

    def disturb(self, robot):
        """Neither closures nor flickers are staged, as the laser brings its own errors."""

    def _ranges(self, robot, rays):
        """Return how far each ray goes, and the index of what it meets, with the things first."""
        doors = [door for door, until in self.shut_until.items() if until > self.time]
        outside = [(-9, 0, 0, HEIGHT), (WIDTH, 0, WIDTH + 9, HEIGHT)]
        outside += [(0, -9, WIDTH, 0), (0, HEIGHT, WIDTH, HEIGHT + 9)]
        boxes = np.multiply([*(t.cells for t in self.things), *WALLS, *doors, *outside], CELL)
        slabs = (boxes.reshape(-1, 2, 2) - robot) / rays[:, None, None]
        enter, leave = slabs.min(axis=2).max(axis=2), slabs.max(axis=2).min(axis=2)
        people = np.array([each.place for each in self.people]) - robot
        along = rays @ people.T
        chord = 0.15**2 - (people**2).sum(axis=1) + along**2
        ranges = np.c_[
            np.where((enter > 0) & (enter <= leave), enter, np.inf),
            np.where((along > 0) & (chord > 0), along - np.sqrt(abs(chord)), np.inf),
        ]
        return ranges.min(axis=1), ranges.argmin(axis=1)

    def _cells(self, points):
        columns, rows = ((points + BORDER) // FINE).astype(int).T
        return rows.clip(0, len(_Y) - 1), columns.clip(0, _X.shape[1] - 1)

    def sense(self, robot):
        rng, fresh = self.rng, np.sqrt(1 - MEMORY**2)
        self.shift = MEMORY * self.shift + fresh * rng.normal(0, POSE_ERROR, 2)
        self.turn = MEMORY * self.turn + fresh * rng.normal(0, HEADING_ERROR)
        angles = rng.uniform(0, 1) + np.linspace(0, 2 * np.pi, BEAMS, endpoint=False)
        ranges, met = self._ranges(np.array(robot), np.c_[np.cos(angles), np.sin(angles)])
        ranges += rng.normal(0, RANGE_NOISE, BEAMS)
        pose, rays = (
            self.to_map(robot),
            np.c_[np.cos(angles + self.turn), np.sin(angles + self.turn)],
        )
        steps, is_near = np.arange(0, CLEARING, FINE / 2), ranges < MARKING
        self.marks[
            self._cells((pose + rays[:, None] * steps[:, None])[steps < ranges[:, None]])
        ] = 0
        self.marks[self._cells(pose + rays[is_near] * ranges[is_near, None])] = True
        self.marks[np.hypot(_X - pose[0], _Y - pose[1]) < INSCRIBED] = False
        self._hit = [self.things[index] for index in set(met[is_near]) if index < len(self.things)]

    def map(self):
        for thing in self._hit:
            thing.shown = True
        lethal = self.saved | self.marks
        band = ndimage.distance_transform_edt(~lethal) * FINE <= INSCRIBED
        return Grid(np.where(lethal, 100, 99 * band), FINE, (-BORDER, -BORDER, 0.0))
