"""The maps and scenes to measure on: the data folder's, or generated ones without it."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from tether_planner import Grid, Scenario, load_map, load_scenario

DATA = Path(os.environ.get("TETHER_PLANNER_DATA") or Path(__file__).resolve().parents[2] / "shared")
RADII = (0.0, 0.22)
CLUTTERED = ("depot", "bookstore", "willow")
_REAL = {
    "bookstore": "aws_bookstore/map.yaml",
    "columbia": "f1tenth_columbia/columbia.yaml",
    "depot": "nav2_depot/depot.yaml",
    "stata": "mit_stata_basement/stata_basement.yaml",
    "strands_tsc": "strands_tsc/tsc.yaml",
    "strands_uol_bl": "strands_uol_bl/uol_bl.yaml",
    "tb3_sandbox": "nav2_tb3_sandbox/tb3_sandbox.yaml",
    "warehouse": "nav2_warehouse/warehouse.yaml",
    "willow": "willow/willow-2010-02-18-0.10.yaml",
}
_GENERATED = {"generated_small": 300, "generated_large": 800}
_LEAST_FREE_CELLS = 50_000


def free_cells(grid: Grid) -> np.ndarray:
    """Return the mask of the cells that the planner takes as free by default."""
    return (grid.data >= 0) & (grid.data < 50)


def _office(side: int) -> Grid:
    """Return rooms of 5 m with a doorway in each wall, strewn with boxes and table legs."""
    random, cells = np.random.default_rng(side), np.zeros((side, side), np.int8)
    walled = abs(np.arange(side) % 100 - 50) > 12
    cells[::100, walled] = cells[walled, ::100] = 100
    for row, column in random.integers(side, size=(side * side // 1500, 2)):
        height, width = random.choice([1, 2, 2, 12], 2)
        cells[row : row + height, column : column + width] = 100
    return Grid(cells, 0.05)


def grid_named(name: str) -> Grid:
    """Load or generate a map."""
    return (
        _office(_GENERATED[name]) if name in _GENERATED else load_map(DATA / "maps" / _REAL[name])
    )


def map_names(
    wanted: Sequence[str] = (), usual: Sequence[str] = tuple(_REAL), *, small: bool = False
) -> list[str]:
    """Return `wanted`, or else the `usual` maps that are present, or generated ones."""
    if wanted:
        return list(wanted)
    present = [name for name in usual if (DATA / "maps" / _REAL[name]).is_file()]
    least = 0 if small else _LEAST_FREE_CELLS
    return [name for name in present if free_cells(grid_named(name)).sum() > least] or list(
        _GENERATED
    )


def known_maps() -> list[str]:
    """Return every name that `grid_named` can load here."""
    return [name for name, file in _REAL.items() if (DATA / "maps" / file).is_file()] + [
        *_GENERATED
    ]


def boxes(count: int) -> Scenario:
    """Return a room of 10 m with up to nine boxes in it."""
    random = np.random.default_rng(count)
    square = np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]])
    obstacles = tuple(
        1 + 3 * np.array(divmod(place, 3)) + random.uniform(0, 0.4, 2) + square * size
        for place, size in zip(
            random.permutation(9)[:count], random.uniform(1, 1.5, 9), strict=False
        )
    )
    return Scenario(workspace=10 * square, obstacles=obstacles, anchor=np.array([3.4, 3.6]))


def paper_scenes() -> dict[str, Scenario]:
    """Return the scenes of the paper's Table 1, or generated ones with as many obstacles."""
    files = {count: DATA / "cases" / "paper" / f"m{count}.json" for count in (1, 2, 6, 8)}
    if all(file.is_file() for file in files.values()):
        return {file.stem: load_scenario(file) for file in files.values()}
    return {f"boxes{count}": boxes(count) for count in files}
