"""The meshes and tangent graphs of one free space, for a robot of one radius."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tether_planner.geometry.erosion import erode
from tether_planner.geometry.free_space import FreeSpace
from tether_planner.geometry.gates import count_openings, shut_narrow_doors
from tether_planner.geometry.mesh import Mesh
from tether_planner.geometry.tangents import Tangents, tangent_graph
from tether_planner.geometry.triangulate import regions
from tether_planner.jit import Ints


class Roads(NamedTuple):
    """What a search runs on. For a point robot all three meshes are one."""

    thin: Mesh  # the true free space, where the tether lies
    body: Mesh  # where the robot's centre can be
    paths: Tangents  # of `body`
    region: Ints  # by triangle of `body`: its connected part
    openings: Ints  # by half-edge of `thin`: see `count_openings`
    gated: Mesh  # `thin`, with the doors shut that the robot cannot cross
    cables: Tangents  # of `gated`: where the robot can lay new tether
    radius: float  # by which `body` keeps from the walls


def lay_roads(space: FreeSpace, radius: float) -> Roads:
    """Build all that a search needs."""
    thin = space.mesh
    if radius == 0:
        graph, openings = tangent_graph(thin), np.ones(len(thin.twin), np.int32)
        return Roads(thin, thin, graph, regions(thin.twin), openings, thin, graph, 0.0)
    body = FreeSpace.of(erode(space.polygons, thin, radius), space.triangulator).mesh
    openings = count_openings(thin, body)
    gated = shut_narrow_doors(thin, openings)
    paths, cables = tangent_graph(body), tangent_graph(gated)
    return Roads(thin, body, paths, regions(body.twin), openings, gated, cables, radius)
