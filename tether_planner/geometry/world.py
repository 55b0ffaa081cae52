"""A map and everything that derives from it, as one immutable snapshot."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from tether_planner.checks import Floats, as_choice, as_count, as_length, as_point, as_points
from tether_planner.errors import TetherPlannerError
from tether_planner.geometry.disc import Disc
from tether_planner.geometry.free_space import FreeSpace
from tether_planner.geometry.layout import Layout, Patch
from tether_planner.geometry.maps import costmap
from tether_planner.geometry.maps.drawing import FREE, UNKNOWN, Cells, Drawing, KeepOut
from tether_planner.geometry.maps.frame import Frame
from tether_planner.geometry.maps.grid import Grid
from tether_planner.geometry.maps.outline import exact_cell_size, outline
from tether_planner.geometry.maps.polygons import split
from tether_planner.geometry.maps.survey import surveyed
from tether_planner.geometry.meshes.triangulate import (
    choose_triangulator,
)
from tether_planner.geometry.roads import Roads
from tether_planner.jit import Point, xy
from tether_planner.limits import MAX_COORDINATE, MAX_VERTICES, MIN_RADIUS

_FAR = 4096.0
_ENDLESS = 10 * MAX_COORDINATE


class MapType(str, Enum):
    """How a grid's values are read."""

    AUTO = "auto"
    OCCUPANCY = "occupancy"
    COSTMAP = "costmap"


def _rings(listed: Sequence[ArrayLike], name: str) -> tuple[Floats, ...]:
    if not np.iterable(listed):
        raise TetherPlannerError(f"{name} must be a list of rings, not {listed!r}")
    given: list[Any] = list(listed)
    # Many good rings are checked at once, and any others one by one, to name the place.
    with contextlib.suppress(TypeError, ValueError, TetherPlannerError):
        if min(sizes := [len(ring) for ring in given]) > 0 and sum(sizes) <= MAX_VERTICES:
            return tuple(split(as_points(np.concatenate(given), name, MAX_VERTICES), sizes))
    rings, count = [], 0
    for number, ring in enumerate(given):
        rings.append(as_points(ring, f"{name}[{number}]", MAX_VERTICES))
        count += len(rings[-1])
        if count > MAX_VERTICES:
            raise TetherPlannerError(
                f"the rings of {name} have more than {MAX_VERTICES:,} corners, which is the limit"
            )
    return tuple(rings)


def _floor(drawing: Drawing, like: FreeSpace) -> FreeSpace:
    return FreeSpace.of(drawing.floor, like.triangulator, like)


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
    layout: Layout = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "layout", Layout(self.local, self.find_floor, self.robot_radius))

    def __reduce__(self) -> tuple[type[World], tuple[object, ...]]:
        return World, (self.robot_radius, self.drawing, self.local, self.grid, self.find_floor)

    @classmethod
    def from_polygons(
        cls,
        workspace: ArrayLike,
        obstacles: Sequence[ArrayLike] = (),
        *,
        keep_out: Sequence[ArrayLike] = (),
        robot_radius: float = 0.0,
        triangulator: str | None = None,
        earlier: World | None = None,
    ) -> World:
        """Make a world from rings of [x, y] points. An obstacle of two points is a fence.

        `keep_out` and `earlier` are as in `from_grid`.
        """
        outer = as_points(workspace, "workspace", MAX_VERTICES)
        frame = Frame(*(np.round(outer.mean(axis=0) / _FAR) * _FAR).tolist())
        areas = KeepOut(_rings(keep_out, "keep_out"))
        drawing = Drawing(frame, outer, _rings(obstacles, "obstacles"), keep_out=areas)
        return cls._make(drawing, robot_radius, triangulator, None, earlier)

    @classmethod
    def from_grid(
        cls,
        grid: Grid,
        obstacles: Sequence[ArrayLike] = (),
        *,
        keep_out: Sequence[ArrayLike] = (),
        keep_out_is_floor: bool = False,
        robot_radius: float = 0.0,
        occupied_threshold: int = 50,
        unknown_is_free: bool = False,
        map_type: str = "auto",
        min_obstacle_area: float = 0.0,
        triangulator: str | None = None,
        earlier: World | None = None,
    ) -> World:
        """Make a world from the exact outline of a grid's free cells, less any `obstacles`.

        Cells of `occupied_threshold` or more are blocked. In a costmap only lethal cells are, and
        the radius is at least the width of the inscribed band. Free-standing obstacles smaller
        than `min_obstacle_area` are dropped from the grid.

        The robot avoids the rings of `keep_out`, and the cable slides over them. With
        `keep_out_is_floor`, the same goes for a costmap's keep-out zones.

        Given the `earlier` world of a map that has changed a little, its triangles are kept where
        they can be. That is quicker, and changes no route but under `truncation="paper"`.
        """
        threshold = as_count(occupied_threshold, "occupied_threshold", 100)
        radius = as_length(robot_radius, "robot_radius")
        kind = as_choice(map_type, "map_type", MapType)
        verdict, is_costmap, hem = "", False, 0.0
        if kind is not MapType.OCCUPANCY:
            band = costmap.inflation(grid)
            if is_costmap := kind is MapType.COSTMAP or band.is_evident:
                threshold, radius, hem = costmap.LETHAL, max(radius, band.radius), band.radius
            verdict = costmap.verdict(
                grid, is_costmap=is_costmap, threshold=threshold, radius=radius
            )
        cell = exact_cell_size(grid.resolution)
        frame = Frame(*grid.origin, stretch=grid.resolution / cell)
        states = (grid.data >= threshold) + (grid.data < 0) * np.int8(UNKNOWN)
        areas = KeepOut(_rings(keep_out, "keep_out"))
        if keep_out_is_floor:
            verdict = "; ".join(filter(None, (verdict, costmap.zones_verdict(has_band=hem > 0))))
            if (zones := costmap.keep_out_zones(grid, hem)).any():
                states[zones] = FREE
                areas = replace(areas, zones=shapely.transform(outline(zones, cell), frame.to_map))
        least_area = as_length(min_obstacle_area, "min_obstacle_area")
        cells = Cells(states, cell, bool(unknown_is_free), least_area, bool(is_costmap))
        drawing = Drawing(frame, cells, _rings(obstacles, "obstacles"), verdict, areas)
        return cls._make(drawing, radius, triangulator, grid, earlier)

    @classmethod
    def _make(
        cls,
        drawing: Drawing,
        radius: float,
        triangulator: str | None,
        grid: Grid | None,
        earlier: World | None,
    ) -> World:
        if earlier is not None and not isinstance(earlier, World):
            raise TetherPlannerError(f"earlier must be a World or None, not {earlier!r}")
        drawing = surveyed(drawing)
        space = drawing.polygons()
        radius = as_length(radius, "robot_radius")
        if 0 < radius < MIN_RADIUS:
            raise TetherPlannerError(f"robot_radius must be 0, or {MIN_RADIUS} m or more")
        if space.is_empty:
            raise TetherPlannerError("the map has no free space")
        if drawing.floor.is_empty:
            raise TetherPlannerError("keep-out areas cover all the free space; make them smaller")
        like = None if earlier is None else earlier.local
        local = FreeSpace.of(space, choose_triangulator(triangulator), like)
        find_floor = functools.partial(_floor, drawing, local) if drawing.keep_out else None
        return cls(radius, drawing, local, grid, find_floor)

    def redrawn(
        self, holds: Drawing, local: FreeSpace, avoided: Drawing, grid: Grid | None
    ) -> World:
        """For the package's own layers: this world, where other things hold the cable.

        `local` is the free space of `holds`. The robot keeps off all that is in `avoided`, which
        includes that, and off this world's keep-out areas.
        """
        keep_out, find_floor = self.drawing.keep_out, None
        if keep_out or avoided.digest != holds.digest:
            find_floor = functools.partial(self._floor_of, replace(avoided, keep_out=keep_out))
        if keep_out:
            holds = replace(holds, keep_out=keep_out)
        return World(self.robot_radius, holds, local, grid, find_floor)

    def _floor_of(self, drawing: Drawing) -> FreeSpace:
        return self.floor if drawing.digest == self.drawing.digest else _floor(drawing, self.local)

    @property
    def free_space(self) -> shapely.MultiPolygon:
        """Where the tether can lie, in map coordinates."""
        return shapely.transform(self.local.polygons, self.frame.to_map)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What was repaired in the map, or looks wrong with it."""
        return self.drawing.warnings

    @property
    def triangles(self) -> Floats:
        """The (n, 3, 2) corners of the free space's triangles, in map coordinates."""
        return self.frame.to_map(self.local.mesh.points)[self.local.mesh.origin.reshape(-1, 3)]

    def prepare(
        self, *, anchor: ArrayLike | None = None, max_tether_length: float | None = None
    ) -> World:
        """Build now what the first plan would otherwise have to, and return this world.

        Given a cable's `anchor` and length, a large map is prepared only within its reach. Plans
        are the same either way: one that needs more of the map prepares it.
        """
        if anchor is None and max_tether_length is None:
            self.layout.whole.result()
        else:
            centre = xy(self.frame.to_local(as_point(anchor, "anchor")))
            reach = as_length(max_tether_length, "max_tether_length", positive=True)
            self.patch(centre, reach).roads.result()
        _ = self.local.punctures
        return self

    @property
    def frame(self) -> Frame:
        """For the package's own layers: what converts between the map and the local frame."""
        return self.drawing.frame

    def fringe(self, clearance: float) -> float:
        """For the package's own layers: how far past the cable's end walls bear on a plan."""
        # A robot is led out by up to three radii, and a shaped path swings wide as it is relaxed.
        return 4 * self.robot_radius + (1 + 2 * clearance if clearance else 1e-3)

    def patch(self, anchor: Point, reach: float, clearance: float = 0.0) -> Patch:
        """For the package's own layers: the roads for a tether of `reach` from a local point."""
        return self.layout.patch(Disc(anchor, min(reach + self.fringe(clearance), _ENDLESS)))

    @property
    def floor(self) -> FreeSpace:
        """For the package's own layers: `local`, less what stops the robot but holds no cable."""
        return self.layout.floor.result()

    @property
    def roads(self) -> Roads:
        """For the package's own layers: what a search runs on, over the whole map."""
        return self.layout.whole.value or self.layout.whole.result()
