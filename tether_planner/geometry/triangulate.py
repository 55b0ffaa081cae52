"""Constrained Delaunay triangulation with no added vertices, by `triangle` or by GEOS."""

from __future__ import annotations

import importlib.util
import threading
from enum import Enum

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from tether_planner.checks import Floats, as_choice
from tether_planner.errors import TetherPlannerError
from tether_planner.geometry.polygons import wall_segments
from tether_planner.jit import Ints

_TRIANGLE_LOCK = threading.Lock()  # its C code keeps global state


class Triangulator(str, Enum):
    """Which library triangulates. Routes under exact truncation do not depend on it."""

    TRIANGLE = "triangle"
    GEOS = "geos"


def choose_triangulator(name: str | None) -> Triangulator:
    """Return the named triangulator, or the best that is installed."""
    installed = {
        Triangulator.TRIANGLE: importlib.util.find_spec("triangle") is not None,
        Triangulator.GEOS: hasattr(shapely, "constrained_delaunay_triangles"),
    }
    wanted = [as_choice(name, "triangulator", Triangulator)] if name else list(Triangulator)
    for choice in wanted:
        if installed[choice]:
            return choice
    needs = {Triangulator.TRIANGLE: "the package triangle", Triangulator.GEOS: "shapely 2.1"}
    raise TetherPlannerError(
        f"no triangulator is installed: install {' or '.join(needs[each] for each in wanted)}"
    )


def _indexed(points: Floats) -> tuple[Floats, NDArray[np.intp]]:
    unique, index = np.unique(np.ascontiguousarray(points).view(np.complex128), return_inverse=True)
    return unique.view(np.float64).reshape(-1, 2), index.ravel()


def _edge_keys(first: NDArray[np.integer], second: NDArray[np.integer]) -> NDArray[np.int64]:
    return (first.astype(np.int64) << 32 | second).ravel()


def _among(keys: NDArray[np.int64], others: NDArray[np.int64]) -> NDArray[np.bool_]:
    """Do what `np.isin` does, without the hashing that makes it many times slower on such keys."""
    others = np.sort(others)
    return np.asarray(others[np.searchsorted(others, keys).clip(max=len(others) - 1)] == keys)


def twins(triangles: NDArray[np.integer]) -> Ints:
    """Pair each half-edge with its reverse, or with -1 where it has none."""
    following = np.roll(triangles, -1, axis=1)
    keys = _edge_keys(np.minimum(triangles, following), np.maximum(triangles, following))
    order = np.argsort(keys)
    paired = np.flatnonzero(np.diff(keys[order]) == 0)
    twin = np.full(len(keys), -1, np.int32)
    twin[order[paired]], twin[order[paired + 1]] = order[paired + 1], order[paired]
    return twin


def regions(twin: Ints) -> Ints:
    """Number the triangles' connected parts."""
    doors = np.flatnonzero(twin >= 0)
    links = coo_array(
        (np.ones(len(doors), np.int8), (doors // 3, twin[doors] // 3)), shape=(len(twin) // 3,) * 2
    )
    return np.asarray(connected_components(links, directed=False)[1], np.int32)


def _by_triangle(space: shapely.MultiPolygon) -> tuple[Floats, NDArray[np.integer]]:
    import triangle

    # Duplicate vertices, which touching corners produce, would kill the process.
    points, index = _indexed(wall_segments(space).reshape(-1, 2))
    walls = index.reshape(-1, 2)
    with _TRIANGLE_LOCK:
        result = triangle.triangulate({"vertices": points, "segments": walls}, "p")
    triangles, pieces = result["triangles"], result["segments"]
    # The obstacles were triangulated too. Keep the parts that lie on the left of a wall.
    keys = _edge_keys(triangles, np.roll(triangles, -1, axis=1))
    twin = twins(triangles)
    cut = _among(keys, _edge_keys(pieces, pieces[:, ::-1]))
    twin[cut] = -1
    region = regions(twin)
    on_wall = np.flatnonzero(cut)
    on_wall = on_wall[_among(keys[on_wall], _edge_keys(walls[:, 0], walls[:, 1]))]
    return result["vertices"], triangles[np.isin(region, region[on_wall // 3])]


def _by_geos(space: shapely.MultiPolygon) -> tuple[Floats, NDArray[np.integer]]:
    try:
        parts = shapely.get_parts(shapely.constrained_delaunay_triangles(space))
    except shapely.errors.GEOSException as error:
        raise TetherPlannerError(
            f"GEOS cannot triangulate this map ({error}); use the triangulator `triangle`"
        ) from error
    points, index = _indexed(shapely.get_coordinates(parts))
    triangles = index.reshape(-1, 4)[:, :3]
    clockwise = ~shapely.is_ccw(shapely.get_exterior_ring(parts))
    triangles[clockwise] = triangles[clockwise, ::-1]
    return points, triangles


def triangulate(
    space: shapely.MultiPolygon, triangulator: Triangulator
) -> tuple[Floats, NDArray[np.integer]]:
    """Return distinct points, and counter-clockwise triangles as indices into them."""
    if space.is_empty:
        return np.empty((0, 2)), np.empty((0, 3), np.int32)
    return _by_triangle(space) if triangulator is Triangulator.TRIANGLE else _by_geos(space)
