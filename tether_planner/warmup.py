"""Compiling the kernels, or loading them from the cache, by a tiny use of each part."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence

import numpy as np

from tether_planner.complex.lifted import build_complex
from tether_planner.cover.tether import Tether, lift_tether
from tether_planner.geometry.maps.grid import Grid
from tether_planner.geometry.world import World
from tether_planner.kernel_cache import progress
from tether_planner.planning.reach import reachable
from tether_planner.planning.request import Limits
from tether_planner.planning.routes import plan_routes
from tether_planner.planning.sweeps.planner import plan_sweep
from tether_planner.planning.tours.planner import plan_tour
from tether_planner.search.labels import refile
from tether_planner.search.state import LABEL

Part = Callable[[], object]
"""Its name says what it is to a user."""
_GRID = Grid(np.pad([[100]], 4).astype(np.int8), 1.0)


@functools.cache
def maps() -> World:
    """Outline and triangulate."""
    return World.from_grid(_GRID, robot_radius=0.5)


@functools.cache
def tethers() -> Tether:
    """Fit a measured tether."""
    return lift_tether(maps(), [[0.0, 4.0], [4.05, 4.95], [5.0, 6.0]])


def graphs() -> None:
    """Erode, and find the tangents."""
    maps().prepare()


def search() -> None:
    """Rank routes, and describe them."""
    for k, limits in ((2, Limits(20, max_wrap_angle=9)), (None, Limits(9))):
        for route in plan_routes(tethers(), [8, 4], limits, k=k).routes:
            _ = route.signature, route.crossings, route.drive_overs
    refile(np.empty(0, LABEL), np.empty(0, np.int32), np.empty(1, np.int32))


def crossings() -> None:
    """Rule out a tether that crosses itself."""
    plan_routes(tethers(), [8, 4], Limits(20, allow_crossing=False), k=2)


def shaping() -> None:
    """Shape a path that the cable pulls on, as the robot faces outwards at its end."""
    plan_routes(tethers(), [3, 7], Limits(tethers().length), k=1, clearance=0.3, heading=1.2)


def updates() -> None:
    """Make a world from an earlier one."""
    World.from_grid(_GRID, robot_radius=0.5, earlier=maps().prepare()).prepare()


def cover() -> None:
    """Build the lifted complex."""
    build_complex(tethers(), 20, max_triangles=4)


def reach() -> None:
    """Flood what the cable reaches."""
    reachable(tethers(), Limits(9))


def tours() -> None:
    """Plan through goals in any order, and in a set one."""
    plan_tour(tethers(), [[8, 4], [4, 1]], Limits(12), return_home=True, any_order=True)
    plan_tour(tethers(), [[8, 5], [4, 1], [1, 5], [4, 8]], Limits(12), return_home=True)


def sweeps() -> None:
    """Sweep a room."""
    world = World.from_polygons([[0, 0], [3, 0], [3, 3], [0, 3]], robot_radius=0.2)
    plan_sweep(lift_tether(world, anchor=[1, 1]), Limits(9), tool_width=1.0, lane_angle=0.0)


PLAIN: tuple[Part, ...] = maps, tethers, graphs, search
"""What a plan with no options needs."""


def compiling(part: Part, done: int, total: int) -> str:
    """Return a line that tells how far compiling has got."""
    bar, name = "#" * (20 * done // total), part.__name__.replace("_", " ")
    return f"compiling, once for this installation [{bar:<20}] {done + 1} of {total}: {name}"


def warm_up(
    parts: Sequence[Part] = PLAIN, tell: Callable[[str], object] = bool, first: int | None = None
) -> None:
    """Make the `first` few of some parts ready, or all. Tell of each that has to be compiled."""
    say = functools.cache(tell)

    def hear(line: str, note: str) -> None:
        say(note if "damaged" in note else line)

    for done, part in enumerate(parts[:first]):
        with progress(functools.partial(hear, compiling(part, done, len(parts)))):
            part()
