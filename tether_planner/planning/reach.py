"""Where the robot can get to, as a grid."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from tether_planner.checks import Floats, as_length
from tether_planner.cover.sleeve import measure
from tether_planner.cover.tether import Tether
from tether_planner.errors import TetherPlannerError
from tether_planner.geometry.maps.grid import Grid
from tether_planner.geometry.meshes.mesh import Mesh
from tether_planner.geometry.meshes.walk import door_buffer
from tether_planner.heap import ENTRY
from tether_planner.jit import Point, grown, xy
from tether_planner.limits import MAX_CELLS
from tether_planner.planning.ends import start_place
from tether_planner.planning.nearby import nearby
from tether_planner.planning.request import Limits, allowance, refuse_impossible
from tether_planner.search.flood import COUNTS, Flood, seed, spread
from tether_planner.search.places import LEAD_OUT, Place, entries

_CELLS_ACROSS = 500
_SAMPLES_ACROSS = 256  # the fewest, so that coarse cells do not coarsen the doors


def _window(
    tether: Tether, allowed: float, resolution: float | None
) -> tuple[Point, float, tuple[int, int]]:
    """Return the local corner of the grid, its resolution, and its rows and columns."""
    world, anchor = tether.world, np.array(tether.local.sleeve.start)
    if resolution is None and world.grid is not None:
        rows, columns = world.grid.data.shape
        return (0.0, 0.0), world.grid.resolution, (rows, columns)
    low = np.maximum(world.local.mesh.points.min(axis=0), anchor - allowed)
    high = np.minimum(world.local.mesh.points.max(axis=0), anchor + allowed)
    if resolution is None:
        finest = float((high - low).max()) / _CELLS_ACROSS
        decade = 10.0 ** math.floor(math.log10(finest))
        resolution = next(step * decade for step in (1, 2, 5, 10) if step * decade >= finest)
    cell = resolution / world.frame.stretch
    with np.errstate(all="ignore"):
        first = np.floor(low / cell)
        size = np.maximum(np.ceil(high / cell) - first, 1)
        if not size.prod() <= MAX_CELLS:
            raise TetherPlannerError(
                f"a resolution of {resolution:g} m gives more than {MAX_CELLS:,} cells; raise it"
            )
    return xy(first * cell), resolution, (int(size[1]), int(size[0]))


def _samples(
    body: Mesh, anchor: Point, allowed: float, spacing: float
) -> tuple[Floats, NDArray[np.int64]]:
    """Return the part of each door that is near enough to the anchor, and its first sample."""
    corners = body.points[body.origin].reshape(-1, 3, 2) - anchor
    tails, sides = corners.reshape(-1, 2), (np.roll(corners, -1, axis=1) - corners).reshape(-1, 2)
    lengths = np.hypot(*sides.T)
    along = -(tails * sides).sum(axis=1) / lengths
    aside = (tails[:, 0] * sides[:, 1] - tails[:, 1] * sides[:, 0]) / lengths
    half = np.sqrt(np.maximum((allowed - aside) * (allowed + aside), 0))
    spans = np.clip(np.c_[along - half, along + half] / lengths[:, None], 0, 1)
    widths = (spans[:, 1] - spans[:, 0]) * lengths
    counts = np.where((body.twin >= 0) & (widths > 0), np.ceil(widths / spacing) + 4, 0)
    return spans, np.r_[0, np.cumsum(counts.astype(np.int64))]


def _starts(tether: Tether) -> list[Place]:
    """Return the robot's way into each part of the body's mesh that it can enter."""
    nearest = start_place(tether)
    starts, roads = {nearest.region: nearest}, tether.world.roads
    for entry in entries(roads, tether.local.sleeve, LEAD_OUT * roads.radius):
        starts.setdefault(entry.region, entry)
    return list(starts.values())


def reach_depends_on(tether: Tether, limits: Limits) -> tuple[object, ...]:
    """Return what is equal for states that can get to the same places."""
    # Driving changes the answer only where the tether is over its limit or through a gap.
    sleeve, is_over = tether.local.sleeve, bool(allowance(tether, limits)[1])
    roads = tether.world.patch(sleeve.start, limits.max_tether_length).roads.result()
    gaps = tuple(sleeve.doors[roads.openings[sleeve.doors] == 0][-1:].tolist())
    return tether.world, limits, sleeve.start, gaps, tether if is_over else None


@nearby
def reachable(tether: Tether, limits: Limits, *, resolution: float | None = None) -> Grid:
    """Mark with 100 the cells whose centres the robot can get to, and the others with 0.

    The cells are those of the world's grid. If it has none, or `resolution` is given, they cover
    the area within reach. The body, the margin and the tether as it lies now all count;
    `max_wrap_angle` and `truncation="paper"` are not applied. Every marked cell can be reached, and
    one that can only just be may be missed. A state from which nothing can be planned raises.

    >>> from tether_planner import World, lift_tether
    >>> world = World.from_polygons([[0, 0], [5, 0], [5, 2], [0, 2]])
    >>> reachable(lift_tether(world, anchor=[0, 0]), Limits(2.7), resolution=1).data.tolist()
    [[100, 100, 100], [100, 100, 0]]
    """
    if resolution is not None:
        resolution = as_length(resolution, "resolution", positive=True)
    refuse_impossible(tether, limits)
    world, anchor, allowed = tether.world, tether.local.sleeve.start, allowance(tether, limits)[0]
    roads, starts = world.roads, _starts(tether)
    corner, resolution, shape = _window(tether, allowed, resolution)
    cell, cells = resolution / world.frame.stretch, np.zeros(shape, np.int8)
    extent = min(2 * allowed, float(np.ptp(roads.thin.points, axis=0).max()))
    spans, first = _samples(roads.body, anchor, allowed, min(cell, extent / _SAMPLES_ACROSS))
    # One step of the flood covers a convex patch or a few, and each unfolds a triangle only once.
    spare = 4 * len(roads.thin.twin)
    for start in starts:
        if measure(start.sleeve.taut())[0] > allowed:
            continue
        cover, used, copy = start.sleeve.unfolded(spare=2 * spare)
        flood = Flood(
            thin=roads.thin,
            body=roads.body,
            anchor=anchor,
            allowed=float(allowed),
            overhang=0.99 * world.robot_radius,
            on_sleeve=used,
            unwound=np.full(len(roads.body.twin) * roads.loose, used, np.int32),
            spans=spans,
            first=first,
            shortest=np.full(first[-1], np.inf),
            corner=corner,
            cell=cell,
            cells=cells,
            counts=np.array([(0, used)], COUNTS),
            heap=np.empty(1024, ENTRY),
            cover=cover,
            doors=door_buffer(roads.thin),
        )
        seed(flood, start.triangle, copy, start.entry)
        while flood.counts[0]["heap"]:
            waiting, used = flood.counts[0].item()
            heap = grown(flood.heap, waiting, waiting + 3)
            flood = flood._replace(heap=heap, cover=grown(flood.cover, used, used + spare))
            spread(flood, spare)
    return Grid(cells, resolution, (*xy(world.frame.to_map(corner)), world.frame.yaw))
