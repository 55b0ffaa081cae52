"""What a moving end does to a chain. All lengths are in cells."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tether_planner.checks import Floats
from tether_planner.geometry.polyline import distances_along
from tether_planner.jit import kernel
from tether_planner.spatial.chain import TAPER, Bench, Gauge, append, bench_for, ease, pull
from tether_planner.spatial.field import Field, in_sight, probe
from tether_planner.spatial.vectors import Vector, ahead, apart, foot, minus, norm, put, row, xyz

_STRIDE = 3.0  # spacings that the end moves between two pulls
_ROUGHLY, _FINELY = 0.02, 0.001  # the gain that ends a pull on the way, and at rest
_PACE, _CHASE = 0.25, 0.4  # the steps of a point along a line, and of one that follows it
_STRAIGHT = 0.02


class Pulled(NamedTuple):
    """A taut chain, and the longest that it has been."""

    beads: Floats
    length: float
    peak: float


@kernel
def _feed(
    field: Field, bench: Bench, count: int, path: Floats, gauge: Gauge, stride: float, most: float
) -> tuple[int, float, float]:
    moved, length, peak, spacing = 0.0, 0.0, 0.0, gauge.spacing
    for index in range(1, len(path)):
        a, b = row(path, index - 1), row(path, index)
        steps = int(apart(a, b) / spacing) + 1
        for step in range(1, steps + 1):
            point = b if step == steps else ahead(a, step / steps, minus(b, a))
            count, moved = append(bench.beads, count, point, spacing), moved + apart(a, b) / steps
            if moved >= stride * spacing:
                before, (count, length) = length, pull(field, bench, count, gauge, _ROUGHLY)
                # A cable that has slipped off something was longer just before it did.
                peak = max(peak, before + moved if length < before - 2 * moved else length)
                moved = 0.0
                if peak > most:
                    return count, length, peak
    count, length = pull(field, bench, count, gauge, _FINELY)
    return count, length, max(peak, length)


def _fed(
    field: Field, beads: Floats, path: Floats, gauge: Gauge, stride: float, most: float
) -> Pulled:
    bench = bench_for(beads, 2 * (len(beads) + distances_along(path)[-1]))
    count, length, peak = _feed(
        field, bench, len(beads), np.ascontiguousarray(path), gauge, stride, most
    )
    return Pulled(bench.beads[:count].copy(), length, peak)


def flown(
    field: Field, beads: Floats, path: Floats, gauge: Gauge, most: float = math.inf
) -> Pulled:
    """Keep a chain taut while its end follows a path. Stop once it is longer than `most`."""
    return _fed(field, beads, path, gauge, _STRIDE, most)


def pulled(field: Field, line: Floats, gauge: Gauge) -> Pulled:
    """Lay a chain along a line, and then pull it taut. That is far quicker than to fly it."""
    return _fed(field, line[:1], line, gauge, math.inf, math.inf)


def widened(field: Field, beads: Floats, gauge: Gauge) -> Floats:
    """Return a chain that is moved out to a greater standoff where there is room."""
    bench = bench_for(beads, 2 * len(beads))
    count, _ = ease(field, bench, len(beads), gauge._replace(spacing=1.0), int(40 * gauge.standoff))
    return bench.beads[:count].copy()


@kernel
def _follow(
    field: Field, line: Floats, standoff: float, lag: float, anchor: Vector, out: Floats
) -> tuple[int, bool]:
    here, count, at_anchor = row(line, 0), 1, probe(field, anchor)[0]
    put(out, 0, here)
    for index in range(1, len(line)):
        a, b = row(line, index - 1), row(line, index)
        steps = int(apart(a, b) / _PACE) + 1
        if here == a and in_sight(field, a, b, standoff):
            here, steps = b, 0
        for step in range(1, steps + 1):
            target = b if step == steps else ahead(a, step / steps, minus(b, a))
            behind = apart(here, target)
            if behind > standoff + lag + _CHASE:
                put(out, count, target)
                return count + 1, False
            here = target if behind <= _CHASE else ahead(here, _CHASE / behind, minus(target, here))
            distance, normal = probe(field, here)
            depth = min(standoff, at_anchor + TAPER * apart(here, anchor)) - distance
            if depth > 0 and apart(here, anchor) > min(lag, standoff):
                here = ahead(here, min(depth, 2 * _CHASE) / max(norm(normal), 1e-9), normal)
            put(out, count, here)
            count += 1
        if steps == 0:
            put(out, count, here)
            count += 1
    return count, True


def led_round(
    field: Field, line: Floats, standoff: float, depth: float, anchor: Floats
) -> tuple[Floats, bool]:
    """Return a line that slides along the surfaces where another clips them, by up to a depth.

    Also tell whether it got to the end. If not, its last point is where the other is too deep.
    """
    out = np.empty((int(distances_along(line)[-1] / _PACE) + 2 * len(line), 3))
    count, is_whole = _follow(field, np.ascontiguousarray(line), standoff, depth, xyz(anchor), out)
    return out[:count], is_whole


@kernel
def _mark_corners(line: Floats, is_corner: NDArray[np.bool_]) -> None:
    first = 0
    for end in range(2, len(line)):
        a, b = row(line, first), row(line, end)
        for index in range(first + 1, end):
            if apart(row(line, index), foot(row(line, index), a, b)) > _STRAIGHT:
                first = end - 1
                is_corner[first] = True
                break


def corners(line: Floats) -> Floats:
    """Return a line's two ends, and the points between that are not on straight stretches."""
    _mark_corners(np.ascontiguousarray(line), is_corner := np.zeros(len(line), np.bool_))
    return np.r_[line[:1], line[is_corner], line[-1:]]
