"""The node's parameters: their defaults, descriptions and checks."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from enum import Enum
from typing import Any, ClassVar

from tether_planner.checks import as_box, as_choice, as_count, as_length, as_point
from tether_planner.complex.lifted import DEFAULT_MAX_TRIANGLES
from tether_planner.cover.tether import DEFAULT_TOLERANCE
from tether_planner.errors import TetherPlannerError
from tether_planner.geometry.meshes.triangulate import choose_triangulator
from tether_planner.geometry.world import MapType
from tether_planner.planning.request import Limits, Ranking
from tether_planner.tracking.hypotheses.cable import Rig


class PoseSource(str, Enum):
    """Where the robot's pose comes from."""

    POSE = "pose"
    AMCL_POSE = "amcl_pose"
    ODOM = "odom"
    TF = "tf"


def _setting(default: Any, description: str, *, fixed: bool = False) -> Any:
    return field(default=default, metadata={"description": description, "fixed": fixed})


@dataclass(frozen=True)
class SharedSettings:
    """Each field is a parameter. A `fixed` one cannot change while the node runs."""

    SIZE: ClassVar = 2
    """How many numbers a point has."""

    anchor: tuple[float, ...] = _setting(
        (),
        "The tether's fixed end. Unset: the tether's first point, or the first pose",
        fixed=True,
    )
    max_tether_length: float = _setting(10.0, "The cable's length, m")
    tether_margin: float = _setting(0.0, "Length that plans keep in reserve, m")
    max_wrap_angle: float = _setting(0.0, "The most wrap that a route may leave, rad. 0: no limit")
    robot_radius: float = _setting(0.0, "Distance that paths keep from obstacles, m")
    global_frame: str = _setting("map", "The frame of the map and of all output", fixed=True)
    robot_frame: str = _setting("base_link", "The frame that pose_source tf follows")
    pose_source: str = _setting("pose", "pose, amcl_pose, odom or tf", fixed=True)
    max_routes: int = _setting(5, "How many routes are ranked and published, 1 to 100")
    rank_by: str = _setting("path", "path, tether, wrap or round_trip")
    planning_timeout: float = _setting(5.0, "When a search returns what it has, s")
    path_spacing: float = _setting(0.05, "The most distance between a path's poses, m")
    tether_tolerance: float = _setting(
        DEFAULT_TOLERANCE, "How deep a tether, pose or anchor may clip an obstacle, m"
    )
    max_speed: float = _setting(2.0, "The robot's top speed, m/s")
    jump_distance: float = _setting(0.5, "How far past max_speed a pose must move to be a jump, m")
    slack_warning: float = _setting(1.0, "Warn when less tether than this is left, m")
    stale_after: float = _setting(5.0, "Warn after this long with no pose or tether, s. 0: never")
    state_file: str = _setting("", "Where the tracked state is saved. Empty: nowhere", fixed=True)
    unknown_is_free: bool = _setting(False, "Whether unknown cells are free")

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            default = getattr(type(self), name)
            if isinstance(default, float):
                object.__setattr__(self, name, as_length(value, name))
            elif isinstance(default, (bool, str)) and not isinstance(value, type(default)):
                raise TetherPlannerError(
                    f"{name} must be a {type(default).__name__}, not {value!r}"
                )
        if self.anchor != ():
            anchor = as_point(self.anchor, "anchor", self.SIZE)
            object.__setattr__(self, "anchor", tuple(anchor.tolist()))
        as_count(self.max_routes, "max_routes", 100)
        as_length(self.planning_timeout, "planning_timeout", positive=True)
        as_choice(self.pose_source, "pose_source", PoseSource)
        as_choice(self.rank_by, "rank_by", Ranking)
        self.limits()
        if self.path_spacing < 0.001:
            raise TetherPlannerError("path_spacing must be 0.001 m or more")
        if not self.global_frame:
            raise TetherPlannerError("global_frame must name a frame")

    def limits(self, max_tether_length: float = 0.0, max_wrap_angle: float = 0.0) -> Limits:
        """Return the cable's limits, with any that a request gives in place of the parameters."""
        return Limits(
            max_tether_length or self.max_tether_length,
            tether_margin=self.tether_margin,
            max_wrap_angle=max_wrap_angle or self.max_wrap_angle or None,
        )


@dataclass(frozen=True)
class SpatialSettings(SharedSettings):
    """The parameters of the node in three dimensions."""

    SIZE: ClassVar = 3

    volume: str = _setting("", "A mesh, a cloud or an OctoMap. Empty: the topic cloud", fixed=True)
    scale: float = _setting(0.0, "Metres to a unit of that file. 0: it is taken to be in metres")
    resolution: float = _setting(0.0, "The cell, m. 0: 0.1, or an OctoMap's own")
    bounds: tuple[float, ...] = _setting((), "The least x, y and z of the space, and the greatest")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.bounds != ():
            object.__setattr__(self, "bounds", tuple(as_box(self.bounds).ravel().tolist()))


@dataclass(frozen=True)
class Settings(SharedSettings):
    """The parameters of the planar node."""

    allow_crossing: bool = _setting(True, "Whether a route may leave the tether crossing itself")
    clearance: float = _setting(
        0.0, "Room that paths would like beyond robot_radius, m. 0: shortest"
    )
    min_separation: float = _setting(
        0.0, "How far each further route, with no loop, is from every better one, m. 0: any"
    )
    switch_margin: float = _setting(
        0.05, "How much better a class must be to replace the last plan's, m or rad"
    )
    truncation: str = _setting("exact", "exact, or paper to reproduce the paper")
    reel_keeps_taut: bool = _setting(False, "Whether payout is also about the taut length")
    slack_cable: bool = _setting(False, "Whether the cable lies slack, so that routes keep off it")
    occupied_threshold: int = _setting(50, "Cells of this value or more are blocked")
    map_type: str = _setting("auto", "auto, occupancy or costmap")
    keep_out_is_floor: bool = _setting(
        False, "Whether the cable slides over a costmap's keep-out zones"
    )
    min_obstacle_area: float = _setting(
        0.0, "Free-standing specks smaller than this are dropped, m^2"
    )
    triangulator: str = _setting("", "triangle or geos. Empty: the first that is installed")
    max_triangles: int = _setting(
        DEFAULT_MAX_TRIANGLES, "The largest complex that ~/rebuild builds"
    )
    serve_nav2: bool = _setting(
        False, "Serve Nav2's planning actions, and ~/follow_path", fixed=True
    )
    nav2_action: str = _setting(
        "compute_path_to_pose", "The name that serve_nav2 serves under", fixed=True
    )
    guard_cmd_vel: bool = _setting(
        False, "Pass cmd_vel_in to cmd_vel_out, slowed to stop before the cable ends", fixed=True
    )
    enable_stamped_cmd_vel: bool = _setting(
        False, "Whether the guard's commands are TwistStamped", fixed=True
    )
    guard_deceleration: float = _setting(0.5, "How hard the robot is sure to brake, m/s^2")
    guard_latency: float = _setting(0.3, "The most time that a command takes to have effect, s")
    guard_margin: float = _setting(0.1, "Cable that is left when the guard has stopped, m")
    guard_pose_timeout: float = _setting(0.5, "The age at which the guard finds a pose stale, s")
    guard_stops_when_lost: bool = _setting(
        True, "Whether the guard stops the robot when the pose is stale or the tether unknown"
    )
    payout_lookahead: float = _setting(0.5, "How far along the route ~/payout_setpoint looks, m")
    payout_slack: float = _setting(0.3, "What ~/payout_setpoint adds to the taut length, m")
    twist_warning: float = _setting(12.5, "Warn past this much twist either way, rad. 0: never")

    def __post_init__(self) -> None:
        super().__post_init__()
        as_count(self.occupied_threshold, "occupied_threshold", 100)
        as_count(self.max_triangles, "max_triangles", 500_000_000)
        for name in ("guard_deceleration", "guard_pose_timeout"):
            as_length(getattr(self, name), name, positive=True)
        as_choice(self.map_type, "map_type", MapType)
        choose_triangulator(self.triangulator)
        if not re.fullmatch(r"(~?/)?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", self.nav2_action, re.ASCII):
            raise TetherPlannerError(f"nav2_action must be a ROS name, not {self.nav2_action!r}")

    def rig(self) -> Rig:
        """Return what tracking follows."""
        return Rig(
            self.max_tether_length,
            self.tether_tolerance,
            self.max_speed,
            self.jump_distance,
            self.reel_keeps_taut,
            self.slack_cable,
            anchor_is_given=bool(self.anchor),
        )

    def limits(self, max_tether_length: float = 0.0, max_wrap_angle: float = 0.0) -> Limits:
        """Add the limits that only the plane has."""
        return replace(
            super().limits(max_tether_length, max_wrap_angle),
            tether_margin=max(self.tether_margin, self.guard_margin * self.guard_cmd_vel),
            allow_crossing=self.allow_crossing,
            truncation=self.truncation,
        )
