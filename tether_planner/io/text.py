"""Text encodings, and the file that a name written in a text file stands for."""

from __future__ import annotations

import json
import os
import unicodedata
from contextlib import suppress
from pathlib import Path, PureWindowsPath

from tether_planner.errors import TetherPlannerError

_CODE_PAGES = (
    *(f"cp{page}" for page in (*range(1250, 1259), 874, 932, 936, 949, 950, 437, 850, 852, 866)),
    *("iso8859-2", "iso8859-15", "koi8-r", "mac-roman", "utf-8"),
)
# Latin-1 to Windows-1252. The five unassigned bytes go to private use, so that no byte is lost.
_TO_WESTERN = {
    byte: ord(bytes([byte]).decode("cp1252", "ignore") or chr(0xF700 + byte))
    for byte in range(0x80, 0xA0)
}
_FROM_WESTERN = {character: byte for byte, character in _TO_WESTERN.items()}


def decode(raw: bytes) -> tuple[str, bool]:
    """Return the text, and whether it is in some code page and was only shown as Windows-1252."""
    encoding = json.detect_encoding(raw)
    try:
        return raw.decode(encoding).lstrip("\ufeff"), False
    except UnicodeDecodeError as error:
        if not encoding.startswith("utf-8"):
            raise TetherPlannerError(
                f"is not valid {encoding.upper()} at byte {error.start}; save it as UTF-8 text"
            ) from None
    return raw.removeprefix(b"\xef\xbb\xbf").decode("latin-1").translate(_TO_WESTERN), True


def expand_home(path: str | os.PathLike[str]) -> Path:
    """Expand a leading `~`, which no shell has done for a ROS parameter."""
    try:
        return Path(path).expanduser()
    except (RuntimeError, ValueError):
        return Path(path)


def _readings(name: str, *, code_page: bool) -> set[str]:
    readings = {name}
    if code_page:
        with suppress(UnicodeError):
            raw = name.translate(_FROM_WESTERN).encode("latin-1")
            readings |= {os.fsdecode(raw), *(raw.decode(page, "replace") for page in _CODE_PAGES)}
    return readings


def find_moved_file(name: str, folder: Path, *, code_page: bool) -> Path | None:
    """Return the one file in `folder` that has the last part of a stale path, in any case."""
    names = {PureWindowsPath(text.strip()).name for text in _readings(name, code_page=code_page)}
    found = {path for text in names if (path := _existing(text, folder))}
    if not found:
        folded = {text.casefold() for text in names}
        with suppress(OSError):
            found = {p for p in folder.iterdir() if p.name.casefold() in folded and p.is_file()}
    return found.pop() if len(found) == 1 else None


def find_file(name: str, folder: Path, key: str, *, code_page: bool) -> Path:
    """Return the one existing file that `name`, the value of `key`, can mean in `folder`."""
    readings = _readings(name, code_page=code_page)
    found = sorted({path for text in readings if (path := _existing(text, folder))})
    if len(found) == 1:
        return found[0]
    if found:
        raise TetherPlannerError(
            f"{key} could be {found[0]!s} or {found[1]!s}, depending on the file's code page; "
            "save the file as UTF-8"
        )
    if code_page and not name.isascii():
        fix = "check the name, and save the file as UTF-8"
    elif not name.isprintable():
        fix = "a backslash in double quotes starts an escape, so write / instead"
    else:
        fix = f"give a path that is absolute or relative to {folder.absolute()}"
    raise TetherPlannerError(f"{key} names {name[:300]!r}, but there is no such file; {fix}")


def _existing(name: str, folder: Path) -> Path | None:
    """Try the name as written, then without Windows slashes, stray spaces and macOS accents."""
    tidy = name.strip().replace("\\", "/")
    for text in (name, tidy, *(unicodedata.normalize(form, tidy) for form in ("NFC", "NFD"))):
        with suppress(OSError, ValueError):
            text = os.fsdecode(text.encode(errors="surrogateescape"))  # UTF-8 in any locale.
            path = folder / expand_home(text)
            if path.is_file():
                return path
    return None
