"""A scene that is made ready to plan in, within its timeout."""

from __future__ import annotations

import argparse
import contextlib
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from tether_planner import warmup
from tether_planner.checks import Floats, as_length, as_point, place
from tether_planner.cli.progress import load_kernels, progress
from tether_planner.cli.scene import Scene, given
from tether_planner.cli.specks import specks_hint
from tether_planner.cover.dock import undocked
from tether_planner.cover.tether import Tether, lift_tether
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.geometry.maps.grid import Grid
from tether_planner.geometry.maps.whereabouts import why_not_free
from tether_planner.geometry.meshes.mesh import ON_WALL
from tether_planner.geometry.world import World
from tether_planner.planning.nearby import waiting_for_map
from tether_planner.planning.request import Limits
from tether_planner.planning.results import Plan, Tour
from tether_planner.planning.shortest import shortest_lines
from tether_planner.search.budget import Budget, running
from tether_planner.waiting import Job as Work
from tether_planner.waiting import Result


def _refuse_blocked(world: World, anchor: Floats, start: Floats, tolerance: float) -> None:
    """Refuse a start that is neither free nor in the anchor's dock."""
    outside = undocked(world, np.array([anchor, start]), tolerance)[-1]
    if world.free_space.distance(shapely.Point(outside)) > max(tolerance, ON_WALL):
        problem, cure = why_not_free(world.drawing, start) or ("is in an obstacle", "move it")
        raise TetherPlannerError(
            f"the start {place(start)} {problem}; {cure}", Status.START_BLOCKED
        )


def _shortest_tether(world: World, anchor: Floats, start: Floats, tolerance: float) -> Tether:
    (shortest,) = shortest_lines(world, anchor, start, tolerance, 1)
    return lift_tether(world, shortest, tolerance=tolerance)


class Timed(Scene):
    """A scene with its limits, and a timeout for all the work on it."""

    def __init__(self, args: argparse.Namespace) -> None:
        super().__init__(args)
        self.require(
            *["anchor"] * (self.scenario.tether is None and args.start is None),
            *["goal"] * (args.command == "plan"),
            "max_tether_length",
        )
        assert self.scenario.max_tether_length is not None
        self.limits = Limits(
            self.scenario.max_tether_length,
            truncation=args.truncation,
            **given(args, ("tether_margin", "max_wrap_angle", "allow_crossing")),
        )
        self._budget, self.seconds["map"] = Budget(**given(args, ("timeout",))), 0.0

    def _left(self, budget: Budget) -> Budget:
        return running(budget, sum(self.seconds.values()))

    def timed(self, work: Callable[[], Result]) -> Result:
        """Do some of the work on the map, within what is left of the timeout."""
        began = time.perf_counter()
        result = Work(work).result(waiting_for_map(self._left(self._budget)))
        self.seconds["map"] += time.perf_counter() - began
        return result

    def planned(self, planner: Callable[..., Result], /, *question: Any, **options: Any) -> Result:
        """Call a planner with what is left of the timeout."""
        began = time.perf_counter()
        with progress("planning") as tell:
            budget = self._left(replace(self._budget, progress=tell))
            result = planner(*question, **options, budget=budget)
        self.seconds["plan"] = time.perf_counter() - began
        return result


class Job(Timed):
    """And its tether, in a planar world."""

    def __init__(self, args: argparse.Namespace, *more: warmup.Part, to_plan: bool = True) -> None:
        """Load the kernels that the options need, and some `more`."""
        super().__init__(args)
        parts = [*warmup.PLAIN[: None if to_plan else 2], *more]
        parts += [warmup.crossings] * (not self.limits.allow_crossing)
        parts += [warmup.shaping] * bool(getattr(args, "clearance", 0))
        with self.naming_the_file():
            # Bad input is shown before most of the kernels compile.
            load_kernels(parts, 1)
            world = self.world(self.timed)
            load_kernels(parts)
            try:
                self.tether = self.timed(lambda: self._tether(world))
            except TetherPlannerError as error:
                self.draw_map(world, f"{error.status}: {error.message}")
                raise
            if to_plan:
                with progress("preparing the map"):
                    self.timed(self._prepare)

    def _prepare(self) -> object:
        world, reach = self.tether.world, self.limits.max_tether_length
        room = as_length(self.args.clearance, "clearance")
        return world.patch(self.tether.local.sleeve.start, reach, room).roads.result()

    def _tether(self, world: World) -> Tether:
        line, anchor = self.scenario.tether, self.scenario.anchor
        tolerance = as_length(self.args.tether_tolerance, "tether_tolerance")
        if self.args.start is None:
            return lift_tether(world, line, anchor=anchor, tolerance=tolerance)
        start = as_point(self.args.start, "start")
        if anchor is None and line is None:
            _refuse_blocked(world, start, start, tolerance)
            self.warn("there is no --anchor, so the tether is anchored at the start")
            return lift_tether(world, anchor=start, tolerance=tolerance)
        anchor = as_point(line[0] if anchor is None and line is not None else anchor, "anchor")
        _refuse_blocked(world, anchor, start, tolerance)
        tether = _shortest_tether(world, anchor, start, tolerance)
        if tether.contacts or line is not None:
            self.warn(
                f"the shortest tether to the start is assumed, of {tether.length:.2f} m; "
                "for any other, give a scenario file with a tether, and no --start"
            )
        return tether

    def hint_at_specks(self, answer: Plan | Tour, ask: Callable[[Tether], Plan | Tour]) -> None:
        """Tell people if unknown specks spoil an answer. `ask` plans again from another state."""

        def ask_on(grid: Grid) -> Plan | Tour:
            with progress("trying without unknown specks"):
                world = self.timed(lambda: self.world_of(replace(self.scenario, grid=grid)))
            tether = lift_tether(world, self.tether.points)
            return ask(replace(tether, local=replace(tether.local, inset=self.tether.inset)))

        with contextlib.suppress(TetherPlannerError):  # such as the timeout
            if not self.args.json and (hint := specks_hint(answer, self.tether.world, ask_on)):
                print(hint, file=sys.stdout if answer.status is Status.OK else sys.stderr)

    def draw_failure(self, status: Status, message: str) -> None:
        """Draw the map with the reason why there is no answer."""
        self.draw_map(self.tether.world, f"{status}: {message}", self.tether)
