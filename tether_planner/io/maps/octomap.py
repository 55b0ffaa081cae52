"""OctoMap's binary files. No binding of OctoMap has wheels for ARM, and the format is small.

After a header of text, the tree follows depth first. A node is two bytes, with two bits for each
of its eight children.
"""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tether_planner.checks import Floats
from tether_planner.errors import TetherPlannerError

UNKNOWN, FREE, OCCUPIED, _INNER = range(4)
_SIDE = 2**16  # of the root, in voxels, with the origin at its middle
_CHILDREN = [(index & 1, index >> 1 & 1, index >> 2) for index in range(8)]


class Voxels(NamedTuple):
    """Cubes that are known, each as its least corner and its side in voxels, and its state."""

    resolution: float
    cubes: NDArray[np.int64]

    @property
    def extent(self) -> Floats:
        """The least and the greatest corner of them all, in metres."""
        corners, sides = self.cubes[:, :3], self.cubes[:, 3:4]
        return np.array([corners.min(axis=0), (corners + sides).max(axis=0)]) * self.resolution

    def states(self, first: NDArray[np.int64], shape: NDArray[np.int64]) -> NDArray[np.int8]:
        """Return the state of each voxel of a block."""
        states = np.full(shape, UNKNOWN, np.int8)
        corners, sides, kinds = self.cubes[:, :3] - first, self.cubes[:, 3], self.cubes[:, 4]
        is_in = ((corners + sides[:, None] > 0) & (corners < shape)).all(axis=1)
        single = is_in & (sides == 1)
        states[tuple(corners[single].T)] = kinds[single]
        rest = is_in & ~single
        ends = np.c_[corners.clip(0), corners + sides[:, None], kinds][rest]
        for i, j, k, p, q, r, kind in ends.tolist():
            states[i:p, j:q, k:r] = kind
        return states


def read_octomap(data: bytes) -> Voxels:
    """Read the bytes of a `.bt` file."""
    header, _, body = data.partition(b"\ndata\n")
    found = re.search(rb"^res +([\d.eE+-]+)", header, re.MULTILINE)
    if not header.startswith(b"# Octomap OcTree binary") or not found or float(found[1]) <= 0:
        raise TetherPlannerError("is no binary OctoMap; save it with writeBinary or octomap_saver")
    nodes, cubes = iter(np.frombuffer(body, "<u2", len(body) // 2).tolist()), []
    waiting = [(-_SIDE // 2, -_SIDE // 2, -_SIDE // 2, _SIDE)]
    while waiting:
        x, y, z, side = waiting.pop()
        if (bits := next(nodes, None)) is None or (side := side // 2) == 0:
            raise TetherPlannerError("is empty, cut short or damaged; save it again")
        for index in reversed(range(8)):
            if (kind := bits >> 2 * index & 3) != UNKNOWN:
                i, j, k = _CHILDREN[index]
                cube = x + i * side, y + j * side, z + k * side, side
                if kind == _INNER:
                    waiting.append(cube)
                else:
                    cubes.append((*cube, kind))
    if not cubes:
        raise TetherPlannerError("is empty; save it again")
    return Voxels(float(found[1]), np.array(cubes))
