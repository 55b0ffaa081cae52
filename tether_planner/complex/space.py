"""The lifted complex as a continuous space, for planners that sample."""

from __future__ import annotations

import math
from functools import cached_property
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tether_planner.checks import Floats, as_count, as_length, as_point, place
from tether_planner.complex.copies import LiftedPoint, record_of
from tether_planner.complex.lifted import LiftedComplex
from tether_planner.cover.funnel import (
    COPY,
    FIRST_COPY,
    ROOT,
    UNSEEN,
    distance_to,
    follow,
    neighbour,
    plant,
)
from tether_planner.cover.matching import match
from tether_planner.cover.sleeve import Sleeve
from tether_planner.cover.tether import Tether, as_polyline, from_fit, relaid
from tether_planner.cover.truncation import SLACK
from tether_planner.cover.ways import doors_between
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.geometry.meshes.mesh import (
    ON_WALL,
    Mesh,
    contains,
    head,
    nearest_in_triangle,
    settle,
    tail,
    triangles_near,
)
from tether_planner.geometry.polyline import distances_along
from tether_planner.geometry.predicates import distance, orient
from tether_planner.jit import Ints, Point, Records, kernel, wide, xy

_MAX_SAMPLES = 10_000_000


def as_generator(seed: int | np.random.Generator) -> np.random.Generator:
    """Return the random numbers that a seed names."""
    whole = isinstance(seed, Integral) and not isinstance(seed, bool) and int(seed) >= 0
    if not whole and not isinstance(seed, np.random.Generator):
        raise TetherPlannerError(f"seed must be a whole number, 0 or more, not {seed!r}")
    return np.random.default_rng(seed)


@kernel
def _behind(cover: Records, triangle: int, doors: Ints) -> int:
    """Return the triangle that the doors lead to, or UNSEEN if they leave the complex."""
    copy = record_of(triangle)
    for door in doors:
        copy = neighbour(cover, copy, door)
        if copy == UNSEEN:
            return UNSEEN
    return max(copy - FIRST_COPY + 1, 0)


@kernel
def _measure_from(
    mesh: Mesh, cover: Records, start: Floats, ends: Floats, seen: Records, doors: Ints, out: Floats
) -> None:
    """Measure in a second cover, planted at `start`, so that the ends share their unfolding."""
    used = len(seen)
    for index in range(len(ends)):
        count = doors_between(mesh, cover, record_of(start[0]), record_of(ends[index, 0]), doors)
        if used + count >= len(seen):
            used = plant(mesh, seen, cover[record_of(start[0])].door // 3, (start[1], start[2]))
        copy, used = follow(mesh, seen, used, wide(ROOT), doors[:count])
        out[index] = distance_to(seen, copy, (ends[index, 1], ends[index, 2]))


@kernel
def _holder(mesh: Mesh, chain: Records, point: Point, along: float) -> int:
    """Return which of a sleeve's triangles holds the point that is `along` from its start."""
    best, least = 0, np.inf
    for index in range(len(chain) - FIRST_COPY + 1):
        copy = record_of(index)
        near = nearest_in_triangle(mesh, chain[copy].door // 3, point)
        error = distance(near, point) + abs(distance_to(chain, copy, near) - along)
        if error < least:
            best, least = index, error
    return best


@kernel
def _sift(mesh: Mesh, cover: Records, states: Floats, reach: float, once: bool, ok: Ints) -> None:
    """Mark the states in reach. With `once`, a point on a door counts for the parent alone."""
    for index in range(len(states)):
        copy, point = record_of(states[index, 0]), (states[index, 1], states[index, 2])
        door = cover[copy].door
        ok[index] = contains(mesh, door // 3, point) and distance_to(cover, copy, point) <= reach
        if once and copy != ROOT and orient(tail(mesh, door), head(mesh, door), point) == 0:
            ok[index] = False


class ComplexSpace:
    """The states of a complex that a point robot's tether can reach, with their metric.

    The space is convex: the shortest path between two of its states stays in it.

    >>> from tether_planner import World, build_complex, lift_tether
    >>> world = World.from_polygons([[0, 0], [9, 0], [9, 9], [0, 9]], [[[4, 3], [4, 7]]])
    >>> space = ComplexSpace(build_complex(lift_tether(world, anchor=[0, 6]), 11))
    >>> [round(space.distance(space.anchor, copy), 2) for copy in space.copies([8, 6])]
    [8.25, 10.0]
    """

    def __init__(self, lifted: LiftedComplex) -> None:
        self.lifted = lifted
        self.reach = lifted.max_tether_length - lifted.tether.inset
        """The greatest distance of a state from the anchor."""
        if len(lifted) == 0 or self.reach + SLACK <= 0:
            raise TetherPlannerError(
                f"the complex of a {lifted.max_tether_length:g} m tether is empty; "
                "use a longer tether, or exact truncation",
                Status.TETHER_TOO_SHORT,
            )
        self.anchor = LiftedPoint(0, *lifted.tether.local.sleeve.start)
        """The state in which no tether is paid out."""
        self._world, self._cover = lifted.tether.world, lifted.local.cover
        self._mesh, self._copies = self._world.local.mesh, lifted.local

    def lift(self, tether: Tether) -> LiftedPoint:
        """Return the state of a tether with this complex's world and anchor."""
        home, sleeve = self.lifted.tether.local.sleeve, tether.local.sleeve
        if tether.world is not self._world or math.dist(home.start, sleeve.start) > ON_WALL:
            raise TetherPlannerError("the tether must share the complex's world and anchor")
        if sleeve.first != home.first:
            # The anchor lies on a side or a corner, and they were lifted from different triangles.
            fit = match(self._mesh, tether.local.taut, np.array([home.first], np.int32), 0.0)
            sleeve = from_fit(self._world, fit).local.sleeve
        state = LiftedPoint(_behind(self._cover, 0, sleeve.trimmed().doors), *sleeve.end)
        if not self.contains(state):
            cut = not self.lifted.complete and tether.length <= self.reach + SLACK
            raise TetherPlannerError(
                f"the complex does not hold the robot at {place(tether.points[-1])}, "
                f"with its tether of {tether.length:.3f} m",
                Status.SEARCH_LIMIT if cut else Status.TETHER_TOO_SHORT,
            )
        return state

    def copies(self, point: ArrayLike) -> list[LiftedPoint]:
        """Return every state over a map point, shortest tether first."""
        spot = xy(self._world.frame.to_local(as_point(point, "point")))
        near = triangles_near(self._mesh, spot, ON_WALL)
        if len(near) == 0:
            return []
        spot = settle(self._mesh, int(near[0]), spot)
        triangles = np.flatnonzero(np.isin(self.lifted.base_triangles, near))
        rows = np.column_stack([triangles, np.tile(spot, (len(triangles), 1))])
        rows = rows[self._within(rows, once=True)]
        return _states(rows[np.argsort(self.distances(self.anchor, rows), kind="stable")])

    def sample(self, count: int, *, seed: int | np.random.Generator = 0) -> list[LiftedPoint]:
        """Draw states uniformly by area. Pass a generator to go on from one call to the next."""
        count, random = as_count(count, "count", _MAX_SAMPLES), as_generator(seed)
        frames, is_square, areas = self._patches
        kept: list[LiftedPoint] = []
        while len(kept) < count:
            draws = random.random((count - len(kept) + 32, 3))
            triangles, shares = np.searchsorted(areas, draws[:, 0] * areas[-1]), draws[:, 1:]
            folded = ~is_square[triangles] & (shares.sum(axis=1) > 1)
            shares[folded] = 1 - shares[folded]
            origin, first, second = frames[triangles].transpose(1, 0, 2)
            points = origin + shares[:, :1] * first + shares[:, 1:] * second
            rows = np.column_stack([triangles, points])
            kept += _states(rows[self._within(rows)])
        return kept[:count]

    def contains(self, state: LiftedPoint) -> bool:
        """Tell whether a state is in the complex and within the tether's length."""
        return 0 <= state.triangle < len(self.lifted) and bool(
            self._within(self._copies.rows(state))[0]
        )

    def distance(self, start: LiftedPoint, end: LiftedPoint) -> float:
        """Return the length of the shortest path between two states."""
        return float(self.distances(start, [end])[0])

    def distances(self, start: LiftedPoint, ends: ArrayLike) -> Floats:
        """Return the distance to each of many states: a list, or an array with one in each row."""
        rows, doors = self._copies.rows(ends), np.empty(self._copies.most_doors, np.int32)
        seen, out = np.empty(FIRST_COPY + len(doors) + 8 * len(rows), COPY), np.empty(len(rows))
        _measure_from(self._mesh, self._cover, self._copies.rows(start)[0], rows, seen, doors, out)
        return out

    def path(self, start: LiftedPoint, end: LiftedPoint) -> Floats:
        """Return the shortest path between two states, in map coordinates."""
        return as_polyline(self._world, self._copies.sleeve(start, end).taut())

    def interpolate(self, start: LiftedPoint, end: LiftedPoint, share: float) -> LiftedPoint:
        """Return the state that lies `share` of the way along the shortest path, from 0 to 1."""
        if as_length(share, "share") > 1:
            raise TetherPlannerError(f"share must be from 0 to 1, not {share:g}")
        sleeve = self._copies.sleeve(start, end)
        if share in (0, 1):
            return end if share else start
        path, (chain, used, _) = sleeve.taut(), sleeve.unfolded()
        driven = distances_along(path)
        along = float(share * driven[-1])
        point = xy([float(np.interp(along, driven, axis)) for axis in path.T])
        crossed = sleeve.doors[: _holder(self._mesh, chain[:used], point, along)]
        return self._copies.settled(_behind(self._cover, int(start[0]), crossed), point)

    def segment_is_free(self, start: LiftedPoint, end: LiftedPoint) -> bool:
        """Tell whether driving straight from `start` is feasible, and ends in the state `end`."""
        if not (self.contains(start) and self.contains(end)):
            return False
        sleeve = self._copies.sleeve(start, end)
        driven = Sleeve.at(self._mesh, sleeve.first, sleeve.start).straight_to(sleeve.end)
        return driven is not None and len(sleeve.between(driven).trimmed().doors) == 0

    def project(self, state: LiftedPoint) -> Floats:
        """Return a state's position on the map."""
        return self._world.frame.to_map(state[1:])

    def tether(self, state: LiftedPoint) -> Tether:
        """Return a state's tether. This undoes `lift`."""
        return relaid(self.lifted.tether, self._copies.sleeve(self.anchor, state))

    def _within(self, rows: Floats, *, once: bool = False) -> NDArray[np.bool_]:
        ok = np.empty(len(rows), np.int32)
        _sift(self._mesh, self._cover, rows, self.reach + SLACK, once, ok)
        return ok > 0

    @cached_property
    def _patches(self) -> tuple[Floats, NDArray[np.bool_], Floats]:
        """Where to draw for each triangle: a corner and two sides, the shape, the running area.

        It is the triangle, or if that is smaller, the square that the tether left at the funnel's
        apex can reach. Without the square, a short tether in a large hall would reject most draws.
        """
        frames = self._mesh.points[self._mesh.origin.reshape(-1, 3)[self.lifted.base_triangles]]
        frames[:, 1:] -= frames[:, :1]
        areas = abs(np.linalg.det(frames[:, 1:])) / 2
        apex = self._cover[self._cover["apex"][self.lifted.local.records]]
        left = np.maximum(self.reach + SLACK - apex["distance"], 0)
        is_square = 4 * left**2 < areas
        frames[is_square] = left[is_square, None, None] * np.array([[-1, -1], [2, 0], [0, 2]])
        frames[is_square, 0] += np.c_[apex["x"], apex["y"]][is_square]
        return frames, is_square, np.cumsum(np.minimum(areas, 4 * left**2))


def _states(rows: Floats) -> list[LiftedPoint]:
    return [LiftedPoint(int(triangle), u, v) for triangle, u, v in rows.tolist()]
