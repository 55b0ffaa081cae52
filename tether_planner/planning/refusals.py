"""Why a goal has no route."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from tether_planner.checks import place
from tether_planner.cover.tether import Tether
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.planning.nearby import asks_beyond, only_a_bound
from tether_planner.planning.request import Limits, allowance, rules
from tether_planner.planning.results import Plan
from tether_planner.search.budget import Meter
from tether_planner.search.paths import Search
from tether_planner.search.places import Place
from tether_planner.search.state import BY_PEAK


def rounded_up(length: float) -> str:
    """Write a length that is needed, so that the figure in the message is enough."""
    return f"{math.ceil(length * 1000 - 1e-5) / 1000:.3f}"


def too_short(goal: str, needed: float, limits: Limits, remedy: str = "") -> Plan:
    """Refuse a goal that takes a longer cable."""
    message = (
        f"{goal} needs a tether of {rounded_up(needed)} m, and max_tether_length is "
        f"{limits.max_tether_length:g} m; {remedy or 'choose a goal nearer to the anchor'}"
    )
    return Plan(Status.TETHER_TOO_SHORT, message, required_tether_length=needed)


def _named(tether: Tether, goal: Place) -> str:
    return f"the goal {place(tether.world.frame.to_map(goal.point))}"


def cut_off(tether: Tether, goal: Place) -> TetherPlannerError:
    """Refuse a goal in a part of the map that the robot cannot enter."""
    radius = tether.world.robot_radius
    return TetherPlannerError(
        f"no path leads to {_named(tether, goal)}"
        + (f" for a robot of radius {radius:g} m" if radius else "")
        + ", with any tether; move the goal or check the map",
        Status.UNREACHABLE,
    )


def _least_peaks(
    tether: Tether, start: Place, goals: Sequence[Place], limits: Limits, meter: Meter
) -> list[float]:
    search = Search(tether.world.roads, tether.length, start, goals, rules(limits, math.inf))
    peaks = {goal: peak for goal, _, peak in search.best(BY_PEAK, meter)}
    return [peaks.get(index, math.inf) for index in range(len(goals))]


def _refusal(tether: Tether, goal: str, limits: Limits, peak: float, if_crossed: float) -> Plan:
    """`peak` is the least tether that keeps to the other limits, and `if_crossed` may cross."""
    if asks_beyond(tether.world, peak):
        bound = only_a_bound(tether.world, goal)
        return Plan(bound.status, bound.message)
    if peak < math.inf:
        crossed = "the routes that fit leave it crossing itself, and allow_crossing is false"
        needed, fits = peak + limits.tether_margin + tether.inset, allowance(tether, limits)[0]
        return too_short(goal, needed, limits, crossed if if_crossed <= fits else "")
    wrap = f" within a wrap angle of {limits.max_wrap_angle} rad"
    if if_crossed == math.inf:
        message = f"no tether of any length reaches {goal}{wrap}; raise max_wrap_angle"
    else:
        message = (
            f"every route to {goal}{wrap * (limits.max_wrap_angle is not None)} leaves the tether "
            "crossing itself, and allow_crossing is false; allow it, or free the tether by hand"
        )
    return Plan(Status.UNREACHABLE, message)


def refusals(
    tether: Tether, start: Place, goals: Sequence[Place], limits: Limits, meter: Meter
) -> list[Plan]:
    """Say which limit stands in the way, for goals that have no route but that a path leads to."""
    peaks = if_crossed = _least_peaks(tether, start, goals, limits, meter)
    if not limits.allow_crossing:
        if_crossed = _least_peaks(tether, start, goals, replace(limits, allow_crossing=True), meter)
    return [
        _refusal(tether, _named(tether, goal), limits, *least)
        for goal, *least in zip(goals, peaks, if_crossed, strict=True)
    ]
