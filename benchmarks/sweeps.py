"""Sweeps that end at home, with a tool of 0.5 m, beside the same pattern driven with no cable.

With no cable, no line is cut, and the same optimiser joins them by the shortest ways of all.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
import shapely

from benchmarks.measure import Options, Row, timed
from benchmarks.queries import Floor
from benchmarks.scenes import grid_named, map_names
from tether_planner import Grid, Limits, Tether, World, lift_tether, plan_routes, plan_sweep
from tether_planner.checks import Floats
from tether_planner.geometry.polyline import distances_along
from tether_planner.jit import Records
from tether_planner.planning.sweeps import pattern
from tether_planner.planning.sweeps.drives import STRETCH
from tether_planner.planning.sweeps.order import TURN, ordered
from tether_planner.planning.sweeps.results import turns_along
from tether_planner.planning.sweeps.sheet import Stroke
from tether_planner.planning.sweeps.site import Site
from tether_planner.planning.sweeps.states import no_states, places_of
from tether_planner.search.budget import Meter

_RADIUS, _TOOL = 0.22, pattern.Tool(0.5, 0.5)
_CABLES, _CABLE = {"tb3_sandbox": 7.0, "bookstore": 16.0}, 25.0


class _Untethered:
    """What `ordered` needs of a space, where a state is only a place."""

    def __init__(self, site: Site) -> None:
        self._world, self.start, self._roomy = site.tether.world, site.home, site.ground.roomy
        shapely.prepare(self._roomy)

    def way(self, a: Floats, b: Floats) -> Floats:
        if self._roomy.covers(shapely.LineString([a, b])) or (a == b).all():
            return np.array([a, b])
        start, end = self._world.frame.to_map([a, b])
        return (
            plan_routes(lift_tether(self._world, anchor=start), end, Limits(1e4), k=1)
            .routes[0]
            .local
        )

    def distances(self, starts: Records, ends: Records) -> Floats:
        pairs = zip(places_of(starts), places_of(ends), strict=True)
        return np.array([distances_along(self.way(a, b))[-1] for a, b in pairs])


def _with_no_cable(tether: Tether, limits: Limits, angle: float) -> Floats:
    site, nothing = Site.of(tether, limits, _TOOL, None, Meter(None)), shapely.Polygon()
    space, angle = _Untethered(site), angle - tether.world.frame.yaw
    lines = pattern.lanes(site.centres, _TOOL, nothing, angle)
    lines += pattern.edge_passes(site.centres, _TOOL, nothing)
    fine = shapely.segmentize([shapely.LineString(each) for each in lines], _TOOL.width / 2)
    whole = [Stroke(no_states(shapely.get_coordinates(each)), False) for each in fine]
    strokes = [part.states for each in whole for part in each.cut_up(angle, STRETCH * _TOOL.width)]
    ends = np.array([each[end] for each in strokes for end in (0, -1)])
    path = [places_of(site.home)[None]]
    for end in ordered(space, ends, site.home, TURN * _TOOL.width, Meter(None)):
        line = places_of(strokes[end // 2])[:: -1 if end % 2 else 1]
        path += [space.way(path[-1][-1], line[0]), line]
    return np.concatenate([*path, space.way(path[-1][-1], path[0][0])])


def _row(name: str, tether: Tether, cable: float, *, compare: bool = True) -> Row:
    seconds, sweep = timed(
        plan_sweep, tether, Limits(cable), tool_width=_TOOL.width, return_home=True
    )
    free = _with_no_cable(tether, Limits(cable), sweep.lane_angle) if compare else None
    per_metre = _TOOL.width / sweep.worked_area
    return {
        "map": name,
        "cable m": cable,
        "worked m²": sweep.worked_area,
        "slivers m²": sweep.missed["slivers"].area if "slivers" in sweep.missed else 0.0,
        "s": seconds,
        "effort": sweep.path_length * per_metre,
        "effort, no cable": "" if free is None else distances_along(free)[-1] * per_metre,
        "turns": sweep.turns,
        "turns, no cable": "" if free is None else turns_along(free),
    }


def _hall(side: float) -> Tether:
    """Return a robot in a square hall, with a pillar to each 25 m²."""
    random, cells = np.random.default_rng(0), np.zeros((round(20 * side),) * 2, np.int8)
    for row, column in random.integers(len(cells), size=(round(side**2 / 25), 2)):
        cells[row : row + 8, column : column + 8] = 100
    grid = Grid(cells, 0.05)
    world = World.from_grid(grid, robot_radius=_RADIUS).prepare()
    return lift_tether(world, anchor=Floor(grid, _RADIUS).place(random))


def run(options: Options) -> Iterator[Row]:
    """Yield a row for each map, and for two halls of which one has ten times the area."""
    for name in map_names(options.maps, small=True):
        grid = grid_named(name)
        anchor = Floor(grid, _RADIUS).place(np.random.default_rng(options.seed))
        world = World.from_grid(grid, robot_radius=_RADIUS).prepare()
        yield _row(name, lift_tether(world, anchor=anchor), _CABLES.get(name, _CABLE))
    for side in (25, 25 * math.sqrt(10)):
        yield _row("hall", _hall(side), round(1.5 * side), compare=False)
