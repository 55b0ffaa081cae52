"""From starting `planner_node` to its "ready", with an empty kernel cache and with a full one."""

from __future__ import annotations

import tempfile
import time
from collections.abc import Iterator

import numpy as np
import rclpy  # noqa: F401  (without it the section is skipped)

from benchmarks.measure import Options, Row
from benchmarks.node import cpu_seconds, running_node


def _start(cache: str) -> tuple[float, float]:
    began = time.perf_counter()
    with running_node("max_tether_length:=20.0", NUMBA_CACHE_DIR=cache) as process:
        return cpu_seconds(process), time.perf_counter() - began


def run(_: Options) -> Iterator[Row]:
    """Yield the first start, and the median of the next three."""
    with tempfile.TemporaryDirectory() as cache:
        for name, starts in (("cold", 1), ("cached", 3)):
            cpu, wall = np.median([_start(cache) for _ in range(starts)], axis=0)
            yield {"start": name, "CPU s": cpu, "wall s": wall}
