"""The state in space. One homotopy class can hold several taut shapes, so it is the shape."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tether_planner.checks import Floats, as_length, as_point, as_points, place
from tether_planner.cover.tether import DEFAULT_TOLERANCE, anchor_first
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.geometry.polyline import distances_along
from tether_planner.limits import MAX_BEADS, MAX_TETHER_POINTS
from tether_planner.spatial.chain import CABLE_STANDOFF
from tether_planner.spatial.field import distances
from tether_planner.spatial.flight import Pulled, corners, flown, led_round
from tether_planner.spatial.world import World

_TOUCHING = 0.1  # cells beyond the standoff


def contact_runs(world: World, beads: Floats, standoff: float) -> NDArray[np.intp]:
    """Return the first bead of each run that touches a surface, and the one after its last."""
    touches = distances(world.field, beads[1:-1]) < standoff + _TOUCHING
    return np.flatnonzero(np.diff(np.r_[False, touches, False])).reshape(-1, 2) + 1


@dataclass(frozen=True, eq=False, repr=False)
class Tether:
    """The robot's place and its taut cable in one world. See `lift_tether`."""

    world: World
    length: float
    trail: Floats
    """The way from the anchor by which the robot came, as far as that is known."""
    beads: Floats  # in cells, for the package's own layers
    warnings: tuple[str, ...] = ()
    # These are for the plane, and are here so that results have the same keys.
    inset, crossings, signature = 0.0, 0, ()

    @cached_property
    def points(self) -> Floats:
        """The taut shape, from the anchor to the robot. It has two points or more."""
        return self.world.grid.to_map(corners(self.beads))

    @cached_property
    def wrap_angle(self) -> float:
        """The sum of the taut shape's turns."""
        sides = np.diff(self.points, axis=0)
        sines = np.linalg.norm(np.cross(sides[:-1], sides[1:]), axis=1)
        return float(np.arctan2(sines, (sides[:-1] * sides[1:]).sum(axis=1)).sum())

    @property
    def contacts(self) -> int:
        """In how many places the cable touches a surface."""
        return len(contact_runs(self.world, self.beads, CABLE_STANDOFF))

    def after(self, chain: Pulled, flight: Floats | None = None) -> Tether:
        """For the package's own layers: the state with another cable, and any more of the trail."""
        world, trail = self.world, self.trail
        if flight is not None:
            trail = np.concatenate([trail, world.grid.to_map(corners(flight)[1:])])
        return Tether(world, chain.length * world.resolution, trail, chain.beads)

    def __repr__(self) -> str:
        return f"<Tether {place(self.points[0])} to {place(self.points[-1])}, {self.length:.3f} m>"


def refuse_outside(world: World, points: Floats, name: str, status: Status, by: float = 0) -> None:
    """Refuse points that are further than `by` outside the bounds."""
    if world.bounds is not None:
        outside = np.abs(points - points.clip(*world.bounds)).max(axis=1)
        if outside.max() > by + 1e-9:
            raise TetherPlannerError(
                f"{name} at {place(points[outside.argmax()])} is outside the bounds, "
                f"{place(world.bounds[0])} to {place(world.bounds[1])}; widen them",
                status,
            )


def followed(tether: Tether, points: Floats, tolerance: float, name: str) -> Floats:
    """Return the flight in cells along some points, less any clip of a surface."""
    world, beads = tether.world, tether.beads
    refuse_outside(world, points, name, Status.BAD_TETHER, tolerance)
    line = np.concatenate([beads[-1:], world.grid.to_cells(points)])
    if np.abs(line - beads[0]).max() > MAX_BEADS or distances_along(line)[-1] > 100 * MAX_BEADS:
        raise TetherPlannerError(
            f"{name} runs too far for a resolution of {world.resolution:g} m; check its units",
            Status.BAD_TETHER,
        )
    line, is_whole = led_round(
        world.field, line, CABLE_STANDOFF, tolerance / world.resolution, beads[0]
    )
    if not is_whole:
        raise TetherPlannerError(
            f"{name} passes through a surface at {place(world.grid.to_map(line[-1]))}, by more "
            f"than tether_tolerance of {tolerance:g} m; check it, and the volume",
            Status.BAD_TETHER,
        )
    return line


def lift_tether(
    world: World,
    points: ArrayLike | None = None,
    *,
    anchor: ArrayLike | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
) -> Tether:
    """Return the taut cable that a robot leaves which flies along `points`, from the anchor on.

    With no points, the robot is at the `anchor`. They may clip a surface by `tolerance`.

    >>> wall = [[[0, -2, -2], [0, 2, -2], [0, 0, 2]]]
    >>> tether = lift_tether(World.from_mesh(wall), [[-3, 0, 0], [0, 3, 0], [3, 0, 0]])
    >>> round(tether.length, 1), tether.contacts
    (6.3, 1)
    """
    depth = as_length(tolerance, "tether_tolerance")
    if points is None and anchor is None:
        raise TetherPlannerError("give a tether or an anchor", Status.NO_TETHER)
    if points is None:
        line = as_point(anchor, "anchor", 3)[None]
    else:
        line = as_points(points, "tether", MAX_TETHER_POINTS, 3)
        if anchor is not None:
            line = anchor_first(line, as_point(anchor, "anchor", 3), depth)
    refuse_outside(world, line[:1], "the anchor", Status.BAD_TETHER, depth)
    start = Tether(world, 0.0, line[:1], first := world.grid.to_cells(line[:1]))
    flight = followed(start, line, depth, "the tether")
    return start.after(flown(world.field, first, flight, world.cable), flight)
