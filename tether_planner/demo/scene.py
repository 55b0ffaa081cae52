"""The workshop in which both demos take place."""

from __future__ import annotations

import numpy as np

from tether_planner.geometry.maps.grid import Grid

FRAME = "map"
ANCHOR = (1.0, 4.0)
_CELL = 0.05
_BENCHES = ((5.5, 1.5, 7.5, 2.5), (5.5, 5.5, 6.5, 6.5))
_PILLARS = ((3.5, 4.0, 0.6), (8.5, 4.5, 0.6))


def workshop() -> Grid:
    """Return a walled room of 12 by 8 m with two benches and two round pillars."""
    y, x = (np.mgrid[: round(8 / _CELL), : round(12 / _CELL)] + 0.5) * _CELL
    blocked = np.ones(x.shape, bool)
    blocked[2:-2, 2:-2] = False
    for left, bottom, right, top in _BENCHES:
        blocked |= (left < x) & (x < right) & (bottom < y) & (y < top)
    for centre_x, centre_y, radius in _PILLARS:
        blocked |= np.hypot(x - centre_x, y - centre_y) < radius
    return Grid(blocked.astype(np.int8) * np.int8(100), _CELL)
