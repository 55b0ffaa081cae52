"""A cable on the floor, as masses and springs that are stepped through time. It shares no code or
method with the product's chain, which has no mass and is solved for its balance.
"""

import math

import numba
import numpy as np
import shapely

from tether_planner import World

SPACING, TICK, SPEED, SPRING, DAMPING = 0.12, 4e-4, 0.6, 8000.0, 4.0
ROOM = [(0, 0), (12, 0), (12, 9), (0, 9)]
POSTS = [(4.0, 3.0, 0.3), (5.0, 6.5, 0.25), (8.0, 4.5, 0.35)]  # x, y and the radius
ANCHOR, START, BODY = (0.5, 4.5), (1.7, 4.5), 0.2


def rings(posts):
    return [shapely.Point(x, y).buffer(r - 0.02, 3).exterior.coords[:-1] for x, y, r in posts]


def world(posts=POSTS):
    return World.from_polygons(ROOM, rings(posts), robot_radius=BODY)


@numba.njit
def _pulled(places, speeds, count, out, goal, posts, mass, friction, brake):
    """Move the first mass to a goal. The last is the reel, with `out` metres to the one before."""
    ticks = max(int(abs(goal - places[0]) / SPEED / TICK), 1)
    speeds[0] = (goal - places[0]) / (ticks * TICK)
    for _ in range(ticks):
        places[0] += speeds[0] * TICK
        for i in range(count - 1):
            link = places[i + 1] - places[i]
            if i == count - 2:
                out = max(out, abs(link) - brake / SPRING)
            stretch = abs(link) - (out if i == count - 2 else SPACING)
            if stretch > 0:
                along = link / abs(link)
                parting = ((speeds[i + 1] - speeds[i]) * along.conjugate()).real
                kick = max(SPRING * stretch + DAMPING * parting, 0.0) * along * TICK / mass
                speeds[i] += kick * (i > 0)
                speeds[i + 1] -= kick * (i < count - 2)
        for i in range(1, count - 1):
            speeds[i] *= max(1 - friction * 9.81 * TICK / (abs(speeds[i]) + 1e-12), 0.0)
            places[i] += speeds[i] * TICK
            for x, y, radius in posts:
                away = places[i] - complex(x, y)
                if away.real**2 + away.imag**2 < radius**2:
                    away /= abs(away)
                    places[i] = complex(x, y) + away * radius
                    speeds[i] -= away * min((speeds[i] * away.conjugate()).real, 0.0)
        if out > 2 * SPACING:
            places[count], out = places[count - 1], out - SPACING
            places[count - 1] += (places[count - 2] - places[count]) * out / (out + SPACING)
            count += 1
    return count, out


class FloorCable:
    """Its reel pays out when pulled, and never rewinds. The seed picks its weight and friction."""

    def __init__(self, seed, posts=POSTS):
        laws = np.random.default_rng(seed).uniform((0.012, 0.3, 1), (0.025, 0.7, 3))
        self.laws, self.posts, self.count, self.out = tuple(laws), list(posts), 11, SPACING
        self.places, self.speeds = np.zeros(600, complex), np.zeros(600, complex)
        self.places[: self.count] = np.linspace(complex(*START), complex(*ANCHOR), self.count)

    @property
    def points(self):
        """From the anchor to the robot."""
        places = self.places[: self.count][::-1]
        return np.c_[places.real, places.imag]

    def drive(self, path):
        """Yield each pose along a path, 5 cm apart, once the cable has been dragged there."""
        line = shapely.LineString([self.points[-1], *path])
        along = np.linspace(0, line.length, math.ceil(line.length / 0.05) + 1)[1:]
        for pose in shapely.get_coordinates(line.interpolate(along)):
            state = self.places, self.speeds, self.count, self.out
            posts = np.array(self.posts)
            self.count, self.out = _pulled(*state, complex(*pose), posts, *self.laws)
            yield pose

    def is_under_the_robot(self):
        beyond_the_tail = self.places[4 : self.count]
        return bool((abs(beyond_the_tail - self.places[0]) < BODY).any())

    def mean_distance(self, line):
        return shapely.distance(shapely.points(self.points), shapely.LineString(line)).mean()


def spot(rng, posts=POSTS):
    """Return a random goal on open floor."""
    while True:
        point = rng.uniform((2, 1), (11, 8))
        if all(math.dist(point, (x, y)) > radius + 0.5 for x, y, radius in posts):
            return point
