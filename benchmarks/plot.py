"""The figure of docs/performance.md, from the saved results."""

from __future__ import annotations

import json
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks.measure import Row

_LIFTS = {
    "published ms": ("paper, on its authors' machine", "#999999", "x"),
    "grid 0.25 ms": ("homotopy grid, 0.25 m", "#CC79A7", "^"),
    "grid 0.5 ms": ("homotopy grid, 0.5 m", "#009E73", "v"),
    "Algorithm 1 ms": ("Algorithm 1 as written", "#D55E00", "s"),
    "ours ms": ("tether_planner", "#0072B2", "o"),
}


def _lifts(axes: Axes, rows: list[Row]) -> None:
    for column, (label, colour, marker) in _LIFTS.items():
        done = [row for row in rows if not isinstance(row[column], str)]
        sizes, seconds = [row["triangles"] for row in done], [row[column] / 1e3 for row in done]
        axes.scatter(sizes, seconds, 22, colour, marker=marker, label=label)
    axes.set(xscale="log", yscale="log", xlabel="triangles in the complex", ylabel="seconds")
    axes.set_title("Building the model: the paper's Table 1")


def _routes(axes: Axes, rows: list[Row]) -> None:
    names = [f"{row['map']}, {row['radius m']:g} m" for row in rows]
    for column, label, colour in (
        ("one median ratio", "one route, median", "#009E73"),
        ("median ratio", "five routes, median", "#0072B2"),
        ("p99 ratio", "five routes, 99th percentile", "#D55E00"),
    ):
        axes.scatter([row[column] for row in rows], names, 22, colour, label=label)
    axes.set(xscale="log", xlabel="time, in scipy Dijkstras over the map's free cells")
    axes.set_title("The best routes, by map and robot radius")
    axes.invert_yaxis()


def draw(results: Path, file: Path) -> None:
    """Write the figure."""
    figure = Figure(figsize=(11, 5), layout="constrained")
    panels = {"table1": _lifts, "routes": _routes}
    for axes, (name, panel) in zip(figure.subplots(1, 2), panels.items(), strict=True):
        panel(axes, json.loads((results / f"{name}.json").read_text()))
        axes.grid(alpha=0.25)
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.13), ncols=2, frameon=False)
    figure.savefig(file, dpi=110)
