"""Starting a node, and ending it cleanly. Nothing heavy is imported before that needs it."""

from __future__ import annotations

import contextlib
import ctypes
import gc
import os
import signal
import sys
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from tether_planner.errors import TetherPlannerError

if TYPE_CHECKING:
    from tether_planner.ros.base import BaseNode

READY = "ready, for a cable of"
"""How the line starts that is logged once everything is served."""
_LIBC = ctypes.CDLL(None)
_TRIM_PERIOD = 10.0
_M_ARENA_MAX = -8


class Running(NamedTuple):
    """A node that is ready to start, and what tells that it must end."""

    node: BaseNode
    has_failed: Callable[[], bool] = bool


Start = Callable[[Callable[[str], None], contextlib.ExitStack], Running]
"""Makes a node. It is given what to tell of compiling, and a stack for what is to end with it."""


def _use_one_heap() -> None:
    """Keep glibc from giving each thread a heap, which would stay as large as it ever was."""
    with contextlib.suppress(AttributeError):
        _LIBC.mallopt(_M_ARENA_MAX, 1)


def _trim_heap() -> None:
    """Return free pages to the system. Each map leaves holes in the heap, which glibc keeps."""
    with contextlib.suppress(AttributeError):  # only glibc has it
        _LIBC.malloc_trim(0)


def _run(start: Start, ending: contextlib.ExitStack) -> int:
    import rclpy
    from rclpy.signals import SignalHandlerOptions

    from tether_planner.ros.typed import TypedInterfaces
    from tether_planner.ros.workers import Worker

    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    ending.callback(rclpy.shutdown)
    logger = rclpy.logging.get_logger("tether_planner")

    def compiling(note: str) -> None:
        gc.enable()  # unlike loading, this leaves much garbage
        logger.info(note)

    logger.info("loading the kernels; any that the install has not compiled are compiled now")
    try:
        node, has_failed = start(compiling, ending)
    except TetherPlannerError as error:
        logger.fatal(f"{error.status}: {error.message}")
        return 2
    try:
        TypedInterfaces(node)
    except ImportError:
        logger.info("tether_planner_msgs is not built, so only the standard interfaces are served")

    # A flag, not an exception: a signal must not land in the middle of a callback.
    stops: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, _: stops.append(number))
    # A reply crosses threads several times, and each crossing waits this long for a busy one.
    sys.setswitchinterval(0.0005)
    if gc.isenabled():
        gc.collect()
    gc.freeze()  # so that later collections skip the libraries, and do not hold up a plan
    gc.enable()
    node.start()
    Worker("heap", _trim_heap, _TRIM_PERIOD)
    cable, radius = node.session.settings.max_tether_length, node.session.settings.robot_radius
    node.get_logger().info(f"{READY} {cable:g} m and a robot of radius {radius:g} m")
    while not stops and not has_failed():
        time.sleep(0.2)
    # `ros2 launch` repeats a Ctrl-C, and Python drops its handlers before it has ended.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    return 0 if stops else 1


def run(start: Start) -> int:
    """Run a node until it is interrupted, and return the exit status."""
    _use_one_heap()
    gc.disable()  # starting up makes many objects that last, and next to no garbage
    # Our matrices are small, and after each product OpenBLAS's other threads spin for a while.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Scratch arrays are mostly left untouched, and huge pages would make all of them resident.
    os.environ.setdefault("NUMPY_MADVISE_HUGEPAGE", "0")
    try:
        import rclpy  # noqa: F401
    except ImportError:
        sys.exit("the node needs rclpy: source ROS 2, or install tether_planner[ros]")
    with contextlib.suppress(KeyboardInterrupt), contextlib.ExitStack() as ending:
        return _run(start, ending)
    return 0
