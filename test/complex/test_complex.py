"""The explicit lifted complex."""

from dataclasses import replace

import numpy as np
import pytest
from oracle import length
from scenes import PILLAR, ROOM, random_scene

from tether_planner import Limits, World, build_complex, lift_tether, plan_routes

SEEDS = range(6)


def names(lifted):
    return [(int(base), lifted.signature(n)) for n, base in enumerate(lifted.base_triangles)]


@pytest.mark.parametrize("seed", SEEDS)
def test_exact_truncation_holds_every_state_within_reach_once(seed):
    scene = random_scene(seed, obstacles=4)
    lifted = build_complex(scene.tether, 12)
    lifted.check()
    held, triangles = names(lifted), scene.world.triangles
    assert lifted.complete
    assert len(set(held)) == len(held)
    assert (lifted.parents < np.arange(len(lifted))).all()
    for base in range(0, len(triangles), 5):
        centre = triangles[base].mean(axis=0)
        span = np.hypot(*(triangles[base] - centre).T).max()
        reached = list(scene.oracle.classes(scene.line[0], centre, 12))
        assert {(base, lift_tether(scene.world, line).signature) for line in reached} <= set(held)
        if span < 3:
            near = list(scene.oracle.classes(scene.line[0], centre, 12 + span))
            assert (lifted.base_triangles == base).sum() <= len(near)


@pytest.mark.parametrize("seed", SEEDS)
def test_paper_routes_are_the_goals_copies_in_the_papers_complex(seed):
    scene = random_scene(seed)
    lifted = build_complex(scene.tether, 17, truncation="paper")
    lifted.check()
    held = set(names(lifted))
    assert held <= set(names(build_complex(scene.tether, 17)))
    for base, corners in list(enumerate(scene.world.triangles))[::9]:
        plan = plan_routes(
            lifted.tether, corners.mean(axis=0), Limits(17, truncation="paper"), k=None
        )
        assert {(base, route.signature) for route in plan.routes} == {
            n for n in held if n[0] == base
        }
        for route in plan.routes:
            assert all(
                length(scene.oracle.taut([*route.tether, 0.9999 * c + 0.0001 * route.tether[-1]]))
                < 17.001
                for c in corners
            )


@pytest.mark.parametrize("truncation", ["exact", "paper"])
@pytest.mark.parametrize("seed", SEEDS[:4])
def test_a_cap_keeps_the_nearest_part(seed, truncation):
    tether = random_scene(seed).tether
    capped = build_complex(tether, 1000, truncation=truncation, max_triangles=300)
    capped.check()
    assert (len(capped), capped.complete) == (300, False)
    inner, outer = (
        build_complex(tether, capped.radius + change, truncation=truncation)
        for change in (-1e-5, 1e-5)
    )
    assert set(names(inner)) <= set(names(capped)) <= set(names(outer))
    for room, complete in ((len(inner), True), (len(inner) - 1, False), (1, False)):
        lifted = build_complex(
            tether, inner.max_tether_length, truncation=truncation, max_triangles=room
        )
        assert (len(lifted), lifted.complete) == (room, complete)


def test_the_papers_complex_is_empty_in_a_large_room():
    tether = lift_tether(World.from_polygons(ROOM), anchor=[2, 1])
    lifted = build_complex(tether, 2, truncation="paper")
    lifted.check()
    assert (len(lifted), len(lifted.parents), lifted.complete) == (0, 0, True)


@pytest.mark.parametrize("field", ["x", "distance", "via", "door", "parent", "left"])
def test_the_checker_notices_damage(field):
    lifted = build_complex(lift_tether(World.from_polygons(ROOM, [PILLAR]), anchor=[1, 2]), 30)
    records = lifted.local.cover.copy()
    records[field][-1] -= 1
    with pytest.raises(AssertionError, match="breaks the rule"):
        replace(lifted, local=replace(lifted.local, cover=records)).check()
    with pytest.raises(AssertionError, match="within the tether's length"):
        replace(lifted, radius=5).check()
