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


def animate_drive(tether: Tether, legs: Sequence[Route], file: File) -> None:
    """Show the taut tether while the robot drives the legs in turn."""
    path = np.concatenate([leg.path for leg in legs])
    driven = distances_along(path)
    figure, (axes,) = panels(tether.world, 1, [path, tether.points])
    draw(axes, "path", path).set_alpha(0.4)
    draw(axes, "anchor", tether.points[0])
    draw(axes, "goal", np.array([leg.path[-1] for leg in legs]))
    cable, robot = draw(axes, "final tether", tether.points, "tether"), draw(axes, "robot", path[0])
    add_legend(figure)
    axes.set_xlabel("tether")
    figure.draw_without_rendering()
    figure.set_layout_engine("none")  # the frames must not shift
    writer = PillowWriter(fps=8)
    with writing(file, ".gif") as target, writer.saving(figure, target, 80):
        for distance in np.linspace(0, driven[-1], _FRAMES):
            here = [np.interp(distance, driven, axis) for axis in path.T]
            now = lift_tether(tether.world, np.r_[tether.points, path[driven <= distance], [here]])
            cable.set_data(*now.points.T)
            robot.set_data(here[:1], here[1:])
            axes.set_xlabel(f"driven {distance:.1f} m, tether {now.length:.2f} m")
            writer.grab_frame()
