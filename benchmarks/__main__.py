"""Run the benchmarks, printing a Markdown table and saving a JSON file for each section."""

from __future__ import annotations

import argparse
import gc
import importlib
import json
from pathlib import Path

from benchmarks.measure import Options, markdown
from benchmarks.scenes import known_maps
from tether_planner.precompile import precompile

SECTIONS = (
    "table1",
    "lift",
    "routes",
    "missions",
    "alternatives",
    "goals",
    "shapes",
    "driving",
    "ready",
    "large",
    "lengths",
    "untethered",
    "tours",
    "stripes",
    "sweeps",
    "spatial",
    "pose",
    "people",
    "slack",
    "round_trip",
    "commands",
    "start_up",
)


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    add = parser.add_argument
    add("sections", nargs="*", metavar="section", help=f"{', '.join(SECTIONS)}; default: all")
    add("--maps", nargs="+", default=(), choices=known_maps(), help="default: by section")
    add("--queries", type=int, default=Options.queries, help="for each map and radius")
    add("--seed", type=int, default=Options.seed)
    add("--time-limit", type=float, default=Options.time_limit, help="CPU seconds for each cell")
    add("--output", type=Path, default=Path("build/benchmarks"), help="folder for the JSON files")
    add("--plot", type=Path, help="run nothing, and draw the saved table1 and routes to this file")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"no section {', '.join(sorted(unknown))}; choose from {', '.join(SECTIONS)}")
    if arguments.queries < 2 or arguments.seed < 0 or not arguments.time_limit > 0:
        parser.error("--queries must be at least 2, --seed at least 0 and --time-limit positive")
    saved = [arguments.output / f"{name}.json" for name in ("table1", "routes")]
    if arguments.plot and not all(map(Path.is_file, saved)):
        parser.error("run the sections table1 and routes before --plot")
    return arguments


def main() -> None:
    """Run the sections that the command line names."""
    arguments = _arguments()
    if arguments.plot:
        importlib.import_module("benchmarks.plot").draw(arguments.output, arguments.plot)
        return
    options = Options(arguments.queries, arguments.seed, arguments.time_limit, (*arguments.maps,))
    arguments.output.mkdir(parents=True, exist_ok=True)
    precompile(print)
    for name in arguments.sections or SECTIONS:
        try:
            section = importlib.import_module(f"benchmarks.{name}")
        except ModuleNotFoundError as error:
            if (error.name or "").startswith(("benchmarks", "tether_planner")):
                raise
            print(f"\n## {name}\n\nSkipped: {error.name} is not installed. Use `make bench`.")
            continue
        print(f"\n## {name}\n\n{section.__doc__}\n")
        gc.collect()
        gc.freeze()  # as the node does, so that no call pays for a collection of the libraries
        rows = []
        for row in section.run(options):
            print(markdown(row, heading=not rows), flush=True)
            rows.append(row)
        (arguments.output / f"{name}.json").write_text(json.dumps(rows, indent=1))


if __name__ == "__main__":
    main()
