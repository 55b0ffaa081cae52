"""ROS message types without ROS, from `rosbags`."""

from __future__ import annotations

import importlib
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np

from tether_planner.errors import TetherPlannerError

_DEFAULTS: dict[str, dict[str, Any]] = {
    "geometry_msgs/msg/Quaternion": {"w": 1.0},
    "sensor_msgs/msg/NavSatStatus": {"status": -2},
}
"""The defaults other than zero, which `rosbags` does not record."""
_GRID_UPDATE = "std_msgs/Header header\nint32 x\nint32 y\nuint32 width\nuint32 height\nint8[] data"
_DTYPES = {"byte": "uint8", "char": "uint8"}


def rosbags(module: str) -> Any:
    """Import a part of `rosbags`, which only bags need."""
    try:
        return importlib.import_module(f"rosbags.{module}")
    except ImportError as error:
        raise TetherPlannerError(
            f"bags need the rosbags package ({error}); run `pip install rosbags`"
        ) from None


@cache
def standard_types() -> Any:
    """Return the type store of ROS 2 Jazzy's standard messages, and of map updates."""
    typesys = rosbags("typesys")
    store = typesys.get_typestore(typesys.Stores.ROS2_JAZZY)
    store.register(typesys.get_types_from_msg(_GRID_UPDATE, "map_msgs/msg/OccupancyGridUpdate"))
    return store


@cache
def recorded_types(name: str, definition: str, *, idl: bool) -> Any:
    """Return a type store for a bag's definition, or the standard one if that is not usable."""
    if not definition.strip():
        return standard_types()
    typesys = rosbags("typesys")
    store = typesys.get_typestore(typesys.Stores.EMPTY)
    try:
        if idl:
            types = {}
            for part in definition.split("=" * 80 + "\n"):
                if text := part.partition("\n")[2] if part.startswith("IDL: ") else part:
                    types.update(typesys.get_types_from_idl(text))
        else:
            types = typesys.get_types_from_msg(definition, name)
        store.register(types)
        store.get_msgdef(name)  # raises if the recorder left out a type that this one uses
    except (typesys.TypesysError, KeyError):
        return standard_types()
    return store


@cache
def message_type(name: str) -> Any:
    """Return a constructor that is called as the rclpy class is, and has its constants.

    >>> message_type("geometry_msgs/msg/Pose")().orientation.w
    1.0
    """
    store = standard_types()
    if name not in store.types:
        raise TetherPlannerError(
            f"{name!r} is not a standard message type; write it like 'nav_msgs/msg/Path'"
        )
    constants, fields = store.fielddefs[name]
    defaults = {field: _default(description) for field, description in fields}
    converters = {field: _converter(description) for field, description in fields}

    def construct(**given: Any) -> Any:
        values = _DEFAULTS.get(name, {}) | given
        values |= {field: make() for field, make in defaults.items() if field not in values}
        for field, convert in converters.items():
            if convert:
                values[field] = convert(values[field])
        return store.types[name](**values)

    vars(construct).update({constant: value for constant, _, value in constants})
    return construct


def _default(description: Any) -> Callable[[], Any]:
    kind, detail = description
    if kind.name == "NAME":
        constructor: Callable[[], Any] = message_type(detail)
        return constructor
    if kind.name == "BASE":
        return {"string": str, "bool": bool, "float32": float, "float64": float}.get(detail[0], int)
    make, size = _default(detail[0]), detail[1] if kind.name == "ARRAY" else 0
    return lambda: [make() for _ in range(size)]


def _converter(description: Any) -> Callable[[Any], Any] | None:
    """Return what turns a field in rclpy's form into the form that `rosbags` serialises."""
    kind, detail = description
    if kind.name == "NAME":
        return None
    if kind.name == "BASE":
        return _to_byte if detail[0] == "byte" else None
    item_kind, item = detail[0]
    if item_kind.name == "NAME" or item[0] == "string":
        return list
    return partial(_to_array, dtype=_DTYPES.get(item[0], item[0]))


def _to_byte(value: Any) -> Any:
    return ord(value) if isinstance(value, bytes) else value


def _to_array(value: Any, dtype: str) -> Any:
    if isinstance(value, bytes):
        return np.frombuffer(value, dtype)
    return np.ascontiguousarray(value, dtype).ravel()
