"""The explicit lifted complex: every copy of every triangle that the tether can reach."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tether_planner.checks import Floats, as_choice, as_count, as_length
from tether_planner.complex.copies import Copies
from tether_planner.complex.invariants import check_cover
from tether_planner.cover.funnel import (
    COPY,
    FIRST_COPY,
    ROOT,
    door_distance,
    funnel_of,
    path_to,
    plant,
    unfold,
    unlink,
)
from tether_planner.cover.signature import signature
from tether_planner.cover.sleeve import Sleeve
from tether_planner.cover.tether import Tether, relaid
from tether_planner.cover.truncation import SLACK, Truncation
from tether_planner.geometry.meshes.mesh import Mesh
from tether_planner.heap import ENTRY, pop, push
from tether_planner.jit import Records, grown, inner, kernel, xy

DEFAULT_MAX_TRIANGLES = 5_000_000


@inner
def _admission(mesh: Mesh, cover: Records, spare: int, copy: int, edge: int, paper: bool) -> float:
    """Return the least tether length at which the complex holds the copy behind a door."""
    if not paper:
        left, right, apex = funnel_of(cover, copy, edge)
        return door_distance(cover, left, right, apex)
    unfold(mesh, cover, spare, copy, edge)
    unlink(cover, copy, edge)
    return float(cover[spare].distance)


@kernel
def _grow_all(mesh: Mesh, cover: Records, length: float, paper: bool) -> int:
    """Unfold breadth first, with the records as the queue. Return their number, or -1 if full."""
    used, copy = FIRST_COPY, ROOT
    while copy < used:
        door = cover[copy].door
        for edge in range(door - door % 3, door - door % 3 + 3):
            if mesh.twin[edge] < 0 or (edge == door and copy != ROOT):
                continue
            # The tip is an end of both doors, so most copies need no closer look.
            unsure = not paper and (copy == ROOT or cover[copy].distance > length)
            if unsure and _admission(mesh, cover, used, copy, edge, False) > length:
                continue
            unfold(mesh, cover, used, copy, edge)
            if paper and cover[used].distance > length:
                unlink(cover, copy, edge)
                continue
            used += 1
            if used == len(cover):
                return -1
        copy = max(copy + 1, FIRST_COPY)
    return used


@kernel
def _grow_nearest(
    mesh: Mesh, cover: Records, paper: bool, heap: Records, size: int, used: int, reach: float
) -> tuple[int, int, float]:
    """Unfold nearest first until the records or the heap are full. The last record is spare."""
    while used < len(cover) - 1 and size + 3 <= len(heap):
        copy = ROOT
        if size > 0:
            key, value, size = pop(heap, size)
            unfold(mesh, cover, used, value >> 32, value & 0xFFFFFFFF)
            copy, used, reach = used, used + 1, max(reach, key)
        door = cover[copy].door
        for edge in range(door - door % 3, door - door % 3 + 3):
            if mesh.twin[edge] >= 0 and (edge != door or copy == ROOT):
                key = _admission(mesh, cover, used, copy, edge, paper)
                size = push(heap, size, key, copy << 32 | edge)
    return size, used, reach


@dataclass(frozen=True, eq=False, repr=False)
class LiftedComplex:
    """A simplicial complex whose dual graph is a tree. See `build_complex`.

    Triangles are numbered from 0, the anchor's, and each comes after its parent.
    """

    tether: Tether
    """The robot at the anchor, in the triangle that is number 0."""
    max_tether_length: float
    truncation: Truncation
    complete: bool
    """False if the size limit cut the complex short."""
    radius: float
    """The complex is whole up to this tether length."""
    local: Copies  # for the package's own layers

    def __len__(self) -> int:
        return len(self.local)

    @property
    def nbytes(self) -> int:
        """The memory that the complex takes."""
        return int(self.local.cover.nbytes)

    @property
    def base_triangles(self) -> NDArray[np.int32]:
        """For each triangle, the index in `World.triangles` of the one that it is a copy of."""
        return self.local.bases

    @property
    def parents(self) -> NDArray[np.int32]:
        """For each triangle, its neighbour on the way to the anchor; -1 for number 0."""
        return self.local.parents

    def signature(self, triangle: int) -> tuple[int, ...]:
        """Return the signature of a tether that ends at the centre of a triangle."""
        world, record = self.tether.world, int(self.local.records[triangle])
        base = self.local.cover["door"][record] // 3
        centre = world.local.mesh.points[world.local.mesh.origin[3 * base : 3 * base + 3]].mean(
            axis=0
        )
        path: Floats = np.empty((triangle + FIRST_COPY + 2, 2))
        return signature(
            world.local.punctures, path[path_to(self.local.cover, record, xy(centre), path) :]
        )

    def check(self) -> None:
        """Raise AssertionError, naming the rule, unless the complex keeps its invariants."""
        check_cover(self.tether.world.local.mesh, self.local.cover, self.radius, self.truncation)


def build_complex(
    tether: Tether,
    max_tether_length: float,
    *,
    truncation: str = "exact",
    max_triangles: int = DEFAULT_MAX_TRIANGLES,
) -> LiftedComplex:
    """Build the complex round a tether's anchor, for a point robot.

    If it has more than `max_triangles`, the nearest that many are kept. Planning does not need it.

    >>> from tether_planner import World, lift_tether
    >>> world = World.from_polygons([[0, 0], [9, 0], [9, 9], [0, 9]], [[[4, 3], [4, 7], [5, 5]]])
    >>> lifted = build_complex(lift_tether(world, anchor=[1, 5]), 30)
    >>> lifted.complete, len(lifted) > len(world.triangles)
    (True, True)
    """
    length = as_length(max_tether_length, "max_tether_length", positive=True)
    kind = as_choice(truncation, "truncation", Truncation)
    room = as_count(max_triangles, "max_triangles", 500_000_000) + FIRST_COPY
    paper, reach = kind is Truncation.PAPER, length - tether.inset
    sleeve, cover = tether.local.sleeve, np.empty(room, COPY)
    mesh, home = sleeve.mesh, relaid(tether, Sleeve.at(sleeve.mesh, sleeve.first, sleeve.start))
    plant(mesh, cover, sleeve.first, sleeve.start)
    if paper and cover["distance"][:FIRST_COPY].max() > reach + SLACK:
        used = 0
    else:
        used = _grow_all(mesh, cover, reach + SLACK, paper)
    complete = used >= 0
    if not complete:
        used, size, heap = plant(mesh, cover, sleeve.first, sleeve.start), 0, np.empty(0, ENTRY)
        reach = float(cover["distance"][:FIRST_COPY].max()) if paper else 0.0
        while used < room - 1:
            heap = grown(heap, size, size + 4096)
            size, used, reach = _grow_nearest(mesh, cover, paper, heap, size, used, reach)
    cover.resize(used, refcheck=False)
    return LiftedComplex(home, length, kind, complete, reach, Copies(mesh, cover))
