"""The lift of the eight-obstacle scene, against Algorithm 1 as written and `math.hypot`."""

from __future__ import annotations

import time
import timeit
from collections.abc import Iterator

import numpy as np

from benchmarks.measure import Options, Row, limited, timed
from benchmarks.scenes import paper_scenes
from benchmarks.table1 import as_written, at_anchor
from tether_planner import build_complex

_CALLS = 200_000


def run(options: Options) -> Iterator[Row]:
    """Yield a row for each length, with the paper's truncation."""
    name, scene = paper_scenes().popitem()
    tether = at_anchor(scene)
    hypot = timeit.Timer("hypot(a, b)", "from math import hypot; a, b = 3.1, 4.2", time.thread_time)
    for length in (20, 26, 29, 31.1):
        builds, calls = [], []
        for _ in range(5):
            spent, lifted = timed(
                build_complex, tether, length, truncation="paper", max_triangles=20_000_000
            )
            builds.append(spent)
            calls.append(hypot.timeit(_CALLS) / _CALLS)
        seconds, call = float(np.median(builds)), float(np.median(calls))
        ratio: float | str = "-"
        if length == 20:
            done = limited(options.time_limit, as_written, tether, length)
            ratio = done[0] / seconds if done else f"> {options.time_limit / seconds:,.0f}"
        yield {
            "scene": name,
            "l m": length,
            "triangles": len(lifted),
            "ms": seconds * 1e3,
            "ns a triangle": seconds / len(lifted) * 1e9,
            "hypot ns": call * 1e9,
            "hypots a triangle": seconds / len(lifted) / call,
            "bytes a triangle": lifted.nbytes / len(lifted),
            "times Algorithm 1": ratio,
        }
