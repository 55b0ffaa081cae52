"""Fitting the planner into a user's Nav2 parameters. It needs no ROS."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from tether_planner.errors import TetherPlannerError
from tether_planner.ros.launching import Values, load, parameters_of
from tether_planner.ros.nav2.trees import KILTED, Version, fitted_trees

_GUARDED = "cmd_vel_in"
CMD_VEL_REMAPS = (
    # The first rule that fits wins, and ours come before Nav2's own, which these three repeat.
    ("controller_server:cmd_vel", "cmd_vel_nav"),
    ("behavior_server:cmd_vel", "cmd_vel_nav"),
    ("velocity_smoother:cmd_vel", "cmd_vel_nav"),
    # It may listen there, and must not then hear itself.
    ("collision_monitor:cmd_vel", "cmd_vel"),
    ("cmd_vel", _GUARDED),
)
"""Remappings for all of Nav2's bringup, so that no server, known or new, goes round the guard."""
_COSTMAP = "global_costmap/global_costmap"


class Wiring(NamedTuple):
    """Nav2's parameter file, our parameters, and the topic on which the robot takes commands."""

    nav2: Values
    planner: Values
    cmd_vel: str


def _merged(base: Values, changes: Values) -> Values:
    merged = dict(base)
    for name, value in changes.items():
        is_nested = isinstance(value, dict) and isinstance(base.get(name), dict)
        merged[name] = _merged(base[name], value) if is_nested else value
    return merged


def _radius(costmap: Values) -> float | None:
    """Return the radius of the circle round the robot that a costmap plans for."""
    footprint: Any = costmap.get("footprint") or "[]"
    try:
        corners = yaml.safe_load(footprint) if isinstance(footprint, str) else footprint
        if corners:
            return max(math.hypot(x, y) for x, y in corners)
    except (yaml.YAMLError, TypeError, ValueError):
        raise TetherPlannerError(
            f"the global costmap's footprint must be a list of [x, y], not {footprint!r}"
        ) from None
    return costmap.get("robot_radius")


def wire(nav2: Values, own: Values, share: Path, namespace: str, version: Version) -> Wiring:
    """Join a user's Nav2 file, and their file for us, with the files that we ship in `share`."""

    def given(values: Values, node: str = "tether_planner") -> Values:
        return parameters_of(values, node, namespace)

    monitor, navigator = given(nav2, "collision_monitor"), given(nav2, "bt_navigator")
    if not monitor.get("cmd_vel_out_topic") or not navigator:
        raise TetherPlannerError(
            "params_file must be a Nav2 parameter file with bt_navigator, and with "
            "collision_monitor's cmd_vel_out_topic, as the guard comes after that"
        )
    shipped = load(str(share / "config/nav2.yaml"), "the shipped file")
    from_nav2 = {
        "global_frame": navigator.get("global_frame"),
        "robot_frame": navigator.get("robot_base_frame"),
        "robot_radius": _radius(given(nav2, _COSTMAP)),
        "enable_stamped_cmd_vel": monitor.get("enable_stamped_cmd_vel", version >= KILTED),
    }
    planner = (
        given(load(str(share / "config/robot.yaml"), "the shipped file"))
        | given(shipped)
        | {name: value for name, value in from_nav2.items() if value is not None}
        | given(nav2)
        | given(own)
    )
    # Whatever the user's files say, or NavFn would answer too, or no command reach the robot.
    planner |= {"serve_nav2": True, "nav2_action": "~/compute_path_to_pose", "guard_cmd_vel": True}
    if "max_tether_length" not in given(nav2) | given(own):
        del planner["max_tether_length"]

    changes = {key: value for key, value in shipped.items() if key != "tether_planner"}
    changes["collision_monitor"] = {"ros__parameters": {"cmd_vel_out_topic": _GUARDED}}
    trees = fitted_trees(share / "behavior_trees", version, given(nav2, "controller_server"))
    changes["bt_navigator"]["ros__parameters"] |= {
        f"default_nav_{name}_bt_xml": str(trees / f"navigate_{name}.xml")
        for name in ("to_pose", "through_poses")
    }
    return Wiring(_merged(nav2, changes), planner, monitor["cmd_vel_out_topic"])
