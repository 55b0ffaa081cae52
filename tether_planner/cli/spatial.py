"""What `tether-planner show`, `plan` and `tour` do with a scenario in three dimensions."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from tether_planner import spatial
from tether_planner.checks import place
from tether_planner.cli.job import Timed
from tether_planner.cli.progress import load_kernels, progress
from tether_planner.cli.scene import Scene, exit_status, given
from tether_planner.demo import frame
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.io.report import plan_values, route_table, tour_table, tour_values
from tether_planner.planning.request import Limits
from tether_planner.planning.results import Route
from tether_planner.spatial.warmup import three_dimensions

# What each option that only the plane has is, when it is not given.
_PLANAR: dict[str, object] = {
    **dict.fromkeys(("triangulator", "occupied_threshold", "map_type", "keep_out_is_floor")),
    "min_obstacle_area": None,
    "clearance": 0,
    "min_separation": 0,
    "planner": "exact",
    "truncation": "exact",
}


def _world(scene: Scene) -> spatial.World:
    scenario = scene.scenario
    assert scenario.volume is not None
    return spatial.World.from_file(
        scenario.volume,
        scale=scenario.scale,
        robot_radius=scenario.robot_radius,
        resolution=scenario.resolution,
        bounds=scenario.bounds,
        unknown_is_free=bool(scene.args.unknown_is_free),
    )


def _show(args: argparse.Namespace) -> int:
    scene = Scene(args)
    load_kernels([three_dimensions])
    with progress("building the volume"):
        world = _world(scene)
    for warning in world.warnings:
        scene.warn(warning)
    lattice = world.lattice
    free = world.grid.to_map(lattice.places[lattice.rooms.argmax()])
    values = {"complete": True, "extent": world.extent.tolist(), "free_point": free.tolist()}
    rows = {
        "extent": " to ".join(map(place, world.extent)),
        "cells": f"{' x '.join(map(str, world.grid.shape))} of {world.resolution:g} m",
        "a free point": " ".join(f"{each:.3f}" for each in free),
    }
    if args.plot:
        from tether_planner.viz.spatial import plot_views

        marks = {"anchor": scene.scenario.anchor, "goal": scene.scenario.goal}
        plot_views(
            world, {rows["extent"]: marks | {"tether now": scene.scenario.tether}}, args.plot
        )
    values |= {"resolution": world.resolution, "size": world.grid.shape}
    return scene.report(Status.OK, "", values, "\n".join(f"{k:<13} {v}" for k, v in rows.items()))


class _Job(Timed):
    """A scene with its tether, in a spatial world."""

    def __init__(self, args: argparse.Namespace) -> None:
        super().__init__(args)
        load_kernels([three_dimensions])
        with progress("building the volume"):
            world = self.timed(lambda: _world(self).prepare())
        for warning in world.warnings:
            self.warn(warning)
        line, anchor, start = self.scenario.tether, self.scenario.anchor, args.start
        if start is not None:
            first = start if line is None else line[0]
            line, anchor = None, first if anchor is None else anchor
        with self.naming_the_file():
            state = spatial.lift_tether(world, line, anchor=anchor, tolerance=args.tether_tolerance)
        self.tether: Any = state if start is None else self._at_start(state)

    def _at_start(self, home: spatial.Tether) -> Any:
        plan = spatial.plan_routes(home, self.args.start, Limits(1e9), k=1, rank_by="tether")
        if not plan.routes:
            raise TetherPlannerError(plan.message.replace("goal", "start"), Status.START_BLOCKED)
        if (tether := plan.routes[0].final_state).contacts:
            self.warn(f"the shortest tether to the start is assumed, of {tether.length:.2f} m")
        return tether

    def draw(self, routes: Sequence[Route], refusal: str, *, in_turn: bool) -> None:
        """Draw routes, or the reason why there are none, if a picture was asked for."""
        if self.args.plot:
            from tether_planner.viz.spatial import plot_routes

            goals = vars(self.args).get("via", self.scenario.goal)
            plot_routes(self.tether, routes, goals, refusal, self.args.plot, in_turn=in_turn)


def _plan(args: argparse.Namespace) -> int:
    if args.k is None:
        raise TetherPlannerError("-k all needs a planar map; give a number")
    job, options = _Job(args), given(args, ("k", "rank_by"))
    plan = job.planned(spatial.plan_routes, job.tether, job.scenario.goal, job.limits, **options)
    job.draw(plan.routes, f"{plan.status}: {plan.message}", in_turn=False)
    table = route_table(plan.routes, apart=True)
    return job.report(plan.status, plan.message, plan_values(plan, job.as_given), table)


def _tour(args: argparse.Namespace) -> int:
    job, options = _Job(args), given(args, ("return_home", "any_order"))
    tour = job.planned(spatial.plan_tour, job.tether, args.via, job.limits, **options)
    job.draw(tour.legs, f"{tour.status}: {tour.message}", in_turn=True)
    return job.report(tour.status, tour.message, tour_values(tour, job.as_given), tour_table(tour))


def demo(file: Path) -> int:
    """Plan the tour of the demo's ROV, with no ROS, and draw it."""
    from tether_planner.viz.spatial import plot_routes

    load_kernels([three_dimensions])
    world = spatial.World.from_points(frame.frame(), robot_radius=0.35)
    home = spatial.lift_tether(world, anchor=frame.ANCHOR)
    tour = spatial.plan_tour(home, frame.INSPECTIONS, Limits(22), return_home=True)
    plot_routes(home, tour.legs, frame.INSPECTIONS, tour.message, file, in_turn=True)
    print(f"An ROV on 22 m of cable inspects an offshore frame.\n{tour_table(tour)}\nSee {file}")
    return exit_status(tour.status)


def run(args: argparse.Namespace) -> int:
    """Run a command whose scenario has a volume."""
    if (command := {"show": _show, "plan": _plan, "tour": _tour}.get(args.command)) is None:
        raise TetherPlannerError(f"{args.command} needs a planar map, not a volume")
    for name, usual in _PLANAR.items():
        if getattr(args, name, usual) != usual:
            raise TetherPlannerError(f"--{name.replace('_', '-')} needs a planar map; leave it out")
    return command(args)
