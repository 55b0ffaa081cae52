"""What every picture shares: the palette, the map, panels and saving."""

from __future__ import annotations

import contextlib
import math
import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path as Outline

from tether_planner.checks import Floats
from tether_planner.errors import TetherPlannerError
from tether_planner.geometry.world import World

File = str | os.PathLike[str]

# Okabe and Ito's colours, and a dash pattern or a marker for each role too.
STYLES: dict[str, dict[str, Any]] = {
    "path": {"color": "#0072B2", "linewidth": 2.2, "zorder": 4},
    "tool on": {"color": "#0072B2", "linewidth": 0.9, "zorder": 4},
    "tool off": {"color": "#D55E00", "linewidth": 0.7, "alpha": 0.7, "zorder": 3.5},
    "best path": {"color": "#56B4E9", "linewidth": 1.2, "zorder": 3},
    "parting": {"color": "#009E73", "marker": "D", "markersize": 9, "linestyle": "", "zorder": 7.5},
    "final tether": {"color": "#D55E00", "linewidth": 1.8, "linestyle": (0, (3, 1.5)), "zorder": 5},
    "rival tether": {"color": "#CC79A7", "linewidth": 1.8, "linestyle": "-.", "zorder": 4.5},
    "lying tether": {"color": "black", "linewidth": 1.6, "zorder": 4.8},
    "tether now": {"color": "black", "linewidth": 1.2, "linestyle": ":", "zorder": 6},
    "anchor": {"color": "black", "marker": "s", "linestyle": "", "zorder": 7},
    "robot": {
        "color": "#0072B2",
        "marker": "o",
        "markeredgecolor": "white",
        "markersize": 9,
        "linestyle": "",
        "zorder": 8,
    },
    "goal": {
        "color": "#F0E442",
        "marker": "*",
        "markeredgecolor": "black",
        "markersize": 14,
        "linestyle": "",
        "zorder": 9,
    },
}
_KEEP_OUT = {"fill": False, "edgecolor": "#E69F00", "hatch": "///", "linewidth": 0.8}


def draw(axes: Axes, role: str, points: Floats, label: str | None = None) -> Line2D:
    """Draw a point or a polyline in a role's style, and return its line."""
    return axes.plot(*np.reshape(points, (-1, 2)).T, label=label or role, **STYLES[role])[0]


def _outline(rings: Iterable[Floats]) -> Outline:
    return Outline.make_compound_path(*(Outline(ring, closed=True) for ring in rings))


def fill(axes: Axes, area: shapely.Geometry, label: str, colour: str) -> None:
    """Tint an area, if there is any."""
    if not area.is_empty:
        rings = shapely.get_rings(shapely.get_parts(shapely.normalize(area)))
        shape = _outline(map(shapely.get_coordinates, rings))
        axes.add_artist(PathPatch(shape, facecolor=colour, linewidth=0, label=label))


def panels(
    world: World, count: int, shown: Sequence[Floats], *, crop: bool = True
) -> tuple[Figure, list[Axes]]:
    """Return a figure of map panels, each zoomed to `shown`, and with `crop`, to the free space."""
    points, space = np.concatenate(shown), world.free_space
    margin = 0.15 * np.ptp(points, axis=0).max() + 0.5
    low, high = points.min(axis=0), points.max(axis=0)
    bounds = np.reshape(space.bounds, (2, 2)) if crop else (low, high)
    low = np.maximum(low - margin, bounds[0] - margin / 8)
    high = np.minimum(high + margin, bounds[1] + margin / 8)
    aspect = float(np.clip((high - low)[1] / (high - low)[0], 0.3, 1.6))
    columns = min(count, 3 if count <= 6 else 4) if count != 4 else 2
    rows, width = math.ceil(count / columns), 7.0 if count == 1 else 4.0
    figure = Figure((width * columns, (width * aspect + 0.6) * rows + 0.6), layout="constrained")
    seen = shapely.get_parts(shapely.clip_by_rect(space, *(low - 1), *(high + 1)))
    outline = _outline(map(shapely.get_coordinates, shapely.get_rings(shapely.normalize(seen))))
    keep_out = world.drawing.keep_out.outlines()
    made = []
    for index in range(count):
        axes = figure.add_subplot(rows, columns, index + 1, facecolor="#a8a8a8", aspect="equal")
        axes.add_artist(PathPatch(outline, facecolor="white", edgecolor="#606060", linewidth=0.4))
        if keep_out:
            axes.add_artist(PathPatch(_outline(keep_out), label="keep-out", **_KEEP_OUT))
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
        axes.tick_params(labelsize=7)
        made.append(axes)
    return figure, made


def add_legend(figure: Figure) -> None:
    """Name each role once, beneath the panels."""
    drawn = (each for axes in figure.axes for each in (*axes.get_lines(), *axes.patches))
    roles = {label: each for each in drawn if (label := str(each.get_label()))}
    if not roles:
        return
    strip = 0.4 / figure.get_figheight()
    figure.set_layout_engine("constrained", rect=(0, strip, 1, 1 - strip))
    figure.legend(
        list(roles.values()),
        list(roles),
        loc="lower center",
        ncols=int(figure.get_figwidth() / 1.3),
        frameon=False,
        fontsize=9,
    )


@contextlib.contextmanager
def writing(file: File, *suffixes: str) -> Iterator[Path]:
    """Check a picture's name, make its folder, and name the file in any failure to write it."""
    path = Path(file)
    if path.suffix.lower() not in suffixes:
        raise TetherPlannerError(f"{path}: this picture must be one of {', '.join(suffixes)}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield path
    except OSError as error:
        raise TetherPlannerError(f"{path}: cannot be written ({error.strerror})") from None


def save(figure: Figure, file: File) -> None:
    """Write a figure, with its legend."""
    add_legend(figure)
    with writing(file, ".png", ".svg", ".pdf") as path:
        figure.savefig(path, dpi=110)
