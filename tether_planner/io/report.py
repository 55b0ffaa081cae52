"""Results as JSON values for programs, and as tables for people."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from tether_planner.checks import Floats
from tether_planner.planning.parting import has_loop, parting
from tether_planner.planning.results import Plan, Route, Tour
from tether_planner.planning.sweeps.results import REASONS, Sweep

_NEAR = 1.0


def route_values(route: Route, convert: Callable[[Floats], Floats] = np.asarray) -> dict[str, Any]:
    """Return a route as it stands in JSON output, with its points converted."""
    return {
        "path": convert(route.path).tolist(),
        "path_length": route.path_length,
        "tether": convert(route.tether).tolist(),
        "tether_length": route.tether_length,
        "peak_tether_length": route.peak_tether_length,
        "wrap_angle": route.wrap_angle,
        "crossings": route.crossings,
        "drive_overs": route.drive_overs,
        "signature": list(route.signature),
    }


def plan_values(plan: Plan, convert: Callable[[Floats], Floats]) -> dict[str, Any]:
    """Return a plan's part of the JSON output."""
    return {"complete": plan.complete, "routes": [route_values(r, convert) for r in plan.routes]}


def tour_values(tour: Tour, convert: Callable[[Floats], Floats]) -> dict[str, Any]:
    """Return a tour's part of the JSON output."""
    values = {"complete": tour.complete, "path_length": tour.path_length, "order": tour.order}
    return values | {"legs": [route_values(leg, convert) for leg in tour.legs]}


def _is_flat(routes: Sequence[Route]) -> bool:
    return all(route.path.shape[1] == 2 for route in routes)


def _table(routes: Sequence[Route], heading: str, names: Sequence[object]) -> list[str]:
    is_flat, titles = _is_flat(routes), "path (m)  tether (m)  peak (m)  wrap (rad)  contacts"
    return [f"{heading:>6}  {titles}" + "  crossings  drive-overs" * is_flat] + [
        f"{name!s:>6}  {route.path_length:8.3f}  {route.tether_length:10.3f}  "
        f"{route.peak_tether_length:8.3f}  {route.wrap_angle:10.2f}  "
        f"{route.final_state.contacts:8}"
        + f"  {route.crossings:9}  {route.drive_overs:11}"
        * is_flat
        for name, route in zip(names, routes, strict=True)
    ]


def route_table(routes: Sequence[Route], *, apart: bool) -> str:
    """Return a table of ranked routes, and the options that would give better ones.

    With `apart`, nothing is said of near copies.
    """
    lines, copies = _table(routes, "rank", range(1, len(routes) + 1)), 0
    if not _is_flat(routes):
        return "\n".join(lines)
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


def sweep_table(sweep: Sweep, tool_width: float) -> str:
    """Return the figures of a sweep."""
    if not sweep.legs:
        return ""
    working = sum(leg.path_length for leg in sweep.legs if leg.working)
    effort = sweep.path_length * tool_width / max(sweep.worked_area, 1e-9)
    rows = [
        ("worked", f"{sweep.worked_area:,.1f} m^2, in lanes at {sweep.lane_angle:.2f} rad"),
        ("driven", f"{sweep.path_length:,.1f} m, of which {working:,.1f} with the tool on"),
        ("effort", f"{effort:.2f}, with {sweep.turns:,} turns"),
        ("cable", f"at most {max(leg.peak_tether_length for leg in sweep.legs):.2f} m"),
        *(
            ("missed", f"{shape.area:,.2f} m^2 {REASONS[why]}")
            for why, shape in sweep.missed.items()
        ),
    ]
    return "\n".join(f"{name:<7} {text}" for name, text in rows)
