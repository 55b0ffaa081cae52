"""Pulling a cable taut along a trail, among corners that come and go on the way.

A mesh holds one set of obstacles, and the cable's history has many. So here each convex corner is
a *peg* with a lifetime. A bend of the cable that no peg holds is pulled across its triangle, and
comes to rest on the convex hull of the pegs inside.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from tether_planner.checks import Floats
from tether_planner.geometry.maps.polygons import rings_of, wall_starts
from tether_planner.geometry.predicates import distance, orient, row
from tether_planner.jit import Point, inner, kernel

_Indices = NDArray[np.intp]
_DEPTH = 3e-8  # less than half a fence, and more than the rounding of a change of frame
_FULL = -1


class Pegs(NamedTuple):
    """Convex corners. A cable may touch one, so a point just `inside` tells which side it is on."""

    corners: Floats
    inside: Floats
    owners: _Indices  # the shape that each belongs to

    @classmethod
    def of(cls, shapes: NDArray[np.object_], *, are_free: bool = False) -> Pegs:
        """Return the corners of some obstacles, or those that jut into some free space."""
        polygons, shape = shapely.get_parts(shapes, return_index=True)
        rings, polygon, _ = rings_of(polygons)
        if len(rings) == 0:
            return cls(np.empty((0, 2)), np.empty((0, 2)), np.empty(0, np.intp))
        starts, after = wall_starts(polygons)
        sides = (starts[after] - starts) @ [1, 1j]
        first = sides / abs(sides)
        second, left = first[after], -1 if are_free else 1
        inwards = second - first + 1j * left * (first + second)
        convex = left * (second / first).imag > 0
        inwards = _DEPTH * inwards[convex] / abs(inwards[convex])
        corners = starts[after][convex]
        owners = np.repeat(shape[polygon], shapely.get_num_coordinates(rings) - 1)
        owners = np.zeros(len(corners), np.intp) if are_free else owners[convex]
        return cls(corners, corners + np.c_[inwards.real, inwards.imag], owners)


class Lives(NamedTuple):
    """By step: a peg holds from `born` until `ended`, and is looked out for from `expected` on."""

    expected: Floats
    born: Floats
    ended: Floats


class Pull(NamedTuple):
    """A cable at the end of a trail."""

    points: Floats
    contacts: _Indices  # the owner of the peg at each bend
    peak: float  # the most that it was long on the way
    swept: NDArray[np.bool_]  # by point of the trail: whether it passed over an expected peg
    held: _Indices  # the owners of all pegs that it touched on the way


class _Cable(NamedTuple):
    """Scratch arrays. A vertex is an index into `points`: the pegs by x, and then the trail."""

    points: Floats
    inside: Floats
    lives: Lives
    vertices: _Indices  # the taut part, from the anchor on
    lengths: Floats  # up to each of those
    until: Floats  # the step at which the first peg up to each of those ends
    ahead: _Indices  # a stack of the vertices that follow it
    caught: _Indices
    held: NDArray[np.bool_]


@inner
def _is_within(a: Point, b: Point, c: Point, point: Point) -> bool:
    """Tell whether a point is inside the angle at b."""
    side = np.sign(orient(a, b, c))
    return side * orient(a, b, point) > 0 and side * orient(b, c, point) > 0


@inner
def _catch(cable: _Cable, a: Point, b: Point, c: Point, step: float) -> tuple[int, bool]:
    """List the pegs that stand in a triangle. Also tell whether an expected one is in it."""
    left, right = min(a[0], b[0], c[0]) - _DEPTH, max(a[0], b[0], c[0]) + _DEPTH
    bottom, top = min(a[1], b[1], c[1]), max(a[1], b[1], c[1])
    first, last, count, swept = 0, len(cable.inside), 0, False
    while first < last:
        middle = (first + last) // 2
        first, last = (middle + 1, last) if cable.points[middle, 0] < left else (first, middle)
    for peg in range(first, len(cable.inside)):
        if cable.points[peg, 0] > right:
            break
        point = row(cable.inside, peg)
        if not (bottom <= point[1] <= top and step < cable.lives.ended[peg]):
            continue
        if _is_within(a, b, c, point) and _is_within(b, c, a, point):
            if cable.lives.born[peg] <= step:
                cable.caught[count] = peg
                count += 1
            else:
                swept |= cable.lives.expected[peg] <= step
    return count, swept


@inner
def _stack_hull(cable: _Cable, a: Point, c: Point, side: float, count: int, waiting: int) -> int:
    """Put the hull of the caught pegs, from c back to a, on the stack. Return its new height."""
    here = c
    while True:
        best, aim = -1, a
        for index in range(count):
            point = row(cable.points, cable.caught[index])
            if min(distance(point, here), distance(point, a)) < _DEPTH:
                continue
            outside = side * orient(here, aim, point)
            if outside > 0 or (outside == 0 and distance(here, point) > distance(here, aim)):
                best, aim = index, point
        if best < 0:
            return waiting
        cable.ahead[waiting], here = cable.caught[best], aim
        waiting, count = waiting + 1, count - 1
        cable.caught[best] = cable.caught[count]


@kernel
def _pull(cable: _Cable, steps: Floats, swept: NDArray[np.bool_]) -> tuple[int, float]:
    """Return how many vertices the cable ends with, or _FULL, and its greatest length."""
    pegs, top, peak = len(cable.inside), 0, 0.0
    cable.vertices[0], cable.lengths[0], cable.until[0] = pegs, 0.0, np.inf
    for index in range(1, len(steps)):
        step, waiting, cable.ahead[0] = steps[index], 1, pegs + index
        while cable.until[top] <= step:
            cable.ahead[waiting] = cable.vertices[top]
            waiting, top = waiting + 1, top - 1
        while waiting:
            if top + waiting + pegs >= len(cable.ahead):
                return _FULL, 0.0
            bend, end = cable.vertices[top], cable.ahead[waiting - 1]
            a = row(cable.points, cable.vertices[max(top - 1, 0)])
            b, c = row(cable.points, bend), row(cable.points, end)
            stands = bend < pegs and step < cable.lives.ended[bend]
            if top == 0 or (stands and _is_within(a, b, c, row(cable.inside, bend))):
                cable.held[bend] = True
                cable.vertices[top + 1] = end
                cable.lengths[top + 1] = cable.lengths[top] + distance(b, c)
                ends = cable.lives.ended[end] if end < pegs else np.inf
                cable.until[top + 1] = min(cable.until[top], ends)
                waiting, top = waiting - 1, top + 1
            else:
                count, sweeps = _catch(cable, a, b, c, step)
                waiting = _stack_hull(cable, a, c, np.sign(orient(a, b, c)), count, waiting)
                swept[index] |= sweeps
                top -= 1
        # Until the last of a step's points, the cable's end is not where the robot was.
        if index + 1 == len(steps) or steps[index + 1] > step:
            peak = max(peak, cable.lengths[top])
    return top + 1, peak


def pull(trail: Floats, pegs: Pegs, lives: Lives) -> Pull:
    """Follow a trail, whose rows are x, y and step, among pegs whose owners have some `lives`."""
    low, high = trail[:, :2].min(axis=0) - _DEPTH, trail[:, :2].max(axis=0) + _DEPTH
    near = np.flatnonzero(((low <= pegs.corners) & (pegs.corners <= high)).all(axis=1))
    near = near[np.argsort(pegs.corners[near, 0], kind="stable")]
    points, owners = np.r_[pegs.corners[near], trail[:, :2]], pegs.owners[near]
    fixed = points, pegs.inside[near], Lives(*(each[owners] for each in lives))
    count, room = _FULL, len(points) + 64
    while count == _FULL:
        vertices, ahead, caught = np.empty((3, room := 2 * room), np.intp)
        held, swept = np.zeros(len(points), np.bool_), np.zeros(len(trail), np.bool_)
        cable = _Cable(*fixed, vertices, np.empty(room), np.empty(room), ahead, caught, held)
        count, peak = _pull(cable, np.ascontiguousarray(trail[:, 2]), swept)
    contacts = owners[vertices[1 : count - 1]]
    return Pull(points[vertices[:count]], contacts, peak, swept, owners[held[: len(near)]])


def warm_up() -> None:
    """Load the kernel."""
    pegs = Pegs.of(np.array([shapely.box(0, 0, 1, 1)]))
    pull(np.array([[-1.0, -1, 0], [2, -1, 1]]), pegs, Lives(*np.zeros((3, 1))))
