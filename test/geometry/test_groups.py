"""Groups of cells, against SciPy's labels."""

import numpy as np
import pytest
from scipy import ndimage

from tether_planner.geometry.maps.groups import Groups, cells_in


@pytest.mark.parametrize("by_corners", [False, True])
def test_groups_are_numbered_and_measured_as_scipy_does(by_corners):
    random = np.random.default_rng(0)
    for _ in range(400):
        mask = random.random(random.integers(1, 30, 2)) < random.choice([0, 0.1, 0.4, 0.6, 0.9, 1])
        labels = ndimage.label(mask, np.ones((3, 3)) if by_corners else None)[0]
        boxes = ndimage.find_objects(labels)
        groups = Groups.of(mask, by_corners=by_corners)
        assert np.array_equal(groups.painted(), np.pad(labels, 1))
        assert np.array_equal(groups.at(cells_in(np.ones_like(mask))), labels.ravel())
        widths = [max(side.stop - side.start for side in box) for box in boxes]
        assert groups.widths.tolist() == [0, *widths]
