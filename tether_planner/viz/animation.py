"""A GIF of a drive."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.animation import PillowWriter

from tether_planner.cover.tether import Tether, lift_tether
from tether_planner.geometry.polyline import distances_along
from tether_planner.planning.results import Route
from tether_planner.viz.canvas import File, add_legend, draw, panels, writing

_FRAMES = 40


def animate_drive(
    tether: Tether, legs: Sequence[Route], file: File, tool_width: float = 0.0
) -> None:
    """Show the taut tether while the robot drives the legs in turn, and what any tool works."""
    path = np.concatenate([leg.path for leg in legs])
    driven = distances_along(path)
    figure, (axes,) = panels(tether.world, 1, [path, tether.points])
    is_working = np.repeat(
        [getattr(leg, "working", False) for leg in legs], [len(leg.path) for leg in legs]
    )
    trail = draw(axes, "path", path, "worked" if tool_width else None)
    trail.set_alpha(0.4)
    draw(axes, "anchor", tether.points[0])
    if not tool_width:
        draw(axes, "goal", np.array([leg.path[-1] for leg in legs]))
    cable, robot = draw(axes, "final tether", tether.points, "tether"), draw(axes, "robot", path[0])
    add_legend(figure)
    axes.set_xlabel("tether")
    figure.draw_without_rendering()
    figure.set_layout_engine("none")  # the frames must not shift
    if tool_width:
        points = axes.get_window_extent().width * 72 / figure.dpi
        trail.set(linewidth=tool_width * points / np.ptp(axes.get_xlim()), solid_capstyle="round")
    writer = PillowWriter(fps=8)
    with writing(file, ".gif") as target, writer.saving(figure, target, 80):
        for distance in np.linspace(0, driven[-1], _FRAMES * (3 if tool_width else 1)):
            here = [np.interp(distance, driven, axis) for axis in path.T]
            now = lift_tether(tether.world, np.r_[tether.points, path[driven <= distance], [here]])
            cable.set_data(*now.points.T)
            if tool_width:
                count = min(int((driven <= distance).sum()) + 1, len(path))
                line = np.r_[path[: count - 1], [here]]
                trail.set_data(*np.where(is_working[:count, None], line, np.nan).T)
            robot.set_data(here[:1], here[1:])
            axes.set_xlabel(f"driven {distance:.1f} m, tether {now.length:.2f} m")
            writer.grab_frame()
