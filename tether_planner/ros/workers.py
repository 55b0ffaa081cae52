"""Keeping slow work off the executor's thread, which takes the poses."""

from __future__ import annotations

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.subscription import Subscription
from rclpy.task import Future

Result = TypeVar("Result")


class Worker:
    """A thread that runs a job when poked. Pokes that come while it runs make one more run.

    It also runs after a `period` with no poke. It waits `delay` seconds between a poke and its
    run, and `rest` seconds after a run.
    """

    def __init__(
        self,
        name: str,
        job: Callable[[], None],
        period: float | None = None,
        *,
        delay: float = 0.0,
        rest: float = 0.0,
    ) -> None:
        self._poked, self._stopped, self._period = threading.Event(), threading.Event(), period
        self._thread = threading.Thread(
            target=self._run, args=(job, delay, rest), name=name, daemon=True
        )
        self._thread.start()

    def _run(self, job: Callable[[], None], delay: float, rest: float) -> None:
        while True:
            if self._poked.wait(self._period):
                self._stopped.wait(delay)
            self._poked.clear()
            if self._stopped.is_set():
                return
            job()
            self._stopped.wait(rest)

    def set_period(self, period: float | None) -> None:
        """Change the period, from now on."""
        if period != self._period:
            self._period = period
            self.poke()

    def poke(self) -> None:
        """Ask for a run."""
        self._poked.set()

    def stop(self) -> None:
        """End the thread, waiting a little for a run in progress."""
        self._stopped.set()
        self._poked.set()
        self._thread.join(5.0)


class Spinner:
    """A thread for one node's callbacks, which wait for no other node's.

    rclpy looks at all of a node's entities twice for each callback, and again at each timeout. So
    what is called often has a small node to itself, and the thread wakes only for work.
    """

    def __init__(self, node: Node, on_fault: Callable[[Exception], object]) -> None:
        self._executor, self._on_fault = SingleThreadedExecutor(), on_fault
        self._executor.add_node(node)
        self._stopped, self._alarm = False, node.create_guard_condition(bool)
        self._thread = threading.Thread(target=self._spin, name=node.get_name(), daemon=True)

    def _spin(self) -> None:
        while not self._stopped:
            try:
                self._executor.spin_once()
            except Exception as fault:
                self._on_fault(fault)

    def start(self) -> None:
        """Begin to take callbacks."""
        self._thread.start()

    def stop(self) -> None:
        """End the thread."""
        self._stopped = True
        self._alarm.trigger()
        if self._thread.is_alive():
            self._thread.join(5.0)
        self._executor.shutdown(timeout_sec=0)


def taken(subscription: Subscription) -> Any:
    """Return the next message of a subscription whose node is not spun, or None.

    An executor costs several times as much as a message does, so what comes often is taken so.
    """
    found = subscription.handle.take_message(subscription.msg_type, subscription.raw)
    return None if found is None else found[0]


class Pool:
    """Threads for requests, which callbacks await."""

    def __init__(self) -> None:
        self._threads = ThreadPoolExecutor(64, "request")
        self.closing = threading.Event()

    async def run(self, node: Node, job: Callable[..., Result], *arguments: object) -> Result:
        """Run a job on another thread while a node's executor goes on."""
        executor = node.executor
        waiter = Future(executor=executor)

        def finish(_: object) -> None:
            waiter.set_result(True)
            executor.wake()

        work = self._threads.submit(job, *arguments)
        work.add_done_callback(finish)
        await waiter
        return work.result()

    def submit(self, job: Callable[[], object]) -> None:
        """Run a job that nobody waits for."""
        self._threads.submit(job)

    def stop(self) -> None:
        """Cancel the requests that are running, and wait for them."""
        self.closing.set()
        self._threads.shutdown(cancel_futures=True)
