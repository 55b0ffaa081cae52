"""How kernels are compiled.

Kernels never allocate: callers pass scratch arrays in. That lets them run without reference
counting, which otherwise costs more than the geometry when tuples of arrays are passed around.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

try:
    from tether_planner import numba_hooks as hooks
except Exception as change:  # whatever has become of them, Numba's own ways still work
    warnings.warn(f"kernels will be slow to compile ({change}); please report this", stacklevel=1)
    hooks = None  # type: ignore[assignment]

Function = TypeVar("Function", bound=Callable[..., Any])
Point = tuple[float, float]
Ints = NDArray[np.int32]
Records = Any
"""A structured array, whose fields kernels read as attributes."""
wide = cast(Callable[[Any], int], np.int64)
"""Widen an index, so that a kernel is compiled for one integer type and not for two."""

_njit: Any = numba.njit
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
_OPTIONS |= {"pipeline_class": hooks.WholeKernels} if hooks else {}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls: cached, and releasing the GIL."""
    dispatcher = _njit(nogil=True, _nrt=False, cache=not hooks, **_OPTIONS)(function)
    if hooks and dispatcher is not function:  # unless NUMBA_DISABLE_JIT is set
        hooks.keep(dispatcher)
    return cast(Function, dispatcher)


def inner(function: Function, *, is_hot: bool = False) -> Function:
    """Compile a function that only kernels call."""
    inlines = is_hot or not hooks
    compile_it = _njit(_nrt=False, no_cpython_wrapper=True, forceinline=inlines, **_OPTIONS)
    return cast(Function, compile_it(function))


def hot(function: Function) -> Function:
    """Compile a function into each of its callers. That is quick to run, and slow to compile."""
    return inner(function, is_hot=True)


def rare(function: Function) -> Function:
    """Compile a function that kernels seldom call. It stays out of line and may allocate."""
    return cast(Function, _njit(_nrt=True, no_cpython_wrapper=True, **_OPTIONS)(function))


def unchecked(dispatcher: Function) -> Function:
    """Return a kernel that works out the types of its arguments only at the first call.

    For many arrays in named tuples that takes longer than a short search. So it is for a kernel
    with one caller, whose arrays always have the same types and are contiguous.
    """
    compiled: list[Callable[..., Any]] = []

    def call(*args: Any) -> Any:
        if compiled:
            return compiled[0](*args)
        result = dispatcher(*args)
        if len(overloads := getattr(dispatcher, "overloads", {})) == 1:
            compiled.extend(each.entry_point for each in overloads.values())
        return result

    return cast(Function, call)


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
