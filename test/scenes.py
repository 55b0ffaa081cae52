"""Small seeded scenes, and the shapes that they are made of."""

import importlib.util
import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely
from oracle import Oracle, length

from tether_planner import Limits, World, lift_tether, plan_routes


def box(left, bottom, right, top):
    return [[left, bottom], [right, bottom], [right, top], [left, top]]


ROOM = box(0, 0, 10, 10)
PILLAR = box(4, 4, 6, 6)
TRIANGULATORS = [
    *(["triangle"] if importlib.util.find_spec("triangle") else []),
    *(["geos"] if hasattr(shapely, "constrained_delaunay_triangles") else []),
]


MEASURES = {
    "path": lambda route: route.path_length,
    "tether": lambda route: route.tether_length,
    "wrap": lambda route: route.wrap_angle,
    "round_trip": lambda route: route.path_length + route.tether_length,
}


def values(routes, rank_by="path"):
    return [MEASURES[rank_by](route) for route in routes]


def chair_legs(count, left, right):
    spots = np.random.default_rng(0).uniform([left, 0.5], [right, 9.5], (count, 2))
    return [box(x, y, x + 0.04, y + 0.04) for x, y in spots.tolist()]


def orchard(rows):
    """Return a square field, and trees 3 m apart that leave the multiples of 3 m clear."""
    spots = 3 * np.indices((rows, rows)).reshape(2, -1).T + 1.5
    spots = spots + np.random.default_rng(0).uniform(-0.3, 0.3, spots.shape)
    return box(0, 0, 3 * rows, 3 * rows), list(spots[:, None] + box(-0.2, -0.2, 0.2, 0.2))


@dataclass(frozen=True)
class Scene:
    """A room, a slack tether that the robot has laid in it, and a goal."""

    obstacles: list
    radius: float
    line: list
    goal: tuple
    max_length: float
    oracle: Oracle

    @cached_property
    def world(self):
        return World.from_polygons(ROOM, self.obstacles, robot_radius=self.radius)

    @cached_property
    def tether(self):
        return lift_tether(self.world, self.line)


def _blob(rng):
    """Return a star-shaped ring, which may be concave."""
    count = rng.integers(3, 7)
    angles = (np.arange(count) + rng.uniform(0, 0.45, count)) * math.tau / count + rng.uniform(0, 7)
    spokes = np.c_[np.cos(angles), np.sin(angles)] * rng.uniform(0.4, 1.5, (count, 1))
    return (rng.uniform(1, 9, 2) + spokes).tolist()


def _block(rng):
    corner = rng.integers(1, 8, 2)
    return box(*corner.tolist(), *(corner + rng.integers(1, 3, 2)).tolist())


def random_scene(seed, radius=0.0, obstacles=5, spare=(1.0, 6.0)):
    """Return a scene whose tether has `spare` metres more than the robot or the goal needs.

    With an odd seed everything is on a lattice, so points lie on corners, walls and diagonals,
    and obstacles touch.
    """
    rng, aligned = np.random.default_rng(seed), seed % 2
    rings = [_block(rng) if aligned else _blob(rng) for _ in range(obstacles)]
    oracle = Oracle.from_polygons(ROOM, rings)
    room = max(shapely.get_parts(oracle.free.buffer(-radius * 1.03)), key=lambda part: part.area)

    def point(space):
        while True:
            spot = rng.integers(0, 21, 2) / 2 if aligned else rng.uniform(0, 10, 2)
            if aligned and not radius and rng.random() < 0.6:
                spot = spot.round()
            if space.intersects(shapely.Point(spot)):
                return tuple(spot.tolist())

    # The tether is laid backwards from the robot, so it may run through gaps too narrow for it.
    line = [point(room)]
    for _ in range(rng.integers(0, 12)):
        spot = point(oracle.free)
        if oracle.is_free([line[-1], spot]) and length(oracle.taut([*line, spot])) < 13:
            line.append(spot)
    line, goal = line[::-1], point(room)
    needed = max(length(oracle.taut(line)), math.dist(line[0], goal))
    return Scene(rings, radius, line, goal, needed + rng.uniform(*spare), oracle)


def wound_scene(seed, radius=0.0, obstacles=6):
    """Return a scene in which the robot has driven a roundabout way, often across its cable."""
    scene = random_scene(seed, radius, obstacles, spare=(7, 10))
    routes = plan_routes(scene.tether, scene.goal, Limits(scene.max_length), k=25).routes
    if not routes:
        return scene
    return replace(scene, line=routes[-1 - seed % len(routes)].tether, goal=scene.line[-1])


def with_loose(fixed, loose, radius=0.0):
    floor = World.from_polygons(ROOM, [*fixed, *loose]).local
    return replace(World.from_polygons(ROOM, fixed, robot_radius=radius), find_floor=lambda: floor)


def scene_among_people(seed, radius=0.0):
    """Return a scene with three people, of whom one stands on the tether if there is room."""
    scene, rng = random_scene(2 * seed, radius, obstacles=3), np.random.default_rng(seed)
    spots = [np.mean(scene.oracle.taut(scene.line)[-2:], axis=0), *rng.uniform(1, 9, (2, 2))]
    ends = shapely.MultiPoint([scene.line[-1], scene.goal])
    people = [box(*(spot - 0.3), *(spot + 0.3)) for spot in spots]
    people = [each for each in people if shapely.Polygon(each).distance(ends) > 1.1 * radius]
    tether = lift_tether(with_loose(scene.obstacles, people, radius), scene.line)
    return scene, tether, Oracle.from_polygons(ROOM, [*scene.obstacles, *people])
