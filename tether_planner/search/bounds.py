"""The bounds on the way to a single goal, which a search works out only as far as it needs them.

That for the path is aimed at the robot, and that for the cable at the anchor. For a point robot
they are one, aimed by whichever is needed first.
"""

from __future__ import annotations

import numpy as np

from tether_planner.checks import Floats
from tether_planner.geometry.graphs.distances import (
    NOT_BEGUN,
    Backward,
    at_least,
    begin,
    spread,
)
from tether_planner.geometry.graphs.ring import length_at
from tether_planner.geometry.graphs.sights import file_sights, look
from tether_planner.geometry.graphs.tangents import Tangents
from tether_planner.geometry.meshes.mesh import Mesh
from tether_planner.geometry.roads import Roads
from tether_planner.jit import Records, hot, wide
from tether_planner.search.state import GOAL, NONE, OF_PATH, Memory, Query, entry_of

_LEAST_VISITS = 32


@hot
def look_about(body: Mesh, query: Query, memory: Memory) -> int:
    """Write and count the robot's sights. For a new goal, find its own and clear the bounds."""
    counts, views, seen, room = memory.counts[0], memory.views, memory.seen, memory.glimpses
    if counts.sights == NONE:
        goal, sights = query.goals[0], memory.sights
        counts.sights = look(body, goal.triangle, entry_of(goal), wide(0), views, seen, sights)
        file_sights(sights[: counts.sights])
        memory.ahead.path.front[0].horizon = memory.ahead.cable.front[0].horizon = NOT_BEGUN
    return look(body, query.triangle, query.start, wide(0), views, seen, room)


@hot
def _knows_a_way(points: Floats, graph: Tangents, search: Backward, first: Records) -> bool:
    for label in first:
        hook = wide(label.hook)
        if (
            hook == GOAL
            or at_least(points, graph, search, hook >> 1, length_at(search.spots, hook))[1]
        ):
            return True
    return bool(search.front[0].horizon == np.inf)


@hot
def reach_the_robot(
    points: Floats,
    graph: Tangents,
    query: Query,
    search: Backward,
    sights: Records,
    robot_sights: Records,
    first: Records,
) -> None:
    """Search back from the goal until the bound is sure for one of the `first` labels.

    Doubt would get there too, but would rank them all again at each stage.
    """
    if search.front[0].horizon == NOT_BEGUN:
        reach = query.max_tether + query.lead
        begin(points, graph, search, sights, query.start, robot_sights, query.anchor, reach)
    while not _knows_a_way(points, graph, search, first):
        spread(points, graph, search, wide(_LEAST_VISITS))


@hot
def look_further(roads: Roads, query: Query, memory: Memory, doubt: int) -> None:
    """Work out some more of the bound that is in doubt."""
    mesh, graph, search = roads.gated, roads.cables, memory.ahead.cable
    if doubt == OF_PATH:
        mesh, graph, search = roads.body, roads.paths, memory.ahead.path
    if search.front[0].horizon != NOT_BEGUN:
        spread(mesh.points, graph, search, wide(_LEAST_VISITS))
        return
    # Only the cable's is left until now, as an ample tether needs none.
    goal, views, seen, room = query.goals[0], memory.views, memory.seen, memory.glimpses
    count = look(mesh, goal.cable_triangle, entry_of(goal), wide(0), views, seen, room)
    sights, room, anchor, count = room[:count], room[count:], query.anchor, wide(0)
    if len(graph.marks):
        count = look(mesh, query.anchor_triangle, anchor, wide(0), views, seen, room)
    reach = query.max_tether + query.lead
    begin(mesh.points, graph, search, sights, anchor, room[:count], anchor, reach)
