"""Pulling a cable taut among things that come and go, against the oracle's rubber band."""

import numpy as np
import pytest
import shapely
from oracle import Oracle, as_geometry, hausdorff, length
from scenes import box

from tether_planner.cover.pegs import Lives, Pegs, pull

ROOM = [[0, 0], [12, 0], [12, 12], [7, 12], [7, 9], [5, 9], [5, 12], [0, 12]]


def history(seed, steps=40):
    """Return a trail, boxes with their lives, and the oracle's last and longest cable.

    Every other seed keeps to whole numbers, where corners line up and the trail touches them.
    """
    rng = np.random.default_rng(seed)
    spot = (
        (lambda: rng.integers(0, 12, 2).astype(float))
        if seed % 2
        else lambda: rng.uniform(0, 11, 2)
    )
    trail, cable, boxes, lives, peak = [(0.0, 1.0)], [(0.0, 1.0)], [], [], 0.0

    def standing():
        return [each for each, life in zip(boxes, lives, strict=True) if life[1] == np.inf]

    for step in range(1, steps):
        corner = spot()
        new = shapely.Polygon(box(*corner, *(corner + 1)))
        taken = [as_geometry(cable), shapely.LinearRing(ROOM), *map(shapely.Polygon, standing())]
        if rng.random() < 0.2 and standing():
            next(life for life in lives if life[1] == np.inf)[1] = step
        elif shapely.distance(new, taken).min() > 0.01 and shapely.Polygon(ROOM).covers(new):
            boxes.append(list(new.exterior.coords))
            lives.append([step, np.inf])
        oracle = Oracle.from_polygons(ROOM, standing())
        while not oracle.is_free([trail[-1], goal := tuple(spot())]):
            pass
        trail.append(goal)
        cable = oracle.taut([*cable, goal])
        peak = max(peak, length(cable))
    return np.c_[trail, range(steps)], boxes, np.array(lives), cable, peak


@pytest.mark.parametrize("seed", range(30))
def test_the_cable_is_the_oracles(seed):
    trail, boxes, lives, cable, peak = history(seed)
    walls = Pegs.of(np.array([shapely.Polygon(ROOM)]), are_free=True)
    things = Pegs.of(shapely.polygons(boxes))
    pegs = Pegs(
        *map(np.concatenate, zip(walls._replace(owners=walls.owners - 1), things, strict=True))
    )
    born, ended = np.r_[lives, [[-np.inf, np.inf]]].T
    pulled = pull(trail, pegs, Lives(born, born, ended))
    assert length(pulled.points) == pytest.approx(length(cable))
    assert hausdorff(pulled.points, cable, 0.05) < 0.05
    assert pulled.peak == pytest.approx(peak)


def test_it_tells_when_the_cable_swept_over_a_thing_that_may_have_been_there():
    trail = np.array([[0, 0, 0], [4, 0, 1], [4, 4, 2], [4, 0, 3], [4, 4, 4], [4, 0, 5]], float)
    pegs = Pegs.of(np.array([shapely.box(2, 1, 2.2, 1.2)]))
    pulled = pull(trail, pegs, Lives(*np.array([[3.0], [5.0], [np.inf]])))
    assert trail[pulled.swept, 2].tolist() == [3, 4]
    assert pulled.contacts.tolist() == [0, 0]
