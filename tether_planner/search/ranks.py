"""A label's rank: the least objective of any route that goes on from it within the limits.

Once a walk is through a door that it cannot cross back, the final tether passes that door's apex.
This bounds the final tether, and the funnel behind the door names the label's futures.

A point robot's walk is *merged* once the tether arrives along the same line. From there the tether
follows the path, and the cover is needed only to find crossings.
"""

from __future__ import annotations

import numpy as np

from tether_planner.checks import Floats
from tether_planner.cover.funnel import FIRST_COPY, ROOT, at, follow, last_bend, vertex_of
from tether_planner.geometry.predicates import distance, dot, orient, turn
from tether_planner.geometry.roads import Roads
from tether_planner.geometry.walk import BLOCKED, walk
from tether_planner.jit import Point, Records, inner, kernel, wide
from tether_planner.search.state import (
    BY_ROUND_TRIP,
    GOAL,
    NONE,
    Memory,
    Query,
    entry_of,
    mix,
    point_of,
)

_PATH_WEIGHT = 1e-10  # puts the shortest walk to a copy first, and is too small to reorder copies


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
    """Return the objective for these values at a goal, handicaps included."""
    key = (path, tether, wrap, max(peak, tether), path + tether)[query.objective]
    if wrap > query.max_wrap or key > query.ceiling:
        return np.inf
    if query.loose:
        key += _PATH_WEIGHT * path
    return key if path + tether + wrap < np.inf else np.inf


@inner
def _path_to_goal(query: Query, label: Records) -> float:
    if label.hook == GOAL:
        return float(label.path + query.goals[label.edge].path_handicap)
    return float(label.path + query.ahead.path[label.hook])


@inner
def rank_pending(query: Query, label: Records) -> float:
    """Rank a label whose tether is not yet known."""
    return _rank(query, _path_to_goal(query, label), label.least, 0.0, 0.0)


@inner
def merged_future(query: Query, label: Records) -> np.uint64:
    """Return the hash of a merged label's futures."""
    # If only the best route counts, a rival on another edge will do: where its way on is not taut,
    # a still shorter walk exists. That one may turn more, cross itself or stray less, though.
    is_plain = not (query.with_wrap or query.uncrossed or query.shunned.steers)
    return mix(np.uint64(3), label.hook if query.rivals == 1 and is_plain else label.edge)


@inner
def rank_merged(query: Query, label: Records) -> float:
    """Rank a label that is merged, or at a goal."""
    tether, wrap, peak = label.tether, label.wrap, label.peak
    if label.hook == GOAL:
        handicap = query.goals[label.edge].cable_handicap
        label.least, peak = tether + handicap, peak + handicap
    else:
        label.least = tether + query.ahead.scored_cable[label.hook]
        tether += query.ahead.cable[label.hook]
        wrap = wrap + query.ahead.turns[label.hook] if query.with_wrap else 0.0
    if max(label.peak, tether) > query.max_tether:
        return np.inf
    return _rank(query, _path_to_goal(query, label), label.least, wrap, peak)


@inner
def _funnel_hash(roads: Roads, cover: Records, copy: int, with_wrap: bool) -> np.uint64:
    record = cover[copy]
    last = cover[record.apex].via if with_wrap else record.apex
    future = mix(np.uint64(1), record.door)
    for end in (record.left, record.right):
        node = end
        while node != ROOT:
            future = mix(future, vertex_of(roads.thin, cover, node))
            if node == last:
                break
            node = cover[node].via
        future = mix(future, -1 if node == ROOT else -2)
    return future


@inner
def _beelines(query: Query, point: Point) -> tuple[float, float]:
    """Return the distance to the nearest goal that is wanted, without and with handicaps."""
    plain = scored = np.inf
    for goal in query.goals:
        if goal.wanted > 0:
            length = distance(point, entry_of(goal))
            plain, scored = min(plain, length), min(scored, length + goal.cable_handicap)
    return plain, scored


@inner
def _either_side(ahead: Floats, hook: int) -> float:
    return float(min(ahead[hook], ahead[hook + 1]))


@inner
def _rank_unmerged(
    roads: Roads, query: Query, memory: Memory, label: Records, point: Point
) -> float:
    """Bound the final tether by the last door that the walk cannot cross back."""
    cover, copy, path = memory.cover, wide(label.copy), _path_to_goal(query, label)
    future = mix(np.uint64(2), label.edge)
    while copy >= query.on_sleeve and (
        roads.openings[cover[copy].door] != 1 or _on_door(cover, copy, point)
    ):
        future, copy = mix(future, cover[copy].door), wide(cover[copy].parent)
    if copy < query.on_sleeve:
        label.bend = NONE
        if query.loose:
            label.future = mix(mix(np.uint64(4), label.edge), label.copy)
        fits = label.peak <= query.max_tether
        return _rank(query, path, 0.0, 0.0, label.peak) if fits else np.inf
    label.future = mix(future, _funnel_hash(roads, cover, copy, query.with_wrap))
    if query.paper:
        label.peak = max(label.peak, _farthest_corner(cover, copy))
    apex = cover[copy].apex
    wrap = memory.turned[apex] if query.with_wrap else 0.0
    if apex >= max(query.behind_gap, 1):
        hook, ahead = 2 * vertex_of(roads.gated, cover, apex), query.ahead
        plain, scored = _either_side(ahead.cable, hook), _either_side(ahead.scored_cable, hook)
        if query.with_wrap:
            wrap += _either_side(ahead.turns, hook)
    else:
        plain, scored = _beelines(query, at(cover, apex))
    laid = cover[apex].distance - query.lead
    if max(label.peak, laid + plain) > query.max_tether:
        return np.inf
    label.least, label.bend = laid + scored, apex
    return _rank(query, path, label.least, wrap, label.peak)


@inner
def _rank_arrival(query: Query, memory: Memory, label: Records, goal: Point) -> float:
    cover = memory.cover
    while label.copy != ROOT and _on_door(cover, label.copy, goal):
        label.copy = cover[label.copy].parent  # so that one class has one copy
    copy = wide(label.copy)
    if query.paper:
        label.peak = max(label.peak, _farthest_corner(cover, copy))
    return rank_merged(query, label)


@inner
def lay_tether(roads: Roads, query: Query, memory: Memory, index: int) -> float:
    """Follow a pending label's last step through the cover. Return its rank."""
    label, cover, counts = memory.labels[index], memory.cover, memory.counts[0]
    before, points = memory.labels[label.previous], roads.body.points
    source, point = point_of(points, query, before), point_of(points, query, label)
    end = (query.goals[label.edge].x, query.goals[label.edge].y) if label.hook == GOAL else point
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
        if point == end:
            break
        source, point = point, end
    label.copy, label.bend = copy, bend
    if query.with_wrap:
        note_turns(cover, memory.turned, known, counts.cover)
        label.wrap = _turned_at(cover, memory.turned, bend, point)
    if label.hook == GOAL:
        return _rank_arrival(query, memory, label, point)
    last = at(cover, bend)
    if query.merges and orient(last, source, point) == 0 and dot(point, last, source) > 0:
        label.merged, label.future = True, merged_future(query, label)
        if query.uncrossed:
            label.future = mix(label.future, vertex_of(roads.thin, cover, bend))
        return rank_merged(query, label)
    rank = _rank_unmerged(roads, query, memory, label, point)
    # The rest of the path and the final tether together are a way home, so no shorter than this.
    return max(rank, label.path + label.tether) if query.objective == BY_ROUND_TRIP else rank
