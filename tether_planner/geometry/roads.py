"""The meshes and tangent graphs of one free space, for a robot of one radius."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tether_planner.geometry.distances import with_landmarks
from tether_planner.geometry.erosion import erode
from tether_planner.geometry.free_space import FreeSpace
from tether_planner.geometry.gates import count_openings, shut_narrow_doors
from tether_planner.geometry.mesh import Mesh
from tether_planner.geometry.tangents import Tangents, tangent_graph
from tether_planner.geometry.triangulate import regions
from tether_planner.jit import Ints
from tether_planner.limits import MIN_RADIUS


class Roads(NamedTuple):
    """What a search runs on. For a point robot with nothing loose, all the meshes are one."""

    thin: Mesh  # the true free space, where the tether lies
    body: Mesh  # where the robot's centre can be
    paths: Tangents  # of `body`
    region: Ints  # by triangle of `body`: its connected part
    openings: Ints  # by half-edge of `thin`: see `count_openings`
    gated: Mesh  # `thin`, with the doors shut that the robot cannot cross
    cables: Tangents  # of `gated`: where the robot can lay new tether
    floor: Mesh  # what the robot may drive on: `thin`, less any loose things
    radius: float  # by which `body` keeps from the walls of `floor`
    loose: bool  # whether some things stop the robot but not the cable


def lay_roads(space: FreeSpace, floor: FreeSpace, radius: float) -> Roads:
    """Build all that a search needs. `floor` is `space`, or a part of it."""
    thin, loose = space.mesh, floor is not space
    if loose:
        # A body with walls of its own must lie strictly inside `thin`, whatever the rounding.
        radius = max(radius, MIN_RADIUS)
    if radius == 0:
        region, openings = regions(thin.twin), np.ones(len(thin.twin), np.int32)
        graph = with_landmarks(thin, tangent_graph(thin), region)
        return Roads(thin, thin, graph, region, openings, thin, graph, thin, 0.0, False)
    body = FreeSpace.of(erode(floor.polygons, floor.mesh, radius), space.triangulator).mesh
    openings = count_openings(thin, body)
    gated = shut_narrow_doors(thin, openings)
    # Erosion leaves too few tangents for landmarks to be worth the wait for a new map.
    paths, cables = tangent_graph(body), tangent_graph(gated)
    return Roads(
        thin, body, paths, regions(body.twin), openings, gated, cables, floor.mesh, radius, loose
    )
