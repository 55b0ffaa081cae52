"""A label's rank: the least objective of any route that goes on from it within the limits.

Once a walk is through a door that it cannot cross back, the final tether passes that door's apex.
This bounds the final tether, and the funnel behind the door names the label's futures.

A point robot's walk is *merged* once the tether arrives along the same line. From there the tether
follows the path, and the cover is needed only to find crossings.

A rank that rests on a bound which is not yet sure is still a lower bound. The label notes that
*doubt*, and is ranked again before it is expanded.
"""

from __future__ import annotations

import numpy as np

from tether_planner.checks import Floats
from tether_planner.cover.funnel import (
    FIRST_COPY,
    ROOT,
    at,
    distance_to,
    follow,
    last_bend,
    plant_sleeve,
    vertex_of,
)
from tether_planner.geometry.graphs.distances import Backward, at_least
from tether_planner.geometry.graphs.ring import length_at
from tether_planner.geometry.graphs.tangents import Tangents
from tether_planner.geometry.meshes.mesh import Mesh
from tether_planner.geometry.meshes.walk import BLOCKED, walk
from tether_planner.geometry.predicates import distance, dot, orient, turn
from tether_planner.geometry.roads import Roads
from tether_planner.jit import Ints, Point, Records, hot, wide
from tether_planner.search.state import (
    BY_PATH,
    BY_ROUND_TRIP,
    BY_WRAP,
    GOAL,
    NONE,
    OF_CABLE,
    OF_PATH,
    PENDING,
    START,
    SURE,
    Ahead,
    Memory,
    Query,
    entry_of,
    mix,
    point_of,
)
from tether_planner.search.turns import turns_after, turns_through

_PATH_WEIGHT = 1e-10  # puts the shorter of two tied walks first, and is too small to reorder others


@hot
def _turned_at(cover: Records, turned: Floats, bend: int, point: Point) -> float:
    return float(turned[bend] + turn(at(cover, cover[bend].via), at(cover, bend), point))


@hot
def _note_turns(cover: Records, turned: Floats, first: int, used: int) -> None:
    """Fill in `turned` for new records."""
    for node in range(first, used):
        bend = cover[node].via
        turned[node] = 0.0 if bend == ROOT else _turned_at(cover, turned, bend, at(cover, node))


@hot
def _farthest_corner(cover: Records, copy: int) -> float:
    """Return the length at which the paper's complex first holds a copy."""
    farthest = max(cover[1].distance, cover[2].distance, cover[3].distance)
    while copy >= FIRST_COPY:
        farthest, copy = max(farthest, cover[copy].distance), cover[copy].parent
    return float(farthest)


@hot
def _on_door(cover: Records, copy: int, point: Point) -> bool:
    return orient(at(cover, cover[copy].left), at(cover, cover[copy].right), point) == 0


@hot
def _rank(query: Query, path: float, tether: float, wrap: float, peak: float) -> float:
    """Return the objective for these values at a goal, handicaps included."""
    key = (path, tether, wrap, max(peak, tether), path + tether)[query.objective]
    if wrap > query.max_wrap or key > query.ceiling:
        return np.inf
    # Walks to one copy tie, and so do tethers that wind the same way between the same headings.
    if query.loose or query.objective == BY_WRAP:
        key += _PATH_WEIGHT * path
    return key if path + tether + wrap < np.inf else np.inf


@hot
def minds_path(query: Query) -> bool:
    """Tell whether ranks depend on the path's length."""
    return query.objective in (BY_PATH, BY_ROUND_TRIP) or query.loose


@hot
def _path_to_goal(
    points: Floats, graph: Tangents, query: Query, search: Backward, label: Records
) -> float:
    """Bound the whole path. Every rank begins here, and so with no other doubt."""
    label.doubt = SURE
    if label.hook == GOAL:
        return float(label.path + query.goals[label.edge].path_handicap)
    hook = wide(label.hook)
    rest, is_sure = at_least(points, graph, search, hook >> 1, length_at(search.spots, hook))
    if not is_sure and minds_path(query):
        label.doubt = OF_PATH
    return float(label.path + rest)


@hot
def _cables_to_goal(
    points: Floats, graph: Tangents, ahead: Ahead, hook: int, other: int
) -> tuple[float, float, bool]:
    """Bound the tether from either of a corner's hooks on, without and with handicaps."""
    spots, scored = ahead.cable.spots, ahead.scored_cable
    found = min(length_at(spots, hook), length_at(spots, other))
    plain, is_sure = at_least(points, graph, ahead.cable, hook >> 1, found)
    if is_sure:
        return plain, min(length_at(scored, hook), length_at(scored, other)), True
    return plain, plain, False


@hot
def _doubt_cable(query: Query, label: Records, path: float) -> None:
    # If the tether is long enough to follow the path, no better bound would rule the label out.
    is_ample = query.objective == BY_PATH and label.tether + path - label.path <= query.max_tether
    if label.doubt == SURE and not is_ample:
        label.doubt = OF_CABLE


@hot
def merged_future(query: Query, label: Records) -> np.uint64:
    """Return the hash of a merged label's futures."""
    # If only the best route counts, a rival on another edge will do: where its way on is not taut,
    # a still shorter walk exists. That one may turn more, cross itself or stray less, though.
    is_plain = not (query.with_wrap or query.uncrossed or query.shunned.steers)
    return mix(np.uint64(3), label.hook if query.rivals == 1 and is_plain else label.edge)


@hot
def _rank_arrival(query: Query, label: Records, path: float) -> float:
    handicap = query.goals[label.edge].cable_handicap
    if max(label.peak, label.tether) > query.max_tether:
        return np.inf
    return _rank(query, path, label.tether + handicap, label.wrap, label.peak + handicap)


@hot
def _rank_merged(
    points: Floats,
    graph: Tangents,
    query: Query,
    ahead: Ahead,
    label: Records,
    before: Records,
    path: float,
) -> float:
    hook, wrap = wide(label.hook), label.wrap
    plain, scored, is_sure = _cables_to_goal(points, graph, ahead, hook, hook)
    if max(label.peak, label.tether + plain) > query.max_tether:
        return np.inf
    if not is_sure:
        _doubt_cable(query, label, path)
    if query.with_wrap:
        wrap += turns_after(graph, ahead.turns, wide(before.hook), hook)
    label.least = label.tether + scored
    return _rank(query, path, label.least, wrap, label.peak)


@hot
def _funnel_hash(thin: Mesh, cover: Records, copy: int, with_wrap: bool) -> np.uint64:
    record = cover[copy]
    last = cover[record.apex].via if with_wrap else record.apex
    future = mix(np.uint64(1), record.door)
    for end in (record.left, record.right):
        node = end
        while node != ROOT:
            future = mix(future, vertex_of(thin, cover, node))
            if node == last:
                break
            node = cover[node].via
        future = mix(future, -1 if node == ROOT else -2)
    return future


@hot
def _beelines(query: Query, point: Point) -> tuple[float, float]:
    """Return the distance to the nearest goal that is wanted, without and with handicaps."""
    plain = scored = np.inf
    for goal in query.goals:
        if goal.wanted > 0:
            length = distance(point, entry_of(goal))
            plain, scored = min(plain, length), min(scored, length + goal.cable_handicap)
    return plain, scored


@hot
def _is_on_roads(counts: Records, bend: int) -> bool:
    """Tell whether the tether goes on from a lifted vertex by the tangents of the gated mesh."""
    return bool(bend >= max(counts.behind_gap, 1))


@hot
def _rank_unmerged(
    gated: Mesh,
    graph: Tangents,
    query: Query,
    ahead: Ahead,
    cover: Records,
    counts: Records,
    label: Records,
    path: float,
) -> float:
    """Bound the final tether by the last bend that it is sure to have."""
    bend, tether, least = wide(label.bend), 0.0, 0.0
    if bend != NONE:
        if _is_on_roads(counts, bend):
            hook = 2 * vertex_of(gated, cover, bend)
            plain, scored, is_sure = _cables_to_goal(gated.points, graph, ahead, hook, hook + 1)
            if not is_sure:
                _doubt_cable(query, label, path)
        else:
            plain, scored = _beelines(query, at(cover, bend))
        laid = cover[bend].distance - query.lead
        tether, least = laid + plain, laid + scored
        label.least = least
    if max(label.peak, tether) > query.max_tether:
        return np.inf
    key = _rank(query, path, least, label.least_wrap, label.peak)
    # The rest of the path and the final tether together are a way home, so no shorter than this.
    return max(key, label.path + label.tether) if query.objective == BY_ROUND_TRIP else key


@hot
def rank(roads: Roads, query: Query, memory: Memory, label: Records) -> float:
    """Rank a label by what is known of it, and note any doubt."""
    gated, graph, ahead = roads.gated, roads.cables, memory.ahead
    path = _path_to_goal(roads.body.points, roads.paths, query, ahead.path, label)
    if label.copy == PENDING and not label.merged:
        return _rank(query, path, label.least, 0.0, 0.0)
    if label.hook == GOAL:
        return _rank_arrival(query, label, path)
    if label.merged:
        before = memory.labels[label.previous]
        return _rank_merged(gated.points, graph, query, ahead, label, before, path)
    return _rank_unmerged(gated, graph, query, ahead, memory.cover, memory.counts[0], label, path)


@hot
def _next_to(cover: Records, apex: int, end: int) -> Point:
    """Return the first point of a funnel's chain, or the apex if the chain is empty."""
    while end != apex and cover[end].via != apex:
        end = wide(cover[end].via)
    return at(cover, end)


@hot
def _turns_beyond(
    gated: Mesh, graph: Tangents, query: Query, ahead: Ahead, cover: Records, copy: int
) -> float:
    """Bound the turns of a tether through a copy's funnel, from its apex to the goal's entry."""
    record, apex = cover[copy], wide(cover[copy].apex)
    return turns_through(
        gated.points,
        graph,
        ahead.turns,
        ahead.cable.spots,
        at(cover, cover[apex].via),
        vertex_of(gated, cover, apex),
        (_next_to(cover, apex, wide(record.left)), _next_to(cover, apex, wide(record.right))),
        entry_of(query.goals[0]),
        query.max_tether + query.lead - cover[apex].distance,
    )


@hot
def _note_funnel(
    thin: Mesh, openings: Ints, query: Query, cover: Records, label: Records, point: Point
) -> int:
    """Note what follows from the last door that an unmerged walk cannot cross back.

    Return the copy behind it, or NONE if there is none beyond the tether that lies there now.
    """
    copy, on_sleeve = wide(label.copy), FIRST_COPY + len(query.doors)
    future = mix(np.uint64(2), label.edge)
    while copy >= on_sleeve and (openings[cover[copy].door] != 1 or _on_door(cover, copy, point)):
        future, copy = mix(future, cover[copy].door), wide(cover[copy].parent)
    label.bend, label.least_wrap = NONE, 0.0
    if copy < on_sleeve:
        if query.loose:
            label.future = mix(mix(np.uint64(4), label.edge), label.copy)
        return wide(NONE)
    label.bend = cover[copy].apex
    label.future = mix(future, _funnel_hash(thin, cover, copy, query.with_wrap))
    if query.paper:
        label.peak = max(label.peak, _farthest_corner(cover, copy))
    return copy


@hot
def _note_arrival(query: Query, cover: Records, label: Records, goal: Point) -> None:
    while label.copy != ROOT and _on_door(cover, label.copy, goal):
        label.copy = cover[label.copy].parent  # so that one class has one copy
    if query.paper:
        label.peak = max(label.peak, _farthest_corner(cover, wide(label.copy)))


@hot
def lay_sleeve(thin: Mesh, openings: Ints, query: Query, memory: Memory) -> None:
    """Plant the cover, unfold the tether that lies there now, and write label 0 at its end."""
    cover, counts, label = memory.cover, memory.counts[0], memory.labels[0]
    copy, counts.cover = plant_sleeve(thin, cover, query.anchor_triangle, query.anchor, query.doors)
    counts.behind_gap = 0
    for index in range(len(query.doors)):
        if openings[query.doors[index]] == 0:
            counts.behind_gap = FIRST_COPY + index
    if query.with_wrap:
        _note_turns(cover, memory.turned, wide(0), counts.cover)
    label.path, label.peak, label.copy = distance(query.robot, query.start), query.length, copy
    if label.path > 0:
        label.peak = max(label.peak, distance_to(cover, copy, query.start))
    _note_arrival(query, cover, label, query.start)
    label.previous, label.hook, label.edge, label.copy, label.bend = NONE, START, 0, copy, ROOT
    label.tether = label.wrap = label.least = 0.0
    label.future, label.strayed, label.merged, label.doubt = 0, 0, False, SURE


@hot
def lay_tether(roads: Roads, query: Query, memory: Memory, index: int) -> bool:
    """Follow a pending label's last step through the cover. Tell whether that is free."""
    label, cover, counts = memory.labels[index], memory.cover, memory.counts[0]
    before, points = memory.labels[label.previous], roads.body.points
    source, point = point_of(points, query, before), point_of(points, query, label)
    end = (query.goals[label.edge].x, query.goals[label.edge].y) if label.hook == GOAL else point
    copy, known = wide(before.copy), counts.cover
    label.peak = before.peak
    while True:
        triangle, crossed = walk(roads.thin, cover[copy].door // 3, source, point, memory.doors)
        if triangle == BLOCKED:
            return False
        copy, counts.cover = follow(roads.thin, cover, counts.cover, copy, memory.doors[:crossed])
        bend = last_bend(cover, copy, point)
        label.tether = cover[bend].distance + distance(at(cover, bend), point)
        label.peak = max(label.peak, label.tether)
        if point == end:
            break
        source, point = point, end
    label.copy, label.bend = copy, bend
    if query.with_wrap:
        _note_turns(cover, memory.turned, known, counts.cover)
        label.wrap = _turned_at(cover, memory.turned, bend, point)
    last = at(cover, bend)
    if label.hook == GOAL:
        _note_arrival(query, cover, label, point)
    elif query.merges and orient(last, source, point) == 0 and dot(point, last, source) > 0:
        label.merged, label.future = True, merged_future(query, label)
        if query.uncrossed:
            label.future = mix(label.future, vertex_of(roads.thin, cover, bend))
    else:
        copy = _note_funnel(roads.thin, roads.openings, query, cover, label, point)
        if query.with_wrap and copy != NONE:
            label.least_wrap = memory.turned[label.bend]
            if len(memory.ahead.turns) and _is_on_roads(counts, wide(label.bend)):
                rest = _turns_beyond(roads.gated, roads.cables, query, memory.ahead, cover, copy)
                # The step from the entry keeps a radius from any bend, so it undoes at most this.
                undone = 2 * query.lead / roads.radius if query.lead > 0 else 0.0
                label.least_wrap += max(rest - undone, 0.0)
    return True
