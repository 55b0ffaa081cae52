"""Slow, plain answers to check the planner against. Nothing here is shared with it.

Classes are enumerated on the visibility graph over (corner, word) states, and a polyline is pulled
taut like a rubber band. Meant for small scenes near the origin.
"""

import heapq
import math
from collections import Counter
from functools import cached_property
from itertools import pairwise, permutations, product
from typing import NamedTuple

import numpy as np
import shapely

_GRAZE = 1e-9  # how deep a free segment may cut, through rounding
_NUDGE = 2e-8  # a step from a corner into its obstacle
_PLUG = 5e-7  # the radius of what closes the point where two obstacles touch
_RAY = (math.cos(1.234567), math.sin(1.234567))  # in line with nothing that a test draws


class Expected(NamedTuple):
    """One route."""

    path_length: float
    tether_length: float
    wrap_angle: float
    path: list
    tether: list


def _cross(a, b, c):
    return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])


def _points(line):
    points = [(float(x), float(y)) for x, y in line]
    return points[:1] + [b for a, b in pairwise(points) if math.dist(a, b) > 1e-12]


def _reduced(word, letters):
    word = list(word)
    for letter in letters:
        if word and word[-1] == -letter:
            word.pop()
        else:
            word.append(letter)
    return tuple(word)


def length(line):
    """Return a polyline's length."""
    return sum(math.dist(a, b) for a, b in pairwise(line))


def wrap_angle(line):
    """Return the sum of a polyline's absolute turns."""
    headings = [math.atan2(b[1] - a[1], b[0] - a[0]) for a, b in pairwise(_points(line))]
    return sum(abs(math.remainder(b - a, math.tau)) for a, b in pairwise(headings))


def as_geometry(line):
    """Return a polyline, which may be one point, for shapely."""
    points = _points(line)
    return shapely.LineString(points) if len(points) > 1 else shapely.Point(points[0])


def hausdorff(first, second, step=0.002):
    """Return the Hausdorff distance between two polylines, less up to half a step."""
    lines = [as_geometry(first), as_geometry(second)]
    return max(
        other.distance(shapely.points(shapely.get_coordinates(line.segmentize(step)))).max()
        for line, other in permutations(lines)
    )


def _crossing_pairs(line):
    sides = shapely.linestrings(list(pairwise(line)))
    return int(shapely.crosses(sides[:, None].copy(), sides).sum()) // 2


class Oracle:
    """A free space, given as a shapely polygon or multipolygon."""

    def __init__(self, free):
        rings = shapely.get_rings(shapely.get_parts(free))
        uses = Counter(point for ring in rings for point in set(ring.coords))
        plugs = [shapely.Point(p).buffer(_PLUG, quad_segs=1) for p, n in uses.items() if n > 1]
        self.free = free.difference(shapely.union_all(plugs)) if plugs else free
        self._roomy = self.free.buffer(_GRAZE, join_style="mitre")
        shapely.prepare(self._roomy)
        self._holes, self.corners, inside = [], [], []
        for part in shapely.get_parts(self.free):
            part = shapely.geometry.polygon.orient(part)
            for ring in part.interiors:
                solid = shapely.Polygon(ring).difference(self.free)
                self._holes.append(solid.representative_point().coords[0])
            for ring in (part.exterior, *part.interiors):
                points = _points(ring.coords)[:-1]
                for index, b in enumerate(points):
                    a, c = points[index - 1], points[(index + 1) % len(points)]
                    if _cross(a, b, c) < -1e-12 * math.dist(a, b) * math.dist(b, c):
                        inward = sum(np.subtract(p, b) / math.dist(p, b) for p in (a, c))
                        self.corners.append(b)
                        inside.append(b + inward * _NUDGE / np.hypot(*inward))
        self._inside = np.reshape(inside, (-1, 2)).T

    @classmethod
    def from_polygons(cls, workspace, obstacles=()):
        """Make an oracle from simple rings."""
        blocked = shapely.union_all([shapely.Polygon(ring) for ring in obstacles])
        return cls(shapely.Polygon(workspace).difference(blocked))

    @classmethod
    def from_cells(cls, free, resolution, origin=(0.0, 0.0)):
        """Make an oracle from a boolean [row, column] array of free cells."""
        y, x = np.nonzero(free)
        cells = shapely.union_all(shapely.box(x, y, x + 1, y + 1))
        return cls(shapely.transform(cells, lambda points: points * resolution + origin[:2]))

    def eroded(self, radius, quad_segs=4):
        """Return the oracle of a disc's centre. Its arcs are chords, so it errs wide."""
        return Oracle(self.free.buffer(-radius, quad_segs=quad_segs))

    def is_free(self, line):
        """Tell whether a polyline stays in the free space. It may touch walls."""
        return self._roomy.covers(as_geometry(line))

    def clearance(self, line):
        """Return how far a polyline keeps from the walls, or -1 if it leaves the free space."""
        return self.free.boundary.distance(as_geometry(line)) if self.is_free(line) else -1.0

    def word(self, line):
        """Return the reduced word of a polyline's crossings of one ray from each hole."""
        letters = []
        for a, b in pairwise(line):
            crossed = []
            for number, hole in enumerate(self._holes, 1):
                far = (hole[0] + _RAY[0], hole[1] + _RAY[1])
                before, after = _cross(hole, far, a), _cross(hole, far, b)
                if (before > 0) != (after > 0) and (_cross(a, b, hole) > 0) == (after > 0):
                    crossed.append((before / (before - after), number if after > 0 else -number))
            letters += [letter for _, letter in sorted(crossed)]
        return _reduced((), letters)

    def same_class(self, first, second, tolerance=1e-6):
        """Tell whether two polylines have the same ends and can be deformed into each other."""
        ends = max(math.dist(first[0], second[0]), math.dist(first[-1], second[-1]))
        return ends <= tolerance and not self.word([*first, *second[::-1], first[0]])

    def _pulled(self, a, b, c):
        """Return the corners that a -> b -> c catches on when b is let go."""
        area = _cross(a, b, c)
        if abs(area) <= 1e-11 * (math.dist(a, b) + math.dist(b, c)):
            return []
        side = math.copysign(1, area)
        within = [side * _cross(p, q, self._inside) > 0 for p, q in ((a, b), (b, c), (c, a))]
        caught = [self.corners[index] for index in np.flatnonzero(np.all(within, axis=0))]
        caught = [p for p in caught if min(math.dist(p, a), math.dist(p, c)) > _GRAZE]
        if any(math.dist(p, b) <= _GRAZE for p in caught):
            return [b]
        chain = [a]
        while True:
            best = c
            for p in caught:
                swing = side * _cross(chain[-1], best, p) / math.dist(chain[-1], best)
                further = math.dist(chain[-1], p) > math.dist(chain[-1], best)
                if swing < -1e-11 or (swing <= 1e-11 and further and best != c):
                    best = p
            if best == c:
                return chain[1:]
            caught.remove(best)
            chain.append(best)

    def taut(self, line):
        """Return the shortest polyline in the class of a free one, as a list of points."""
        done, ahead = [], _points(line)[::-1]
        while ahead:
            point = ahead.pop()
            if done and math.dist(done[-1], point) <= 1e-12:
                continue
            if len(done) < 2 or (chain := self._pulled(*done[-2:], point)) == done[-1:]:
                done.append(point)
            else:
                done.pop()
                ahead += [point, *chain[::-1]]
        return done

    def peak(self, tether, path):
        """Return the greatest taut length while the robot drives a path from the tether's end."""
        tether = self.taut(tether)
        lengths = [length(tether)]
        for a, b in pairwise(np.asarray(path, dtype=float)):
            for point in ((a + b) / 2, b):
                tether = self.taut([*tether, point])
                lengths.append(length(tether))
        return max(lengths)

    def crossings(self, taut, most_tries=500):
        """Return the fewest crossings over every way to stack a taut line on its contacts.

        Return None if there are too many ways.
        """
        line = _points(taut)[:1]
        for a, b in pairwise(_points(taut)):
            side = shapely.LineString([a, b])
            grazed = [p for p in self.corners if side.distance(shapely.Point(p)) < _GRAZE]
            line = _points([*line, *sorted(grazed, key=lambda p: math.dist(a, p)), b])
        if len(line) < 4:
            return 0
        passes = {}
        for index, point in enumerate(line[1:-1], 1):
            corner = min(range(len(self.corners)), key=lambda n: math.dist(self.corners[n], point))
            passes.setdefault(corner, []).append(index)
        if math.prod(math.factorial(len(each)) for each in passes.values()) > most_tries:
            return None
        counts, line = [], np.array(line)
        for stacks in product(*map(permutations, passes.values())):
            loose = line.copy()
            for corner, stack in zip(passes, stacks, strict=True):
                outward = self.corners[corner] - self._inside[:, corner]
                loose[list(stack)] += np.outer(np.arange(1, len(stack) + 1), outward)
            # An end that lies on another pass may lie on either side of it.
            for sides in product((-1, 1), repeat=2):
                for end, after, side in zip((0, -1), (1, -2), sides, strict=True):
                    x, y = (line[after] - line[end]) / math.dist(line[after], line[end])
                    loose[end] = line[end] + 1e-4 * np.r_[x, y] + side * 1e-6 * np.r_[-y, x]
                counts.append(_crossing_pairs(loose))
        return min(counts)

    def drive_overs(self, tether, path, step=0.04):
        """Count the short steps of a path that cross the taut tether as it then lies."""
        tether, count = self.taut(tether), 0
        for a, b in pairwise(shapely.get_coordinates(as_geometry(path).segmentize(step))):
            tether = self.taut([*tether, b])
            for p, q in pairwise(tether[:-1]):
                count += (
                    max(_cross(a, b, p) * _cross(a, b, q), _cross(p, q, a) * _cross(p, q, b)) < 0
                )
        return count

    def _seen_from(self, point):
        if not self.corners:
            return []
        lines = shapely.linestrings([[point, corner] for corner in self.corners])
        return [
            (corner, math.dist(point, corner), self.word([point, corner]))
            for corner, free in zip(self.corners, shapely.covers(self._roomy, lines), strict=True)
            if free and corner != point
        ]

    @cached_property
    def _graph(self):
        return {corner: self._seen_from(corner) for corner in self.corners}

    def classes(self, start, goal, max_length):
        """Yield the shortest path of each class, up to `max_length`, shortest first."""
        start, goal = _points([start])[0], _points([goal])[0]
        graph = {**self._graph, start: self._seen_from(start)}
        last = {p: self.word([p, goal]) for p in graph if self.is_free([p, goal])}
        heap, closed = [(0.0, False, 0.0, (), (start,))], set()
        while heap:
            _, arrived, driven, word, path = heapq.heappop(heap)
            here = path[-1]
            if (arrived, here, word) in closed:
                continue
            closed.add((arrived, here, word))
            if arrived:
                yield _points(path)
                continue
            steps = [(False, *step) for step in graph[here]]
            if here in last:
                steps.append((True, goal, math.dist(here, goal), last[here]))
            for arrives, point, step, letters in steps:
                bound = driven + step + math.dist(point, goal)
                if bound <= max_length + 1e-9:
                    onward = _reduced(word, letters)
                    if (arrives, point, onward) not in closed:
                        heapq.heappush(
                            heap, (bound, arrives, driven + step, onward, (*path, point))
                        )

    def routes(self, tether, goal, max_tether_length):
        """Return every route of a point robot at the end of `tether`, by path length."""
        back, routes = self.taut(tether)[::-1], []
        for final in self.classes(tether[0], goal, max_tether_length):
            path = self.taut(back + final)
            routes.append(Expected(length(path), length(final), wrap_angle(final), path, final))
        return sorted(routes)
