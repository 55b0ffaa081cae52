"""`tether-planner replay`: its options, and running it."""

from __future__ import annotations

import argparse
import json
import sys
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from tether_planner.cli.progress import progress
from tether_planner.cli.scene import VOLUME_OPTIONS, add_volume_options
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.planning.request import Ranking

if TYPE_CHECKING:
    from tether_planner.replay.player import Replay

_TOPICS = {
    "map": "map",
    "map_updates": "map-updates",
    "cloud": "cloud",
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
    "cloud": "a PointCloud2 of the whole volume: replay in three dimensions",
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
    "volume",
    *VOLUME_OPTIONS,
)


def add_arguments(parser: argparse.ArgumentParser, size: int = 2) -> None:
    """Add the command's options."""
    add = parser.add_argument
    add("bag", metavar="BAG", help="a rosbag2 folder, or a lone .mcap or .db3 file")
    add("--map", metavar="FILE", help="a map_server map, in place of the bag's")
    add("--volume", metavar="FILE", help="a mesh, cloud or OctoMap: replay in three dimensions")
    add("--params-file", metavar="FILE", help="the node's parameters; other options override them")
    add(
        "--anchor",
        nargs=size,
        type=float,
        metavar=("X", "Y", "Z")[:size],
        help="default: where the bag starts",
    )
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
    add_volume_options(parser)


def _kinds(args: argparse.Namespace) -> tuple[Any, Any]:
    """Return the classes of the session and its settings."""
    from tether_planner.session.planar.session import Session
    from tether_planner.session.settings import Settings, SpatialSettings

    if not (args.volume or args.cloud_topic):
        return Session, Settings
    from tether_planner.session.spatial.session import SpatialSession

    return SpatialSession, SpatialSettings


def _refuse_foreign(args: argparse.Namespace, session: Any, settings: Any) -> None:
    """Refuse an option for three dimensions in a planar replay, and the other way round."""
    own = {*vars(settings()), *(f"{role}_topic" for role in (*session.MAPS, *session.GAUGES))}
    own |= {"pose_topic", "tf_topic", "goal_pose_topic", *session.MAPS[:1]}
    for name in ("map", *_OVERRIDES, *(f"{role}_topic" for role in _TOPICS)):
        if name not in own and getattr(args, name) is not None:
            needs = "--volume or --cloud-topic" if settings.SIZE == 2 else "a planar replay"
            raise TetherPlannerError(f"the option for {name} needs {needs}; leave it out")


def run(args: argparse.Namespace) -> int:
    """Replay the bag and report. Return 0 if the tether is known at its end, and 1 if not."""
    from tether_planner.io.bags import BagReader, BagWriter
    from tether_planner.io.maps.map_server import read_map
    from tether_planner.replay.params_file import read_parameters
    from tether_planner.replay.player import Replay
    from tether_planner.replay.report import report_lines, report_values
    from tether_planner.replay.topics import choose_inputs
    from tether_planner.session.typos import setting_warnings

    given, ignored = vars(args), list[str]()
    _refuse_foreign(args, *(kinds := _kinds(args)))
    values = read_parameters(args.params_file, ignored.append, kinds[1]) if args.params_file else {}
    values |= {"pose_source": "tf"} if args.robot_frame else {}
    values |= {name: given[name] for name in _OVERRIDES if given[name] is not None}
    settings, warnings = kinds[1](**values), list[str]()

    def warn(found: Iterable[str]) -> None:
        """Print each at once, as it may explain a refusal that follows."""
        for warning in found:
            if warning not in warnings:
                warnings.append(warning)
                print(f"warning: {warning}", file=sys.stderr)

    warn(about_settings := setting_warnings([*values, *ignored], kinds[1]))
    grid, about_map = read_map(args.map) if args.map else (None, ())
    warn(about_map)
    named = {role: topic for role in _TOPICS if (topic := given[f"{role}_topic"])}
    with ExitStack() as stack:
        bag = stack.enter_context(BagReader(args.bag))
        stack.callback(lambda: warn(bag.warnings))  # some damage shows only when it is read
        warn(bag.warnings)
        inputs = choose_inputs(bag, named, values, kinds[0], has_map=bool(grid or args.volume))
        warn(inputs.warnings)
        chain = f" ({inputs.global_frame} -> {inputs.robot_frame})" * bool(inputs.robot_frame)
        print(f"replaying {', '.join(inputs.topics.values())}{chain}", file=sys.stderr)
        output = stack.enter_context(BagWriter(args.output)) if args.output else None
        settings = replace(settings, state_file="", global_frame=inputs.global_frame)
        session = kinds[0](settings, live=False)
        if grid is not None:
            session.maps.edit(lambda source: replace(source, base=grid))
        with progress("building the map"):
            replay = Replay(session, inputs, output, about_settings)
        replay.play(bag, _show_progress)
        warn(filter(None, [replay.shortfall[1]]))
        warn(world.warnings if (world := session.world) else ())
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

    session: Any = replay.session
    last, track = replay.reading, np.array(replay.track)
    if session.world is not None and session.settings.SIZE == 3:
        from tether_planner.viz.spatial import plot_views

        cable = last and {
            "path": track,
            "final tether": last.tether.points,
            "anchor": last.tether.points[0],
        }
        title = f"tether {last.tether.length:.2f} m" if last else outcome
        plot_views(session.world, {title: {"robot": session.robot.pose, **(cable or {})}}, file)
    elif last is not None:
        plot_track(track, last.tether, last.rivals, file, replay.lying)
    elif session.world is not None:
        pose = session.robot.pose
        plot_map(session.world, {} if pose is None else {"robot": pose}, outcome, file)
    else:
        print(f"warning: there was never a map, so {file} is not drawn", file=sys.stderr)
