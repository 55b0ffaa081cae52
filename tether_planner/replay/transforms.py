"""A recording's TF tree, which answers as tf2 would have while the recording was made."""

from __future__ import annotations

import math
from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from tether_planner.checks import Floats
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.io.messages import seconds
from tether_planner.io.rigid import matrix

_CACHE = 10.0
"""How far back tf2 remembers, s."""
_GRACE = 1.0
"""How much later than a message its transform may be recorded, s: topics are not kept in step."""
_RIVALRY = 1.0
"""A parent that is back within this many seconds was never replaced: two publishers disagree."""
_UNIT = 0.01
"""How far from 1 tf2 lets a quaternion's squared norm be."""


def frame_name(text: str) -> str:
    """Return a frame's name without the leading slash that ROS 1 allowed."""
    return text.strip().lstrip("/")


class _Link:
    """The history of one frame in its parent."""

    def __init__(self, parent: str, child: str) -> None:
        self.parent, self.child, self.is_static = parent, child, True
        self.recorded_ns, self.stamps = array("q"), array("d")
        self.changes = 0
        self.lapses: list[float] = []
        """When the child went to another parent and when it came back, in turn, as recorded."""
        self.has_rival = False
        self._values = array("d")  # x, y, z and a unit quaternion, for each sample
        self._runs = [0]  # where the stamps start afresh, as when a simulation is reset

    def holds(self, time_ns: float = math.inf) -> bool:
        """Tell whether this is its child's link at some time."""
        return bisect_right(self.lapses, time_ns) % 2 == 0

    def add(self, time_ns: int, stamp: float, values: list[float]) -> None:
        is_afresh = bool(self.stamps) and stamp < self.stamps[-1]
        if not self.holds():
            if self.stamps and time_ns - self.recorded_ns[-1] <= _RIVALRY * 1e9:
                self.has_rival = True
                self.lapses.pop()
            else:
                is_afresh = bool(self.stamps)
                self.lapses.append(time_ns)
        if is_afresh:
            self._runs.append(len(self.stamps))
        self.changes += self._values[-7:].tolist() != values
        self.recorded_ns.append(time_ns)
        self.stamps.append(stamp)
        self._values.extend(values)

    def at(self, stamp: float, now_ns: int) -> Floats | None:
        """Return the seven values at a stamp, or failing that the latest, or None before any."""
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
            return self._sample(latest)
        if self.stamps[latest] == stamp:
            return self._sample(latest)
        before = bisect_right(self.stamps, stamp, first, end) - 1
        if self.stamps[before] == stamp:
            return self._sample(before)
        share = (stamp - self.stamps[before]) / (self.stamps[before + 1] - self.stamps[before])
        a, b = self._sample(before), self._sample(before + 1)
        b[3:] *= math.copysign(1, a[3:] @ b[3:])  # the shorter way round
        return np.asarray(a + share * (b - a))

    def _sample(self, index: int) -> Floats:
        return np.array(self._values[7 * index : 7 * index + 7])


_Chain = list[tuple[_Link, bool]]
"""The links from a target to a source, and whether each is taken parent first."""


class _Era(NamedTuple):
    """A stretch of the recording in which no frame changes its parent, and a chain during it."""

    start_ns: float
    end_ns: float
    chain: _Chain | None

    def samples(self, link: _Link) -> slice:
        return slice(*(bisect_left(link.recorded_ns, each) for each in self[:2]))


class TransformTree:
    """Every transform of some TF topics. As in tf2, a frame's parent is the one last given."""

    def __init__(self, messages: Iterable[tuple[str, int, Any]]) -> None:
        self._links: dict[tuple[str, str], _Link] = {}  # by parent and child
        self._chains: dict[tuple[str, str, frozenset[_Link]], _Chain | None] = {}
        self.parents: dict[str, list[str]] = {}
        """By child frame, all that it ever has."""
        self.invalid = 0
        """How many transforms were left out, as tf2 leaves them out."""
        for topic, time_ns, message in messages:
            for each in message.transforms:
                self._add(each, time_ns, is_static=topic.endswith("_static"))
        self._graph = nx.Graph(list(self._links))

    def _add(self, stamped: Any, time_ns: int, *, is_static: bool) -> None:
        parent, child = frame_name(stamped.header.frame_id), frame_name(stamped.child_frame_id)
        t, q = stamped.transform.translation, stamped.transform.rotation
        norm = math.hypot(q.x, q.y, q.z, q.w)
        is_sound = abs(norm * norm - 1) < _UNIT and math.isfinite(t.x + t.y + t.z)
        reverse = self._links.get((child, parent))
        if not (is_sound and parent and child) or parent == child or (reverse and reverse.holds()):
            self.invalid += 1
            return
        parents = self.parents.setdefault(child, [])
        if (link := self._links.get((parent, child))) is None:
            link = self._links[parent, child] = _Link(parent, child)
            if parents or reverse:
                link.lapses.append(-math.inf)
            parents.append(parent)
        for other in (self._links[each, child] for each in parents if each != parent):
            if other.holds():
                other.lapses.append(time_ns)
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
        """Tell whether two frames ever have a link between them that is not static."""
        eras = self._eras(source, target)
        return any(not link.is_static for era in eras for link, _ in era.chain or ())

    def motion(self, source: str, target: str, stamp: float, now_ns: int) -> Floats:
        """Return the motion from `source` to `target` at a stamp, as it was known at `now_ns`."""
        if (chain := self._chain(source, target, now_ns)) is None:
            left_out = f" ({self.invalid:,} that are not valid are left out)" * bool(self.invalid)
            raise TetherPlannerError(
                f"the recording has no transform from {source!r} to {target!r}{left_out}; record "
                "/tf and /tf_static, or give --global-frame",
                Status.BAD_FRAME,
            )
        whole = np.eye(4)
        for link, is_forward in chain:
            if (sample := link.at(stamp, now_ns)) is None:
                raise TetherPlannerError(
                    f"there is no transform from {source!r} to {target!r} yet, as "
                    f"{link.parent} -> {link.child} is first recorded later",
                    Status.BAD_FRAME,
                )
            step = matrix(sample.tolist())
            whole = whole @ (step if is_forward else np.linalg.inv(step))
        return whole

    def moments(self, source: str, target: str) -> Iterator[tuple[int, float]]:
        """Yield the recorded time and the stamp of each sample of the link that changes most."""
        for era in self._eras(source, target):
            if era.chain:
                links = [link for link, _ in reversed(era.chain)]
                pace = max(links, key=lambda link: (link.changes, len(link.stamps)))
                samples = era.samples(pace)
                yield from zip(pace.recorded_ns[samples], pace.stamps[samples], strict=True)

    def warnings(self, source: str, target: str) -> list[str]:
        """Say what makes the chain between two frames doubtful."""
        found: dict[object, str] = {}
        for era in self._eras(source, target):
            if era.chain is None:
                found["apart"] = (
                    f"for part of the recording TF does not join {source} to {target}, as a frame "
                    "has another parent then; record that parent's transform too"
                )
            ends = {}
            for link, _ in era.chain or ():
                if link.has_rival:
                    parents = " and ".join(self.parents[link.child])
                    found[link.child] = (
                        f"TF gives {link.child} the parents {parents} at once; "
                        f"{link.parent} is followed"
                    )
                if not link.is_static and (count := era.samples(link).stop) > 1:
                    ends[link] = link.recorded_ns[count - 1]
            for link, end in ends.items():
                if (early := (max(ends.values()) - end) / 1e9) > _CACHE:
                    found[link] = (
                        f"TF's {link.parent} -> {link.child} ends {early:.0f} s early; "
                        "its last value is held"
                    )
        return list(found.values())

    @cached_property
    def _lapsing(self) -> list[_Link]:
        return [link for link in self._links.values() if link.lapses]

    def _eras(self, source: str, target: str) -> Iterator[_Era]:
        times = {-math.inf, math.inf}.union(*(link.lapses for link in self._lapsing))
        for start, end in pairwise(sorted(times)):
            yield _Era(start, end, self._chain(source, target, start))

    def _chain(self, source: str, target: str, time_ns: float) -> _Chain | None:
        """Return the shortest chain of the links that hold at some time, if there is one."""
        lapsed = frozenset(link for link in self._lapsing if not link.holds(time_ns))
        if (key := (source, target, lapsed)) not in self._chains:
            links = {ends: link for ends, link in self._links.items() if link not in lapsed}
            try:
                way = nx.shortest_path(nx.Graph(list(links)), target, source)
            except (nx.NodeNotFound, nx.NetworkXNoPath):
                self._chains[key] = None
            else:
                self._chains[key] = [
                    (links[a, b], True) if (a, b) in links else (links[b, a], False)
                    for a, b in pairwise(way)
                ]
        return self._chains[key]
