"""map_server maps: a YAML file and an image, turned into the grid that Nav2 would publish."""

from __future__ import annotations

import math
import os
import re
import warnings
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from tether_planner.checks import as_length, as_point
from tether_planner.errors import TetherPlannerError
from tether_planner.geometry.maps.grid import Grid
from tether_planner.io.documents import Document, open_document
from tether_planner.io.fields import show, to_number, to_numbers
from tether_planner.io.maps.images import read_image

_REQUIRED = ("image", "resolution", "origin", "negate", "occupied_thresh", "free_thresh")
_UNKNOWN_GREY = 205
"""What map savers write for an unknown cell."""
_NAN = re.compile(r"[-+]?(\.?nan(\(\w*\))?|1\.#(ind|[qs]nan)0*)", re.IGNORECASE)
"""As C libraries and YAML write it. Old savers got it from a quaternion that was all zeros."""


def load_map(path: str | os.PathLike[str]) -> Grid:
    """Read a map_server map from its YAML file. What had to be repaired is a `UserWarning`."""
    with open_document(path) as document:
        grid, repairs, _ = _read(document)
    for repair in repairs:
        warnings.warn(repair, stacklevel=2)
    return grid


def read_map(path: str | os.PathLike[str]) -> tuple[Grid, tuple[str, ...]]:
    """Read a map_server map, with warnings about repairs and what its author may not have meant."""
    with open_document(path) as document:
        return map_in(document)


def map_in(document: Document) -> tuple[Grid, tuple[str, ...]]:
    """Do as `read_map` does, with a file that is open."""
    grid, repairs, doubts = _read(document)
    return grid, (*repairs, *doubts)


def _read(document: Document) -> tuple[Grid, list[str], list[str]]:
    repairs = _check_keys(document)
    values = document.values
    resolution = to_number(values["resolution"], "resolution")
    as_length(resolution, "resolution", positive=True)
    x, y, yaw = _origin(values["origin"], repairs)
    as_point((x, y), "origin")
    mode = _mode(values.get("mode")) if "mode" in document.keys else "trinary"
    negate = _negate(values["negate"])
    free = to_number(values["free_thresh"], "free_thresh")
    occupied = to_number(values["occupied_thresh"], "occupied_thresh")
    if mode != "raw" and not 0 <= free <= occupied <= 1:
        raise TetherPlannerError(
            f"free_thresh is {free:g} and occupied_thresh is {occupied:g}; "
            "they must satisfy 0 <= free_thresh <= occupied_thresh <= 1"
        )
    grey, transparent = read_image(_image(document, repairs))
    table = _cell_by_grey(mode, negate, free, occupied)
    cells = table[grey]
    if transparent is not None and mode != "raw":
        cells[transparent] = -1
    grid = Grid(cells[::-1], resolution, (x, y, yaw))

    doubts = []
    grey_is_free = table[_UNKNOWN_GREY] == 0 and not negate
    if grey_is_free and (count := np.count_nonzero((grey == _UNKNOWN_GREY) & (cells == 0))):
        doubts.append(
            f"{count:,} cells of grey 205, which usually means unknown, load as free with "
            f"free_thresh {free:g}, as in Nav2; set free_thresh to 0.196 to keep them unknown"
        )
    if abs(math.remainder(yaw, math.tau)) > 1e-9:
        doubts.append(
            f"the origin's yaw of {yaw:g} rad is honoured here, but Nav2's static layer and AMCL "
            "ignore it; to use the map with them, rotate the image and set the yaw to 0"
        )
    name = document.path
    return grid, [f"{name}: {each}" for each in repairs], [f"{name}: {each}" for each in doubts]


def _check_keys(document: Document) -> list[str]:
    """Refuse a missing key, and return a warning for each that Nav2 would ignore too."""
    unknown = document.unknown_keys((*_REQUIRED, "mode"))
    if missing := [key for key in _REQUIRED if key not in document.values]:
        for key, near in unknown.items():
            if near in missing:
                raise TetherPlannerError(f"unknown key {show(key)}; did you mean {near!r}?")
        raise TetherPlannerError(f"add a value for {', '.join(missing)}")
    return [
        f"the key {show(key)} is ignored, as in Nav2"
        + (f"; did you mean {near!r}?" if near and near not in document.keys else "")
        for key, near in unknown.items()
    ]


def _origin(value: object, repairs: list[str]) -> list[float]:
    if isinstance(value, list) and len(value) == 3 and _NAN.fullmatch(str(value[2]).strip()):
        repairs.append(f"the origin's yaw is {value[2]}, and is taken as 0; write 0 there")
        value = [*value[:2], 0.0]
    return to_numbers(value, "origin", 3)


def _image(document: Document, repairs: list[str]) -> Path:
    try:
        return document.file("image")
    except TetherPlannerError as error:
        if (moved := document.moved_file("image")) is None:
            # A file of another name may be another map, so it is only suggested.
            for suffix in (".pgm", ".png", ".bmp"):
                if (twin := document.path.with_suffix(suffix)).is_file():
                    hint = f"{error.message}. If it is now {twin.name}, write that"
                    raise TetherPlannerError(hint) from None
            raise
    repairs.append(
        f"there is no image {show(document.values['image'])}, so {moved.name} beside this file is "
        f"used; Nav2 needs `image: {moved.name}`"
    )
    return moved


def _mode(value: object) -> str:
    mode = value.strip().lower() if isinstance(value, str) else ""
    if mode not in ("trinary", "scale", "raw"):
        raise TetherPlannerError(f"mode must be trinary, scale or raw, not {show(value)}")
    return mode


def _negate(value: object) -> bool:
    word = str(value).strip().lower() if isinstance(value, str | bool) else ""
    if word in ("true", "yes", "y", "on", "false", "no", "n", "off"):
        return word in ("true", "yes", "y", "on")
    try:
        if (number := to_number(value, "negate")).is_integer():
            return number != 0
    except TetherPlannerError:
        pass
    raise TetherPlannerError(f"negate must be 0, 1, true or false, not {show(value)}")


def _cell_by_grey(mode: str, negate: bool, free: float, occupied: float) -> NDArray[np.int8]:
    """Return the cell value of each of the 256 greys."""
    greys = np.arange(256)
    if mode == "raw":
        return np.where(greys <= 100, greys, -1).astype(np.int8)
    # Single precision, as in Nav2: it decides the side of a grey that lies on a threshold.
    shade = greys.astype(np.float32) / np.float32(255)
    occupancy = shade if negate else np.float32(1) - shade
    low, high = np.float32(free), np.float32(occupied)
    table = np.full(256, -1, np.int8)
    if mode == "scale":
        between = (low < occupancy) & (occupancy < high)
        percent = (occupancy[between] - low) / np.float32(occupied - free) * np.float32(100)
        table[between] = np.floor(percent.astype(np.float64) + 0.5)
    table[occupancy >= high] = 100
    table[occupancy <= low] = 0
    return table
