"""Putting the pattern on one sheet of the cover: a class for each stretch of each line.

A lane takes the class of a lane beside it, if the cable then reaches all of it. So the sheet is cut
between two lanes where it can be, which costs nothing. Any other lane takes the class that needs
the least cable, and is cut where that runs out. A pass takes the class of the lanes beside it.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import cKDTree

from tether_planner.checks import Floats
from tether_planner.jit import Ints, Records
from tether_planner.planning.sweeps.ground import Ground
from tether_planner.planning.sweeps.states import Space, no_states, places_of

_BESIDE = 3.0  # steps within which a lane gives its class to a pass
_AROUND = 12  # how many of the nearest points are looked at for a lane beside another
_STEADY = 4  # steps for which a pass must want another class, to change to it


class Stroke(NamedTuple):
    """A stretch that is worked in one go, either way round."""

    states: Records
    is_lane: bool

    def cut_up(self, angle: float, width: float) -> list[Stroke]:
        """Return it in stretches that each go about some width across lanes at an angle."""
        offsets = places_of(self.states) @ [-np.sin(angle), np.cos(angle)]
        across = np.r_[0, abs(np.diff(offsets)).cumsum()]
        shares = np.linspace(0, across[-1], max(round(across[-1] / width), 1) + 1)[1:-1]
        cuts = np.unique(np.r_[0, np.searchsorted(across, shares), len(across) - 1])
        return [self._replace(states=self.states[a : b + 1]) for a, b in pairwise(cuts)]


class Step(NamedTuple):
    """The way to a stroke, and its states in the order in which they are passed."""

    way: Floats
    states: Records


def _samples(line: Floats, spacing: float) -> Floats:
    return np.asarray(shapely.get_coordinates(shapely.LineString(line).segmentize(spacing)))


def _stretches(space: Space, wanted: Records, runs: Ints) -> Iterator[Records]:
    """Grow stretches of a line from the states that it wants, the shortest first.

    Each ends at a point of another of the `runs`, in which 0 is none.
    """
    points, is_open = places_of(wanted), wanted["length"] < np.inf
    is_taken = np.zeros(len(wanted), np.bool_)
    for root in np.lexsort([wanted["length"], runs == 0]).tolist():
        if is_taken[root] or not is_open[root]:
            continue
        stops = np.flatnonzero(is_taken | ((runs > 0) & (runs != runs[root])))
        low, high = stops[stops < root].max(initial=0), stops[stops > root].min(initial=len(runs))
        back = space.driven(wanted[root], points[low:root][::-1])
        on = space.driven(wanted[root], points[root + 1 : high + 1])
        # The step to another run is driven once, by whichever of the two comes first.
        is_taken[root + 1 - len(back) : root + len(on)] = True
        if len(back) + len(on) > 2:
            yield np.r_[back[:0:-1], on]


def _runs(space: Space, wanted: Records, least: float) -> Ints:
    """Number the runs of states that follow from each other. Short ones get 0."""
    steps = np.hypot(*np.diff(places_of(wanted), axis=0).T)
    is_state = wanted["length"] < np.inf
    follows = is_state[:-1] & is_state[1:]
    follows[follows] = (
        space.distances(wanted[:-1][follows], wanted[1:][follows]) < steps[follows] + 1e-6
    )
    runs = np.r_[1, 1 + (~follows).cumsum()]
    lengths = np.bincount(runs, np.r_[0, steps * follows])
    return np.asarray(np.where(lengths[runs] >= least, runs, 0))


def _opened(space: Space, ring: Records) -> Records:
    """Start a closed line at a place where its class changes anyway."""
    changes = np.flatnonzero(np.diff(_runs(space, ring, 0.0)))
    if (places_of(ring[0]) != places_of(ring[-1])).any() or not len(changes):
        return ring
    first = changes[ring["length"][changes].argmax()] + 1
    ring = np.r_[ring[first - 1 : -1], ring[:first]]
    ring["length"][0] = np.inf
    return ring


def _lanes(ground: Ground, lanes: list[Floats], follows: bool) -> Iterator[Records]:
    space, samples = ground.space, [_samples(lane, ground.spacing) for lane in lanes]
    points, first = np.concatenate(samples), np.cumsum([0, *map(len, samples)])
    shortest, known = ground.shortest(points), no_states(np.r_[points, points[:1]])
    near = cKDTree(points).query(points, _AROUND, distance_upper_bound=_BESIDE * ground.spacing)[1]
    for lane in np.minimum.reduceat(shortest["length"], first[:-1]).argsort().tolist():
        its = slice(first[lane], first[lane + 1])
        beside, no_runs = (
            space.nearest(points[its], known[near[its]]),
            np.zeros(len(samples[lane]), np.int32),
        )
        whole = next(_stretches(space, beside, no_runs), beside[:0])
        if follows and len(whole) == len(beside):
            known[its] = whole
            yield whole
        else:
            for stretch in _stretches(space, shortest[its], no_runs):
                known[its][np.isin(points[its] @ [1, 1j], places_of(stretch) @ [1, 1j])] = stretch
                yield stretch


def strokes(
    ground: Ground, lanes: list[Floats], passes: list[Floats], *, follows: bool
) -> list[Stroke]:
    """Return all of some lines that the cable allows, with its states.

    Unless one lane `follows` another, each takes its shortest class, which is better in clutter.
    """
    space, step = ground.space, ground.spacing
    found = [Stroke(each, True) for each in (_lanes(ground, lanes, follows) if lanes else ())]
    known = np.concatenate([ground.states[:0], *(each.states for each in found)])
    tree = cKDTree(places_of(known))
    for line in passes:
        wanted = ground.shortest(points := _samples(line, step))
        apart, nearest = tree.query(points, distance_upper_bound=_BESIDE * step)
        near = np.flatnonzero(apart < np.inf)
        beside = space.nearest(points[near], known[nearest[near]][:, None])
        wanted[near[beside["length"] < np.inf]] = beside[beside["length"] < np.inf]
        wanted = _opened(space, wanted)
        runs = _runs(space, wanted, _STEADY * step)
        found += [Stroke(each, False) for each in _stretches(space, wanted, runs)]
    return found
