"""`tether-planner replay`: its options and its report."""

from __future__ import annotations

import argparse
import json
import sys
from contextlib import ExitStack
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from tether_planner.errors import Status, TetherPlannerError
from tether_planner.report import route_values

if TYPE_CHECKING:
    from tether_planner.session.replay import Planned, Replay

_TOPICS = {
    "map": "map",
    "polygon_map": "polygon-map",
    "obstacle": "obstacle",
    "tether": "tether",
    "pose": "pose",
    "goal_pose": "goal",
}
_OVERRIDES = ("anchor", "max_tether_length", "robot_radius", "global_frame", "pose_source")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's options."""
    add = parser.add_argument
    add("bag", metavar="BAG", help="a rosbag2 folder, or a lone .mcap or .db3 file")
    add("--map", metavar="FILE", help="a map_server map, in place of the bag's")
    add("--params-file", metavar="FILE", help="the node's parameters; other options override them")
    add("--anchor", nargs=2, type=float, metavar=("X", "Y"), help="default: where the bag starts")
    add("--max-tether-length", type=float, metavar="L", help="the cable's length, m (default 10)")
    add("--robot-radius", type=float, metavar="R", help="clearance of paths, m (default 0)")
    add("--global-frame", metavar="FRAME", help="the frame of every input (default map)")
    add(
        "--pose-source",
        choices=("pose", "amcl_pose", "odom"),
        help="default: the only one of them that is in the global frame",
    )
    for role, option in _TOPICS.items():
        usual = "the robot's poses, of any of the three types" if role == "pose" else ""
        add(
            f"--{option}-topic",
            dest=f"{role}_topic",
            metavar="TOPIC",
            help=usual or f"default /{role}",
        )
    add("--output", metavar="BAG", help="write the paths, tethers and slack to a new bag")
    add("--plot", metavar="FILE", help="draw the track and the final tether (PNG, SVG or PDF)")
    add("--json", action="store_true", help="print one JSON object")


def run(args: argparse.Namespace) -> int:
    """Replay the bag and report. Return 0 if the tether is known at its end, and 1 if not."""
    from tether_planner.io.bags import BagReader, BagWriter
    from tether_planner.io.map_server import read_map
    from tether_planner.session.bag_topics import choose_topics
    from tether_planner.session.params_file import read_parameters
    from tether_planner.session.replay import Replay
    from tether_planner.session.settings import Settings

    given = vars(args)
    values = read_parameters(args.params_file) if args.params_file else {}
    values |= {name: given[name] for name in _OVERRIDES if given[name] is not None}
    settings = Settings(**values)
    grid, warnings = read_map(args.map) if args.map else (None, ())
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)
    named = {role: topic for role in _TOPICS if (topic := given[f"{role}_topic"])}
    with ExitStack() as stack:
        bag = stack.enter_context(BagReader(args.bag))
        topics = choose_topics(
            bag,
            named,
            frame=settings.global_frame,
            pose_source=values.get("pose_source", ""),
            has_map=grid is not None,
        )
        print(f"replaying {', '.join(topics.values())}", file=sys.stderr)
        output = stack.enter_context(BagWriter(args.output)) if args.output else None
        replay = Replay(settings, grid, output)
        replay.play(bag, topics, _show_progress)
    if args.plot:
        _plot(replay, args.plot)
    report = _report(replay) | {"topics": topics}
    print(json.dumps(report) if args.json else "\n".join(_lines(report)))
    return 0 if report["status"] == Status.OK else 1


def _show_progress(done: int, total: int) -> None:
    live = sys.stderr.isatty()
    steps = 100 if live else 4
    if done * steps // total > (done - 1) * steps // total:
        end = "\r" if live and done < total else "\n"
        print(f"{done / total:4.0%} of {total:,} messages", end=end, file=sys.stderr, flush=True)


def _plot(replay: Replay, file: str) -> None:
    import numpy as np

    from tether_planner.viz.plots import plot_track

    if replay.tether is None:
        print(f"warning: the tether was never known, so {file} is not drawn", file=sys.stderr)
    else:
        plot_track(replay.tether.world, np.array(replay.track), replay.tether, file)


def _plan(planned: Planned) -> dict[str, Any]:
    plan = planned.plan
    return {
        "time": planned.time,
        "goal": None if planned.goal is None else planned.goal.tolist(),
        "replanned": planned.replanned,
        "status": plan.status,
        "message": plan.message,
        "complete": plan.complete,
        "routes": [route_values(route) for route in plan.routes],
    }


def _report(replay: Replay) -> dict[str, Any]:
    status, message, tether = Status.OK, "", replay.tether
    try:
        replay.session.tether()
    except TetherPlannerError as error:
        status, message = error.status, error.message
    slack, when = replay.least_slack or (None, None)
    final = tether and {
        "tether": tether.points.tolist(),
        "tether_length": tether.length,
        "slack": replay.session.slack(tether),
        "wrap_angle": tether.wrap_angle,
        "signature": list(tether.signature),
    }
    return {
        "status": status,
        "message": message,
        "messages": replay.messages,
        "duration": replay.time,
        "plans": [_plan(planned) for planned in replay.plans],
        "least_slack": slack,
        "least_slack_time": when,
        "final": final,
        "doubt": replay.session.doubt,
        "refused": [asdict(refusal) for refusal in replay.refused.values()],
    }


def _lines(report: dict[str, Any]) -> list[str]:
    rows = [("messages", f"{report['messages']:,} over {report['duration']:.1f} s")]
    for plan in report["plans"]:
        goal = " to ({:.2f}, {:.2f})".format(*plan["goal"]) if plan["goal"] else ""
        result = plan["status"]
        if plan["routes"]:
            best = "path {path_length:.2f} m, tether {tether_length:.2f} m, class {signature}"
            result = f"{best.format(**plan['routes'][0])}, best of {len(plan['routes'])}"
        text = "; ".join(filter(None, (result, plan["message"])))
        label = "replan" if plan["replanned"] else "plan"
        rows.append((label, f"at {plan['time']:.1f} s{goal}: {text}"))
    if not report["plans"]:
        rows.append(("plans", "none: no goal was recorded"))
    if final := report["final"]:
        state = "{tether_length:.2f} m, class {signature}, wrap {wrap_angle:.2f} rad"
        rows += [
            ("least slack", "{least_slack:.2f} m at {least_slack_time:.1f} s".format(**report)),
            ("last known" if report["message"] else "final tether", state.format(**final)),
            ("doubt", report["doubt"] or "none"),
        ]
    refusal = "{count:,} on {topic} ({status}), first at {time:.1f} s: {message}"
    rows += [("refused", refusal.format(**each)) for each in report["refused"]]
    if report["message"]:
        rows.append(("at the end", f"{report['status']}: {report['message']}"))
    return [f"{label:<13} {text}" for label, text in rows]
