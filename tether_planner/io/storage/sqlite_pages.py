"""The messages of a damaged sqlite3 file, taken from its pages as the shell's `.recover` does.

SQL reaches a row only through the tree above it, which lies later in the file and is cut off first.
"""

from __future__ import annotations

import struct
from collections.abc import Iterator
from contextlib import suppress

from tether_planner.io.storage.parts import Bytes, written_size

_TABLE_LEAF = 13
_INTEGER_BYTES = {1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 8, 8: 0, 9: 0}
"""By serial type. 8 and 9 are the values 0 and 1."""


def page_size(head: Bytes) -> int:
    """Read the size of a page from the file's header, where 1 stands for 65,536."""
    size = int.from_bytes(head[16:18], "big")
    return size if size > 1 else 2**16


class Pages:
    """The whole pages of a file."""

    def __init__(self, data: Bytes) -> None:
        self._data, self._size = data, page_size(data)
        self._usable = self._size - int.from_bytes(data[20:21], "big")
        written = written_size(data)  # A sound page may end in zeros too, so one page may.
        self._count = (len(data) if len(data) - written < self._size else written) // self._size

    def rows(self) -> Iterator[tuple[int, int, int, int]]:
        """Yield the log time, row id, topic id and place of each whole message."""
        seen = set()  # A page that was freed can hold a copy.
        for page in range(self._size, self._count * self._size, self._size):
            if self._data[page] != _TABLE_LEAF:
                continue
            with suppress(struct.error):
                (cells,) = struct.unpack_from(">H", self._data, page + 3)
                for offset in struct.unpack_from(f">{cells}H", self._data, page + 8):
                    with suppress(IndexError, KeyError, ValueError):  # It is no whole message.
                        time, row, topic, _ = self._message(page + offset)
                        if row not in seen:
                            seen.add(row)
                            yield time, row, topic, page + offset

    def message(self, place: int) -> bytes:
        """Return the bytes of a message that `rows` found."""
        return self._message(place)[3]

    def _message(self, cell: int) -> tuple[int, int, int, bytes]:
        size, start = _varint(self._data, cell)
        row, start = _varint(self._data, start)
        record = self._record(start, size)
        body, key, topic_kind, time_kind = record[:4]
        blob, end = _varint(record, 4)
        time = body + _INTEGER_BYTES[topic_kind]
        data = time + _INTEGER_BYTES[time_kind]
        if key != 0 or end != body or blob != 12 + 2 * (size - data) or row >= 2**63:
            raise ValueError("a row of another table")
        return (
            _integer(time_kind, record[time:data]),
            row,
            _integer(topic_kind, record[body:time]),
            record[data:],
        )

    def _record(self, start: int, size: int) -> bytes:
        """Join a cell's part of a record to the parts on its overflow pages."""
        data, most, spill = self._data, self._usable - 35, self._usable - 4
        if size <= most:
            return data[start : start + size]
        least = (self._usable - 12) * 32 // 255 - 23
        local = least + (size - least) % spill
        local = local if local <= most else least
        pieces, link = [data[start : start + local]], start + local
        for left in range(min(size, len(data)) - local, 0, -spill):
            page = int.from_bytes(data[link : link + 4], "big")
            if not 1 < page <= self._count:
                raise ValueError("the rest is cut off")
            link = (page - 1) * self._size
            pieces.append(data[link + 4 : link + 4 + min(left, spill)])
        return b"".join(pieces)


def _integer(kind: int, raw: bytes) -> int:
    return int.from_bytes(raw, "big", signed=True) if raw else kind - 8


def _varint(data: Bytes, offset: int) -> tuple[int, int]:
    """Return a number, and the offset after it."""
    value = 0
    for index in range(offset, offset + 8):
        value = value << 7 | data[index] & 0x7F
        if data[index] < 0x80:
            return value, index + 1
    return value << 8 | data[offset + 8], offset + 9
