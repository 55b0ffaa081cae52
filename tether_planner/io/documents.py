"""The one place that reads a YAML, JSON or KML file.

YAML scalars stay text until a field asks for a number, as in the yaml-cpp that Nav2 uses. So
`1e1` and `"10"` are ten, and YAML 1.1's octal `010`, base-60 `1:30` and boolean `no` never arise.
"""

from __future__ import annotations

import difflib
import json
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from tether_planner.errors import TetherPlannerError
from tether_planner.io.fields import show
from tether_planner.io.text import decode, expand_home, find_file, find_moved_file

_IMAGES = (".pgm", ".png", ".bmp")
_DRAWINGS = {
    **{
        f".{name.lower()}": name
        for name in ("DWG", "DXF", "GML", "GPX", "IFC", "KMZ", "PDF", "SVG")
    },
    ".gpkg": "a GeoPackage",
    ".shp": "a Shapefile",
    ".osm": "OpenStreetMap XML",
}
_EXPORT = "export its outlines as GeoJSON polygons in metres or degrees, with QGIS for example"
_MAX_BYTES = 128 * 2**20
_MAX_YAML_CHARACTERS = 8 * 2**20
_MAX_DEPTH = 32
_MAX_VALUES = 10_000_000
_MAX_ALIASED_VALUES = 1_000_000
_TOO_DEEP = f"lists and mappings are nested too deeply; the limit is {_MAX_DEPTH} levels"


@dataclass(frozen=True)
class Document:
    """A file's top-level mapping. A key whose value is null is in `keys` but not in `values`.

    Values are dicts, lists and text; JSON also gives floats and booleans. KML is one text, `kml`.
    """

    path: Path
    values: dict[str, Any]
    keys: tuple[str, ...]
    _code_page: bool

    def unknown_keys(self, known: Sequence[str]) -> dict[str, str]:
        """Return each key that is not `known`, with the known one that it is near, or blank."""
        return {
            key: "".join(difflib.get_close_matches(key[:100].lower(), known, n=1))
            for key in self.keys
            if key not in known
        }

    def check_keys(self, *, required: Sequence[str] = (), optional: Sequence[str] = ()) -> None:
        """Refuse an unknown key, suggesting the near one, and then a missing key."""
        known = [*required, *optional]
        for key, near in self.unknown_keys(known).items():
            fix = f"did you mean {near!r}?" if near else f"the keys are {', '.join(known)}"
            raise TetherPlannerError(f"unknown key {show(key)}; {fix}")
        if missing := [key for key in required if key not in self.values]:
            raise TetherPlannerError(f"add a value for {', '.join(missing)}")

    def file(self, key: str) -> Path:
        """Return the existing file that `key` names, relative to this one."""
        name = self.values[key]
        if not isinstance(name, str):
            raise TetherPlannerError(f"{key} must be a file's path, not {show(name)}")
        return find_file(name, self.path.parent, key, code_page=self._code_page)

    def moved_file(self, key: str) -> Path | None:
        """Return the file beside this one that has the name in `key`'s path, if there is one."""
        name = self.values[key]
        if not isinstance(name, str):
            return None
        return find_moved_file(name, self.path.parent, code_page=self._code_page)


@contextmanager
def open_document(path: str | os.PathLike[str]) -> Iterator[Document]:
    """Read a file. Every `TetherPlannerError` raised in the block gains the file's name."""
    file = expand_home(path)
    try:
        if file.suffix.lower() in _IMAGES:
            raise TetherPlannerError("is an image; give the map's YAML file, which names it")
        if (name := _DRAWINGS.get(file.suffix.lower())) is not None:
            cure = "unzip it, and give its doc.kml" if name == "KMZ" else _EXPORT
            raise TetherPlannerError(f"is {name}, which is not read; {cure}")
        text, code_page = decode(_read(file))
        if file.suffix.lower() == ".kml":
            yield Document(file, {"kml": text}, ("kml",), code_page)
            return
        root = _parse(text, is_json=file.suffix.lower() in (".json", ".geojson"))
        if not isinstance(root, dict):
            raise TetherPlannerError(f"must hold `key: value` pairs, not {show(root)}")
        values = {key: value for key, value in root.items() if value is not None}
        yield Document(file, values, tuple(root), code_page)
    except TetherPlannerError as error:
        # A name that is not valid UTF-8 must still be printable.
        message = f"{file}: {error.message}".encode(errors="backslashreplace").decode()
        raise TetherPlannerError(message, error.status) from None


def _read(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            if path.stat().st_size <= _MAX_BYTES:
                raw = file.read(_MAX_BYTES + 1)  # A pipe has no size to check beforehand.
                if len(raw) <= _MAX_BYTES:
                    return raw
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise TetherPlannerError(f"cannot be read ({cause}); check the path") from None
    raise TetherPlannerError(f"is too large; the limit is {_MAX_BYTES >> 20} MiB")


def _parse(text: str, *, is_json: bool) -> Any:
    text = text.rstrip("\0\x1a")  # Padding, and the end-of-file mark of DOS tools.
    if not text.strip():
        raise TetherPlannerError("is empty")
    if is_json or text.lstrip().startswith("{"):
        try:
            return _parse_json(text)
        except json.JSONDecodeError as error:
            if is_json or len(text) > _MAX_YAML_CHARACTERS:
                raise _syntax_error("JSON", text, error.lineno, error.colno, error.msg) from None
    if len(text) > _MAX_YAML_CHARACTERS:
        raise TetherPlannerError(
            f"is too large; the limit for YAML is {_MAX_YAML_CHARACTERS >> 20} MiB, so use JSON"
        )
    if "\xa0" in text:  # Text copied from a web page has no-break spaces where YAML needs spaces.
        text = re.sub(r"(?m)^[- \xa0]+|[:,]\xa0+", lambda run: run[0].replace("\xa0", " "), text)
    text = re.sub(r"\A%YAML:", "#", text)  # OpenCV's first line, which yaml-cpp passes over
    try:
        return _parse_yaml(text)
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        line, column = (mark.line + 1, mark.column + 1) if mark else (1, 1)
        cause = f"{error.problem} {error.context or ''}".strip()
        raise _syntax_error("YAML", text, line, column, cause) from None
    except (yaml.YAMLError, ValueError) as error:
        cause = str(error).partition("\n")[0]
        raise TetherPlannerError(f"is not YAML or JSON text ({cause})") from None


def _syntax_error(kind: str, text: str, line: int, column: int, cause: str) -> TetherPlannerError:
    if "nesting depth" in cause:  # Newer libyaml has a limit too, which its look-ahead meets first.
        return TetherPlannerError(_TOO_DEEP)
    source = "".join(text.split("\n", line)[line - 1 : line])
    near = source[max(column - 20, 0) : column + 20].strip()
    if "escape" in cause or "hexdecimal" in cause:
        cause += "; write paths with / instead of \\"
    elif kind == "JSON" and near.startswith(("/", "#", "]", "}")):
        cause += "; JSON allows no comments and no comma before a closing bracket"
    elif kind == "YAML" and "\t" in source:
        cause += "; indent with spaces, not tabs"
    return TetherPlannerError(
        f"is not valid {kind} at line {line}, column {column}, near {near!r}: {cause}"
    )


def _parse_json(text: str) -> Any:
    # Measure the structure first: parsing takes dozens of times the file's size in memory.
    unescaped = text.encode(errors="replace").replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = unescaped.translate(None, bytes(set(range(256)) - set(b'"[]{},')))
    if max(sum(map(marks.count, b"[{,")), len(marks) // 4) > _MAX_VALUES:
        raise TetherPlannerError(f"holds too many values; the limit is {_MAX_VALUES:,}")
    codes = np.frombuffer(marks, np.uint8)
    steps = np.zeros(256, np.int8)
    steps[list(b"[{")], steps[list(b"]}")] = 1, -1
    quoted = np.logical_xor.accumulate(codes == ord('"'))
    if steps[codes[~quoted]].cumsum(dtype=np.int32).max(initial=0) > _MAX_DEPTH:
        raise TetherPlannerError(_TOO_DEEP)
    return json.loads(text, parse_int=float, object_pairs_hook=_mapping)


def _parse_yaml(text: str) -> Any:
    """Build the value from parser events, so that limits apply before the cost is paid."""
    events = yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    anchors: dict[str, tuple[Any, int]] = {}
    count = aliased = 0  # Values so far with aliases expanded, and those that aliases added.

    def children(depth: int) -> Iterator[Any]:
        nonlocal count, aliased
        value: Any
        for event in events:
            if isinstance(event, yaml.CollectionEndEvent):
                return
            if not isinstance(event, yaml.NodeEvent):
                continue
            if isinstance(event, yaml.AliasEvent):
                if event.anchor not in anchors:
                    raise TetherPlannerError(f"*{event.anchor} must come after &{event.anchor}")
                value, size = anchors[event.anchor]
                count, aliased = count + size, aliased + size
                if aliased > _MAX_ALIASED_VALUES:
                    raise TetherPlannerError(
                        f"aliases repeat too many values; the limit is {_MAX_ALIASED_VALUES:,}"
                    )
                yield value
                continue
            start, count = count, count + 1
            if isinstance(event, yaml.ScalarEvent):
                null = event.value in ("", "~", "null", "Null", "NULL") and not event.style
                value = None if null else event.value
            elif depth == _MAX_DEPTH:
                raise TetherPlannerError(_TOO_DEEP)
            else:
                value = list(children(depth + 1))
                if isinstance(event, yaml.MappingStartEvent):
                    value = _mapping(list(zip(value[::2], value[1::2], strict=True)))
            if event.anchor:
                anchors[event.anchor] = value, count - start
            yield value

    documents = [document for document in children(0) if document is not None]
    if len(documents) != 1:
        raise TetherPlannerError(
            "holds several YAML documents; keep one" if documents else "is empty"
        )
    return documents[0]


def _mapping(pairs: list[tuple[Any, Any]]) -> dict[str, Any]:
    mapping = {}
    for key, value in pairs:
        if not isinstance(key, str):
            raise TetherPlannerError(f"a key must be a name, not {show(key)}")
        if key in mapping:
            raise TetherPlannerError(f"the key {show(key)} appears twice; keep one")
        mapping[key] = value
    return mapping
