"""Pictures of routes, tours, sweeps and driven tracks."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from tether_planner.checks import Floats
from tether_planner.cover.tether import Tether
from tether_planner.planning.parting import parting
from tether_planner.planning.results import Route
from tether_planner.planning.sweeps.results import REASONS, Sweep
from tether_planner.viz.canvas import File, draw, fill, panels, save

_MOST_PANELS = 12
_MISSED = dict(zip(REASONS, ("#F7E8A0", "#E8B8D4", "#D55E00"), strict=True))


def _panel(axes: Axes, before: Tether, route: Route, best: Route | None, title: str) -> None:
    if best is not None:
        point, distance = parting(route, best)
        title += f", up to {distance:.2f} m from route 1"
        draw(axes, "best path", best.path)
        draw(axes, "parting", point)
    draw(axes, "path", route.path)
    draw(axes, "final tether", route.tether)
    draw(axes, "tether now", before.points)
    draw(axes, "anchor", before.points[0])
    draw(axes, "robot", route.path[0])
    draw(axes, "goal", route.path[-1])
    axes.set_title(title, fontsize=10)
    axes.set_xlabel(
        f"path {route.path_length:.2f} m, tether {route.tether_length:.2f} m, "
        f"wrap {route.wrap_angle:.2f} rad\n"
        f"contacts {route.final_state.contacts}, crossings {route.crossings}, "
        f"drive-overs {route.drive_overs}",
        fontsize=9,
    )


def _plot(
    starts: Sequence[Tether], routes: Sequence[Route], name: str, heading: str, file: File
) -> None:
    shown = routes[:_MOST_PANELS]
    lines = [starts[0].points, *(route.path for route in shown), *(route.tether for route in shown)]
    figure, made = panels(starts[0].world, len(shown), lines)
    for index, axes in enumerate(made):
        best = shown[0] if index and name == "route" else None
        _panel(axes, starts[index], shown[index], best, f"{name} {index + 1}")
    if len(shown) < len(routes):
        heading = f"{heading} (the first {len(shown)} of {len(routes):,} {name}s)".strip()
    if heading:
        figure.suptitle(heading)
    save(figure, file)


def plot_routes(tether: Tether, routes: Sequence[Route], file: File) -> None:
    """Draw one panel for each route."""
    _plot([tether] * len(routes), routes, "route", "", file)


def plot_tour(tether: Tether, legs: Sequence[Route], file: File) -> None:
    """Draw one panel for each leg."""
    heading = f"A tour of {sum(leg.path_length for leg in legs):.2f} m"
    _plot([tether, *(leg.final_state for leg in legs)], legs, "leg", heading, file)


def plot_sweep(tether: Tether, sweep: Sweep, file: File) -> None:
    """Draw the path, the floor that it works, and the rest by the reason."""
    figure, (axes,) = panels(tether.world, 1, [tether.points, *(leg.path for leg in sweep.legs)])
    figure.set_size_inches(1.4 * figure.get_size_inches())
    fill(axes, sweep.worked, "worked", "#DCEEF8")
    for reason, shape in sweep.missed.items():
        fill(axes, shape, reason.replace("_", " "), _MISSED[reason])
    for role, working in (("tool on", True), ("tool off", False)):
        lines = [np.r_[leg.path, [[np.nan] * 2]] for leg in sweep.legs if leg.working == working]
        draw(axes, role, np.concatenate([np.empty((0, 2)), *lines]))
    draw(axes, "anchor", tether.points[0])
    axes.set_title(
        f"{sweep.worked_area:,.1f} m² worked and {sweep.missed_area:,.1f} m² missed, "
        f"in {sweep.path_length:,.0f} m",
        fontsize=10,
    )
    save(figure, file)


def plot_track(
    track: Floats, tether: Tether, rivals: Sequence[Tether], file: File, lying: Floats | None = None
) -> None:
    """Draw where the robot drove, and the tether that it was left with and its rivals."""
    track = np.reshape(track, (-1, 2))
    figure, (axes,) = panels(tether.world, 1, [track, *(each.points for each in (tether, *rivals))])
    draw(axes, "path", track, "track")
    draw(axes, "final tether", tether.points)
    if lying is not None:
        draw(axes, "lying tether", lying)
    for rival in rivals:
        draw(axes, "rival tether", rival.points)
    draw(axes, "anchor", tether.points[0])
    draw(axes, "robot", tether.points[-1])
    others = "".join(f"; or {rival.length:.2f} m" for rival in rivals)
    axes.set_xlabel(f"tether {tether.length:.2f} m, wrap {tether.wrap_angle:.2f} rad{others}")
    save(figure, file)
