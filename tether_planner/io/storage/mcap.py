"""An mcap file, read from its start, so that it needs no summary and no end."""

from __future__ import annotations

import heapq
import struct
import zlib
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from tether_planner.errors import TetherPlannerError
from tether_planner.io.storage.parts import CUT_SHORT, Bytes, Channel, unpack, written_size

MAGIC = b"\x89MCAP0\r\n"
_FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _MESSAGE_INDEX = range(2, 8)
_RECORD = struct.Struct("<BQ")  # kind, size
_MESSAGE_HEAD = struct.Struct("<H4xQ8x")  # channel, log time
_CHUNK_HEAD = struct.Struct("<Q8xQI")  # first log time, size when unpacked, checksum
_INDEX_HEAD = struct.Struct("<HI")  # channel, size of its entries
_INDEX_ENTRY = 16
_RUN_BYTES = 2**20


@dataclass
class _Block:
    """A chunk's body, or a run of records that are in no chunk."""

    start: int
    end: int
    is_chunk: bool
    first_time: int
    counts: Counter[int] = field(default_factory=Counter)


class McapPart:
    """Chunks are unpacked only when their messages are wanted, or their indexes do not serve."""

    def __init__(self, data: Bytes) -> None:
        self.channels: dict[int, Channel] = {}
        self.faults: list[str] = []
        self._data = data
        self._schemas: dict[int, tuple[str, str, str]] = {}
        self._blocks: list[_Block] = []
        self._damaged: set[int] = set()
        has_end = data[-len(MAGIC) :] == MAGIC and len(data) > len(MAGIC)
        self._size = len(data) if has_end else written_size(data)
        if not self._survey() or not has_end:
            fault = "is damaged, so its reading was cut short" if has_end else CUT_SHORT
            self.faults.append(f"{fault}; it is read as far as it goes")
        total: Counter[int] = Counter()
        for block in self._blocks:
            total.update(block.counts)
        self.counts = {key: total[key] for key in self.channels}

    def messages(self, keys: Collection[int]) -> Iterator[tuple[int, int, bytes]]:
        """Yield (log time in ns, channel, bytes) by time, with ties in recorded order."""
        wanted = [block for block in self._blocks if not block.counts.keys().isdisjoint(keys)]
        waiting: list[tuple[int, int, int, int, bytes]] = []
        for block in sorted(wanted, key=lambda block: block.first_time):
            while waiting and waiting[0][0] < block.first_time:
                time, _, _, key, raw = heapq.heappop(waiting)
                yield time, key, raw
            data = self._contents(block)
            for key, time, start, end in self._messages_in(data):
                if key in keys:
                    heapq.heappush(waiting, (time, block.start, start, key, data[start:end]))
        for time, _, _, key, raw in sorted(waiting):
            yield time, key, raw

    def _survey(self) -> bool:
        """Find the blocks and the channels. Tell whether the records lead to the footer."""
        data, unsettled = self._data, None
        with suppress(struct.error):
            for kind, start, end in _records(data, len(MAGIC), self._size):
                if end > self._size and kind != _CHUNK:
                    break
                if kind == _MESSAGE_INDEX:
                    key, size = _INDEX_HEAD.unpack_from(data, start)
                    if unsettled is not None and size:
                        unsettled.counts[key] += size // _INDEX_ENTRY
                    continue
                if unsettled is not None and not self._is_indexed(unsettled):
                    self._count(unsettled)
                unsettled = None
                if kind == _FOOTER:
                    return True
                if kind == _CHUNK:
                    unsettled = _Block(start, end, True, _CHUNK_HEAD.unpack_from(data, start)[0])
                    self._blocks.append(unsettled)
                elif kind == _MESSAGE:
                    self._add_loose(start, end)
                else:
                    self._declare(kind, data, start)
        if unsettled is not None:  # Some of its indexes may be missing.
            self._count(unsettled)
        return False

    def _add_loose(self, start: int, end: int) -> None:
        key, time = _MESSAGE_HEAD.unpack_from(self._data, start)
        run = self._blocks[-1] if self._blocks else None
        if run is None or run.is_chunk or end - run.start > _RUN_BYTES:
            self._blocks.append(run := _Block(start - _RECORD.size, end, False, time))
        run.end, run.first_time = end, min(run.first_time, time)
        run.counts[key] += 1

    def _is_indexed(self, chunk: _Block) -> bool:
        return bool(chunk.counts) and chunk.counts.keys() <= self.channels.keys()

    def _count(self, chunk: _Block) -> None:
        chunk.counts = Counter(key for key, *_ in self._messages_in(self._contents(chunk)))

    def _declare(self, kind: int, data: Bytes, start: int) -> None:
        if kind == _SCHEMA:
            name, form, text = _strings(data, start + 2, 3)
            self._schemas[struct.unpack_from("<H", data, start)[0]] = name, form, text
        elif kind == _CHANNEL:
            key, schema = struct.unpack_from("<HH", data, start)
            topic, serialisation = _strings(data, start + 4, 2)
            name, form, text = self._schemas.get(schema, ("no type", "", ""))
            self.channels[key] = Channel(topic, name, serialisation, text, form)

    def _messages_in(self, data: bytes) -> Iterator[tuple[int, int, int, int]]:
        """Yield each whole message's channel, time and span, and note the channels on the way."""
        with suppress(struct.error):
            for kind, start, end in _records(data, 0, len(data)):
                if end > len(data):
                    return
                if kind == _MESSAGE:
                    key, time = _MESSAGE_HEAD.unpack_from(data, start)
                    yield key, time, start + _MESSAGE_HEAD.size, end
                else:
                    self._declare(kind, data, start)

    def _contents(self, block: _Block) -> bytes:
        """Return a block's records: those before the cut, or none if it is damaged."""
        body = self._data[block.start : min(block.end, self._size)]
        if not block.is_chunk:
            return body
        try:
            _, size, checksum = _CHUNK_HEAD.unpack_from(body)
            (compression,) = _strings(body, _CHUNK_HEAD.size, 1)
        except struct.error:
            return b""
        records = body[_CHUNK_HEAD.size + 4 + len(compression) + 8 :]
        if not records:
            return b""
        if compression in ("zstd", "lz4"):
            records = unpack(records, compression)
        elif compression:
            raise TetherPlannerError(
                f"is compressed with {compression[:20]!r}; only zstd and lz4 can be read"
            )
        is_whole = len(records) == size and (not checksum or checksum == zlib.crc32(records))
        if is_whole or block.end > self._size:
            return records
        if block.start not in self._damaged:
            self._damaged.add(block.start)
            self.faults.append(f"has a damaged chunk at byte {block.start:,}, which is left out")
        return b""


def _records(data: Bytes, offset: int, size: int) -> Iterator[tuple[int, int, int]]:
    """Yield each record's kind and the span of its body. The last may end past `size`."""
    while offset + _RECORD.size <= size:
        kind, length = _RECORD.unpack_from(data, offset)
        if kind == 0:  # Space that was allocated but never written.
            return
        start = offset + _RECORD.size
        offset = start + length
        yield kind, start, offset


def _strings(data: Bytes, offset: int, count: int) -> list[str]:
    found = []
    for _ in range(count):
        (size,) = struct.unpack_from("<I", data, offset)
        offset += 4 + size
        found.append(data[offset - size : offset].decode(errors="replace"))
    return found
