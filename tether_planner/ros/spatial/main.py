"""The executable `spatial_node`."""

from __future__ import annotations

import sys
from collections.abc import Callable
from contextlib import ExitStack

from tether_planner.ros.running import Running, run


def _start(compiling: Callable[[str], None], ending: ExitStack) -> Running:
    from tether_planner.ros.base import BaseNode
    from tether_planner.ros.commands import Commands
    from tether_planner.ros.spatial.view import SpatialView
    from tether_planner.session.settings import SpatialSettings
    from tether_planner.session.spatial.session import SpatialSession
    from tether_planner.spatial.warmup import three_dimensions
    from tether_planner.warmup import warm_up

    warm_up([three_dimensions], compiling)
    node = BaseNode(SpatialSettings, SpatialSession)
    if node.session.settings.volume:
        node.session.build_map(0.0)  # a file that cannot be read ends the node, as a bad value does
    ending.callback(node.stop)
    Commands(node)
    SpatialView(node)
    return Running(node)


def main() -> int:
    """Run the node until it is interrupted."""
    return run(_start)


if __name__ == "__main__":
    sys.exit(main())
