"""Shaping a planned route: room from the walls, gentle turns, and the directions at its ends."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from tether_planner.checks import Floats
from tether_planner.cover.sleeve import Sleeve, measure
from tether_planner.cover.tether import Tether
from tether_planner.geometry.meshes.mesh import ON_WALL, settle, triangles_near
from tether_planner.jit import xy
from tether_planner.limits import MAX_COORDINATE
from tether_planner.planning.request import Limits, allowance
from tether_planner.planning.results import Route, route_along
from tether_planner.planning.shaping.moving import Mover
from tether_planner.planning.shaping.rod import GENTLE, Aim, relaxed
from tether_planner.planning.shaping.springs import CABLE, Cable, Walls
from tether_planner.search.paths import joined

_SPACING = 0.1
_FEWEST_POINTS, _MOST_POINTS = 8, 100_000
_SHORTEST = 1e-3  # a path that is shorter has no shape
_AIM_CURVATURE = 2.0
_AIM_ANGLE = math.radians(100)  # further off its way, the robot does better to turn on the spot
_NO_AIM = Aim(1.0, 0.0, 0.0)
_Aims = tuple[Aim, Aim]


class _Stage(NamedTuple):
    spacings: int  # between its points
    longest_move: float
    at_rest: float  # the move that ends it
    rounds: int


_COARSE, _FINE = _Stage(3, 0.4, 0.03, 12), _Stage(1, 0.15, 0.01, 6)


@dataclass(frozen=True, eq=False)
class _Inside:
    """The part of a path that lies in the body's mesh, between its lead-out and its lead-in."""

    before: Floats
    path: Floats
    after: Floats
    first: int  # the triangle in which it starts
    cable: Sleeve  # the tether there

    def whole(self, path: Floats) -> Floats:
        """Return the whole path, with another inside. Its ends are those that were planned."""
        return joined(self.before, path[1:-1], self.after)


def _inside(tether: Tether, path: Floats) -> _Inside | None:
    """Return what can be shaped of a planned local path, if anything."""
    roads, sleeve = tether.world.roads, tether.local.sleeve
    if roads.body is roads.thin:
        return _Inside(path[:1], path, path[-1:], sleeve.last, sleeve)
    starts, ends = (triangles_near(roads.body, xy(path[end]), ON_WALL) for end in (0, -1))
    head, tail = int(len(starts) == 0), len(path) - int(len(ends) == 0)
    if tail - head < 2:
        return None
    inner = path[head:tail].copy()
    starts = triangles_near(roads.body, xy(inner[0]), ON_WALL) if head else starts
    ends = ends if len(ends) else triangles_near(roads.body, xy(inner[-1]), ON_WALL)
    inner[0] = settle(roads.body, int(starts[0]), xy(inner[0]))
    inner[-1] = settle(roads.body, int(ends[0]), xy(inner[-1]))
    cable = sleeve.straight_to(xy(inner[0]))
    in_body = Sleeve.at(roads.body, starts[0], xy(inner[0])).along(inner)
    if cable is None or in_body is None:
        raise AssertionError("a planned path leaves the space where the robot fits")
    return _Inside(path[: head + 1], joined(inner), path[tail - 1 :], int(starts[0]), cable)


def _aim(path: Floats, angle: float | None) -> Aim:
    """Return how much a path would like to start at an angle."""
    if angle is None:
        return _NO_AIM
    driven = np.r_[0, np.hypot(*np.diff(path, axis=0).T).cumsum()]
    x, y = (np.interp(GENTLE / 2, driven, values) - values[0] for values in path.T)
    off = abs(math.remainder(angle - math.atan2(y, x), math.tau))
    return Aim(math.cos(angle), math.sin(angle), _AIM_CURVATURE if off <= _AIM_ANGLE else 0.0)


def _aims(path: Floats, yaw: float, heading: float | None, goal_yaw: float | None) -> _Aims:
    """Return the aims of a local path's ends, from angles in a map whose frame has that yaw."""
    back = _aim(path[::-1], None if goal_yaw is None else goal_yaw - yaw + math.pi)
    leave = _aim(path, None if heading is None else heading - yaw)
    return leave, Aim(-back.x, -back.y, back.curvature)


def _optimised(
    path: Floats,
    mover: Mover,
    walls: Walls,
    aims: _Aims = (_NO_AIM, _NO_AIM),
    cable: Cable | None = None,
    stages: Sequence[_Stage] = (_COARSE, _FINE),
) -> Floats:
    """Move a path until it is at rest, first with few points and then with all."""
    length, wanted = measure(path)[0], path
    finest = max(min(_SPACING, length / _FEWEST_POINTS), length / _MOST_POINTS)
    for stage in stages:
        spacing, most = stage.spacings * finest, min(stage.longest_move, length / 4)
        for _ in range(stage.rounds):
            path = mover.towards(path, wanted, spacing)
            springs = walls.springs(path, most)
            if cable is not None:
                springs[:, CABLE] = cable.springs(path)
            wanted, farthest = relaxed(path, springs, aims, spacing, most)
            if farthest < stage.at_rest:
                break
    return mover.towards(path, wanted, stages[-1].spacings * finest)


def _within_reach(path: Floats, mover: Mover, cable: Cable) -> Floats | None:
    """Pull a path taut round its points that are out of reach, unless that leaves none of it."""
    width = 1
    while len(beyond := cable.overstretched(path)):
        if width > 2 * len(path):
            return None
        dropped = np.zeros(len(path), np.bool_)
        dropped[beyond] = True
        dropped = ndimage.maximum_filter1d(dropped, width)
        dropped[[0, -1]] = False
        path = mover.taut_between(path, np.flatnonzero(~dropped).astype(np.int32))
        width = 2 * width + 1
    return path


def shaped(
    tether: Tether,
    route: Route,
    limits: Limits,
    clearance: float,
    heading: float | None = None,
    goal_yaw: float | None = None,
) -> Route:
    """Return a route that was planned from `tether`, with its path shaped for a controller.

    The angles are in the map's frame. The final state is the same. The tether stays within the
    limits, or within the route's own peak if that is more, as on a tour from an over-long tether.
    """
    if clearance == 0 or route.path_length < _SHORTEST:
        return route
    if route.local is None:
        raise AssertionError("only a planned route can be shaped")
    inside, world = _inside(tether, route.local), tether.world
    if inside is None or measure(inside.path)[0] < _SHORTEST:
        return route
    allowed = max(allowance(tether, limits)[0], route.peak_tether_length)
    body, path = world.roads.body, inside.path
    mover = Mover(body, inside.first)
    walls = Walls(body, inside.first, min(clearance, MAX_COORDINATE))
    if heading is not None or goal_yaw is not None:
        # The shortest path's ends swing as the robot drives, so a later plan would judge otherwise.
        path = _optimised(path, mover, walls, stages=[_COARSE])
    aims = _aims(path, world.frame.yaw, heading, goal_yaw)

    result = route_along(tether, inside.whole(_optimised(path, mover, walls, aims)))
    if result.peak_tether_length > allowed:
        cable = Cable(inside.cable, allowed)
        held = _within_reach(_optimised(inside.path, mover, walls, aims, cable), mover, cable)
        result = route if held is None else route_along(tether, inside.whole(held))
    # Where the cable leaves no room at all, the shortest path is the only one.
    if result.peak_tether_length > allowed:
        return route
    return replace(result, final_state=route.final_state, unshaped_length=route.path_length)


def shaped_legs(
    tether: Tether,
    legs: Sequence[Route],
    limits: Limits,
    clearance: float,
    heading: float | None,
    goal_yaws: Sequence[float | None],
) -> tuple[Route, ...]:
    """Shape a tour's legs, each from the way that the robot faces after the one before."""
    done = []
    for leg, goal_yaw in zip_longest(legs, goal_yaws):
        done.append(shaped(tether, leg, limits, clearance, heading, goal_yaw))
        tether, (x, y) = leg.final_state, done[-1].path[-1] - done[-1].path[-2]
        if goal_yaw is not None:
            heading = goal_yaw
        elif leg.path_length >= _SHORTEST:
            heading = math.atan2(y, x)
    return tuple(done)
