"""The meshes and tangent graphs of one free space, for a robot of one radius."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tether_planner.geometry.disc import Disc
from tether_planner.geometry.free_space import FreeSpace
from tether_planner.geometry.graphs.crowding import refuse_crowded
from tether_planner.geometry.graphs.distances import with_landmarks
from tether_planner.geometry.graphs.gates import count_openings, shut_narrow_doors
from tether_planner.geometry.graphs.tangents import Survey, Tangents, completed, tangent_graph
from tether_planner.geometry.meshes.linking import regions
from tether_planner.geometry.meshes.mesh import BLOCK, Mesh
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


def _shut_beyond(mesh: Mesh, disc: Disc | None) -> Mesh:
    """Return a mesh to look through, in which no view goes on far outside a disc."""
    if disc is None:
        return mesh
    is_near = disc.meets(mesh.boxes).repeat(3 * BLOCK)[: len(mesh.twin)]
    return mesh._replace(twin=np.where(is_near, mesh.twin, np.int32(-1)))


def _afresh(mesh: Mesh) -> Tangents:
    return tangent_graph(completed(Survey.blank(mesh)))


def _regions(body: Mesh, disc: Disc | None) -> Ints:
    """Number the connected parts. Those that reach a disc's edge may join outside, and are one."""
    region = regions(body.twin)
    if disc is not None:
        is_outside = np.hypot(*(body.points - disc.centre).T) >= disc.radius * (1 - 1e-6)
        region[np.isin(region, region[body.wall[is_outside] // 3])] = len(region)
    return region


def lay_roads(space: FreeSpace, floor: FreeSpace, radius: float, disc: Disc | None) -> Roads:
    """Build all that a search needs, or one that stays in a disc.

    `floor` is `space`, or a part of it.
    """
    thin, loose = space.mesh, floor is not space
    if loose:
        # A body with walls of its own must lie strictly inside `thin`, whatever the rounding.
        radius = max(radius, MIN_RADIUS)
    if radius == 0:
        refuse_crowded(near := _shut_beyond(thin, disc))
        region, openings = regions(thin.twin), np.ones(len(thin.twin), np.int32)
        # A landmark's bound needs every shortest way, and some of those leave a disc.
        graph = _afresh(near) if disc else with_landmarks(thin, space.tangents(thin), region)
        return Roads(thin, thin, graph, region, openings, thin, graph, thin, 0.0, False)
    body = floor.eroded(radius, disc)
    openings = count_openings(thin, body)
    gated = shut_narrow_doors(thin, openings)
    refuse_crowded(body)
    refuse_crowded(gated)
    # Erosion leaves too few tangents for landmarks to be worth the wait for a new map.
    paths, cables = floor.tangents(body), _afresh(gated)
    return Roads(
        thin, body, paths, _regions(body, disc), openings, gated, cables, floor.mesh, radius, loose
    )
