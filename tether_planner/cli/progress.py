"""A line on the terminal that says what takes long."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from tether_planner.warmup import Part, warm_up

_PATIENCE, _PERIOD = 1.0, 0.2
_CLEAR = "\x1b[K"


@contextmanager
def progress(doing: str) -> Iterator[Callable[[object], None]]:
    """Show what is being done and for how long, once that is a second. Yield what adds a detail.

    Nothing is written unless standard error is a terminal, and the line is erased at the end.
    """
    began, done, details = time.monotonic(), threading.Event(), [""]

    def tell(detail: object) -> None:
        details[0] = f"{detail:,} steps" if isinstance(detail, int) else str(detail)

    def show() -> None:
        if done.wait(_PATIENCE):
            return
        while not done.is_set():
            words = filter(None, (doing, f"{time.monotonic() - began:.0f} s", details[0]))
            print(", ".join(words)[:79] + _CLEAR, end="\r", file=sys.stderr, flush=True)
            done.wait(_PERIOD)
        print(end=_CLEAR, file=sys.stderr, flush=True)

    if not sys.stderr.isatty():
        yield tell
        return
    thread = threading.Thread(target=show, daemon=True)
    thread.start()
    try:
        yield tell
    finally:
        done.set()
        thread.join()


def load_kernels(parts: Sequence[Part], first: int | None = None) -> None:
    """Load kernels, which no timeout counts. Compiling them is told of even in a pipe."""
    warm_up(parts, lambda line: print(line, file=sys.stderr, flush=True), first)
