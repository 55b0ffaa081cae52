"""A scenario or a map with the command line's overrides, and how a result about it is told."""

from __future__ import annotations

import argparse
import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tether_planner.checks import Floats
from tether_planner.cli.progress import progress
from tether_planner.cover.tether import Tether
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.geometry.world import World
from tether_planner.io.scenario import Scenario

VOLUME_OPTIONS = ("resolution", "bounds", "scale")
_OVERRIDES = ("anchor", "goal", "max_tether_length", "robot_radius", *VOLUME_OPTIONS)
_POINTS = ("anchor", "goal", "start", "via", "socket")
_GRID_OPTIONS = (
    "occupied_threshold",
    "unknown_is_free",
    "map_type",
    "min_obstacle_area",
    "keep_out_is_floor",
)


def exit_status(status: Status) -> int:
    """Return 0 for an answer, 2 for bad input, and 1 where there is no route."""
    bad = (Status.BAD_INPUT, Status.BAD_TETHER, Status.BAD_FRAME)
    return 0 if status is Status.OK else 2 if status in bad else 1


def given(args: argparse.Namespace, names: tuple[str, ...]) -> dict[str, Any]:
    """Return those of some options that the user gave."""
    return {name: value for name in names if (value := getattr(args, name, None)) is not None}


def add_volume_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that only three dimensions have."""
    add = parser.add_argument_group("in three dimensions, where points are X Y Z").add_argument
    add("--resolution", type=float, metavar="M", help="the cell (0.1, or an OctoMap's own)")
    add("--bounds", type=float, nargs=6, metavar="M", help="the least corner, and the greatest")
    add("--scale", type=float, metavar="M", help="of one unit of the file: 0.001 for millimetres")


class Scene:
    """Warnings are printed at once, as they may explain a refusal that follows."""

    def __init__(self, args: argparse.Namespace) -> None:
        self.args = args
        self.scenario: Scenario = args.loaded
        if self.scenario.projection is not None:
            vars(args).update(
                {k: self.in_metres(v).tolist() for k, v in given(args, _POINTS).items()}
            )
        self.scenario = replace(self.scenario, **given(args, _OVERRIDES))
        if sockets := getattr(args, "socket", None):
            self.scenario = replace(self.scenario, anchor=sockets[0], tether=None)
        self.warnings: list[str] = []
        self.seconds: dict[str, float] = {}
        self._verdict = ""
        for warning in self.scenario.warnings:
            self.warn(warning)

    def in_metres(self, points: ArrayLike) -> Floats:
        """Convert points from the coordinates that the map was given in."""
        projection = self.scenario.projection
        return np.asarray(points, float) if projection is None else projection.to_metres(points)

    def as_given(self, points: ArrayLike) -> Floats:
        """Convert points to the coordinates that the map was given in."""
        projection = self.scenario.projection
        return np.asarray(points, float) if projection is None else projection.from_metres(points)

    def _reworded(self, text: str) -> str:
        return projection.reworded(text) if (projection := self.scenario.projection) else text

    def warn(self, warning: str) -> None:
        """Print a warning, and keep it for the JSON."""
        self.warnings.append(warning := self._reworded(warning))
        print(f"warning: {warning}", file=sys.stderr)

    def require(self, *names: str) -> None:
        """Refuse a scenario that lacks some values, and name their options."""
        if missing := [name for name in names if getattr(self.scenario, name) is None]:
            flags = " and ".join(f"--{name.replace('_', '-')}" for name in missing)
            raise TetherPlannerError(
                f"{self.args.scenario}: has no {' or '.join(missing)}; give {flags}"
                + ". `tether-planner show` gives a map's extent"
                * (missing != ["max_tether_length"])
            )

    @contextmanager
    def naming_the_file(self) -> Iterator[None]:
        """Put the file's name before any refusal."""
        try:
            yield
        except TetherPlannerError as error:
            message = f"{self.args.scenario}: {self._reworded(error.message)}"
            raise TetherPlannerError(message, error.status) from None

    def world_of(self, scenario: Scenario) -> World:
        """Build a scenario's world with the command line's options."""
        for_grids = given(self.args, _GRID_OPTIONS)
        options: dict[str, Any] = {
            "keep_out": scenario.keep_out,
            "robot_radius": scenario.robot_radius,
            "triangulator": self.args.triangulator,
        }
        if scenario.grid is None:
            if for_grids:
                raise TetherPlannerError(f"{next(iter(for_grids))} needs a map, not a workspace")
            assert scenario.workspace is not None
            return World.from_polygons(scenario.workspace, scenario.obstacles, **options)
        return World.from_grid(scenario.grid, scenario.obstacles, **options, **for_grids)

    def world(self, run: Callable[[Callable[[], World]], World] = lambda build: build()) -> World:
        """Build the world through `run`, and say how its map is read."""
        with progress("building the map"):
            world = run(lambda: self.world_of(self.scenario))
        if verdict := world.drawing.verdict or self.scenario.units:
            self._verdict = verdict
            print(f"note: {verdict}", file=sys.stderr)
        for warning in world.warnings:
            self.warn(warning)
        return world

    def draw_map(self, world: World, title: str, tether: Tether | None = None) -> None:
        """Draw the map with the points that were given, if a picture was asked for."""
        if not self.args.plot:
            return
        from tether_planner.viz.overview import plot_map

        scenario, options = self.scenario, vars(self.args)
        line = scenario.tether if tether is None else tether.points
        marks = {"tether now": line, "anchor": scenario.anchor, "robot": options.get("start")}
        if line is not None:
            marks |= {"anchor": line[0], "robot": line[-1]}
        marks["goal"] = options.get("via", scenario.goal)
        shown = {role: points for role, points in marks.items() if points is not None}
        plot_map(world, shown, title, self.args.plot)

    def report(self, status: Status, message: str, values: dict[str, Any], text: str) -> int:
        """Print the result, and return the exit status."""
        message, text = self._reworded(message), self._reworded(text)
        if self.args.json:
            notes = {"warnings": self.warnings, "map_verdict": self._verdict}
            result = {"status": status, "message": message, **values, **notes}
            print(json.dumps(result | ({"seconds": self.seconds} if self.seconds else {})))
        elif status is Status.OK:
            print(f"{text}\nnote: {message}" if message else text)
        else:
            print(f"{status}: {message}", file=sys.stderr)
        return exit_status(status)
