"""A workplace that changes by the second, and the maps that SLAM would make of it.

Places are in cells, as (left, bottom, right, top), unless they are said to be in metres.
"""

from dataclasses import dataclass

import numpy as np
import shapely
from oracle import Oracle, as_geometry

from tether_planner import Grid

CELL, WIDTH, HEIGHT, PAD = 0.1, 140, 100, 14
WALLS = [(80, 0, 82, 20), (80, 32, 82, 70), (80, 84, 82, 100)]
DOORS = [(80, 20, 82, 32), (80, 70, 82, 84)]
PILLARS = [(25, 20, 31, 26), (55, 60, 65, 70), (105, 45, 113, 53)]
LEGS = [(50, 30, 51, 31), (30, 60, 32, 62), (25, 82, 26, 83), (115, 20, 116, 21)]
SIGHT = 1.0
"""How near the robot must come, in metres, before the laser first catches a new pole."""


def shape(cells):
    return shapely.box(*np.multiply(cells, CELL))


@dataclass(eq=False)
class Thing:
    """Something that holds the cable. It is off the map until `hidden` seconds."""

    cells: tuple
    until: float = np.inf
    hidden: float = 0.0
    shown: bool = False


@dataclass
class Person:
    """Someone who walks from place to place, pauses, and steps over the cable."""

    place: np.ndarray
    goal: np.ndarray
    pause: float = 0.0


class Site:
    def __init__(self, rng, counts):
        self.rng, self.counts, self.time = rng, counts, 0.0
        self.things = [Thing(cells) for cells in (*PILLARS, *LEGS)]
        self.people = [Person(self.spot(), self.spot()) for _ in range(3)]
        self.shut_until = dict.fromkeys(DOORS, 0.0)
        self.shift, self.bend, self.chairs = np.zeros(2), 0.0, shapely.MultiPolygon()
        self._survey()

    def spot(self):
        return self.rng.uniform(0.4, (WIDTH * CELL - 0.4, HEIGHT * CELL - 0.4))

    def _survey(self):
        solid = shapely.union_all(
            [shape(each) for each in (*WALLS, *(t.cells for t in self.things))]
        )
        self.truth = Oracle(shape((0, 0, WIDTH, HEIGHT)).difference(solid))

    def to_map(self, points):
        points = np.asarray(points, float)
        return points + self.shift + points[..., :1] * (0, self.bend)

    def from_map(self, points):
        points = np.asarray(points, float) - self.shift
        return points - points[..., :1] * (0, self.bend)

    def stops(self, robot, ahead, body):
        """Tell whether a bumper would stop a robot from moving on."""
        doors = [shape(door) for door, until in self.shut_until.items() if until > self.time]
        people = [shapely.Point(each.place).buffer(0.15) for each in self.people]
        others = shapely.GeometryCollection([self.truth.free.boundary, *doors, *people])
        room = others.distance(shapely.Point(ahead))
        return room < min(body, others.distance(shapely.Point(robot)))

    def _walk(self, person, robot):
        if person.pause > 0:
            person.pause -= 1
            return
        way = person.goal - person.place
        step = person.place + way * min(1, self.rng.uniform(0.5, 1.2) / np.hypot(*way))
        if self.truth.clearance([step]) > 0.2 and np.hypot(*(step - robot)) > 0.6:
            person.place = step
            if np.hypot(*(step - person.goal)) > 0.1:
                return
            person.pause = self.rng.choice([0, 2, 5, 25], p=[0.4, 0.3, 0.25, 0.05])
        person.goal = self.spot()

    def _put_down(self, size, cable, **more):
        corner = self.rng.integers(8, (WIDTH - 16, HEIGHT - 16))
        thing = Thing((*corner, *(corner + size)), self.time + self.rng.uniform(20, 300), **more)
        box = shape(thing.cells)
        if (
            self.truth.free.contains(box.buffer(0.1))
            and box.distance(as_geometry(cable)) > 0.05
            and box.distance(shapely.MultiPoint([cable[0], cable[-1]])) > 0.6
            and all(box.distance(shape(door)) > 1 for door in DOORS)
        ):
            self.things.append(thing)
            self._survey()
            return True
        return False

    def pass_a_second(self, cable):
        """Let things happen beside a true cable, in metres."""
        self.time += 1
        robot, counts, chance = np.array(cable[-1]), self.counts, self.rng.random
        for person in self.people:
            self._walk(person, robot)
        if chance() < 1 / 40:
            counts["crates"] += self._put_down(self.rng.integers(4, 11, 2), cable)
        if chance() < 1 / 200:
            counts["poles"] += self._put_down(1, cable, hidden=np.inf)
        if any(thing.until < self.time for thing in self.things):
            self.things = [thing for thing in self.things if thing.until >= self.time]
            self._survey()
        for door, until in self.shut_until.items():
            far = shape(door).distance(shapely.Point(robot)) > 0.6
            if until < self.time and far and chance() < 1 / 150:
                self.shut_until[door] = self.time + self.rng.uniform(3, 40)
                counts["doors"] += 1
        self.disturb(robot)

    def disturb(self, robot):
        """Let the mapper miss poles, drop things for a moment and close loops."""
        counts, chance = self.counts, self.rng.random
        for thing in self.things:
            if thing.hidden == np.inf:
                thing.hidden = (
                    0 if shape(thing.cells).distance(shapely.Point(robot)) < SIGHT else np.inf
                )
            elif thing.shown and chance() < 1 / 100:
                thing.hidden = self.time + self.rng.integers(1, 7)
                counts["flickers"] += 1
        if chance() < 1 / 150:
            self.shift = self.rng.integers(-4, 5, 2) * CELL
            self.bend = self.rng.uniform(-0.03, 0.03)
            counts["closures"] += 1

    def sense(self, robot):
        """Take a scan. The mapper's are not simulated: it knows the site."""

    def map(self):
        """Return the map, whose size and origin change every time."""
        cells = np.pad(np.zeros((HEIGHT, WIDTH), np.int8), 2, constant_values=100)
        cells = np.pad(cells, PAD - 2, constant_values=-1)
        seen = [thing for thing in self.things if thing.hidden <= self.time]
        doors = [door for door, until in self.shut_until.items() if until > self.time]
        for left, bottom, right, top in np.add([*WALLS, *doors, *(t.cells for t in seen)], PAD):
            cells[bottom:top, left:right] = 100
        for thing in seen:
            thing.shown = True
        y, x = (np.indices(cells.shape) + 0.5 - PAD) * CELL
        for person in self.people:
            cells[np.hypot(x - person.place[0], y - person.place[1]) < 0.2] = 100
        back = np.floor(self.from_map(np.dstack([x, y])) / CELL).astype(int) + PAD
        cells = cells[back[..., 1].clip(0, len(y) - 1), back[..., 0].clip(0, x.shape[1] - 1)]
        more = self.rng.integers(0, 9, (2, 2))
        origin = (*((-PAD - more[::-1, 0]) * CELL), 0.0)
        return Grid(np.pad(cells, more, constant_values=-1), CELL, origin)

    def unmapped_contact(self, cable):
        """Tell whether a true cable bends round something that no map has shown."""
        contacts = shapely.MultiPoint(cable[1:-1])
        return any(shape(t.cells).dwithin(contacts, 1e-3) for t in self.things if not t.shown)
