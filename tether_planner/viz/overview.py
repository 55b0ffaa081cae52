"""A picture of a whole map with the points of a request, wherever they lie."""

from __future__ import annotations

import io
import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.transforms import Affine2D
from PIL import Image

from tether_planner.geometry.maps.drawing import BLOCKED, UNKNOWN, Cells, Drawing
from tether_planner.geometry.world import World
from tether_planner.limits import MAX_COORDINATE
from tether_planner.viz.canvas import File, add_legend, draw, panels, save, writing

_GROUNDS = {"unknown": "#d8dfe8", "free": "white", "blocked": "#404040"}


def plot_map(world: World, marks: Mapping[str, Any], title: str, file: File) -> None:
    """Draw the map, and points by their role. A GIF is one still frame."""
    points = {role: np.reshape(each, (-1, 2)) for role, each in marks.items()}
    points = {role: each for role, each in points.items() if (abs(each) <= MAX_COORDINATE).all()}
    figure, (axes,) = panels(world, 1, [world.drawing.extent, *points.values()], crop=False)
    _draw_cells(axes, world.drawing)
    for role, each in points.items():
        draw(axes, role, each)
    axes.grid(linewidth=0.3, alpha=0.6)
    axes.set(xlabel="x (m)", ylabel="y (m)")
    figure.suptitle(textwrap.fill(title, 90).replace("$", r"\$"), fontsize=9)
    if Path(file).suffix.lower() != ".gif":
        save(figure, file)
        return
    add_legend(figure)
    figure.savefig(still := io.BytesIO(), format="png", dpi=110)
    with writing(file, ".gif") as path, Image.open(still) as image:
        image.convert("RGB").save(path)


def _draw_cells(axes: Axes, drawing: Drawing) -> None:
    """Tell unknown cells from blocked ones, beneath the free space."""
    if not isinstance(cells := drawing.base, Cells):
        return
    frame, (height, width) = drawing.frame, cells.states.shape
    placed = Affine2D().scale(cells.size * frame.stretch).rotate(frame.yaw)
    colours = [_GROUNDS["unknown"], _GROUNDS["blocked"], _GROUNDS["blocked"]]  # rings cover cells
    limits = axes.get_xlim(), axes.get_ylim()
    axes.imshow(
        cells.states,
        cmap=ListedColormap(colours),
        vmin=UNKNOWN,
        vmax=BLOCKED,
        origin="lower",
        extent=(0, width, 0, height),
        interpolation="nearest",
        transform=placed.translate(frame.x, frame.y) + axes.transData,
    )
    axes.set(xlim=limits[0], ylim=limits[1])
    for name, colour in (_GROUNDS | {"off the map": axes.get_facecolor()}).items():
        axes.plot([], [], "s", color=colour, markeredgecolor="#606060", markersize=9, label=name)
