"""The other classes that a newcomer leaves open, since how the cable lay when it came is unsure.

Each starts from a shape of the wake, and becomes a reading of its own.
"""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from tether_planner.checks import Floats, place
from tether_planner.cover.sleeve import measure
from tether_planner.cover.tether import Tether, as_polyline, fit_polyline
from tether_planner.errors import TetherPlannerError
from tether_planner.planning.request import OVERSTRETCH
from tether_planner.tracking import marks as mk
from tether_planner.tracking.cable import Cable
from tether_planner.tracking.laying import Laid, Layer
from tether_planner.tracking.marks import Marks, Mask
from tether_planner.tracking.readings import (
    MAX_READINGS,
    WORTH_A_WARNING,
    Reading,
    Source,
    distinct,
    is_same,
    nearest,
)
from tether_planner.tracking.trail import UNTOUCHED, at_once
from tether_planner.tracking.wake import Shape, Wake, shape_at, slackened, with_shapes

_MOST_TIMES = 4  # of arrival, for one thin thing
_PAUSE = 60.0  # seconds for which a person may stand, with the cable sliding past their feet


def _turns(line: Floats, spot: Floats) -> Floats:
    """Return how often a polyline has gone round a spot, by each of its points."""
    angles = np.unwrap(np.arctan2(*(line - spot).T))
    return np.asarray((angles - angles[0]) / math.tau)


def _beside(points: Floats, spot: Floats, reach: float) -> list[list[Floats]]:
    """Return for each side of a spot some ways to lead a line there, the widest first.

    There are none unless it passes nearer than `reach`.
    """
    starts, sides = points[:-1], np.diff(points, axis=0)
    lengths = np.hypot(*sides.T).clip(1e-12)[:, None]
    along = ((spot - starts) * sides / lengths).sum(axis=1, keepdims=True).clip(0, lengths)
    feet = starts + along * sides / lengths
    apart = np.hypot(*(feet - spot).T)
    if apart[index := int(apart.argmin())] >= reach:
        return []
    aside, foot = reach * sides[index, ::-1] * (-1, 1) / lengths[index], feet[index]
    ahead = reach * sides[index] / lengths[index]

    def ways(out: Floats) -> list[Floats]:
        # The whole side swung out, or only a loop round the spot.
        loops = (
            [foot, spot + out / n - ahead / n, spot + out / n + ahead / n, foot] for n in (1, 3)
        )
        return [np.insert(points, index + 1, via, axis=0) for via in ([spot + out], *loops)]

    return [ways(aside), ways(-aside)]


@dataclass(frozen=True, eq=False)
class _Arrival:
    """One newcomer, `thing`, as one reading met it."""

    cable: Cable
    reading: Reading
    thing: Mask
    layer: Layer
    chosen: Mask

    @property
    def spot(self) -> Floats:
        return np.asarray(shapely.get_coordinates(self.layer.marks["shape"][self.thing]).mean(0))

    @property
    def first(self) -> np.void:
        mark: np.void = self.layer.marks[self.thing.argmax()]
        return mark

    @property
    def _building(self) -> Mask:
        marks = self.layer.marks
        return np.asarray(self.chosen & mk.is_present(marks) & (marks["born"] == mk.ALWAYS))

    def _driven(self, step: float) -> Floats:
        """Return the trail from a step on. The wake fills in where it is thinned or starts late."""
        trail = self.reading.trail
        trail = trail[np.searchsorted(trail[:, 2], trail[0, 2], "right") - 1 :]
        ends = np.array([(*each.points[-1], each.step - 1) for each in self.reading.wake])
        rows = np.r_[ends[ends[:, 2] < trail[-UNTOUCHED:][0, 2]], trail]
        rows = rows[rows[:, 2] >= step]
        return np.asarray(rows[np.argsort(rows[:, 2], kind="stable")])

    def _line(self, shape: Shape) -> Floats:
        start = at_once(np.r_[self.reading.trail[:1, :2], shape.points[1:]], shape.step - 1)
        return np.r_[start, self._driven(shape.step)]

    def _either_side(self, line: Floats) -> list[Floats]:
        """Return a line led to each side of a thing that it grazes, but never over the building.

        A class on the far side of a pillar would outlast the thing that it was made for.
        """

        def taut(points: Floats) -> Tether | None:
            with contextlib.suppress(TetherPlannerError):
                return self.layer.lay(at_once(points, self.cable.step), self._building).tether
            return None

        if not (sides := _beside(line, self.spot, mk.MISJUDGED)):
            return [line]
        if (was := taut(line)) is None:
            return [ways[0] for ways in sides]
        return [
            next((way for way in ways if (led := taut(way)) and is_same(led, was)), line)
            for ways in sides
        ]

    def times(self) -> list[Shape]:
        """Return a shape from each time between two at which the cable swept over a thin thing."""
        first, spot = self.first, self.spot
        wake = [each for each in self.reading.wake if each.step > first["early"] + 1]
        if not wake:
            return []
        driven = np.r_[at_once(wake[0].points[-1:], wake[0].step - 1), self._driven(wake[0].step)]
        places = np.searchsorted(driven[:, 2], [shape.step for shape in wake]) - 1
        wound = [_turns(shape.points, spot)[-1] for shape in wake]
        sweeps = np.round(np.diff(wound - _turns(driven[:, :2], spot)[places], prepend=0))
        lines = np.array([mk.polyline(shape.points) for shape in wake])
        grazes = shapely.dwithin(lines, shapely.Point(spot), mk.MISJUDGED)
        runs = itertools.groupby(zip(wake, np.cumsum(sweeps), grazes, strict=True), lambda x: x[1:])
        picked = [(run := list(group))[len(run) // 2][0] for _, group in runs]
        return [
            Shape(shape.step, line)
            for shape in picked[::-1]
            for line in self._either_side(slackened(shape.points, mk.MISJUDGED))
        ]

    def _unheld(self, left: Marks) -> Shape | None:
        """Return the shape at the first map without some things, if that changes its side."""
        shape, marks = shape_at(self.reading.wake, self.first["late"]), self.layer.marks
        if not mk.near(left, shapely.multipoints(shape.points[1:-1]), mk.JITTER).any():
            return None
        holding = self.chosen & ~self.thing & (marks["late"] <= self.first["late"])
        line = at_once(slackened(shape.points, mk.MISJUDGED), self.cable.step)
        loose = self.layer.lay(line, holding).tether.points
        crosses = round(_turns(np.r_[shape.points, loose[::-1]], self.spot)[-1])
        return Shape(shape.step, slackened(loose, mk.MISJUDGED)) if crosses else None

    def _replayed(self, start: Shape) -> Wake | None:
        """Return the wake from a shape on, or None if the cable is too short to have had it.

        Only what has surely stood all that time is counted, so each length is a lower bound.
        """
        marks = self.layer.marks
        poles = self.chosen & marks["thin"] & (self._births(start) < start.step)
        line, world = self._line(start), self.cable.map.world(self._building | self.thing | poles)
        fit, shapes = fit_polyline(world, line[:, :2], self.layer.tolerance), []
        for step in (each.step for each in self.reading.wake if each.step > start.step):
            if (last := int(np.searchsorted(line[:, 2], step)) - 1) >= len(fit.points):
                break
            taut = fit.sleeve(0, last).taut()
            if measure(taut)[0] > OVERSTRETCH * self.cable.rig.length:
                return None
            shapes.append(Shape(step, as_polyline(world, taut)))
        return with_shapes(tuple(s for s in self.reading.wake if s.step <= start.step), *shapes)

    def _births(self, start: Shape) -> Floats:
        """Return when each mark came. The tracked births were put off, to suit other classes."""
        marks = self.layer.marks
        new = mk.is_live(marks) & (marks["born"] > mk.ALWAYS)
        births = np.where(new, marks["late"], marks["born"])
        for step, spot in self.reading.backdated:
            its = mk.near(marks, shapely.Point(spot[0]), mk.MISJUDGED)
            births[new & its & (marks["late"] >= step) & (marks["early"] <= step)] = step - 1
        births[self.thing] = start.step - 1
        return births

    def _laid(self, start: Shape) -> Laid:
        """Lay the cable on from a shape that it had when the thing came."""
        marks = self.layer.marks.copy()
        marks["born"] = self._births(start)
        return replace(self.layer, marks=marks).lay(self._line(start), self.chosen)

    def _trail(self, laid: Laid) -> Floats:
        """Return a trail in a class, with as much slack as keeps it there."""
        taut, step = laid.tether.points, self.cable.step
        for slack in (mk.MISJUDGED, mk.MISJUDGED / 3):
            with contextlib.suppress(TetherPlannerError):
                again = self.layer.lay(at_once(slackened(taut, slack), step), self.chosen)
                if is_same(again.tether, laid.tether):
                    taut = again.line()
                    break
        return at_once(np.r_[self.reading.trail[:1, :2], taut, self.reading.trail[-1:, :2]], step)

    def readings(self, starts: Sequence[Shape], why: str) -> list[Reading]:
        """Return a reading for each other class that some shapes lead to, the likeliest first."""
        known, found = [self.reading.wary.tether], list[Reading]()
        for start in starts:
            with contextlib.suppress(TetherPlannerError):
                if len(found) == _MOST_TIMES or (wake := self._replayed(start)) is None:
                    continue
                laid = self._laid(start)
                if not any(is_same(laid.tether, each) for each in known):
                    known.append(laid.tether)
                    backdated = (*self.reading.backdated, Shape(start.step, self.spot[None]))
                    found.append(
                        Reading(
                            self._trail(laid),
                            Source.ARRIVAL,
                            why,
                            wake=wake,
                            likely_wake=wake,
                            backdated=backdated[-MAX_READINGS:],
                            remoteness=self.reading.remoteness + len(found) + 1,
                        )
                    )
        return self.cable.laid([self.reading, *found])[1:] if found else []

    def is_too_old(self) -> bool:
        """Tell whether the cable would have run out, had a thin thing come as early as it may."""
        trail = self.reading.trail
        count = max(int(np.searchsorted(trail[:, 2], self.first["early"])), 1)
        count = int(np.searchsorted(trail[:, 2], trail[count - 1, 2], "right"))
        with contextlib.suppress(TetherPlannerError):
            taut = self.layer.lay(trail[:count], self._building).tether.points
            return self._replayed(Shape(trail[count - 1, 2] + 0.25, taut)) is None
        return False

    def unseen(self) -> list[Reading]:
        """Return the readings in which a thin thing came before its first map."""
        why = f"a thin obstacle may have come before it was mapped, near {place(self.spot)}"
        reading, arrivals = self.reading, [self]
        if abs(reading.wary.span - reading.lays[0].span) > WORTH_A_WARNING:
            likely = replace(reading, wake=reading.likely_wake)
            arrivals.append(replace(self, reading=likely, layer=replace(self.layer, pinches=False)))
        times = ((each, each.times()) for each in arrivals)
        return [new for each, starts in times if starts[1:] for new in each.readings(starts, why)]

    def unheld(self, left: Marks) -> list[Reading]:
        """Return the reading, if any, in which some things did not hold the cable when it came."""
        why = f"the cable may have lain on the other side of what came at {place(self.spot)}"
        with contextlib.suppress(TetherPlannerError):
            if (start := self._unheld(left)) is not None:
                return self.readings([start], why)
        return []


def _slack_since(marks: Marks) -> Floats:
    """Return the time from which each missing thing may not have held the cable."""
    is_person = ~marks["bulky"] & (marks["gone"] - marks["came"] < _PAUSE)
    return np.where(is_person, marks["came"], marks["gone"])


def with_arrivals(cable: Cable, left: Marks) -> Cable:
    """Add the readings that newcomers leave open. `left` has just been given up."""
    marks, readings = cable.map.marks.copy(), list(cable.readings)
    if mk.trial(marks):
        return cable
    (layer, chosen), since_when = cable.wary(), _slack_since(left)
    layer = replace(layer, tolerance=max(layer.tolerance, mk.MISJUDGED))  # the wake hugs old maps
    new = mk.is_present(marks) & (marks["born"] > mk.ALWAYS)
    unseen = new & marks["thin"] & (marks["came"] == cable.time)
    unheld = new & (marks["came"] >= since_when.min(initial=np.inf)) & (marks["came"] < cable.time)
    for number in np.unique(marks["thing"][unseen | unheld]):
        thing = marks["thing"] == number
        for reading in [each for each in readings if each.wake and not each.stands_in]:
            remotest = max(each.remoteness for each in readings)
            if len(readings) >= MAX_READINGS and 0 < remotest <= reading.remoteness:
                continue  # what it adds would be the first to go
            arrival = _Arrival(cable, reading, thing, layer, chosen)
            if (thing & unseen).any():
                readings += arrival.unseen()
                if reading is readings[0] and arrival.is_too_old():
                    mk.rule_out_early(marks, thing)
            else:
                readings += arrival.unheld(left[since_when <= arrival.first["came"]])
        readings = nearest(distinct(readings))
    if (marks["thin"] != cable.map.marks["thin"]).any():
        cable = cable.with_marks(marks)
        readings = cable.laid(readings)
    return replace(cable, readings=tuple(readings))
