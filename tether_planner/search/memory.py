"""The arrays that a search works in. They are kept for the next, which spares making them."""

from __future__ import annotations

import numpy as np

from tether_planner.cover.funnel import COPY, FIRST_COPY
from tether_planner.geometry.graphs.distances import Backward
from tether_planner.geometry.graphs.sights import SIGHT
from tether_planner.geometry.graphs.tangents import room_to_look
from tether_planner.geometry.meshes.walk import door_buffer
from tether_planner.geometry.roads import Roads
from tether_planner.heap import ENTRY
from tether_planner.limits import MAX_GOALS
from tether_planner.search.state import COUNTS, FOUND, KNOT, LABEL, Ahead, Memory
from tether_planner.search.turns import NO_TURNS

Size = tuple[int, int, int, int, bool]
_ROOM = 16384
_MOST_KEPT = 4
_KEPT: dict[Size, Memory] = {}


def size_for(roads: Roads, doors: int) -> Size:
    """Return what decides the arrays' sizes, for a tether through so many doors.

    Only arrays of the very same sizes are used again. Steps are counted whenever room runs out, so
    with others a budget would end sooner or later according to what was planned before.
    """
    body, thin, sleeve = roads.body, roads.thin, ((FIRST_COPY + doors) // _ROOM + 1) * _ROOM
    sides = max(len(thin.twin), len(body.twin))
    return len(body.points), len(roads.gated.points), sides, sleeve, body is thin


def borrow(roads: Roads, size: Size) -> Memory:
    """Return memory that no other search, in any thread, has until it is given back."""
    if (kept := _KEPT.pop(size, None)) is not None:
        return kept
    corners, cable_corners, sides, sleeve, is_one_mesh = size
    labels, copies = 2 * (corners + MAX_GOALS) + _ROOM, sleeve + sides + _ROOM
    views, seen = room_to_look(roads.body if corners > cable_corners else roads.gated)
    path = Backward.over(roads.body)
    cable = path if is_one_mesh else Backward.over(roads.gated)
    return Memory(
        counts=np.empty(1, COUNTS),
        labels=np.empty(labels, LABEL),
        heap=np.empty(labels, ENTRY),
        buckets=np.empty(8192, np.int32),
        cover=np.empty(copies, COPY),
        turned=np.empty(copies),
        knots=np.empty(0, KNOT),
        doors=door_buffer(roads.thin if sides == len(roads.thin.twin) else roads.body),
        line=np.empty((max(labels, copies), 2)),
        found=np.empty(64, FOUND),
        ahead=Ahead(path, cable, cable.spots, NO_TURNS),
        sights=np.empty(len(seen), SIGHT),
        glimpses=np.empty(2 * len(seen), SIGHT),
        views=views,
        seen=seen,
    )


def give_back(size: Size, memory: Memory) -> None:
    """Keep memory as it was borrowed. Those of other maps make way for it."""
    if len(_KEPT) >= _MOST_KEPT:
        _KEPT.clear()
    _KEPT[size] = memory
