"""Keeping a grid up to date from two topics, whose messages may overtake each other."""

from __future__ import annotations

import contextlib
from collections import deque
from typing import Any

from tether_planner.errors import TetherPlannerError
from tether_planner.geometry.maps.grid import Grid
from tether_planner.io.grid_messages import SentGrid
from tether_planner.io.messages import seconds

_IN_TRANSIT = 5.0
"""Seconds within which stamps decide what came first. After that a clock may have been reset."""
_MOST_KEPT = 100


class UpdatedGrid:
    """The last whole grid, with the updates that were sent after it. Use it from one thread."""

    def __init__(self) -> None:
        self._sent: SentGrid | None = None
        self._stamp = self._came = 0.0
        self._recent: deque[tuple[float, Any]] = deque(maxlen=_MOST_KEPT)  # with when each came

    def drop(self) -> None:
        """Forget the grid, as another map has come, to which later updates belong."""
        self._sent = None

    def start(self, sent: SentGrid, stamp: float, now: float) -> Grid:
        """Take a whole grid, and return it as it now is."""
        self._stamp, self._came = stamp, now
        return self._caught_up(sent, stamp, now)

    def update(self, message: Any, now: float) -> Grid | None:
        """Take an update, and return the grid as it now is, if there is one."""
        self._recent.append((now, message))
        if self._sent is None:
            return None
        stamp = seconds(message.header.stamp)
        if 0 < stamp < self._stamp and abs(now - self._came) < _IN_TRANSIT:
            return self._sent.grid
        return self._caught_up(self._sent.updated(message), stamp, now)

    def _caught_up(self, sent: SentGrid, stamp: float, now: float) -> Grid:
        """Apply again the updates that overtook a message."""
        while self._recent and abs(now - self._recent[0][0]) >= _IN_TRANSIT:
            self._recent.popleft()
        stamped = [(seconds(message.header.stamp), message) for _, message in self._recent]
        for later, message in sorted(stamped, key=lambda each: each[0]):
            if 0 < stamp < later:
                with contextlib.suppress(TetherPlannerError):  # it is some other map's
                    sent = sent.updated(message)
        self._sent = sent
        return sent.grid
