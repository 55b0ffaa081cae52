"""All that is kept of the maps so far, and how a new map and passing time change it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np
import shapely

from tether_planner.checks import Floats
from tether_planner.geometry.maps.drawing import FREE, Cells, Drawing
from tether_planner.geometry.polyline import as_geometry
from tether_planner.tracking import tuning
from tether_planner.tracking.loop_closure.matching import Change, Warp, compare
from tether_planner.tracking.loop_closure.walls import Walls, walls_of
from tether_planner.tracking.memory import things as th
from tether_planner.tracking.memory.cells import cells_seen
from tether_planner.tracking.memory.grid import GridBuilding
from tether_planner.tracking.memory.rings import PolygonBuilding, enclosed, ring_parts, rings_seen
from tether_planner.tracking.memory.sighting import Sighting
from tether_planner.tracking.memory.things import Mask, Parts
from tether_planner.tracking.memory.watched_floor import WatchedFloor, in_sight

Building = GridBuilding | PolygonBuilding


def _view(drawing: Drawing) -> Building:
    """Return the building that one map shows."""
    if isinstance(drawing.base, Cells):
        return GridBuilding(drawing.frame, drawing.base.size, drawing.base.states)
    return PolygonBuilding(enclosed(drawing.base))


def _warped(parts: Parts, warp: Warp) -> Parts:
    parts = parts.copy()
    parts["shape"] = shapely.transform(parts["shape"], lambda points: points + warp(points))
    for index in np.flatnonzero(~parts["is_cell"]):
        parts["ring"][index] = parts["ring"][index] + warp(parts["ring"][index])
    return parts


def _nowhere(points: Floats) -> Mask:
    return np.zeros(len(points), np.bool_)


@dataclass(frozen=True, eq=False)
class Memory:
    """The building has always been there, and the things have a history."""

    building: Building
    parts: Parts
    watched: WatchedFloor = field(default_factory=WatchedFloor)
    next_id: int = 0
    walls: Walls | None = None  # None until there is a later map to compare them with

    @classmethod
    def of(cls, drawing: Drawing) -> Memory:
        """Return the memory of a first map, on which everything has always been there."""
        parts = th.as_old(ring_parts(drawing.rings, 0.0))
        return cls(_view(drawing), th.NO_PARTS).with_parts(parts)

    @property
    def cell(self) -> float:
        """The size of a cell, if there are any."""
        return self.building.size if isinstance(self.building, GridBuilding) else 0.0

    def with_parts(self, parts: Parts) -> Memory:
        """Return the memory with other things. It takes the array over."""
        parts, next_id = th.numbered(parts, self.next_id)
        return replace(self, parts=parts, next_id=next_id)

    def compared(self, drawing: Drawing) -> Change:
        """Tell what a new map is to the ones before."""
        view, new, old = _view(drawing), walls_of(drawing), self.walls
        if old is None:
            old = walls_of(self.drawn(drawing, th.is_present(self.parts)))
        if len(old.points) == 0 or len(new.points) == 0:
            return Change(new)
        return compare(old, new, self.building.was_seen, view.was_seen)

    def seen(self, sighting: Sighting) -> Memory:
        """Return the memory after a new map."""
        drawing, parts, watched = sighting.drawing, self.parts, self.watched
        if sighting.warp is not None:
            parts, watched = _warped(parts, sighting.warp), watched.warped(sighting.warp)
        ended, parts = parts[parts["phase"] == th.ENDED], parts[parts["phase"] != th.ENDED]
        cells, rings = parts[parts["is_cell"]], parts[~parts["is_cell"]]
        building, shown, workspace = _view(drawing), list(drawing.rings), None
        old, was_seen = self.building, self.building.was_seen
        if isinstance(old, GridBuilding) and isinstance(drawing.base, Cells):
            cells, watched, building = _grid_seen(old, cells, watched, sighting, drawing.base)
        elif isinstance(old, PolygonBuilding) and isinstance(drawing.base, np.ndarray):
            building, jutting = old.seen(sighting, drawing.base)
            shown, workspace = shown + jutting, enclosed(drawing.base)
            rings = rings[shapely.intersects(building.floor, rings["shape"])]
        else:  # another kind of map, and not things that were put down
            cells, ended, was_seen = th.NO_PARTS, th.NO_PARTS, _nowhere
        rings = rings_seen(rings, sighting, shown, was_seen, workspace)
        memory = replace(self, building=building, watched=watched)
        return memory.with_parts(np.concatenate([cells, rings, ended]))

    def _in_view(self) -> Mask:
        """Tell which parts are cells on floor that the robot sees to be empty."""
        in_view = self.parts["is_cell"].copy()
        in_view[in_view] = self.watched.has_in_view(
            shapely.get_coordinates(self.parts["shape"][in_view])
        )
        return in_view

    def unproven(self, now: Drawing) -> Mask:
        """Tell which newcomers lasted only out of sight, and may be a passer-by's old marks."""
        parts = self.parts
        is_new = (parts["watched"] > th.ALWAYS) & (parts["watched"] < parts["sighted"])
        is_new &= th.is_newcomer(parts) & (parts["seen"] == th.ALWAYS)
        return np.asarray(is_new & now.is_costmap)

    def waited(self, elapsed: float, now: Drawing) -> Memory:
        """Return the memory after some seconds in which the map `now` has stood."""
        parts, present = self.parts.copy(), th.is_present(self.parts)
        # A costmap clears further off than it marks, so it forgets what the robot drives away from.
        is_forgotten = parts["is_cell"] & (parts["phase"] != th.YOUNG) & now.is_costmap
        is_forgotten &= (parts["seen"] < parts["gone"]) & ~self._in_view()
        parts["age"][present] += elapsed
        parts["missed"][present | ~is_forgotten] += elapsed
        return replace(self, parts=parts)

    def overdue(self, now: Drawing) -> Mask:
        """Tell which parts have been missing for longer than a flicker lasts."""
        parts = self.parts
        if not (missing := th.is_missing(parts)).any():
            return missing
        is_watched = self._in_view() & self.draws_every_return(now)
        gap = np.where(is_watched, tuning.WATCHED_GAP, tuning.GAP)
        overdue = missing & (parts["missed"] >= np.minimum(tuning.GAP_SHARE * parts["age"], gap))
        # What is wholly off the map goes whole, once most of its place has stayed empty.
        if (off := missing & ~th.whole(parts, th.is_present(parts))).any():
            overdue[off] |= (th.mostly(parts[off], overdue[off]) > 0.5) | self.unproven(now)[off]
        return np.asarray(overdue)

    def draws_every_return(self, now: Drawing) -> bool:
        """Tell whether the maps show all that a single ray finds, be it a leg or an error."""
        if now.is_costmap:
            return True
        parts = self.parts[self.parts["is_cell"] & (self.parts["born"] > th.ALWAYS)]
        specks = np.unique(parts["thing"][th.widths(parts, self.cell) <= tuning.THIN])
        return len(specks) > tuning.MOST_LEGS

    def drawn(self, now: Drawing, chosen: Mask) -> Drawing:
        """Return the building with the chosen parts, to be read in the same way as a map."""
        parts, building = self.parts[chosen], self.building
        is_cell = parts["is_cell"]
        rings = tuple(parts["ring"][~is_cell])
        if isinstance(building, PolygonBuilding):
            base = building.base(now.base) if isinstance(now.base, np.ndarray) else building.floor
            return Drawing(now.frame, base, rings)
        like = now.base if isinstance(now.base, Cells) else Cells(building.states, 0.0, False, 0.0)
        cells = building.base(replace(like, size=building.size), parts[is_cell])
        return Drawing(building.frame, cells, rings)

    def loosened(self, line: shapely.Geometry, step: float) -> Memory:
        """Take whatever blocks a piece of the trail to have come after the robot."""
        parts, building = self.parts.copy(), self.building
        is_old = (parts["born"] == th.ALWAYS) & th.is_present(parts)
        if (on_it := is_old & shapely.dwithin(line, parts["shape"], self.cell)).any():
            parts["born"][is_old & th.whole(parts, on_it)] = step
        elif isinstance(building, PolygonBuilding):
            building = PolygonBuilding(building.floor.union(line.buffer(tuning.CUT)))
        else:
            building, cut = building.loosened(line, step)
            parts = np.concatenate([parts, cut])
        return replace(self, building=building).with_parts(parts)


def _grid_seen(
    old: GridBuilding, parts: Parts, watched: WatchedFloor, sighting: Sighting, grid: Cells
) -> tuple[Parts, WatchedFloor, GridBuilding]:
    """Return the cells of things, the watched floor and the building after a new grid."""
    trail, step, robot = sighting.trail, sighting.step, sighting.trail[-1, :2]

    def is_near(some: Parts) -> Mask:
        return th.whole(some, shapely.dwithin(shapely.Point(robot), some["shape"], tuning.SIGHT))

    # What a wrong pose drew is judged afresh once the robot can see it.
    if not sighting.is_lost and (is_wrong := parts["sighted"] == th.NEVER).any():
        parts = parts[~(is_wrong & is_near(parts))]
    building, parts, new = cells_seen(old, parts, sighting, grid)
    # What has changed far from the way since the last map was reported by what sees everywhere.
    way = as_geometry(np.r_[trail[trail[:, 2] >= watched.step, :2], [robot]])
    is_sensed = shapely.dwithin(way, new["shape"], tuning.FAR)
    new["watched"][is_sensed] = watched.at(shapely.get_coordinates(new["shape"][is_sensed]))
    if (has_left := parts["gone"] == step).any():
        has_left[has_left] = ~shapely.dwithin(way, parts["shape"][has_left], tuning.FAR)
        parts["seen"][has_left & (th.widths(parts, grid.size) > tuning.THIN)] = step
    if not sighting.is_lost:
        has_lasted = th.is_present(parts) & (parts["age"] >= tuning.LASTING)
        parts["seen"][has_lasted & is_near(parts)] = step
        view = GridBuilding(sighting.drawing.frame, grid.size, grid.states)
        glimpsed = in_sight(robot, lambda at: view.at(at) == FREE)
        watched = watched.looked(glimpsed, step, is_costmap=grid.is_costmap)
    elif grid.is_costmap:
        new["sighted"] = th.NEVER
    return np.concatenate([parts, new]), watched, building
