"""The executable `planner_node`."""

from __future__ import annotations

import sys
from collections.abc import Callable
from contextlib import ExitStack
from typing import TYPE_CHECKING

from tether_planner.errors import TetherPlannerError
from tether_planner.ros.running import Running, run

if TYPE_CHECKING:
    from tether_planner.ros.nav2.follower import Follower
    from tether_planner.ros.node import PlannerNode


def _nav2(planner: PlannerNode) -> Follower:
    try:
        from tether_planner.ros.nav2.follower import Follower
        from tether_planner.ros.nav2.planners import serve_planners
    except ModuleNotFoundError as error:
        raise TetherPlannerError(f"serve_nav2 is true, but {error.name} is not installed") from None
    serve_planners(planner, planner.aside("nav2"))
    return Follower(planner)


def _start(compiling: Callable[[str], None], ending: ExitStack) -> Running:
    from tether_planner.precompile import precompile
    from tether_planner.ros.commands import PlanarCommands
    from tether_planner.ros.guard.link import GuardLink
    from tether_planner.ros.node import PlannerNode
    from tether_planner.ros.view.topics import View

    precompile(compiling)
    node = PlannerNode()
    if node.session.settings.serve_nav2:
        ending.callback(_nav2(node).close)
    ending.callback(node.stop)
    guard = GuardLink(node) if node.session.settings.guard_cmd_vel else None
    if guard is not None:
        ending.callback(guard.stop)
    View(node, commands := PlanarCommands(node))
    ending.callback(commands.close)
    return Running(node, guard.has_ended if guard else bool)


def main() -> int:
    """Run the node until it is interrupted."""
    return run(_start)


if __name__ == "__main__":
    sys.exit(main())
