"""`tether-planner sweep`: working a floor, from the best of any sockets."""

from __future__ import annotations

import argparse
from typing import Any

import numpy as np
import shapely

from tether_planner.checks import place
from tether_planner.cli.job import Job
from tether_planner.cover.tether import lift_tether
from tether_planner.errors import TetherPlannerError
from tether_planner.geometry.polyline import corners_of
from tether_planner.io.report import route_values, sweep_table
from tether_planner.planning.sweeps.planner import plan_sweep, sweepable
from tether_planner.warmup import sweeps


def add_arguments(parser: argparse.ArgumentParser, point: dict[str, Any]) -> None:
    """Add what only this command takes."""
    add = parser.add_argument
    add("--tool-width", type=float, required=True, metavar="M")
    add("--overlap", type=float, default=0.0, metavar="M", help="of one lane on the next (0)")
    add("--lane-angle", type=float, metavar="RAD", help="from the x axis; default: the best")
    add("--area", type=float, nargs="+", metavar="X Y", help="its corners; two make a rectangle")
    add("--return-home", action="store_true", help="end at the anchor, unwrapped")
    add("--slack-cable", action="store_true", help="keep off a cable that lies on the floor")
    add("--socket", **point, action="append", help="a place for the anchor; repeat it to compare")


def _best_socket(job: Job, options: dict[str, Any]) -> list[dict[str, Any]]:
    """Anchor a job at the socket that reaches the most floor. Return them all, the best first."""
    tethers = [lift_tether(job.tether.world, anchor=each) for each in job.args.socket]
    areas = [sweepable(each, job.limits, **options).area for each in tethers]
    order = np.argsort(np.negative(areas), kind="stable").tolist()
    job.tether = tethers[order[0]]
    return [{"anchor": job.args.socket[index], "area": areas[index]} for index in order]


def run(args: argparse.Namespace) -> int:
    """Plan a sweep."""
    if args.socket and (args.anchor or args.start):
        raise TetherPlannerError("--socket stands for --anchor and --start; give only one kind")
    job = Job(args, sweeps)
    area = job.in_metres(corners_of(args.area)) if args.area else job.scenario.area
    options = {"tool_width": args.tool_width, "area": area, "clearance": args.clearance}
    with job.naming_the_file():
        sockets = _best_socket(job, options) if args.socket else []
    lying = job.tether.points if job.scenario.tether is None else job.scenario.tether
    sweep = job.planned(
        plan_sweep,
        job.tether,
        job.limits,
        **options,
        overlap=args.overlap,
        lane_angle=args.lane_angle,
        return_home=args.return_home,
        avoid=lying if args.slack_cable else None,
    )
    if not sweep.legs:
        job.draw_failure(sweep.status, sweep.message)
    elif args.plot:
        from tether_planner.viz import animation, plots

        if args.plot.suffix.lower() == ".gif":
            animation.animate_drive(job.tether, sweep.legs, args.plot, args.tool_width)
        else:
            plots.plot_sweep(job.tether, sweep, args.plot)
    if not args.json:
        rows = [
            f"socket {place(each['anchor'])} reaches {each['area']:.1f} m^2" for each in sockets
        ]
        return job.report(
            sweep.status, sweep.message, {}, "\n".join([*rows, sweep_table(sweep, args.tool_width)])
        )
    names = "path_length", "worked_area", "missed_area", "turns", "lane_angle"
    values = {"complete": bool(sweep.legs), **{name: getattr(sweep, name) for name in names}}
    values["legs"] = [
        route_values(leg, job.as_given) | {"working": leg.working} for leg in sweep.legs
    ]
    values["missed"] = [
        {
            "reason": reason,
            "area": shape.area,
            "shape": shapely.transform(shape, job.as_given).__geo_interface__,
        }
        for reason, shape in sweep.missed.items()
    ]
    if sockets:
        values["sockets"] = [
            each | {"anchor": job.as_given(each["anchor"]).tolist()} for each in sockets
        ]
    return job.report(sweep.status, sweep.message, values, "")
