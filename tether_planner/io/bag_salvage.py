"""List what is left in a bag file that `rosbags` cannot open."""

from __future__ import annotations

import importlib
import mmap
import sqlite3
import struct
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path

_MCAP_MAGIC = b"\x89MCAP0\r\n"
_SCHEMA, _CHANNEL, _MESSAGE, _CHUNK = 3, 4, 5, 6
_MAX_CHUNK_BYTES = 2**28
_Topics = dict[int, tuple[str, str]]


def salvage(path: Path) -> list[tuple[str, str, int]]:
    """Return (topic, type, count) for the part of the file before the damage."""
    topics: _Topics = {}
    counts: Counter[int] = Counter()
    with suppress(Exception):  # The scan is expected to end in an error, of any kind.
        (_scan_mcap if path.suffix == ".mcap" else _scan_sqlite)(path, topics, counts)
    return [(str(topic), str(kind), counts[key]) for key, (topic, kind) in topics.items()]


def is_cut_short(path: Path) -> bool:
    """Tell whether the file starts as a recording does but lacks its end."""
    with suppress(OSError), path.open("rb") as file:
        head, size = file.read(32), file.seek(0, 2)
        if head.startswith(b"SQLite format 3"):
            # The header counts the pages. A write-ahead log holds messages not yet merged in.
            needed = int.from_bytes(head[16:18], "big") * int.from_bytes(head[28:], "big")
            return size < needed or Path(f"{path}-wal").stat().st_size > 0
        file.seek(max(size - 8, 0))
        return size == 0 or (head.startswith(_MCAP_MAGIC) and file.read() != _MCAP_MAGIC)
    return False


def _scan_sqlite(path: Path, topics: _Topics, counts: Counter[int]) -> None:
    uri = f"{path.absolute().as_uri()}?immutable=1"
    with closing(sqlite3.connect(uri, uri=True)) as database:
        database.execute("PRAGMA writable_schema = ON")  # Lets SQLite read a truncated file.
        for key, topic, kind in database.execute("SELECT id, name, type FROM topics"):
            topics[key] = topic, kind
        for (key,) in database.execute("SELECT topic_id FROM messages"):
            counts[key] += 1


def _scan_mcap(path: Path, topics: _Topics, counts: Counter[int]) -> None:
    schemas = {}
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        for kind, body in _records(data, len(_MCAP_MAGIC)):
            key = int.from_bytes(body[:2], "little")
            if kind == _SCHEMA:
                schemas[key] = _string(body, 2)
            elif kind == _CHANNEL:
                topics[key] = _string(body, 4), schemas[int.from_bytes(body[2:4], "little")]
            elif kind == _MESSAGE:
                counts[key] += 1


def _records(data: bytes | mmap.mmap, offset: int = 0) -> Iterator[tuple[int, bytes]]:
    """Yield whole records, also from inside a chunk that is only partly there."""
    while offset < len(data):
        kind, size = struct.unpack_from("<BQ", data, offset)
        if kind == 0:  # Space that was allocated but never written.
            return
        body = data[offset + 9 : offset + 9 + min(size, _MAX_CHUNK_BYTES)]
        offset += 9 + size
        if kind == _CHUNK:
            compression = _string(body, 28)
            yield from _records(_decompress(body[40 + len(compression) :], compression))
        elif offset <= len(data):
            yield kind, body


def _decompress(data: bytes, compression: str) -> bytes:
    if compression == "zstd":
        package = "compression" if sys.version_info >= (3, 14) else "backports"
        stream = importlib.import_module(f"{package}.zstd").ZstdDecompressor()
    elif compression == "lz4":
        stream = importlib.import_module("lz4.frame").LZ4FrameDecompressor()
    else:
        return data
    return bytes(stream.decompress(data, _MAX_CHUNK_BYTES))


def _string(body: bytes, offset: int) -> str:
    (size,) = struct.unpack_from("<I", body, offset)
    return body[offset + 4 : offset + 4 + size].decode()
