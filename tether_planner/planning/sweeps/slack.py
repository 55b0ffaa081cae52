"""The order of the strokes where the cable lies slack, so that the robot keeps off it.

Lanes advance away from the anchor, which leaves the cable behind on floor that is done. Each step
is tried on the cable as it then lies, and priced by how much of it is left on floor to be worked.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.spatial import cKDTree

from tether_planner.checks import Floats
from tether_planner.geometry.polyline import distances_along
from tether_planner.jit import Records
from tether_planner.planning.slack_cable import SlackCable
from tether_planner.planning.sweeps.sheet import Step, Stroke
from tether_planner.planning.sweeps.site import Site
from tether_planner.planning.sweeps.states import Space, places_of
from tether_planner.search.budget import Meter
from tether_planner.search.paths import joined

_PRICE = 20.0
"""Metres that it is worth to drive, to be one metre less on the cable."""
_FEAR = 5.0
"""And to leave the cable on one metre less of what is still to be driven."""
_TRIED = 4  # strokes for each step
_BESIDE, _HASTE = 1.3, 3.0  # in spacings of the lanes


def _lanes_beside(space: Space, strokes: list[Stroke], within: float) -> list[set[int]]:
    """Return for each stroke the lanes that lie beside it, on the same sheet."""
    states = np.concatenate([each.states for each in strokes])
    owners = np.arange(len(strokes)).repeat([len(each.states) for each in strokes])
    a, b = cKDTree(places_of(states)).query_pairs(within, output_type="ndarray").T
    a, b = (each[owners[a] != owners[b]] for each in (a, b))
    is_near, beside = space.distances(states[a], states[b]) <= within, [set[int]() for _ in strokes]
    for one, other in set(
        zip(owners[a[is_near]].tolist(), owners[b[is_near]].tolist(), strict=True)
    ):
        beside[one] |= {other} if strokes[other].is_lane else set()
        beside[other] |= {one} if strokes[one].is_lane else set()
    return beside


@dataclass
class Dragger:
    """A robot that drags its cable from stroke to stroke, and what that has cost so far."""

    site: Site
    cable: SlackCable
    state: Records
    cost: float = 0.0

    def _ways(self, end: Records) -> Iterator[Floats]:
        """Yield the shortest way to a state, and then ways a little to either side of that."""
        yield (direct := self.site.transit(self.state, end))
        space = self.site.ground.space
        aside, along = 2 * self.cable.tether.world.robot_radius + 0.2, distances_along(direct)
        if along[-1] < aside:
            return
        at = np.linspace(0, along[-1], math.ceil(along[-1] / aside) + 2)[1:-1]
        before = np.searchsorted(along, at) - 1
        corners, ahead = space.driven(self.state, direct[1:]), np.diff(direct, axis=0)[before]
        if len(corners) < len(direct):
            return
        ahead /= np.hypot(*ahead.T)[:, None]
        middles = direct[before] + ahead * (at - along[before])[:, None]
        for side in (aside, -aside, 2 * aside, -2 * aside):
            vias = space.nearest(middles + side * ahead[:, ::-1] * (-1, 1), corners[before, None])
            stops = [self.state, *vias[vias["length"] < np.inf], end]
            way = joined(*(space.way(a, b) for a, b in pairwise(stops)))
            if len(space.driven(self.state, way[1:])) == len(way):
                yield way

    def _priced(self, cable: SlackCable, path: Floats) -> float:
        return _PRICE * cable.metres_on(path) + float(distances_along(path)[-1])

    def way_home(self) -> Floats:
        """Return the cheapest way home, and count its cost."""
        way = min(self._ways(self.site.home), key=lambda way: self._priced(self.cable, way))
        self.cost += self._priced(self.cable, way)
        return way

    def tries(self, states: Records) -> Iterator[tuple[float, Step, SlackCable]]:
        """Yield steps that work along some states: a price less their length, and what is left."""
        for way in self._ways(states[0]):
            there, line = self.cable.dragged(way), places_of(states)
            price = self._priced(self.cable, way) + _PRICE * there.metres_on(line)
            yield price, Step(way, states), there.dragged(line)

    def take(self, price: float, step: Step) -> None:
        """Drive a step."""
        self.cable = self.cable.dragged(step.way).dragged(line := places_of(step.states))
        self.state, self.cost = step.states[-1], self.cost + price + distances_along(line)[-1]


def away_from_the_cable(robot: Dragger, strokes: list[Stroke], meter: Meter) -> Iterator[Step]:
    """Yield the steps that work all the strokes, and drive a robot along them."""
    space, spacing = robot.site.ground.space, robot.site.tool.spacing
    if not strokes:
        return
    beside, left = _lanes_beside(space, strokes, _BESIDE * spacing), set(range(len(strokes)))
    depths = [each.states["length"].min() for each in strokes]

    points = np.concatenate([places_of(each.states) for each in strokes])
    owners = np.arange(len(strokes)).repeat([len(each.states) for each in strokes])

    def is_due(index: int) -> bool:
        if strokes[index].is_lane:
            return all(depths[other] >= depths[index] for other in beside[index] & left)
        return not beside[index] or not beside[index] <= left

    while left:
        meter.check(1)
        options = [(i, strokes[i].states[::way]) for i in left if is_due(i) for way in (1, -1)]
        ends = np.array([states[0] for _, states in options])
        hastes = [0.0 if strokes[i].is_lane else _HASTE * spacing for i, _ in options]
        least = space.distances(np.full_like(ends, robot.state), ends) - hastes
        tried: list[tuple[float, int, float, Step]] = []
        for option in least.argsort()[:_TRIED].tolist():
            index, states = options[option]
            ahead = points[np.isin(owners, [*(left - {index})])]
            for price, step, after in robot.tries(states):
                in_the_way = (
                    cKDTree(after.line).query(ahead, distance_upper_bound=spacing / 2)[0] < np.inf
                )
                tried.append(
                    (
                        price - hastes[option] + _FEAR * in_the_way.sum() * spacing / 2,
                        option,
                        price,
                        step,
                    )
                )
        _, option, price, step = min(tried, key=lambda each: each[0])
        robot.take(price, step)
        left.remove(options[option][0])
        yield step
