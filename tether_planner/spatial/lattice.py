"""Distinct ways between two points, on a coarse lattice. All lengths are in cells.

Lazy Theta* floods the lattice from both ends. A way that cannot be shortened bends round a surface
somewhere, so the others are found through *via* nodes at which the two floods meet round one.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from tether_planner.checks import Floats
from tether_planner.heap import ENTRY, pop, push
from tether_planner.jit import Ints, Records, inner, kernel, wide
from tether_planner.spatial.chain import Gauge
from tether_planner.spatial.field import Field, in_sight, probe
from tether_planner.spatial.vectors import Vector, apart, clamped, foot, put, row, xyz

_LEAST_BLOCK, _MOST_NODES = 5, 200_000
_ROOMY = 1.0  # beyond the standoff, past which a node would rather be in the middle of its block
_SOURCE = -1


class Lattice(NamedTuple):
    """One node in each block of cells, where that has most room, so that no door is missed.

    A layer of blocks with no room lies all round, so every other node has 26 neighbours.
    """

    places: Floats
    rooms: Floats  # the distance to the surfaces, or 0 where the robot does not fit
    around: Ints  # from a node's index to those of its neighbours, and its own
    shape: tuple[int, int, int]
    block: int
    standoff: float


class _Flood(NamedTuple):
    costs: Floats
    parents: Ints
    is_done: Records


@kernel
def _place_nodes(field: Field, lattice: Lattice, gauge: Gauge, scores: Floats) -> None:
    (_, ny, nz), block = lattice.shape, lattice.block
    for i in range(field.shape[0]):
        for j in range(field.shape[1]):
            first = ((i // block + 1) * ny + j // block + 1) * nz + 1
            aside = (i % block - block // 2) ** 2 + (j % block - block // 2) ** 2
            for layer in range(nz - 2):
                for k in range(layer * block, min((layer + 1) * block, field.shape[2])):
                    room, node = field[i, j, k], first + layer
                    score = min(room, gauge.standoff + _ROOMY)
                    score -= 1e-3 * (aside + (k - layer * block - block // 2) ** 2)
                    if room >= gauge.standoff and score > scores[node]:
                        point = float(i), float(j), float(k)
                        if clamped(point, gauge.low, gauge.high) == point:
                            scores[node], lattice.rooms[node] = score, room
                            put(lattice.places, node, point)


def lattice_of(field: Field, gauge: Gauge) -> Lattice:
    """Return the nodes for a robot whose centre keeps to a gauge."""
    block = max(_LEAST_BLOCK, math.ceil((field.size / _MOST_NODES) ** (1 / 3)))
    nx, ny, nz = (math.ceil(each / block) + 2 for each in field.shape)
    around = ((np.indices((3, 3, 3)).reshape(3, -1).T - 1) @ (ny * nz, nz, 1)).astype(np.int32)
    places, rooms = np.zeros((nx * ny * nz, 3)), np.zeros(nx * ny * nz)
    lattice = Lattice(places, rooms, around, (nx, ny, nz), block, gauge.standoff - 0.05)
    _place_nodes(field, lattice, gauge, np.full(len(rooms), -np.inf))
    return lattice


@inner
def _place(lattice: Lattice, node: int, source: Vector) -> Vector:
    return source if node == _SOURCE else row(lattice.places, node)


@inner
def _adopt(field: Field, lattice: Lattice, flood: _Flood, node: int) -> bool:
    """Give a node that cannot see its parent the best neighbour that it sees, if there is one."""
    here, flood.costs[node] = row(lattice.places, node), math.inf
    for offset in lattice.around:
        other = node + offset
        if flood.is_done[other]:
            there = row(lattice.places, other)
            cost = flood.costs[other] + apart(here, there)
            if cost < flood.costs[node] and in_sight(field, here, there, lattice.standoff):
                flood.costs[node], flood.parents[node] = cost, other
    return bool(flood.costs[node] < math.inf)


@kernel
def _spread(
    field: Field,
    lattice: Lattice,
    flood: _Flood,
    ends: tuple[Vector, Vector],
    seeds: Ints,
    onward: Floats,
    spare: float,
    most: float,
    heap: Records,
) -> None:
    """Flood the nodes on ways that are up to `spare` longer than the shortest, and up to `most`.

    `onward` is what is known to be left to go from each node.
    """
    (source, target), (costs, parents, is_done), size = ends, flood, wide(0)
    for seed in seeds:
        costs[seed], parents[seed] = apart(source, row(lattice.places, seed)), _SOURCE
        size = push(heap, size, costs[seed] + apart(row(lattice.places, seed), target), wide(seed))
    while 0 < size < len(heap) - len(lattice.around):
        key, node, size = pop(heap, size)
        if key > most:
            break
        if is_done[node] or costs[node] == math.inf:
            continue
        here = row(lattice.places, node)
        if not (
            in_sight(field, _place(lattice, parents[node], source), here, lattice.standoff)
            or _adopt(field, lattice, flood, node)
        ):
            continue
        is_done[node], parent = True, parents[node]
        whole = costs[node] + apart(here, target) + spare
        if whole < most and in_sight(field, here, target, lattice.standoff):
            most = whole
        start, so_far = _place(lattice, parent, source), 0.0 if parent == _SOURCE else costs[parent]
        for offset in lattice.around:
            other = node + offset
            if not is_done[other] and lattice.rooms[other]:
                there = row(lattice.places, other)
                cost = so_far + apart(start, there)
                if cost < costs[other] - 1e-9:
                    costs[other], parents[other] = cost, parent
                    key = cost + max(apart(there, target), onward[other])
                    if key <= most:
                        size = push(heap, size, key, other)


@kernel
def _mark_vias(
    field: Field,
    lattice: Lattice,
    floods: tuple[_Flood, _Flood],
    ends: tuple[Vector, Vector],
    nodes: Ints,
    totals: Floats,
    is_via: Records,
) -> None:
    """Mark the nodes with a surface inside their bend, and no better neighbour like that."""
    for node in nodes:
        here = row(lattice.places, node)
        if lattice.rooms[node] < lattice.standoff + _ROOMY + lattice.block:
            before = _place(lattice, floods[0].parents[node], ends[0])
            after = _place(lattice, floods[1].parents[node], ends[1])
            if not in_sight(field, here, foot(here, before, after), lattice.standoff):
                totals[node] = floods[0].costs[node] + floods[1].costs[node]
    for index, node in enumerate(nodes):
        is_via[index] = totals[node] < math.inf
        for offset in lattice.around:
            other = node + offset
            if is_via[index] and totals[other] + 1e-9 * np.sign(offset) < totals[node]:
                here, there = row(lattice.places, node), row(lattice.places, other)
                is_via[index] = not in_sight(field, here, there, lattice.standoff)


def _beside(lattice: Lattice, point: Floats) -> Ints:
    """Return the nodes within two blocks of a point."""
    blocks = (point // lattice.block + 1).clip(1, np.subtract(lattice.shape, 2)).astype(int)
    nodes = np.ravel_multi_index(blocks, lattice.shape) + lattice.around
    nodes = (nodes[:, None] + lattice.around).ravel()
    nodes = np.unique(nodes.clip(0, len(lattice.rooms) - 1))
    return nodes[lattice.rooms[nodes] > 0].astype(np.int32)


def _flood(
    field: Field, lattice: Lattice, ends: Floats, onward: Floats, spare: float, most: float
) -> _Flood:
    size = len(lattice.rooms)
    flood = _Flood(np.full(size, np.inf), np.empty(size, np.int32), np.zeros(size, np.bool_))
    pair, seeds = (xyz(ends[0]), xyz(ends[1])), _beside(lattice, ends[0])
    _spread(field, lattice, flood, pair, seeds, onward, spare, most, np.empty(27 * size, ENTRY))
    return flood


def _back(lattice: Lattice, flood: _Flood, node: int) -> Floats:
    nodes = [node]
    while (node := int(flood.parents[node])) != _SOURCE:
        nodes.append(node)
    return lattice.places[nodes]


def ways(
    field: Field, lattice: Lattice, ends: Floats, count: int, spare: float, most: float = math.inf
) -> list[Floats]:
    """Return up to `count` lines between two ends that keep the standoff, the shortest first.

    They are at most `spare` longer than that, and `most` long. Some may pull taut alike.
    """
    pair = xyz(ends[0]), xyz(ends[1])
    found = [ends] if in_sight(field, *pair, lattice.standoff) else []
    if len(found) == count:
        return found
    if found:
        most = min(most, math.dist(*pair) + spare)
    out = _flood(field, lattice, ends, np.zeros(len(lattice.rooms)), spare, most)
    onward = np.where(out.is_done, out.costs, np.inf)
    back = _flood(field, lattice, ends[::-1], onward, spare, min(most, 1e18))
    nodes = np.flatnonzero(out.is_done & back.is_done).astype(np.int32)
    nodes = nodes[np.argsort(out.costs[nodes] + back.costs[nodes], kind="stable")]
    totals, is_via = np.full(len(lattice.rooms), np.inf), np.empty(len(nodes), np.bool_)
    _mark_vias(field, lattice, (out, back), pair, nodes, totals, is_via)
    is_via[:1] |= not found
    for node in nodes[is_via][: count - len(found)].tolist():
        first, second = _back(lattice, out, node), _back(lattice, back, node)
        found.append(np.r_[ends[:1], first[::-1], second[1:], ends[1:]])
    return found


def led_out(field: Field, point: Floats, gauge: Gauge) -> Floats:
    """Return a line from a point away from the surfaces, until it has the standoff if it can."""
    line = [point]
    for _ in range(math.ceil(8 * gauge.standoff)):
        distance, normal = probe(field, xyz(line[-1]))
        if distance >= gauge.standoff:
            break
        step = np.divide(normal, 2 * math.hypot(*normal) + 1e-9)
        line.append((line[-1] + step).clip(gauge.low, gauge.high))
    return np.array(line)
