"""A homotopy class between two points: the doors that it crosses, with no door crossed back."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tether_planner.checks import Floats
from tether_planner.cover.funnel import (
    COPY,
    FIRST_COPY,
    distance_to,
    doors_to,
    follow,
    path_to,
    plant_sleeve,
)
from tether_planner.geometry.meshes.mesh import Mesh, head, tail
from tether_planner.geometry.meshes.walk import BLOCKED, door_buffer, walk
from tether_planner.geometry.predicates import distance, orient, row, turn
from tether_planner.jit import Ints, Point, Records, grown, inner, kernel

NO_DOORS = np.empty(0, np.int32)


@kernel
def _append(mesh: Mesh, doors: Ints, count: int, more: Ints) -> int:
    for door in more:
        if count > 0 and doors[count - 1] == mesh.twin[door]:
            count -= 1
        else:
            doors[count] = door
            count += 1
    return count


@inner
def _drive(
    mesh: Mesh, cover: Records, used: int, copy: int, path: Floats, doors: Ints
) -> tuple[int, int, int, float]:
    """Follow a path while there is room. Return the point reached, and the greatest distance."""
    peak = distance_to(cover, copy, row(path, 0))
    for index in range(len(path) - 1):
        start, end = row(path, index), row(path, index + 1)
        triangle, count = walk(mesh, cover[copy].door // 3, start, end, doors)
        if triangle == BLOCKED:
            return BLOCKED, used, copy, peak
        if used + count > len(cover):
            return index, used, copy, peak
        copy, used = follow(mesh, cover, used, copy, doors[:count])
        peak = max(peak, distance_to(cover, copy, end))
    return len(path) - 1, used, copy, peak


@kernel
def _needless(mesh: Mesh, doors: Ints, end: Point) -> int:
    count = len(doors)
    while (
        count > 0 and orient(tail(mesh, doors[count - 1]), head(mesh, doors[count - 1]), end) == 0
    ):
        count -= 1
    return len(doors) - count


@kernel
def measure(path: Floats) -> tuple[float, float]:
    """Return a polyline's length and the sum of its absolute turns."""
    length = turns = 0.0
    for index in range(1, len(path)):
        length += distance(row(path, index - 1), row(path, index))
        if index > 1:
            turns += turn(row(path, index - 2), row(path, index - 1), row(path, index))
    return length, turns


@kernel
def _drive_and_pull(
    mesh: Mesh, cover: Records, used: int, copy: int, path: Floats, doors: Ints, line: Floats
) -> tuple[int, int, int, int, float, float, tuple[float, float]]:
    """Also write the doors to the last copy and the taut line to it, and measure both lines."""
    index, used, copy, peak = _drive(mesh, cover, used, copy, path, doors)
    if index != len(path) - 1:
        return index, used, 0, 0, peak, 0.0, (0.0, 0.0)
    door, point = doors_to(mesh, cover, copy, doors), path_to(cover, copy, row(path, index), line)
    return index, used, door, point, peak, measure(path)[0], measure(line[point:])


@dataclass(frozen=True, eq=False)
class Sleeve:
    """A class of paths in a mesh. Seen from `start`, it is one point of the universal cover."""

    mesh: Mesh
    start: Point
    first: int  # the triangle that holds `start`
    doors: Ints
    end: Point

    @classmethod
    def at(cls, mesh: Mesh, triangle: int, point: Point) -> Sleeve:
        """Return the class that stays at a point."""
        return cls(mesh, point, int(triangle), NO_DOORS, point)

    @property
    def last(self) -> int:
        """The triangle that holds `end`."""
        return int(self.mesh.twin.item(self.doors.item(-1))) // 3 if len(self.doors) else self.first

    def through(self, doors: Ints, end: Point) -> Sleeve:
        """Carry the class on through more doors."""
        joined = np.concatenate([self.doors, doors])
        count = _append(self.mesh, joined, len(self.doors), doors)
        return Sleeve(self.mesh, self.start, self.first, joined[:count], end)

    def straight_to(self, end: Point) -> Sleeve | None:
        """Carry the class on along a segment, or return None if that is blocked."""
        if end == self.end:
            return self
        doors = door_buffer(self.mesh)
        triangle, count = walk(self.mesh, self.last, self.end, end, doors)
        return None if triangle == BLOCKED else self.through(doors[:count], end)

    def along(self, path: Floats) -> Driven | None:
        """Carry the class on along a path that starts at `end`, or return None if it is blocked."""
        return Driver(self).along(path)

    def between(self, other: Sleeve) -> Sleeve:
        """Return the class from this one's end to the end of another with the same start."""
        back = Sleeve(self.mesh, self.end, self.last, self.mesh.twin[self.doors[::-1]], self.start)
        return back.through(other.doors, other.end)

    def trimmed(self) -> Sleeve:
        """Drop the last doors while `end` lies on them, so that equal classes have equal doors."""
        return replace(
            self, doors=self.doors[: len(self.doors) - _needless(self.mesh, self.doors, self.end)]
        )

    def unfolded(self, spare: int = 0) -> tuple[Records, int, int]:
        """Return a cover planted at `start`, the records used, and the copy that holds `end`."""
        cover = np.empty(FIRST_COPY + len(self.doors) + spare, COPY)
        copy, used = plant_sleeve(self.mesh, cover, self.first, self.start, self.doors)
        return cover, used, copy

    def taut(self) -> Floats:
        """Return the shortest path in the class, with no point repeated."""
        if len(self.doors) == 0:
            return np.array([self.start] if self.start == self.end else [self.start, self.end])
        cover, used, copy = self.unfolded()
        path = np.empty((used + 1, 2))
        return path[path_to(cover, copy, self.end, path) :].copy()


class Driven(NamedTuple):
    """Where a path has taken a class."""

    sleeve: Sleeve
    peak: float  # the greatest distance on the way; it is convex, so the path's vertices decide it
    length: float  # of the path
    taut: Floats
    measures: tuple[float, float]  # of `taut`


class Driver:
    """Carries one class along many paths, and unfolds what they share once. For one thread."""

    def __init__(self, sleeve: Sleeve) -> None:
        self._sleeve = sleeve
        self._cover, self._used, self._copy = sleeve.unfolded(spare=4096)
        self._make_room()

    def _make_room(self) -> None:
        self._doors = np.empty(max(len(self._sleeve.mesh.twin), len(self._cover)) + 1, np.int32)
        self._line = np.empty((len(self._cover) + 1, 2))

    def along(self, path: Floats) -> Driven | None:
        """Return what `Sleeve.along` does."""
        old = self._sleeve
        while True:
            index, self._used, door, point, peak, length, measures = _drive_and_pull(
                old.mesh, self._cover, self._used, self._copy, path, self._doors, self._line
            )
            if index == BLOCKED:
                return None
            if index == len(path) - 1:
                doors, end = self._doors[door:].copy(), (path.item(-2), path.item(-1))
                sleeve = Sleeve(old.mesh, old.start, old.first, doors, end)
                return Driven(sleeve, peak, length, self._line[point:].copy(), measures)
            self._cover = grown(self._cover, self._used, 4 * len(self._cover))
            self._make_room()
