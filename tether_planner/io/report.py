"""Results as JSON values for programs, and as tables for people."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from tether_planner.planning.parting import has_loop, parting
from tether_planner.planning.results import Route, Tour

_NEAR = 1.0


def route_values(route: Route) -> dict[str, Any]:
    """Return a route as it stands in JSON output."""
    return {
        "path": route.path.tolist(),
        "path_length": route.path_length,
        "tether": route.tether.tolist(),
        "tether_length": route.tether_length,
        "peak_tether_length": route.peak_tether_length,
        "wrap_angle": route.wrap_angle,
        "crossings": route.crossings,
        "drive_overs": route.drive_overs,
        "signature": list(route.signature),
    }


def _table(routes: Sequence[Route], heading: str, names: Sequence[object]) -> list[str]:
    titles = "path (m)  tether (m)  peak (m)  wrap (rad)  contacts  crossings  drive-overs"
    return [f"{heading:>6}  {titles}"] + [
        f"{name!s:>6}  {route.path_length:8.3f}  {route.tether_length:10.3f}  "
        f"{route.peak_tether_length:8.3f}  {route.wrap_angle:10.2f}  "
        f"{route.final_state.contacts:8}  {route.crossings:9}  {route.drive_overs:11}"
        for name, route in zip(names, routes, strict=True)
    ]


def route_table(routes: Sequence[Route], *, apart: bool) -> str:
    """Return a table of ranked routes, and the options that would give better ones.

    With `apart`, nothing is said of near copies.
    """
    lines, copies = _table(routes, "rank", range(1, len(routes) + 1)), 0
    lines[0] += "  parts from 1" * (len(routes) > 1)
    for rank, route in enumerate(routes[1:], 2):
        (x, y), distance = parting(route, routes[0])
        lines[rank] += f"  at ({x:.1f}, {y:.1f}), by {distance:.2f} m"
        copies += distance < _NEAR or has_loop(route)
    if routes and routes[0].crossings:
        lines.append(
            "hint: the best route leaves the tether crossing itself; "
            "--no-crossing rules that out, and --rank-by round_trip keeps it short"
        )
    if not apart and 2 * copies >= len(routes) > 1:
        lines.append(
            f"hint: {copies} of the other routes loop or lie within {_NEAR:g} m of the best; "
            f"--min-separation {_NEAR:g} gives routes that differ"
        )
    return "\n".join(lines)


def tour_table(tour: Tour) -> str:
    """Return a table of a tour's legs."""
    names = [*(f"goal {index + 1}" for index in tour.order), "home"][: len(tour.legs)]
    lines = [*_table(tour.legs, "to", names), f" total  {tour.path_length:8.3f}"]
    if any(leg.crossings for leg in tour.legs[: len(tour.order)]):
        lines.append("hint: the tether crosses itself at a goal; --no-crossing rules that out")
    return "\n".join(lines)
