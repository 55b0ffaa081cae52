"""Fitting a measured polyline, which may clip obstacles, to a class of the free space.

Each segment may cross any door within the tolerance, at a cost that rises steeply with the gap.
The cheapest way through is found segment by segment. A polyline that stays in the free space
costs nothing and so keeps its class exactly; one that clips a corner goes round the near side.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tether_planner.checks import Floats
from tether_planner.cover.sleeve import Sleeve
from tether_planner.errors import TetherPlannerError
from tether_planner.geometry.meshes.mesh import (
    ON_WALL,
    Mesh,
    head,
    nearest_in_triangle,
    settle,
    tail,
)
from tether_planner.geometry.predicates import distance, distance_between_segments, row
from tether_planner.jit import Ints, Point, Records, grown, inner, kernel, wide, xy

_STEP = np.dtype(
    [("cost", "f8"), ("gap", "f8"), ("triangle", "i4"), ("door", "i4"), ("previous", "i8")],
    align=True,
)
_ARRIVED = -1  # the `door` of a step that stands at one of the polyline's points
_FULL = -1
_MAX_STEPS = 1 << 24


@inner
def _record(
    steps: Records, used: int, previous: int, triangle: int, door: int, gap: float, base: float
) -> None:
    step = steps[used]
    # The eighth power lets the deepest gap decide, however many doors fan out from a corner.
    step.cost, step.gap = base + gap**8, gap
    step.triangle, step.door, step.previous = triangle, door, previous


@kernel
def _advance(
    mesh: Mesh, points: Floats, seeds: Ints, tolerance: float, steps: Records, best: Ints
) -> tuple[int, int]:
    """Return the index of the last point reached, or _FULL, and the cheapest step there."""
    layer = used = 0
    for triangle in seeds:
        gap = distance(row(points, 0), nearest_in_triangle(mesh, triangle, row(points, 0)))
        _record(steps, used, -1, triangle, _ARRIVED, gap, 0.0)
        used += 1
    for index in range(len(points)):
        cheapest = layer
        for step in range(layer, used):
            best[steps[step].triangle] = step
            # After a deep clip, a small gap is lost in the rounding of the cost.
            if (steps[step].cost, steps[step].gap) < (steps[cheapest].cost, steps[cheapest].gap):
                cheapest = step
        if index == len(points) - 1:
            break
        start, end, least = row(points, index), row(points, index + 1), steps[cheapest].cost
        for step in range(layer, used):
            steps[step].cost -= least
        step = layer
        while step < used:
            here = steps[step]
            for door in range(3 * here.triangle, 3 * here.triangle + 3):
                if mesh.twin[door] < 0 or best[here.triangle] != step:
                    continue
                behind = mesh.twin[door] // 3
                rival = steps[best[behind]].cost if best[behind] >= layer else np.inf
                if rival <= here.cost:
                    continue
                gap = distance_between_segments(start, end, tail(mesh, door), head(mesh, door))
                if gap <= tolerance and here.cost + gap**8 < rival:
                    if used == len(steps):
                        return _FULL, 0
                    _record(steps, used, step, behind, door, gap, here.cost)
                    best[behind] = used
                    used += 1
            step += 1
        spread = used
        for step in range(layer, spread):
            here = steps[step]
            gap = distance(end, nearest_in_triangle(mesh, here.triangle, end))
            if gap <= tolerance and best[here.triangle] == step:
                if used == len(steps):
                    return _FULL, 0
                _record(steps, used, step, here.triangle, _ARRIVED, gap, here.cost)
                used += 1
        if used == spread:
            return index, cheapest
        layer = spread
    return len(points) - 1, cheapest


@kernel
def _retrace(
    mesh: Mesh, steps: Records, step: int, fitted: Floats, stops: Ints, gaps: Floats, doors: Ints
) -> None:
    index, count = len(fitted), len(doors)
    while step >= 0:
        here = steps[step]
        if here.door == _ARRIVED:
            index -= 1
            fitted[index, 0], fitted[index, 1] = settle(
                mesh, wide(here.triangle), row(fitted, index)
            )
            stops[index, 0], stops[index, 1] = here.triangle, count
        else:
            count -= 1
            doors[count] = here.door
        gaps[index] = max(gaps[index], here.gap)
        step = here.previous


@kernel
def _closes_loop(
    mesh: Mesh, triangle: int, p: Point, q: Point, radius: float, entry: Ints, queue: Ints
) -> bool:
    queue[0], entry[triangle] = triangle, len(mesh.twin)
    done, count = 0, 1
    while done < count:
        triangle = queue[done]
        done += 1
        for door in range(3 * triangle, 3 * triangle + 3):
            if mesh.twin[door] < 0 or door + 1 == entry[triangle]:
                continue
            if distance_between_segments(p, q, tail(mesh, door), head(mesh, door)) <= radius:
                behind = mesh.twin[door] // 3
                if entry[behind] != 0:
                    return True
                queue[count], entry[behind] = behind, mesh.twin[door] + 1
                count += 1
    return False


def is_ambiguous(mesh: Mesh, triangle: int, p: Point, q: Point, radius: float) -> bool:
    """Tell whether an obstacle can be passed on both sides within `radius` of the segment pq."""
    entry, queue = np.zeros(len(mesh.twin) // 3, np.int32), np.empty(len(mesh.twin) // 3, np.int32)
    return _closes_loop(mesh, triangle, p, q, radius, entry, queue)


@dataclass(frozen=True, eq=False)
class Match:
    """The fit of a polyline, as far as it could be followed."""

    mesh: Mesh
    measured: Floats
    points: Floats  # those reached, each moved to the nearest free point on its side
    gaps: Floats  # by point: how deep the segment that ends there clips
    _stops: Ints  # by point: its triangle, and its place in `_doors`
    _doors: Ints

    @property
    def whole(self) -> bool:
        """Whether every point was reached."""
        return len(self.points) == len(self.measured)

    def sleeve(self, first: int = 0, last: int = -1) -> Sleeve:
        """Return the class between two of the points."""
        start = Sleeve.at(self.mesh, self._stops[first, 0], xy(self.points[first]))
        doors = self._doors[self._stops[first, 1] : self._stops[last, 1]]
        return start.through(doors, xy(self.points[last]))

    def repaired(self) -> Floats:
        """Return the polyline with each clipping segment led round what it clips."""
        return self.labelled(np.zeros(len(self.points)), 1e-9)[:, :2].copy()

    def labelled(self, labels: Floats, least: float = ON_WALL) -> Floats:
        """Return the polyline led round all clips deeper than `least`, with each point's label.

        A corner has that of the next point.
        """
        clips = np.flatnonzero(self.gaps[1:] > least)
        ways = [self.sleeve(index, index + 1).taut()[1:-1] for index in clips.tolist()]
        before = np.repeat(clips + 1, [len(way) for way in ways])
        corners = np.c_[np.concatenate([np.empty((0, 2)), *ways]), labels[before]]
        return np.insert(np.c_[self.points, labels], before, corners, axis=0)

    def ambiguous_place(self) -> Floats | None:
        """Return a point where a clip is so near an obstacle's middle that its side is unsure."""
        for index in np.flatnonzero(self.gaps[1:] > ON_WALL).tolist():
            p, q = xy(self.measured[index]), xy(self.measured[index + 1])
            if is_ambiguous(self.mesh, int(self._stops[index, 0]), p, q, 2 * self.gaps[index + 1]):
                taut = self.sleeve(index, index + 1).taut()
                return np.array(taut[len(taut) // 2])
        return None


def match(mesh: Mesh, points: Floats, seeds: Ints, tolerance: float) -> Match:
    """Fit a polyline that starts in one of the triangles `seeds`, of which there must be some."""
    steps = np.empty(4096 + len(seeds) + 8 * min(len(points), 100_000), _STEP)
    while True:
        best = np.full(len(mesh.twin) // 3, -1, np.int32)
        reached, step = _advance(mesh, points, seeds, max(tolerance, ON_WALL), steps, best)
        if reached != _FULL:
            break
        if len(steps) > _MAX_STEPS:
            raise TetherPlannerError(
                "the tether is too long and intricate to fit to this map; "
                "give fewer points or a smaller tether_tolerance"
            )
        steps = grown(steps, 0, 4 * len(steps))
    fitted, gaps = points[: reached + 1].copy(), np.zeros(reached + 1)
    stops, doors = np.empty((reached + 1, 2), np.int32), np.empty(step + 1, np.int32)
    _retrace(mesh, steps, step, fitted, stops, gaps, doors)
    return Match(mesh, points, fitted, gaps, stops, doors)
