"""How often a robot drives over its own cable, which is taut all the while.

During one straight step the tether changes only beyond the last bend that it has at both ends of
the step. That part sweeps a funnel and cannot be met, so the step is tried against the rest.
"""

from __future__ import annotations

import numpy as np

from tether_planner.checks import Floats
from tether_planner.cover.crossings import crossings_by
from tether_planner.cover.funnel import bends_to, follow, last_bend
from tether_planner.cover.sleeve import Sleeve
from tether_planner.geometry.meshes.mesh import Mesh
from tether_planner.geometry.meshes.walk import door_buffer, walk
from tether_planner.geometry.predicates import row
from tether_planner.jit import Ints, Records, kernel, wide

_NO_ROOM = -1


@kernel
def _count(mesh: Mesh, cover: Records, used: int, copy: int, line: Floats, doors: Ints) -> int:
    """`line` has room for a tether of `len(cover)` points, and then holds the path."""
    first, count = len(cover), 0
    bend = last_bend(cover, copy, row(line, first))
    for index in range(first, len(line) - 1):
        end = row(line, index + 1)
        crossed = walk(mesh, cover[copy].door // 3, row(line, index), end, doors)[1]
        if used + crossed > len(cover):
            return _NO_ROOM
        copy, used = follow(mesh, cover, used, copy, doors[:crossed])
        kept, bend = bend, last_bend(cover, copy, end)
        other = bend
        while kept != other:
            kept, other = wide(cover[max(kept, other)].via), min(kept, other)
        start = bends_to(cover, kept, line[:first])
        count += crossings_by(line[start:], index - start, first - 1 - start)
    return count


def drive_overs(sleeve: Sleeve, path: Floats) -> int:
    """Count the passes over the cable along a free path that starts at the sleeve's end."""
    spare, doors = 1024, door_buffer(sleeve.mesh)
    while True:
        cover, used, copy = sleeve.unfolded(spare)
        line = np.empty((len(cover) + len(path), 2))
        line[len(cover) :] = path
        if (count := _count(sleeve.mesh, cover, used, copy, line, doors)) != _NO_ROOM:
            return count
        spare *= 8
