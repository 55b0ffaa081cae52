"""Whether specks of unknown cells, which a laser leaves on open floor, are what blocks the way."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import ndimage

from tether_planner.geometry.maps.drawing import UNKNOWN, Cells
from tether_planner.geometry.maps.grid import Grid
from tether_planner.geometry.world import World
from tether_planner.planning.results import Plan, Route, Tour

_WIDTH = 0.3
"""Metres. Unknown space that is any wider may well hide something."""
_DETOUR, _LEAST_DETOUR = 1.2, 1.0
"""By what factor, and by how many metres, a path must be longer to be worth a hint."""


def _without_specks(world: World) -> Grid | None:
    """Return the world's grid with its unknown specks free, or None if it has none that block."""
    grid, cells = world.grid, world.drawing.base
    if grid is None or not isinstance(cells, Cells) or cells.unknown_is_free:
        return None
    unknown = cells.states == UNKNOWN
    wider = math.floor(_WIDTH / cells.size + 1e-6) + 1
    specks = unknown & ~ndimage.grey_opening(unknown, size=max(wider, 2))
    return replace(grid, data=np.where(specks, 0, grid.data)) if specks.any() else None


def _legs(answer: Plan | Tour) -> tuple[Route, ...]:
    return answer.routes[:1] if isinstance(answer, Plan) else answer.legs


def _length(answer: Plan | Tour) -> float:
    return sum(leg.path_length for leg in _legs(answer)) if _legs(answer) else math.inf


def _is_detour(length: float, direct: float) -> bool:
    return length > max(_DETOUR * direct, direct + _LEAST_DETOUR)


def specks_hint(answer: Plan | Tour, world: World, ask: Callable[[Grid], Plan | Tour]) -> str:
    """Return a hint if the answer is far better with no specks. `ask` answers on another grid."""
    length = _length(answer)
    direct = sum(math.dist(leg.path[0], leg.path[-1]) for leg in _legs(answer))
    if not _is_detour(length, direct) or (grid := _without_specks(world)) is None:
        return ""
    if not _is_detour(length, without := _length(ask(grid))):
        return ""
    harm = "block the way" if length == math.inf else "force a detour"
    return (
        f"hint: specks of unknown cells {harm}, and without them the path is {without:.3f} m; "
        "if they are floor, set unknown_is_free (--unknown-is-free)"
    )
