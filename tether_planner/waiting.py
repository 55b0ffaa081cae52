"""Slow work that is done once, and that a caller may give up waiting for."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import Generic, TypeVar

from tether_planner.errors import TetherPlannerError

Result = TypeVar("Result")
Check = Callable[[], object]
"""Called every few milliseconds of a wait, which it ends by raising."""
POLL = 0.01


class Job(Generic[Result]):
    """Work that the first caller starts, and all share. Thread-safe.

    A refusal is kept like a result. After any other failure, the next caller tries again.
    """

    def __init__(self, work: Callable[[], Result]) -> None:
        self._work: Callable[[], Result] | None = work
        self._turn = threading.Lock()  # held by whichever thread works
        self.value: Result | None = None
        """The result, once there is one."""
        self.refusal: TetherPlannerError | None = None

    def _run(self, faults: list[BaseException]) -> None:
        try:
            if self._work is not None:
                self.value = self._work()
            self._work = None
        except TetherPlannerError as error:
            self.refusal, self._work = TetherPlannerError(error.message, error.status), None
        except BaseException as fault:
            faults.append(fault)
        finally:
            self._turn.release()

    def result(self, check: Check | None = None) -> Result:
        """Return the result. With `check`, another thread works, and goes on if the wait ends."""
        faults: list[BaseException] = []
        while self._work is not None:
            if not self._turn.acquire(timeout=-1 if check is None else POLL):
                assert check is not None
                check()
            elif faults or self._work is None:
                self._turn.release()
                break
            elif check is None:
                self._run(faults)
            else:
                threading.Thread(target=self._run, args=(faults,), daemon=True).start()
        if faults:
            raise faults.pop()
        if self.refusal is not None:
            raise TetherPlannerError(self.refusal.message, self.refusal.status)
        assert self.value is not None
        return self.value
