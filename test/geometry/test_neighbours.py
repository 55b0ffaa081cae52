import numpy as np
import pytest

from tether_planner.geometry.maps.neighbours import nearest


@pytest.mark.parametrize("reach", [0, 1, 4])
def test_the_nearest_cell_is_found_if_it_is_within_reach(reach):
    mask = np.random.default_rng(reach).random((23, 17)) < 0.04
    cells = np.nonzero(np.ones_like(mask))
    for cell, found in zip(np.transpose(cells), nearest(mask, cells, reach), strict=True):
        steps = np.argwhere(mask) - cell
        squares = (steps[np.hypot(*steps.T) < reach + 0.5] ** 2).sum(axis=1)
        assert (found >= 0) == (len(squares) > 0)
        if found >= 0:
            assert mask.flat[found]
            assert ((np.divmod(found, 17) - cell) ** 2).sum() == squares.min()
