"""The paper's way to plan: build the complex, and run a general planner on it."""

from __future__ import annotations

import bisect
import math
from collections.abc import Callable, Iterator
from enum import Enum
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from tether_planner.checks import Floats, as_choice, as_count, as_point
from tether_planner.complex import graphs
from tether_planner.complex.copies import LiftedPoint
from tether_planner.complex.lifted import DEFAULT_MAX_TRIANGLES, build_complex
from tether_planner.complex.rrt_star import RrtStar
from tether_planner.complex.space import ComplexSpace, as_generator
from tether_planner.cover.tether import Tether
from tether_planner.cover.truncation import SLACK
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.jit import xy
from tether_planner.limits import MAX_ROUTES
from tether_planner.planning.ends import goal_place
from tether_planner.planning.nearby import nearby
from tether_planner.planning.request import Limits, Ranking, allowance, may_end, refuse_impossible
from tether_planner.planning.results import Plan, Route, drive
from tether_planner.planning.routes import failed, noted, ranked, routes_to, score
from tether_planner.search.budget import Budget, Meter
from tether_planner.search.paths import joined

_STEPS_PER_TRIANGLE = 10
"""In a networkx graph, a triangle takes about the memory of this many steps of the exact search."""
_EDGES_BETWEEN_CHECKS = 2048
_MAX_SAMPLES = 1_000_000
_START = -1

Way = Callable[[LiftedPoint], list[LiftedPoint]]
"""Gives the states from the robot to a copy of the goal, or none if it knows no way."""
Cost = Callable[[LiftedPoint], float]
"""Gives at most the length of that way, without following it."""


class Planner(str, Enum):
    """What runs on the complex."""

    PRIMAL = "primal"
    DUAL = "dual"
    RRT_STAR = "rrt-star"


def _dijkstra(
    ends: graphs.Indices, lengths: Floats, source: int, meter: Meter
) -> tuple[dict[int, float], Callable[[int], list[int]]]:
    """Return each node's distance, and a function that gives the nodes on the way to one."""
    import networkx

    graph, relaxed = networkx.empty_graph([source]), 0
    for first in range(0, len(ends), _EDGES_BETWEEN_CHECKS):
        part = slice(first, first + _EDGES_BETWEEN_CHECKS)
        edges = zip(*ends[part].T.tolist(), lengths[part].tolist(), strict=True)
        graph.add_weighted_edges_from(edges)
        meter.check()

    def weight(_tail: int, _head: int, edge: dict[str, float]) -> float:
        nonlocal relaxed
        relaxed += 1
        if relaxed % _EDGES_BETWEEN_CHECKS == 0:
            meter.check(_EDGES_BETWEEN_CHECKS)
        return edge["weight"]

    before, distances = networkx.dijkstra_predecessor_and_distance(graph, source, weight=weight)

    def nodes_to(node: int) -> list[int]:
        nodes = [node]
        while nodes[-1] != source:
            nodes.append(before[nodes[-1]][0])
        return nodes[::-1]

    return distances, nodes_to


def _by_vertices(space: ComplexSpace, start: LiftedPoint, meter: Meter) -> tuple[Way, Cost]:
    points, corners = graphs.vertices(space.lifted), graphs.corners(space.lifted)
    (ends, lengths), first = graphs.primal_edges(space.lifted), corners[start.triangle]
    ends = np.r_[ends, [(_START, corner) for corner in first]]
    lengths = np.r_[lengths, np.hypot(*(points[first] - start[1:]).T)]
    distances, nodes_to = _dijkstra(ends, lengths, _START, meter)

    def arrival(goal: LiftedPoint) -> tuple[float, int]:
        if goal.triangle == start.triangle:
            return 0.0, _START
        last = corners[goal.triangle].tolist()
        return min((distances[n] + math.dist(points[n], goal[1:]), n) for n in last)

    def way(goal: LiftedPoint) -> list[LiftedPoint]:
        nodes = nodes_to(arrival(goal)[1])[1:]
        return [start, *(LiftedPoint(max(n - 2, 0), *xy(points[n])) for n in nodes), goal]

    return way, lambda goal: arrival(goal)[0]


def _by_triangles(space: ComplexSpace, start: LiftedPoint, meter: Meter) -> tuple[Way, Cost]:
    centres, doors = graphs.centres_and_doors(space.lifted)
    distances, nodes_to = _dijkstra(*graphs.dual_edges(space.lifted), start.triangle, meter)

    def way(goal: LiftedPoint) -> list[LiftedPoint]:
        states = [start]
        for here, there in pairwise(nodes_to(goal.triangle)):
            child = max(here, there)
            states.append(space.lifted.local.settled(child, xy(doors[child])))
            if there != goal.triangle:
                states.append(space.lifted.local.settled(there, xy(centres[there])))
        return [*states, goal]

    def cost(goal: LiftedPoint) -> float:
        skipped = sum(math.dist(end[1:], centres[end.triangle]) for end in (start, goal))
        return distances[goal.triangle] - skipped

    return way, cost


def _reeled_in(space: ComplexSpace, state: LiftedPoint) -> LiftedPoint:
    """Move a state that is out of reach back along its tether, to the limit."""
    length = space.distance(space.anchor, state)
    if length <= space.reach + SLACK / 2:
        return state
    return space.interpolate(space.anchor, state, max(space.reach, 0) / length)


def _route(tether: Tether, space: ComplexSpace, states: list[LiftedPoint]) -> Route | None:
    """Drive through the states. The space is convex, so the ways between them are feasible."""
    states = [states[0], *(_reeled_in(space, state) for state in states[1:-1]), states[-1]]
    route = drive(
        tether, joined(*(space.lifted.local.sleeve(a, b).taut() for a, b in pairwise(states)))
    )
    return route if route and route.peak_tether_length <= space.reach + 1.01 * SLACK else None


def _candidates(
    space: ComplexSpace,
    start: LiftedPoint,
    goal: Floats,
    limits: Limits,
    ranking: Ranking,
    meter: Meter,
) -> Iterator[tuple[float, LiftedPoint]]:
    """Yield each allowed copy of the goal, after the least score that a route to it can have."""
    copies = space.copies(goal)
    paths, tethers = space.distances(start, copies), space.distances(space.anchor, copies)
    least = {Ranking.PATH: paths, Ranking.ROUND_TRIP: paths + tethers}.get(ranking, tethers)
    is_limited = limits.max_wrap_angle is not None or not limits.allow_crossing
    for length, copy in zip(least.tolist(), copies, strict=True):
        if ranking is not Ranking.WRAP and not is_limited:
            yield length, copy
            continue
        meter.check(1)
        if may_end(final := space.tether(copy), limits):
            yield final.wrap_angle if ranking is Ranking.WRAP else length, copy


def _grow(tree: RrtStar, samples: int, meter: Meter) -> TetherPlannerError | None:
    """Grow the tree, and return the reason if the budget ends that early."""
    for _ in range(min(samples, meter.budget.max_steps)):
        if (stop := meter.spend(1)) is not None:
            return stop
        tree.grow()
    if samples > meter.budget.max_steps:
        reason = f"the search used up its {meter.budget.max_steps:,} steps"
        return TetherPlannerError(reason, Status.SEARCH_LIMIT)
    return None


def _best(
    tether: Tether,
    space: ComplexSpace,
    candidates: list[tuple[float, LiftedPoint]],
    way: Way,
    count: int,
    ranking: Ranking,
    meter: Meter,
) -> tuple[list[Route], TetherPlannerError | None]:
    """Return the planner's best routes, and the reason if the budget ends that early."""
    routes: list[Route] = []
    for bound, copy in candidates:
        if len(routes) >= count and bound > score(routes[count - 1], ranking) + SLACK:
            break
        if (stop := meter.spend(1)) is not None:
            return routes, stop
        if (states := way(copy)) and (route := _route(tether, space, states)):
            bisect.insort(routes, route, key=lambda route: score(route, ranking))
    return routes, None


@nearby
def plan_on_complex(
    tether: Tether,
    goal: ArrayLike,
    limits: Limits,
    *,
    planner: str,
    k: int | None = 5,
    rank_by: str = "path",
    seed: int = 0,
    samples: int = 2000,
    budget: Budget | None = None,
) -> Plan:
    """Rank `k` feasible routes that an approximate planner finds on the complex.

    `planner` is "primal", "dual" or "rrt-star"; the last takes `seed` and `samples`. The robot
    must be a point. Paths are not the shortest in their classes, so a plan with routes is never
    `complete`. Malformed arguments raise; every other failure is a status.

    >>> from tether_planner import World, lift_tether
    >>> world = World.from_polygons([[0, 0], [9, 0], [9, 9], [0, 9]], [[[4, 3], [4, 7]]])
    >>> tether = lift_tether(world, anchor=[0, 6])
    >>> plan = plan_on_complex(tether, [8, 6], Limits(11), planner="dual")
    >>> sorted(round(route.tether_length, 2) for route in plan.routes), plan.complete
    ([8.25, 10.0], False)
    """
    target, ranking = as_point(goal, "goal"), as_choice(rank_by, "rank_by", Ranking)
    kind, random = as_choice(planner, "planner", Planner), as_generator(seed)
    count = MAX_ROUTES if k is None else as_count(k, "k", MAX_ROUTES)
    samples, meter = as_count(samples, "samples", _MAX_SAMPLES), Meter(budget)
    if tether.world.robot_radius > 0:
        raise TetherPlannerError(
            f"the {kind.value} planner is for a point robot, and the robot's radius is "
            f"{tether.world.robot_radius:g} m; use the exact search, or a radius of 0"
        )
    if tether.world.floor is not tether.world.local:
        raise TetherPlannerError(
            f"the {kind.value} planner cannot avoid things that hold no cable; use the exact search"
        )
    notes, stop = [*tether.warnings], None
    routes: list[Route] = []
    try:
        refuse_impossible(tether, limits)
        allowed, warnings = allowance(tether, limits)
        notes += warnings
        end = goal_place(tether.world, target)
        meter.check()
        room = min(meter.budget.max_steps // _STEPS_PER_TRIANGLE + 1, DEFAULT_MAX_TRIANGLES)
        length = allowed - SLACK + tether.inset
        lifted = build_complex(tether, length, truncation=limits.truncation, max_triangles=room)
        if not lifted.complete:
            notes.append(
                f"the complex was cut short at {len(lifted):,} triangles, and is whole only up to "
                f"{lifted.radius:.3f} m of tether; allow more steps"
            )
        try:
            space = ComplexSpace(lifted)
            start = space.lift(tether)
        except TetherPlannerError:
            candidates = []  # the complex does not hold the robot
        else:
            candidates = sorted(_candidates(space, start, target, limits, ranking, meter))
        if candidates:
            if k is None and len(candidates) > count:
                notes.append(f"there are more than {MAX_ROUTES:,} routes")
            way: Way
            if kind is Planner.RRT_STAR:
                tree = RrtStar(space, start, [copy for _, copy in candidates[:count]], random)
                way, stop = tree.path_to, _grow(tree, samples, meter)
                candidates = [pair for pair in candidates[:count] if way(pair[1])]
                # What the tree has reached is kept, even if it used all the time.
                meter = Meter(Budget(cancel=meter.budget.cancel)) if candidates else meter
            else:
                search = _by_vertices if kind is Planner.PRIMAL else _by_triangles
                way, cost = search(space, start, meter)
                if ranking is Ranking.PATH:
                    candidates = sorted((max(low, cost(copy)), copy) for low, copy in candidates)
            routes, late = _best(tether, space, candidates, way, count, ranking, meter)
            stop = late or stop
        if stop is not None and (not routes or stop.status is Status.CANCELLED):
            raise stop
        if routes:
            notes += [stop.message] if stop else []
            message = f"the {kind.value} planner's paths are approximate"
            plan = Plan(Status.OK, message, False, ranked(routes, ranking)[:count])
        elif (plan := routes_to(tether, end, limits, 1, ranking, meter)).routes:
            # Only the exact search can say why there is no route, or that there is one after all.
            message = f"the {kind.value} planner missed a route that the exact search finds"
            plan = Plan(Status.SEARCH_LIMIT, message, False)
    except TetherPlannerError as error:
        plan = failed(error)
    return noted(plan, notes)
