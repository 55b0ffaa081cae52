"""The roads of one world, laid when they are first needed and only as far as they are.

Lines of sight grow with the square of an open map's corners. So on a large map, roads are laid in a
disc round the anchor. The disc is convex, so the taut walks in it are exactly those of the whole
map that stay in it. The tether's own mesh is always whole, and with it every signature.
"""

from __future__ import annotations

import functools
import threading
from collections.abc import Callable
from typing import NamedTuple

from tether_planner.geometry.disc import Disc
from tether_planner.geometry.free_space import FreeSpace
from tether_planner.geometry.roads import Roads, lay_roads
from tether_planner.waiting import Job

_FEW_CORNERS = 5000
_MOST_OF_THE_MAP = 0.75
_SPARE_SHARE, _SPARE = 1.02, 2.0  # so that a slightly other anchor or limit finds its roads laid
_MOST_DISCS = 4


class Patch(NamedTuple):
    """The roads in a disc, or with none, on the whole map."""

    disc: Disc | None
    roads: Job[Roads]


def _lay(space: FreeSpace, floor: Job[FreeSpace], radius: float, disc: Disc | None) -> Roads:
    return lay_roads(space, floor.result(), radius, disc)


class Layout:
    """Thread-safe."""

    def __init__(
        self, space: FreeSpace, find_floor: Callable[[], FreeSpace] | None, radius: float
    ) -> None:
        self.floor = Job(find_floor or (lambda: space))
        if find_floor is None:
            self.floor.result()
        self._mesh, self._lay = space.mesh, functools.partial(_lay, space, self.floor, radius)
        self.whole = Job(functools.partial(self._lay, None))
        self._lock = threading.Lock()
        self._patches: dict[Disc, Job[Roads]] = {}  # the last used comes last

    @property
    def is_small(self) -> bool:
        """Whether the map is laid whole, wherever the anchor is."""
        return len(self._mesh.points) <= _FEW_CORNERS

    def _is_worth(self, disc: Disc) -> bool:
        """Tell whether laying only a disc saves much."""
        return not self.is_small and disc.meets(self._mesh.boxes).mean() < _MOST_OF_THE_MAP

    def patch(self, needed: Disc) -> Patch:
        """Return roads that cover a disc. They are laid when their job is first asked."""
        fresh = Disc(needed.centre, needed.radius * _SPARE_SHARE + _SPARE)
        if self.whole.value is not None:
            return Patch(None, self.whole)
        with self._lock:
            # A larger one that is still being laid may take far longer than a new one.
            usable = [
                disc
                for disc, job in self._patches.items()
                if disc.covers(needed) and (job.value is not None or disc.radius <= fresh.radius)
            ]
            disc = min(usable, key=lambda each: each.radius, default=fresh)
            if not usable and not self._is_worth(disc):
                return Patch(None, self.whole)
            job = self._patches.pop(disc, None) or Job(functools.partial(self._lay, disc))
            self._patches = dict([*self._patches.items(), (disc, job)][-_MOST_DISCS:])
            return Patch(disc, job)
