"""How much cable the robot would need along ways that it has not driven yet."""

from __future__ import annotations

import numpy as np

from tether_planner.checks import Floats
from tether_planner.cover.funnel import at, distance_to, follow, last_bend
from tether_planner.cover.tether import Lift, lift_tether
from tether_planner.geometry.maps.frame import Frame
from tether_planner.geometry.meshes.mesh import Mesh
from tether_planner.geometry.meshes.walk import BLOCKED, door_buffer, walk
from tether_planner.geometry.predicates import distance, row
from tether_planner.geometry.world import World
from tether_planner.jit import Ints, Records, kernel, wide
from tether_planner.tracking.hypotheses.belief import Belief
from tether_planner.tracking.hypotheses.hypothesis import span


@kernel
def _lengths(
    mesh: Mesh, cover: Records, used: int, start: int, ways: Floats, doors: Ints, out: Floats
) -> bool:
    """Write the taut length at each point of each way, or return False if `cover` is too small."""
    for number in range(len(ways)):
        way, copy, free = ways[number], wide(start), True
        here = row(way, 0)
        out[number, 0] = distance_to(cover, copy, here)
        for index in range(1, len(way)):
            point = row(way, index)
            if free:
                triangle, count = walk(mesh, cover[copy].door // 3, here, point, doors)
                free = triangle != BLOCKED
                if free:
                    if used + count > len(cover):
                        return False
                    copy, used = follow(mesh, cover, used, copy, doors[:count])
                    here = point
            bend = last_bend(cover, copy, here)
            out[number, index] = cover[bend].distance + distance(at(cover, bend), point)
    return True


def _needs(lift: Lift, frame: Frame, ways: Floats) -> Floats:
    sleeve, local = lift.sleeve, np.empty((len(ways), ways.shape[1] + 1, 2))
    local[:, 0], local[:, 1:] = sleeve.end, frame.to_local(ways)
    out, doors, spare = np.empty(local.shape[:2]), door_buffer(sleeve.mesh), 256
    while not _lengths(sleeve.mesh, *sleeve.unfolded(spare), local, doors, out):
        spare *= 8
    return out[:, 1:] + lift.inset


class Foresight:
    """The worst case over every class that the cable may be in. It holds no more than meshes."""

    def __init__(self, belief: Belief) -> None:
        tethers = (belief.tether, *belief.others)
        self._classes = [(each.local, each.world.frame) for each in tethers]
        self.robot = belief.tether.points[-1]
        listed = max(tether.length for tether in (belief.tether, *belief.rivals))
        self._unlisted = max(belief.most - listed, 0.0)
        self.now = max(map(span, tethers)) + self._unlisted
        """The cable that is needed where the robot is."""

    def needs(self, ways: Floats) -> Floats:
        """Return the cable needed at each point of (ways, points, 2) map coordinates.

        Each way leads on from the robot. Past a wall, the cable runs on from its last contact.
        """
        needs = [_needs(lift, frame, ways) for lift, frame in self._classes]
        return np.asarray(np.max(needs, axis=0)) + self._unlisted


def warm_up() -> None:
    """Compile the kernel, or load it, so that the first command does not wait for that."""
    world = World.from_polygons([[0, 0], [1, 0], [0, 1]], [])
    _needs(lift_tether(world, anchor=[0.1, 0.1]).local, world.frame, np.zeros((1, 1, 2)))
