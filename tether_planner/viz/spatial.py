"""Pictures in three dimensions: a row of three views for each thing that is shown.

All is drawn as dots, from the back to the front, so that one sees what passes behind what.
"""

from __future__ import annotations

import textwrap
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from tether_planner.checks import Floats
from tether_planner.geometry.polyline import evenly
from tether_planner.planning.results import Route
from tether_planner.spatial import Tether, World
from tether_planner.viz.canvas import STYLES, File, draw, save

Drawn = Mapping[str, ArrayLike | None]
"""Points and lines, by their role."""
_MOST_ROWS, _DOTS, _WIDTH = 8, 1200, 3.6
_VIEWS = (  # how far round and how far up the camera is, in degrees
    (-60, 25, "from an angle", ""),
    (-90, 90, "x", "y"),
    (-90, 0, "x", "z"),
)


def _camera(around: float, up: float) -> Floats:
    """Return the directions to the right, upwards, and towards the viewer, as columns."""
    (a, b), (c, d) = ((np.cos(each), np.sin(each)) for each in np.radians([around, up]))
    return np.array([[-b, a, 0], [-a * d, -b * d, c], [a * c, b * c, d]]).T


def _view(axes: Axes, surface: Floats, drawn: dict[str, Floats], camera: Floats) -> None:
    dots = [surface @ camera]
    nearness = (depths := dots[0][:, 2]) - depths.min(initial=np.inf)
    colours = [colormaps["Greys"](0.2 + 0.4 * nearness / nearness.max(initial=1e-9))]
    sizes = [np.full(len(surface), 1.5)]
    for role, points in drawn.items():
        line = draw(axes, role, (points @ camera)[:, :2])
        if role in ("path", "final tether"):  # what is hidden stays in sight, thinly
            line.set(linewidth=0.7, linestyle="-")
            dots.append(evenly(points, _DOTS) @ camera)
            colours.append(np.tile(to_rgba(STYLES[role]["color"]), (_DOTS, 1)))
            sizes.append(np.full(_DOTS, 7.0))
    order = np.argsort((every := np.concatenate(dots))[:, 2])
    size, colour = np.concatenate(sizes)[order], np.concatenate(colours)[order]
    axes.scatter(*every[order, :2].T, size, colour, linewidths=0, rasterized=True)


def plot_views(world: World, rows: Mapping[str, Drawn], file: File) -> None:
    """Draw a row for each title. Far from its lines, the volume is left out."""
    shown = {
        title: {role: np.reshape(at, (-1, 3)) for role, at in drawn.items() if at is not None}
        for title, drawn in rows.items()
    }
    surface = world.surface
    if any("path" in drawn for drawn in shown.values()):
        points = np.concatenate([each for drawn in shown.values() for each in drawn.values()])
        margin = 0.5 * np.ptp(points, axis=0).max() + 1
        near = surface.clip(points.min(axis=0) - margin, points.max(axis=0) + margin)
        surface = surface[(near == surface).all(axis=1)]
    figure = Figure((3 * _WIDTH, _WIDTH * len(rows) + 0.5), layout="constrained")
    for row, (title, drawn) in enumerate(shown.items()):
        for column, (around, up, across, upwards) in enumerate(_VIEWS):
            axes = figure.add_subplot(len(rows), 3, 3 * row + column + 1)
            _view(axes, surface, drawn, _camera(around, up))
            axes.set(xlabel=across, ylabel=upwards, aspect="equal", adjustable="datalim")
            axes.tick_params(labelsize=7)
            if not upwards:
                axes.set(xticks=[], yticks=[])
            axes.set_title(textwrap.fill(title, 110) * (column == 1), fontsize=10)
    save(figure, file)


def plot_routes(
    tether: Tether,
    routes: Sequence[Route],
    goals: ArrayLike | None,
    refusal: str,
    file: File,
    *,
    in_turn: bool,
) -> None:
    """Draw routes from one state, or legs `in_turn`. With none, draw the goals and the refusal."""
    rows: dict[str, Drawn] = {}
    now = tether.points
    for number, route in enumerate(routes[:_MOST_ROWS], 1):
        title = (
            f"{'leg' if in_turn else 'route'} {number} of {len(routes)}: path "
            f"{route.path_length:.2f} m, tether {route.tether_length:.2f} m, "
            f"wrap {route.wrap_angle:.2f} rad"
        )
        lines = {"path": route.path, "final tether": route.tether, "tether now": now}
        rows[title] = lines | {"anchor": now[0], "robot": now[-1], "goal": route.path[-1]}
        now = route.tether if in_turn else now
    marks = {"tether now": now, "anchor": now[0], "robot": now[-1], "goal": goals}
    plot_views(tether.world, rows or {refusal: marks}, file)
