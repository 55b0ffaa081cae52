"""What has been said about the map, and the world that it makes."""

from __future__ import annotations

import hashlib
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from tether_planner.checks import Floats
from tether_planner.cover.truncation import Truncation
from tether_planner.errors import TetherPlannerError
from tether_planner.geometry.maps.grid import Grid
from tether_planner.geometry.world import World
from tether_planner.session.planar.map_updates import UpdatedGrid
from tether_planner.session.settings import Settings


@dataclass(frozen=True, eq=False)
class MapSource:
    """A grid, or rings with the workspace first, and the obstacles that were added by id."""

    base: Grid | tuple[Floats, ...] | None = None
    obstacles: Mapping[int, Floats] = field(default_factory=dict)
    keep_out: tuple[Floats, ...] = ()  # these come and go with the base

    def with_obstacle(self, number: int, ring: Floats) -> MapSource:
        """Add or move an obstacle. One with no points is removed."""
        others = {key: value for key, value in self.obstacles.items() if key != number}
        return replace(self, obstacles=others | ({number: ring} if len(ring) else {}))

    def fingerprint(self, settings: Settings) -> bytes:
        """Return a digest that is equal for sources and settings that make the same world."""
        digest = hashlib.sha1(repr(_options(settings)).encode(), usedforsecurity=False)
        rings = [self.obstacles[number] for number in sorted(self.obstacles)]
        if isinstance(self.base, Grid):
            digest.update(
                repr((self.base.data.shape, self.base.resolution, self.base.origin)).encode()
            )
            digest.update(self.base.data.data)
        else:
            rings += self.base or ()
        digest.update(repr(len(self.keep_out)).encode())
        for ring in (*rings, *self.keep_out):
            digest.update(repr(ring.shape).encode() + ring.tobytes())
        return digest.digest()

    def build(self, settings: Settings, earlier: World | None = None) -> World | None:
        """Return the world, or None while there is no map."""
        added, options = list(self.obstacles.values()), _options(settings)
        if self.base is None:
            return None
        if settings.truncation == Truncation.PAPER:
            earlier = None  # its routes depend on the triangles, and must not on the maps before
        if isinstance(self.base, Grid):
            return World.from_grid(
                self.base, added, keep_out=self.keep_out, **options, earlier=earlier
            )
        options = {name: options[name] for name in ("robot_radius", "triangulator")}
        return World.from_polygons(
            self.base[0],
            [*self.base[1:], *added],
            keep_out=self.keep_out,
            **options,
            earlier=earlier,
        )


class MapBuilder:
    """Takes edits from any thread, and builds the newest map outside its lock."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._wanted = self._built = MapSource()
        self._fingerprint = b""
        self._world: World | None = None
        self.grid = UpdatedGrid()
        """What `map` and `map_updates` have said, which outlasts a build that fails."""

    @property
    def awaits_first(self) -> bool:
        """Whether a map has come, and none is in use yet."""
        return self._wanted.base is not None and self._built.base is None

    def edit(self, change: Callable[[MapSource], MapSource]) -> None:
        """Change the map that is wanted."""
        with self._lock:
            self._wanted = change(self._wanted)

    def build(self, settings: Settings, use: Callable[[World], None]) -> None:
        """Call `use` on the world of each new map. One thread at a time.

        A map that fails is dropped, so that later edits start from the last good one.
        """
        source = self._wanted
        if (fingerprint := source.fingerprint(settings)) == self._fingerprint:
            if source is not self._built and self._world is not None:
                self._built = source
                use(self._world)  # the same map again shows that nothing has come
            return
        try:
            if (world := source.build(settings, self._world)) is not None:
                use(world)
        except TetherPlannerError:
            self.edit(lambda newest: self._built if newest is source else newest)
            raise
        self._built, self._fingerprint, self._world = source, fingerprint, world


def _options(settings: Settings) -> dict[str, Any]:
    names = (
        "robot_radius triangulator occupied_threshold unknown_is_free map_type min_obstacle_area "
        "keep_out_is_floor"
    )
    return {name: getattr(settings, name) for name in names.split()}
