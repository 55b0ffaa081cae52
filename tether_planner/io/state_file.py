"""The state file, from which the node resumes in the same homotopy class after a restart."""

from __future__ import annotations

import json
import os
import uuid
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from tether_planner.checks import Floats, as_point, as_points
from tether_planner.errors import TetherPlannerError
from tether_planner.io.documents import open_document
from tether_planner.io.fields import show, to_number, to_numbers, to_points
from tether_planner.io.text import expand_home
from tether_planner.limits import MAX_TETHER_POINTS

_FORMAT = "tether_planner_state"
_VERSION = 1


@dataclass(frozen=True, eq=False)
class SavedState:
    """A tether's class, as an (n, 2) `trail` from the anchor to the robot.

    `doubt` is empty, or the reason that the class is uncertain.
    """

    frame: str
    anchor: Floats
    trail: Floats
    doubt: str = ""


def save_state(path: str | os.PathLike[str], state: SavedState) -> None:
    """Replace the file atomically: a crash leaves the old state or the new one, whole."""
    content = {
        "format": _FORMAT,
        "version": _VERSION,
        "frame": state.frame,
        "anchor": as_point(state.anchor, f"{path}: anchor").tolist(),
        "doubt": state.doubt,
        "trail": as_points(state.trail, f"{path}: trail", MAX_TETHER_POINTS).tolist(),
    }
    target = _resolve(path)
    temporary = target.parent / f".{target.name}.{uuid.uuid4().hex[:8]}.tmp"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with temporary.open("x", encoding="ascii") as file:
            file.write(json.dumps(content) + "\n")
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(target)
    except OSError as error:
        raise _failure(path, "written", error) from None
    finally:
        with suppress(OSError):
            temporary.unlink()
    _sync_folder(target.parent)


def load_state(path: str | os.PathLike[str]) -> SavedState | None:
    """Return the saved state, or None if there is no file. The file is never changed."""
    try:
        _resolve(path).stat()
    except FileNotFoundError:
        return None
    except OSError as error:
        raise _failure(path, "read", error) from None
    with open_document(path) as document:
        values = document.values
        if values.get("format") != _FORMAT:
            raise TetherPlannerError(
                f"is not a state file, as its format is not {_FORMAT!r}; choose another path"
            )
        if (version := to_number(values.get("version"), "version")) != _VERSION:
            raise TetherPlannerError(
                f"has version {version:g}, but this release reads version {_VERSION}; "
                "upgrade tether_planner, or move the file away"
            )
        document.check_keys(required=("format", "version", "frame", "anchor", "doubt", "trail"))
        for key in ("frame", "doubt"):
            if not isinstance(values[key], str):
                raise TetherPlannerError(f"{key} must be text, not {show(values[key])}")
        anchor = as_point(to_numbers(values["anchor"], "anchor", 2), "anchor")
        trail = to_points(values["trail"], "trail", MAX_TETHER_POINTS)
        return SavedState(values["frame"], anchor, trail, values["doubt"])


def set_aside(path: str | os.PathLike[str]) -> Path:
    """Rename the file to the first free name of NAME.kept-1, NAME.kept-2, ... and return it."""
    source = _resolve(path)
    try:
        for number in count(1):
            kept = source.parent / f"{source.name}.kept-{number}"
            with suppress(FileExistsError):
                kept.touch(exist_ok=False)  # Claims the name, since a rename would overwrite.
                break
        try:
            source.replace(kept)
        except OSError:
            kept.unlink()
            raise
    except OSError as error:
        raise _failure(path, "set aside", error) from None
    _sync_folder(source.parent)
    return kept


def _resolve(path: str | os.PathLike[str]) -> Path:
    """Follow links, so that a rename replaces the file and not the link to it."""
    try:
        return Path(os.path.realpath(expand_home(path)))
    except ValueError as error:
        raise TetherPlannerError(f"{path!r} is not a usable path ({error})") from None


def _sync_folder(folder: Path) -> None:
    """Make a rename survive a power cut, on the file systems that allow it."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _failure(path: str | os.PathLike[str], verb: str, error: OSError) -> TetherPlannerError:
    return TetherPlannerError(
        f"{path}: cannot be {verb} ({error.strerror}); check the path, permissions and free space"
    )
