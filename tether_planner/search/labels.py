"""The compiled best-first search over the robot's taut walks.

A *label* is one taut walk from the robot to a hook of the body's tangent graph, with the copy of
the tether's cover that it ends in. Walks are classes, so labels reach the goal in order of rank
with no class twice. Three things keep the search small:

- Once a walk is through a door that it cannot cross back, the final tether passes that door's
  apex. This bounds the final tether, and the walk is dropped if the bound breaks a limit.
- Labels on one edge behind the same funnel have the same futures, up to constants. One that k
  others beat in every respect is dropped.
- A point robot's walk is *merged* once the tether arrives along the same line. From there the
  tether follows the path, and the cover is not needed.

Loose things stop the robot but not the cable, so among them many walks leave the same tether. Then
only the shortest walk counts for each edge and copy, and for each copy of the goal.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tether_planner.checks import Floats
from tether_planner.cover.funnel import (
    FIRST_COPY,
    ROOT,
    at,
    follow,
    last_bend,
    vertex_of,
)
from tether_planner.geometry.predicates import distance, dot, orient, row, turn
from tether_planner.geometry.roads import Roads
from tether_planner.geometry.tangents import is_taut
from tether_planner.geometry.walk import BLOCKED, walk
from tether_planner.heap import pop, push
from tether_planner.jit import Ints, Point, Records, inner, kernel, rare, wide

LABEL = np.dtype(
    [
        ("path", "f8"),
        ("tether", "f8"),
        ("peak", "f8"),
        ("wrap", "f8"),
        ("future", "u8"),  # a hash that is equal for labels with the same futures
        ("previous", "i4"),
        ("hook", "i4"),  # or START, or GOAL
        ("edge", "i4"),
        ("copy", "i4"),  # or PENDING until the tether is known, or MERGED
        ("rival", "i4"),  # the next expanded label in the same bucket
    ],
    align=True,
)
COUNTS = np.dtype([(name, "i8") for name in ("labels", "heap", "cover", "found")], align=True)
START, GOAL, PENDING, MERGED, NONE = -2, -1, -1, -2, -1
BY_PATH, BY_TETHER, BY_WRAP, BY_PEAK = 0, 1, 2, 3
_TIE = 1e-9
_PATH_WEIGHT = 1e-10  # puts the shortest walk to a copy first, and is too small to reorder copies


class Query(NamedTuple):
    """What stays fixed during a search."""

    start: Point  # in the body's mesh
    entry: Point  # where walks end, in the body's mesh
    goal: Point  # a short straight step from `entry`
    objective: int
    ceiling: float  # on the objective
    max_tether: float
    max_wrap: float
    rivals: int  # how many better labels drop a label; 0 if none do
    with_wrap: bool
    paper: bool
    merges: bool
    loose: bool
    on_sleeve: int  # the records below this are the tether that lies there now
    behind_gap: int  # the records below this are behind a door that the robot cannot cross
    sees_goal: NDArray[np.bool_]  # by hook of the body
    path_ahead: Floats  # by hook of the body
    cable_ahead: Floats  # by hook of the gated mesh
    turns_ahead: Floats  # by hook of the gated mesh


class Memory(NamedTuple):
    """What a search has made so far."""

    counts: Records
    labels: Records
    heap: Records
    buckets: Ints
    cover: Records
    turned: Floats  # by record: the tether's wrap before its tip
    doors: Ints
    found: Ints


@inner
def _point_of(roads: Roads, query: Query, hook: int) -> Point:
    if hook >= 0:
        return row(roads.body.points, hook >> 1)
    return query.start if hook == START else query.entry


@inner
def _mix(seed: np.uint64, value: int | np.uint64) -> np.uint64:
    mixed = (seed ^ np.uint64(value)) * np.uint64(0x9E3779B97F4A7C15)
    return mixed ^ (mixed >> np.uint64(29))


@inner
def _turned_at(cover: Records, turned: Floats, bend: int, point: Point) -> float:
    return float(turned[bend] + turn(at(cover, cover[bend].via), at(cover, bend), point))


@kernel
def note_turns(cover: Records, turned: Floats, first: int, used: int) -> None:
    """Fill in `turned` for new records."""
    for node in range(first, used):
        bend = cover[node].via
        turned[node] = 0.0 if bend == ROOT else _turned_at(cover, turned, bend, at(cover, node))


@inner
def _farthest_corner(cover: Records, copy: int) -> float:
    """Return the length at which the paper's complex first holds a copy."""
    farthest = max(cover[1].distance, cover[2].distance, cover[3].distance)
    while copy >= FIRST_COPY:
        farthest, copy = max(farthest, cover[copy].distance), cover[copy].parent
    return float(farthest)


@inner
def _on_door(cover: Records, copy: int, point: Point) -> bool:
    return orient(at(cover, cover[copy].left), at(cover, cover[copy].right), point) == 0


@inner
def _rank(query: Query, path: float, tether: float, wrap: float, peak: float) -> float:
    """Return the objective for these values at the goal, or infinity if they break a limit."""
    key = (path, tether, wrap, max(peak, tether))[query.objective]
    if max(peak, tether) > query.max_tether or wrap > query.max_wrap or key > query.ceiling:
        return np.inf
    if query.loose:
        key += _PATH_WEIGHT * path
    return key if path + tether + wrap < np.inf else np.inf


@inner
def _rank_merged(query: Query, label: Records) -> float:
    if label.hook == GOAL:
        return _rank(query, label.path, label.tether, label.wrap, label.peak)
    ahead = query.path_ahead[label.hook]
    wrap = label.wrap + query.turns_ahead[label.hook] if query.with_wrap else 0.0
    return _rank(query, label.path + ahead, label.tether + ahead, wrap, label.peak)


@inner
def _funnel_hash(roads: Roads, cover: Records, copy: int, with_wrap: bool) -> np.uint64:
    record = cover[copy]
    last = cover[record.apex].via if with_wrap else record.apex
    future = _mix(np.uint64(1), record.door)
    for end in (record.left, record.right):
        node = end
        while node != ROOT:
            future = _mix(future, vertex_of(roads.thin, cover, node))
            if node == last:
                break
            node = cover[node].via
        future = _mix(future, -1 if node == ROOT else -2)
    return future


@inner
def _rank_unmerged(
    roads: Roads, query: Query, memory: Memory, label: Records, point: Point
) -> float:
    """Bound the final tether by the last door that the walk cannot cross back."""
    cover, copy, path = (
        memory.cover,
        wide(label.copy),
        label.path + query.path_ahead[label.hook],
    )
    future = _mix(np.uint64(2), label.edge)
    while copy >= query.on_sleeve and (
        roads.openings[cover[copy].door] != 1 or _on_door(cover, copy, point)
    ):
        future, copy = _mix(future, cover[copy].door), wide(cover[copy].parent)
    if copy < query.on_sleeve:
        if query.loose:
            label.future = _mix(_mix(np.uint64(4), label.edge), label.copy)
        return _rank(query, path, 0.0, 0.0, label.peak)
    label.future = _mix(future, _funnel_hash(roads, cover, copy, query.with_wrap))
    if query.paper:
        label.peak = max(label.peak, _farthest_corner(cover, copy))
    apex = cover[copy].apex
    ahead, wrap = distance(at(cover, apex), query.entry), 0.0
    if query.with_wrap:
        wrap = memory.turned[apex]
    if apex >= max(query.behind_gap, 1):
        hook = 2 * vertex_of(roads.gated, cover, apex)
        ahead = min(query.cable_ahead[hook], query.cable_ahead[hook + 1])
        if query.with_wrap:
            wrap += min(query.turns_ahead[hook], query.turns_ahead[hook + 1])
    tether = cover[apex].distance + ahead - distance(query.entry, query.goal)
    return _rank(query, path, tether, wrap, label.peak)


@rare
def _lay_tether(roads: Roads, query: Query, memory: Memory, index: int) -> float:
    """Follow a pending label's last step through the cover. Return its rank."""
    label, cover, counts = memory.labels[index], memory.cover, memory.counts[0]
    before = memory.labels[label.previous]
    source, point = _point_of(roads, query, before.hook), _point_of(roads, query, label.hook)
    copy, known = wide(before.copy), counts.cover
    label.peak = before.peak
    while True:
        triangle, crossed = walk(roads.thin, cover[copy].door // 3, source, point, memory.doors)
        if triangle == BLOCKED:
            return np.inf
        copy, counts.cover = follow(roads.thin, cover, counts.cover, copy, memory.doors[:crossed])
        bend = last_bend(cover, copy, point)
        label.tether = cover[bend].distance + distance(at(cover, bend), point)
        label.peak = max(label.peak, label.tether)
        if label.hook != GOAL or point == query.goal:
            break
        source, point = point, query.goal
    label.copy = copy
    if query.with_wrap:
        note_turns(cover, memory.turned, known, counts.cover)
        label.wrap = _turned_at(cover, memory.turned, bend, point)
    if label.hook == GOAL:
        while query.paper and copy != ROOT and _on_door(cover, copy, point):
            copy = wide(cover[copy].parent)
        if query.paper:
            label.peak = max(label.peak, _farthest_corner(cover, copy))
        return _rank_merged(query, label)
    last = at(cover, bend)
    if query.merges and orient(last, source, point) == 0 and dot(point, last, source) > 0:
        label.copy, label.future = MERGED, _mix(np.uint64(3), label.edge)
        return _rank_merged(query, label)
    return _rank_unmerged(roads, query, memory, label, point)


@inner
def _is_beaten(query: Query, memory: Memory, index: int) -> bool:
    """Tell whether enough expanded labels beat this one. If not, file it among them."""
    label = memory.labels[index]
    if (query.rivals == 0 and not query.loose) or label.future == 0:
        return False
    bucket = wide(label.future >> np.uint64(8)) & (len(memory.buckets) - 1)
    better, other = 0, memory.buckets[bucket]
    while other != NONE:
        rival = memory.labels[other]
        if query.loose and rival.edge == label.edge and rival.copy == label.copy:
            if rival.peak <= label.peak if query.objective == BY_PEAK else rival.path <= label.path:
                return True
            rival.tether = np.inf  # it is the same class, so the two must not count as two rivals
        elif (
            rival.future == label.future
            and rival.tether <= label.tether + _TIE
            and rival.wrap <= label.wrap + _TIE
            and (query.objective != BY_PATH or rival.path <= label.path + _TIE)
            and (query.objective != BY_PEAK or rival.peak <= label.peak + _TIE)
        ):
            better += 1
            if better == query.rivals:
                return True
        other = rival.rival
    label.rival, memory.buckets[bucket] = memory.buckets[bucket], index
    return False


@inner
def _is_repeat(query: Query, memory: Memory, index: int) -> bool:
    """Tell whether a goal label leaves the tether of one that was found before."""
    label = memory.labels[index]
    while label.copy != ROOT and _on_door(memory.cover, label.copy, query.goal):
        label.copy = memory.cover[label.copy].parent
    for other in memory.found[: memory.counts[0].found]:
        if memory.labels[other].copy == label.copy:
            return True
    return False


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
    label.previous, label.hook, label.edge = index, hook, edge
    label.path, label.wrap, label.future = before.path + step, before.wrap + bend, 0
    if before.copy == MERGED:
        label.copy, label.future = MERGED, _mix(np.uint64(3), edge)
        label.tether = before.tether + step
        label.peak = max(before.peak, label.tether)
        key = _rank_merged(query, label)
    else:
        label.copy = PENDING
        path = label.path + (query.path_ahead[hook] if hook != GOAL else 0.0)
        key = _rank(query, path, 0.0, 0.0, 0.0)
    if key < np.inf:
        counts.heap = push(memory.heap, counts.heap, max(key, floor), counts.labels)
        counts.labels += 1


@kernel
def begin(roads: Roads, query: Query, memory: Memory, hooks: Ints) -> None:
    """Add the first steps from label 0: to `hooks`, of which GOAL may be one."""
    for number, hook in enumerate(hooks):
        step = distance(query.start, _point_of(roads, query, hook))
        _extend(query, memory, 0, 0.0, wide(hook), -1 - number, step, 0.0)


@inner
def _expand(roads: Roads, query: Query, memory: Memory, index: int, key: float) -> None:
    label, graph = memory.labels[index], roads.paths
    hook, corner = label.hook, _point_of(roads, query, label.hook)
    source = _point_of(roads, query, memory.labels[label.previous].hook)
    turns = query.with_wrap and label.copy == MERGED
    last = graph.first[hook + 1]
    for edge in range(graph.first[hook], last + query.sees_goal[hook]):
        target = wide(graph.target[edge] if edge < last else GOAL)
        if target != GOAL and query.path_ahead[target] == np.inf:
            continue
        point = _point_of(roads, query, target)
        if is_taut(source, corner, hook, point):
            step = graph.length[edge] if edge < last else distance(corner, point)
            bend = turn(source, corner, point) if turns else 0.0
            _extend(query, memory, index, key, target, edge, step, bend)


@kernel
def advance(roads: Roads, query: Query, memory: Memory, steps: int, most_found: int) -> int:
    """Search on until the steps, the room or the walks run out, or enough are found.

    Return the steps taken.
    """
    counts, heap = memory.counts[0], memory.heap
    for taken in range(steps):
        if (
            counts.heap == 0
            or counts.found == most_found
            or counts.labels + len(roads.body.points) + 1 > len(memory.labels)
            or counts.cover + len(roads.thin.twin) > len(memory.cover)
        ):
            return taken
        key, index, counts.heap = pop(heap, counts.heap)
        if memory.labels[index].copy == PENDING:
            key = max(key, _lay_tether(roads, query, memory, index))
            if key == np.inf:
                continue
            if counts.heap > 0 and key > heap[0].key:
                counts.heap = push(heap, counts.heap, key, index)
                continue
        if memory.labels[index].hook == GOAL:
            if not (query.loose and _is_repeat(query, memory, index)):
                memory.found[counts.found] = index
                counts.found += 1
        elif not _is_beaten(query, memory, index):
            _expand(roads, query, memory, index, key)
    return steps


@kernel
def refile(labels: Records, old: Ints, new: Ints) -> None:
    """Move the expanded labels to a larger table of buckets."""
    for first in old:
        index = first
        while index != NONE:
            label = labels[index]
            bucket = wide(label.future >> np.uint64(8)) & (len(new) - 1)
            moved, index = index, label.rival
            label.rival, new[bucket] = new[bucket], moved


@kernel
def corners_of(roads: Roads, labels: Records, index: int, corners: Floats) -> int:
    """Write a goal label's corners at the end of `corners`. Return where they start, or -1."""
    start, index = len(corners), labels[index].previous
    while labels[index].hook != START:
        start -= 1
        if start < 0:
            break
        corners[start, 0], corners[start, 1] = row(roads.body.points, labels[index].hook >> 1)
        index = labels[index].previous
    return start
