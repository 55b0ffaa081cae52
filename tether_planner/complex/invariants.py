"""The rules that a lifted complex keeps, checked with plain array operations."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from tether_planner.checks import Floats
from tether_planner.cover.funnel import FIRST_COPY, ROOT
from tether_planner.cover.truncation import Truncation
from tether_planner.geometry.meshes.mesh import Mesh
from tether_planner.jit import Records

_ROUNDING = 1e-6


def _require(holds: NDArray[np.bool_], rule: str) -> None:
    if not holds.all():
        raise AssertionError(f"triangle {int(holds.argmin()) + 1} breaks the rule that {rule}")


def check_cover(mesh: Mesh, cover: Records, radius: float, truncation: Truncation) -> None:
    """Raise AssertionError unless the records are a tree of copies with consistent distances."""
    copies = cover[FIRST_COPY:]
    number, parent, door = np.arange(FIRST_COPY, len(cover)), copies["parent"], copies["door"]
    is_copy = (parent == ROOT) | (parent >= FIRST_COPY)
    _require(is_copy & (parent < number), "a copy comes after its parent")
    crossed, parents_door = mesh.twin[door], cover["door"][parent]
    _require(crossed // 3 == parents_door // 3, "a copy shares its door with its parent")
    _require((parent == ROOT) | (crossed != parents_door), "no door is crossed back")
    first = np.unique(parent.astype(np.int64) * 3 + crossed % 3, return_index=True)[1]
    _require(np.isin(np.arange(len(copies)), first), "a door has one copy behind it")

    spots, distance = np.c_[cover["x"], cover["y"]], cover["distance"]
    for turn, node in enumerate((copies["left"], copies["right"], number)):
        corner = mesh.points[mesh.origin[door - door % 3 + (door + turn) % 3]]
        _require((spots[node] == corner).all(axis=1), "a copy lies over its base triangle")

    def step(a: NDArray[np.integer], b: NDArray[np.integer]) -> Floats:
        return np.asarray(np.hypot(*(spots[a] - spots[b]).T))

    via = copies["via"]
    detour = distance[via] + step(via, number) - distance[number]
    _require((via < number) & (abs(detour) < _ROUNDING), "a distance is that of its path")
    for end in (copies["left"], copies["right"]):
        change = abs(distance[number] - distance[end])
        _require(change <= step(number, end) + _ROUNDING, "no side is a short cut")
    nearest = distance[number]
    if truncation is Truncation.EXACT:
        left, right = copies["left"], copies["right"]
        nearest = (distance[left] + distance[right] - step(left, right)) / 2
    _require(nearest <= radius + _ROUNDING, "every copy is within the tether's length")
