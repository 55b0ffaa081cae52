"""The node's parameter file, read without ROS."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from typing import Any

from tether_planner.errors import TetherPlannerError
from tether_planner.io.documents import open_document
from tether_planner.io.fields import show, to_number, to_numbers
from tether_planner.session.settings import Settings, SharedSettings

_NODES = ("**", "*", "tether_planner")
_FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def read_parameters(
    path: str | os.PathLike[str],
    on_ignored: Callable[[str], object] | None = None,
    kind: type[SharedSettings] = Settings,
) -> dict[str, Any]:
    """Return the settings that a file gives the node. As in ROS, other names are ignored."""
    with open_document(path) as document:
        sections = list(_sections(document.values))
        if not sections:
            raise TetherPlannerError("has no ros__parameters under `tether_planner` or `/**`")
        values = {}
        for name, value in (pair for section in sections for pair in _flattened(section, kind)):
            if name in kind.__dataclass_fields__:
                values[name] = _typed(name, value, kind)
            elif on_ignored is not None:
                on_ignored(name)
        return values


def _flattened(
    section: dict[str, Any], kind: type[SharedSettings], prefix: str = ""
) -> Iterator[tuple[str, Any]]:
    """Name nested parameters with dots, as ROS does."""
    for key, value in section.items():
        if isinstance(value, dict) and prefix + key not in kind.__dataclass_fields__:
            yield from _flattened(value, kind, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _sections(values: dict[str, Any]) -> Iterator[dict[str, Any]]:
    for name, value in values.items():
        if not isinstance(value, dict):
            continue
        section = value.get("ros__parameters")
        if not isinstance(section, dict):
            yield from _sections(value)  # a namespace
        elif name.rpartition("/")[2] in _NODES:
            yield section


def _typed(name: str, value: Any, kind: type[SharedSettings]) -> Any:
    default = getattr(kind, name)
    if isinstance(default, tuple):
        return tuple(to_numbers(value, name, 6 if name == "bounds" else kind.SIZE, third="z"))
    if isinstance(default, bool):
        if (flag := _FLAGS.get(str(value).lower())) is None:
            raise TetherPlannerError(f"{name} must be true or false, not {show(value)}")
        return flag
    if isinstance(default, str):
        return value
    number = to_number(value, name)
    return int(number) if number.is_integer() else number
