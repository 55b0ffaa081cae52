"""A binary min-heap in a caller's array. The caller keeps the size and makes sure of room."""

from __future__ import annotations

import numpy as np

from tether_planner.jit import Records, hot

ENTRY = np.dtype([("key", "f8"), ("value", "i8")], align=True)


@hot
def push(heap: Records, size: int, key: float, value: int) -> int:
    """Add an entry and return the new size."""
    hole = size
    while hole > 0:
        above = (hole - 1) >> 1
        if heap[above].key <= key:
            break
        heap[hole].key, heap[hole].value = heap[above].key, heap[above].value
        hole = above
    heap[hole].key, heap[hole].value = key, value
    return size + 1


@hot
def pop(heap: Records, size: int) -> tuple[float, int, int]:
    """Remove the least entry, and return its key, its value and the new size."""
    least, its_value = heap[0].key, heap[0].value
    size -= 1
    key, value = heap[size].key, heap[size].value
    hole, below = 0, 1
    while below < size:
        below += heap[below + 1].key < heap[below].key
        if key <= heap[below].key:
            break
        heap[hole].key, heap[hole].value = heap[below].key, heap[below].value
        hole, below = below, 2 * below + 1
    heap[hole].key, heap[hole].value = key, value
    return least, its_value, size
