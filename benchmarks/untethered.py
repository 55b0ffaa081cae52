"""One untethered shortest path, by extremitypathfinder and by us, on the same polygons."""

from __future__ import annotations

import contextlib
import json
from collections.abc import Iterator

import numpy as np
import shapely
from extremitypathfinder import PolygonEnvironment

from benchmarks.measure import Options, Row, limited, timed
from benchmarks.routes import plan_with_tethers
from benchmarks.scenes import DATA, grid_named, map_names, paper_scenes
from tether_planner import Limits, World, lift_tether
from tether_planner.checks import Floats

_QUERIES = 20
_IRON_HARVEST = DATA / "cases" / "iron_harvest"


def _theirs(outer: Floats, holes: list[Floats]) -> PolygonEnvironment:
    environment = PolygonEnvironment()
    environment.store(outer, holes, validate=False)  # This also builds its visibility graph.
    return environment


def _ours(outer: Floats, holes: list[Floats]) -> World:
    return World.from_polygons(outer, holes).prepare()


def _ask(world: World, start: Floats, goal: Floats) -> tuple[float, float, float]:
    """Return the seconds to place the robot and to plan, and the path's length."""
    placing, tether = timed(lift_tether, world, anchor=start)
    planning, plan = timed(plan_with_tethers, tether, goal, Limits(1e6), 1, "path")
    return placing, planning, plan.routes[0].path_length


def _compare(
    name: str, space: shapely.MultiPolygon, options: Options, published: Floats | None = None
) -> Row:
    """`published` has a start, a goal and the shortest length in each row."""
    polygon = shapely.geometry.polygon.orient(max(space.geoms, key=lambda part: part.area))
    outer, *holes = [np.array(ring.coords[:-1]) for ring in shapely.get_rings(polygon)]
    points = np.random.default_rng(options.seed).uniform(outer.min(0), outer.max(0), (4000, 2))
    pairs = points[shapely.contains_xy(polygon, points)][: 2 * _QUERIES].reshape(-1, 2, 2)
    if published is not None:
        pairs = published[:, :4].reshape(-1, 2, 2)
    building, world = timed(_ours, outer, holes)
    ours = [_ask(world, *pair) for pair in pairs]
    placing, planning, lengths = np.array(ours).T
    right = "-"
    if published is not None:
        right = f"{(abs(lengths - published[:, 4]) < 1e-5).sum()} of {len(published)}"
    row = {
        "scene": name,
        "corners": len(outer) + sum(map(len, holes)),
        "our build ms": building * 1e3,
        "our start ms": np.median(placing) * 1e3,
        "our query ms": np.median(planning) * 1e3,
        "as published": right,
        "their build ms": f"> {options.time_limit * 1e3:,.0f}",
        "their query ms": "-",
        "same length": "-",
    }
    try:
        built = limited(options.time_limit, _theirs, outer, holes)
    except np.linalg.LinAlgError:
        return row | {"their build ms": "raises LinAlgError"}
    if built is None:
        return row
    row["their build ms"], theirs = built[0] * 1e3, []
    search = built[1].find_shortest_path
    with contextlib.suppress(np.linalg.LinAlgError):
        limited(options.time_limit, lambda: [theirs.append(timed(search, *p)) for p in pairs])
    if theirs:
        same = sum(
            abs(mine - (length or np.inf)) < 1e-5
            for mine, (_, (_, length)) in zip(lengths, theirs, strict=False)
        )
        row["their query ms"] = np.median([seconds for seconds, _ in theirs]) * 1e3
        row["same length"] = f"{same} of {len(theirs)}"
    return row


def run(options: Options) -> Iterator[Row]:
    """Yield a row for the largest of the paper's scenes, each map, and Iron Harvest."""
    name, scene = paper_scenes().popitem()
    _theirs(np.array([[0.0, 0], [3, 0], [3, 3], [2, 1]]), []).find_shortest_path((1, 0.2), (2.9, 2))
    yield _compare(name, World.from_polygons(scene.workspace, scene.obstacles).free_space, options)
    for name in map_names(options.maps, ("bookstore",)):
        yield _compare(name, World.from_grid(grid_named(name)).free_space, options)
    if _IRON_HARVEST.is_dir():
        rings = json.loads((_IRON_HARVEST / "scene.json").read_text())
        space = World.from_polygons(rings["workspace"], rings["obstacles"]).free_space
        published = np.loadtxt(_IRON_HARVEST / "queries.csv", delimiter=",", skiprows=1)
        yield _compare("iron_harvest", space, options, published)
