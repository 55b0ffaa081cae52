"""Read and write rosbag2 recordings through `rosbags`, with no ROS installed."""

from __future__ import annotations

import heapq
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from tether_planner.errors import TetherPlannerError
from tether_planner.io.bag_salvage import is_cut_short, salvage
from tether_planner.io.bag_types import message_type, recorded_types, rosbags, standard_types
from tether_planner.io.documents import open_document
from tether_planner.io.text import expand_home

__all__ = ["BagReader", "BagWriter", "TopicInfo", "message_type"]

_SUFFIXES = (".mcap", ".db3")
_URI_SYNTAX = re.compile(r"[?#]|%[0-9a-fA-F]{2}")
"""`rosbags` puts a path into an SQLite URI unescaped, where these would name another file."""


class TopicInfo(NamedTuple):
    """A topic's message type, such as `nav_msgs/msg/Path`, and its number of messages."""

    type: str
    count: int  # type: ignore[assignment]


class BagReader:
    """A context manager for a bag's folder, or for a lone .mcap or .db3 file."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        path = expand_home(path)
        self.path = path.parent if path.name == "metadata.yaml" else path
        self.topics: dict[str, TopicInfo] = {}
        self._readers: list[Any] = []
        self._stack = ExitStack()

    def __enter__(self) -> BagReader:
        reader_type = rosbags("rosbag2").Reader
        with ExitStack() as stack, self._reading():
            sources = self._sources()
            self._readers = [stack.enter_context(reader_type(source)) for source in sources]
            self.topics = _tally(
                (connection.topic, connection.msgtype, connection.msgcount)
                for reader in self._readers
                for connection in reader.connections
            )
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *exception: object) -> None:
        self._stack.close()

    def contents(self) -> str:
        """List the topics with their types and counts, in one line."""
        listed = (f"{name} ({info.type}, {info.count:,})" for name, info in self.topics.items())
        return ", ".join(listed) or "no topics"

    def messages(self, topics: Iterable[str]) -> Iterator[tuple[str, int, Any]]:
        """Yield (topic, log time in ns, message) by time, with ties in recorded order.

        A topic that the bag lacks is an error, raised at the call.
        """
        wanted = {topics} if isinstance(topics, str) else set(topics)
        if missing := sorted(wanted - set(self.topics)):
            raise TetherPlannerError(
                f"{self.path}: has no topic {', '.join(missing)}. It holds {self.contents()}"
            )
        return self._messages(wanted)

    def _messages(self, topics: set[str]) -> Iterator[tuple[str, int, Any]]:
        with self._reading():
            streams = [
                reader.messages(chosen)
                for reader in self._readers
                if (chosen := [each for each in reader.connections if each.topic in topics])
            ]
            unread = sum(self.topics[topic].count for topic in topics)
            for connection, time_ns, raw in heapq.merge(*streams, key=lambda item: item[1]):
                unread -= 1
                yield connection.topic, time_ns, _deserialise(connection, time_ns, raw)
            if unread > 0:
                raise TetherPlannerError(f"is damaged: {unread:,} of its messages cannot be found")

    def _files(self) -> list[Path]:
        """Return the storage files that are there, with `_2` before `_10`."""
        files = [self.path]
        with suppress(OSError, ValueError):  # It is not a folder.
            files = [file for file in self.path.iterdir() if not file.name.startswith(".")]
        storage = (file for file in files if file.suffix in _SUFFIXES)
        return sorted(storage, key=lambda file: (len(file.name), file.name))

    def _sources(self) -> list[Path]:
        """Return what to open: each file by itself, so that split files merge in time order."""
        if not self.path.exists():
            raise TetherPlannerError("there is no such file or folder; check the path")
        files = self._files()
        if (self.path / "metadata.yaml").is_file():
            try:
                with open_document(self.path / "metadata.yaml") as document:
                    metadata = document.values["rosbag2_bagfile_information"]
                files = [self.path / Path(name).name for name in metadata["relative_file_paths"]]
            except (TetherPlannerError, KeyError, TypeError) as error:
                raise TetherPlannerError(
                    f"its metadata.yaml is damaged ({error}); remove that to read the rest"
                ) from None
            if missing := [file.name for file in files if not file.exists()]:
                raise TetherPlannerError(
                    f"lacks {', '.join(missing)}, which metadata.yaml lists; copy the whole bag"
                )
            if (metadata.get("compression_mode") or "none").lower() != "none":
                return [self.path]
        if not files:
            raise TetherPlannerError(
                "is not a rosbag2 recording; give a bag's folder, or an .mcap or .db3 file "
                "(`rosbags-convert` converts a ROS 1 .bag)"
            )
        for file in files:
            _check_sqlite_path(file)
            if is_cut_short(file):
                tool = "`mcap recover`" if file.suffix == ".mcap" else "sqlite3's `.recover`"
                raise TetherPlannerError(
                    f"{file.name} is cut short, as when a recorder is killed or a copy stops; "
                    f"copy it again, or repair it with {tool}"
                )
        return files

    @contextmanager
    def _reading(self) -> Iterator[None]:
        """Turn any failure into one error, with the cause and what the bag holds."""
        try:
            yield
        except Exception as error:  # Damage surfaces as errors of every kind.
            cause = f"is damaged or unreadable ({_describe(error)}); copy or record it again"
            cause = error.message if isinstance(error, TetherPlannerError) else cause
            self.topics = self.topics or _tally(
                row for file in self._files() for row in salvage(file)
            )
            holds = f". As far as can be read, it holds {self.contents()}" if self.topics else ""
            raise TetherPlannerError(f"{self.path}: {cause}{holds}") from None


class BagWriter:
    """A context manager that makes a new bag folder. What was written stays readable on error."""

    def __init__(self, path: str | os.PathLike[str], storage: str = "mcap") -> None:
        if storage not in ("mcap", "sqlite3"):
            raise TetherPlannerError(f"storage must be mcap or sqlite3, not {storage!r}")
        self.path = expand_home(path)
        self._storage = storage
        self._connections: dict[str, Any] = {}

    def __enter__(self) -> BagWriter:
        rosbag2 = rosbags("rosbag2")
        with self._writing():
            if os.path.lexists(self.path):
                raise TetherPlannerError("already exists; remove it or choose another name")
            if self._storage == "sqlite3":
                _check_sqlite_path(self.path / "bag.db3")
            plugin = rosbag2.StoragePlugin[self._storage.upper()]
            self._writer = rosbag2.Writer(self.path, version=9, storage_plugin=plugin)
            self._writer.open()
        return self

    def __exit__(self, *exception: object) -> None:
        with self._writing():
            self._writer.close()

    def write(self, topic: str, time_ns: int, message: Any, *, latched: bool = False) -> None:
        """Add a message from `message_type` or a `BagReader`.

        A topic's first message fixes its type, and whether it is played back latched.
        """
        with self._writing():
            name, store = message.__msgtype__, standard_types()
            if not 0 <= time_ns < 2**63 - 1:
                raise TetherPlannerError(f"{time_ns} ns on {topic} is not a time from 1970 to 2262")
            raw = store.serialize_cdr(message, name)
            if topic not in self._connections:
                self._connections[topic] = self._writer.add_connection(
                    topic, name, typestore=store, offered_qos_profiles=[_qos(latched)]
                )
            connection = self._connections[topic]
            if connection.msgtype != name:
                raise TetherPlannerError(f"{topic} holds {connection.msgtype}, not {name}")
            self._writer.write(connection, int(time_ns), raw)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except TetherPlannerError as error:
            raise TetherPlannerError(f"{self.path}: {error.message}") from None
        except Exception as error:
            raise TetherPlannerError(
                f"{self.path}: cannot be written ({_describe(error)})"
            ) from error


def _tally(rows: Iterable[tuple[str, str, int]]) -> dict[str, TopicInfo]:
    """Add up the counts. A topic recorded with several types has them joined by ' or '."""
    kinds: dict[str, set[str]] = {}
    counts: dict[str, int] = {}
    for topic, kind, count in rows:
        kinds.setdefault(topic, set()).add(kind)
        counts[topic] = counts.get(topic, 0) + count
    return {
        name: TopicInfo(" or ".join(sorted(kinds[name])), counts[name]) for name in sorted(kinds)
    }


def _deserialise(connection: Any, time_ns: int, raw: bytes) -> Any:
    name, definition = connection.msgtype, connection.msgdef
    store = recorded_types(name, definition.data, idl=definition.format.name == "IDL")
    if name not in store.types:
        raise TetherPlannerError(
            f"has no definition of {name}, the type of {connection.topic}; choose another topic"
        )
    try:
        return store.deserialize_cdr(raw, name)
    except Exception as error:
        raise TetherPlannerError(
            f"the message on {connection.topic} at {time_ns} ns is damaged, "
            f"or is another release's {name} ({_describe(error)})"
        ) from None


def _qos(latched: bool) -> Any:
    qos = rosbags("interfaces")
    unset = qos.QosTime(0, 0)
    return qos.Qos(
        history=qos.QosHistory.KEEP_LAST,
        depth=1 if latched else 10,
        reliability=qos.QosReliability.RELIABLE,
        durability=qos.QosDurability["TRANSIENT_LOCAL" if latched else "VOLATILE"],
        deadline=unset,
        lifespan=unset,
        liveliness=qos.QosLiveliness.AUTOMATIC,
        liveliness_lease_duration=unset,
        avoid_ros_namespace_conventions=False,
    )


def _check_sqlite_path(file: Path) -> None:
    if file.suffix == ".db3" and (found := _URI_SYNTAX.search(str(file))):
        raise TetherPlannerError(f"the path of an sqlite3 bag cannot hold {found[0]!r}; rename it")


def _describe(error: Exception) -> str:
    return " ".join(str(error).split())[:200].rstrip(".") or type(error).__name__
