"""What the compiled search is asked, and what it holds.

A *label* is one taut walk from the robot to a hook of the body's tangent graph, with the copy of
the tether's cover that it ends in.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tether_planner.checks import Floats
from tether_planner.geometry.graphs.distances import Backward
from tether_planner.geometry.meshes.mesh import ON_WALL
from tether_planner.geometry.predicates import distance, row, same
from tether_planner.jit import Ints, Point, Records, hot, kernel

LABEL = np.dtype(
    [
        ("path", "f8"),
        ("tether", "f8"),
        ("peak", "f8"),
        ("wrap", "f8"),
        ("least", "f8"),  # of the final tether, with its goal's handicap
        ("least_wrap", "f8"),  # of the final tether, once laid and unless merged
        ("future", "u8"),  # a hash that is equal for labels with the same futures
        ("strayed", "i8"),  # a bit for each shunned path that the walk has been far from
        ("previous", "i4"),
        ("hook", "i4"),  # or START, or GOAL
        ("edge", "i4"),  # at a goal, its number
        ("copy", "i4"),  # or PENDING until the tether is known, or NONE if it is not needed
        ("rival", "i4"),  # the next expanded label in the same bucket
        ("bend", "i4"),  # once laid: the last lifted vertex that the final tether is sure to pass
        ("merged", "?"),
        ("doubt", "i1"),  # the bound that may yet raise its rank, or SURE
    ],
    align=True,
)
TARGET = np.dtype(
    [
        ("x", "f8"),
        ("y", "f8"),
        ("entry_x", "f8"),  # where walks end, in the body's mesh
        ("entry_y", "f8"),
        ("lead", "f8"),  # the short straight step from there
        ("triangle", "i8"),  # of the body's mesh, holding the entry
        ("cable_triangle", "i8"),  # of the tether's
        ("path_handicap", "f8"),
        ("cable_handicap", "f8"),
        ("wanted", "i8"),  # how many more walks may arrive
    ],
    align=True,
)
KNOT = np.dtype(
    [
        ("context", "u8"),  # a hash that is equal for tethers whose pasts rule out the same
        ("pin", "i4"),  # the record at which the wall ends
        ("wall", "i4"),  # the wall's segments
        ("state", "i1"),
        ("pinned", "?"),
    ],
    align=True,
)
FOUND = np.dtype([("peak", "f8"), ("label", "i4"), ("goal", "i4"), ("copy", "i4")], align=True)
COUNTS = np.dtype(
    [
        ("labels", "i8"),  # 0 to begin a search
        ("heap", "i8"),
        ("cover", "i8"),  # 0 to begin the first search of a query
        ("found", "i8"),
        ("sights", "i8"),  # NONE if the search is to work out its own bounds
        ("behind_gap", "i8"),  # the records below this are behind a door too narrow for the robot
    ],
    align=True,
)
START, GOAL, PENDING, NONE = -2, -1, -2, -1
SURE, OF_PATH, OF_CABLE = 0, 1, 2
BY_PATH, BY_TETHER, BY_WRAP, BY_PEAK, BY_ROUND_TRIP = 0, 1, 2, 3, 4


class Ahead(NamedTuple):
    """The least that is left from each hook to any goal that is still wanted."""

    path: Backward  # in the body's mesh, with the goals' handicaps
    cable: Backward  # in the gated mesh
    scored_cable: Records  # the spots of the same with the handicaps; as sure as `cable`
    turns: Floats  # in the gated mesh


class Shunned(NamedTuple):
    """Paths that a route must differ from. If there are any, it must also have no loop."""

    points: Floats
    cuts: Ints  # where each path starts, and the last one ends
    separation: float
    steers: bool  # whether to steer away from them, or only to sift what arrives


class Query(NamedTuple):
    """What a search is asked."""

    robot: Point
    start: Point  # in the body's mesh, a short straight step from `robot`
    triangle: int  # that holds `start`
    anchor: Point
    anchor_triangle: int
    doors: Ints  # of the tether's sleeve, as far as `start`
    length: float  # of the taut tether now
    goals: Records
    lead: float  # the longest of any goal
    objective: int
    ceiling: float  # on the objective
    max_tether: float
    max_wrap: float
    rivals: int  # how many better labels drop a label; 0 if none do
    with_wrap: bool
    uncrossed: bool
    paper: bool
    merges: bool
    loose: bool
    shunned: Shunned


class Memory(NamedTuple):
    """What a search has made so far."""

    counts: Records
    labels: Records
    heap: Records
    buckets: Ints
    cover: Records
    turned: Floats  # by record: the tether's wrap before its tip
    knots: Records  # by record, where crossings are ruled out: see `tangles`
    doors: Ints
    line: Floats  # room for any one walk or tether
    found: Records
    ahead: Ahead
    sights: Records  # of the goals, in the body's mesh
    glimpses: Records  # room for the sights of two more points
    views: Ints
    seen: Ints


@hot
def mix(seed: np.uint64, value: int | np.uint64) -> np.uint64:
    """Add a value to a hash."""
    mixed = (seed ^ np.uint64(value)) * np.uint64(0x9E3779B97F4A7C15)
    return mixed ^ (mixed >> np.uint64(29))


@hot
def entry_of(goal: Records) -> Point:
    """Return where walks to a goal end."""
    return goal.entry_x, goal.entry_y


@hot
def point_of(points: Floats, query: Query, label: Records) -> Point:
    """Return where a label's walk ends, given the body's vertices."""
    if label.hook >= 0:
        return row(points, label.hook >> 1)
    return query.start if label.hook == START else entry_of(query.goals[label.edge])


@hot
def _prepend(line: Floats, first: int, point: Point) -> int:
    if first < len(line) and same(row(line, first), point):
        return first
    line[first - 1, 0], line[first - 1, 1] = point
    return first - 1


@kernel
def trace(
    points: Floats,
    robot: Point,
    start: Point,
    goals: Records,
    labels: Records,
    index: int,
    line: Floats,
) -> int:
    """Write a label's path at the end of `line`. Return where it starts.

    An entry is left out if the step to it is mere rounding, and so has no true heading.
    """
    first = len(line)
    if labels[index].hook == GOAL:
        goal, index = goals[labels[index].edge], labels[index].previous
        first = _prepend(line, first, (goal.x, goal.y))
        if goal.lead > ON_WALL:
            first = _prepend(line, first, entry_of(goal))
    while labels[index].hook != START:
        first = _prepend(line, first, row(points, labels[index].hook >> 1))
        index = labels[index].previous
    if distance(robot, start) > ON_WALL:
        first = _prepend(line, first, start)
    return _prepend(line, first, robot)
