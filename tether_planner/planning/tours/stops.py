"""The copies of a tour's goals, and the legs between them.

A shortest path in the body's cover also needs the least tether of all paths between its ends: where
its tether peaks, a chord that leads away from the anchor parts the two ends. So the leg between two
stops is feasible whenever the robot can get to both, and it needs no search.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tether_planner.checks import Floats
from tether_planner.cover.funnel import COPY, FIRST_COPY, ROOT, distance_to, follow, plant
from tether_planner.cover.sleeve import Sleeve
from tether_planner.cover.tether import Tether, relaid
from tether_planner.cover.truncation import SLACK
from tether_planner.geometry.meshes.mesh import Mesh
from tether_planner.geometry.predicates import row
from tether_planner.geometry.roads import Roads
from tether_planner.jit import Ints, Point, Records, kernel, wide
from tether_planner.planning.ends import start_place
from tether_planner.search.budget import Meter
from tether_planner.search.paths import Rules, Search, joined
from tether_planner.search.places import Place
from tether_planner.search.state import BY_PATH, BY_TETHER
from tether_planner.search.targets import Sights

_KEPT_SEARCHES = 256


@dataclass(frozen=True, eq=False)
class Stop:
    """One copy of a place."""

    place: Place
    sleeve: Sleeve  # in the body's mesh, from the robot's entry to the place's

    @cached_property
    def key(self) -> bytes:
        """What tells this copy from the others of the same place."""
        return self.sleeve.trimmed().doors.tobytes()

    def along(self, path: Floats, place: Place) -> Stop:
        """Return the copy of a place that a path from this stop's entry to the place's ends in."""
        return Stop(place, along(self.sleeve, path))

    def path_to(self, other: Stop) -> Floats:
        """Return the shortest local path to another stop."""
        return joined(self.place.point, self.sleeve.between(other.sleeve).taut(), other.place.point)


def along(sleeve: Sleeve, path: Floats) -> Sleeve:
    """Carry a class on along a path that a search found."""
    driven = sleeve.along(path)
    if driven is None:
        raise AssertionError("a planned path leaves the free space")
    return driven[0]


class Scout:
    """Finds the feasible copies of places, nearest first as seen from any stop."""

    def __init__(self, tether: Tether, start: Place, rules: Rules) -> None:
        self._tether, self._rules = tether, rules
        self.start = Stop(start, Sleeve.at(tether.world.roads.body, start.triangle, start.entry))
        self._searches: dict[tuple[Stop, int], Search] = {}  # the latest, as each may be large
        self._lay_bys: dict[tuple[Point, bytes], Stop] = {}

    def _search(self, source: Stop, goal: Place) -> Search:
        if (source, id(goal)) not in self._searches:
            tether, start = self._tether, self.start.place
            if source is not self.start:
                entry, thin = source.place.entry, along(start.sleeve, source.sleeve.taut())
                tether = relaid(tether, thin)
                start = Place(entry, entry, source.sleeve.last, start.region, thin)
            search = Search(tether.world.roads, tether.length, start, [goal], self._rules)
            if len(self._searches) == _KEPT_SEARCHES:
                del self._searches[next(iter(self._searches))]
            self._searches[source, id(goal)] = search
        return self._searches[source, id(goal)]

    def lay_by(self, source: Stop, target: Stop, goal: Place) -> Stop:
        """Return the corner of a leg, or the end, that lies nearest to a goal."""
        path = source.sleeve.between(target.sleeve).taut()
        corner = int(np.hypot(*(path - goal.entry).T).argmin())
        if corner in (0, len(path) - 1):
            return target if corner else source
        sleeve = along(source.sleeve, path[: corner + 1])
        name = sleeve.end, sleeve.trimmed().doors.tobytes()
        if name not in self._lay_bys:
            thin = along(self.start.place.sleeve, sleeve.taut())
            place = Place(sleeve.end, sleeve.end, sleeve.last, goal.region, thin)
            self._lay_bys[name] = Stop(place, sleeve)
        return self._lay_bys[name]

    def stops(
        self,
        source: Stop,
        goal: Place,
        k: int | None,
        meter: Meter,
        ceiling: float = math.inf,
        objective: int = BY_PATH,
    ) -> Iterator[Stop]:
        """Yield up to k copies of a goal whose objective is at most `ceiling`."""
        for path in self._search(source, goal).paths(objective, k, meter, ceiling):
            # A search leaves out an entry that is only rounding away from its place.
            inside = joined(source.place.entry, path[1:-1], goal.entry)
            yield source.along(inside, goal)


def direct_path(start: Tether, end: Tether) -> Floats | None:
    """Return the shortest local path between two states, which passes loose things either way.

    It is the way home for a cable that is anchored at the end.
    """
    roads, back = start.world.roads, end.local.sleeve.between(start.local.sleeve)
    here = start_place(relaid(start, back))
    there = start_place(relaid(end, Sleeve.at(back.mesh, back.first, back.start)), here.region)
    search = Search(roads, 0.0, here, [there], Rules(math.inf))
    return next(search.paths(BY_TETHER, 1, Meter(None), SLACK), None)


@kernel
def _distances(
    mesh: Mesh, cover: Records, back: Ints, doors: Ints, cuts: Ints, ends: Floats, out: Floats
) -> None:
    """From a planted cover, go `back` to where the sleeves start and measure to each one's end."""
    start, used = follow(mesh, cover, wide(FIRST_COPY), wide(ROOT), back)
    for index in range(len(out)):
        copy, used = follow(mesh, cover, used, start, doors[cuts[index] : cuts[index + 1]])
        out[index] = distance_to(cover, copy, row(ends, index))


def leg_lengths(sources: Sequence[Stop], targets: Sequence[Stop]) -> Floats:
    """Return the length of the leg from each source to each target."""
    sleeves = [stop.sleeve for stop in targets]
    doors, ends = np.concatenate([s.doors for s in sleeves]), np.array([s.end for s in sleeves])
    cuts = np.cumsum([0, *(len(s.doors) for s in sleeves)], dtype=np.int32)
    cover = np.empty(FIRST_COPY + len(doors) + max(len(s.sleeve.doors) for s in sources), COPY)
    mesh, lengths = sleeves[0].mesh, np.empty((len(sources), len(targets)))
    for stop, out in zip(sources, lengths, strict=True):
        plant(mesh, cover, stop.sleeve.last, stop.sleeve.end)
        _distances(mesh, cover, mesh.twin[stop.sleeve.doors[::-1]], doors, cuts, ends, out)
        out += stop.place.lead
    return lengths + np.array([stop.place.lead for stop in targets])


class LegTable:
    """The lengths between all the stops that it is asked about, each worked out once."""

    def __init__(self) -> None:
        self._numbers: dict[Stop, int] = {}
        self._lengths = np.empty((0, 0))

    def __call__(self, sources: Sequence[Stop], targets: Sequence[Stop]) -> Floats:
        """Return the length of the leg from each source to each target."""
        numbers, known = self._numbers, len(self._numbers)
        rows = [numbers.setdefault(stop, len(numbers)) for stop in sources]
        columns = [numbers.setdefault(stop, len(numbers)) for stop in targets]
        if len(numbers) > known:
            fresh = leg_lengths([*numbers][known:], [*numbers])
            self._lengths = np.block([[self._lengths, fresh[:, :known].T], [fresh]])
        return self._lengths[np.ix_(rows, columns)]


def least_lengths(
    roads: Roads, places: Sequence[Place], reach: float, meter: Meter, *, any_order: bool
) -> Floats:
    """Return for each two places a length that no leg between them is shorter than.

    The first place is the robot's. Paths further than `reach` from its anchor do not count. Unless
    the places come in `any_order`, only the leg from each to the next is worked out, and the rest
    are 0.
    """
    ends = [(each.triangle, each.entry) for each in places]
    leads, anchor = np.array([each.lead for each in places]), places[0].sleeve.start
    least = np.zeros((len(places), len(places)))
    to_all = Sights(roads.body, roads.paths, ends, anchor, reach) if any_order else None
    for number, end in enumerate(ends if any_order else ends[:-1]):
        meter.check()
        onward = slice(None) if any_order else slice(number + 1, number + 2)
        sights = to_all or Sights(roads.body, roads.paths, ends[onward], anchor, reach)
        least[number, onward] = sights.lengths_from(*end) + leads[number] + leads[onward]
    return least
