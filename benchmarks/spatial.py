"""Three dimensions, at 0.1 m: a mission of 100 goals and home, flown in steps of 0.1 m.

Each site has a process of its own. A **transform** is SciPy's exact distance transform of its grid.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product

import numpy as np
from scipy import ndimage

from benchmarks.measure import Options, Row, in_new_process, peak_megabytes, timed
from benchmarks.scenes import DATA
from tether_planner import Limits, spatial
from tether_planner.demo.frame import frame
from tether_planner.geometry.polyline import evenly
from tether_planner.spatial.warmup import three_dimensions

_RADIUS, _GOALS, _MARGIN = 0.35, 100, 0.3
_OCTOMAP = DATA / "maps/octomap_geb079/geb079.bt"


def _frames(side: float) -> spatial.World:
    """Return a scanned site, 15 m deep, with a seabed and one frame to each 15 by 15 m."""
    marks, middles = np.arange(0, side, 0.07), np.arange(5, side, 15)
    seabed = np.stack(np.meshgrid(marks, marks, [-15.0]), axis=-1).reshape(-1, 3)
    parts = [frame() * (1, 1, 1.5) + (x, y, 0) for x, y in product(middles, middles)]
    points, bounds = np.concatenate([seabed, *parts]), [[0, 0, -15], [side, side, 0]]
    return spatial.World.from_points(points, robot_radius=_RADIUS, bounds=bounds).prepare()


def _building() -> spatial.World:
    return spatial.World.from_file(_OCTOMAP, robot_radius=0.2).prepare()


def mission(world: spatial.World, anchor: tuple[float, ...], cable: float, seed: int) -> Row:
    """Fly to points near the surfaces that the robot could reach from home, and back."""
    random, limits = np.random.default_rng(seed), Limits(cable, tether_margin=_MARGIN)
    tracker = spatial.Tracker(world, [anchor])
    home, plans, fives, poses, errors = tracker.tether, [], [], [], []
    while len(plans) <= _GOALS:
        if len(plans) == _GOALS:
            seconds, plan = timed(spatial.plan_home, tracker.tether, limits)
        else:
            goal = random.choice(world.surface) + random.normal(0, 0.7, 3)
            if not spatial.plan_routes(home, goal, limits, k=1).routes:
                continue
            seconds, plan = timed(spatial.plan_routes, tracker.tether, goal, limits, k=1)
            if len(plans) % 5 == 0:
                fives.append(timed(spatial.plan_routes, tracker.tether, goal, limits)[0])
        plans.append(seconds)
        for route in plan.routes:
            steps = evenly(route.path, int(route.path_length / 0.1) + 2)
            poses += [(timed(tracker.move, at, 0.1)[0], tracker.tether.length) for at in steps]
            errors.append(tracker.tether.length - route.tether_length)
    times, lengths = np.transpose(poses)
    return {
        "cable m": cable,
        "served": len(errors) - bool(plan.routes),
        "most out m": lengths.max(),
        "left at home m": round(tracker.tether.length, 2),
        "legs off by 0.3 m": int((np.abs(errors) > _MARGIN).sum()),
        "pose ms": 1e3 * np.median(times[lengths >= min(30, 0.8 * lengths.max())]),
        "best ms": 1e3 * np.median(plans),
        "nine in ten ms": 1e3 * np.percentile(plans, 90),
        "best five ms": 1e3 * np.median(fives),
    }


def _row(side: float, seed: int) -> Row:
    three_dimensions()
    seconds, world = timed(_frames, side) if side else timed(_building)
    anchor, cable = ((0.5, 0.5, -0.5), 40) if side else ((-5.3, 0, 1.1), 25)
    flown = mission(world, anchor, cable, seed)
    peak = peak_megabytes()
    return {
        "site": f"{side:g} by {side:g} by 15 m" if side else "geb079",
        "cells": int(world.field.size),
        "ready s": seconds,
        "transforms": seconds / timed(ndimage.distance_transform_edt, world.field > 1)[0],
        "peak MB": peak,
        **flown,
    }


def run(options: Options) -> Iterator[Row]:
    """Yield a row for two sites of which one has ten times the cells, and for an OctoMap."""
    for side in (8.5, 30, *[0] * _OCTOMAP.exists()):
        yield in_new_process(_row, side, options.seed)
