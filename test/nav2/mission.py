"""Twenty-four goals that wind the cable up and bring it home, and what became of each."""

import math
from typing import NamedTuple

import numpy as np
import shapely
from oracle import length
from stack import SUCCEEDED

ROOM = 0.4  # that a goal has round it


class Leg(NamedTuple):
    goal: tuple | None  # None is home
    succeeded: bool
    as_last_planned: bool
    as_first_planned: bool
    cable: float  # the true taut length at its end


def goals(oracle, anchor, cable, seed=0):
    """Four rounds: once round an obstacle, then anywhere, or in turn back to the anchor, then home.

    From the anchor, the way home is a loop that starts at its own end.
    """
    rng, here = np.random.default_rng(seed), shapely.Point(anchor)
    wide, floor = (
        next(part for part in shapely.get_parts(oracle.free.buffer(-0.25)) if part.covers(here)),
        oracle.free.buffer(-ROOM),
    )
    floor = floor.intersection(wide)
    islands = sorted((ring for ring in wide.interiors if ring.length < 6), key=here.distance)
    for turn in range(4):
        ring = shapely.Polygon(islands[turn]).convex_hull.buffer(0.4).exterior
        first, way = ring.project(here, normalized=True), rng.choice([-1, 1])
        for quarter in range(1, 5):
            spot = ring.interpolate((first + way * quarter / 4) % 1, normalized=True)
            yield (*shapely.shortest_line(floor, spot).coords[0], rng.uniform(-3, 3))
        while not floor.covers(shapely.Point(spot := anchor + rng.uniform(-0.45, 0.45, 2) * cable)):
            pass
        yield (*(anchor if turn % 2 == 0 else spot), rng.uniform(-3, 3))
        yield None


def drive(stack, goal, *, control=False):
    """Send one goal through Nav2. For the `control`, home is a goal like any other."""
    anchor, first = stack.rover.trail[0], len(stack.predicted)
    ended = stack.navigate(goal or anchor, "" if goal or control else stack.tree("home"))
    trail, oracle = [*stack.rover.trail, stack.rover.xy], stack.oracle
    plans = [each.tolist() for each in stack.predicted[first:] if len(each)]
    # The last plan for the goal before may have come late.
    plans = [each for each in plans if math.dist(each[-1], (goal or anchor)[:2]) < 0.05]

    def arrived_as(plan):
        return math.dist(trail[-1], plan[-1]) < 0.5 and not oracle.word(
            [*trail, *plan[::-1], anchor]
        )

    agrees = [bool(plans) and arrived_as(plans[index]) for index in (-1, 0)]
    return Leg(goal, ended.status == SUCCEEDED, *agrees, length(oracle.taut(trail)))
