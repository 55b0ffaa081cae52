"""The executable `planner_node`."""

from __future__ import annotations

import contextlib
import signal
import sys

from tether_planner.errors import TetherPlannerError


def _run() -> int:
    import rclpy
    from rclpy.executors import SingleThreadedExecutor
    from rclpy.signals import SignalHandlerOptions

    from tether_planner.ros.nav2 import serve_nav2
    from tether_planner.ros.node import PlannerNode
    from tether_planner.ros.typed import TypedInterfaces
    from tether_planner.warmup import warm_up

    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    logger = rclpy.logging.get_logger("tether_planner")
    logger.info("loading the kernels; the first start compiles them, which takes a minute or two")
    warm_up(missions=True)
    try:
        node = PlannerNode()
        servers = [serve_nav2(node)] if node.session.settings.serve_nav2 else []
    except TetherPlannerError as error:
        logger.fatal(f"{error.status}: {error.message}")
        return 2
    try:
        servers.append(TypedInterfaces(node))
    except ImportError:
        logger.info("tether_planner_msgs is not built, so only the standard interfaces are served")

    # A flag, not an exception: a signal must not land in the middle of a callback.
    stops: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, _: stops.append(number))
    # A reply crosses threads several times, and each crossing waits this long for a busy one.
    sys.setswitchinterval(0.0005)
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    cable, radius = node.session.settings.max_tether_length, node.session.settings.robot_radius
    node.get_logger().info(f"ready, for a cable of {cable:g} m and a robot of radius {radius:g} m")
    while not stops:
        try:
            executor.spin_once(timeout_sec=0.1)
        except Exception as fault:
            node.health.error(fault)
    node.stop()
    executor.shutdown(timeout_sec=0)
    rclpy.shutdown()
    return 0


def main() -> int:
    """Run the node until it is interrupted."""
    try:
        import rclpy  # noqa: F401
    except ImportError:
        sys.exit("planner_node needs rclpy: source ROS 2, or install tether_planner[ros]")
    with contextlib.suppress(KeyboardInterrupt):
        return _run()
    return 0


if __name__ == "__main__":
    sys.exit(main())
