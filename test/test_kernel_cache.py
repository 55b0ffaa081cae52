"""Where compiled kernels are kept."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

PROGRAM = """
import sys
import numpy as np
from tether_planner.cover.sleeve import measure
from tether_planner.kernel_cache import progress
with progress(lambda note: print(note, file=sys.stderr)):
    print(measure(np.array([[0, 0], [3, 4]], sys.argv[1]))[0])
"""


CALLER = """
import numba
print(numba.njit(lambda path: 2 * measure(path)[0])(np.array([[0, 0], [3, 4.0]])))
"""


def start(cache, kind="f8", program=PROGRAM, under=()):
    env = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([*under, sys.executable, "-c", program, kind], env=env, **pipes)


def said(process):
    """Return the progress of a process that gave the right answer."""
    answer, notes = process.communicate(timeout=300)
    assert answer == "5.0\n", notes
    return notes


def test_two_first_starts_share_a_cache_that_mends_itself_and_drops_what_is_stale(tmp_path):
    old, recent = (tmp_path / "tether_planner" / (digit * 16) for digit in "01")
    for folder in (old, recent):
        folder.mkdir(parents=True)
    os.utime(old, (0, 0))
    for process in [start(tmp_path, kind) for kind in ("f8", "f4")]:
        assert said(process) == "compiling sleeve.measure\n"
    assert (old.exists(), recent.exists()) == (False, True)
    assert said(start(tmp_path, "f4")) == ""

    first, second = tmp_path.glob("tether_planner/*/sleeve.measure*.nbc")
    first.write_bytes(b"")
    data = second.read_bytes()
    second.write_bytes(data[:2000] + bytes(500) + data[2500:])
    for process in [start(tmp_path, kind) for kind in ("f8", "f4")]:
        assert "damaged" in said(process)
    assert said(start(tmp_path)) == ""


def test_a_kernel_from_the_cache_can_be_compiled_into_a_new_one(tmp_path):
    said(start(tmp_path))
    assert start(tmp_path, program=PROGRAM + CALLER).communicate(timeout=300) == ("5.0\n10.0\n", "")


def test_a_read_only_cache_is_used_and_only_a_missing_kernel_is_compiled(tmp_path):
    # Root writes anywhere, unless it gives that right up.
    user = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"]
    user *= os.getuid() == 0
    if user and not shutil.which("setpriv"):
        pytest.skip("root needs setpriv to be refused a write")
    said(start(tmp_path))
    subprocess.run(["chmod", "-R", "a-w", tmp_path], check=True)
    try:
        assert said(start(tmp_path, under=user)) == ""
        notes = said(start(tmp_path, "f4", under=user))
    finally:
        subprocess.run(["chmod", "-R", "u+w", tmp_path], check=True)
    assert notes.startswith("compiling sleeve.measure\n")
    assert "NUMBA_CACHE_DIR" in notes


def test_a_start_that_compiles_nothing_drops_nothing_however_old_the_cache(tmp_path):
    said(start(tmp_path))
    (unused := tmp_path / "tether_planner" / ("0" * 16)).mkdir()
    os.utime(unused, (0, 0))
    assert said(start(tmp_path)) == ""
    assert unused.exists()


def test_a_cache_that_cannot_be_written_gives_a_warning_and_the_same_answer(tmp_path):
    (tmp_path / "file").touch()
    assert "NUMBA_CACHE_DIR" in said(start(tmp_path / "file"))


def test_numba_s_own_ways_take_over_if_its_private_parts_have_changed(tmp_path):
    changed = "import numba.core.caching as private; del private.CompileResultCacheImpl\n"
    assert "slow to compile" in said(start(tmp_path, program=changed + PROGRAM))
    assert [*tmp_path.glob("**/sleeve.measure*.nbi")]


def test_a_first_plan_says_in_a_pipe_how_far_it_is_and_that_this_happens_once(tmp_path):
    program = "from tether_planner.cli import main; main(['show', '{}'])"
    program = program.format(Path(__file__).parents[1] / "examples/workshop.yaml")
    assert "once for this installation [" in start(tmp_path, program=program).communicate()[1]
    assert "compiling" not in start(tmp_path, program=program).communicate()[1]
