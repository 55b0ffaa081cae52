"""The worlds that hold a cable: the building with some of the things, beside the robot's map."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar

import numpy as np
import shapely
from numpy.typing import NDArray

from tether_planner.geometry.free_space import FreeSpace
from tether_planner.geometry.maps.drawing import Cells, Drawing
from tether_planner.geometry.maps.frame import Frame
from tether_planner.geometry.maps.grid import Grid
from tether_planner.geometry.maps.polygons import FENCE_HALF_WIDTH
from tether_planner.geometry.world import World
from tether_planner.tracking.memory.grid import GridBuilding
from tether_planner.tracking.memory.memory import Memory
from tether_planner.tracking.memory.rings import ring_parts
from tether_planner.tracking.memory.things import Mask, Parts, is_present

_MOST_SPACES = 12
Kept = TypeVar("Kept")


def _keep(cache: dict[bytes, Kept], key: bytes, value: Kept) -> None:
    cache[key] = value
    for oldest in list(cache)[:-_MOST_SPACES]:
        cache.pop(oldest, None)


@dataclass(frozen=True, eq=False)
class CableMap:
    """A memory that is up to date with the world `now`."""

    now: World
    memory: Memory
    spaces: dict[bytes, FreeSpace] = field(default_factory=dict)  # a cache, shared with later maps
    worlds: dict[bytes, World] = field(default_factory=dict)  # a cache for this `now`

    @classmethod
    def of(cls, world: World) -> CableMap:
        """Return the map that knows one world."""
        return cls(world, Memory.of(world.drawing))

    @property
    def parts(self) -> Parts:
        """The things that have a history."""
        return self.memory.parts

    @cached_property
    def frame(self) -> Frame:
        """The local frame of its worlds."""
        building = self.memory.building
        return building.frame if isinstance(building, GridBuilding) else self.now.frame

    def outlines(self, chosen: Mask) -> NDArray[np.object_]:
        """Return the areas that some parts cover in its worlds, in the local frame."""
        parts, size = self.parts[chosen], self.memory.cell
        cells, areas = parts["is_cell"], np.empty(len(parts), object)
        if cells.any():
            corners = self.frame.to_local(shapely.get_coordinates(parts["shape"][cells])) // size
            areas[cells] = shapely.box(*(corners * size).T, *((corners + 1) * size).T)
        local = [self.frame.to_local(ring) for ring in parts["ring"][~cells]]
        shapes = ring_parts(local, 0.0)["shape"]
        fences = FENCE_HALF_WIDTH * (shapely.area(shapes) == 0)
        areas[~cells] = shapely.buffer(shapes, fences, cap_style="square", join_style="mitre")
        return areas

    def _space(self, drawing: Drawing) -> FreeSpace:
        if drawing.digest == self.now.drawing.digest:
            return self.now.local
        space = self.spaces.pop(drawing.digest, None)
        if space is None or space.triangulator is not self.now.local.triangulator:
            space = FreeSpace.of(drawing.polygons(), self.now.local.triangulator, self.now.local)
        _keep(self.spaces, drawing.digest, space)
        return space

    def world(self, chosen: Mask) -> World:
        """Return the world in which the building and the chosen parts hold the cable.

        The robot avoids them too, and all that is there now.
        """
        now, building, parts = self.now, self.memory.building, self.parts[chosen]
        drawing = self.memory.drawn(now.drawing, chosen)
        if drawing.digest == now.drawing.digest:
            return now
        if (world := self.worlds.pop(drawing.digest, None)) is None:
            rings = {ring.tobytes(): ring for ring in (*now.drawing.rings, *drawing.rings)}
            robots, grid, like = now.drawing, now.grid, now.drawing.base
            if isinstance(building, GridBuilding) and isinstance(like, Cells) and grid is not None:
                cells = building.base(like, parts[parts["is_cell"]], now.drawing)
                robots = Drawing(building.frame, cells, ())
                if cells.states.shape != grid.data.shape:
                    origin = building.frame.x, building.frame.y, building.frame.yaw
                    grid = Grid(np.where(cells.free, 0, 100), grid.resolution, origin)
            robots = replace(robots, rings=tuple(rings.values()))
            world = now.redrawn(drawing, self._space(drawing), robots, grid)
        _keep(self.worlds, drawing.digest, world)
        return world

    @property
    def bare(self) -> World:
        """The world of the building alone."""
        return self.world(np.zeros(len(self.parts), np.bool_))

    def only(self, kept: Mask) -> CableMap:
        """Return the map as if all but some parts had never come."""
        memory = replace(self.memory, parts=self.parts[kept])
        drawing = memory.drawn(self.now.drawing, is_present(memory.parts))
        now = self.now.redrawn(drawing, self._space(drawing), drawing, self.now.grid)
        return CableMap(now, memory)
