"""The things that have come since the robot set out, and what would change without them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from tether_planner.checks import Floats
from tether_planner.cover.tether import Tether
from tether_planner.geometry.polyline import as_geometry
from tether_planner.tracking.hypotheses.cable import Cable
from tether_planner.tracking.hypotheses.evidence import weighed
from tether_planner.tracking.memory import things as th


class Newcomer(NamedTuple):
    """A thing that the first map did not have."""

    number: int
    shape: shapely.Geometry
    is_sensed: bool  # or else someone has published its outline
    age: float  # seconds

    @property
    def middle(self) -> Floats:
        """Where it is."""
        return np.asarray(shapely.get_coordinates(self.shape.centroid)[0])


def newcomers(cable: Cable) -> list[Newcomer]:
    """Return those that are still believed in, the nearest to the robot first."""
    parts, robot = cable.map.parts, shapely.Point(cable.trail[-1])
    parts = parts[(parts["born"] > th.ALWAYS) & (parts["phase"] != th.ENDED)]
    found = []
    for number in np.unique(parts["thing"]).tolist():
        its = parts[parts["thing"] == number]
        shape, is_sensed = shapely.union_all(its["shape"]), bool(its["is_cell"].all())
        found.append(Newcomer(number, shape, is_sensed, float(its["age"].max())))
    return sorted(found, key=lambda each: each.shape.distance(robot))


def _parts_of(cable: Cable, some: list[Newcomer]) -> th.Mask:
    return np.isin(cable.map.parts["thing"], [each.number for each in some])


def fewest_that(suffice: Callable[[list[Newcomer]], bool], some: list[Newcomer]) -> list[Newcomer]:
    """Return those of some that are needed, sparing the last first. If all fail, return none."""
    if not some or not suffice(some):
        return []
    for spared in some[::-1]:
        if suffice(others := [each for each in some if each is not spared]):
            some = others
    return some


def without(cable: Cable, gone: list[Newcomer]) -> Cable:
    """Return the cable as if some things had never come."""
    cable = replace(cable, map=cable.map.only(~_parts_of(cable, gone)), slack=None)
    return weighed(cable, cable.laid(cable.accounts))


def past_gaps(cable: Cable, is_unwindable: Callable[[Tether], bool]) -> Tether:
    """Return the likeliest class, less the newcomers that keep the robot from following it home."""
    account, line = cable.accounts[0], as_geometry(cable.belief.tether.points)

    def slipped_off(some: list[Newcomer]) -> Tether:
        parts = cable.map.parts[_parts_of(cable, some)]
        return cable.layer.laid(account.timed(parts, th.NEVER)).tether

    room = 2 * cable.map.now.robot_radius + cable.map.memory.cell
    beside = [each for each in newcomers(cable) if line.dwithin(each.shape, room)]
    return slipped_off(fewest_that(lambda some: is_unwindable(slipped_off(some)), beside))
