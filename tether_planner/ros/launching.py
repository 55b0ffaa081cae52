"""Reading and writing parameter files for the launch files. It needs no ROS."""

from __future__ import annotations

import atexit
import re
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml

from tether_planner.errors import TetherPlannerError

Values = dict[str, Any]
TF_IN_NAMESPACE = [("/tf", "tf"), ("/tf_static", "tf_static")]
"""The remappings by which Nav2 gives each namespace its own transforms."""

_KEY = "ros__parameters"
_WILDCARDS = {"**": r"(/\w+)*", "*": r"/\w+"}


def load(name: str, argument: str) -> Values:
    """Read the parameter file that a launch argument names."""
    file = Path(name).expanduser()
    if not file.is_file():
        # launch_ros would only warn, and the robot would run on the wrong tether length.
        raise TetherPlannerError(f"{argument} {file} is not a file")
    try:
        values = yaml.safe_load(file.read_bytes())
    except yaml.YAMLError as error:
        raise TetherPlannerError(f"{argument} {file} is not YAML: {error}") from None
    if not isinstance(values, dict):
        raise TetherPlannerError(f"{argument} {file} must map node names to {_KEY}")
    return values


def _sections(values: Mapping[Any, Any], above: str = "") -> Iterator[tuple[str, Values]]:
    for name, value in values.items():
        if name == _KEY and isinstance(value, dict):
            yield above, value
        elif isinstance(value, dict):
            yield from _sections(value, f"{above}/{str(name).strip('/')}")


def parameters_of(values: Values, node: str, namespace: str = "") -> Values:
    """Return what a file gives a node. As in Nav2, a key may leave out the node's namespace."""
    names = [f"/{node}", "/" + f"{namespace}/{node}".strip("/")]
    found: Values = {}
    for key, section in _sections(values):
        pattern = "".join(
            _WILDCARDS.get(part, f"/{re.escape(part)}") for part in key.split("/")[1:]
        )
        if any(re.fullmatch(pattern, name) for name in names):
            found |= section
    return found


def written(values: Values) -> str:
    """Return the name of a file that holds some values until the launch ends."""
    with tempfile.NamedTemporaryFile("w", prefix="tether_", suffix=".yaml", delete=False) as file:
        yaml.safe_dump(values, file, sort_keys=False)
    atexit.register(Path(file.name).unlink, missing_ok=True)
    return file.name


def node_file(parameters: Values) -> str:
    """Return the name of a file that gives parameters to a node of any name."""
    return written({"/**": {_KEY: parameters}})
