"""The complex as a continuous space."""

import math
from itertools import pairwise

import numpy as np
import pytest
from oracle import length
from scenes import PILLAR, ROOM, box, random_scene

from tether_planner import (
    Limits,
    Status,
    TetherPlannerError,
    World,
    build_complex,
    lift_tether,
    plan_routes,
)
from tether_planner.complex.space import ComplexSpace, LiftedPoint

WORLD = World.from_polygons(ROOM, [PILLAR])
HOME = lift_tether(WORLD, anchor=[1, 5])
WOUND = lift_tether(WORLD, [[1, 5], [5, 8], [8, 5], [5, 2], [1, 5]])


def space_of(tether, limit, **options):
    return ComplexSpace(build_complex(tether, limit, **options))


@pytest.mark.parametrize("seed", range(20))
def test_copies_and_distances_are_those_of_the_exact_routes(seed):
    scene = random_scene(seed)
    space = space_of(scene.tether, scene.max_length)
    routes = plan_routes(scene.tether, scene.goal, Limits(scene.max_length), k=None).routes
    start, copies = space.lift(scene.tether), space.copies(scene.goal)
    assert space.tether(start).signature == scene.tether.signature
    assert sorted(space.lift(route.final_state) for route in routes) == sorted(copies)
    assert sorted(space.distances(start, copies)) == pytest.approx([r.path_length for r in routes])
    assert [space.tether(copy).length for copy in copies] == pytest.approx(
        sorted(route.tether_length for route in routes)
    )


@pytest.mark.parametrize("truncation", ["exact", "paper"])
@pytest.mark.parametrize("seed", range(8))
def test_shortest_paths_stay_in_the_space(seed, truncation):
    scene = random_scene(seed)
    space = space_of(scene.tether, 18, truncation=truncation)
    corners = [copy for ring in scene.obstacles for copy in space.copies(ring[0])[:2]]
    for a, b in pairwise([*corners, *space.sample(10, seed=seed)]):
        whole = space.distance(a, b)
        assert whole == pytest.approx(space.distance(b, a))
        assert whole == pytest.approx(length(space.path(a, b)))
        assert (space.interpolate(a, b, 0), space.interpolate(a, b, 1)) == (a, b)
        for share in (0.1, 0.5, 0.77):
            state = space.interpolate(a, b, share)
            assert space.contains(state)
            parts = space.distances(state, [a, b])
            assert parts == pytest.approx([share * whole, (1 - share) * whole], abs=1e-6)
        straight = math.dist(space.project(a), space.project(b))
        assert space.segment_is_free(a, b) == (whole < straight + 1e-10)


def test_a_free_line_on_the_map_does_not_join_two_layers():
    space = space_of(HOME, 20)
    here, *elsewhere = space.copies([2, 5])
    assert space.segment_is_free(space.anchor, here)
    assert len(elsewhere) > 1
    assert not any(space.segment_is_free(space.anchor, copy) for copy in elsewhere)
    assert space.copies([5, 5]) == space.copies([50, 5]) == []


def test_samples_are_uniform_over_all_layers():
    space = space_of(HOME, 11)
    states = space.sample(20_000, seed=1)
    assert space.distances(space.anchor, states).max() <= 11 + 1e-6
    spots = np.array([space.project(state) for state in states])
    drawn = np.histogram2d(*spots.T, bins=5, range=[[0, 10]] * 2)[0] / len(states)
    ticks = (np.arange(40) + 0.5) / 4
    layers = np.array([[len(space.copies([x, y])) for y in ticks] for x in ticks])
    assert layers.max() > 1
    assert drawn == pytest.approx(layers.reshape(5, 8, 5, 8).sum((1, 3)) / layers.sum(), abs=0.006)


def test_a_short_tether_in_a_large_hall_is_sampled():
    hall = World.from_polygons(box(0, 0, 1000, 1000))
    space = space_of(lift_tether(hall, anchor=[500, 500]), 0.01)
    offsets = np.array([space.project(state) for state in space.sample(4000)]) - 500
    assert offsets.mean(axis=0) == pytest.approx([0, 0], abs=4e-4)
    assert np.hypot(*offsets.T).mean() == pytest.approx(0.02 / 3, rel=0.02)


def test_samples_follow_the_seed():
    space = space_of(HOME, 12)
    assert space.sample(5, seed=3) == space.sample(5, seed=3) != space.sample(5, seed=4)


def test_an_anchor_on_a_corner_is_lifted_from_either_side():
    space = space_of(lift_tether(WORLD, anchor=[4, 4]), 9)
    for end in ([3, 7], [7, 3], [1, 1]):
        assert space.lift(lift_tether(WORLD, [[4, 4], end])) == space.copies(end)[0]


@pytest.mark.parametrize(
    ("use", "status"),
    [
        (lambda space: space.lift(WOUND), Status.TETHER_TOO_SHORT),
        (lambda _: space_of(HOME, 30, max_triangles=3).lift(WOUND), Status.SEARCH_LIMIT),
        (lambda _: space_of(HOME, 1, truncation="paper"), Status.TETHER_TOO_SHORT),
        (lambda space: space.lift(lift_tether(WORLD, anchor=[2, 2])), Status.BAD_INPUT),
        (lambda space: space.distance(space.anchor, LiftedPoint(999, 1, 1)), Status.BAD_INPUT),
        (lambda space: space.interpolate(space.anchor, space.anchor, 1.5), Status.BAD_INPUT),
        (lambda space: space.sample(0), Status.BAD_INPUT),
        (lambda space: space.sample(1, seed=-1), Status.BAD_INPUT),
    ],
)
def test_refusals(use, status):
    with pytest.raises(TetherPlannerError) as caught:
        use(space_of(HOME, 8))
    assert caught.value.status is status
