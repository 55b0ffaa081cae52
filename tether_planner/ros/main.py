"""The executable `planner_node`."""

from __future__ import annotations

import contextlib
import ctypes
import gc
import os
import signal
import sys
import time
from typing import TYPE_CHECKING

from tether_planner.errors import TetherPlannerError

if TYPE_CHECKING:
    from tether_planner.ros.nav2.follower import Follower
    from tether_planner.ros.node import PlannerNode

READY = "ready, for a cable of"
"""How the line starts that is logged once everything is served."""
_LIBC = ctypes.CDLL(None)
_TRIM_PERIOD = 10.0


def _nav2(planner: PlannerNode) -> Follower:
    try:
        from tether_planner.ros.nav2.follower import Follower
        from tether_planner.ros.nav2.planners import serve_planners
    except ModuleNotFoundError as error:
        raise TetherPlannerError(f"serve_nav2 is true, but {error.name} is not installed") from None
    serve_planners(planner, planner.aside("nav2"))
    return Follower(planner)


def _trim_heap() -> None:
    """Return free pages to the system. Each map leaves holes in the heap, which glibc keeps."""
    with contextlib.suppress(AttributeError):  # only glibc has it
        _LIBC.malloc_trim(0)


def _run() -> int:
    import rclpy
    from rclpy.signals import SignalHandlerOptions

    from tether_planner.precompile import precompile
    from tether_planner.ros.commands import Commands
    from tether_planner.ros.guard.link import GuardLink
    from tether_planner.ros.node import PlannerNode
    from tether_planner.ros.typed import TypedInterfaces
    from tether_planner.ros.view.topics import View
    from tether_planner.ros.workers import Worker

    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    logger = rclpy.logging.get_logger("tether_planner")

    def compiling(note: str) -> None:
        gc.enable()  # unlike loading, this leaves much garbage
        logger.info(note)

    logger.info("loading the kernels; any that the install has not compiled are compiled now")
    precompile(compiling)
    try:
        node = PlannerNode()
        follower = _nav2(node) if node.session.settings.serve_nav2 else None
        guard = GuardLink(node) if node.session.settings.guard_cmd_vel else None
    except TetherPlannerError as error:
        logger.fatal(f"{error.status}: {error.message}")
        return 2
    View(node, commands := Commands(node))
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
    while not stops and not (guard is not None and guard.has_ended()):
        time.sleep(0.2)
    # `ros2 launch` repeats a Ctrl-C, and Python drops its handlers before it has ended.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    commands.close()
    if guard is not None:
        guard.stop()
    node.stop()
    if follower is not None:
        follower.close()
    rclpy.shutdown()
    return 0 if stops else 1


def main() -> int:
    """Run the node until it is interrupted."""
    gc.disable()  # starting up makes many objects that last, and next to no garbage
    # Our matrices are small, and after each product OpenBLAS's other threads spin for a while.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        import rclpy  # noqa: F401
    except ImportError:
        sys.exit("planner_node needs rclpy: source ROS 2, or install tether_planner[ros]")
    with contextlib.suppress(KeyboardInterrupt):
        return _run()
    return 0


if __name__ == "__main__":
    sys.exit(main())
