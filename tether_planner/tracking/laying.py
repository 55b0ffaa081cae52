"""Laying the cable along a trail, among things that came and went on the way.

A thing that was put down catches only later motion. So the trail up to its birth is pulled taut
among the things that stood then, and the rest of the trail goes on from that shape. Each such stage
needs a mesh of its own, and is skipped where the cable does not bend round anything younger.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
import shapely

from tether_planner.checks import Floats
from tether_planner.cover.dock import undocked
from tether_planner.cover.matching import Match
from tether_planner.cover.tether import Lift, Tether, fit_polyline, from_fit, refusal
from tether_planner.errors import TetherPlannerError
from tether_planner.geometry.meshes.mesh import ON_WALL
from tether_planner.geometry.world import World
from tether_planner.tracking import marks as mk
from tether_planner.tracking.marks import Marks, Mask
from tether_planner.tracking.memory import CableMap

_CONTACT = 1e-3
_PIECE = 0.2  # the length to which a blocked segment is narrowed down


class ObstructedError(TetherPlannerError):
    """Something that has always been there stands on a `segment` of the trail."""

    def __init__(self, refusal: TetherPlannerError, segment: Floats) -> None:
        super().__init__(refusal.message, refusal.status)
        self.segment = segment


@dataclass(frozen=True, eq=False)
class Laid:
    """A trail's tether."""

    tether: Tether
    fit: Match  # of the trail as it was laid, with its start pulled taut where needed
    under: Mask  # the chosen marks that lie on it, and cannot hold
    settled: float  # the step of its last stage, or -1
    births: (
        Floats  # by mark that took a stage: an earlier birth that would do, or its own; else NaN
    )

    @property
    def passes_under(self) -> bool:
        """Whether some chosen thing lies on it."""
        return bool(self.under.any())

    def line(self) -> Floats:
        """Return the fitted trail in map coordinates."""
        return self.tether.world.frame.to_map(self.fit.repaired())


@dataclass(frozen=True, eq=False)
class Layer:
    """Lays trails, whose rows are x, y and step, on a map whose things have the history `marks`."""

    map: CableMap
    marks: Marks
    tolerance: float
    pinches: bool = False  # whether a thing holds a cable that it squeezes or barely covers

    def _stage(self, world: World, fit: Match, line: Floats, young: Mask) -> float | None:
        """Return the latest birth before which a whole fit is not the cable as it lay."""
        marks = self.marks
        ended = marks[~mk.is_live(marks)]
        for step in np.unique(marks["born"][young])[::-1].tolist():
            bends = fit.sleeve(0, int(np.searchsorted(line[:, 2], step)) - 1).taut()[1:-1]
            later = marks[young & (marks["born"] >= step)]
            touched = mk.near(later, shapely.multipoints(world.frame.to_map(bends)), _CONTACT)
            if touched.any() or mk.stood_at(ended, step).any():
                return float(later["born"][touched].max(initial=step))
        return None

    def _in_the_way(self, segment: Floats, chosen: Mask) -> Mask:
        """Return the chosen things that a segment cannot pass, and that may have come later."""
        marks, line = self.marks, mk.polyline(segment)
        movable = chosen & ((marks["born"] > mk.ALWAYS) | ~mk.is_present(marks))
        crossed = movable & mk.near(marks, line, 0.0)
        return crossed if crossed.any() else movable & mk.near(marks, line, self.tolerance)

    def _lifted(self, blocking: Mask, holding: Mask, start: Floats, end: Floats) -> Mask:
        """Return which of the blocking marks let a piece of the line pass under them."""
        # A door that shuts on the cable must not take the older post beside it along.
        if not mk.trial(self.marks):
            came = self.marks["came"]
            blocking = blocking & (came >= came[blocking].max() - mk.LASTING)
        if not self.pinches:
            return blocking
        piece, without = np.array([start, end])[:, :2], self.map.world(holding & ~blocking)
        local = mk.polyline(without.frame.to_local(piece))
        if not local.dwithin(without.local.polygons.boundary, mk.JITTER):
            return self._overhang(blocking, piece)
        beyond = shapely.distance(mk.polyline(piece), self.marks["shape"]) - self.marks["reach"]
        edges = (blocking & (beyond <= depth) for depth in (0.0, mk.MISJUDGED))
        return next((edge for edge in edges if edge.any()), blocking)

    def _overhang(self, blocking: Mask, piece: Floats) -> Mask:
        """Return the cells that reach just over a line, or all of them if it runs well under."""
        if not mk.is_cell(cells := self.marks[blocking]).all() or (piece[0] == piece[1]).all():
            return blocking
        normal = (piece[1] - piece[0])[::-1] * (1, -1) / math.dist(*piece)
        aside = (shapely.get_coordinates(cells["shape"]) - piece[0]) @ normal
        aside *= np.sign(aside.mean())
        if aside.min() < -mk.MISJUDGED or aside.max() < 2 * mk.MISJUDGED:
            return blocking
        edge = blocking.copy()
        edge[blocking] = aside <= cells["reach"]
        return edge if edge.any() else blocking

    def _changes_little(self, world: World, before: Laid) -> bool:
        """Tell whether a world's newest things might as well have stood while a line was laid."""
        lines = before.line(), before.tether.points
        fits = [fit_polyline(world, line, self.tolerance) for line in lines]
        if not all(fit.whole for fit in fits):
            return False
        early, late = (mk.polyline(fit.sleeve().taut()) for fit in fits)
        apart = max(early.hausdorff_distance(late), abs(early.length - late.length))
        return bool(apart <= 2 * mk.JITTER)

    def _dislodging(self, world: World, fit: Match, line: Floats, before: Laid, new: Mask) -> Mask:
        """Return the new things that a fit has gone round by jumping an older, thin one.

        `line` is the start of what was fitted: the cable as it lay `before` they came.
        """
        clips = np.flatnonzero(fit.gaps[1 : len(line)] > ON_WALL)
        if len(clips):
            led = world.frame.to_map(fit_polyline(world, line, self.tolerance).repaired())
            old = before.tether.world
            back, bends = fit_polyline(old, led, self.tolerance), before.tether.local.taut[1:-1]
            if back.whole and not np.array_equal(back.sleeve().taut()[1:-1], bends):
                clipped = shapely.linestrings(np.stack([line[clips], line[clips + 1]], axis=1))
                return new & mk.near(self.marks, shapely.multilinestrings(clipped), 0.0)
        return np.zeros_like(new)

    def lay(self, trail: Floats, chosen: Mask) -> Laid:
        """Lay a trail among the chosen marks, or raise the reason why it cannot be."""
        marks, anchor, line, settled = self.marks, trail[0, :2], trail, trail[0, 2]
        under = self._in_the_way(trail[:1, :2], chosen) & mk.near(marks, shapely.Point(anchor), 0.0)
        coarse: Match | None = None  # a fit that stopped short, before its segment was divided
        shaped, is_speckled = -1.0, bool(mk.trial(marks))
        births = np.full(len(marks), np.nan)
        before: Laid | None = None  # the last stage
        while True:
            holding = chosen & ~under
            world, young = self.map.world(holding), holding & (marks["born"] > settled)
            points = undocked(world, line[:, :2], self.tolerance)
            fit = fit_polyline(world, points, self.tolerance)
            if fit.whole and before is not None:
                lain = points[line[:, 2] <= line[0, 2]]
                new = holding & (before.under | (marks["born"] >= settled))
                if (on_it := self._dislodging(world, fit, lain, before, new)).any():
                    under = under | on_it
                    continue
            if fit.whole:
                if (step := self._stage(world, fit, line, young)) is None:
                    break
            else:
                index = len(fit.points)
                start, end = line[index - 1 : index + 1]
                if (pieces := math.ceil(math.dist(start[:2], end[:2]) / _PIECE - 1e-6)) > 1:
                    between = np.linspace(start, end, min(pieces, 64) + 1)[1:-1]
                    between[:, 2], coarse = end[2], coarse or fit
                    line = np.insert(line, index, between, axis=0)
                    continue
                blocking = self._in_the_way(np.array([start, end])[:, :2], holding)
                if not blocking.any():
                    raise ObstructedError(
                        refusal(world, coarse or fit), np.array([start, end])[:, :2]
                    )
                if not (later := blocking & young & (marks["born"] > end[2])).any():
                    under, coarse = under | self._lifted(blocking, holding, start, end), None
                    continue
                step = marks["born"][later].max()
            count = int(np.searchsorted(line[:, 2], step))
            then = mk.stood_at(marks, step) & (holding | ~mk.is_live(marks))
            before = replace(self, marks=_as_at(marks, step, settled)).lay(line[:count], then)
            taut = np.r_[[anchor], before.tether.points]
            line = np.r_[np.c_[taut, np.full(len(taut), line[count - 1, 2])], line[count:]]
            staged = holding & (marks["born"] == step)
            births = np.fmax(births, before.births)
            birth = max(shaped, before.settled) if self._changes_little(world, before) else step
            # Only the line since this stage is tried from here on, so later births go back no
            # further. Among many specks that leaves too many stages, and they share one at once.
            births[staged], shaped = birth, birth if is_speckled else step
            settled, coarse = step, None
        tether, inset = from_fit(world, fit), math.dist(anchor, world.frame.to_map(fit.points[0]))
        lift = Lift(tether.local.sleeve, inset if inset > ON_WALL else 0.0)
        return Laid(replace(tether, local=lift), fit, under, shaped, births)


def _as_at(marks: Marks, step: float, settled: float) -> Marks:
    """Return the history as it was at a step, for a line that allows for births up to `settled`."""
    marks = marks.copy()
    marks["ended"][marks["ended"] >= step] = np.inf
    marks["born"][(marks["born"] > mk.ALWAYS) & (marks["born"] <= settled)] = -1.0
    return marks
