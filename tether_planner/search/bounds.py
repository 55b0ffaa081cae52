"""Lower bounds on what is left of a walk, from one search backwards from the goal."""

from __future__ import annotations

import numpy as np

from tether_planner.checks import Floats
from tether_planner.geometry.mesh import Mesh
from tether_planner.geometry.predicates import distance, dot, row, turn
from tether_planner.geometry.tangents import Tangents, is_taut
from tether_planner.heap import ENTRY, pop, push
from tether_planner.jit import Ints, Point, Records, inner, kernel, wide

_VISIT = np.dtype([("length", "f8"), ("hook", "i4"), ("next", "i4")], align=True)
_BUCKETS, _BUCKETS_ACROSS_MAP = 4096, 2048


@inner
def _enqueue(visits: Records, ends: Ints, made: int, scale: float, length: float, hook: int) -> int:
    """Append a visit to its bucket's list, whose head is the record with the bucket's number."""
    bucket = int(length * scale) & (_BUCKETS - 1)
    visit = visits[made]
    visit.length, visit.hook, visit.next = length, hook, -1
    visits[ends[bucket]].next, ends[bucket] = made, made
    return made + 1


@kernel
def _lengths(
    points: Floats,
    graph: Tangents,
    seen: Ints,
    rest: Floats,
    anchor: Point,
    reach: float,
    scale: float,
    ahead: Floats,
    visits: Records,
    ends: Ints,
) -> bool:
    # A ring of buckets is cheaper than a heap. The order inside one is not exact, but the result
    # is, because a hook is visited again whenever its length improves.
    made, done, bucket = wide(_BUCKETS), _BUCKETS, 0
    for index, hook in enumerate(seen):
        ahead[hook ^ 1] = min(ahead[hook ^ 1], rest[index])
    for index, hook in enumerate(seen):
        if rest[index] == ahead[hook ^ 1]:
            made = _enqueue(visits, ends, made, scale, rest[index], wide(hook))
    while done < made:
        index = visits[bucket].next
        while index >= 0:
            length, hook = visits[index].length, visits[index].hook
            corner = row(points, hook >> 1)
            if length <= ahead[hook ^ 1] and dot(anchor, corner, corner) <= reach * reach:
                if made + graph.first[hook + 1] - graph.first[hook] > len(visits):
                    return False
                for edge in range(graph.first[hook], graph.first[hook + 1]):
                    target, further = graph.target[edge], length + graph.length[edge]
                    if further < ahead[target ^ 1]:
                        ahead[target ^ 1] = further
                        made = _enqueue(visits, ends, made, scale, further, wide(target))
            index, done = visits[index].next, done + 1
        visits[bucket].next, ends[bucket] = -1, bucket
        bucket = (bucket + 1) & (_BUCKETS - 1)
    return True


def lengths_ahead(
    mesh: Mesh, graph: Tangents, seen: Ints, rest: Floats, anchor: Point, reach: float
) -> Floats:
    """Return for each hook a length that no taut walk on from it to a goal is shorter than.

    `seen` is the hooks that the goals see, and `rest` the length that is left from each. Walks
    further than `reach` from the anchor do not count.
    """
    room = _BUCKETS + 8 * len(mesh.points) + len(seen)
    scale = _BUCKETS_ACROSS_MAP / float(np.max(mesh.boxes[:, 2:].max(0) - mesh.boxes[:, :2].min(0)))
    while True:
        ahead, visits = np.full(2 * len(mesh.points), np.inf), np.empty(room, _VISIT)
        visits["next"][:_BUCKETS], ends = -1, np.arange(_BUCKETS, dtype=np.int32)
        if _lengths(mesh.points, graph, seen, rest, anchor, reach, scale, ahead, visits, ends):
            return ahead
        room *= 4


@inner
def _bend_onwards(
    points: Floats,
    graph: Tangents,
    source: Point,
    hook: int,
    turned: float,
    by_edge: Floats,
    heap: Records,
    size: int,
) -> int:
    corner = row(points, hook >> 1)
    for edge in range(graph.first[hook], graph.first[hook + 1]):
        target = row(points, graph.target[edge] >> 1)
        if turned < by_edge[edge] and is_taut(source, corner, hook, target):
            further = turned + turn(source, corner, target)
            if further < by_edge[edge] - 1e-12:
                by_edge[edge] = further
                size = push(heap, size, further, wide(hook) << 32 | edge)
    return size


@kernel
def _turns(
    points: Floats,
    graph: Tangents,
    goal: Point,
    seen: Ints,
    anchor: Point,
    reach: float,
    lengths: Floats,
    ahead: Floats,
    by_edge: Floats,
    heap: Records,
) -> bool:
    size = seeded = 0
    while seeded < len(seen) or size > 0:
        if seeded < len(seen):
            source, hook, turned = goal, wide(seen[seeded]), 0.0
            seeded += 1
        else:
            turned, value, size = pop(heap, size)
            edge = value & 0xFFFFFFFF
            if turned > by_edge[edge]:
                continue
            source, hook = row(points, value >> 33), wide(graph.target[edge])
        if lengths[hook ^ 1] + distance(anchor, row(points, hook >> 1)) > reach:
            continue
        if size + len(points) > len(heap):
            return False
        ahead[hook ^ 1] = min(ahead[hook ^ 1], turned)
        size = _bend_onwards(points, graph, source, hook, turned, by_edge, heap, size)
    return True


def turns_ahead(
    mesh: Mesh,
    graph: Tangents,
    goal: Point,
    seen: Ints,
    anchor: Point,
    reach: float,
    lengths: Floats,
) -> Floats:
    """Return for each hook the least that a tether within `reach` turns between it and the goal."""
    room = 8 * len(mesh.points)
    while True:
        ahead, by_edge = np.full(2 * len(mesh.points), np.inf), np.full(len(graph.target), np.inf)
        heap = np.empty(room, ENTRY)
        if _turns(mesh.points, graph, goal, seen, anchor, reach, lengths, ahead, by_edge, heap):
            return ahead
        room *= 4
