"""Results as JSON values for programs, and as tables for people."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from tether_planner.planning.results import Route


def route_values(route: Route) -> dict[str, Any]:
    """Return a route as it stands in JSON output."""
    return {
        "path": route.path.tolist(),
        "path_length": route.path_length,
        "tether": route.tether.tolist(),
        "tether_length": route.tether_length,
        "peak_tether_length": route.peak_tether_length,
        "wrap_angle": route.wrap_angle,
        "signature": list(route.signature),
    }


def short_signature(word: tuple[int, ...]) -> str:
    """Write a signature by its end, which is where neighbouring classes differ."""
    return f"[{'... ' * (len(word) > 8)}{' '.join(map(str, word[-8:]))}]"


def route_table(routes: Sequence[Route], heading: str, names: Sequence[object]) -> str:
    """Return a table with one named row for each route."""
    lines = [f"{heading:>6}  path (m)  tether (m)  peak (m)  wrap (rad)  signature"]
    for name, route in zip(names, routes, strict=True):
        lines.append(
            f"{name!s:>6}  {route.path_length:8.3f}  {route.tether_length:10.3f}  "
            f"{route.peak_tether_length:8.3f}  {route.wrap_angle:10.2f}  "
            f"{short_signature(route.signature)}"
        )
    return "\n".join(lines)
