"""Tours along the stripes of a lawn, in order and back: the time for each goal as they grow."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from benchmarks.measure import Options, Row, timed
from tether_planner import Limits, World, lift_tether, plan_tour

_LAWN = [[0, 0], [20, 0], [20, 12], [0, 12]]
_SQUARE = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
_OBSTACLES = {
    "a bed": [2 * _SQUARE + (9, 5)],
    "six trees": [_SQUARE / 2 + at for at in [(4, 3), (5, 6), (7, 8), (10, 4), (13, 9), (16, 2)]],
}
_FEW, _MANY = 200, 2000
_STRIPES = 50  # after which the lawn is mown again, so that the legs of any tour are alike


def run(_: Options) -> Iterator[Row]:
    """Yield a row for each lawn."""
    heights = np.linspace(0.5, 11.5, _STRIPES)
    once = [(x, y) for row, y in enumerate(heights) for x in ((1, 19), (19, 1))[row % 2]]
    for name, obstacles in _OBSTACLES.items():
        world = World.from_polygons(_LAWN, obstacles, robot_radius=0.25).prepare()
        tether = lift_tether(world, anchor=[0.5, 0.5])
        (short, _few), (long, tour) = (
            timed(plan_tour, tether, np.resize(once, (count, 2)), Limits(30), return_home=True)
            for count in (_FEW, _MANY)
        )
        yield {
            "lawn with": name,
            f"ms for each of {_FEW} goals": 1e3 * short / _FEW,
            f"of {_MANY:,}": 1e3 * long / _MANY,
            "ratio": (long / _MANY) / (short / _FEW),
            "the long tour is": "proven shortest" if tour.complete else tour.message,
        }
