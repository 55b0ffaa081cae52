"""A furnished house whose saved map is out of date, with people, boxes and the true cable in it.

Five chairs have been moved since the map was saved. Places are in metres.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
import shapely
import yaml
from oracle import Oracle, as_geometry
from PIL import Image
from shapely import affinity

ANCHOR, CABLE = (-2.0, 3.8), 11.0
FLOOR = affinity.rotate(shapely.box(-9, -5, 9, 5), 0.7)  # no map is quite square to its walls
SOLIDS = [
    (-3.1, 1.2, -2.95, 5.2),  # walls
    (-3.1, -2.6, -2.95, -0.4),
    (-7.4, -1.3, -3.0, -1.15),
    (-3.1, -5.2, -2.95, -4.1),
    (3.7, 3.2, 3.85, 5.2),
    (-0.6, -2.4, 2.0, -1.6),  # a sofa
    (-0.6, -2.4, 0.2, -0.6),
    (-0.2, -5.2, 1.8, -4.6),  # a sideboard
    (6.2, -3.0, 7.2, -2.1),  # a kitchen
    (8.4, -5.2, 9.2, -0.8),
    (-8.2, 2.9, -6.4, 5.2),  # a bed
    (-9.2, -5.2, -6.5, -4.4),  # a wardrobe
]
TABLES = [(6.0, 2.2, 1.5, 0.8), (1.4, -0.8, 0.8, 0.5), (-4.2, 4.4, 1.2, 0.6)]  # x, y, width, depth
CHAIRS_LEFT = [(5.6, 3.0), (6.4, 3.0), (7.3, 2.2)]
CHAIRS_WERE = [(5.6, 1.4), (6.4, 1.4), (4.7, 2.2), (-4.2, 3.7), (2.6, 4.4)]
CHAIRS_ARE = [(0.5, 2.2), (3.4, 0.7), (-5.5, 1.4), (4.2, -2.6), (-5.6, -3.0)]
# Round one moved chair after another, and round the sofa and a wall, which the cable cannot do too.
ROUNDS = [
    [(1.8, 3.2), (1.7, 1.0), (-0.9, 1.2), (4.6, 0.9), (3.0, -1.2), (0.9, -3.5), (-1.8, -1.6)],
    [(-4.3, 0.2), (-6.8, 0.7), (-5.2, 2.7), (-8.2, -1.4), (-4.3, -2.4), (-1.7, -3.4), None],
    [(2.2, 1.9), (4.6, 1.4), (5.2, -1.4), (7.8, -4.0), (3.0, -3.0), (2.4, -0.1), (-0.8, 2.4), None],
]
CELL, CORNER, CELLS = 0.05, -12.5, 500


def legs(x, y, width=0.4, depth=0.4, yaw=0.0):
    """Return what a laser sees of a chair or a table, and what a cable catches on."""
    feet = shapely.points(
        [*product((x - width / 2, x + width / 2), (y - depth / 2, y + depth / 2))]
    )
    feet = shapely.union_all(shapely.buffer(feet, 0.02, cap_style="square"))
    return affinity.rotate(feet, yaw, use_radians=True)


def _sides(shape):
    """Return the (n, 2) complex ends of a shape's sides."""
    rings = shapely.get_rings(shapely.get_parts(shape))
    corners = [shapely.get_coordinates(ring) @ (1, 1j) for ring in rings]
    return np.concatenate([np.c_[each[:-1], each[1:]] for each in corners])


@dataclass(eq=False)
class Person:
    """Someone who walks from place to place, pauses, and steps over the cable."""

    place: complex
    goal: complex
    speed: float = 0.0
    waits_until: float = 0.0
    facing: complex = 1j


@dataclass(eq=False)
class Box:
    shape: shapely.Polygon
    since: float
    until: float


class House:
    """`live` lets time pass. The same seed gives the same chairs and goals."""

    def __init__(self, seed):
        rng = self.rng = np.random.default_rng(seed)
        fixed = [*shapely.box(*np.transpose(SOLIDS)), *(legs(*each) for each in TABLES)]
        self._bare = FLOOR.difference(shapely.union_all(fixed + [legs(*c) for c in CHAIRS_LEFT]))
        places = CHAIRS_ARE + rng.uniform(-0.2, 0.2, (len(CHAIRS_ARE), 2))
        self.chairs = shapely.union_all([legs(*at, yaw=rng.uniform(0, 2)) for at in places])
        self.goals = [
            spot and (*(spot + rng.uniform(-0.15, 0.15, 2)).tolist(), rng.uniform(-3, 3))
            for each in ROUNDS
            for spot in each
        ]
        self.time, self.cable, self.boxes, self._next_box = 0.0, [ANCHOR], [], 20.0
        self._survey()
        self.people = [Person(at, at) for at in (1 - 3.5j, -6.5 + 0j, 5.5 - 0.5j)]

    def save_map(self, folder):
        """Write the map as SLAM made it, with nothing known behind a surface. Return its file."""
        free = self._bare.difference(shapely.union_all([legs(*each) for each in CHAIRS_WERE]))
        y, x = (np.indices((CELLS, CELLS)) + 0.5) * CELL + CORNER
        grey = np.where(shapely.contains_xy(free, x, y), 254, 205).astype(np.uint8)
        grey[shapely.contains_xy(free.boundary.buffer(0.7 * CELL), x, y)] = 0
        Image.fromarray(grey[::-1]).save(folder / "house.pgm")
        values = {"image": "house.pgm", "resolution": CELL, "origin": [CORNER, CORNER, 0.0]}
        values |= {"negate": 0, "occupied_thresh": 0.65, "free_thresh": 0.196}
        (file := folder / "house.yaml").write_text(yaml.safe_dump(values))
        return file

    def _survey(self):
        self.standing = [box.shape for box in self.boxes if box.until > self.time]
        things = shapely.union_all([self.chairs, *self.standing])
        self.oracle = Oracle(self._bare.difference(things))
        self._sides = _sides(self.oracle.free)

    def ranges(self, place, angles):
        """Return how far each beam gets, among walls, furniture, boxes and people's legs."""
        beams = np.exp(-1j * angles)[:, None]  # which turn each beam onto the x axis
        a, b = ((self._sides[:, end] - place) * beams for end in (0, 1))
        feet = [each.place + side * each.facing for each in self.people for side in (0.1j, -0.1j)]
        feet = (np.array(feet) - place) * beams
        with np.errstate(all="ignore"):
            sides = np.where(a.imag * b.imag < 0, (a.conj() * b).imag / (b - a).imag, np.nan)
            hits = np.c_[sides, feet.real - np.sqrt(0.07**2 - feet.imag**2)]
        return np.where(hits > 0, hits, np.inf).min(axis=1)

    def _walk(self, person, seconds, robot):
        rng, way = self.rng, person.goal - person.place
        if self.time < person.waits_until:
            return
        if abs(way) > 0.1:
            step = person.place + way * min(1, person.speed * seconds / abs(way))
            if abs(step - robot) > min(0.7, abs(person.place - robot)):
                person.place, person.facing = step, way / abs(way)
                return
        elif person.speed:
            person.waits_until = self.time + rng.choice([0, 2, 5, 25], p=[0.3, 0.3, 0.3, 0.1])
        person.goal, person.speed = person.place, 0.0
        goal = person.place + complex(*rng.uniform(-6, 6, 2))
        if self.oracle.clearance([(at.real, at.imag) for at in (person.place, goal)]) > 0.25:
            person.goal, person.speed = goal, rng.uniform(0.6, 1.3)

    def _put_down(self):
        """Try to put a box beside the cable, where it covers no goal and shuts no way."""
        rng, cable = self.rng, as_geometry(self.cable)
        if cable.length < 1:
            return
        beside = shapely.get_coordinates(cable.interpolate(rng.random(), normalized=True))[0]
        centre, half = beside + rng.uniform(-0.8, 0.8, 2), rng.uniform(0.15, 0.3, 2)
        box = affinity.rotate(shapely.box(*centre - half, *centre + half), rng.uniform(0, 90))
        people = [(each.place.real, each.place.imag) for each in self.people]
        spared = [ANCHOR, self.cable[-1], *people, *(goal[:2] for goal in self.goals if goal)]
        if (
            0.05 < box.distance(cable) < 0.5
            and box.distance(shapely.MultiPoint(spared)) > 0.6
            and self.oracle.free.contains(box.buffer(0.7))
        ):
            self.put(box, rng.uniform(30, 90))
            self._next_box = self.time + rng.uniform(20, 50)

    def put(self, shape, seconds):
        """Put a box down for a while."""
        self.boxes.append(Box(shape, self.time, self.time + seconds))
        self._survey()

    def hush(self):
        """Have everyone stand still, and bring no more boxes."""
        self._next_box = np.inf
        for person in self.people:
            person.waits_until = np.inf

    def live(self, seconds, robot):
        """Let time pass, in which the robot has driven straight to a place."""
        before, self.time = self.time, self.time + seconds
        self.cable = self.oracle.taut([*self.cable, robot])
        for person in self.people:
            self._walk(person, seconds, complex(*robot))
        if any(before < box.until <= self.time for box in self.boxes):
            self._survey()
        if self.time > self._next_box:
            self._put_down()

    def is_on(self, shape):
        """Tell whether the cable bends round a shape."""
        return shape.dwithin(shapely.MultiPoint(self.cable[1:-1]), 1e-6)

    def is_feasible(self, goal):
        """Tell whether nobody stands on a goal, and the cable gets there with its margin."""
        if any(abs(each.place - complex(*goal[:2])) < 0.4 for each in self.people):
            return False
        return any(self.oracle.classes(ANCHOR, goal[:2], CABLE - 0.3))
