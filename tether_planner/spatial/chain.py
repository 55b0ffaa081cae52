"""Pulling a chain of beads taut between its ends. All lengths are in cells.

Each round is a Newton step on the chain's length, with a stiff one-sided spring between each bead
and the nearest surface. That is a block tridiagonal solve. No bead steps into a surface, and no
link grows long enough for a wire to slip through it.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from tether_planner.checks import Floats
from tether_planner.jit import Records, inner, kernel, wide
from tether_planner.spatial.field import Field, probe
from tether_planner.spatial.vectors import Vector, ahead, apart, clamped, dot, minus, norm, put, row

CABLE_STANDOFF = 1.2
"""How far the cable keeps from a surface. The field reads up to 0.7 on a wire, and not 0."""
TAPER = 0.5
"""How fast the standoff grows along a chain whose end has less."""
_STIFFNESS = 100.0  # of the springs, where the tension is 1
_JOIN, _SPLIT, _STRETCH = 1.05, 1.15, 1.35  # in spacings: two links that are one, and the longest
_GIVE = 0.15  # how far inside the standoff a bead may be
_EASING = 0.25  # and the most that one which is further in is moved at once
_STRIDE = 0.4  # between the places at which a step is checked, beside a surface
_NEAR = 1.5  # spacings from the standoff, within which a bead's spring is foreseen
_SOLVES, _ROUNDS, _EASINGS = 3, 150, 6

Symmetric = tuple[float, float, float, float, float, float]  # xx, yy, zz, xy, xz, yz


class Gauge(NamedTuple):
    """What a chain is made of, and the box that it stays in."""

    standoff: float
    spacing: float
    low: Vector
    high: Vector


_STATE = np.dtype(
    [(name, "f8") for name in ("link", "distance", "gap", "share", "size")] + [("is_held", "?")],
    align=True,
)


class Bench(NamedTuple):
    """Room for a chain, and for the work on it. `link` runs from a bead to the next."""

    beads: Floats
    states: Records
    normals: Floats
    steps: Floats
    inverses: Floats


def bench_for(beads: Floats, room: float) -> Bench:
    """Return a bench that holds a chain, which may grow to some length."""
    size = len(beads) + 2 * int(room) + 64
    held, normals, steps = np.empty((3, size, 3))
    held[: len(beads)] = beads
    return Bench(held, np.empty(size, _STATE), normals, steps, np.empty((size, 6)))


@kernel
def append(beads: Floats, count: int, point: Vector, spacing: float) -> int:
    """Lead a chain on to a point, and return its new count. A hairpin closes up as it comes."""
    while count > 1 and apart(row(beads, count - 2), point) <= _JOIN * spacing:
        count -= 1
    last = row(beads, count - 1)
    links = int(apart(last, point) / (_SPLIT * spacing)) + 1
    if count + links > len(beads):
        raise AssertionError("a chain has outgrown its bench")
    for link in range(1, links):
        put(beads, count + link - 1, ahead(last, link / links, minus(point, last)))
    put(beads, count + links - 1, point)
    return count + links


@inner
def _respaced(bench: Bench, count: int, spacing: float) -> int:
    for index in range(count):
        put(bench.steps, index, row(bench.beads, index))
    kept = wide(1)
    for index in range(1, count):
        kept = append(bench.beads, kept, row(bench.steps, index), spacing)
    return kept


@inner
def _survey(field: Field, bench: Bench, count: int, standoff: float) -> tuple[float, float]:
    """Measure each bead's link and its gap to the standoff. Return the length and the least gap."""
    beads, states, length = bench.beads, bench.states, 0.0
    for index in range(count):
        states[index].distance, normal = probe(field, row(beads, index))
        put(bench.normals, index, normal)
        states[index].link = apart(row(beads, index), row(beads, min(index + 1, count - 1)))
        length += states[index].link
    along, least, first, last = 0.0, 0.0, states[0].distance, states[count - 1].distance
    for state in states[:count]:
        wanted = min(standoff, first + TAPER * along, last + TAPER * (length - along))
        state.gap = state.distance - wanted
        state.is_held = state.gap < -1e-4
        along, least = along + state.link, min(least, state.gap)
    return length, least


@inner
def _inverted(m: Symmetric) -> Symmetric:
    xx, yy, zz, xy, xz, yz = m
    a, d, e = yy * zz - yz * yz, xz * yz - xy * zz, xy * yz - xz * yy
    by = 1 / (xx * a + xy * d + xz * e)
    b, c, f = xx * zz - xz * xz, xx * yy - xy * xy, xy * xz - xx * yz
    return a * by, b * by, c * by, d * by, e * by, f * by


@inner
def _times(m: Symmetric, v: Vector) -> Vector:
    return dot((m[0], m[3], m[4]), v), dot((m[3], m[1], m[5]), v), dot((m[4], m[5], m[2]), v)


@inner
def _solve(bench: Bench, count: int, near: float) -> bool:
    """Work out each bead's step. Tell whether it takes other springs than those that it had."""
    beads, states, steps, inverses = bench.beads, bench.states, bench.steps, bench.inverses
    m, carried, zero = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0), (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)
    for i in range(1, count - 1):
        before, after = 1 / max(states[i - 1].link, 0.1), 1 / max(states[i].link, 0.1)
        k, (x, y, z), here = _STIFFNESS * states[i].is_held, row(bench.normals, i), row(beads, i)
        own, less = before + after, before * before
        m = _inverted(
            (
                own + k * x * x - less * m[0],
                own + k * y * y - less * m[1],
                own + k * z * z - less * m[2],
                k * x * y - less * m[3],
                k * x * z - less * m[4],
                k * y * z - less * m[5],
            )
        )
        force = ahead(zero, before, minus(ahead(row(beads, i - 1), 1.0, carried), here))
        force = ahead(force, after, minus(row(beads, i + 1), here))
        carried = _times(m, ahead(force, -k * max(states[i].gap, -2 * _GIVE), (x, y, z)))
        put(steps, i, carried)
        for entry in range(6):
            inverses[i, entry] = m[entry]
    step, has_changed = zero, False
    put(steps, 0, zero)
    put(steps, count - 1, zero)
    for i in range(count - 2, 0, -1):
        state, (a, b, c), (d, e, f) = states[i], row(inverses, i), row(inverses[:, 3:], i)
        step = ahead(row(steps, i), 1 / max(state.link, 0.1), _times((a, b, c, d, e, f), step))
        put(steps, i, step)
        is_held = state.gap < near and state.gap + dot(row(bench.normals, i), step) < -1e-4
        has_changed |= is_held != state.is_held
        state.is_held = is_held
    return has_changed


@inner
def _reach(field: Field, bead: Vector, step: Vector, state: Records) -> float:
    """Return how far a bead can go in the direction of its step."""
    floor, safe, stride = state.distance - max(state.gap + _GIVE, 0.0), 0.0, _STRIDE
    spare = state.distance - floor
    while safe < state.size and stride > 0.02:
        along = min(safe + max(spare, stride), state.size)
        there = probe(field, ahead(bead, along / state.size, step))[0] - floor
        if there >= 0:
            safe, spare = along, there
        else:
            stride, spare = min(stride, along - safe) / 2, 0.0
    return safe


@inner
def _move(field: Field, bench: Bench, count: int, gauge: Gauge) -> float:
    """Have neighbours take nearly the same share of their steps. Return the longest step."""
    beads, states, steps, longest = bench.beads, bench.states, bench.steps, 0.0
    slack = (_STRETCH - _SPLIT) * gauge.spacing
    for i in range(count):
        state = states[i]
        state.size = max(norm(row(steps, i)), 1e-9)
        state.share = min(1.0, _reach(field, row(beads, i), row(steps, i), state) / state.size)
        if i > 0:
            change = minus(row(steps, i), row(steps, i - 1))
            link = ahead(minus(row(beads, i), row(beads, i - 1)), 1.0, change)
            if norm(link) > _STRETCH * gauge.spacing:
                most = (_STRETCH * gauge.spacing - states[i - 1].link) / norm(change)
                state.share = min(state.share, most)
            state.share = min(state.share, states[i - 1].share + slack / state.size)
    for i in range(count - 2, 0, -1):
        state = states[i]
        state.share = min(state.share, states[i + 1].share + slack / state.size)
        moved = ahead(row(beads, i), state.share, row(steps, i))
        put(beads, i, clamped(moved, gauge.low, gauge.high))
        longest = max(longest, state.size)
    return longest


@inner
def _outwards(field: Field, point: Vector, span: float) -> Vector:
    """Return the gradient over a span. On a wedge's ridge, that at a point leads nowhere."""
    x, y, z = point
    return (
        probe(field, (x + span, y, z))[0] - probe(field, (x - span, y, z))[0],
        probe(field, (x, y + span, z))[0] - probe(field, (x, y - span, z))[0],
        probe(field, (x, y, z + span))[0] - probe(field, (x, y, z - span))[0],
    )


@kernel
def ease(field: Field, bench: Bench, count: int, gauge: Gauge, rounds: int) -> tuple[int, float]:
    """Move beads out to the standoff, with no tension. Return the chain's count and length."""
    for number in range(rounds + 1):
        count = _respaced(bench, count, gauge.spacing)
        length, least = _survey(field, bench, count, gauge.standoff)
        # In a gap that is too narrow for it, a chain would grow for ever.
        if least > -_GIVE or number == rounds or 5 * count > 4 * len(bench.beads):
            break
        for i in range(1, count - 1):
            state, bead = bench.states[i], row(bench.beads, i)
            if state.gap < -_GIVE / 2:
                way = _outwards(field, bead, 0.7 * state.distance)
                bead = ahead(bead, min(-2 * state.gap, _EASING) / max(norm(way), 1e-9), way)
                if probe(field, bead)[0] > min(state.distance, CABLE_STANDOFF):
                    put(bench.beads, i, clamped(bead, gauge.low, gauge.high))
    return count, length


@kernel
def pull(field: Field, bench: Bench, count: int, gauge: Gauge, gain: float) -> tuple[int, float]:
    """Pull until a round shortens the chain by less than `gain`. Return its count and length."""
    shortest, idle, longest = math.inf, 0, math.inf
    for number in range(_ROUNDS + 1):
        count = _respaced(bench, count, gauge.spacing)
        length, least = _survey(field, bench, count, gauge.standoff)
        idle, shortest = idle + 1 if length > shortest - gain else 0, min(shortest, length)
        if longest**2 < 10 * gain or idle > 2 or number == _ROUNDS:
            break
        for _ in range(_SOLVES):
            if not _solve(bench, count, _NEAR * gauge.spacing):
                break
        longest = _move(field, bench, count, gauge)
    return (count, length) if least > -_GIVE else ease(field, bench, count, gauge, wide(_EASINGS))
