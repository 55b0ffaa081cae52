"""An sqlite3 file of any rosbag2 release."""

from __future__ import annotations

import sqlite3
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tether_planner.errors import TetherPlannerError
from tether_planner.io.storage.parts import CUT_SHORT, Bytes, Channel
from tether_planner.io.storage.sqlite_pages import Pages, page_size

MAGIC = b"SQLite format 3\0"


class SqlitePart:
    """Reads through SQL while the file is sound, and from its pages otherwise."""

    def __init__(self, database: sqlite3.Connection, data: Bytes) -> None:
        self.faults: list[str] = []
        self._database, self._pages = database, Pages(data)
        database.text_factory = lambda raw: raw.decode(errors="replace")
        database.execute("PRAGMA writable_schema = ON")  # Lets SQLite read a truncated file.
        columns = "topic_type, encoded_message_definition, encoding"
        definitions = {
            name: (text or "", form or "")
            for name, text, form in self._readable(f"SELECT {columns} FROM message_definitions")
        }
        self.channels = {
            key: Channel(str(topic), str(kind), serialisation, *definitions.get(kind, ("", "")))
            for key, topic, kind, serialisation in self._readable(
                "SELECT id, name, type, serialization_format FROM topics"
            )
        }
        page = page_size(data)
        size = page * max(int.from_bytes(data[28:32], "big"), 1)
        self._is_sound = len(data) == size or (len(data) > size and any(data[-page:]))
        try:
            if self._is_sound:
                query = "SELECT timestamp, id, topic_id, id FROM messages NOT INDEXED"
                self._rows = _in_order(database.execute(query))
        except (sqlite3.DatabaseError, TypeError, ValueError) as error:
            if "no such" in str(error):
                raise TetherPlannerError("is an SQLite database, but not a recording") from None
            self._is_sound = False
        if not self._is_sound:
            self.faults.append(f"{CUT_SHORT}; it is read as far as it goes")
            self._rows = _in_order(self._pages.rows())
        counts = dict(zip(*np.unique(self._rows[:, 2], return_counts=True), strict=True))
        self.counts = {key: int(counts.get(key, 0)) for key in self.channels}
        if lost := len(self._rows) - sum(self.counts.values()):
            self.faults.append(f"has {lost:,} messages whose topic is lost, which are left out")

    def messages(self, keys: Collection[int]) -> Iterator[tuple[int, int, bytes]]:
        """Yield (log time in ns, channel, bytes) by time, with ties in recorded order."""
        for row in self._rows[np.isin(self._rows[:, 2], list(keys))]:
            time, _, key, place = row.tolist()
            if self._is_sound:
                found = self._readable("SELECT data FROM messages WHERE id = ?", place)
                yield time, key, found[0][0] if found else b""  # which is reported as damaged
            else:
                yield time, key, self._pages.message(place)

    def _readable(self, query: str, *values: int) -> list[Any]:
        """Return the rows before any damage, and none from a table that an old release lacks."""
        rows: list[Any] = []
        with suppress(sqlite3.DatabaseError):
            rows.extend(self._database.execute(query, values))
        return rows


def _in_order(rows: Iterable[tuple[int, int, int, int]]) -> NDArray[np.int64]:
    """Sort (log time, row id, topic id, place) here, as the file's own index may be stale."""
    table = np.fromiter(chain.from_iterable(rows), np.int64).reshape(-1, 4)
    return table[np.lexsort((table[:, 1], table[:, 0]))]
