"""Describe what users' programs rely on, as nested dictionaries.

Each release has a folder, named for its commit, whose `surface.json` holds these descriptions. To
pin a new release, run `python test/released/surface.py FOLDER` on it, with the interfaces built.
"""

import argparse
import contextlib
import dataclasses
import inspect
import io
import json
import re
import sys
import tempfile
from enum import Enum
from importlib.metadata import distribution
from pathlib import Path
from unittest import mock

import tether_planner

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
RELEASES = ("d2800fc", "6d4208d")
# What public classes hold for the package's own layers, which is no part of the API.
_INTERNAL = {
    "World": "drawing local grid find_floor layout frame fringe patch floor roads",
    "LiftedComplex": "local",
    "Tether": "local",
    "Route": "local",
}


def _arguments(function):
    """Describe each public argument. A position counts only where a caller can use it."""
    described = {}
    for position, each in enumerate(inspect.signature(function).parameters.values()):
        if not each.name.startswith("_"):
            described[each.name] = {
                "position": "any" if each.kind is each.KEYWORD_ONLY else position,
                "default": "required" if each.default is each.empty else repr(each.default),
            }
    return described


def _members(kind):
    if issubclass(kind, Enum):
        return {member.name: member.value for member in kind}
    fields = (
        [each.name for each in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    )
    members = {name: {} for name in fields if not name.startswith("_")}
    for name in vars(kind):
        if not name.startswith("_"):
            value = getattr(kind, name)
            members[name] = {"()": _arguments(value)} if callable(value) else {}
    # These three come from functions; their constructors take private values.
    if kind.__name__ not in ("World", "Tether", "LiftedComplex"):
        members["()"] = _arguments(kind)
    for name in _INTERNAL.get(kind.__name__, "").split():
        members.pop(name, None)
        members.get("()", {}).pop(name, None)
    return members


def python():
    """Return the exported names, their members and their arguments."""
    values = {name: getattr(tether_planner, name) for name in tether_planner.__all__}
    return {
        name: _members(value) if inspect.isclass(value) else {"()": _arguments(value)}
        for name, value in values.items()
    }


def command(*words):
    """Run `tether-planner`, and return what it prints."""
    main = distribution("tether_planner").entry_points["tether-planner"].load()
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        main([str(word) for word in words])
    return printed.getvalue()


def flags():
    """Return each command's options."""
    parse = argparse.ArgumentParser.parse_args
    with mock.patch.object(argparse.ArgumentParser, "parse_args", autospec=True) as spy:
        spy.side_effect = parse
        command("--json")
    (commands,) = (each for each in spy.call_args[0][0]._actions if each.dest == "command")
    return {
        name: {
            flag: {
                "default": str(action.default),
                "values": action.nargs,
                "choices": {choice: {} for choice in action.choices or ()},
                "required": action.required,
            }
            for action in parser._actions
            for flag in action.option_strings or [action.metavar]
        }
        for name, parser in commands.choices.items()
    }


def _keys(value):
    if isinstance(value, dict):
        return {key: _keys(each) for key, each in value.items()}
    if isinstance(value, list):
        return {"[]": _keys(value[0])} if value else {}
    return {bool: "flag", str: "text", type(None): "null"}.get(type(value), "number")


def json_keys():
    """Return the keys of each command's JSON output, and the kinds of their values."""
    scene = HERE / "scenario.yaml"
    runs = {
        "plan": ("plan", scene),
        "show": ("show", scene),
        "build": ("build", scene),
        "tour": ("tour", scene, "--via", 9, 2, "--via", 2, 8),
        "replay": ("replay", HERE / "input_bag", "--max-tether-length", 20),
        "failed plan": ("plan", HERE / "absent.yaml"),
        "failed tour": ("tour", HERE / "absent.yaml", "--via", 0, 0),
    }
    return {name: _keys(json.loads(command(*words, "--json"))) for name, words in runs.items()}


def definitions():
    """Return each interface's lines without comments. A list must stay exactly as it is."""
    return {
        f"{file.parent.name}/{file.name}": [
            " ".join(words)
            for line in file.read_text().splitlines()
            if (words := line.partition("#")[0].split())
        ]
        for file in sorted(ROOT.glob("interfaces/*/*"))
    }


def _launch_arguments(name):
    text = (ROOT / f"launch/{name}.launch.py").read_text()
    if "launch_files import" in text:
        text += (ROOT / "tether_planner/ros/launch_files.py").read_text()
    return dict(re.findall(r'^    \("(\w+)", (.+?), "', text, re.MULTILINE))


def programs():
    """Return the executables, the launch files' arguments with their defaults, and other files."""
    files = sorted([*ROOT.glob("config/*"), *ROOT.glob("behavior_trees/navigate*")])
    return {
        "executables": {each.name: {} for each in distribution("tether_planner").entry_points},
        "launch": _launch_arguments("planner"),
        "nav2 launch": _launch_arguments("nav2"),
        "files": {f"{file.parent.name}/{file.name}": {} for file in files},
    }


def node(running):
    """Return a running node's topics, services, parameters and diagnostics, as DDS shows them."""
    from rcl_interfaces.srv import DescribeParameters, GetParameters, ListParameters
    from rclpy.parameter import parameter_value_to_python
    from ros_harness import path, polygon_map

    running.publish("polygon_map", polygon_map([[0, 0], [9, 0], [9, 9]], []), latched=True)
    running.publish("tether", path([[5, 1]]), latched=True)
    running.until(lambda: running.get_plan(6, 1).poses)
    running.until(lambda: "plan_seconds" in running.report and "slack" in running.report)
    names = running.call(ListParameters, "list_parameters", ListParameters.Request()).result.names
    names = sorted(set(names) - {"start_type_description_service"})  # rclpy's, in some versions
    values = running.call(GetParameters, "get_parameters", GetParameters.Request(names=names))
    about = running.call(
        DescribeParameters, "describe_parameters", DescribeParameters.Request(names=names)
    )
    described = {
        "parameters": {
            name: {"default": repr(parameter_value_to_python(value)), "fixed": descriptor.read_only}
            for name, value, descriptor in zip(names, values.values, about.descriptors, strict=True)
        },
        "diagnostics": {key: {} for key in running.report},
    }
    for kind in ("publisher", "subscriber", "service"):
        found = getattr(running.node, f"get_{kind}_names_and_types_by_node")("tether_planner", "/")
        described[f"{kind}s"] = {
            name: {each: {} for each in types}
            for name, types in found
            if not types[0].startswith(("rcl_interfaces/", "type_description_interfaces/", "tf2_"))
        }
    return described


OFFLINE = (python, flags, json_keys, definitions, programs)

if __name__ == "__main__":
    sys.path.insert(0, str(HERE.parent))
    from ros_harness import Planner

    surface = {describe.__name__: describe() for describe in OFFLINE}
    with tempfile.TemporaryDirectory() as folder:
        started = Planner(Path(folder, "log"), {})
        try:
            started.until(lambda: "]: ready" in started.log.read_text(), timeout=600)
            surface["node"] = node(started)
        finally:
            started.close()
    lines = (
        f'"{part}": {{\n'
        + ",\n".join(f'  "{k}": {json.dumps(v)}' for k, v in items.items())
        + "\n}"
        for part, items in surface.items()
    )
    Path(sys.argv[1], "surface.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
