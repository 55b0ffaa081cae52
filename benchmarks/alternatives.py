"""Five routes 1 m apart, against the plain top five and against sifting the top 300."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from benchmarks.measure import Options, Row, timed
from benchmarks.queries import Floor, make_query
from benchmarks.scenes import RADII, grid_named, map_names
from tether_planner import Limits, Route, World, plan_routes

_APART, _K, _SIFTED, _TIE = 1.0, 5, 300, 1e-6


def _sifted(routes: Sequence[Route]) -> list[float]:
    """Return the lengths of the first route, and of those with no loop that keep their distance."""
    lines = [shapely.LineString(route.path) for route in routes]
    kept = lines[:1]
    for line in lines[1:]:
        if len(kept) < _K and line.is_simple:
            points = line.segmentize(0.1)
            if all(points.hausdorff_distance(one.segmentize(0.1)) >= _APART for one in kept):
                kept.append(line)
    return [line.length for line in kept]


def run(options: Options) -> Iterator[Row]:
    """Yield a row for each map and radius, from a tenth of the queries."""
    for name in map_names(options.maps):
        grid = grid_named(name)
        for radius in RADII:
            world, floor = World.from_grid(grid, robot_radius=radius).prepare(), Floor(grid, radius)
            counts, ratios, worse, proven = [], [], 0, 0
            for number in range(max(options.queries // 10, 2)):
                query = make_query(world, floor, options.seed, number)
                if not query.feasible:
                    continue
                question = query.tether, query.goal, Limits(query.limit)
                unit, plain = timed(plan_routes, *question)
                spent, plan = timed(plan_routes, *question, min_separation=_APART)
                sifted = _sifted(plan_routes(*question, k=_SIFTED).routes)
                ours = [route.path_length for route in plan.routes]
                worse += (
                    len(ours) < len(sifted) or max(np.subtract(ours[: len(sifted)], sifted)) > _TIE
                )
                counts.append([len(_sifted(plain.routes)), len(sifted), len(ours)])
                ratios.append(spent / unit)
                proven += plan.complete
            yield {
                "map": name,
                "radius m": radius,
                **dict(zip(("in top 5", "in top 300", "ours"), np.mean(counts, 0), strict=True)),
                "worse than sifting": int(worse),
                "proven": f"{proven} of {len(counts)}",
                "median cost": np.median(ratios),
                "worst cost": max(ratios),
            }
