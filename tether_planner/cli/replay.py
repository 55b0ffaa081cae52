"""`tether-planner replay`: its options, and running it."""

from __future__ import annotations

import argparse
import json
import sys
from collections.abc import Iterable
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any

from tether_planner.cli.progress import progress
from tether_planner.errors import Status
from tether_planner.planning.request import Ranking

if TYPE_CHECKING:
    from tether_planner.replay.player import Replay

_TOPICS = {
    "map": "map",
    "map_updates": "map-updates",
    "polygon_map": "polygon-map",
    "obstacle": "obstacle",
    "tether": "tether",
    "pose": "pose",
    "tf": "tf",
    "payout": "payout",
    "goal_pose": "goal",
}
_USUAL = {
    "pose": "the robot's poses, of any of the three types",
    "map_updates": "default: the map's topic, with _updates",
}
_OVERRIDES = (
    "anchor",
    "max_tether_length",
    "robot_radius",
    "clearance",
    "rank_by",
    "allow_crossing",
    "min_separation",
    "global_frame",
    "pose_source",
    "robot_frame",
    "occupied_threshold",
    "unknown_is_free",
    "map_type",
    "keep_out_is_floor",
    "tether_tolerance",
    "reel_keeps_taut",
    "slack_cable",
)


def add_arguments(parser: argparse.ArgumentParser, point: dict[str, Any]) -> None:
    """Add the command's options."""
    add = parser.add_argument
    add("bag", metavar="BAG", help="a rosbag2 folder, or a lone .mcap or .db3 file")
    add("--map", metavar="FILE", help="a map_server map, in place of the bag's")
    add("--params-file", metavar="FILE", help="the node's parameters; other options override them")
    add("--anchor", **point, help="default: where the bag starts")
    add("--max-tether-length", type=float, metavar="L", help="the cable's length, m (default 10)")
    add("--robot-radius", type=float, metavar="R", help="the robot's radius, m (default 0)")
    add("--clearance", type=float, metavar="M", help="room that paths would like beyond the radius")
    add("--rank-by", choices=[each.value for each in Ranking], help="default path")
    add(
        "--no-crossing",
        action="store_false",
        dest="allow_crossing",
        default=None,
        help="leave no tether that crosses itself at a goal",
    )
    add("--min-separation", type=float, metavar="M", help="between routes, with no loops")
    add("--global-frame", metavar="FRAME", help="the map's frame (default map)")
    add("--robot-frame", metavar="FRAME", help="follow this frame through TF")
    add("--occupied-threshold", type=int, metavar="N", help="cells of N or more are blocked (50)")
    add("--unknown-is-free", action="store_true", default=None, help="treat unknown cells as free")
    add("--map-type", choices=("auto", "occupancy", "costmap"), help="default auto")
    add(
        "--keep-out-is-floor",
        action="store_true",
        default=None,
        help="a costmap's keep-out zones hold no cable",
    )
    add("--tether-tolerance", type=float, metavar="M", help="deepest clip that is repaired")
    add("--reel-keeps-taut", action="store_true", default=None, help="payout is the taut length")
    add(
        "--slack-cable", action="store_true", default=None, help="the cable lies slack on the floor"
    )
    add(
        "--pose-source",
        choices=("pose", "amcl_pose", "odom", "tf"),
        help="default: the one that is in the global frame, or else tf",
    )
    for role, option in _TOPICS.items():
        add(
            f"--{option}-topic",
            dest=f"{role}_topic",
            metavar="TOPIC",
            help=_USUAL.get(role, f"default /{role}"),
        )
    add(
        "--output",
        metavar="BAG",
        help="write the paths, tethers, slack and diagnostics to a new bag",
    )
    add("--plot", metavar="FILE", help="draw the track and the final tether (PNG, SVG or PDF)")
    add("--json", action="store_true", help="print one JSON object")


def run(args: argparse.Namespace) -> int:
    """Replay the bag and report. Return 0 if the tether is known at its end, and 1 if not."""
    from tether_planner.io.bags import BagReader, BagWriter
    from tether_planner.io.map_server import read_map
    from tether_planner.replay.params_file import read_parameters
    from tether_planner.replay.player import Replay
    from tether_planner.replay.report import report_lines, report_values
    from tether_planner.replay.topics import choose_inputs
    from tether_planner.session.settings import Settings
    from tether_planner.session.typos import setting_warnings

    given, ignored = vars(args), list[str]()
    values = read_parameters(args.params_file, ignored.append) if args.params_file else {}
    values |= {"pose_source": "tf"} if args.robot_frame else {}
    values |= {name: given[name] for name in _OVERRIDES if given[name] is not None}
    settings, warnings = Settings(**values), list[str]()

    def warn(found: Iterable[str]) -> None:
        """Print each at once, as it may explain a refusal that follows."""
        for warning in found:
            if warning not in warnings:
                warnings.append(warning)
                print(f"warning: {warning}", file=sys.stderr)

    warn(about_settings := setting_warnings([*values, *ignored]))
    grid, about_map = read_map(args.map) if args.map else (None, ())
    warn(about_map)
    named = {role: topic for role in _TOPICS if (topic := given[f"{role}_topic"])}
    with ExitStack() as stack:
        bag = stack.enter_context(BagReader(args.bag))
        stack.callback(lambda: warn(bag.warnings))  # some damage shows only when it is read
        warn(bag.warnings)
        inputs = choose_inputs(bag, named, values, has_map=grid is not None)
        warn(inputs.warnings)
        chain = f" ({inputs.global_frame} -> {inputs.robot_frame})" * bool(inputs.robot_frame)
        print(f"replaying {', '.join(inputs.topics.values())}{chain}", file=sys.stderr)
        output = stack.enter_context(BagWriter(args.output)) if args.output else None
        with progress("building the map"):
            replay = Replay(settings, inputs, grid, output, about_settings)
        replay.play(bag, _show_progress)
        warn(filter(None, [replay.shortfall[1]]))
        warn(world.warnings if (world := replay.session.robot.world) else ())
    report = report_values(replay) | {"warnings": warnings}
    if args.plot:
        _plot(replay, args.plot, f"{report['status']}: {report['message']}")
    print(json.dumps(report) if args.json else "\n".join(report_lines(report)))
    return 0 if report["status"] == Status.OK else 1


def _show_progress(done: int, total: int) -> None:
    live = sys.stderr.isatty()
    steps = 100 if live else 4
    if done * steps // total > (done - 1) * steps // total:
        end = "\r" if live and done < total else "\n"
        print(f"{done / total:4.0%} of {total:,} messages", end=end, file=sys.stderr, flush=True)


def _plot(replay: Replay, file: str, outcome: str) -> None:
    import numpy as np

    from tether_planner.viz.overview import plot_map
    from tether_planner.viz.plots import plot_track

    robot = replay.session.robot
    if (belief := replay.belief) is not None:
        plot_track(np.array(replay.track), belief.tether, belief.rivals, file, replay.lying)
    elif robot.world is not None:
        plot_map(robot.world, {} if robot.pose is None else {"robot": robot.pose}, outcome, file)
    else:
        print(f"warning: there was never a map, so {file} is not drawn", file=sys.stderr)
