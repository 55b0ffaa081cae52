"""Linking triangles into a mesh, and telling its connected parts."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from tether_planner.checks import Floats
from tether_planner.geometry.meshes.edges import Edges
from tether_planner.geometry.meshes.mesh import BLOCK, Mesh, following, preceding
from tether_planner.jit import Ints, kernel

_SPREAD = np.sum([(np.arange(1024) >> bit & 1) << 2 * bit for bit in range(10)], axis=0)


@kernel
def _fill(tails: Floats, mesh: Mesh) -> None:
    for vertex, edge in enumerate(mesh.wall):
        mesh.points[vertex, 0], mesh.points[vertex, 1] = tails[edge, 0], tails[edge, 1]
        while edge >= 0:
            mesh.origin[edge] = vertex
            edge = mesh.twin[preceding(edge)]
    for vertex, edge in enumerate(mesh.wall):
        after = mesh.origin[following(edge)]
        mesh.beside[vertex, 1], mesh.beside[after, 0] = after, vertex
    for block in range(len(mesh.boxes)):
        for axis in range(2):
            low, high = np.inf, -np.inf
            for edge in range(3 * BLOCK * block, min(3 * BLOCK * (block + 1), len(tails))):
                low, high = min(low, tails[edge, axis]), max(high, tails[edge, axis])
            mesh.boxes[block, axis], mesh.boxes[block, axis + 2] = low, high


def link(tails: Floats, twin: Ints) -> Mesh:
    """Build a mesh from each half-edge's start point and twin."""
    walls = np.flatnonzero(twin < 0).astype(np.int32)
    mesh = Mesh(
        points=np.empty((len(walls), 2)),
        origin=np.full(len(twin), -1, np.int32),
        twin=twin,
        beside=np.empty((len(walls), 2), np.int32),
        wall=walls,
        boxes=np.empty((-(-len(twin) // (3 * BLOCK)), 4)),
    )
    _fill(tails, mesh)
    if (mesh.origin < 0).any():
        raise AssertionError("the triangulation has a vertex that lies on no wall")
    return mesh


def half_edges(triangles: NDArray[np.integer]) -> tuple[NDArray[np.integer], NDArray[np.integer]]:
    """Return the points at which each half-edge starts and ends."""
    return triangles.ravel(), triangles.take([1, 2, 0], axis=1).ravel()


def make_mesh(points: Floats, triangles: NDArray[np.integer]) -> Mesh:
    """Build a mesh in which triangles that are near in space are near in memory."""
    if len(triangles):
        x, y = (
            axis[triangles[:, 0]] + axis[triangles[:, 1]] + axis[triangles[:, 2]]
            for axis in points.T
        )
        scale = 1023 / (max(x.max(), y.max()) - min(x.min(), y.min()) or 1)
        across, up = (_SPREAD[((each - each.min()) * scale).astype(np.int32)] for each in (x, y))
        keys = np.sort((across | up << 1) << 32 | np.arange(len(triangles)))
        triangles = triangles.take(keys & 0xFFFFFFFF, axis=0)
    tails, heads = half_edges(triangles)
    return link(points.take(tails, axis=0), Edges.of(tails, heads, len(points)).twins())


@kernel
def _flood(twin: Ints, region: Ints, stack: Ints) -> None:
    count = 0
    for seed in range(len(region)):
        if region[seed] >= 0:
            continue
        region[seed], stack[0], size = count, seed, 1
        while size:
            size -= 1
            first = 3 * stack[size]
            for edge in range(first, first + 3):
                if twin[edge] >= 0 and region[twin[edge] // 3] < 0:
                    region[twin[edge] // 3], stack[size] = count, twin[edge] // 3
                    size += 1
        count += 1


def regions(twin: Ints) -> Ints:
    """Number the triangles' connected parts."""
    region = np.full(len(twin) // 3, -1, np.int32)
    _flood(twin, region, np.empty_like(region))
    return region
