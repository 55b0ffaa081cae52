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
from tether_planner.geometry.graphs.sights import first_sight, is_in_sight
from tether_planner.geometry.graphs.tangents import Tangents, is_taut
from tether_planner.geometry.meshes.mesh import Mesh
from tether_planner.geometry.predicates import distance, row, turn
from tether_planner.geometry.roads import Roads
from tether_planner.heap import pop, push
from tether_planner.jit import Ints, Records, inner, kernel, wide
from tether_planner.search.bounds import look_about, look_further, reach_the_robot
from tether_planner.search.ranks import lay_sleeve, lay_tether, merged_future, minds_path, rank
from tether_planner.search.separation import closes_loop, is_alternative, strayed_from
from tether_planner.search.state import (
    BY_PATH,
    BY_PEAK,
    BY_ROUND_TRIP,
    BY_WRAP,
    GOAL,
    NONE,
    PENDING,
    SURE,
    Memory,
    Query,
    entry_of,
    point_of,
    trace,
)
from tether_planner.search.tangles import UNJUDGED, is_tangled

_TIE = 1e-9


@inner
def _beats(objective: int, rival: Records, label: Records) -> bool:
    """Tell whether a label with the same futures does at least as well in each of them."""
    by_path = objective == BY_PATH or (objective == BY_WRAP and rival.wrap >= label.wrap - _TIE)
    return bool(
        rival.tether <= label.tether + _TIE
        and rival.wrap <= label.wrap + _TIE
        and label.strayed & ~rival.strayed == 0
        and (not by_path or rival.path <= label.path + _TIE)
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
def _is_beaten(query: Query, labels: Records, buckets: Ints, label: Records) -> bool:
    """Tell whether enough expanded labels beat this one."""
    better, other = 0, buckets[_bucket(label, buckets)]
    while other != NONE:
        rival = labels[other]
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
def _trace(points: Floats, query: Query, labels: Records, line: Floats, index: int) -> int:
    return trace(points, query.robot, query.start, query.goals, labels, index, line)


@inner
def _goes_on(points: Floats, query: Query, memory: Memory, index: int) -> bool:
    """Tell whether a label is worth expanding. If so, file it among its rivals."""
    label, line, steers = memory.labels[index], memory.line, query.shunned.steers
    if steers:
        source = point_of(points, query, memory.labels[label.previous])
        point = point_of(points, query, label)
        label.strayed = strayed_from(query.shunned, label.strayed, source, point)
    competes = (query.rivals > 0 or query.loose) and label.future != 0
    if competes and _is_beaten(query, memory.labels, memory.buckets, label):
        return False
    if steers and closes_loop(line[_trace(points, query, memory.labels, line, index) :]):
        return False
    if competes:
        _file(memory.labels, memory.buckets, index)
    return True


@inner
def _is_repeat(found: Records, label: Records) -> bool:
    """Tell whether a goal label leaves the tether of one that was found before."""
    for other in found:  # noqa: SIM110 (kernels have no generators)
        if other.copy == label.copy and other.goal == label.edge:
            return True
    return False


@inner
def _arrive(points: Floats, query: Query, memory: Memory, index: int) -> bool:
    """Take a goal label, and tell whether it is the last that its goal has room for."""
    label, counts, shunned = memory.labels[index], memory.counts[0], query.shunned
    if query.loose and _is_repeat(memory.found[: counts.found], label):
        return False
    sifts, labels, line = len(shunned.points) > 0, memory.labels, memory.line
    if not sifts or is_alternative(shunned, line[_trace(points, query, labels, line, index) :]):
        found = memory.found[counts.found]
        found.label, found.goal, found.copy, found.peak = index, label.edge, label.copy, label.peak
        counts.found += 1
    elif shunned.steers:
        return False
    query.goals[label.edge].wanted -= 1
    return bool(query.goals[label.edge].wanted == 0)


@inner
def _extend(
    query: Query,
    labels: Records,
    at: int,
    index: int,
    hook: int,
    edge: int,
    step: float,
    bend: float,
) -> int:
    """Write at `at` the label that goes on from another by one step. Return the next place."""
    before, label = labels[index], labels[at]
    label.previous, label.hook, label.edge, label.copy = index, hook, edge, PENDING
    label.path, label.wrap, label.future = before.path + step, before.wrap + bend, 0
    label.least, label.strayed, label.merged = before.least, before.strayed, before.merged
    if label.merged:
        label.copy, label.future = PENDING if query.uncrossed else NONE, merged_future(query, label)
        label.tether = before.tether + step
        label.peak = max(before.peak, label.tether)
    return at + 1


@inner
def _set_out(body: Mesh, query: Query, seen: Records, doors: Ints, labels: Records, at: int) -> int:
    """Write the first steps from label 0, which has these sights. Return the next place."""
    root = wide(0)
    for number in range(len(seen)):
        sight = seen[number]
        at = _extend(query, labels, at, root, wide(sight.hook), -1 - number, sight.step, 0.0)
    for number in range(len(query.goals)):
        goal = query.goals[number]
        if is_in_sight(body, query.triangle, query.start, seen, entry_of(goal), doors):
            step = distance(query.start, entry_of(goal)) + goal.lead
            at = _extend(query, labels, at, root, wide(GOAL), number, step, 0.0)
    return at


@inner
def _expand(
    points: Floats,
    graph: Tangents,
    query: Query,
    sights: Records,
    labels: Records,
    at: int,
    index: int,
) -> int:
    """Write the labels that go on from one at a hook. Return the next place."""
    label = labels[index]
    hook, corner = wide(label.hook), point_of(points, query, label)
    source, turns = (
        point_of(points, query, labels[label.previous]),
        query.with_wrap and label.merged,
    )
    for edge in range(graph.first[hook], graph.first[hook + 1]):
        target = wide(graph.target[edge])
        point = row(points, target >> 1)
        if is_taut(source, corner, hook, point):
            bend = turn(source, corner, point) if turns else 0.0
            at = _extend(query, labels, at, index, target, wide(edge), graph.length[edge], bend)
    link = first_sight(sights, hook ^ 1)
    while link >= 0:
        sight = sights[link]
        goal, link = query.goals[sight.end], wide(sight.next)
        sees = sight.hook == hook ^ 1 and goal.wanted > 0
        if sees and is_taut(source, corner, hook, entry_of(goal)):
            step = sight.step + goal.lead
            bend = turn(source, corner, entry_of(goal)) if turns else 0.0
            at = _extend(query, labels, at, index, wide(GOAL), wide(sight.end), step, bend)
    return at


@inner
def _enqueue(roads: Roads, query: Query, memory: Memory, end: int, floor: float) -> None:
    """Count and queue those of the new labels, up to `end`, that may lead to a route."""
    counts, labels = memory.counts[0], memory.labels
    for index in range(counts.labels, end):
        key = rank(roads, query, memory, labels[index])
        if key < np.inf:
            if index != counts.labels:
                labels[counts.labels] = labels[index]
            counts.heap = push(memory.heap, counts.heap, max(key, floor), counts.labels)
            counts.labels += 1


@inner
def _begin(counts: Records, heap: Records, buckets: Ints, knots: Records) -> None:
    """Forget any earlier search, and queue label 0."""
    for bucket in range(len(buckets)):
        buckets[bucket] = NONE
    for knot in knots[: counts.cover]:
        knot.state = UNJUDGED
    counts.labels, counts.found, counts.heap = 1, 0, push(heap, wide(0), 0.0, wide(0))


# Each level of calls compiles all below it anew, so the large steps are called from here alone.
@kernel
def advance(roads: Roads, query: Query, memory: Memory, steps: int, most_found: int) -> int:
    """Search on until the steps, the room or the walks run out, or enough are found.

    Return the steps taken.
    """
    counts, labels, heap, points = memory.counts[0], memory.labels, memory.heap, roads.body.points
    if counts.cover == 0:
        lay_sleeve(roads.thin, roads.openings, query, memory)
    if counts.labels == 0:
        _begin(counts, heap, memory.buckets, memory.knots)
    for taken in range(steps):
        if (
            counts.heap == 0
            or counts.found == most_found
            or counts.labels + len(points) + len(query.goals) > len(labels)
            or counts.cover + len(roads.thin.twin) > len(memory.cover)
        ):
            return taken
        key, index, counts.heap = pop(heap, counts.heap)
        label, end = labels[index], counts.labels
        if label.hook == GOAL and query.goals[label.edge].wanted == 0:
            continue
        if label.copy == PENDING or label.doubt != SURE:
            # Take it one stage nearer to its true rank, and go on only if that is known and first.
            lays = label.doubt == SURE
            if lays and not lay_tether(roads, query, memory, index):
                continue
            key = max(key, rank(roads, query, memory, label))
            if key == np.inf or (lays and query.uncrossed and is_tangled(query, memory, label)):
                continue
            is_first = counts.heap == 0 or key <= heap[0].key
            if is_first and label.doubt != SURE:
                look_further(roads, query, memory, wide(label.doubt))
            if not is_first or label.doubt != SURE or label.copy == PENDING:
                counts.heap = push(heap, counts.heap, key, index)
                continue
        if label.hook == GOAL:
            if _arrive(points, query, memory, index) and len(query.goals) == 1:
                return taken + 1
        elif index == 0:
            seen = memory.glimpses[: look_about(roads.body, query, memory)]
            end = _set_out(roads.body, query, seen, memory.doors, labels, end)
            if minds_path(query):
                search, sights = memory.ahead.path, memory.sights[: counts.sights]
                reach_the_robot(points, roads.paths, query, search, sights, seen, labels[1:end])
        elif _goes_on(points, query, memory, index):
            sights = memory.sights[: counts.sights]
            end = _expand(points, roads.paths, query, sights, labels, end, index)
        _enqueue(roads, query, memory, end, key)
    return steps


@kernel
def refile(labels: Records, old: Ints, new: Ints) -> None:
    """Move the expanded labels to a larger table of buckets."""
    for first in old:
        index = wide(first)
        while index != NONE:
            moved, index = index, wide(labels[index].rival)
            _file(labels, new, moved)
