"""The way between two copies of one unfolded cover."""

from __future__ import annotations

from tether_planner.geometry.meshes.mesh import Mesh
from tether_planner.jit import Ints, Records, kernel, wide


@kernel
def doors_between(mesh: Mesh, cover: Records, here: int, there: int, doors: Ints) -> int:
    """Write the doors from one copy to another, and return how many they are."""
    rising, falling = 0, len(doors)
    # A copy comes after its parent, so the later of the two is not their common ancestor.
    while here != there:
        if here > there:
            doors[rising], here = cover[here].door, wide(cover[here].parent)
            rising += 1
        else:
            falling -= 1
            doors[falling], there = mesh.twin[cover[there].door], wide(cover[there].parent)
    for index in range(falling, len(doors)):
        doors[rising + index - falling] = doors[index]
    return rising + len(doors) - falling
