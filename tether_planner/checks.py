"""Turn what a caller passed into checked numbers and points, or say what is wrong with it."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Sequence
from enum import Enum
from numbers import Integral, Real
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from tether_planner.errors import TetherPlannerError
from tether_planner.limits import MAX_COORDINATE

Floats = NDArray[np.float64]
Choice = TypeVar("Choice", bound=Enum)
AXES = {2: "[x, y]", 3: "[x, y, z]"}


def _as_finite(value: object, name: str) -> float:
    if type(value) is float and math.isfinite(value):
        return value  # much sooner than the test for any real number
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise TetherPlannerError(f"{name} must be a finite number, not {value!r}")
    return float(value)


def as_length(value: object, name: str, *, positive: bool = False) -> float:
    """Return a finite number that is not negative (nor zero, with `positive`)."""
    number = _as_finite(value, name)
    if number < 0 or (positive and number == 0):
        least = "more than 0" if positive else "0 or more"
        raise TetherPlannerError(f"{name} must be {least}, not {number:g}")
    return number


def as_angle(value: object, name: str) -> float | None:
    """Return a finite number of radians, or None for none."""
    return None if value is None else _as_finite(value, name)


def as_count(value: object, name: str, most: int) -> int:
    """Return a whole number from 1 to `most`."""
    if type(value) is int and 1 <= value <= most:
        return value  # as in `_as_finite`
    if isinstance(value, bool) or not isinstance(value, Integral) or not 1 <= int(value) <= most:
        raise TetherPlannerError(f"{name} must be a whole number from 1 to {most:,}, not {value!r}")
    return int(value)


def as_choice(value: object, name: str, choices: type[Choice]) -> Choice:
    """Return the member of `choices` that `value` names."""
    try:
        return choices(value)
    except ValueError:
        names = ", ".join(choice.value for choice in choices)
        raise TetherPlannerError(f"{name} must be one of {names}, not {value!r}") from None


def as_points(value: object, name: str, most: int, size: int = 2) -> Floats:
    """Return a fresh (n, `size`) array of finite coordinates, with 1 <= n <= `most`."""
    try:
        points = np.array(value, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        points = np.empty(0)
    if points.ndim != 2 or points.shape[1] != size or len(points) == 0:
        raise TetherPlannerError(f"{name} must be a list of {AXES[size]} points")
    if len(points) > most:
        raise TetherPlannerError(f"{name} has {len(points):,} points; the limit is {most:,}")
    wild = ~(np.abs(points) <= MAX_COORDINATE).all(axis=1)
    if wild.any():
        index = int(wild.argmax())
        where = f"{name}[{index}]" if most > 1 else name
        raise TetherPlannerError(
            f"{where} is {points[index].tolist()}: coordinates must be finite "
            f"and within {MAX_COORDINATE:g} m of the origin"
        )
    return points


def as_point(value: Any, name: str, size: int = 2) -> Floats:
    """Return one finite [x, y], or [x, y, z]."""
    try:
        point = [*map(float, value.tolist() if type(value) is np.ndarray else value)]
    except (TypeError, ValueError, OverflowError):
        point = []
    if len(point) != size:
        raise TetherPlannerError(f"{name} must be {AXES[size]}, not {value!r}")
    if sum(map(abs, point)) <= MAX_COORDINATE:
        return np.array(point)
    return np.array(as_points([point], name, 1, size)[0])


def as_box(value: Any) -> Floats:
    """Return the least and the greatest corner of `bounds`, from two points or six numbers."""
    with contextlib.suppress(TypeError, ValueError, OverflowError):
        box = np.array(value, np.float64).reshape(2, 3)
        if (box[0] < box[1]).all() and np.abs(box).max() <= MAX_COORDINATE:
            return box
    raise TetherPlannerError("bounds must be the least x, y and z, and then the greatest")


def place(point: Sequence[float] | Floats) -> str:
    """Write a point for a message."""
    return f"({', '.join(f'{each:.3f}' for each in point)})"
