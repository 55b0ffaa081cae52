"""The paper's Table 1, with both baselines, our lift and the area that exact truncation adds."""

from __future__ import annotations

import json
from collections.abc import Iterator

import numpy as np
import shapely

from benchmarks import algorithm1
from benchmarks.homotopy_grid import augmented_grid
from benchmarks.measure import Options, Row, limited, timed
from benchmarks.scenes import DATA, paper_scenes
from tether_planner import LiftedComplex, Scenario, Tether, World, build_complex, lift_tether
from tether_planner.cover.funnel import path_to
from tether_planner.jit import xy

_LENGTHS = (10, 12, 15, 20)
_SAMPLES = 10_000


def at_anchor(scene: Scenario) -> Tether:
    """Return the robot at a scene's anchor, on GEOS's triangles as in the paper where it can."""
    choice = "geos" if hasattr(shapely, "constrained_delaunay_triangles") else None
    world = World.from_polygons(scene.workspace, scene.obstacles, triangulator=choice)
    return lift_tether(world, anchor=scene.anchor)


def as_written(tether: Tether, length: float) -> int:
    """Run Algorithm 1 on a world's triangles, and return the size of its complex."""
    triangles = [(xy(a), xy(b), xy(c)) for a, b, c in tether.world.triangles]
    return len(algorithm1.lift(tether.world.free_space, triangles, xy(tether.points[0]), length))


def lift_seconds(tether: Tether, length: float, truncation: str = "paper") -> float:
    """Return the median time of five builds."""
    runs = [timed(build_complex, tether, length, truncation=truncation)[0] for _ in range(5)]
    return float(np.median(runs))


def _areas(lifted: LiftedComplex) -> np.ndarray:
    return shapely.area(shapely.polygons(lifted.tether.world.triangles))[lifted.base_triangles]


def reachable_area(lifted: LiftedComplex) -> float:
    """Estimate the area of the complex's points that the tether reaches, over all copies."""
    random, areas, world = np.random.default_rng(0), _areas(lifted), lifted.tether.world
    copies = random.choice(len(lifted), _SAMPLES, p=areas / areas.sum())
    corners = world.frame.to_local(world.triangles)[lifted.base_triangles[copies]]
    points = np.einsum("nk,nkd->nd", random.dirichlet([1, 1, 1], _SAMPLES), corners)
    path, within = np.empty((len(lifted) + 8, 2)), 0
    for record, point in zip(lifted.local.records[copies].tolist(), points, strict=True):
        taut = path[path_to(lifted.local.cover, record, xy(point), path) :]
        within += np.hypot(*(taut[1:] - taut[:-1]).T).sum() <= lifted.max_tether_length
    return float(areas.sum() * within / _SAMPLES)


def _published(name: str) -> dict[int, float]:
    file = DATA / "cases" / "paper" / f"{name}.expected.json"
    table = json.loads(file.read_text())["table"] if file.is_file() else []
    return {row["max_tether_length"]: row["published_seconds"] for row in table}


def run(options: Options) -> Iterator[Row]:
    """Yield a row for each scene and length."""
    late = f"> {options.time_limit * 1e3:,.0f}"
    for name, scene in paper_scenes().items():
        tether = at_anchor(scene)
        space, anchor = tether.world.free_space, xy(scene.anchor)
        for length in _LENGTHS:
            paper = build_complex(tether, length, truncation="paper")
            exact, published = build_complex(tether, length), _published(name).get(length)
            row: Row = {"scene": name, "l m": length, "triangles": len(paper)}
            row["published ms"] = published * 1e3 if published else "-"
            done = limited(options.time_limit, as_written, tether, length)
            if done and done[1] != len(paper):
                raise AssertionError(f"{name}, l = {length}: {done[1]} triangles, not {len(paper)}")
            row["Algorithm 1 ms"] = done[0] * 1e3 if done else late
            for step in (0.5, 0.25):
                grid = limited(options.time_limit, augmented_grid, space, anchor, length, step)
                row[f"grid {step} nodes"] = len(grid[1]) if grid else "-"
                row[f"grid {step} ms"] = grid[0] * 1e3 if grid else late
            kept, whole = float(_areas(paper).sum()), reachable_area(exact)
            yield row | {
                "ours ms": lift_seconds(tether, length) * 1e3,
                "exact triangles": len(exact),
                "exact ms": lift_seconds(tether, length, "exact") * 1e3,
                "Algorithm 1 m²": kept,
                "exact m²": whole,
                "won back": f"{1 - kept / whole:.0%}",
            }
