"""Numbers and points from a document's values, where a number may be written as text."""

from __future__ import annotations

import math
import reprlib
from itertools import chain

from tether_planner.checks import AXES, Floats, as_points
from tether_planner.errors import TetherPlannerError

_BRIEF = reprlib.Repr()
_BRIEF.maxlevel, _BRIEF.maxstring = 2, 60


def show(value: object) -> str:
    """Write a value of any size briefly, for a message."""
    return "an empty value" if value is None else _BRIEF.repr(value)


def to_number(value: object, name: str) -> float:
    """Return a finite decimal number."""
    number = math.nan
    if isinstance(value, float):
        number = value
    elif isinstance(value, str):
        try:
            number = float(value.replace("\N{MINUS SIGN}", "-"))
        except ValueError:
            number = math.nan
    if not math.isfinite(number):
        raise TetherPlannerError(
            f"{name} must be a finite number such as 1.5, with no unit, not {show(value)}"
        )
    return number


def to_numbers(value: object, name: str, *sizes: int, third: str = "yaw") -> list[float]:
    """Return a list of numbers, such as [x, y] or [x, y, yaw], that has one of the `sizes`."""
    if not isinstance(value, list) or len(value) not in sizes:
        names = {2: "[x, y]", 3: f"[x, y, {third}]"}
        forms = " or ".join(names.get(size, f"{size} numbers") for size in sizes)
        raise TetherPlannerError(f"{name} must be {forms}, not {show(value)}")
    return [to_number(item, f"{name}[{index}]") for index, item in enumerate(value)]


def to_points(value: object, name: str, most: int, size: int = 2) -> Floats:
    """Return an (n, `size`) array with 1 <= n <= `most`."""
    if not isinstance(value, list):
        raise TetherPlannerError(f"{name} must be a list of {AXES[size]} points, not {show(value)}")
    if len(value) > most:
        raise TetherPlannerError(f"{name} has {len(value):,} points; the limit is {most:,}")
    # Clean JSON is checked at C speed; anything else point by point, to name the place.
    if not (
        set(map(type, value)) == {list}
        and set(map(len, value)) == {size}
        and set(map(type, chain.from_iterable(value))) == {float}
    ):
        value = [to_numbers(each, f"{name}[{i}]", size, third="z") for i, each in enumerate(value)]
    return as_points(value, name, most, size)


def to_text(value: object, name: str) -> str:
    """Return a string."""
    if not isinstance(value, str):
        raise TetherPlannerError(f"{name} must be text, not {show(value)}")
    return value


def to_list(value: object, name: str) -> list[object]:
    """Return a list."""
    if not isinstance(value, list):
        raise TetherPlannerError(f"{name} must be a list, not {show(value)}")
    return value


def to_mapping(value: object, name: str, *keys: str) -> dict[str, object]:
    """Return a mapping that has all the keys."""
    if not isinstance(value, dict) or not value.keys() >= set(keys):
        raise TetherPlannerError(f"{name.rstrip('.')} must have {', '.join(keys)}")
    return value
