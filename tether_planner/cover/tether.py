"""A tether lifted to the universal cover: the robot's whole state."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import ArrayLike

from tether_planner.checks import Floats, as_length, as_point, as_points, place
from tether_planner.cover.crossings import crossings
from tether_planner.cover.dock import dock_reach, undocked
from tether_planner.cover.matching import Match, match
from tether_planner.cover.signature import signature
from tether_planner.cover.sleeve import Driven, Sleeve, measure
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.geometry.maps.whereabouts import why_not_free
from tether_planner.geometry.meshes.mesh import ON_WALL, is_pinch, locate, triangles_near
from tether_planner.geometry.world import World
from tether_planner.jit import xy
from tether_planner.limits import MAX_TETHER_POINTS

DEFAULT_TOLERANCE = 0.1


@dataclass(frozen=True, eq=False)
class Lift:
    """A tether's class in the local frame."""

    sleeve: Sleeve
    inset: float = 0.0  # cable spent between an anchor inside a wall and the wall's face

    @cached_property
    def taut(self) -> Floats:
        """The shortest path in the class."""
        return self.sleeve.taut()

    @cached_property
    def measures(self) -> tuple[float, float]:
        """The taut path's length and the sum of its absolute turns."""
        return measure(self.taut)


@dataclass(frozen=True, eq=False, repr=False)
class Tether:
    """The robot's place and its tether's homotopy class in one world. See `lift_tether`."""

    world: World
    local: Lift  # for the package's own layers
    warnings: tuple[str, ...] = ()
    """What was repaired in lifting it."""

    @cached_property
    def points(self) -> Floats:
        """The taut shape: the anchor, each contact, the robot. It has two points or more."""
        return as_polyline(self.world, self.local.taut)

    @property
    def length(self) -> float:
        """The taut length."""
        return self.local.measures[0]

    @property
    def wrap_angle(self) -> float:
        """The sum of the taut shape's absolute turns."""
        return self.local.measures[1]

    @property
    def contacts(self) -> int:
        """How many corners the taut shape bends round."""
        return len(self.points) - 2

    @property
    def crossings(self) -> int:
        """How often the taut shape crosses itself. A full turn round one obstacle does so once."""
        return crossings(self.local.taut)

    @property
    def inset(self) -> float:
        """For the package's own layers: the cable between an anchor in a wall and its face."""
        return self.local.inset

    @property
    def signature(self) -> tuple[int, ...]:
        """The class's name among the tethers of this world with the same two ends."""
        return signature(self.world.local.punctures, self.local.taut)

    def path_to(self, other: Tether) -> Floats:
        """Return a point robot's shortest path from this state to another with the same anchor."""
        mine, theirs = self.local.sleeve, other.local.sleeve
        if other.world is not self.world or math.dist(mine.start, theirs.start) > ON_WALL:
            raise TetherPlannerError("the two tethers must share their world and their anchor")
        if mine.first != theirs.first:
            # The anchor lies on a side or a corner, and they were lifted from different triangles.
            fit = match(mine.mesh, other.local.taut, np.array([mine.first], np.int32), 0.0)
            theirs = from_fit(self.world, fit).local.sleeve
        return as_polyline(self.world, mine.between(theirs).taut())

    def __repr__(self) -> str:
        ends = f"{place(self.points[0])} to {place(self.points[-1])}"
        return f"<Tether {ends}, {self.length:.3f} m, signature {list(self.signature)}>"


def relaid(tether: Tether, sleeve: Sleeve) -> Tether:
    """Return the same cable, from the same anchor, in another class."""
    return Tether(tether.world, Lift(sleeve, tether.local.inset))


def carried(tether: Tether, driven: Driven) -> Tether:
    """Return the cable where a path has taken it. Its shape need not be worked out again."""
    moved = relaid(tether, driven.sleeve)
    vars(moved.local).update(taut=driven.taut, measures=driven.measures)
    return moved


def as_polyline(world: World, local: Floats) -> Floats:
    """Return a local path in map coordinates, read-only, with at least two points."""
    points = world.frame.to_map(local if len(local) > 1 else local[[0, 0]])
    points.flags.writeable = False
    return points


def anchor_first(points: Floats, anchor: Floats, tolerance: float) -> Floats:
    """Return a tether that starts at the anchor, whichever of its ends was given first."""
    first, last = np.linalg.norm(points[[0, -1]] - anchor, axis=1)
    if min(first, last) > max(tolerance, ON_WALL):
        raise TetherPlannerError(
            f"neither end of the tether, {place(points[0])} or {place(points[-1])}, is within "
            f"{tolerance:g} m of the anchor {place(anchor)}; correct the anchor or the tether",
            Status.BAD_TETHER,
        )
    backward = first > max(tolerance, ON_WALL)
    return np.r_[[anchor], points[::-1] if backward else points]


def refusal(world: World, fit: Match) -> TetherPlannerError:
    """Say where a fit stopped short."""
    index = len(fit.points)
    segment = shapely.LineString(fit.measured[index - 1 : index + 1])
    blocked = shapely.get_parts(segment.difference(world.local.polygons))
    deepest = max(blocked, key=lambda part: part.length, default=segment)
    spot = fit.measured[index] if deepest.is_empty else deepest.centroid.coords[0]
    if deepest.length <= ON_WALL or segment.covered_by(world.local.polygons):
        # It cuts into nothing, so it slips between two obstacles that touch.
        corners, uses = np.unique(world.local.mesh.points, axis=0, return_counts=True)
        if len(pinches := corners[uses > 1]):
            spot = pinches[shapely.distance(shapely.points(pinches), segment).argmin()]
    start, end = world.frame.to_map(fit.measured[index - 1 : index + 1])
    spot, between = world.frame.to_map(spot), f"between {place(start)} and {place(end)}"
    message = (
        f"the tether runs through an obstacle near {place(spot)}, {between}; "
        "give more points there or raise tether_tolerance"
    )
    if deepest.length > ON_WALL and (why := why_not_free(world.drawing, spot)):
        message = f"the tether near {place(spot)}, {between}, {'; '.join(why)}"
    return TetherPlannerError(message, Status.BAD_TETHER)


def fit_polyline(world: World, points: Floats, tolerance: float) -> Match:
    """Fit a polyline that starts at the anchor, as far as it can be followed."""
    local = world.frame.to_local(points)
    seeds = triangles_near(world.local.mesh, xy(local[0]), max(tolerance, ON_WALL))
    if len(seeds) == 0:
        problem, cure = why_not_free(world.drawing, points[0]) or (
            f"is more than {dock_reach(world, tolerance):g} m inside an obstacle",
            "move it, or raise tether_tolerance",
        )
        raise TetherPlannerError(
            f"the anchor {place(points[0])} {problem}; {cure}", Status.START_BLOCKED
        )
    if (local == local[0]).all() and is_pinch(world.local.mesh, seeds, xy(local[0])):
        raise TetherPlannerError(
            f"the anchor {place(points[0])} is where two obstacles touch; move it to one side",
            Status.START_BLOCKED,
        )
    return match(world.local.mesh, local, seeds, tolerance)


def from_fit(world: World, fit: Match, docked: float = 0.0) -> Tether:
    """Return the tether that a fit found, or refuse a fit that stopped short.

    `docked` is how far the anchor lies behind the first point that was fitted.
    """
    if not fit.whole:
        raise refusal(world, fit)
    warnings = []
    gap = float(fit.gaps[0]) if fit.gaps[0] > ON_WALL else 0.0
    if inset := docked + gap:
        warnings.append(
            f"the anchor is {inset:.3f} m inside an obstacle; the tether starts at its face"
        )
    if (depth := fit.gaps[1:].max(initial=0)) > gap + ON_WALL:
        warnings.append(f"the tether clips obstacles by up to {depth:.3f} m and was led round them")
    if (spot := fit.ambiguous_place()) is not None:
        where = place(world.frame.to_map(spot))
        warnings.append(f"the tether may lie on either side of the obstacle near {where}")
    return Tether(world, Lift(fit.sleeve(), inset), tuple(warnings))


def lift_tether(
    world: World,
    points: ArrayLike | None = None,
    *,
    anchor: ArrayLike | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
) -> Tether:
    """Find the class of a tether, slack or taut, given from the anchor to the robot.

    With `anchor` alone, the robot stands at the anchor. With both, the points may also run from
    the robot to the anchor. Clips no deeper than `tolerance` are repaired, with a warning.
    The anchor may be inside its dock, by 0.5 m or by the robot's radius plus `tolerance`.

    >>> world = World.from_polygons([[0, 0], [9, 0], [9, 9], [0, 9]], [[[4, 0], [5, 0], [4, 4]]])
    >>> lift_tether(world, [[1, 0], [4, 8], [7, 0]]).points.tolist()
    [[1.0, 0.0], [4.0, 4.0], [7.0, 0.0]]
    """
    tolerance = as_length(tolerance, "tether_tolerance")
    if points is None:
        line = as_point(anchor, "anchor")[None]
        mesh, local = world.local.mesh, xy(world.frame.to_local(line[0]))
        count, triangle, settled = locate(mesh, local)
        if count == 1 and settled == local:  # there is nothing to fit
            return Tether(world, Lift(Sleeve.at(mesh, triangle, local)))
    else:
        line = as_points(points, "tether", MAX_TETHER_POINTS)
        if anchor is not None:
            line = anchor_first(line, as_point(anchor, "anchor"), tolerance)
    outside = undocked(world, line, tolerance)
    return from_fit(world, fit_polyline(world, outside, tolerance), math.dist(line[0], outside[0]))
