"""`tether-planner show`: what a map holds, and where its coordinates lie."""

from __future__ import annotations

import argparse

import numpy as np
import shapely

from tether_planner.cli.progress import load_kernels
from tether_planner.cli.scene import Scene
from tether_planner.errors import Status
from tether_planner.geometry.maps.drawing import BLOCKED, FREE, UNKNOWN, Cells
from tether_planner.geometry.maps.whereabouts import span
from tether_planner.warmup import maps


def run(args: argparse.Namespace) -> int:
    """Describe a map, and draw it."""
    scene = Scene(args)
    load_kernels([maps])
    with scene.naming_the_file():
        world = scene.world()
    parts = shapely.get_parts(world.free_space)
    largest = parts[shapely.area(parts).argmax()]
    floor = max(world.drawing.floor.geoms, key=shapely.area)
    x, y = world.frame.to_map(shapely.get_coordinates(shapely.point_on_surface(floor))[0])
    x, y = scene.as_given((x, y)).tolist()
    digits = 7 if scene.scenario.projection else 3
    values = {
        "complete": True,
        "extent": scene.as_given(world.drawing.extent).tolist(),
        "free_area": world.free_space.area,
        "free_point": [x, y],
    }
    rows = [
        ("extent", span(world.drawing)),
        ("free space", f"{world.free_space.area:,.1f} m^2, of which {largest.area:,.1f} connect"),
        ("a free point", f"{x:.{digits}f} {y:.{digits}f}"),
    ]
    if world.grid is not None and isinstance(cells := world.drawing.base, Cells):
        height, width = cells.states.shape
        counts = {
            name: int(np.count_nonzero(cells.states == state))
            for name, state in (("free", FREE), ("blocked", BLOCKED), ("unknown", UNKNOWN))
        }
        values |= {"resolution": world.grid.resolution, "size": [width, height], "cells": counts}
        shares = ", ".join(f"{count:,} {name}" for name, count in counts.items())
        rows.insert(1, ("cells", f"{width} x {height} of {world.grid.resolution:g} m: {shares}"))
    scene.draw_map(world, span(world.drawing))
    return scene.report(Status.OK, "", values, "\n".join(f"{k:<13} {v}" for k, v in rows))
