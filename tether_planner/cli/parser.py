"""The `tether-planner` command: its options, and turning every failure into a message."""

from __future__ import annotations

import argparse
import json
import os
import re
import sys
from collections.abc import Callable, Sequence
from importlib import metadata
from pathlib import Path
from typing import Any, NoReturn

from tether_planner.cli import replay, scenarios, show, sweep
from tether_planner.cli.progress import progress
from tether_planner.cli.scene import VOLUME_OPTIONS, add_volume_options, exit_status, given
from tether_planner.complex.lifted import DEFAULT_MAX_TRIANGLES
from tether_planner.cover.tether import DEFAULT_TOLERANCE
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.io.scenario import load_scenario
from tether_planner.planning.request import Ranking

_POINTS = ("--anchor", "--goal", "--start", "--via")
_EMPTY: dict[str, Any] = {"plan": {"routes": []}, "tour": {"legs": []}, "sweep": {"legs": []}}


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)
        self._negative_number_matcher = re.compile(r"-\.?\d")  # takes in -1e3 too

    def error(self, message: str) -> NoReturn:
        raise TetherPlannerError(f"{message}; see {self.prog} --help")


def _count(text: str) -> int | None:
    if text != "all" and not text.isdecimal():
        raise argparse.ArgumentTypeError(f"must be a whole number or all, not {text!r}")
    return None if text == "all" else int(text)


def _version() -> str:
    try:
        return metadata.version("tether_planner")
    except metadata.PackageNotFoundError:
        return "(not installed)"


def _map_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("scenario", metavar="SCENARIO", help="a scenario, a map, a site plan or a 3D volume")
    add("--triangulator", choices=("triangle", "geos"), help="default: the first installed")
    add("--occupied-threshold", type=int, metavar="N", help="cells of N or more are blocked (50)")
    add("--unknown-is-free", action="store_true", default=None, help="treat unknown cells as free")
    add("--map-type", choices=("auto", "occupancy", "costmap"))
    add(
        "--keep-out-is-floor",
        action="store_true",
        default=None,
        help="a costmap's keep-out zones hold no cable",
    )
    add("--min-obstacle-area", type=float, metavar="M2", help="drop smaller specks from a map")
    add_volume_options(parser)
    add("--json", action="store_true", help="print one JSON object")


def _scenario_options(
    parser: argparse.ArgumentParser, point: dict[str, Any], *, plans: bool
) -> None:
    add = parser.add_argument
    add("--anchor", **point, help="the tether's fixed end, in place of the scenario's")
    add("--start", **point, help="where the robot is, on the shortest tether (at the anchor)")
    add("--max-tether-length", type=float, metavar="L", help="in place of the scenario's")
    add("--robot-radius", type=float, metavar="R", help="in place of the scenario's")
    add("--truncation", choices=("exact", "paper"), default="exact")
    add(
        "--tether-tolerance",
        type=float,
        default=DEFAULT_TOLERANCE,
        metavar="M",
        help="deepest clip that is repaired",
    )
    _map_options(parser)
    add(
        "--plot",
        type=Path,
        metavar="FILE",
        help="PNG, SVG or PDF" + "; or a GIF of the drive" * plans,
    )
    if plans:
        add("--tether-margin", type=float, metavar="M", help="length to keep in reserve")
        add("--max-wrap-angle", type=float, metavar="RAD", help="the most wrap left at a goal")
        add(
            "--no-crossing",
            action="store_false",
            dest="allow_crossing",
            help="leave no tether that crosses itself at a goal",
        )
        add("--clearance", type=float, default=0.0, metavar="M", help="room to keep beyond R (0)")
        add(
            "--timeout",
            type=float,
            metavar="S",
            help="for map and search; then give what was found",
        )


def _demo(args: argparse.Namespace) -> int:
    if args.spatial:
        from tether_planner.cli import spatial

        return spatial.demo(args.plot)
    try:
        from tether_planner.demo.client import run
    except ImportError as error:
        raise TetherPlannerError(
            f"the demo needs ROS 2 ({error}); source it, run make demo, or add --spatial"
        ) from None
    return run(args.plot)


def _size(words: Sequence[str]) -> int:
    """Return how many numbers the points of a command line have."""
    thirds = (third for flag, third in zip(words, words[3:], strict=False) if flag in _POINTS)
    is_number = re.compile(r"-?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.IGNORECASE).fullmatch
    return 2 + any(is_number(third) and not Path(third).exists() for third in thirds)


def _run(args: argparse.Namespace) -> int:
    """Run a command, or its twin for a scenario in three dimensions."""
    if "scenario" in args:
        with progress("reading the map"):
            args.loaded = load_scenario(args.scenario)
        if args.loaded.volume is not None:
            from tether_planner.cli import spatial

            return spatial.run(args)
        if options := given(args, VOLUME_OPTIONS):
            raise TetherPlannerError(f"--{next(iter(options))} needs a volume, not a planar map")
    return int(args.run(args))


def _parser(size: int = 2) -> argparse.ArgumentParser:
    point: dict[str, Any] = {"nargs": size, "type": float, "metavar": ("X", "Y", "Z")[:size]}
    parser = _Parser(prog="tether-planner", description="Plan for a robot on a cable.")
    parser.add_argument("--version", action="version", version=f"%(prog)s {_version()}")
    choices = parser.add_subparsers(dest="command", required=True)

    def command(
        name: str, run: Callable[[argparse.Namespace], int], summary: str
    ) -> argparse.ArgumentParser:
        made = choices.add_parser(name, help=summary, description=summary)
        made.set_defaults(run=run)
        return made

    shown = command("show", show.run, "describe a map and its extent, and draw it")
    shown.add_argument("--plot", type=Path, metavar="FILE", help="PNG, SVG or PDF")
    _map_options(shown)

    plan = command("plan", scenarios.plan, "rank the routes to a goal")
    plan.add_argument("--goal", **point, help="in place of the scenario's")
    plan.add_argument("-k", type=_count, default=5, metavar="N|all", help="how many routes (5)")
    plan.add_argument("--rank-by", choices=[each.value for each in Ranking], default="path")
    plan.add_argument(
        "--min-separation",
        type=float,
        default=0.0,
        metavar="M",
        help="between routes, with no loops (0)",
    )
    plan.add_argument("--planner", choices=("exact", "primal", "dual", "rrt-star"), default="exact")
    plan.add_argument("--seed", type=int, default=0, help="for rrt-star")
    _scenario_options(plan, point, plans=True)

    build = command("build", scenarios.build, "build the lifted complex")
    build.add_argument("--max-triangles", type=int, default=DEFAULT_MAX_TRIANGLES, metavar="N")
    _scenario_options(build, point, plans=False)

    tour = command("tour", scenarios.tour, "find the shortest way through several goals")
    tour.add_argument("--via", **point, action="append", required=True, help="a goal; repeat it")
    tour.add_argument("--return-home", action="store_true", help="end at the anchor, unwrapped")
    tour.add_argument("--any-order", action="store_true", help="choose the order too")
    _scenario_options(tour, point, plans=True)

    swept = command("sweep", sweep.run, "work all the floor that the cable reaches")
    sweep.add_arguments(swept, point)
    _scenario_options(swept, point, plans=True)

    replay.add_arguments(command("replay", replay.run, "run a bag through the node's logic"), size)
    demo = command("demo", _demo, "start the real node and plan with it over DDS")
    demo.add_argument("--spatial", action="store_true", help="instead, inspect a frame in 3D")
    demo.add_argument("--plot", type=Path, default=Path("out/demo.png"), metavar="FILE")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    try:
        code = _run(_parser(_size(words)).parse_args(words))
        sys.stdout.flush()
    except TetherPlannerError as error:
        status, message = error.status, error.message
    except MemoryError:
        status, message = Status.BAD_INPUT, "out of memory; use a smaller map or lower limits"
    except KeyboardInterrupt:
        status, message = Status.CANCELLED, "interrupted"
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    else:
        return code
    if "--json" in words:
        result = {"status": status, "message": message, "complete": False}
        print(json.dumps(result | _EMPTY.get(words[0], {})))
    else:
        print(f"{status}: {message}", file=sys.stderr)
    return 130 if status is Status.CANCELLED else exit_status(status)
