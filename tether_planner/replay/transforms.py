"""A recording's TF tree, which answers as tf2 would have while the recording was made."""

from __future__ import annotations

import math
from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any

import networkx as nx
import numpy as np

from tether_planner.checks import Floats
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.geometry.maps.frame import Frame
from tether_planner.io.messages import seconds

_CACHE = 10.0
"""How far back tf2 remembers, s."""
_GRACE = 1.0
"""How much later than a message its transform may be recorded, s: topics are not kept in step."""


def frame_name(text: str) -> str:
    """Return a frame's name without the leading slash that ROS 1 allowed."""
    return text.strip().lstrip("/")


class _Link:
    """The history of one frame in its parent."""

    def __init__(self, parent: str, child: str) -> None:
        self.parent, self.child, self.is_static = parent, child, True
        self.recorded_ns, self.stamps = array("q"), array("d")
        self.changes = 0
        self._values = array("d")  # x, y, z and a unit quaternion, for each sample
        self._runs = [0]  # where the stamps start afresh, as when a simulation is reset

    def add(self, time_ns: int, stamp: float, values: list[float]) -> None:
        if self.stamps and stamp < self.stamps[-1]:
            self._runs.append(len(self.stamps))
        self.changes += self._values[-7:].tolist() != values
        self.recorded_ns.append(time_ns)
        self.stamps.append(stamp)
        self._values.extend(values)

    def at(self, stamp: float, now_ns: int) -> Floats | None:
        """Return the 4 x 4 matrix at a stamp, or failing that the latest, or None before any."""
        known = bisect_right(self.recorded_ns, now_ns + int(_GRACE * 1e9))
        if not known and not self.is_static:
            return None
        latest = max(bisect_right(self.recorded_ns, now_ns) - 1, 0)
        run = bisect_right(self._runs, latest)
        first = max(self._runs[run - 1], bisect_left(self.recorded_ns, now_ns - int(_CACHE * 1e9)))
        end = min([known, *self._runs[run : run + 1]])
        if (
            self.is_static
            or first >= end
            or not self.stamps[first] <= stamp <= self.stamps[end - 1]
        ):
            return _matrix(self._sample(latest))
        if self.stamps[latest] == stamp:
            return _matrix(self._sample(latest))
        before = bisect_right(self.stamps, stamp, first, end) - 1
        if self.stamps[before] == stamp:
            return _matrix(self._sample(before))
        share = (stamp - self.stamps[before]) / (self.stamps[before + 1] - self.stamps[before])
        a, b = self._sample(before), self._sample(before + 1)
        b[3:] *= math.copysign(1, a[3:] @ b[3:])  # the shorter way round
        return _matrix(a + share * (b - a))

    def _sample(self, index: int) -> Floats:
        return np.array(self._values[7 * index : 7 * index + 7])


class TransformTree:
    """Every transform of some TF topics. Chains are composed in space, and then laid flat."""

    def __init__(self, messages: Iterable[tuple[str, int, Any]]) -> None:
        self._graph = nx.Graph()
        self._chains: dict[tuple[str, str], list[tuple[_Link, bool]]] = {}
        self.parents: dict[str, list[str]] = {}
        """By child frame. A sound tree has one for each."""
        self.invalid = 0
        """How many transforms were left out, as tf2 leaves them out."""
        for topic, time_ns, message in messages:
            for each in message.transforms:
                self._add(each, time_ns, is_static=topic.endswith("_static"))

    def _add(self, stamped: Any, time_ns: int, *, is_static: bool) -> None:
        parent, child = frame_name(stamped.header.frame_id), frame_name(stamped.child_frame_id)
        t, q = stamped.transform.translation, stamped.transform.rotation
        norm = math.hypot(q.x, q.y, q.z, q.w)
        is_sound = abs(norm - 1) < 0.1 and math.isfinite(t.x + t.y + t.z)
        if not (is_sound and parent and child) or parent == child:
            self.invalid += 1
            return
        if not self._graph.has_edge(parent, child):
            self._graph.add_edge(parent, child, link=_Link(parent, child))
            self.parents.setdefault(child, []).append(parent)
        link = self._graph[parent][child]["link"]
        if link.child != child:  # It would close a loop.
            self.invalid += 1
            return
        link.is_static &= is_static
        values = [t.x, t.y, t.z, q.x / norm, q.y / norm, q.z / norm, q.w / norm]
        link.add(time_ns, seconds(stamped.header.stamp) or time_ns / 1e9, values)

    @property
    def frames(self) -> list[str]:
        """The frames' names, in order."""
        return sorted(self._graph)

    def joined_to(self, frame: str) -> dict[str, list[str]]:
        """Return each frame that is ever joined to one, with the frames on the way to it."""
        return dict(nx.shortest_path(self._graph, frame)) if frame in self._graph else {}

    def moves(self, source: str, target: str) -> bool:
        """Tell whether two joined frames have a link between them that is not static."""
        return not all(link.is_static for link, _ in self._chain(source, target))

    def motion(self, source: str, target: str, stamp: float, now_ns: int) -> Frame:
        """Return the motion from `source` to `target` at a stamp, as it was known at `now_ns`."""
        whole = np.eye(4)
        for link, is_forward in self._chain(source, target):
            if (step := link.at(stamp, now_ns)) is None:
                raise TetherPlannerError(
                    f"there is no transform from {source!r} to {target!r} yet, as "
                    f"{link.parent} -> {link.child} is first recorded later",
                    Status.BAD_FRAME,
                )
            whole = whole @ (step if is_forward else np.linalg.inv(step))
        return Frame(float(whole[0, 3]), float(whole[1, 3]), math.atan2(whole[1, 0], whole[0, 0]))

    def moments(self, source: str, target: str) -> Iterator[tuple[int, float]]:
        """Yield the recorded time and the stamp of each sample of the link that changes most."""
        links = [link for link, _ in self._chain(source, target)]
        pace = max(links[::-1], key=lambda link: (link.changes, len(link.stamps)))
        return zip(pace.recorded_ns, pace.stamps, strict=True)

    def warnings(self, source: str, target: str) -> list[str]:
        """Say what makes the chain between two frames doubtful."""
        links = [link for link, _ in self._chain(source, target)]
        found = [
            f"TF gives {link.child} the parents {' and '.join(parents)}; {link.parent} is followed"
            for link in links
            if len(parents := self.parents[link.child]) > 1
        ]
        moving = [link for link in links if not link.is_static and len(link.stamps) > 1]
        end = max((link.recorded_ns[-1] for link in moving), default=0)
        return found + [
            f"TF's {link.parent} -> {link.child} ends {early:.0f} s early; its last value is held"
            for link in moving
            if (early := (end - link.recorded_ns[-1]) / 1e9) > _CACHE
        ]

    def _chain(self, source: str, target: str) -> list[tuple[_Link, bool]]:
        """Return the links from `target` to `source`, and whether each is taken parent first."""
        if (source, target) not in self._chains:
            if (way := self.joined_to(target).get(source)) is None:
                raise TetherPlannerError(
                    f"the recording has no transform from {source!r} to {target!r}; record /tf "
                    "and /tf_static, or give --global-frame",
                    Status.BAD_FRAME,
                )
            links = [(self._graph[a][b]["link"], a) for a, b in pairwise(way)]
            self._chains[source, target] = [(link, link.parent == a) for link, a in links]
        return self._chains[source, target]


def _matrix(values: Floats) -> Floats:
    """Return the 4 x 4 matrix of a translation and a quaternion of any length."""
    tx, ty, tz, x, y, z, w = values.tolist()
    s = 2 / (x * x + y * y + z * z + w * w)
    return np.array(
        [
            [1 - s * (y * y + z * z), s * (x * y - z * w), s * (x * z + y * w), tx],
            [s * (x * y + z * w), 1 - s * (x * x + z * z), s * (y * z - x * w), ty],
            [s * (x * z - y * w), s * (y * z + x * w), 1 - s * (x * x + y * y), tz],
            [0, 0, 0, 1],
        ]
    )
