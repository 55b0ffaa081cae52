"""Moving a remembered grid onto a new lattice, against a plain look-up."""

import numpy as np
import pytest

from tether_planner import Grid, World
from tether_planner.geometry.maps.drawing import UNKNOWN
from tether_planner.tracking.memory.grid import GridBuilding
from tether_planner.tracking.memory.sighting import Sighting


@pytest.mark.parametrize("yaw", [0.0, 0.3])
def test_a_moved_grid_remembers_the_cell_under_each_centre(yaw):
    random = np.random.default_rng(1)
    states = random.integers(-1, 2, (12, 9), dtype=np.int8)
    old = GridBuilding(World.from_grid(Grid(states, 0.5)).frame, 0.5, states)
    for x, y in random.uniform(-9, 9, (100, 2)):
        shape = random.integers(1, 20, 2)
        drawing = World.from_grid(Grid(np.zeros(shape, np.int8), 0.5, (x, y, yaw))).drawing
        new = old.resampled(Sighting(drawing, 0.0, np.empty((0, 3))), drawing.base)[0]
        for row, column in np.ndindex(*shape):
            centre = complex(x, y) + complex(column + 0.5, row + 0.5) / 2 * np.exp(1j * yaw)
            cell = int(centre.imag // 0.5), int(centre.real // 0.5)
            is_known = 0 <= cell[0] < 12 and 0 <= cell[1] < 9
            assert new.states[row, column] == (states[cell] if is_known else UNKNOWN)
