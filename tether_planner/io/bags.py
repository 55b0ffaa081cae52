"""Read and write rosbag2 recordings, with no ROS installed."""

from __future__ import annotations

import errno
import heapq
import os
import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from tether_planner.errors import TetherPlannerError
from tether_planner.io.bag_types import message_type, recorded_types, rosbags, standard_types
from tether_planner.io.storage.folder import recording_files
from tether_planner.io.storage.opening import open_part
from tether_planner.io.storage.parts import ZSTD_MAGIC, Channel, Part, unpack
from tether_planner.io.text import expand_home

__all__ = ["BagReader", "BagWriter", "TopicInfo", "message_type"]

_MOST_LISTED = 5
_URI_SYNTAX = re.compile(r"[?#]|%[0-9a-fA-F]{2}")
"""`rosbags` puts a path into an SQLite URI unescaped, where these would name another file."""


class TopicInfo(NamedTuple):
    """A topic's message type, such as `nav_msgs/msg/Path`, and its number of messages."""

    type: str
    count: int  # type: ignore[assignment]


class BagReader:
    """A context manager for a bag's folder, or for a lone mcap or sqlite3 file.

    What cannot be read is left out, and `warnings` says so.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        path = expand_home(path)
        self.path = path.parent if path.name == "metadata.yaml" else path
        self.topics: dict[str, TopicInfo] = {}
        self._parts: dict[Path, Part] = {}
        self._warnings: list[str] = []
        self._damaged: dict[str, set[int]] = {}
        self._stack = ExitStack()

    def __enter__(self) -> BagReader:
        rosbags("typesys")
        with ExitStack() as stack, self._reading():
            if not self.path.exists():
                raise TetherPlannerError("there is no such file or folder; check the path")
            if self.path.is_dir():
                self._open_folder(stack)
            else:
                self._parts[self.path] = open_part(self.path, stack)
            self.topics = _tally(
                (channel.topic, _type_name(channel), part.counts[key])
                for part in self._parts.values()
                for key, channel in part.channels.items()
            )
            faults = [fault for part in self._parts.values() for fault in part.faults]
            if faults and not any(info.count for info in self.topics.values()):
                raise TetherPlannerError("was cut short or damaged before its first message")
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *exception: object) -> None:
        self._stack.close()

    @property
    def warnings(self) -> list[str]:
        """What is wrong with the recording, as far as it has been read."""
        found = [f"{self.path}: {warning}" for warning in self._warnings]
        for file, part in self._parts.items():
            found += [f"{file}: {fault}" for fault in part.faults[:_MOST_LISTED]]
            if (more := len(part.faults) - _MOST_LISTED) > 0:
                found.append(f"{file}: has {more:,} more such faults")
        return found + [
            f"{self.path}: {len(times):,} of the messages on {topic} are left out, the first at "
            f"{min(times)} ns; they are damaged, or another release's {self.topics[topic].type}"
            for topic, times in self._damaged.items()
        ]

    def contents(self, kinds: Collection[str] | None = None) -> str:
        """List a few of the topics that have messages, or of those with one of the `kinds`."""
        listed = [
            f"{name} ({info.type.rpartition('/')[2]}, {info.count:,})"
            for name, info in self.topics.items()
            if info.count and (kinds is None or info.type in kinds)
        ]
        more = len(listed) - _MOST_LISTED
        return ", ".join(listed[:_MOST_LISTED]) + f" and {more} more" * (more > 0)

    def messages(self, topics: Iterable[str]) -> Iterator[tuple[str, int, Any]]:
        """Yield (topic, log time in ns, message) by time, with ties in recorded order.

        A topic that the bag lacks is an error, raised at the call.
        """
        wanted = {topics} if isinstance(topics, str) else set(topics)
        if missing := sorted(wanted - set(self.topics)):
            raise TetherPlannerError(
                f"{self.path}: has no topic {', '.join(missing)}. "
                f"It holds {self.contents() or 'no messages'}"
            )
        streams = [self._messages(part, wanted) for part in self._parts.values()]
        return iter(heapq.merge(*streams, key=lambda item: item[1]))

    def _open_folder(self, stack: ExitStack) -> None:
        files, self._warnings = recording_files(self.path)
        problems = []
        for file in files:
            try:
                self._parts[file] = open_part(file, stack)
            except TetherPlannerError as error:
                problems.append(f"{file.name} {error.message}")
        if not self._parts:
            raise TetherPlannerError(problems[0])
        self._warnings += [f"{problem}; it is left out" for problem in problems]

    def _messages(self, part: Part, topics: set[str]) -> Iterator[tuple[str, int, Any]]:
        with self._reading():
            chosen = {
                key: (channel.topic, _type_name(channel), _types_of(channel))
                for key, channel in part.channels.items()
                if channel.topic in topics and part.counts.get(key)
            }
            for time_ns, key, raw in part.messages(chosen):
                topic, name, store = chosen[key]
                if raw[:4] == ZSTD_MAGIC:  # No CDR message starts so.
                    raw = unpack(raw, "zstd")
                try:
                    message = store.deserialize_cdr(raw, name)
                except Exception:  # Damage surfaces as errors of every kind.
                    self._damaged.setdefault(topic, set()).add(time_ns)
                else:
                    yield topic, time_ns, message

    @contextmanager
    def _reading(self) -> Iterator[None]:
        """Turn any failure into one error that names the bag."""
        try:
            yield
        except TetherPlannerError as error:
            raise TetherPlannerError(f"{self.path}: {error.message}") from None
        except Exception as error:
            cause = f"is damaged or unreadable ({_describe(error)}); copy or record it again"
            if getattr(error, "errno", None) == errno.ENOSPC:
                cause = "needs room for a temporary copy; set TMPDIR to a folder that has it"
            raise TetherPlannerError(f"{self.path}: {cause}") from None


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
            if self._storage == "sqlite3" and (found := _URI_SYNTAX.search(str(self.path))):
                raise TetherPlannerError(
                    f"the path of an sqlite3 bag cannot hold {found[0]!r}; rename it"
                )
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
    for topic, kind, count in sorted(rows, key=lambda row: -row[2]):
        if count or topic not in kinds:
            kinds.setdefault(topic, set()).add(kind)
        counts[topic] = counts.get(topic, 0) + count
    return {
        name: TopicInfo(" or ".join(sorted(kinds[name])), counts[name]) for name in sorted(kinds)
    }


def _type_name(channel: Channel) -> str:
    if channel.serialisation not in ("cdr", ""):
        return f"{channel.type} in {channel.serialisation}"
    return channel.type.replace("/", "/msg/") if channel.type.count("/") == 1 else channel.type


def _types_of(channel: Channel) -> Any:
    name = _type_name(channel)
    store = recorded_types(name, channel.definition, idl=channel.definition_format.endswith("idl"))
    if name not in store.types:
        raise TetherPlannerError(
            f"has no definition of {name}, the type of {channel.topic}; choose another topic"
        )
    return store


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


def _describe(error: Exception) -> str:
    return " ".join(str(error).split())[:200].rstrip(".") or type(error).__name__
