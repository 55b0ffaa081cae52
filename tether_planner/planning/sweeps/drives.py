"""From a site to the best drive over it, and from that to legs."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import fields
from itertools import groupby, product
from typing import NamedTuple

import numpy as np
import shapely

from tether_planner.checks import Floats
from tether_planner.cover.sleeve import measure
from tether_planner.cover.tether import Tether
from tether_planner.planning.results import route_along
from tether_planner.planning.slack_cable import SlackCable
from tether_planner.planning.sweeps import pattern
from tether_planner.planning.sweeps.order import TURN, ordered
from tether_planner.planning.sweeps.results import Leg
from tether_planner.planning.sweeps.sheet import Step, Stroke, strokes
from tether_planner.planning.sweeps.site import Site
from tether_planner.planning.sweeps.slack import Dragger, away_from_the_cable
from tether_planner.planning.sweeps.states import places_of
from tether_planner.search.budget import Meter
from tether_planner.search.paths import joined

STRETCH = 3.0
"""Over how many lanes a pass runs, before it may be left. Its stretches then link the lanes."""
_ENOUGH = 400  # once so many strokes have been put in order, no other sheet is tried


class Drive(NamedTuple):
    """Steps that work a floor in lanes at a local angle. A way home is a step with one state."""

    cost: float
    angle: float
    steps: list[Step]

    @property
    def lines(self) -> list[Floats]:
        """Where the tool is on."""
        return [places_of(step.states) for step in self.steps if len(step.states) > 1]


def _shortest(site: Site, found: list[Stroke], angle: float, home: bool, meter: Meter) -> Drive:
    space, spacing, steps = site.ground.space, site.tool.spacing, list[Step]()
    parts = [part.states for each in found for part in each.cut_up(angle, STRETCH * spacing)]
    ends = np.array([each[end] for each in parts for end in (0, -1)], site.home.dtype)
    order = ordered(space, ends, site.home if home else None, TURN * spacing, meter)
    here = space.start
    for states in [parts[end // 2][:: -1 if end % 2 else 1] for end in order] + [
        np.array([site.home])
    ] * home:
        steps.append(Step(site.transit(here, states[0]), states))
        here = states[-1]
    cost = sum(measure(way)[0] + TURN * spacing * (len(way) > 1) for way, _ in steps)
    return Drive(cost + sum(measure(places_of(states))[0] for _, states in steps), angle, steps)


def _off_the_cable(
    robot: Dragger, found: list[Stroke], angle: float, home: bool, meter: Meter
) -> Drive:
    steps = list(away_from_the_cable(robot, found, meter))
    if home:
        steps.append(Step(robot.way_home(), np.array([robot.site.home])))
    return Drive(robot.cost, angle, steps)


def best_drive(
    site: Site,
    done: shapely.Geometry,
    angle: float | None,
    cable: SlackCable | None,
    meter: Meter,
    *,
    home: bool,
) -> Drive:
    """Plan lanes at a local angle, or along the walls and across, and return the best."""
    tool, area, drives = site.tool, site.centres, list[Drive]()
    angles = [angle] if angle is not None else pattern.wall_angle(area) + np.array([0, np.pi / 2])
    lanes = {float(each): pattern.lanes(area, tool, done, each) for each in angles}
    passes = pattern.edge_passes(area, tool, done)
    for follows, each in product((True, False), lanes):
        if not follows and sum(len(drive.steps) for drive in drives) >= _ENOUGH:
            break
        meter.check()
        found = strokes(site.ground, lanes[each], passes, follows=follows)
        if cable is None:
            drives.append(_shortest(site, found, each, home, meter))
        else:
            robot = Dragger(site, cable, site.ground.space.start)
            drives.append(_off_the_cable(robot, found, each, home, meter))
    return min(drives, key=lambda each: each.cost)


def _paths(site: Site, drive: Drive, first: Floats) -> Iterator[tuple[Floats, bool]]:
    """Yield each leg's path, and whether it works. Strokes that meet are one leg."""
    pieces = [(joined(first, places_of(site.ground.space.start)), False)]
    for way, states in drive.steps:
        pieces += [(way, False), (places_of(states), True)]
    for working, run in groupby(
        (each for each in pieces if len(each[0]) > 1), lambda each: each[1]
    ):
        path = joined(*(line for line, _ in run))
        if working:  # less the points along straight stretches
            path = shapely.get_coordinates(shapely.LineString(path).simplify(1e-9))
        yield path, working


def leg_along(tether: Tether, path: Floats, *, working: bool = False) -> Leg:
    """Return the leg that drives a local path."""
    route = route_along(tether, path)
    return Leg(*(getattr(route, each.name) for each in fields(route)), working=working)


def legs_of(site: Site, drive: Drive, tether: Tether, first: Floats) -> list[Leg]:
    """Return the legs of a tether that comes to the site by a `first` path, and does a drive."""
    legs = []
    for path, working in _paths(site, drive, first):
        legs.append(leg_along(tether, path, working=working))
        tether = legs[-1].final_state
    return legs
