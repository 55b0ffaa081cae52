"""What `tether-planner plan`, `build` and `tour` do with a scenario."""

from __future__ import annotations

import argparse
import json
import sys
import time
from dataclasses import replace
from typing import Any

from tether_planner.complex.lifted import build_complex
from tether_planner.complex.planners import plan_on_complex
from tether_planner.cover.tether import lift_tether
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.geometry.world import World
from tether_planner.io.report import route_table, route_values, tour_table
from tether_planner.io.scenario import load_scenario
from tether_planner.planning.request import Limits
from tether_planner.planning.routes import plan_routes
from tether_planner.planning.tours.planner import plan_tour
from tether_planner.search.budget import Budget
from tether_planner.warmup import warm_up

_OVERRIDES = ("anchor", "goal", "max_tether_length", "robot_radius")
_GRID_OPTIONS = ("occupied_threshold", "unknown_is_free", "map_type", "min_obstacle_area")


def exit_status(status: Status) -> int:
    """Return 0 for an answer, 2 for bad input, and 1 where there is no route."""
    bad = (Status.BAD_INPUT, Status.BAD_TETHER, Status.BAD_FRAME)
    return 0 if status is Status.OK else 2 if status in bad else 1


def _given(args: argparse.Namespace, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(args, name, None)) is not None}


class _Job:
    """A scenario with the command line's overrides, and its tether in its world."""

    def __init__(self, args: argparse.Namespace, *, to_plan: bool) -> None:
        self.args = args
        self.scenario = scenario = replace(load_scenario(args.scenario), **_given(args, _OVERRIDES))
        if scenario.tether is None:
            self.require("anchor")
        if args.command == "plan":
            self.require("goal")
        self.limits = Limits(
            self.require("max_tether_length"),
            truncation=args.truncation,
            **_given(args, ("tether_margin", "max_wrap_angle", "allow_crossing")),
        )
        self.budget = Budget(**_given(args, ("timeout",)))
        try:
            # The first world loads its kernels, and shows bad input before the rest compile.
            self._world()
            if to_plan:
                warm_up()
            began = time.perf_counter()
            world = self._world().prepare() if to_plan else self._world()
            self.seconds = {"map": time.perf_counter() - began}
            self.tether = lift_tether(
                world, scenario.tether, anchor=scenario.anchor, tolerance=args.tether_tolerance
            )
        except TetherPlannerError as error:
            raise TetherPlannerError(f"{args.scenario}: {error.message}", error.status) from None

    def require(self, name: str) -> Any:
        if (value := getattr(self.scenario, name)) is None:
            flag = name.replace("_", "-")
            raise TetherPlannerError(
                f"{self.args.scenario}: has no {name}; add it, or give --{flag}"
            )
        return value

    def _world(self) -> World:
        scenario, for_grids = self.scenario, _given(self.args, _GRID_OPTIONS)
        options: dict[str, Any] = {
            "robot_radius": scenario.robot_radius,
            "triangulator": self.args.triangulator,
        }
        if scenario.grid is not None:
            return World.from_grid(scenario.grid, scenario.obstacles, **options, **for_grids)
        if for_grids:
            raise TetherPlannerError(f"{next(iter(for_grids))} needs a map, not a workspace")
        return World.from_polygons(self.require("workspace"), scenario.obstacles, **options)

    def report(self, status: Status, message: str, values: dict[str, Any], text: str) -> int:
        """Print the result, and return the exit status."""
        for warning in self.scenario.warnings:
            print(f"warning: {warning}", file=sys.stderr)
        if self.args.json:
            print(
                json.dumps(
                    {"status": status, "message": message, **values, "seconds": self.seconds}
                )
            )
        elif status is Status.OK:
            print(f"{text}\nnote: {message}" if message else text)
        else:
            print(f"{status}: {message}", file=sys.stderr)
        return exit_status(status)


def plan(args: argparse.Namespace) -> int:
    """Rank the routes to the goal."""
    exact_only = _given(args, ("clearance", "min_separation"))
    for name, value in exact_only.items():
        if value and args.planner != "exact":
            flag = name.replace("_", "-")
            raise TetherPlannerError(f"--{flag} needs the exact planner, not {args.planner}")
    job = _Job(args, to_plan=True)
    question = (job.tether, job.require("goal"), job.limits)
    options = {"k": args.k, "rank_by": args.rank_by, "budget": job.budget}
    began = time.perf_counter()
    if args.planner == "exact":
        options |= exact_only | {"goal_yaw": None if args.goal else job.scenario.goal_yaw}
        result = plan_routes(*question, **options)
    else:
        result = plan_on_complex(*question, planner=args.planner, seed=args.seed, **options)
    job.seconds["plan"] = time.perf_counter() - began
    routes = result.routes
    if args.plot and routes:
        from tether_planner.viz import animation, plots

        if args.plot.suffix.lower() == ".gif":
            animation.animate_drive(job.tether, routes[:1], args.plot)
        else:
            plots.plot_routes(job.tether, routes, args.plot)
    values = {"complete": result.complete, "routes": [route_values(route) for route in routes]}
    table = "" if args.json else route_table(routes, apart=args.min_separation > 0)
    return job.report(result.status, result.message, values, table)


def build(args: argparse.Namespace) -> int:
    """Build the lifted complex."""
    job = _Job(args, to_plan=False)
    question = (job.tether, job.limits.max_tether_length)
    build_complex(*question, max_triangles=1)  # loads the kernels
    began = time.perf_counter()
    lifted = build_complex(*question, truncation=args.truncation, max_triangles=args.max_triangles)
    job.seconds["lift"] = time.perf_counter() - began
    if args.plot:
        from tether_planner.viz.layers import plot_complex

        plot_complex(lifted, args.plot, job.scenario.goal)
    base, notes = len(job.tether.world.triangles), [*job.tether.warnings]
    if not lifted.complete:
        notes.append(f"cut short by --max-triangles; it is whole up to {lifted.radius:.3f} m")
    values = {"complete": lifted.complete, "triangles": len(lifted), "base_triangles": base}
    text = f"{len(lifted):,} triangles over a mesh of {base:,}"
    return job.report(Status.OK, "; ".join(notes), values, text)


def tour(args: argparse.Namespace) -> int:
    """Plan a way through several goals."""
    job = _Job(args, to_plan=True)
    warm_up(missions=True)
    began = time.perf_counter()
    result = plan_tour(
        job.tether,
        args.via,
        job.limits,
        return_home=args.return_home,
        any_order=args.any_order,
        clearance=args.clearance,
        budget=job.budget,
    )
    job.seconds["plan"] = time.perf_counter() - began
    legs = result.legs
    if args.plot and legs:
        from tether_planner.viz import animation, plots

        draw = animation.animate_drive if args.plot.suffix.lower() == ".gif" else plots.plot_tour
        draw(job.tether, legs, args.plot)
    values: dict[str, Any] = {"complete": result.complete, "path_length": result.path_length}
    values |= {"order": result.order, "legs": [route_values(leg) for leg in legs]}
    return job.report(result.status, result.message, values, tour_table(result))
