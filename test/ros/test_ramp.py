"""The ramp has a sheet over a point for each class in which the cable gets there."""

import numpy as np
import pytest
import shapely
from oracle import Oracle, length
from scenes import box

from tether_planner import World, lift_tether
from tether_planner.ros.view.ramp import choose_axis, extent, floor_within, ramp, turns_along

ROOM, ANCHOR = box(0, 0, 10, 8), np.array([1.0, 3.0])


def built(obstacles, cable):
    floor = floor_within(lift_tether(World.from_polygons(ROOM, obstacles), anchor=ANCHOR), cable)
    axis = choose_axis(floor, [ANCHOR[None]], None)
    return ramp(floor, axis, ANCHOR, cable, (-3.5, 3.5))


@pytest.mark.parametrize("seed", range(3))
def test_the_sheets_over_a_point_are_its_copies(seed):
    rng = np.random.default_rng(seed)
    x, y = rng.uniform((3, 2), (6, 5))
    pillar, cable, most = box(x, y, x + 1.2, y + 0.9), rng.uniform(11, 14), 0
    made, oracle = built([pillar], cable), Oracle.from_polygons(ROOM, [pillar])
    flat = shapely.STRtree(shapely.polygons(made.triangles[..., :2]))
    for point in rng.uniform((0, 0), (10, 8), (40, 2)):
        lines = list(oracle.classes(ANCHOR, point, cable + 0.2)) if oracle.is_free([point]) else []
        if any(length(line) > cable - 0.2 for line in lines):
            continue
        over = made.triangles[flat.query(shapely.Point(point), "within")]
        heights = sorted(turns_along(np.array(line), made.axis)[-1] for line in lines)
        assert sorted(over[..., 2].mean(axis=1)) == pytest.approx(heights, abs=0.03)
        most = max(most, len(lines))
    assert most >= 3


def test_the_sheets_are_joined():
    made = built([box(4, 3, 5, 4), box(7, 5, 7.5, 6)], 13)
    edge = Oracle.from_polygons(ROOM, [box(4, 3, 5, 4), box(7, 5, 7.5, 6)])
    for middle in made.rims.mean(axis=1)[::5]:  # a rim is at a wall, or where the cable ends
        if edge.clearance([middle[:2]]) > 1e-4:
            assert any(length(each) > 12.7 for each in edge.classes(ANCHOR, middle[:2], 13.3))


def test_an_empty_room_has_one_flat_sheet():
    made = built([], 30)
    assert made.axis is None
    assert not made.triangles[..., 2].any()
    assert shapely.area(shapely.polygons(made.triangles[..., :2])).sum() == pytest.approx(80)


def test_the_axis_is_what_the_routes_differ_at_and_the_ramp_holds_them():
    obstacles = [box(3, 6, 6, 7), box(5, 2.8, 5.3, 3.2)]
    floor = floor_within(lift_tether(World.from_polygons(ROOM, obstacles), anchor=ANCHOR), 20)
    ways = [ANCHOR[None], *(np.array([ANCHOR, (5, y), (9, 3)]) for y in (2, 4))]
    assert shapely.contains_xy(shapely.Polygon(obstacles[0]), *choose_axis(floor, ways[:1], None))
    axis = choose_axis(floor, ways, None)
    assert shapely.contains_xy(shapely.Polygon(obstacles[1]), *axis)
    assert choose_axis(floor, ways[:1], axis) is axis
    wound = np.array([ANCHOR, *[(5, 2), (6, 3), (5, 4), (4, 3)] * 2])
    assert extent([wound], axis) == (-1, 2.5)
