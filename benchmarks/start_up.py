"""From starting `planner_node` to its "ready", against a Python that only imports libraries.

Then a first plan from the command line, with our way of compiling and with Numba's own.
"""

from __future__ import annotations

import functools
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from pathlib import Path

import numpy as np
import rclpy  # noqa: F401  (without it the section is skipped)

from benchmarks.measure import Options, Row
from benchmarks.node import cpu_seconds, running, running_node

Start = Callable[[], AbstractContextManager[subprocess.Popen[str]]]
_ROUNDS = 7
_LIBRARIES = "import rclpy, numba, shapely"
_SCIPY = "import scipy.ndimage, scipy.sparse.csgraph, scipy.spatial"
_EXAMPLE = Path(__file__).parents[1] / "examples/workshop.yaml"
_NO_HOOKS = "import sys; sys.modules['tether_planner.numba_hooks'] = None"
_EMPTY_NODE = "rclpy.init(); node = rclpy.create_node('empty')"


def _python(*statements: str) -> Start:
    ready = "import os, signal; os.write(2, b'[python]: ready\\n'); signal.pause()"
    program = "; ".join([*statements, ready])
    return functools.partial(running, "-c", program)


def _seconds(start: Start) -> tuple[float, float]:
    began = time.perf_counter()
    with start() as process:
        return cpu_seconds(process), time.perf_counter() - began


def _plans(*statements: str) -> list[tuple[float, float]]:
    """Return the seconds of a first plan, and of a later one."""
    plan = f"from tether_planner.cli import main; main(['plan', '{_EXAMPLE}', '--json'])"
    with tempfile.TemporaryDirectory() as cache:
        start = functools.partial(_python(*statements, plan), NUMBA_CACHE_DIR=cache)
        return [_seconds(start), _seconds(start)]


def run(_: Options) -> Iterator[Row]:
    """Yield medians of starts that take turns, and then single starts that compile."""
    with tempfile.TemporaryDirectory() as cache:
        node = functools.partial(running_node, "max_tether_length:=20.0", NUMBA_CACHE_DIR=cache)
        starts = {
            "import rclpy, Numba and shapely": _python(_LIBRARIES),
            "and the parts of SciPy that a map needs": _python(_LIBRARIES, _SCIPY),
            "and make an empty node": _python(_LIBRARIES, _SCIPY, _EMPTY_NODE),
            "node, cached": node,
            "node with the guard, cached": functools.partial(node, "guard_cmd_vel:=true"),
        }
        cold = _seconds(node)
        rounds = [[_seconds(start) for start in starts.values()] for _ in range(_ROUNDS)]
    medians = np.median(rounds, axis=0)
    names = [*starts, "node, cold"]
    names += [f"{when} plan{how}" for how in ("", ", Numba's own") for when in ("first", "later")]
    for name, (cpu, wall) in zip(
        names, [*medians, cold, *_plans(), *_plans(_NO_HOOKS)], strict=True
    ):
        yield {
            "start": name,
            "CPU s": cpu,
            "wall s": wall,
            "times the imports": wall / medians[0, 1],
        }
