"""A map and everything that derives from it, as one immutable snapshot."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import ArrayLike

from tether_planner.checks import Floats, as_choice, as_count, as_length, as_points
from tether_planner.errors import TetherPlannerError
from tether_planner.geometry import costmap
from tether_planner.geometry.drawing import UNKNOWN, Cells, Drawing
from tether_planner.geometry.frame import Frame
from tether_planner.geometry.free_space import FreeSpace
from tether_planner.geometry.grid import Grid
from tether_planner.geometry.outline import exact_cell_size
from tether_planner.geometry.roads import Roads, lay_roads
from tether_planner.geometry.triangulate import (
    choose_triangulator,
)
from tether_planner.limits import MAX_VERTICES, MIN_RADIUS

_FAR = 4096.0


class MapType(str, Enum):
    """How a grid's values are read."""

    AUTO = "auto"
    OCCUPANCY = "occupancy"
    COSTMAP = "costmap"


def _rings(obstacles: Sequence[ArrayLike]) -> list[Floats]:
    if not np.iterable(obstacles):
        raise TetherPlannerError(f"obstacles must be a list of rings, not {obstacles!r}")
    rings, count = [], 0
    for number, ring in enumerate(obstacles):
        rings.append(as_points(ring, f"obstacles[{number}]", MAX_VERTICES))
        count += len(rings[-1])
        if count > MAX_VERTICES:
            raise TetherPlannerError(
                f"the obstacles have more than {MAX_VERTICES:,} corners, which is the limit"
            )
    return rings


@dataclass(frozen=True, eq=False, repr=False)
class World:
    """The free space of one map, for a robot of one radius. Safe to share between threads.

    Make one with `from_polygons` or `from_grid`.

    >>> world = World.from_polygons([[0, 0], [4, 0], [4, 4], [0, 4]], [[[1, 1], [2, 1], [2, 2]]])
    >>> world.free_space.area
    15.5
    """

    robot_radius: float
    # The rest is for the package's own layers.
    drawing: Drawing
    local: FreeSpace
    grid: Grid | None
    find_floor: Callable[[], FreeSpace] | None = None

    @classmethod
    def from_polygons(
        cls,
        workspace: ArrayLike,
        obstacles: Sequence[ArrayLike] = (),
        *,
        robot_radius: float = 0.0,
        triangulator: str | None = None,
    ) -> World:
        """Make a world from rings of [x, y] points. An obstacle of two points is a fence."""
        outer = as_points(workspace, "workspace", MAX_VERTICES)
        frame = Frame(*(np.round(outer.mean(axis=0) / _FAR) * _FAR).tolist())
        drawing = Drawing(frame, outer, tuple(_rings(obstacles)))
        return cls._make(drawing, robot_radius, triangulator, None)

    @classmethod
    def from_grid(
        cls,
        grid: Grid,
        obstacles: Sequence[ArrayLike] = (),
        *,
        robot_radius: float = 0.0,
        occupied_threshold: int = 50,
        unknown_is_free: bool = False,
        map_type: str = "auto",
        min_obstacle_area: float = 0.0,
        triangulator: str | None = None,
    ) -> World:
        """Make a world from the exact outline of a grid's free cells, less any `obstacles`.

        Cells of `occupied_threshold` or more are blocked. In a costmap only lethal cells are, and
        the radius is at least the width of the inscribed band. Free-standing obstacles smaller
        than `min_obstacle_area` are dropped from the grid.
        """
        threshold = as_count(occupied_threshold, "occupied_threshold", 100)
        radius = as_length(robot_radius, "robot_radius")
        kind = as_choice(map_type, "map_type", MapType)
        verdict = ""
        if kind is not MapType.OCCUPANCY:
            band = costmap.inflation(grid)
            if is_costmap := kind is MapType.COSTMAP or band.is_evident:
                threshold, radius = costmap.LETHAL, max(radius, band.radius)
            verdict = costmap.verdict(
                grid, is_costmap=is_costmap, threshold=threshold, radius=radius
            )
        cell = exact_cell_size(grid.resolution)
        frame = Frame(*grid.origin, stretch=grid.resolution / cell)
        states = np.where(grid.data < 0, np.int8(UNKNOWN), grid.data >= threshold)
        least_area = as_length(min_obstacle_area, "min_obstacle_area")
        cells = Cells(states, cell, bool(unknown_is_free), least_area)
        drawing = Drawing(frame, cells, tuple(_rings(obstacles)), verdict)
        return cls._make(drawing, radius, triangulator, grid)

    @classmethod
    def _make(
        cls, drawing: Drawing, radius: float, triangulator: str | None, grid: Grid | None
    ) -> World:
        space = drawing.polygons()
        radius = as_length(radius, "robot_radius")
        if 0 < radius < MIN_RADIUS:
            raise TetherPlannerError(f"robot_radius must be 0, or {MIN_RADIUS} m or more")
        if space.is_empty:
            raise TetherPlannerError("the map has no free space")
        return cls(radius, drawing, FreeSpace.of(space, choose_triangulator(triangulator)), grid)

    @property
    def free_space(self) -> shapely.MultiPolygon:
        """Where the tether can lie, in map coordinates."""
        return shapely.transform(self.local.polygons, self.frame.to_map)

    @property
    def triangles(self) -> Floats:
        """The (n, 3, 2) corners of the free space's triangles, in map coordinates."""
        return self.frame.to_map(self.local.mesh.points)[self.local.mesh.origin.reshape(-1, 3)]

    def prepare(self) -> World:
        """Build now what the first plan would otherwise have to, and return this world."""
        _ = self.roads, self.local.punctures
        return self

    @property
    def frame(self) -> Frame:
        """For the package's own layers: what converts between the map and the local frame."""
        return self.drawing.frame

    @cached_property
    def floor(self) -> FreeSpace:
        """For the package's own layers: `local`, less what stops the robot but holds no cable."""
        return self.local if self.find_floor is None else self.find_floor()

    @cached_property
    def roads(self) -> Roads:
        """For the package's own layers: what a search runs on."""
        return lay_roads(self.local, self.floor, self.robot_radius)
