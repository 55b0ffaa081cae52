"""Moving a path within its class.

A new path is a row of *beads*. Each starts on the old path and walks aside through the mesh, and
each is joined to the next by the shortest path in the class that those walks define. So whatever
moves are asked for, the result lies in the mesh and in the class of the old path.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from tether_planner.checks import Floats
from tether_planner.cover.funnel import COPY, ROOT, follow, path_to, plant
from tether_planner.cover.sleeve import measure
from tether_planner.geometry.meshes.mesh import Mesh, nearest_in_triangle, settle
from tether_planner.geometry.meshes.walk import BLOCKED, door_buffer, walk
from tether_planner.geometry.predicates import between, distance, row
from tether_planner.jit import Ints, Point, Records, inner, kernel
from tether_planner.planning.shaping.curves import bend_at, normal_of, span_at

_ROUNDING = 1e-9
_HALVINGS = 4
_NO_ROOM = -1


class _Scratch(NamedTuple):
    cover: Records  # planted at the last bead
    piece: Floats  # from the last bead to the next
    along: Ints  # the doors of one segment of the old path
    aside: Ints  # the doors from the old path to a bead


@inner
def _curvature(path: Floats, index: int) -> float:
    index = min(max(index, 1), len(path) - 2)
    return bend_at(path, index) / span_at(path, index) if index > 0 else 0.0


@kernel
def _space_evenly(path: Floats, spacing: float, stations: Floats, beads: Floats) -> None:
    """Place beads on the curve through a path. A station is a fractional index into the path."""
    index, passed = 0, 0.0
    for bead in range(1, len(beads) - 1):
        while True:
            start, end = row(path, index), row(path, index + 1)
            length = distance(start, end)
            if passed + length > bead * spacing:
                break
            index, passed = index + 1, passed + length
        share = (bead * spacing - passed) / length
        # Beads on the chords would turn by fits and starts. At a kink, the chord is kept.
        before, after = _curvature(path, index), _curvature(path, index + 1)
        curvature = math.copysign(min(abs(before), abs(after)), before) * (before * after > 0)
        bulge = curvature * min(length, 4 * spacing) ** 2 * share * (1 - share) / 2
        (x, y), left = between(start, end, share), normal_of(start, end)
        stations[bead] = index + share
        beads[bead, 0], beads[bead, 1] = x - bulge * left[0], y - bulge * left[1]
    stations[0], stations[-1] = 0, len(path) - 1


@inner
def _step_aside(
    mesh: Mesh, triangle: int, base: Point, target: Point, doors: Ints
) -> tuple[Point, int]:
    """Return a point towards the target that `base` sees, and how many doors lead there."""
    for _ in range(_HALVINGS):
        reached, count = walk(mesh, triangle, base, target, doors)
        if reached != BLOCKED:
            return target, count
        target = between(base, target, 0.5)
    return base, 0


@kernel
def _thread(
    mesh: Mesh,
    first: int,
    path: Floats,
    stations: Floats,
    targets: Floats,
    scratch: _Scratch,
    moved: Floats,
) -> int:
    """Write the path through the beads. Return its number of points, or _NO_ROOM."""
    cover, piece, along, aside = scratch
    used, copy = plant(mesh, cover, first, row(path, 0)), ROOT
    moved[0, 0], moved[0, 1] = row(path, 0)
    count, segment, crossed, doors = 1, -1, 0, 0
    for number in range(1, len(stations)):
        is_last, wanted = number == len(stations) - 1, min(int(stations[number]), len(path) - 2)
        base = between(row(path, wanted), row(path, wanted + 1), stations[number] - wanted)
        while True:
            triangle = cover[copy].door // 3
            if crossed == doors:
                if segment == wanted:
                    break
                segment, crossed = segment + 1, 0
                doors = walk(mesh, triangle, row(path, segment), row(path, segment + 1), along)[1]
            elif (
                segment == wanted
                and not is_last
                and distance(base, nearest_in_triangle(mesh, triangle, base)) <= _ROUNDING
            ):
                break
            elif used == len(cover):
                return _NO_ROOM
            else:
                copy, used = follow(mesh, cover, used, copy, along[crossed : crossed + 1])
                crossed += 1

        bead, steps = row(path, len(path) - 1), 0
        if not is_last:
            base = settle(mesh, triangle, base)
            bead, steps = _step_aside(mesh, triangle, base, row(targets, number), aside)
        if used + steps > len(cover) or count + used + steps > len(moved):
            return _NO_ROOM
        copy, used = follow(mesh, cover, used, copy, aside[:steps])
        for index in range(path_to(cover, copy, bead, piece) + 1, len(piece)):
            moved[count, 0], moved[count, 1] = row(piece, index)
            count += 1

        used, copy = plant(mesh, cover, cover[copy].door // 3, bead), ROOT
        for index in range(steps - 1, -1, -1):
            aside[index] = mesh.twin[aside[index]]
            copy, used = follow(mesh, cover, used, copy, aside[index : index + 1])
    return count


class Mover:
    """Moves paths that start in one triangle of a mesh. Their ends stay."""

    def __init__(self, mesh: Mesh, first: int) -> None:
        self._mesh, self._first, self._room = mesh, first, 256
        self._doors = door_buffer(mesh), door_buffer(mesh)

    def _through(self, path: Floats, stations: Floats, targets: Floats) -> Floats:
        while True:
            cover, piece = np.empty(self._room, COPY), np.empty((self._room + 1, 2))
            scratch = _Scratch(cover, piece, *self._doors)
            moved = np.empty((len(stations) + 2 * self._room, 2))
            count = _thread(self._mesh, self._first, path, stations, targets, scratch, moved)
            if count != _NO_ROOM:
                return moved[:count]
            self._room *= 4

    def towards(self, path: Floats, wanted: Floats, spacing: float) -> Floats:
        """Move each point towards its `wanted` place, and space the points evenly again."""
        length = measure(wanted)[0]
        steps = max(math.ceil(length / spacing), 2)
        stations, targets = np.empty(steps + 1), np.empty((steps + 1, 2))
        _space_evenly(wanted, length / steps, stations, targets)
        return self._through(path, stations, targets)

    def taut_between(self, path: Floats, kept: Ints) -> Floats:
        """Pull the path taut between the points with these indices, which include both ends."""
        return self._through(path, kept.astype(np.float64), path[kept])
