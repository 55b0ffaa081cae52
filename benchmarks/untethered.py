"""One untethered shortest path, by extremitypathfinder and by us, on the same polygons."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator

import numpy as np
import shapely
from extremitypathfinder import PolygonEnvironment

from benchmarks.measure import Options, Row, limited, timed
from benchmarks.scenes import grid_named, map_names, paper_scenes
from tether_planner import Limits, Plan, World, lift_tether, plan_routes
from tether_planner.checks import Floats

_QUERIES = 20


def _theirs(outer: Floats, holes: list[Floats]) -> PolygonEnvironment:
    environment = PolygonEnvironment()
    environment.store(outer, holes, validate=False)  # This also builds its visibility graph.
    return environment


def _ours(outer: Floats, holes: list[Floats]) -> World:
    return World.from_polygons(outer, holes).prepare()


def _plan(world: World, start: Floats, goal: Floats) -> Plan:
    return plan_routes(lift_tether(world, anchor=start), goal, Limits(1e6), k=1)


def _compare(name: str, space: shapely.MultiPolygon, options: Options) -> Row:
    polygon = shapely.geometry.polygon.orient(max(space.geoms, key=lambda part: part.area))
    outer, *holes = [np.array(ring.coords[:-1]) for ring in shapely.get_rings(polygon)]
    points = np.random.default_rng(options.seed).uniform(outer.min(0), outer.max(0), (4000, 2))
    pairs = points[shapely.contains_xy(polygon, points)][: 2 * _QUERIES].reshape(-1, 2, 2)
    building, world = timed(_ours, outer, holes)
    ours = [timed(_plan, world, *pair) for pair in pairs]
    row = {
        "scene": name,
        "corners": len(outer) + sum(map(len, holes)),
        "our build ms": building * 1e3,
        "our query ms": np.median([seconds for seconds, _ in ours]) * 1e3,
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
            abs(plan.routes[0].path_length - (length or np.inf)) < 1e-5
            for (_, plan), (_, (_, length)) in zip(ours, theirs, strict=False)
        )
        row["their query ms"] = np.median([seconds for seconds, _ in theirs]) * 1e3
        row["same length"] = f"{same} of {len(theirs)}"
    return row


def run(options: Options) -> Iterator[Row]:
    """Yield a row for the largest of the paper's scenes and for each map."""
    name, scene = paper_scenes().popitem()
    _theirs(np.array([[0.0, 0], [3, 0], [3, 3], [2, 1]]), []).find_shortest_path((1, 0.2), (2.9, 2))
    yield _compare(name, World.from_polygons(scene.workspace, scene.obstacles).free_space, options)
    for name in map_names(options.maps, ("bookstore",)):
        yield _compare(name, World.from_grid(grid_named(name)).free_space, options)
