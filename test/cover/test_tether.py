"""Lifting tethers: exact, measured and wrong."""

import numpy as np
import pytest
import shapely
from oracle import Oracle, length, wrap_angle
from scenes import PILLAR, ROOM, box, random_scene

from tether_planner import Limits, TetherPlannerError, World, lift_tether, plan_routes

SEEDS = range(20)


@pytest.fixture(scope="module")
def world():
    return World.from_polygons(ROOM, [PILLAR, box(6, 6, 7, 7)])


def densified(line, step):
    return (
        shapely.get_coordinates(shapely.LineString(line).segmentize(step)) if length(line) else line
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_the_taut_shape_is_the_oracles(seed):
    scene = random_scene(seed, obstacles=9)
    taut = scene.oracle.taut(scene.line)
    assert scene.tether.warnings == ()
    assert scene.tether.length == pytest.approx(length(taut), abs=1e-5)
    assert scene.tether.wrap_angle == pytest.approx(wrap_angle(taut), abs=1e-4)
    assert scene.oracle.same_class(scene.tether.points, scene.line)


@pytest.mark.parametrize("seed", SEEDS)
def test_every_published_tether_is_accepted_back(seed):
    scene, rng = random_scene(seed, obstacles=7), np.random.default_rng(seed)
    for route in plan_routes(scene.tether, scene.goal, Limits(scene.max_length + 5), k=6).routes:
        dense = densified(route.tether, 0.05)
        noisy = dense.copy()
        noisy[1:-1] += rng.uniform(-0.01, 0.01, noisy[1:-1].shape)
        for line in (
            route.tether,
            dense,
            dense.astype(np.float32),
            dense.round(3),
            route.tether.round(3),
            noisy,
            np.repeat(route.tether, 3, axis=0),
        ):
            again = lift_tether(scene.world, line)
            assert again.length == pytest.approx(route.tether_length, abs=3e-3)
            assert length(scene.oracle.taut([*again.points, *route.tether[::-1]])) < 3e-3
        assert lift_tether(scene.world, dense).signature == route.signature
        assert length(scene.tether.path_to(lift_tether(scene.world, dense))) == pytest.approx(
            route.path_length, abs=1e-6
        )


def test_a_tether_may_be_given_robot_first(world):
    tether = lift_tether(world, [[9, 5], [5, 1], [1.02, 5]], anchor=[1, 5])
    assert tether.points.tolist() == [[1, 5], [4, 4], [6, 4], [9, 5]]


def test_a_shallow_clip_is_led_round_its_own_side(world):
    tether = lift_tether(world, [[1, 4.05], [9, 4.05]])
    assert tether.points.tolist() == [[1, 4.05], [4, 4], [6, 4], [9, 4.05]]
    assert "0.050 m" in tether.warnings[0]


@pytest.mark.parametrize(("radius", "depth"), [(0, 0.45), (0.7, 0.75)])
def test_the_part_inside_a_dock_counts_against_the_cable(radius, depth):
    world = World.from_polygons(ROOM, [PILLAR], robot_radius=radius)
    line = [[6, 5], [7, 5], [7, 8], [3, 8], [3, 5]]
    tether = lift_tether(world, [[6 - depth, 5], *line[1:]])
    taut = length(Oracle.from_polygons(ROOM, [PILLAR]).taut(line))
    assert tether.length == pytest.approx(taut)
    assert f"{depth:.3f} m inside" in tether.warnings[0]
    plan = plan_routes(lift_tether(world, anchor=[6 - depth, 5]), [9, 5], Limits(3.1))
    assert plan.required_tether_length == pytest.approx(3 + depth)
    with pytest.raises(TetherPlannerError, match=f"more than {depth + 0.05:g} m inside"):
        lift_tether(world, anchor=[5.9 - depth, 5])


def test_a_clip_through_the_middle_of_a_post_is_called_unsure():
    world = World.from_polygons(ROOM, [box(5, 4.98, 5.04, 5.02)])
    assert "either side" in lift_tether(world, [[1, 5], [9, 5]]).warnings[-1]


@pytest.mark.parametrize(
    ("line", "anchor", "status", "words"),
    [
        ([[1, 5], [9, 5]], None, "bad_tether", r"obstacle near \(5.000, 5.000\)"),
        ([[1, 5], [5, 5]], None, "bad_tether", "through an obstacle"),
        ([[1, 5], [-3, 5]], None, "bad_tether", "is off the map"),
        ([[5, 7], [7, 5]], None, "bad_tether", r"near \(6.000, 6.000\)"),
        ([[1, 5], [2, 5]], [3, 3], "bad_tether", "neither end"),
        (None, [5, 5], "start_blocked", "inside an obstacle"),
        (None, [6, 6], "start_blocked", "touch"),
        (None, None, "bad_input", "anchor"),
        ([], None, "bad_input", "tether"),
        ([[1, 1], [np.inf, 1]], None, "bad_input", "finite"),
    ],
)
def test_refusals(world, line, anchor, status, words):
    with pytest.raises(TetherPlannerError, match=words) as error:
        lift_tether(world, line, anchor=anchor)
    assert error.value.status == status


def test_many_turns_are_counted_and_undone(world):
    loop = box(2, 2, 8, 8)
    wound = [*loop * 300, loop[0]]
    assert len(lift_tether(world, wound).signature) == 300
    assert lift_tether(world, wound + wound[::-1]).length == 0


def test_tethers_of_different_anchors_have_no_path_between_them(world):
    with pytest.raises(TetherPlannerError, match="anchor"):
        lift_tether(world, anchor=[1, 1]).path_to(lift_tether(world, anchor=[2, 1]))
