"""Files that must survive a crash or a power cut, and that are never overwritten unread."""

from __future__ import annotations

import json
import os
import uuid
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

from tether_planner.errors import TetherPlannerError
from tether_planner.io.fields import to_number
from tether_planner.io.text import expand_home


def write_json(path: str | os.PathLike[str], content: object) -> None:
    """Replace a file atomically: a crash leaves the old content or the new one, whole."""
    target = _resolve(path)
    temporary = target.parent / f".{target.name}.{uuid.uuid4().hex[:8]}.tmp"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with temporary.open("x", encoding="ascii") as file:
            file.write(json.dumps(content, allow_nan=False) + "\n")
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(target)
    except OSError as error:
        raise _failure(path, "written", error) from None
    finally:
        with suppress(OSError):
            temporary.unlink()
    _sync_folder(target.parent)


def exists(path: str | os.PathLike[str]) -> bool:
    """Tell whether there is a file, or raise if that cannot be told."""
    try:
        _resolve(path).stat()
    except FileNotFoundError:
        return False
    except OSError as error:
        raise _failure(path, "read", error) from None
    return True


def version_of(values: dict[str, Any], kind: str, newest: int) -> float:
    """Return the version of a state file, or refuse one of another kind or from a later release."""
    if values.get("format") != kind:
        raise TetherPlannerError(
            f"is not a state file, as its format is not {kind!r}; choose another path"
        )
    if (version := to_number(values.get("version"), "version")) not in range(1, newest + 1):
        raise TetherPlannerError(
            f"has version {version:g}, but this release reads versions 1 to {newest}; "
            "upgrade tether_planner, or move the file away"
        )
    return version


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
