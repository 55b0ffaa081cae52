"""The compiled best-first search over the robot's taut walks.

Walks are classes, so labels reach a goal in order of rank with no class twice. Labels on one edge
behind the same funnel have the same futures, up to constants. One that k others beat in every
respect is dropped.

Loose things stop the robot but not the cable, so among them many walks leave the same tether. Then
only the shortest walk counts for each edge and copy, and for each copy of a goal.
"""

from __future__ import annotations

import numpy as np

from tether_planner.checks import Floats
from tether_planner.geometry.predicates import distance, row, turn
from tether_planner.geometry.roads import Roads
from tether_planner.geometry.tangents import is_taut
from tether_planner.heap import pop, push
from tether_planner.jit import Ints, Records, inner, kernel, wide
from tether_planner.search.ranks import lay_tether, merged_future, rank_merged, rank_pending
from tether_planner.search.separation import closes_loop, is_alternative, strayed_from
from tether_planner.search.state import (
    BY_PATH,
    BY_PEAK,
    BY_ROUND_TRIP,
    GOAL,
    NONE,
    PENDING,
    Memory,
    Query,
    entry_of,
    point_of,
    trace,
)
from tether_planner.search.tangles import is_tangled

_TIE = 1e-9


@inner
def _beats(objective: int, rival: Records, label: Records) -> bool:
    """Tell whether a label with the same futures does at least as well in each of them."""
    return bool(
        rival.tether <= label.tether + _TIE
        and rival.wrap <= label.wrap + _TIE
        and label.strayed & ~rival.strayed == 0
        and (objective != BY_PATH or rival.path <= label.path + _TIE)
        and (objective != BY_PEAK or rival.peak <= label.peak + _TIE)
        and (
            objective != BY_ROUND_TRIP
            or rival.path + rival.tether <= label.path + label.tether + _TIE
        )
    )


@inner
def _bucket(label: Records, buckets: Ints) -> int:
    return wide(label.future >> np.uint64(8)) & (len(buckets) - 1)


@inner
def _is_beaten(query: Query, memory: Memory, label: Records) -> bool:
    """Tell whether enough expanded labels beat this one."""
    better, other = 0, memory.buckets[_bucket(label, memory.buckets)]
    while other != NONE:
        rival = memory.labels[other]
        if query.loose and rival.edge == label.edge and rival.copy == label.copy:
            if rival.peak <= label.peak if query.objective == BY_PEAK else rival.path <= label.path:
                return True
            rival.tether = np.inf  # it is the same class, so the two must not count as two rivals
        elif rival.future == label.future and _beats(query.objective, rival, label):
            better += 1
            if better == query.rivals:
                return True
        other = rival.rival
    return False


@inner
def _file(labels: Records, buckets: Ints, index: int) -> None:
    bucket = _bucket(labels[index], buckets)
    labels[index].rival, buckets[bucket] = buckets[bucket], index


@inner
def _trace(points: Floats, query: Query, memory: Memory, index: int) -> int:
    return trace(points, query.robot, query.start, query.goals, memory.labels, index, memory.line)


@inner
def _goes_on(points: Floats, query: Query, memory: Memory, index: int) -> bool:
    """Tell whether a label is worth expanding. If so, file it among its rivals."""
    label, steers = memory.labels[index], query.shunned.steers
    if steers:
        source = point_of(points, query, memory.labels[label.previous])
        point = point_of(points, query, label)
        label.strayed = strayed_from(query.shunned, label.strayed, source, point)
    competes = (query.rivals > 0 or query.loose) and label.future != 0
    if competes and _is_beaten(query, memory, label):
        return False
    if steers and closes_loop(memory.line[_trace(points, query, memory, index) :]):
        return False
    if competes:
        _file(memory.labels, memory.buckets, index)
    return True


@inner
def _is_repeat(memory: Memory, label: Records) -> bool:
    """Tell whether a goal label leaves the tether of one that was found before."""
    for other in memory.found[: memory.counts[0].found]:
        if memory.labels[other].copy == label.copy and memory.labels[other].edge == label.edge:
            return True
    return False


@inner
def _arrive(points: Floats, query: Query, memory: Memory, index: int) -> bool:
    """Take a goal label, and tell whether it is the last that its goal has room for."""
    label, counts, shunned = memory.labels[index], memory.counts[0], query.shunned
    if query.loose and _is_repeat(memory, label):
        return False
    sifts = len(shunned.points) > 0
    if not sifts or is_alternative(shunned, memory.line[_trace(points, query, memory, index) :]):
        memory.found[counts.found] = index
        counts.found += 1
    elif shunned.steers:
        return False
    query.goals[label.edge].wanted -= 1
    return bool(query.goals[label.edge].wanted == 0)


@inner
def _extend(
    query: Query,
    memory: Memory,
    index: int,
    floor: float,
    hook: int,
    edge: int,
    step: float,
    bend: float,
) -> None:
    """Add the label that goes on from another by one step. `floor` is the other's rank."""
    counts, before = memory.counts[0], memory.labels[index]
    label = memory.labels[counts.labels]
    label.previous, label.hook, label.edge, label.copy = index, hook, edge, PENDING
    label.path, label.wrap, label.future = before.path + step, before.wrap + bend, 0
    label.least, label.strayed, label.merged = before.least, before.strayed, before.merged
    if label.merged:
        label.copy, label.future = PENDING if query.uncrossed else NONE, merged_future(query, label)
        label.tether = before.tether + step
        label.peak = max(before.peak, label.tether)
        key = rank_merged(query, label)
    else:
        key = rank_pending(query, label)
    if key < np.inf:
        counts.heap = push(memory.heap, counts.heap, max(key, floor), counts.labels)
        counts.labels += 1


@kernel
def begin(points: Floats, query: Query, memory: Memory, hooks: Ints, goals: Ints) -> None:
    """Add the first steps from label 0: to `hooks`, and straight to `goals`."""
    for number in range(len(hooks) + len(goals)):
        if number < len(hooks):
            hook, edge = wide(hooks[number]), -1 - number
            step = distance(query.start, row(points, hook >> 1))
        else:
            hook, edge = wide(GOAL), wide(goals[number - len(hooks)])
            step = distance(query.start, entry_of(query.goals[edge])) + query.goals[edge].lead
        _extend(query, memory, 0, 0.0, hook, edge, step, 0.0)


@inner
def _expand(roads: Roads, query: Query, memory: Memory, index: int, key: float) -> None:
    label, graph, points = memory.labels[index], roads.paths, roads.body.points
    hook, corner = label.hook, point_of(points, query, label)
    source = point_of(points, query, memory.labels[label.previous])
    turns = query.with_wrap and label.merged
    for edge in range(graph.first[hook], graph.first[hook + 1]):
        target = wide(graph.target[edge])
        point = row(points, target >> 1)
        if query.ahead.path[target] < np.inf and is_taut(source, corner, hook, point):
            bend = turn(source, corner, point) if turns else 0.0
            _extend(query, memory, index, key, target, edge, graph.length[edge], bend)
    link = query.sights[hook]
    while link != NONE:
        number, link = wide(query.links[link, 0]), query.links[link, 1]
        goal = query.goals[number]
        if goal.wanted > 0 and is_taut(source, corner, hook, entry_of(goal)):
            step = distance(corner, entry_of(goal)) + goal.lead
            bend = turn(source, corner, entry_of(goal)) if turns else 0.0
            _extend(query, memory, index, key, wide(GOAL), number, step, bend)


@kernel
def advance(roads: Roads, query: Query, memory: Memory, steps: int, most_found: int) -> int:
    """Search on until the steps, the room or the walks run out, or enough are found.

    Return the steps taken.
    """
    counts, heap, points = memory.counts[0], memory.heap, roads.body.points
    for taken in range(steps):
        if (
            counts.heap == 0
            or counts.found == most_found
            or counts.labels + len(points) + len(query.goals) > len(memory.labels)
            or counts.cover + len(roads.thin.twin) > len(memory.cover)
        ):
            return taken
        key, index, counts.heap = pop(heap, counts.heap)
        label = memory.labels[index]
        if label.hook == GOAL and query.goals[label.edge].wanted == 0:
            continue
        if label.copy == PENDING:
            key = max(key, lay_tether(roads, query, memory, index))
            if key == np.inf or (query.uncrossed and is_tangled(query, memory, label)):
                continue
            if counts.heap > 0 and key > heap[0].key:
                counts.heap = push(heap, counts.heap, key, index)
                continue
        if label.hook == GOAL:
            if _arrive(points, query, memory, index) and len(query.goals) == 1:
                return taken + 1
        elif _goes_on(points, query, memory, index):
            _expand(roads, query, memory, index, key)
    return steps


@kernel
def refile(labels: Records, old: Ints, new: Ints) -> None:
    """Move the expanded labels to a larger table of buckets."""
    for first in old:
        index = wide(first)
        while index != NONE:
            moved, index = index, wide(labels[index].rival)
            _file(labels, new, moved)
