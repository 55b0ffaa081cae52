"""Compiling all that the planar node needs, ahead of its start and on all cores.

Run `python3 -m tether_planner.precompile`.
"""

from __future__ import annotations

import multiprocessing
import os
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor

from tether_planner import warmup
from tether_planner.cover import pegs
from tether_planner.driving import foresight
from tether_planner.geometry.maps import neighbours
from tether_planner.slack import lying

_MOST_WORKERS = 4  # each takes about 0.5 GB


def tracking() -> None:
    """Follow things on a map, and the cable among them."""
    neighbours.warm_up()
    pegs.warm_up()


def the_guard() -> None:
    """Foresee the cable's length."""
    foresight.warm_up()


def a_slack_cable() -> None:
    """Drag a chain."""
    lying.warm_up()


# The parts of a stage share few kernels that an earlier stage has not compiled.
_STAGES: tuple[tuple[warmup.Part, ...], ...] = (
    (warmup.maps,),
    (warmup.graphs, warmup.tethers),
    (warmup.search, tracking, warmup.cover, the_guard, a_slack_cable, warmup.updates),
    (warmup.shaping, warmup.sweeps, warmup.tours, warmup.crossings, warmup.reach),
)
_PARTS = [part for stage in _STAGES for part in stage]


def precompile(tell: Callable[[str], object]) -> None:
    """Load the kernels into this process, telling of any that have to be compiled first."""
    warmup.warm_up(_PARTS, tell)


def _make_ready(index: int) -> None:
    warmup.warm_up(_PARTS[index : index + 1])


def main() -> None:
    """Compile, with a line for each part."""
    workers = min(os.cpu_count() or 1, _MOST_WORKERS)
    with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn")) as pool:
        for stage in _STAGES:
            jobs = {i: pool.submit(_make_ready, i) for i in map(_PARTS.index, stage)}
            for index, job in jobs.items():
                print(warmup.compiling(_PARTS[index], index, len(_PARTS)), flush=True)
                job.result()
    print("The kernels are ready.")


if __name__ == "__main__":
    main()
