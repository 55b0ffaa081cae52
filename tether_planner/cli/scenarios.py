"""What `tether-planner plan`, `build` and `tour` do with a scenario."""

from __future__ import annotations

import argparse
import time

from tether_planner import warmup
from tether_planner.cli.job import Job
from tether_planner.cli.progress import progress
from tether_planner.cli.scene import given
from tether_planner.complex.lifted import build_complex
from tether_planner.complex.planners import plan_on_complex
from tether_planner.cover.tether import Tether
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.io.report import plan_values, route_table, tour_table, tour_values
from tether_planner.planning.results import Tour
from tether_planner.planning.routes import plan_routes
from tether_planner.planning.tours.planner import plan_tour


def plan(args: argparse.Namespace) -> int:
    """Rank the routes to the goal."""
    exact_only = given(args, ("clearance", "min_separation"))
    for name, value in exact_only.items():
        if value and args.planner != "exact":
            flag = name.replace("_", "-")
            raise TetherPlannerError(f"--{flag} needs the exact planner, not {args.planner}")
    job = Job(args, *[warmup.cover] * (args.planner != "exact"))
    assert job.scenario.goal is not None
    question = (job.scenario.goal, job.limits)
    options = {"k": args.k, "rank_by": args.rank_by}
    if args.planner == "exact":
        options |= exact_only | {"goal_yaw": None if args.goal else job.scenario.goal_yaw}
        result = job.planned(plan_routes, job.tether, *question, **options)
    else:
        result = job.planned(
            plan_on_complex, job.tether, *question, planner=args.planner, seed=args.seed, **options
        )
    routes = result.routes
    if not routes:
        job.draw_failure(result.status, result.message)
    elif args.plot:
        from tether_planner.viz import animation, plots

        if args.plot.suffix.lower() == ".gif":
            animation.animate_drive(job.tether, routes[:1], args.plot)
        else:
            plots.plot_routes(job.tether, routes, args.plot)
    table = "" if args.json else route_table(routes, apart=args.min_separation > 0)
    code = job.report(result.status, result.message, plan_values(result, job.as_given), table)
    if args.planner == "exact":  # the others take detours of their own
        options["k"] = 1
        job.hint_at_specks(
            result, lambda state: job.planned(plan_routes, state, *question, **options)
        )
    return code


def build(args: argparse.Namespace) -> int:
    """Build the lifted complex."""
    job = Job(args, warmup.cover, to_plan=False)
    question = (job.tether, job.limits.max_tether_length)
    began = time.perf_counter()
    with progress("lifting the mesh"):
        lifted = build_complex(
            *question, truncation=args.truncation, max_triangles=args.max_triangles
        )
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
    job = Job(args, warmup.tours)
    options = given(args, ("return_home", "any_order", "clearance"))

    def ask(tether: Tether) -> Tour:
        return job.planned(plan_tour, tether, args.via, job.limits, **options)

    result = ask(job.tether)
    legs = result.legs
    if not legs:
        job.draw_failure(result.status, result.message)
    elif args.plot:
        from tether_planner.viz import animation, plots

        draw = animation.animate_drive if args.plot.suffix.lower() == ".gif" else plots.plot_tour
        draw(job.tether, legs, args.plot)
    values = tour_values(result, job.as_given)
    code = job.report(result.status, result.message, values, tour_table(result))
    job.hint_at_specks(result, ask)
    return code
