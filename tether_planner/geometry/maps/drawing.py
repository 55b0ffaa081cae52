"""What a map says, before it is made into polygons."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray

from tether_planner.checks import Floats
from tether_planner.geometry.maps.frame import Frame
from tether_planner.geometry.maps.outline import outline
from tether_planner.geometry.maps.polygons import WELD, rings_of, split, subtract

UNKNOWN, FREE, BLOCKED = -1, 0, 1


def _without_specks(space: shapely.MultiPolygon, least_area: float) -> shapely.MultiPolygon:
    if least_area == 0 or space.is_empty:
        return space
    rings, owners, is_shell = rings_of(space)
    keep = is_shell | (shapely.area(shapely.polygons(rings)) >= least_area)
    # The union takes in the islands of free space that lay inside a dropped speck.
    filled = shapely.union_all(shapely.polygons(rings[keep], indices=owners[keep]))
    return shapely.multipolygons(shapely.get_parts(filled))


@dataclass(frozen=True, eq=False)
class Cells:
    """A grid whose cell (0, 0) has its outer corner at the local origin."""

    states: NDArray[np.int8]  # UNKNOWN, FREE or BLOCKED
    size: float
    unknown_is_free: bool
    least_area: float  # of a speck that counts
    is_costmap: bool = False  # then one scan can mark a cell, wherever the pose's error puts it

    @cached_property
    def free(self) -> NDArray[np.bool_]:
        """Where a robot and its cable can be."""
        return np.asarray(self.states <= FREE if self.unknown_is_free else self.states == FREE)


@dataclass(frozen=True, eq=False)
class KeepOut:
    """What the robot avoids and the cable slides over, in map coordinates."""

    rings: tuple[Floats, ...] = ()
    zones: shapely.MultiPolygon | None = None  # whole cells of a costmap

    def __bool__(self) -> bool:
        return bool(self.rings) or self.zones is not None

    def outlines(self) -> list[Floats]:
        """Return closed rings for a picture. Those of holes run the other way round."""
        # The first point is repeated, so that a fence or a point makes a ring too.
        drawn = [shapely.Polygon(np.r_[ring, ring[[0, 0, 0]]]) for ring in self.rings]
        areas = shapely.normalize([*drawn, *shapely.get_parts(self.zones)])
        return [shapely.get_coordinates(ring) for ring in shapely.get_rings(areas)]


@dataclass(frozen=True, eq=False)
class Drawing:
    """What holds the cable: a base, less some rings. The base is cells, a ring, or polygons; all
    but cells are in map coordinates.
    """

    frame: Frame
    base: Cells | Floats | shapely.Geometry
    rings: tuple[Floats, ...]
    verdict: str = ""
    """For a log: whether a grid that may be a costmap is read as one."""
    keep_out: KeepOut = KeepOut()
    """It bears on `floor` alone."""
    warnings: tuple[str, ...] = ()

    @property
    def is_costmap(self) -> bool:
        """Whether it is a saved map with the marks of a sensor on it."""
        return isinstance(self.base, Cells) and self.base.is_costmap

    @cached_property
    def extent(self) -> Floats:
        """The least and the greatest [x, y] of the base, in map coordinates."""
        base = self.base
        if isinstance(base, Cells):
            corners = np.array([[0, 0], [0, 1], [1, 0], [1, 1]]) * base.states.shape[::-1]
            points = self.frame.to_map(corners * base.size)
        else:
            points = base if isinstance(base, np.ndarray) else shapely.get_coordinates(base)
        return np.array([points.min(axis=0), points.max(axis=0)])

    @cached_property
    def digest(self) -> bytes:
        """What is equal for drawings that have the same free space."""
        base, digest = self.base, hashlib.sha1(repr(self.frame).encode(), usedforsecurity=False)
        if isinstance(base, Cells):
            digest.update(repr((base.states.shape, base.size, base.least_area)).encode())
            digest.update(np.packbits(base.free).data)
        else:
            digest.update(base.tobytes() if isinstance(base, np.ndarray) else base.wkb)
        for ring in sorted(ring.tobytes() for ring in self.rings):
            digest.update(repr(len(ring)).encode() + ring)
        return digest.digest()

    def polygons(self) -> shapely.MultiPolygon:
        """Return the free space in the local frame."""
        return self._polygons

    @cached_property
    def _polygons(self) -> shapely.MultiPolygon:
        base, frame, rings = self.base, self.frame, self._local_rings(self.rings)
        if isinstance(base, np.ndarray):
            return subtract(frame.to_local(base), rings, frame)
        if not isinstance(base, Cells):
            return subtract(shapely.transform(base, frame.to_local), rings, frame)
        space = _without_specks(outline(base.free, base.size), base.least_area)
        return subtract(space, rings, frame) if rings else space

    @cached_property
    def floor(self) -> shapely.MultiPolygon:
        """The free space less the keep-out areas, in the local frame."""
        space, keep_out = self.polygons(), self.keep_out
        if not keep_out:
            return space
        if keep_out.zones is not None:
            space = space.difference(shapely.transform(keep_out.zones, self._local))
        return subtract(space, self._local_rings(keep_out.rings), self.frame, "keep_out")

    def _local(self, points: Floats) -> Floats:
        points = self.frame.to_local(points)
        if isinstance(self.base, Cells):
            # What is drawn flush with a cell must close on it despite rounding.
            lattice = np.round(points / self.base.size) * self.base.size
            np.copyto(points, lattice, where=abs(points - lattice) < WELD)
        return points

    def _local_rings(self, rings: tuple[Floats, ...]) -> list[Floats]:
        points = self._local(np.concatenate([np.empty((0, 2)), *rings]))
        return split(points, [len(ring) for ring in rings])
