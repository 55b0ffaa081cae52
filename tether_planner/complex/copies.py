"""A complex's triangles in the local frame, and the ways between their points."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tether_planner.checks import Floats
from tether_planner.cover.funnel import FIRST_COPY, ROOT
from tether_planner.cover.sleeve import Sleeve
from tether_planner.cover.ways import doors_between
from tether_planner.errors import TetherPlannerError
from tether_planner.geometry.meshes.mesh import Mesh, settle
from tether_planner.jit import Ints, Point, Records, inner, kernel, xy


class LiftedPoint(NamedTuple):
    """A state: a triangle of the complex and a point of it. `project` gives the map position."""

    triangle: int
    u: float  # in the world's own frame, where a point on a wall is exactly on it
    v: float


@inner
def record_of(triangle: float) -> int:
    """Return the record of a triangle of the complex."""
    return int(triangle) + FIRST_COPY - 1 if triangle > 0 else ROOT


@kernel
def _height(parents: Ints, depths: Ints) -> int:
    height = depths[0] = 0
    for triangle in range(1, len(parents)):
        depths[triangle] = depths[parents[triangle]] + 1
        height = max(height, depths[triangle])
    return height


@dataclass(frozen=True, eq=False)
class Copies:
    """An unfolded cover, with its triangles numbered from 0."""

    mesh: Mesh
    cover: Records

    def __len__(self) -> int:
        return max(len(self.cover) - FIRST_COPY + 1, 0)

    @cached_property
    def records(self) -> NDArray[np.intp]:
        """The record of each triangle."""
        return np.r_[ROOT, FIRST_COPY : len(self.cover)][: len(self)]

    @cached_property
    def bases(self) -> Ints:
        """The mesh's triangle under each."""
        return np.asarray(self.cover["door"][self.records] // 3, np.int32)

    @cached_property
    def parents(self) -> Ints:
        """The triangle before each, or -1."""
        parent = self.cover["parent"][self.records]
        return np.where(parent >= FIRST_COPY, parent - (FIRST_COPY - 1), parent).astype(np.int32)

    @cached_property
    def most_doors(self) -> int:
        """The most doors that lie between two triangles."""
        return 2 * int(_height(self.parents, np.empty(len(self), np.int32)))

    def rows(self, states: ArrayLike) -> Floats:
        """Return states as kernels take them. Kernels check no index, so this does."""
        rows = np.array(states, np.float64, order="C").reshape(-1, 3)
        if len(rows) and not 0 <= rows[:, 0].min() <= rows[:, 0].max() < len(self):
            raise TetherPlannerError("a state belongs to another complex")
        return rows

    def settled(self, triangle: int, point: Point) -> LiftedPoint:
        """Return the state of a triangle that is nearest to a point."""
        return LiftedPoint(triangle, *settle(self.mesh, int(self.bases[triangle]), point))

    def sleeve(self, start: LiftedPoint, end: LiftedPoint) -> Sleeve:
        """Return the class of the paths between two states."""
        (here, there), doors = self.rows([start, end]), np.empty(self.most_doors, np.int32)
        ends = self.records[[int(here[0]), int(there[0])]].tolist()
        count = doors_between(self.mesh, self.cover, ends[0], ends[1], doors)
        first = int(self.bases[int(here[0])])
        return Sleeve(self.mesh, xy(here[1:]), first, doors[:count], xy(there[1:]))
