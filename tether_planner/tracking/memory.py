"""The cable's map: what can hold it, with a memory, beside the robot's map of now."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np
import shapely

from tether_planner.checks import Floats
from tether_planner.geometry.free_space import FreeSpace
from tether_planner.geometry.maps.drawing import Cells, Drawing
from tether_planner.geometry.maps.grid import Grid
from tether_planner.geometry.world import World
from tether_planner.tracking import marks as mk
from tether_planner.tracking.cells import cells_seen
from tether_planner.tracking.closure import Change, compare
from tether_planner.tracking.ground import Ground
from tether_planner.tracking.marks import Marks, Mask
from tether_planner.tracking.rings import Premises, enclosed, rings_seen
from tether_planner.tracking.sighting import Sighting, Warp
from tether_planner.tracking.walls import Walls, walls_of

_MOST_SPACES = 12
Kept = TypeVar("Kept")


def _numbered(marks: Marks) -> Marks:
    """Part the things that touch by their history."""
    keys = np.c_[marks["thing"], marks["came"], marks["gone"], marks["ended"]]
    marks["thing"] = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    return marks


def _warped(marks: Marks, warp: Warp) -> Marks:
    marks = marks.copy()
    marks["shape"] = shapely.transform(marks["shape"], lambda points: points + warp(points))
    for index in np.flatnonzero(~mk.is_cell(marks)):
        marks["ring"][index] = marks["ring"][index] + warp(marks["ring"][index])
    return marks


def _view(drawing: Drawing) -> Ground | Premises:
    """Return the memory of one map alone."""
    if isinstance(drawing.base, Cells):
        return Ground(drawing.frame, drawing.base.size, drawing.base.states)
    return Premises(enclosed(drawing.base))


@dataclass(frozen=True, eq=False)
class Memory:
    """All that is kept of the maps so far."""

    floor: Ground | Premises
    marks: Marks
    walls: Walls | None = None  # None until there is a later map to compare them with

    @classmethod
    def of(cls, drawing: Drawing) -> Memory:
        """Return the memory of a first map, on which everything has always been there."""
        sighting = Sighting(drawing, 0.0, 0.0, np.empty((0, 3)), 0.0)
        nothing = Premises(shapely.Polygon())
        marks = rings_seen(sighting, drawing.rings, mk.NO_MARKS, nothing.was_seen, None)
        return cls(_view(drawing), marks)

    def since(self, time: float) -> Memory:
        """Return the memory with `time` added to its seconds."""
        marks = self.marks.copy()
        marks["came"] += time
        marks["gone"] += time
        return replace(self, marks=marks)

    def compared(self, drawing: Drawing) -> Change:
        """Tell what a new map is to the ones before."""
        view, new, old = _view(drawing), walls_of(drawing), self.walls
        if old is None:
            like = drawing.base if isinstance(drawing.base, Cells) else None
            old = walls_of(self.drawn(drawing, like, mk.is_present(self.marks)))
        if len(old.points) == 0 or len(new.points) == 0:
            return Change(new)
        return compare(old, new, self.floor.was_seen, view.was_seen)

    def seen(self, sighting: Sighting, walls: Walls | None, *, still: bool = False) -> Memory:
        """Return the memory after a new map.

        In a `still` world, whatever is new has always been there, and whatever is missing is gone.
        """
        base, old = sighting.drawing.base, self.marks
        if sighting.warp is not None:
            old = _warped(old, sighting.warp)
        cells, rings, view = old[mk.is_cell(old)], list(sighting.drawing.rings), None
        floor: Ground | Premises
        if isinstance(base, Cells):
            before = Ground.unseen(sighting.drawing.frame, base.size)
            if isinstance(self.floor, Ground) and not still:
                before = self.floor
            floor, cells = cells_seen(before, sighting, base, cells)
        else:
            premises = Premises(shapely.Polygon())
            if isinstance(self.floor, Premises) and not still:
                premises = self.floor
            floor, jutting = premises.seen(sighting, base)
            cells, rings, view = mk.NO_MARKS, rings + jutting, enclosed(base)
        # Polygons that follow a grid are another kind of map, and not things that were put down.
        saw = self.floor if type(floor) is type(self.floor) and not still else None
        was_seen = (saw or Premises(shapely.Polygon())).was_seen
        old = old[~mk.is_cell(old)]
        marks = np.concatenate([cells, rings_seen(sighting, rings, old, was_seen, view)])
        if still:
            marks = marks[marks["gone"] != sighting.time]
        if isinstance(floor, Premises):
            ids = set(map(id, rings))
            shown = np.array([id(ring) in ids for ring in marks["ring"]], np.bool_)
            marks = marks[shown | shapely.intersects(floor.floor, marks["shape"])]
        return Memory(floor, _numbered(marks), walls)

    def drawn(self, now: Drawing, like: Cells | None, chosen: Mask) -> Drawing:
        """Return what has always been there, with the chosen marks."""
        marks, floor = self.marks[chosen], self.floor
        rings = tuple(marks["ring"][~mk.is_cell(marks)])
        if isinstance(floor, Premises):
            base = floor.base(now.base) if isinstance(now.base, np.ndarray) else floor.floor
            return Drawing(now.frame, base, rings)
        like = replace(like or Cells(floor.states, 0.0, False, 0.0), size=floor.size)
        return Drawing(floor.frame, floor.base(like, marks[mk.is_cell(marks)]), rings)

    def loosened(self, segment: Floats, reach: float, step: float) -> Memory:
        """Take whatever blocks a piece of the trail to have come after the robot."""
        marks, line, floor = self.marks.copy(), mk.polyline(segment), self.floor
        marks["born"][mk.near(marks, line, 0.0) & (marks["born"] == mk.ALWAYS)] = step
        if (marks["born"] != self.marks["born"]).any():
            return replace(self, marks=marks)
        if isinstance(floor, Premises):
            return replace(self, floor=Premises(floor.floor.union(line.buffer(reach))))
        floor, cut = floor.loosened(segment, reach, step)
        cut["thing"] = marks["thing"].max(initial=0) + 1
        return replace(self, floor=floor, marks=np.concatenate([marks, cut]))


@dataclass(frozen=True, eq=False)
class CableMap:
    """A memory that is up to date with the world `now`. It makes the worlds that hold a cable."""

    now: World
    memory: Memory
    spaces: dict[bytes, FreeSpace] = field(default_factory=dict)  # a cache, shared with later maps
    worlds: dict[bytes, World] = field(default_factory=dict)  # a cache for this `now`

    @classmethod
    def of(cls, world: World) -> CableMap:
        """Return the map that knows one world."""
        return cls(world, Memory.of(world.drawing))

    @property
    def marks(self) -> Marks:
        """The things that have a history."""
        return self.memory.marks

    def with_marks(self, marks: Marks) -> CableMap:
        """Return the same map with another history."""
        return replace(self, memory=replace(self.memory, marks=marks))

    def _space(self, drawing: Drawing) -> FreeSpace:
        if drawing.digest == self.now.drawing.digest:
            return self.now.local
        space = self.spaces.pop(drawing.digest, None)
        if space is None or space.triangulator is not self.now.local.triangulator:
            space = FreeSpace.of(drawing.polygons(), self.now.local.triangulator, self.now.local)
        _keep(self.spaces, drawing.digest, space)
        return space

    def world(self, chosen: Mask) -> World:
        """Return the world in which the chosen marks hold the cable.

        The robot avoids them too, and all that is there now.
        """
        now, floor, marks = self.now, self.memory.floor, self.marks
        like = now.drawing.base if isinstance(now.drawing.base, Cells) else None
        drawing = self.memory.drawn(now.drawing, like, chosen)
        if drawing.digest == now.drawing.digest:
            return now
        if (world := self.worlds.pop(drawing.digest, None)) is None:
            others = marks["ring"][chosen & ~mk.is_cell(marks)]
            shown = {ring.tobytes(): ring for ring in (*now.drawing.rings, *others)}
            robots, grid = replace(now.drawing, rings=tuple(shown.values())), now.grid
            if isinstance(floor, Ground) and like is not None and grid is not None:
                cells = floor.base(like, marks[chosen & mk.is_cell(marks)], now.drawing)
                robots = Drawing(floor.frame, cells, robots.rings)
                if cells.states.shape != grid.data.shape:
                    origin = floor.frame.x, floor.frame.y, floor.frame.yaw
                    grid = Grid(np.where(cells.free, 0, 100), grid.resolution, origin)
            world = now.redrawn(drawing, self._space(drawing), robots, grid)
        _keep(self.worlds, drawing.digest, world)
        return world


def _keep(cache: dict[bytes, Kept], key: bytes, value: Kept) -> None:
    cache[key] = value
    for oldest in list(cache)[:-_MOST_SPACES]:
        cache.pop(oldest, None)
