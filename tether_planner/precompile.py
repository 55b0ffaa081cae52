"""Compiling all that the node needs. `python3 -m tether_planner.precompile` does it early."""

from __future__ import annotations

import time
from collections.abc import Callable

from tether_planner.cover import pegs
from tether_planner.driving import foresight
from tether_planner.kernel_cache import progress
from tether_planner.slack import lying
from tether_planner.tracking.memory import neighbours
from tether_planner.warmup import warm_up, warm_up_sweeps


def precompile(tell: Callable[[str], object]) -> None:
    """Load the kernels, telling of each that has to be compiled first."""
    with progress(tell):
        warm_up(missions=True)
        warm_up_sweeps()
        foresight.warm_up()
        neighbours.warm_up()
        pegs.warm_up()
        lying.warm_up()


if __name__ == "__main__":
    began = time.monotonic()
    precompile(lambda note: print(f"[{time.monotonic() - began:4.0f} s] {note}", flush=True))
    print("The kernels are ready.")
