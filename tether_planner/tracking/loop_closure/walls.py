"""The faces of a map's obstacles, as points by which two maps are compared."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from tether_planner.checks import Floats
from tether_planner.geometry.maps.drawing import BLOCKED, FREE, Cells, Drawing
from tether_planner.geometry.maps.groups import Groups, cells_in
from tether_planner.geometry.maps.polygons import rings_of, wall_segments
from tether_planner.geometry.meshes.points import positions
from tether_planner.tracking import tuning

_SPACING = 0.1
_MOST = 100_000

Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Walls:
    """Points in map coordinates, each of which stands for `spacing` metres of a face."""

    points: Floats
    normals: Floats  # towards the free side
    fixture: Mask
    spacing: float

    def __getitem__(self, chosen: Mask | slice) -> Walls:
        return Walls(self.points[chosen], self.normals[chosen], self.fixture[chosen], self.spacing)

    def __add__(self, other: Walls) -> Walls:
        return Walls(
            np.r_[self.points, other.points],
            np.r_[self.normals, other.normals],
            np.r_[self.fixture, other.fixture],
            other.spacing,
        )

    @cached_property
    def _tree(self) -> cKDTree:
        return cKDTree(np.c_[self.points, self.spacing * self.normals], balanced_tree=False)

    def nearest(self, others: Walls) -> tuple[Mask, NDArray[np.intp]]:
        """Tell which of other faces are near one of these that looks the same way, and which."""
        reach = 1.6 * self.spacing
        probes = np.c_[others.points, self.spacing * others.normals]
        apart, twins = self._tree.query(probes, distance_upper_bound=reach)
        return np.asarray(apart <= reach), twins[apart <= reach]

    def has(self, others: Walls) -> Mask:
        """Tell which of other faces are among these."""
        twin = positions(self.points, others.points)
        found = twin >= 0  # as most are, which spares them the search
        found[found] = (self.normals[twin[found]] == others.normals[found]).all(axis=1)
        if not found.all():
            found[~found] = self.nearest(others[~found])[0]
        return found


def _of_cells(cells: Cells) -> Walls:
    blocked, free = cells.states == BLOCKED, np.pad(cells.states == FREE, 1)
    groups, (rows, columns) = Groups.of(blocked), cells_in(blocked)
    stride, parts = max(round(_SPACING / cells.size), 1), []
    for right, up in ((1, 0), (0, 1), (-1, 0), (0, -1)):
        faces = np.flatnonzero(free[rows + 1 + up, columns + 1 + right])
        coarse = rows[faces] // stride * free.shape[1] + columns[faces] // stride
        faces = faces[np.unique(coarse, return_index=True)[1]]
        normals = np.tile([float(right), float(up)], (len(faces), 1))
        points = (np.c_[columns[faces], rows[faces]] + 0.5 + normals / 2) * cells.size
        fixture = groups.widths_at((rows[faces], columns[faces])) * cells.size > tuning.FIXTURE
        parts.append(Walls(points, normals, fixture, stride * cells.size))
    return sum(parts[1:], parts[0])


def _of_polygons(space: shapely.MultiPolygon) -> Walls:
    spacing = max(_SPACING, space.length / _MOST)
    dense = space.segmentize(spacing)
    sides, rings = wall_segments(dense), rings_of(dense)[0]
    along, bounds = sides[:, 1] - sides[:, 0], shapely.bounds(rings)
    normals = along[:, ::-1] * (-1, 1) / np.hypot(*along.T)[:, None]
    wide = (bounds[:, 2:] - bounds[:, :2]).max(axis=1) > tuning.FIXTURE
    fixture = np.repeat(wide, shapely.get_num_coordinates(rings) - 1)
    return Walls(sides.mean(axis=1), normals, fixture[: len(sides)], spacing)


def walls_of(drawing: Drawing) -> Walls:
    """Return the faces that a map shows. The edge of the unknown is none."""
    base, frame = drawing.base, drawing.frame
    local = _of_cells(base) if isinstance(base, Cells) else _of_polygons(drawing.polygons())
    normals = frame.to_map(local.normals) - frame.to_map((0, 0))
    return Walls(frame.to_map(local.points), normals, local.fixture, local.spacing)
