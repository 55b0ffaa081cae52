"""A homotopy class between two points: the doors that it crosses, with no door crossed back."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from tether_planner.checks import Floats
from tether_planner.cover.funnel import (
    COPY,
    FIRST_COPY,
    ROOT,
    distance_to,
    doors_to,
    follow,
    path_to,
    plant,
)
from tether_planner.geometry.mesh import Mesh, head, tail
from tether_planner.geometry.predicates import distance, orient, row, turn
from tether_planner.geometry.walk import BLOCKED, door_buffer, walk
from tether_planner.jit import Ints, Point, Records, grown, kernel, xy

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


@kernel
def _drive(
    mesh: Mesh, cover: Records, used: int, copy: int, path: Floats, first: int, doors: Ints
) -> tuple[int, int, int, float]:
    """Follow a path from point `first` while there is room, noting the greatest distance."""
    peak = distance_to(cover, copy, row(path, first))
    for index in range(first, len(path) - 1):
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
        return int(self.mesh.twin[self.doors[-1]]) // 3 if len(self.doors) else self.first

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

    def along(self, path: Floats) -> tuple[Sleeve, float] | None:
        """Carry the class on along a path that starts at `end`, or return None if it is blocked.

        Also return the greatest distance from `start` on the way. Distance is convex along each
        segment, so the vertices decide it.
        """
        return Driver(self).along(path)

    def to_copy(self, cover: Records, used: int, copy: int, end: Point) -> Sleeve:
        """Return the class that ends in a copy of a cover planted at `start`."""
        doors = np.empty(used, np.int32)
        doors = doors[doors_to(self.mesh, cover, copy, doors) :].copy()
        return Sleeve(self.mesh, self.start, self.first, doors, end)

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
        used = plant(self.mesh, cover, self.first, self.start)
        copy, used = follow(self.mesh, cover, used, ROOT, self.doors)
        return cover, used, copy

    def taut(self) -> Floats:
        """Return the shortest path in the class, with no point repeated."""
        cover, used, copy = self.unfolded()
        path = np.empty((used + 1, 2))
        return path[path_to(cover, copy, self.end, path) :].copy()


class Driver:
    """Carries one class along many paths, and unfolds what they share once. For one thread."""

    def __init__(self, sleeve: Sleeve) -> None:
        self._sleeve, self._doors = sleeve, door_buffer(sleeve.mesh)
        self._cover, self._used, self._copy = sleeve.unfolded(spare=1024)

    def along(self, path: Floats) -> tuple[Sleeve, float] | None:
        """Return what `Sleeve.along` does."""
        sleeve, copy, index, peak = self._sleeve, self._copy, 0, 0.0
        while True:
            index, self._used, copy, part = _drive(
                sleeve.mesh, self._cover, self._used, copy, path, index, self._doors
            )
            peak = max(peak, part)
            if index == BLOCKED:
                return None
            if index == len(path) - 1:
                return sleeve.to_copy(self._cover, self._used, copy, xy(path[-1])), peak
            self._cover = grown(self._cover, self._used, 2 * len(self._cover))
