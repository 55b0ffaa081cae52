"""Finding the segments near a place, from inside a kernel, with a packed tree of boxes.

Node 1 is the root, the children of node n are 2n and 2n + 1, and segment i is node `leaves + i`.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from tether_planner.checks import Floats
from tether_planner.jit import Point, inner, kernel, wide

_ROOT = 1
_BITS, _INDEX_BITS = 18, 27  # of each coordinate, and of a segment's number, in one key


@kernel
def _hilbert_keys(segments: Floats, low: float, scale: float, keys: NDArray[np.int64]) -> None:
    for index in range(len(segments)):
        x = int((segments[index, 0, 0] + segments[index, 1, 0] - 2 * low) * scale)
        y = int((segments[index, 0, 1] + segments[index, 1, 1] - 2 * low) * scale)
        key = 0
        for bit in range(_BITS - 1, -1, -1):
            right, up = x >> bit & 1, y >> bit & 1
            key = key << 2 | (3 * right ^ up)
            # In the lower quarters the curve is mirrored. Masks do that with no branch.
            swap, flip = (x ^ y) & (up - 1), -right & (up - 1)
            x, y = x ^ swap ^ flip, y ^ swap ^ flip
        keys[index] = key << _INDEX_BITS | index


def nearby_order(segments: Floats) -> NDArray[np.intp]:
    """Return an order of some (n, 2, 2) segments in which those that follow each other are near."""
    keys, low, high = np.empty(len(segments), np.int64), 0.0, 0.0
    if len(segments):
        low, high = segments.min(), segments.max()
    _hilbert_keys(segments, low, (2**_BITS - 1) / (2 * (high - low) or 1.0), keys)
    return np.sort(keys) & (2**_INDEX_BITS - 1)


@kernel
def _fill(segments: Floats, tree: Floats) -> None:
    leaves = len(tree) // 2
    for axis in range(2):
        for index in range(leaves):
            low, high = np.inf, -np.inf
            if index < len(segments):
                low = min(segments[index, 0, axis], segments[index, 1, axis])
                high = max(segments[index, 0, axis], segments[index, 1, axis])
            tree[leaves + index, axis], tree[leaves + index, axis + 2] = low, high
        for node in range(leaves - 1, 0, -1):
            tree[node, axis] = min(tree[2 * node, axis], tree[2 * node + 1, axis])
            tree[node, axis + 2] = max(tree[2 * node, axis + 2], tree[2 * node + 1, axis + 2])


def box_tree(segments: Floats) -> Floats:
    """Return the tree of some segments, which should be in `nearby_order`."""
    tree = np.empty((2 << max(len(segments) - 1, 1).bit_length(), 4))
    _fill(segments, tree)
    return tree


@inner
def ends(segments: Floats, index: int) -> tuple[Point, Point]:
    """Read one of some (n, 2, 2) segments."""
    start = segments[index, 0, 0], segments[index, 0, 1]
    return start, (segments[index, 1, 0], segments[index, 1, 1])


@inner
def _past(node: int) -> int:
    """Return the first node after this one and all below it, or _ROOT if there is none."""
    node += 1
    while node & 1 == 0:
        node >>= 1
    return node


@inner
def next_near(tree: Floats, p: Point, q: Point, reach: float, last: int) -> int:
    """Return the next segment whose box is within `reach` of that of pq, or -1.

    `last` is the one that was found before, or -1 to begin.
    """
    leaves = len(tree) // 2
    left, right = min(p[0], q[0]), max(p[0], q[0])
    bottom, top = min(p[1], q[1]), max(p[1], q[1])
    node = _ROOT + 1 if last < 0 else _past(leaves + last)
    while node != _ROOT:
        across = max(tree[node, 0] - right, left - tree[node, 2], 0.0)
        along = max(tree[node, 1] - top, bottom - tree[node, 3], 0.0)
        if across * across + along * along > reach * reach:
            node = _past(node)
        elif node >= leaves:
            return node - leaves
        else:
            node *= 2
    return -1


@kernel
def _mark_near(segments: Floats, tree: Floats, reach: float, near: NDArray[np.bool_]) -> None:
    for index in range(len(segments)):
        start, end = ends(segments, index)
        near[index] = next_near(tree, start, end, reach, wide(-1)) >= 0


def are_near(segments: Floats, others: Floats, reach: float) -> NDArray[np.bool_]:
    """Tell which segments have a box that is within `reach` of that of any of the others."""
    near = np.empty(len(segments), np.bool_)
    _mark_near(segments, box_tree(others[nearby_order(others)]), reach, near)
    return near
