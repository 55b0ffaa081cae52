"""Timing, time limits, fresh processes and tables."""

from __future__ import annotations

import multiprocessing
import re
import signal
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

Result = TypeVar("Result")
Row = dict[str, Any]
"""One line of a table, by column heading."""


@dataclass(frozen=True)
class Options:
    """What the command line can change."""

    queries: int = 200
    seed: int = 0
    time_limit: float = 20.0
    maps: tuple[str, ...] = ()


class _OutOfTimeError(BaseException):
    """Not an Exception, so that the code under test does not catch it."""


def timed(work: Callable[..., Result], *args: Any, **kwargs: Any) -> tuple[float, Result]:
    """Return a call's CPU seconds, which leave out waiting for a core, and its result."""
    start = time.thread_time()
    result = work(*args, **kwargs)
    return time.thread_time() - start, result


def limited(limit: float, work: Callable[..., Result], *args: Any) -> tuple[float, Result] | None:
    """Time a call, or return None if it takes more than `limit` CPU seconds."""

    def stop(*_: object) -> None:
        raise _OutOfTimeError

    before = signal.signal(signal.SIGPROF, stop)
    signal.setitimer(signal.ITIMER_PROF, limit)
    try:
        return timed(work, *args)
    except _OutOfTimeError:
        return None
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, before)


def in_new_process(work: Callable[..., Result], *args: Any) -> Result:
    """Call a function in an interpreter of its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *args).result()


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
    return f"{value:,}" if type(value) is int else str(value)


def markdown(row: Row, *, heading: bool) -> str:
    """Return a line of a Markdown table, after the table's heading if asked."""
    lines = [list(row), ["---"] * len(row)] if heading else []
    return "\n".join(f"| {' | '.join(line)} |" for line in (*lines, map(_cell, row.values())))


def peak_megabytes() -> float:
    """Return this process's most memory. getrusage would give its parent's, even after exec."""
    peak = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    return int(peak[0]) * 1024 / 1e6
