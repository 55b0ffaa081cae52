"""How kernels are compiled and where the machine code is kept.

Kernels never allocate: callers pass scratch arrays in. That lets them run without reference
counting, which otherwise costs more than the geometry when tuples of arrays are passed around.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
import os
import re
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Function = TypeVar("Function", bound=Callable[..., Any])
Point = tuple[float, float]
Ints = NDArray[np.int32]
Records = Any
"""A structured array, whose fields kernels read as attributes."""
wide = cast(Callable[[Any], int], np.int64)
"""Widen an index, so that a kernel is compiled for one integer type and not for two."""

_ROOT = Path(__file__).parent


@functools.cache
def _digest(module: str) -> bytes:
    """Hash a module's source together with that of every kernel module that it imports."""
    path = _ROOT.joinpath(*module.split(".")[1:]).with_suffix(".py")
    source = path.read_bytes() if path.is_file() else b""
    if b"@kernel" not in source and b"@inner" not in source:
        return b""
    imports = re.findall(rb"^from (tether_planner\S*) import", source, re.MULTILINE)
    return hashlib.sha256(source + b"".join(_digest(name.decode()) for name in imports)).digest()


def _cache_folder() -> Path | None:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    folder = Path(os.environ.get("NUMBA_CACHE_DIR") or home, "tether_planner")
    with contextlib.suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        if os.access(folder, os.W_OK):
            return folder
    warnings.warn(
        f"cannot write to {folder}, so every start compiles anew; "
        "set NUMBA_CACHE_DIR to a writable folder",
        stacklevel=1,
    )
    return None


_CACHE = _cache_folder()
_njit: Any = numba.njit
_config: Any = numba.config
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls: cached, and releasing the GIL."""
    # Numba notices a change to a kernel's own file but not to the files of what it calls, so
    # the folder is named after them all.
    theirs = _config.CACHE_DIR
    if _CACHE is not None:
        _config.CACHE_DIR = str(_CACHE / _digest(function.__module__).hex()[:16])
    try:
        compile_it = _njit(cache=_CACHE is not None, nogil=True, _nrt=False, **_OPTIONS)
        return cast(Function, compile_it(function))
    finally:
        _config.CACHE_DIR = theirs


def inner(function: Function) -> Function:
    """Compile a function that only kernels call, into its callers."""
    compile_it = _njit(_nrt=False, no_cpython_wrapper=True, forceinline=True, **_OPTIONS)
    return cast(Function, compile_it(function))


def rare(function: Function) -> Function:
    """Compile a function that kernels seldom call. It stays out of line and may allocate."""
    return cast(Function, _njit(_nrt=True, no_cpython_wrapper=True, **_OPTIONS)(function))


def xy(point: Sequence[float] | NDArray[np.float64]) -> Point:
    """Return a point in the form that kernels take."""
    return float(point[0]), float(point[1])


def grown(array: NDArray[Any], used: int, size: int) -> NDArray[Any]:
    """Return an array of at least `size` items that starts with the `used` ones of `array`."""
    if len(array) >= size:
        return array
    larger = np.empty((max(size, 2 * len(array)), *array.shape[1:]), array.dtype)
    larger[:used].view(np.uint8)[:] = array[:used].view(np.uint8)
    return larger
