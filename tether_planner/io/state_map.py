"""The memory of the cable's map, as it stands in the state file."""

from __future__ import annotations

import base64
import functools
import math
import zlib
from dataclasses import astuple

import numpy as np
import shapely

from tether_planner.checks import as_count, as_length
from tether_planner.errors import TetherPlannerError
from tether_planner.geometry.maps.frame import Frame
from tether_planner.io.fields import to_list, to_mapping, to_number, to_numbers, to_points, to_text
from tether_planner.limits import MAX_CELLS, MAX_VERTICES
from tether_planner.tracking import marks as mk
from tether_planner.tracking.ground import CLEARED, HEM, Ground
from tether_planner.tracking.memory import Memory
from tether_planner.tracking.rings import Premises, ring_marks

# JSON has no infinity, so these are null where they are infinite.
_ENDLESS = {"born": -math.inf, "came": -math.inf, "ended": math.inf, "gone": math.inf}
_PLAIN = ("reach", "thin", "early", "late", "bulky", "core", "thing")


@functools.lru_cache(maxsize=1)  # the memory changes far less often than the trail
def memory_values(memory: Memory) -> dict[str, object]:
    """Return a memory as JSON values."""
    floor, marks = memory.floor, memory.marks
    columns: dict[str, object] = {name: marks[name].tolist() for name in _PLAIN}
    for name in _ENDLESS:
        columns[name] = [each if math.isfinite(each) else None for each in marks[name].tolist()]
    cells = mk.is_cell(marks)
    spots = iter(shapely.get_coordinates(marks["shape"][cells]).tolist())
    columns["points"] = [[next(spots)] if ring is None else ring.tolist() for ring in marks["ring"]]
    if isinstance(floor, Premises):
        return {"floor": shapely.to_wkb(floor.floor, hex=True), "marks": columns}
    packed = base64.b64encode(zlib.compress(floor.states.tobytes(), 1)).decode()
    grid = {"frame": astuple(floor.frame), "size": floor.size, "shape": floor.states.shape}
    return {"grid": grid | {"cells": packed}, "marks": columns}


def _ground(value: object) -> Ground:
    grid = to_mapping(value, "map.grid", "frame", "size", "shape", "cells")
    frame = Frame(*to_numbers(grid["frame"], "map.grid.frame", 4))
    as_length(frame.stretch, "map.grid.frame[3]", positive=True)
    size = as_length(to_number(grid["size"], "map.grid.size"), "map.grid.size", positive=True)
    rows, columns = map(int, to_numbers(grid["shape"], "map.grid.shape", 2))
    count = as_count(rows * columns, "the number of cells in map.grid", MAX_CELLS)
    try:
        packed = base64.b64decode(to_text(grid["cells"], "map.grid.cells"), validate=True)
        cells = zlib.decompressobj().decompress(packed, count + 1)
        states = np.frombuffer(cells, np.int8).reshape(rows, columns)
    except (ValueError, zlib.error) as error:
        raise TetherPlannerError(f"map.grid.cells is damaged ({error})") from None
    if states.min() < CLEARED or states.max() > HEM:
        raise TetherPlannerError(f"map.grid.cells must be from {CLEARED} to {HEM}")
    return Ground(frame, size, states)


def _premises(value: object) -> Premises:
    floor = shapely.from_wkb(to_text(value, "map.floor"), on_invalid="ignore")
    if floor is None or not floor.is_valid or floor.area == 0:
        raise TetherPlannerError("map.floor must be a valid area, as hexadecimal WKB")
    return Premises(floor)


def _marks(value: object) -> mk.Marks:
    columns = to_mapping(value, "map.marks", "points", *_ENDLESS, *_PLAIN)
    shapes = to_list(columns["points"], "map.marks.points")
    marks = ring_marks([to_points(each, "map.marks.points", MAX_VERTICES) for each in shapes], 0, 0)
    for name in (*_ENDLESS, *_PLAIN):
        where, column = f"map.marks.{name}", to_list(columns[name], f"map.marks.{name}")
        if len(column) != len(marks):
            raise TetherPlannerError(f"{where} must have one value for each of map.marks.points")
        marks[name] = [
            _ENDLESS[name]
            if each is None and name in _ENDLESS
            else (each if isinstance(each, bool) else to_number(each, where))
            for each in column
        ]
    marks["ring"][mk.is_cell(marks)] = None
    if (shapely.get_num_coordinates(marks["shape"][mk.is_cell(marks)]) != 1).any():
        raise TetherPlannerError("map.marks.points must have one point for each cell")
    return marks


def to_memory(value: object) -> Memory:
    """Return the memory that JSON values hold, or raise what is wrong with them."""
    values = to_mapping(value, "map", "marks")
    floor = _ground(values["grid"]) if "grid" in values else _premises(values.get("floor"))
    return Memory(floor, _marks(values["marks"]))
