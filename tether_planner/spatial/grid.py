"""The grid that a volume is laid on, and the volume's surfaces in it."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.spatial import cKDTree

from tether_planner.checks import Floats
from tether_planner.errors import TetherPlannerError
from tether_planner.io.maps.octomap import FREE, OCCUPIED, Voxels
from tether_planner.io.maps.volumes import Volume
from tether_planner.limits import MAX_VOXELS
from tether_planner.spatial.field import Field, distance_field, sampled

_ROUND = 12  # cells beyond the robot's radius, in which to fly round a volume that has no bounds
_PAST = 3  # and as far past the bounds as a surface matters
_SPOT_CHECKS = 2000


class Grid(NamedTuple):
    """Corners `cell` metres apart, from an origin on."""

    origin: Floats
    cell: float
    shape: tuple[int, ...]

    @classmethod
    def over(cls, extent: Floats, bounds: Floats | None, cell: float, radius: float) -> Grid:
        """Return the grid for a volume's extent, or refuse one that is too large."""
        box = extent + np.array([[-1], [1]]) * (radius + _ROUND * cell)
        if bounds is not None:
            box = box.clip(*bounds) + np.array([[-1], [1]]) * (radius + _PAST * cell)
        first, last = np.floor(box[0] / cell), np.ceil(box[1] / cell)
        if (count := math.prod((last - first + 1).tolist())) > MAX_VOXELS:
            size = " by ".join(f"{each:,.0f}" for each in box[1] - box[0])
            enough = 1.1 * cell * (count / MAX_VOXELS) ** (1 / 3)
            raise TetherPlannerError(
                f"{size} m is {count:.1e} cells of {cell:g} m, and the limit is {MAX_VOXELS:.0e}. "
                "If the model is in millimetres, set scale to 0.001; if not, give bounds, or a "
                f"resolution of {enough:.2g} or more"
            )
        return cls(first * cell, cell, tuple((last - first + 1).astype(int).tolist()))

    def to_cells(self, points: Floats) -> Floats:
        """Convert points from metres."""
        return (points - self.origin) / self.cell

    def to_map(self, points: Floats) -> Floats:
        """Convert points to metres."""
        return points * self.cell + self.origin


class Surfaces(NamedTuple):
    """A field, points on what it was made from in cells, and what looks wrong with that."""

    field: Field
    samples: Floats
    warnings: tuple[str, ...]


def extent_of(volume: Volume) -> Floats:
    """Return a volume's least and greatest corner."""
    if isinstance(volume, Voxels):
        return volume.extent
    points = volume.reshape(-1, 3)
    return np.array([points.min(axis=0), points.max(axis=0)])


def _blocked(voxels: Voxels, grid: Grid, unknown_is_free: bool) -> tuple[NDArray[np.bool_], ...]:
    """Tell which of the grid's cells overlap a voxel that is blocked, and one that is occupied."""
    edges = [
        (start + grid.cell * np.arange(size + 1)) / voxels.resolution
        for start, size in zip(grid.origin, grid.shape, strict=True)
    ]
    first = np.floor([each[0] + 1e-6 for each in edges]).astype(int)
    shape = np.ceil([each[-1] for each in edges]).astype(int) - first + 1
    if shape.prod() > 4 * MAX_VOXELS:
        raise TetherPlannerError(f"the OctoMap has {shape.prod():.1e} voxels; give smaller bounds")
    states = voxels.states(first, shape)
    found = np.array(
        [states == OCCUPIED if unknown_is_free else states != FREE, states == OCCUPIED]
    )
    for axis, each in enumerate(edges):
        starts = np.floor(each[:-1] + 1e-6).astype(int) - first[axis]
        lasts = np.ceil(each[1:] - 1e-6).astype(int) - 1 - first[axis]
        spans = [np.minimum(starts + step, lasts) for step in range((lasts - starts).max() + 1)]
        found = np.logical_or.reduce([found.take(span, axis + 1) for span in spans])
    return tuple(found)


def _of_voxels(voxels: Voxels, grid: Grid, unknown_is_free: bool) -> Surfaces:

    solid, seen = (
        ndimage.maximum_filter(each, 2) for each in _blocked(voxels, grid, unknown_is_free)
    )
    faces = np.argwhere(solid & ~ndimage.minimum_filter(solid, 3))
    field = distance_field(faces.astype(float), grid.shape)
    field[solid] = 0
    return Surfaces(field, np.argwhere(seen).astype(float), ())


def _sparse(points: Floats, cell: float) -> tuple[str, ...]:
    """Warn of a cloud with gaps that the cable can slip through."""
    if len(points) < 10:
        return ()
    some = points[:: len(points) // _SPOT_CHECKS + 1]
    tree = cKDTree(points, balanced_tree=False, compact_nodes=False)
    if (spacing := float(np.median(tree.query(some, [5])[0]))) < 1.5:
        return ()
    apart = f"the cloud's points are about {spacing * cell:.2f} m apart"
    return (f"{apart}, so the cable may slip between them; set resolution to that or more",)


def surfaces_of(volume: Volume, grid: Grid, unknown_is_free: bool) -> Surfaces:
    """Lay a volume on a grid."""
    warnings: tuple[str, ...] = ()
    if isinstance(volume, Voxels):
        return _of_voxels(volume, grid, unknown_is_free)
    if volume.ndim == 3:
        samples = sampled(grid.to_cells(volume), grid.shape)
    else:
        samples = grid.to_cells(volume)
        samples = samples[((samples >= 0) & (samples <= np.subtract(grid.shape, 1))).all(axis=1)]
        warnings = _sparse(samples, grid.cell)
    if not len(samples):
        warnings = ("nothing of the volume is within the bounds; check them, and its scale",)
    return Surfaces(distance_field(samples.clip(0), grid.shape), samples, warnings)
