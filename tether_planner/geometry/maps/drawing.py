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
class Drawing:
    """A base, less some rings. The base is cells, a ring, or polygons; all but cells are in map
    coordinates.
    """

    frame: Frame
    base: Cells | Floats | shapely.Geometry
    rings: tuple[Floats, ...]
    verdict: str = ""
    """For a log: whether a grid that may be a costmap is read as one."""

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
        base, frame = self.base, self.frame
        points = frame.to_local(np.concatenate([np.empty((0, 2)), *self.rings]))
        rings = split(points, [len(ring) for ring in self.rings])
        if isinstance(base, np.ndarray):
            return subtract(frame.to_local(base), rings, frame)
        if not isinstance(base, Cells):
            return subtract(shapely.transform(base, frame.to_local), rings, frame)
        space = _without_specks(outline(base.free, base.size), base.least_area)
        # An obstacle drawn flush with a cell must close on it despite rounding.
        lattice = np.round(points / base.size) * base.size
        np.copyto(points, lattice, where=abs(points - lattice) < WELD)
        return subtract(space, rings, frame) if rings else space
