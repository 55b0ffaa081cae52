"""A queue of items by key, as a ring of buckets, which is cheaper than a heap.

The order inside a bucket is not exact. A search's result still is, if it queues an item again
whenever its length improves. Each item is in one circular list at most, so room never runs out.
"""

from __future__ import annotations

import numpy as np

from tether_planner.checks import Floats
from tether_planner.jit import Records, inner, wide

BUCKETS = 4096
_SPOT = np.dtype([("length", "f8"), ("next", "i4"), ("previous", "i4")], align=True)


def empty_ring(items: int) -> Records:
    """Return *spots*: the head of each bucket, and then one for each item, with no length yet."""
    spots = np.empty(BUCKETS + items, _SPOT)
    spots["length"] = np.inf
    spots["next"][:BUCKETS] = spots["previous"][:BUCKETS] = np.arange(BUCKETS)
    return spots


def lengths_of(spots: Records) -> Floats:
    """Return a view of each item's length."""
    return np.asarray(spots["length"][BUCKETS:])


@inner
def length_at(spots: Records, item: int) -> float:
    """Return an item's length."""
    return float(spots[BUCKETS + item].length)


@inner
def _unlink(spots: Records, node: int) -> None:
    spot = spots[node]
    spots[spot.previous].next, spots[spot.next].previous = spot.next, spot.previous
    spot.next = spot.previous = node


@inner
def put(spots: Records, item: int, length: float, bucket: int) -> bool:
    """Give an item a length and move it to the end of a bucket. Tell whether it was not queued."""
    node, head = BUCKETS + item, bucket & (BUCKETS - 1)
    spot = spots[node]
    is_new = spot.length == np.inf or spot.next == node
    if not is_new:
        _unlink(spots, node)
    spot.length, spot.next, spot.previous = length, head, spots[head].previous
    spots[spot.previous].next = spots[head].previous = node
    return bool(is_new)


@inner
def take(spots: Records, bucket: int) -> int:
    """Remove and return a bucket's first item, or return a negative number if it has none."""
    node = wide(spots[bucket & (BUCKETS - 1)].next)
    _unlink(spots, node)
    return node - BUCKETS


@inner
def forget(spots: Records, item: int) -> None:
    """Leave an item that has a length with none, and out of the queue."""
    _unlink(spots, BUCKETS + item)
    spots[BUCKETS + item].length = np.inf
