"""The memory of maps that are polygons, and of obstacles that are added to any map."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from tether_planner.checks import Floats
from tether_planner.geometry.polyline import as_geometry
from tether_planner.tracking.memory.sighting import Sighting
from tether_planner.tracking.memory.things import (
    ALWAYS,
    YOUNG,
    Mask,
    Parts,
    as_old,
    is_present,
    new_parts,
    note_presence,
)

_SLIVER = 1e-9  # m^2


def enclosed(ring: Floats) -> shapely.Geometry:
    """Return what a ring encloses, which may be a fence or a point."""
    return shapely.make_valid(shapely.Polygon(ring)) if len(ring) > 2 else as_geometry(ring)


def _outlines(shape: shapely.Geometry) -> list[Floats]:
    parts = shapely.get_parts(shapely.get_parts(shape))
    return [shapely.get_coordinates(part.exterior) for part in parts if part.area > _SLIVER]


def ring_parts(rings: Sequence[Floats], step: float) -> Parts:
    """Return a new thing for each of some rings."""
    sizes, shapes = np.array([len(ring) for ring in rings]), np.empty(len(rings), object)
    if len(many := np.flatnonzero(sizes > 3)):  # a map can have tens of thousands
        owners = np.repeat(np.arange(len(many)), sizes[many])
        outlines = shapely.linearrings(
            np.concatenate([rings[i] for i in many.tolist()]), indices=owners
        )
        shapes[many] = shapely.make_valid(shapely.polygons(outlines))
    for index in np.flatnonzero(sizes <= 3).tolist():
        shapes[index] = enclosed(rings[index])
    parts = new_parts(shapes, np.arange(len(rings)), step)
    parts["is_cell"] = False
    for index, ring in enumerate(rings):
        parts["ring"][index] = ring
    return parts


@dataclass(frozen=True, eq=False)
class PolygonBuilding:
    """The floor inside the workspaces that have been seen, in map coordinates."""

    floor: shapely.Geometry

    def was_seen(self, points: Floats) -> Mask:
        """Tell which map points have been seen."""
        return np.asarray(shapely.intersects_xy(self.floor, points))

    def seen(self, sighting: Sighting, workspace: Floats) -> tuple[PolygonBuilding, list[Floats]]:
        """Return the memory after a new workspace, and the rings of what now juts into it."""
        new, old = enclosed(workspace), self.floor
        within = shapely.multipoints(np.r_[workspace, sighting.trail[:, :2]]).convex_hull
        if sighting.warp is not None or not _outlines(old.intersection(within).difference(new)):
            return PolygonBuilding(new), []
        floor = new.union(old.intersection(within))
        jutting = floor.difference(new).intersection(new.convex_hull)
        return PolygonBuilding(floor), _outlines(jutting)

    def base(self, workspace: Floats) -> Floats | shapely.Geometry:
        """Return the floor for a drawing: the workspace's own ring, if that is all."""
        return workspace if self.floor.equals_exact(enclosed(workspace), 0) else self.floor


def _matches(old: NDArray[np.object_], new: NDArray[np.object_], echo: float) -> dict[int, int]:
    """Pair new shapes with old ones that are the same thing."""
    ours, theirs = shapely.STRtree(old).query(new, "dwithin", distance=echo)
    apart, pairs, taken = shapely.hausdorff_distance(new[ours], old[theirs]), {}, set()
    for pair in np.argsort(apart, kind="stable"):
        if apart[pair] <= echo and ours[pair] not in pairs and theirs[pair] not in taken:
            pairs[int(ours[pair])] = int(theirs[pair])
            taken.add(theirs[pair])
    return pairs


def _covered(lost: Parts, shown: NDArray[np.object_]) -> tuple[Mask, list[Parts]]:
    """Tell which reshaped things are still wholly covered. Also return what is, of the others."""
    tree, whole, remains = shapely.STRtree(shown), np.zeros(len(lost), np.bool_), []
    for index in np.flatnonzero(is_present(lost) & (lost["phase"] != YOUNG)).tolist():
        shape = enclosed(lost["ring"][index])
        cover = shapely.union_all(shown[tree.query(shape, "intersects")])
        whole[index] = cover.covers(shape)
        if not whole[index]:
            pieces = ring_parts(_outlines(shape.intersection(cover)), 0.0)
            remains.append(lost[[index] * len(pieces)])
            remains[-1][["shape", "ring"]] = pieces[["shape", "ring"]]
    return whole, remains


def rings_seen(
    parts: Parts,
    sighting: Sighting,
    rings: Sequence[Floats],
    was_seen: Callable[[Floats], Mask],
    view: shapely.Geometry | None,
) -> Parts:
    """Return the things after a map that shows `rings`, and nothing beyond `view`."""
    new = ring_parts(rings, sighting.step)
    pairs = _matches(parts["shape"], new["shape"], sighting.echo + 1e-9)
    ours, theirs = np.array(list(pairs.items()), np.intp).reshape(-1, 2).T
    kept, lost, fresh = parts[theirs], np.delete(parts, theirs), np.delete(new, ours)
    note_presence(kept, np.ones(len(kept), np.bool_), sighting.step)
    # The building is as it was last drawn. Its `shape` stays, so that nothing creeps along.
    redrawn = (kept["born"] == ALWAYS) | (sighting.warp is not None)
    kept["ring"][redrawn] = new["ring"][ours][redrawn]
    if sighting.warp is not None:
        kept["shape"] = new["shape"][ours]

    is_there, remains = _covered(lost, new["shape"])
    if view is not None:
        is_hidden = ~shapely.intersects(view, lost["shape"]) & (lost["phase"] != YOUNG)
        is_there |= is_hidden & is_present(lost)
    note_presence(lost, is_there, sighting.step)

    found = ~was_seen(shapely.get_coordinates(shapely.point_on_surface(fresh["shape"])))
    return np.concatenate([kept, lost, *remains, fresh[~found], as_old(fresh[found])])
