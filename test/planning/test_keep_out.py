"""Areas that the robot avoids and the cable slides over, from rings and from costmaps."""

import json
import math
import pickle

import numpy as np
import pytest
import shapely
from oracle import Oracle, length
from scenes import PILLAR, ROOM, box, random_scene
from scipy import ndimage

from tether_planner import (
    Grid,
    Limits,
    TetherPlannerError,
    Tracker,
    World,
    lift_tether,
    plan_home,
    plan_routes,
)
from tether_planner.cli import main

ROUND_THE_PILLAR = [[1, 5], [1, 8], [8, 8], [8, 2], [1, 2], [1, 4]]


@pytest.mark.parametrize("seed", range(16))
def test_routes_avoid_the_areas_and_tethers_ignore_them(seed):
    scene = random_scene(seed)
    solid, areas = scene.obstacles[:2], scene.obstacles[2:]
    cable, floor = Oracle.from_polygons(ROOM, solid), scene.oracle.eroded(1e-4, 1)
    start, goal = (
        shapely.shortest_line(floor.free.buffer(-1e-3), shapely.Point(end)).coords[0]
        for end in (scene.line[-1], scene.goal)
    )
    line, best, longest = [*scene.line, start], {}, 14
    for path in floor.classes(start, goal, longest):
        if cable.peak(line, path) <= scene.max_length:
            best.setdefault(cable.word([*line, *path]), length(path))
    tether = lift_tether(World.from_polygons(ROOM, solid, keep_out=areas), line)
    routes = plan_routes(tether, goal, Limits(scene.max_length), k=None).routes
    found = {cable.word(route.tether): route.path_length for route in routes}
    assert {k: v for k, v in found.items() if v < longest} == pytest.approx(best, abs=0.01)
    for route in routes:
        assert scene.oracle.is_free(route.path)
        assert route.tether_length == pytest.approx(length(cable.taut([*line, *route.path])))


@pytest.mark.parametrize("origin", [(0, 0, 0), (4e5, 6e6, 0.7)])
def test_rings_on_a_grid_survive_pickling(origin):
    x, y, yaw = origin
    turn = np.array([[math.cos(yaw), math.sin(yaw)], [-math.sin(yaw), math.cos(yaw)]])
    anchor, goal, *ring = np.array([[1, 1], [9, 1], *box(4, 0, 6, 5)]) @ turn + (x, y)
    world = World.from_grid(Grid(np.zeros((100, 100), int), 0.1, origin), keep_out=[ring])
    tether = lift_tether(pickle.loads(pickle.dumps(world)), anchor=anchor)
    (route,) = plan_routes(tether, goal, Limits(9)).routes
    assert (route.path_length, route.tether_length) == pytest.approx((12, 8), abs=1e-3)


def test_an_end_in_an_area_is_refused_by_name():
    world = World.from_polygons(ROOM, [box(4, 4, 5, 5)], keep_out=[PILLAR], robot_radius=0.2)
    outside, inside = (lift_tether(world, [[1, 8], end]) for end in ([2, 8], [5.5, 5.5]))
    for tether, goal, status, words in (
        (outside, [5.5, 5.5], "goal_blocked", "is in a keep-out area"),
        (outside, [4.5, 4.5], "goal_blocked", "is in an obstacle"),
        (inside, [9, 9], "start_blocked", "is in a keep-out area; drive it out"),
    ):
        plan = plan_routes(tether, goal, Limits(20))
        assert (plan.status, words in plan.message) == (status, True), plan.message


@pytest.mark.parametrize(
    ("keep_out", "words"),
    [
        ([PILLAR, [[0, 0], [2, 2], [2, 0], [0, 2]]], r"keep_out\[1\] crosses itself"),
        ([[[0, math.nan]]], r"keep_out\[0\]"),
        (3, "keep_out must be a list of rings"),
        ([ROOM], "cover all the free space"),
    ],
)
def test_bad_areas_are_named(keep_out, words):
    with pytest.raises(TetherPlannerError, match=words):
        World.from_polygons(ROOM, keep_out=keep_out)


@pytest.mark.parametrize("on_a_grid", [False, True])
def test_a_tracked_cable_slides_over_areas_while_other_things_come_and_go(on_a_grid):
    def world(*obstacles, keep_out=(PILLAR,)):
        if on_a_grid:
            return World.from_grid(Grid(np.zeros((50, 50), int), 0.2), obstacles, keep_out=keep_out)
        return World.from_polygons(ROOM, obstacles, keep_out=keep_out)

    crate, person = box(9, 9, 9.5, 9.5), box(2.5, 0.5, 3, 1)
    tracker = Tracker(world(crate), ROUND_THE_PILLAR[:1])
    for point in ROUND_THE_PILLAR[1:]:
        tracker.move(point, 10)
    for newest, path in (
        (world(crate), 2 + 2 * math.hypot(3, 0.5)),
        (world(crate, person), 2 + 2 * math.hypot(3, 0.5)),
        (world(), 2 + 2 * math.hypot(3, 0.5)),
        (world(keep_out=()), 8),
    ):
        tracker.observe(newest)
        tracker.move([1, 4.5], 0.3)
        assert (tracker.tether.length, tracker.doubt) == (pytest.approx(0.5), "")
        route = plan_routes(tracker.tether, [9, 4.5], Limits(9)).routes[0]
        assert route.path_length == pytest.approx(path, abs=1e-3)
        assert route.tether_length == pytest.approx(math.hypot(8, 0.5))


def test_a_scenario_has_areas_and_its_pictures_show_them(tmp_path, capsys):
    values = {"workspace": ROOM, "keep_out": [PILLAR, [[7, 7], [7, 9]]], "tether": ROUND_THE_PILLAR}
    (file := tmp_path / "lawn.json").write_text(json.dumps(values))
    picture = tmp_path / "lawn.svg"
    for command in ("show", "plan --goal 9 5 --max-tether-length 8"):
        assert main([*command.split(), str(file), "--json", "--plot", str(picture)]) == 0
        assert "keep-out" in picture.read_text()
    shown, planned = map(json.loads, capsys.readouterr().out.splitlines())
    assert not shapely.Polygon(PILLAR).intersects(shapely.Point(shown["free_point"]))
    assert planned["routes"][0]["tether"] == [[1, 5], [9, 5]]


def costmap(walls, zones, band=4.4):
    """Inflate the walls, and then draw the zones."""
    away = ndimage.distance_transform_edt(~walls)
    costs = np.select([walls | zones, away <= band, away <= 12], [100, 99, 98 - 3 * away], 0)
    return Grid(costs.astype(int), 0.05)


def hall():
    """Return the cells of thick outer walls, a partition and a pillar."""
    walls = np.ones((160, 200), bool)
    walls[12:-12, 12:-12] = False
    walls[:90, 130] = walls[110:120, 30:40] = True
    return walls


ROWS, COLUMNS = np.indices((160, 200))
ZONES = {
    "free-standing": np.s_[40:80, 50:100],
    "against a thick wall": np.s_[12:70, 50:100],
    "against a partition": np.s_[30:70, 70:130],
    "in a corner": np.s_[12:60, 12:70],
    "from wall to wall": np.s_[12:-12, 70:90],
    "over half a pillar": np.s_[90:135, 35:80],
    "one cell wide": np.s_[40:100, 80],
    "a ring": abs(np.hypot(ROWS - 60, COLUMNS - 70) - 25) < 8,
}


@pytest.mark.parametrize("band", [1.5, 4.4])
@pytest.mark.parametrize("name", ZONES)
def test_a_costmaps_zones_are_told_from_its_walls(name, band):
    walls, zones = hall(), np.zeros((160, 200), bool)
    zones[ZONES[name]] = True
    grid = costmap(walls, zones, band)
    world = World.from_grid(grid, keep_out_is_floor=True)
    holds = ~shapely.intersects_xy(world.free_space, (COLUMNS + 0.5) * 0.05, (ROWS + 0.5) * 0.05)
    # Every face of a wall that can be seen still holds, and so does all that is away from the zone.
    assert holds[walls & ndimage.binary_dilation(~walls & ~zones)].all()
    assert holds[walls & ~zones.any(axis=0) & ~zones.any(axis=1)[:, None]].all()
    assert not holds[ndimage.distance_transform_edt(~walls) > band].any()
    assert world.floor.polygons.equals(World.from_grid(grid).local.polygons)


def test_driving_round_a_costmaps_zone_winds_nothing_up_only_on_request():
    zones = np.zeros((160, 200), bool)
    zones[40:80, 50:100] = True
    grid, line = costmap(hall(), zones), [[1.5, 3], [1.5, 5], [6, 5], [6, 1], [1.5, 1], [1.5, 2]]
    assert lift_tether(World.from_grid(grid), line).length > 9
    tether = lift_tether(World.from_grid(grid, keep_out_is_floor=True), line)
    assert plan_home(tether, Limits(2)).routes[0].path_length == pytest.approx(1)


@pytest.mark.parametrize("map_type", ["auto", "occupancy", "costmap"])
def test_with_no_band_every_wall_holds_and_the_verdict_says_so(map_type):
    world = World.from_grid(Grid(100 * hall(), 0.05), map_type=map_type, keep_out_is_floor=True)
    assert world.free_space.area == pytest.approx((~hall()).sum() * 0.05**2)
    assert "keep_out_is_floor does nothing" in world.drawing.verdict
