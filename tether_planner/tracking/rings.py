"""The memory of maps that are polygons, and of obstacles that are added to any map."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from tether_planner.checks import Floats
from tether_planner.tracking import marks as mk
from tether_planner.tracking.marks import Marks, Mask
from tether_planner.tracking.sighting import Sighting

_SLIVER = 1e-9  # m^2


def enclosed(ring: Floats) -> shapely.Geometry:
    """Return what a ring encloses, which may be a fence or a point."""
    return shapely.make_valid(shapely.Polygon(ring)) if len(ring) > 2 else mk.polyline(ring)


def _outlines(shape: shapely.Geometry) -> list[Floats]:
    parts = shapely.get_parts(shapely.get_parts(shape))
    return [shapely.get_coordinates(part.exterior) for part in parts if part.area > _SLIVER]


def ring_marks(rings: Sequence[Floats], born: float, came: float) -> Marks:
    """Return marks for rings that are on the map now."""
    sizes, shapes = np.array([len(ring) for ring in rings]), np.empty(len(rings), object)
    if len(many := np.flatnonzero(sizes > 3)):  # a map can have tens of thousands
        owners = np.repeat(np.arange(len(many)), sizes[many])
        outlines = shapely.linearrings(
            np.concatenate([rings[i] for i in many.tolist()]), indices=owners
        )
        shapes[many] = shapely.make_valid(shapely.polygons(outlines))
    for index in np.flatnonzero(sizes <= 3).tolist():
        shapes[index] = enclosed(rings[index])
    marks = mk.new_marks(shapes, 0.0, born, came)
    for index, ring in enumerate(rings):
        marks["ring"][index] = ring
    return marks


@dataclass(frozen=True, eq=False)
class Premises:
    """The floor inside the workspaces that have been seen, in map coordinates."""

    floor: shapely.Geometry

    def was_seen(self, points: Floats) -> Mask:
        """Tell which map points have been seen."""
        return np.asarray(shapely.intersects_xy(self.floor, points))

    def seen(self, sighting: Sighting, workspace: Floats) -> tuple[Premises, list[Floats]]:
        """Return the memory after a new workspace, and the rings of what now juts into it."""
        new, old = enclosed(workspace), self.floor
        if sighting.warp is not None:
            return Premises(new), []
        within = shapely.multipoints(np.r_[workspace, sighting.points]).convex_hull
        lost = _outlines(old.intersection(within).difference(new))
        if not lost:
            return Premises(new), []
        floor = new.union(old.intersection(within))
        return Premises(floor), _outlines(floor.difference(new).intersection(new.convex_hull))

    def base(self, workspace: Floats) -> Floats | shapely.Geometry:
        """Return the floor for a drawing: the workspace's own ring, if that is all."""
        return workspace if self.floor.equals_exact(enclosed(workspace), 0) else self.floor


def _matches(old: NDArray[np.object_], new: NDArray[np.object_], jitter: float) -> dict[int, int]:
    """Pair new shapes with old ones that are the same thing."""
    ours, theirs = shapely.STRtree(old).query(new, "dwithin", distance=jitter)
    apart, pairs, taken = shapely.hausdorff_distance(new[ours], old[theirs]), {}, set()
    for pair in np.argsort(apart, kind="stable"):
        if apart[pair] <= jitter and ours[pair] not in pairs and theirs[pair] not in taken:
            pairs[int(ours[pair])] = int(theirs[pair])
            taken.add(theirs[pair])
    return pairs


def _remains(lost: Marks, shown: NDArray[np.object_]) -> list[Marks]:
    """Return the parts of reshaped things that are still covered, with their history."""
    tree, parts = shapely.STRtree(shown), []
    for mark in lost:
        shape = enclosed(mark["ring"])
        cover = shapely.union_all(shown[tree.query(shape, "intersects")])
        rings = [mark["ring"]] if cover.covers(shape) else _outlines(shape.intersection(cover))
        parts.append(ring_marks(rings, mark["born"], mark["came"]))
    return parts


def rings_seen(
    sighting: Sighting,
    rings: Sequence[Floats],
    old: Marks,
    was_seen: Callable[[Floats], Mask],
    view: shapely.Geometry | None,
) -> Marks:
    """Return the rings' marks after a map that shows `rings`, and nothing beyond `view`.

    A mark's `shape` stays where it was first seen, so that what moves slowly does not last.
    """
    time, ended, old = sighting.time, old[~mk.is_live(old)], old[mk.is_live(old)]
    new = ring_marks(rings, sighting.step, time)
    pairs = _matches(old["shape"], new["shape"], 1.6 * sighting.jitter)
    same, theirs = np.array(list(pairs.items()), np.intp).reshape(-1, 2).T
    lost, fresh = np.delete(old, theirs), np.delete(new, same)
    kept = old[theirs]
    kept["ring"], kept["gone"] = new["ring"][same], np.inf
    if sighting.warp is not None:
        kept["shape"] = new["shape"][same]

    hidden = np.zeros(len(lost), np.bool_)
    if view is not None:
        hidden = ~shapely.intersects(view, lost["shape"]) & mk.has_lasted(lost, time)
    going = mk.is_present(lost) & ~hidden
    remains = _remains(lost[going & mk.has_lasted(lost, time)], new["shape"])
    lost["gone"][going] = time
    whole = {id(part["ring"][0]) for part in remains if len(part)}
    lost = lost[np.array([id(ring) not in whole for ring in lost["ring"]], np.bool_)]

    bounds = shapely.bounds(fresh["shape"])
    widths = (bounds[:, 2:] - bounds[:, :2]).max(axis=1, initial=0)
    fresh["bulky"] = widths > mk.BULKY
    fresh["thin"], fresh["early"] = widths <= mk.THIN, sighting.left_at(fresh["shape"])
    found = ~was_seen(shapely.get_coordinates(shapely.point_on_surface(fresh["shape"])))
    fresh["born"][found] = fresh["came"][found] = mk.ALWAYS
    marks = np.concatenate([kept, fresh, lost, *remains, ended])
    marks["thing"] = -1 - np.arange(len(marks))
    return marks
