"""Where compiled kernels are kept."""

import os
import subprocess
import sys

PROGRAM = """
import numpy as np
from tether_planner.cover.sleeve import measure
print(measure(np.array([[0.0, 0.0], [3.0, 4.0]]))[0])
"""


def run(cache):
    env = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    command = [sys.executable, "-c", PROGRAM]
    return subprocess.run(command, env=env, capture_output=True, text=True, check=True)


def test_kernels_are_cached_away_from_the_code(tmp_path):
    assert run(tmp_path).stdout == "5.0\n"
    assert list(tmp_path.glob("tether_planner/*/*/sleeve.measure*.nbc"))


def test_a_cache_that_cannot_be_written_gives_a_warning_and_the_same_answer(tmp_path):
    (tmp_path / "file").touch()
    done = run(tmp_path / "file")
    assert done.stdout == "5.0\n"
    assert "NUMBA_CACHE_DIR" in done.stderr
