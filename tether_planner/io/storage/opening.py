"""Opening a file by what it holds, whatever its name. The file itself is never changed."""

from __future__ import annotations

import mmap
import shutil
import sqlite3
import tempfile
from contextlib import ExitStack, closing
from pathlib import Path

from tether_planner.errors import TetherPlannerError
from tether_planner.io.storage import mcap, sqlite
from tether_planner.io.storage.parts import CUT_SHORT, ZSTD_MAGIC, Bytes, Part, unpacked

_OTHERS = {
    (b"#ROSBAG",): "is a ROS 1 bag; convert it with `rosbags-convert --src FILE --dst FOLDER`",
    (b"PK\3\4", b"\x1f\x8b", b"\xfd7zXZ", b"BZh", b"7z\xbc\xaf"): "is an archive; unpack it",
    (b"version https://git-lfs",): "is only a Git LFS pointer; run `git lfs pull`",
}


def is_storage(file: Path) -> bool:
    """Tell whether a file starts as a part of a recording does."""
    try:
        with file.open("rb") as stream:
            return stream.read(16).startswith((mcap.MAGIC, sqlite.MAGIC, ZSTD_MAGIC))
    except OSError:
        return False


def open_part(file: Path, stack: ExitStack) -> Part:
    """Open a file until `stack` closes."""
    data = _mapped(file, stack)
    if data[:4] == ZSTD_MAGIC:
        file = _scratch(stack)
        with file.open("wb") as plain:
            plain.writelines(unpacked(data, "zstd"))
        data = _mapped(file, stack)
    head = data[:32]
    if head.startswith(mcap.MAGIC):
        return mcap.McapPart(data)
    if head.startswith(sqlite.MAGIC):
        return _open_sqlite(file, data, stack)
    if any(magic.startswith(head.rstrip(b"\0")) for magic in (mcap.MAGIC, sqlite.MAGIC)):
        raise TetherPlannerError("was cut short before its first message")
    raise TetherPlannerError(
        next(
            (cure for starts, cure in _OTHERS.items() if head.startswith(starts)),
            "is not a rosbag2 recording; give a bag's folder, or an .mcap or .db3 file",
        )
    )


def _open_sqlite(file: Path, data: Bytes, stack: ExitStack) -> Part:
    logs = [
        log
        for ending in ("-wal", "-journal")
        if (log := Path(f"{file}{ending}")).is_file() and log.stat().st_size
    ]
    if logs:  # SQLite settles a log by writing to the database, so it gets a copy.
        copy = shutil.copyfile(file, _scratch(stack))
        for log in logs:
            shutil.copyfile(log, f"{copy}{log.name.removeprefix(file.name)}")
        with closing(sqlite3.connect(copy)) as database:
            database.execute("PRAGMA writable_schema = ON")
            try:
                database.execute("PRAGMA journal_mode = DELETE")
            except sqlite3.DatabaseError as error:
                outcome = f"{logs[0].name} is left out ({error})"
            else:
                outcome = f"it is read together with {logs[0].name}"
                file, data = copy, _mapped(copy, stack)
    uri = f"{file.absolute().as_uri()}?immutable=1"
    part = sqlite.SqlitePart(stack.enter_context(closing(sqlite3.connect(uri, uri=True))), data)
    if logs:
        part.faults.append(f"{CUT_SHORT}; {outcome}")
    return part


def _scratch(stack: ExitStack) -> Path:
    return Path(stack.enter_context(tempfile.TemporaryDirectory()), "part")


def _mapped(file: Path, stack: ExitStack) -> Bytes:
    with file.open("rb") as stream:
        if not file.stat().st_size:
            return b""
        return stack.enter_context(mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ))
