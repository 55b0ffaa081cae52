"""A volume and everything that derives from it, as one immutable snapshot."""

from __future__ import annotations

import math
import os
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tether_planner.checks import Floats, as_box, as_length, as_points
from tether_planner.errors import TetherPlannerError
from tether_planner.io.maps.octomap import Voxels
from tether_planner.io.maps.volumes import Volume, load_volume
from tether_planner.limits import MAX_COORDINATE
from tether_planner.spatial.chain import CABLE_STANDOFF, Gauge
from tether_planner.spatial.field import Field, distances
from tether_planner.spatial.grid import Grid, extent_of, surfaces_of
from tether_planner.spatial.lattice import Lattice, lattice_of
from tether_planner.spatial.vectors import xyz

DEFAULT_RESOLUTION = 0.1
_SPARE = 0.4  # cells beyond the robot's radius, for the chords between beads and the field's error
_MILLIMETRES = 1000.0  # a model that is wider is more likely in those than in metres
_MOST_SHOWN = 60_000


def _finite(points: ArrayLike, name: str, shape: tuple[int, ...]) -> Floats:
    try:
        given = np.asarray(points, float)
    except (TypeError, ValueError):
        given = np.empty(0)
    if given.shape[1:] != shape:
        raise TetherPlannerError(f"{name} must be an array of shape {('n', *shape)}")
    is_good = (np.abs(given) <= MAX_COORDINATE).all(axis=tuple(range(1, given.ndim)))
    if given.ndim == 3 and not is_good.all():
        raise TetherPlannerError(f"triangle {is_good.argmin()} is not finite; export it again")
    if not is_good.any():  # a sensor marks a beam with no return as not a number
        raise TetherPlannerError(f"there are no finite {name}")
    return given[is_good]


@dataclass(frozen=True, eq=False, repr=False)
class World:
    """The free space round some surfaces, for a robot of one radius. Threads may share it.

    Make one with `from_file`, `from_mesh` or `from_points`. Each takes `robot_radius`, the
    `resolution` of its cells, and `bounds`: the least and the greatest corner of where the cable
    and the robot's centre may be.

    >>> wall = [[[0, -2, -2], [0, 2, -2], [0, 0, 2]]]
    >>> World.from_mesh(wall, robot_radius=0.3).clearance([[1, 0, 0]]).round(2)
    array([1.])
    """

    robot_radius: float
    bounds: Floats | None
    extent: Floats
    """The least and the greatest corner of the volume."""
    surface: Floats
    """Some points on it, for pictures."""
    warnings: tuple[str, ...]
    # The rest is for the package's own layers.
    grid: Grid
    field: Field

    @classmethod
    def from_mesh(cls, triangles: ArrayLike, **options: Any) -> World:
        """Make a world from (n, 3, 3) corners. They may overlap, and need not be watertight."""
        return cls._make(_finite(triangles, "triangles", (3, 3)), **options)

    @classmethod
    def from_points(cls, points: ArrayLike, **options: Any) -> World:
        """Make a world from (n, 3) points on the surfaces, which are at most a cell apart."""
        return cls._make(_finite(points, "points", (3,)), **options)

    @classmethod
    def from_file(
        cls, path: str | os.PathLike[str], *, scale: float | None = None, **options: Any
    ) -> World:
        """Read STL, OBJ, PLY, PCD or an OctoMap. A unit of the file is `scale` metres.

        An OctoMap keeps its own resolution, and what is unknown is solid unless `unknown_is_free`.
        """
        times = 1.0 if scale is None else as_length(scale, "scale", positive=True)
        try:
            if isinstance(volume := load_volume(path), Voxels):
                return cls._make(volume._replace(resolution=volume.resolution * times), **options)
            volume = _finite(volume * times, "points", volume.shape[1:])
            if scale is None and (width := np.ptp(extent_of(volume), axis=0).max()) > _MILLIMETRES:
                raise TetherPlannerError(
                    f"is {width:,.0f} units across; set scale to 0.001 if those are millimetres, "
                    "or to 1 if they are metres"
                )
            return cls._make(volume, **options)
        except TetherPlannerError as error:
            raise TetherPlannerError(f"{path}: {error.message}") from None

    @classmethod
    def _make(
        cls,
        volume: Volume,
        *,
        robot_radius: float = 0.0,
        resolution: float | None = None,
        bounds: ArrayLike | None = None,
        unknown_is_free: bool = False,
    ) -> World:
        radius, box, extent = (
            as_length(robot_radius, "robot_radius"),
            None if bounds is None else as_box(bounds),
            extent_of(volume),
        )
        cell = volume.resolution if isinstance(volume, Voxels) else DEFAULT_RESOLUTION
        if resolution is not None:
            cell = as_length(resolution, "resolution", positive=True)
        if isinstance(volume, Voxels) and not unknown_is_free:  # as all round it is unknown too
            box = extent if box is None else box.clip(*extent)
        grid = Grid.over(extent, box, cell, radius)
        field, samples, warnings = surfaces_of(volume, grid, bool(unknown_is_free))
        picks = np.random.default_rng(0).permutation(len(samples))[:_MOST_SHOWN]
        return cls(radius, box, extent, grid.to_map(samples[picks]), warnings, grid, field)

    @property
    def resolution(self) -> float:
        """The side of a cell."""
        return self.grid.cell

    def clearance(self, points: ArrayLike) -> Floats:
        """Return how far each of some points is from the surfaces, or less if it is far outside."""
        cells = self.grid.to_cells(as_points(points, "points", 10**8, 3))
        return distances(self.field, cells) * self.grid.cell

    def prepare(self) -> World:
        """Build now what the first plan would otherwise have to, and return this world."""
        _ = self.lattice
        return self

    def _gauge(self, standoff: float, spacing: float) -> Gauge:
        box = np.full((2, 3), np.inf) * [[-1], [1]] if self.bounds is None else self.bounds
        low, high = self.grid.to_cells(box)
        return Gauge(standoff, spacing, xyz(low), xyz(high))

    @cached_property
    def cable(self) -> Gauge:
        """For the package's own layers: the chain that stands for the cable."""
        return self._gauge(CABLE_STANDOFF, 1.0)

    @cached_property
    def body(self) -> Gauge:
        """For the package's own layers: the chain that stands for the robot's path."""
        standoff = max(self.robot_radius / self.grid.cell, CABLE_STANDOFF) + _SPARE
        return self._gauge(standoff, max(0.7 * math.sqrt(standoff), 1.0))

    @property
    def fit(self) -> float:
        """For the package's own layers: the cells from a surface at which the robot just fits."""
        return self.body.standoff - _SPARE

    @cached_property
    def lattice(self) -> Lattice:
        """For the package's own layers: what a search runs on."""
        return lattice_of(self.field, self.body)
