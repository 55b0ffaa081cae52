"""Which files of a folder make up its recording."""

from __future__ import annotations

import re
from pathlib import Path, PureWindowsPath

from tether_planner.errors import TetherPlannerError
from tether_planner.io.documents import open_document
from tether_planner.io.storage.opening import is_storage

_ENDING = r"\.(mcap|db3)(\.(zstd?|active))?"
_NAMES = (
    # From Lyrical on: 2_run_2026_05_31-12_00_00.mcap, where each part has a time of its own.
    re.compile(r"(?i)(?P<number>\d+)_(?P<series>.*)_\d{4}_\d\d_\d\d-\d\d_\d\d_\d\d" + _ENDING),
    # Before that: run_2.mcap.
    re.compile(r"(?i)(?P<series>.*?)(_(?P<number>\d+))?" + _ENDING),
)


def recording_files(folder: Path) -> tuple[list[Path], list[str]]:
    """Return the files, with part 2 before part 10, and warnings."""
    found = _storage_files(folder)
    if not found:
        inner = sorted(path.parent.name for path in folder.glob("*/metadata.yaml"))
        cure = f"one of the bags in it, such as {inner[0]}" if inner else "a bag's folder or file"
        raise TetherPlannerError(
            f"is not a rosbag2 recording, as it has no .mcap or .db3 file; give {cure}"
        )
    if not (folder / "metadata.yaml").exists():
        warnings = _unlisted(found)
        if ".db3" in found[-1].name:  # Unlike an mcap file, it does not show whether it was closed.
            warnings.append("has no metadata.yaml, so it may have been cut short")
        return found, warnings
    try:
        with open_document(folder / "metadata.yaml") as document:
            names = document.values["rosbag2_bagfile_information"]["relative_file_paths"]
        listed = [_plain(PureWindowsPath(name).name) for name in names]
    except (TetherPlannerError, KeyError, TypeError):
        listed = []
    if not listed:
        return found, ["its metadata.yaml is damaged or cut short, and ignored", *_unlisted(found)]
    return _as_listed(found, listed)


def _storage_files(folder: Path) -> list[Path]:
    files = [file for file in folder.iterdir() if file.is_file() and file.name[0] != "."]
    named = [file for file in files if _parsed(file.name)]
    kept: dict[str, Path] = {}
    # A recorder deletes a file once it has compressed it, so of two the plain one is whole.
    for file in sorted(named or filter(is_storage, files), key=lambda file: len(file.name)):
        kept.setdefault(_plain(file.name), file)
    return [kept[name] for name in sorted(kept, key=lambda name: (len(name), name))]


def _as_listed(found: list[Path], listed: list[str]) -> tuple[list[Path], list[str]]:
    there = {_plain(file.name) for file in found}
    missing = [name for name in listed if name not in there]
    extra = [file for file in found if _plain(file.name) not in listed]
    strangers = [] if missing else [file for file in extra if not _continues(file.name, listed)]
    warnings = []
    if strangers:
        warnings.append(f"{_few(strangers)} is not in metadata.yaml, and is left out")
    if added := [file for file in extra if file not in strangers]:
        instead = f" in place of {_few(missing)}" if missing else " too"
        warnings.append(f"{_few(added)} is not in metadata.yaml, and is read{instead}")
    if len(missing) > len(added):
        warnings.append(
            f"lacks {_few(missing)}, which metadata.yaml lists, so it is cut short or has a gap"
        )
    return [file for file in found if file not in strangers], warnings


def _continues(name: str, listed: list[str]) -> bool:
    """Tell whether a file is named as a further part of the listed ones."""
    series, number = _part(name)
    parts = set(map(_part, listed))
    return (series, number) not in parts and any(series == each for each, _ in parts)


def _unlisted(files: list[Path]) -> list[str]:
    """Warn where names suggest that the files are not the whole of one recording."""
    parts = {_part(file.name) for file in files}
    if len({series for series, _ in parts}) > 1 or len(parts) < len(files):
        return [f"{_few(files)} are read as one recording; give one file to read it alone"]
    numbers = {number for _, number in parts if number is not None}
    if len(numbers) > 1 and (gap := min(set(range(len(numbers) + 1)) - numbers)) < max(numbers):
        return [f"lacks its part number {gap}, so it has a gap"]
    return []


def _plain(name: str) -> str:
    return re.sub(r"\.(zstd?|active)$", "", name)


def _parsed(name: str) -> re.Match[str] | None:
    return next(filter(None, (pattern.fullmatch(name) for pattern in _NAMES)), None)


def _part(name: str) -> tuple[str, int | None]:
    """Return the recording that a file is named after, and its number in it."""
    if (match := _parsed(name)) is None:
        return name, None
    return match["series"], int(match["number"]) if match["number"] else None


def _few(files: list[Path] | list[str]) -> str:
    names = ", ".join(Path(file).name for file in files[:3])
    return f"{names} and {len(files) - 3} more" if len(files) > 3 else names
