"""The best route to each of many goals, from one search."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from numpy.typing import ArrayLike

from tether_planner.checks import Floats, as_angle, as_choice, as_length, as_points
from tether_planner.cover.sleeve import Driver
from tether_planner.cover.tether import Tether
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.limits import MAX_GOALS
from tether_planner.planning.avoiding import avoiding
from tether_planner.planning.ends import goal_place, start_place
from tether_planner.planning.nearby import nearby
from tether_planner.planning.refusals import cut_off, refusals
from tether_planner.planning.request import (
    OBJECTIVES,
    Limits,
    Ranking,
    allowance,
    as_yaws,
    refuse_impossible,
    rules,
)
from tether_planner.planning.results import Plan, route_along
from tether_planner.planning.routes import Wish, failed, noted
from tether_planner.planning.shaping.shape import shaped
from tether_planner.planning.slack_cable import SlackCable
from tether_planner.search.budget import Budget, Meter
from tether_planner.search.paths import Search
from tether_planner.search.places import Place


def _in_region(
    tether: Tether, goals: dict[int, Place], limits: Limits, ranking: Ranking, meter: Meter
) -> Iterator[tuple[int, Plan]]:
    """Yield the number and the plan of each of some goals in one part of the body's mesh."""
    left, region = dict(goals), next(iter(goals.values())).region
    start = start_place(tether, region)
    if start.region != region:
        yield from ((number, failed(cut_off(tether, goal))) for number, goal in goals.items())
        return
    # Most best routes do not cross anyway, and a search that ignores crossings is quicker.
    kept, asked = rules(limits, allowance(tether, limits)[0])._replace(uncrossed=False), [*goals]
    driver = Driver(tether.local.sleeve)
    while asked:
        search = Search(tether.world.roads, tether.length, start, [left[n] for n in asked], kept)
        crossed = []
        for index, path, _ in search.best(OBJECTIVES[ranking], meter):
            route = route_along(tether, path, driver)
            if limits.allow_crossing or kept.uncrossed or route.crossings == 0:
                del left[asked[index]]
                yield asked[index], Plan(Status.OK, routes=(route,))
            else:
                crossed.append(asked[index])
        kept, asked = kept._replace(uncrossed=True), crossed
    if left:
        yield from zip(left, refusals(tether, start, [*left.values()], limits, meter), strict=True)


def _plans(
    tether: Tether, goals: Floats, limits: Limits, ranking: Ranking, meter: Meter
) -> Iterator[tuple[int, Plan]]:
    regions: dict[int, dict[int, Place]] = defaultdict(dict)
    for number, goal in enumerate(goals):
        meter.check()
        try:
            end = goal_place(tether.world, goal)
        except TetherPlannerError as error:
            yield number, failed(error)
        else:
            regions[end.region][number] = end
    for places in regions.values():
        yield from _in_region(tether, places, limits, ranking, meter)


@nearby
def plan_goals(
    tether: Tether,
    goals: ArrayLike,
    limits: Limits,
    *,
    rank_by: str = "path",
    clearance: float = 0.0,
    heading: float | None = None,
    goal_yaws: Sequence[float | None] | None = None,
    avoid: ArrayLike | None = None,
    budget: Budget | None = None,
) -> tuple[Plan, ...]:
    """Return for each goal what `plan_routes` with `k=1` would: its best route, or why it has none.

    The goals share one search and one budget. When that runs out, those that have no answer yet
    get `search_limit`. `goal_yaws` has an angle or None for each goal.

    >>> from tether_planner import World, lift_tether
    >>> world = World.from_polygons([[0, 0], [9, 0], [9, 9], [0, 9]], [[[4, 3], [4, 7]]])
    >>> near, far = plan_goals(lift_tether(world, anchor=[0, 6]), [[3, 2], [8, 6]], Limits(8))
    >>> near.routes[0].path_length, str(far.status), round(far.required_tether_length, 2)
    (5.0, 'tether_too_short', 8.25)
    """
    targets, ranking = as_points(goals, "goals", MAX_GOALS), as_choice(rank_by, "rank_by", Ranking)
    room, angle = as_length(clearance, "clearance"), as_angle(heading, "heading")
    yaws, meter, notes = as_yaws(goal_yaws, len(targets)), Meter(budget), [*tether.warnings]
    plans: dict[int, Plan] = {}
    cable = SlackCable.of(avoid, tether, limits)
    try:
        refuse_impossible(tether, limits)
        notes += allowance(tether, limits)[1]
        for number, plan in _plans(tether, targets, limits, ranking, meter):
            if room and plan.routes:
                meter.check()
                route = shaped(tether, plan.routes[0], limits, room, angle, yaws[number])
                plan = replace(plan, routes=(route,))
            if cable is not None:
                wish = Wish(limits, meter, 1, ranking, 0.0, room, angle, yaws[number])
                plan = avoiding(cable, plan, wish.request(targets[number]))
            plans[number] = plan
    except TetherPlannerError as error:
        answered = {} if error.status is Status.CANCELLED else plans
        plans = dict.fromkeys(range(len(targets)), failed(error)) | answered
    return tuple(noted(plans[number], notes) for number in range(len(targets)))
