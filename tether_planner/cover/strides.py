"""Carrying a tether on to the next pose: by the direct way, and by any other that is near it."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from tether_planner.checks import Floats, place
from tether_planner.cover.matching import is_ambiguous, match
from tether_planner.cover.sleeve import Sleeve
from tether_planner.cover.tether import Tether, relaid
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.geometry.maps.whereabouts import why_not_free
from tether_planner.geometry.meshes.mesh import ON_WALL, triangles_near
from tether_planner.jit import xy

_ASIDE = (0.25, -0.25, 0.5, -0.5, 1.0, -1.0)


class Stride(NamedTuple):
    """A tether carried on to a pose."""

    tether: Tether
    points: Floats  # for the trail, in map coordinates: any corners on the way, and its free end
    depth: float = 0.0  # how deep the straight way clips


def _fitted(
    sleeve: Sleeve, line: Floats, depth: float, tolerance: float
) -> tuple[Sleeve, float] | None:
    """Return the class of a local line from the end of a sleeve, and how deep it clips."""
    fit = match(sleeve.mesh, line, np.array([sleeve.last], np.int32), depth)
    if not fit.whole or math.dist(fit.points[-1], line[-1]) > tolerance + ON_WALL:
        return None
    return fit.sleeve(), float(fit.gaps[1:].max())


def stride(tether: Tether, pose: Floats, tolerance: float, reach: float) -> Stride:
    """Take the most direct way to a pose, going up to `reach` aside, or refuse the pose."""
    sleeve, frame = tether.local.sleeve, tether.world.frame
    point = xy(frame.to_local(pose))
    if (straight := sleeve.straight_to(point)) is not None:
        return Stride(relaid(tether, straight), pose[None])
    near = triangles_near(sleeve.mesh, point, max(tolerance, ON_WALL))
    for depth in (tolerance, max(reach, tolerance)) if len(near) else ():
        if (found := _fitted(sleeve, np.array([sleeve.end, point]), depth, tolerance)) is not None:
            way, gap = found
            moved = relaid(tether, sleeve.through(way.doors, way.end))
            return Stride(moved, frame.to_map(np.r_[way.taut()[1:-1], [way.end]]), gap)
    problem = (why_not_free(tether.world.drawing, pose) or ["is in an obstacle"])[0]
    if len(near):
        problem = f"is cut off by a wall from where it last was, {place(frame.to_map(sleeve.end))}"
    raise TetherPlannerError(
        f"the robot's pose {place(pose)} {problem}; check its localisation and the map",
        Status.START_BLOCKED,
    )


def other_ways(tether: Tether, direct: Stride, unseen: float, tolerance: float) -> list[Floats]:
    """Return trail points for the other classes that lie within `unseen` of a stride."""
    sleeve, frame, arrived = tether.local.sleeve, tether.world.frame, direct.tether.local.sleeve
    start, end = np.array(sleeve.end), np.array(arrived.end)
    if unseen <= ON_WALL or (start == end).all():
        return []
    if not is_ambiguous(sleeve.mesh, sleeve.last, sleeve.end, arrived.end, unseen):
        return []
    aside = (end - start)[::-1] * (-1, 1) * (1.01 * unseen / math.dist(start, end))
    known, ways = {arrived.trimmed().doors.tobytes()}, []
    for share in _ASIDE:
        line = np.array([start, start + share * aside, end + share * aside, end])
        if (found := _fitted(sleeve, line, unseen, tolerance)) is not None:
            way = found[0]
            if (name := sleeve.through(way.doors, way.end).trimmed().doors.tobytes()) not in known:
                known.add(name)
                corners = line if found[1] == 0 else way.taut()
                ways.append(np.r_[frame.to_map(corners[1:-1]), direct.points[-1:]])
    return ways
