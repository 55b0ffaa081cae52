"""Which files of a folder make up its recording."""

from __future__ import annotations

import re
from pathlib import Path, PureWindowsPath

from tether_planner.errors import TetherPlannerError
from tether_planner.io.documents import open_document
from tether_planner.io.storage.opening import is_storage

_NAME = re.compile(r"(?i)(?P<series>.*?)(_(?P<number>\d+))?\.(mcap|db3)(\.(zstd?|active))?")


def recording_files(folder: Path) -> tuple[list[Path], list[str]]:
    """Return the files, with `_2` before `_10`, and warnings."""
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
    named = [file for file in files if _NAME.fullmatch(file.name)]
    kept: dict[str, Path] = {}
    # A recorder deletes a file once it has compressed it, so of two the plain one is whole.
    for file in sorted(named or filter(is_storage, files), key=lambda file: len(file.name)):
        kept.setdefault(_plain(file.name), file)
    return [kept[name] for name in sorted(kept, key=lambda name: (len(name), name))]


def _as_listed(found: list[Path], listed: list[str]) -> tuple[list[Path], list[str]]:
    there = {_plain(file.name) for file in found}
    missing = [name for name in listed if name not in there]
    extra = [file for file in found if _plain(file.name) not in listed]
    series = {_series(name) for name in listed}
    strangers = [] if missing else [file for file in extra if _series(file.name) not in series]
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


def _unlisted(files: list[Path]) -> list[str]:
    """Warn where names suggest that the files are not the whole of one recording."""
    if len({_series(file.name) for file in files}) > 1:
        return [f"{_few(files)} are read as one recording; give one file to read it alone"]
    names = (_NAME.fullmatch(file.name) for file in files)
    numbers = {int(name["number"]) for name in names if name and name["number"]}
    if len(numbers) > 1 and (gap := min(set(range(len(numbers) + 1)) - numbers)) < max(numbers):
        return [f"lacks its part number {gap}, so it has a gap"]
    return []


def _plain(name: str) -> str:
    return re.sub(r"\.(zstd?|active)$", "", name)


def _series(name: str) -> str:
    return match["series"] if (match := _NAME.fullmatch(name)) else name


def _few(files: list[Path] | list[str]) -> str:
    names = ", ".join(Path(file).name for file in files[:3])
    return f"{names} and {len(files) - 3} more" if len(files) > 3 else names
