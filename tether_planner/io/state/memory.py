"""The memory of the cable's map, as it stands in the state file.

grid     The building: the `frame` (x, y, yaw, scale), the cell `size`, the `shape`, and the `cells`
         as int8, zlib and base64. -2 is free but remembered as blocked, -1 unseen, 0 free,
         1 blocked and 2 an echo.
floor    Or the building as a polygon, in hexadecimal WKB.
watched  A `count` of 0.1 m tiles, and as `tiles` their columns, rows and steps, in little-endian
         float64 that is packed in the same way.
parts    A list for each of these, with "inf" or "-inf" where there is no bound:
         id, thing         its number, and one that the parts of a thing share
         cell, points      whether it is a cell; its centre or its ring
         phase             0 while it is young, 1 once it holds the cable, 2 once it is given up
         watched, sighted  the last step at which its place was seen empty, and its first map's
         born, gone        the likeliest step at which it came, and that at which it left the map
         seen              the last step at which a sensor vouched for it; without it, `sighted`
         age, missed       the seconds for which it has been on the map, and since it last was

Version 2 has no `watched` and no `parts`. Its `marks` date each cell against a `time`, and become
parts when the file is read.
"""

from __future__ import annotations

import base64
import functools
import math
import zlib
from collections.abc import Sequence
from dataclasses import astuple

import numpy as np
import shapely

from tether_planner.checks import Floats, as_count, as_length
from tether_planner.errors import TetherPlannerError
from tether_planner.geometry.maps.drawing import BLOCKED, FREE
from tether_planner.geometry.maps.frame import Frame
from tether_planner.io.fields import to_list, to_mapping, to_number, to_numbers, to_points, to_text
from tether_planner.limits import MAX_CELLS, MAX_VERTICES
from tether_planner.tracking.memory import things as th
from tether_planner.tracking.memory.grid import ECHO, WORN, GridBuilding
from tether_planner.tracking.memory.memory import Building, Memory
from tether_planner.tracking.memory.rings import PolygonBuilding, ring_parts
from tether_planner.tracking.memory.watched_floor import WatchedFloor

_NUMBERS = ("id", "thing", "phase", "watched", "sighted", "born", "seen", "gone", "age", "missed")
_WORDS = {-math.inf: "-inf", math.inf: "inf"}  # JSON has no such numbers


def endless_values(numbers: Sequence[float]) -> list[float | str]:
    """Return numbers as JSON values, though some are infinite."""
    return [_WORDS.get(each, each) for each in numbers]


def to_endless(value: object, name: str, count: int | None = None) -> Floats:
    """Return the numbers, of which some may be infinite, in a JSON list."""
    values = to_list(value, name)
    if count is not None and len(values) != count:
        raise TetherPlannerError(f"{name} must have {count} values, not {len(values)}")
    words = [*_WORDS.values()]
    return np.array([float(each) if each in words else to_number(each, name) for each in values])


def _packed(array: np.ndarray) -> str:
    return base64.b64encode(zlib.compress(array.tobytes(), 1)).decode()


def _unpacked(value: object, name: str, kind: str, shape: tuple[int, int]) -> np.ndarray:
    size = np.dtype(kind).itemsize * shape[0] * shape[1]
    try:
        packed = base64.b64decode(to_text(value, name), validate=True)
        return np.frombuffer(zlib.decompressobj().decompress(packed, size + 1), kind).reshape(shape)
    except (ValueError, zlib.error) as error:
        raise TetherPlannerError(f"{name} is damaged ({error})") from None


@functools.lru_cache(maxsize=1)
def _building_values(building: Building) -> dict[str, object]:
    if isinstance(building, PolygonBuilding):
        return {"floor": shapely.to_wkb(building.floor, hex=True)}
    grid = {"frame": astuple(building.frame), "size": building.size, "shape": building.states.shape}
    return {"grid": grid | {"cells": _packed(building.states)}}


@functools.lru_cache(maxsize=1)  # the memory changes far less often than the trail
def memory_values(memory: Memory) -> dict[str, object]:
    """Return a memory as JSON values."""
    parts, watched, cells = memory.parts, memory.watched, memory.parts["is_cell"]
    spots = iter(shapely.get_coordinates(parts["shape"][cells]).tolist())
    columns: dict[str, object] = {name: endless_values(parts[name].tolist()) for name in _NUMBERS}
    columns["cell"] = cells.tolist()
    columns["points"] = [[next(spots)] if ring is None else ring.tolist() for ring in parts["ring"]]
    tiles = np.array([watched.tiles.real, watched.tiles.imag, watched.steps], "<f8")
    floor = {"count": len(watched.steps), "tiles": _packed(tiles)}
    return _building_values(memory.building) | {"parts": columns, "watched": floor}


def _grid(value: object) -> GridBuilding:
    grid = to_mapping(value, "map.grid", "frame", "size", "shape", "cells")
    frame = Frame(*to_numbers(grid["frame"], "map.grid.frame", 4))
    as_length(frame.stretch, "map.grid.frame[3]", positive=True)
    size = as_length(to_number(grid["size"], "map.grid.size"), "map.grid.size", positive=True)
    rows, columns = map(int, to_numbers(grid["shape"], "map.grid.shape", 2))
    as_count(rows * columns, "the number of cells in map.grid", MAX_CELLS)
    states = _unpacked(grid["cells"], "map.grid.cells", "i1", (rows, columns))
    if states.min() < WORN or states.max() > ECHO:
        raise TetherPlannerError(f"map.grid.cells must be from {WORN} to {ECHO}")
    return GridBuilding(frame, size, states)


def _building(values: dict[str, object]) -> Building:
    if "grid" in values:
        return _grid(values["grid"])
    floor = shapely.from_wkb(to_text(values.get("floor"), "map.floor"), on_invalid="ignore")
    if floor is None or not floor.is_valid or floor.area == 0:
        raise TetherPlannerError("map.floor must be a valid area, as hexadecimal WKB")
    return PolygonBuilding(floor)


def _shapes(value: object, name: str) -> th.Parts:
    return ring_parts([to_points(each, name, MAX_VERTICES) for each in to_list(value, name)], 0.0)


def _flags(value: object, name: str, count: int) -> th.Mask:
    flags = to_list(value, name)
    if len(flags) != count or not all(isinstance(each, bool) for each in flags):
        raise TetherPlannerError(f"{name} must have {count} values, each true or false")
    return np.array(flags, np.bool_)


def _memory(building: Building, parts: th.Parts, cells: th.Mask, watched: WatchedFloor) -> Memory:
    parts["is_cell"], parts["ring"][cells] = cells, None
    if (shapely.get_num_coordinates(parts["shape"][cells]) != 1).any():
        raise TetherPlannerError("map has a cell with other than one point")
    if cells.any() and not isinstance(building, GridBuilding):
        raise TetherPlannerError("map has cells, but no grid")
    return Memory(building, parts, watched, int(np.r_[parts["id"], parts["thing"], 0].max()) + 1)


def to_memory(value: object) -> Memory:
    """Return the memory that JSON values hold, or raise what is wrong with them."""
    values = to_mapping(value, "map", "parts", "watched")
    columns = to_mapping(values["parts"], "map.parts", "sighted")
    columns = {"seen": columns["sighted"]} | columns
    columns = to_mapping(columns, "map.parts", "points", "cell", *_NUMBERS)
    parts = _shapes(columns["points"], "map.parts.points")
    for name in _NUMBERS:
        read = to_endless if parts[name].dtype.kind == "f" else to_numbers
        parts[name] = read(columns[name], f"map.parts.{name}", len(parts))
    floor = to_mapping(values["watched"], "map.watched", "count", "tiles")
    count = int(to_number(floor["count"], "map.watched.count"))
    as_count(count + 1, "map.watched.count, plus one,", MAX_CELLS)
    x, y, steps = _unpacked(floor["tiles"], "map.watched.tiles", "<f8", (3, count))
    cells = _flags(columns["cell"], "map.parts.cell", len(parts))
    return _memory(_building(values), parts, cells, WatchedFloor(x + 1j * y, steps))


def from_version_2(value: object, step: float, time: float) -> Memory:
    """Return the memory that a version 2 file holds, in which each cell had a clock of its own."""
    values = to_mapping(value, "map", "marks")
    marks = to_mapping(values["marks"], "map.marks", "points")
    parts = _shapes(marks["points"], "map.marks.points")

    def column(name: str, unbounded: float = -math.inf) -> Floats:
        # It wrote null for no bound, and in some columns -Infinity.
        listed = to_list(marks.get(name), where := f"map.marks.{name}")
        listed = [_WORDS[unbounded] if each in (None, unbounded) else each for each in listed]
        return to_endless(listed, where, len(parts))

    born, came, gone = column("born"), column("came"), column("gone", math.inf)
    thin, bulky = (
        _flags(marks.get(key), f"map.marks.{key}", len(parts)) for key in ("thin", "bulky")
    )
    parts["id"], parts["thing"] = np.arange(len(parts)), column("thing")
    parts["age"], parts["missed"] = np.minimum(gone, time) - came, (time - gone).clip(0)
    parts["gone"] = np.minimum(
        ended := column("ended", math.inf), np.where(gone > time, gone, step)
    )
    # A thin thing may have been missed. As a young one, it has its time of arrival opened again.
    is_open = thin & th.is_present(parts) & (born > th.ALWAYS)
    holds = (bulky | (parts["age"] >= 9.5)) & ~is_open
    parts["phase"] = np.where(ended < math.inf, th.ENDED, np.where(holds, th.HOLDING, th.YOUNG))
    parts["born"] = np.where(parts["phase"] == th.YOUNG, th.NEVER, born)
    parts["sighted"] = parts["seen"] = born.clip(0)
    parts["watched"] = np.where(is_open, column("early").clip(0), parts["sighted"])
    if isinstance(building := _building(values), GridBuilding):
        states = np.select(
            [building.states == WORN, building.states == ECHO], [FREE, BLOCKED], building.states
        )
        building = GridBuilding(building.frame, building.size, states.astype(np.int8))
    return _memory(building, parts, column("reach") > 0, WatchedFloor())
