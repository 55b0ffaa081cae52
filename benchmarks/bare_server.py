"""The least that a server of GetPlan can do. A request's `tolerance` is how many poses it wants."""

from __future__ import annotations

import sys
from typing import Any

import rclpy
from geometry_msgs.msg import PoseStamped
from nav_msgs.srv import GetPlan


def main() -> None:
    """Serve `get_plan` from poses that are made beforehand."""
    rclpy.init()
    node, poses = rclpy.create_node("bare_server"), [PoseStamped() for _ in range(10_000)]
    for number, pose in enumerate(poses):
        pose.header.frame_id, pose.pose.position.x = "map", number * 0.05

    def answer(request: Any, response: Any) -> Any:
        response.plan.header.frame_id, response.plan.poses = "map", poses[: int(request.tolerance)]
        return response

    node.create_service(GetPlan, "~/get_plan", answer)
    print("[bare_server]: ready", file=sys.stderr, flush=True)
    rclpy.spin(node)


if __name__ == "__main__":
    main()
