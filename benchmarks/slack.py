"""Errands with a slack cable, against the same goals with a taut one. Poses are 5 cm apart."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import shapely

from benchmarks.measure import Options, Row, timed
from benchmarks.queries import Floor
from benchmarks.scenes import grid_named, map_names
from tether_planner import Limits, Tracker, World, plan_routes
from tether_planner.checks import Floats

_RADIUS, _CABLE, _GOALS, _NOISE = 0.22, 35.0, 40, 0.01


def _follow(tracker: Tracker, poses: Floats) -> None:
    for pose in poses:
        tracker.move(pose, 0.1)


def _errands(world: World, places: Floats, *, is_slack: bool) -> Floats:
    """Return for each leg the seconds to plan it and for a pose, and its length."""
    tracker = Tracker(world, places[:1], max_tether_length=_CABLE, slack_cable=is_slack)
    limits, random, legs = Limits(_CABLE, allow_crossing=False), np.random.default_rng(0), []
    for goal in places[1:]:
        wish = {"k": 1, "rank_by": "round_trip", "clearance": 0.3}
        avoid = tracker.lying if is_slack else None
        seconds, plan = timed(plan_routes, tracker.tether, goal, limits, avoid=avoid, **wish)
        for route in plan.routes:
            line = shapely.LineString(route.path)
            poses = shapely.get_coordinates(line.interpolate(np.arange(0, line.length, 0.05)))
            following = timed(_follow, tracker, poses + random.normal(0, _NOISE, poses.shape))[0]
            legs.append((seconds, following / len(poses), line.length))
    return np.array(legs)


def run(options: Options) -> Iterator[Row]:
    """Yield a row for each map."""
    for name in map_names(options.maps, ("depot", "bookstore")):
        grid, random = grid_named(name), np.random.default_rng(options.seed)
        world, floor = World.from_grid(grid, robot_radius=_RADIUS).prepare(), Floor(grid, 0.35)
        places = np.array([floor.place(random) for _ in range(_GOALS + 1)])
        _errands(world, places[:4], is_slack=True)
        slack, taut = (_errands(world, places, is_slack=each) for each in (True, False))
        yield {
            "map": name,
            "legs": len(slack),
            "pose µs": np.median(slack[:, 1]) * 1e6,
            "pose, times taut": np.median(slack[:, 1]) / np.median(taut[:, 1]),
            "plan ms": np.median(slack[:, 0]) * 1e3,
            "plan, times taut": np.median(slack[:, 0]) / np.median(taut[:, 0]),
            "9 in 10 plans ms": np.percentile(slack[:, 0], 90) * 1e3,
            "worst plan ms": slack[:, 0].max() * 1e3,
            "driving, times taut": slack[:, 2].sum() / taut[:, 2].sum(),
        }
