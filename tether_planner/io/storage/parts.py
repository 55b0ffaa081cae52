"""What every storage format gives, and the decompression that they share."""

from __future__ import annotations

import importlib
import mmap
import sys
from collections.abc import Collection, Iterator
from contextlib import suppress
from typing import Any, NamedTuple, Protocol

Bytes = bytes | mmap.mmap
ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
CUT_SHORT = "was cut short, as when a recorder is killed or a copy stops"
_STEP = 2**14
_MAX_BYTES = 2**30


class Channel(NamedTuple):
    """A topic as one file has it. `definition` is blank where the file holds none."""

    topic: str
    type: str
    serialisation: str
    definition: str = ""
    definition_format: str = ""


class Part(Protocol):
    """One file of a recording. `faults` says what is wrong with it, and grows as it is read."""

    channels: dict[int, Channel]
    counts: dict[int, int]
    faults: list[str]

    def messages(self, keys: Collection[int]) -> Iterator[tuple[int, int, bytes]]:
        """Yield (log time in ns, channel, bytes) by time, with ties in recorded order."""


def written_size(data: Bytes) -> int:
    """Return the size less the zeros at the end, which a power cut leaves in place of data."""
    end = len(data)
    while end and not (kept := data[max(end - _STEP, 0) : end].rstrip(b"\0")):
        end = max(end - _STEP, 0)
    return max(end - _STEP, 0) + len(kept) if end else 0


def _decompressor(compression: str) -> Any:
    if compression == "lz4":
        return importlib.import_module("lz4.frame").LZ4FrameDecompressor()
    package = "compression" if sys.version_info >= (3, 14) else "backports"
    return importlib.import_module(f"{package}.zstd").ZstdDecompressor()


def unpacked(data: Bytes, compression: str) -> Iterator[bytes]:
    """Yield zstd or lz4 data piece by piece, up to its end or to the first damage."""
    stream = _decompressor(compression)
    with suppress(Exception):  # Each library has errors of its own.
        for start in range(0, len(data), _STEP):
            rest = data[start : start + _STEP]
            while rest:
                yield stream.decompress(rest)
                rest = b""
                if stream.eof:
                    rest, stream = stream.unused_data, _decompressor(compression)


def unpack(data: bytes, compression: str) -> bytes:
    """Return as much of a chunk or a message as can be decompressed."""
    whole = bytearray()
    for piece in unpacked(data, compression):
        whole += piece
        if len(whole) > _MAX_BYTES:
            break
    return bytes(whole)
