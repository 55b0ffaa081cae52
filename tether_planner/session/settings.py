"""The node's parameters: their defaults, descriptions and checks."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum
from typing import Any

from tether_planner.checks import as_choice, as_count, as_length, as_point
from tether_planner.complex.lifted import DEFAULT_MAX_TRIANGLES
from tether_planner.cover.tether import DEFAULT_TOLERANCE
from tether_planner.errors import TetherPlannerError
from tether_planner.geometry.triangulate import choose_triangulator
from tether_planner.geometry.world import MapType
from tether_planner.planning.request import Limits, Ranking
from tether_planner.tracking.cable import Rig


class PoseSource(str, Enum):
    """Where the robot's pose comes from."""

    POSE = "pose"
    AMCL_POSE = "amcl_pose"
    ODOM = "odom"
    TF = "tf"


def _setting(default: Any, description: str, *, fixed: bool = False) -> Any:
    return field(default=default, metadata={"description": description, "fixed": fixed})


@dataclass(frozen=True)
class Settings:
    """Each field is a parameter. A `fixed` one cannot change while the node runs."""

    anchor: tuple[float, ...] = _setting(
        (),
        "[x, y] of the tether's fixed end. Unset: the tether's first point, or the first pose",
        fixed=True,
    )
    max_tether_length: float = _setting(10.0, "The cable's length, m")
    tether_margin: float = _setting(0.0, "Length that plans keep in reserve, m")
    max_wrap_angle: float = _setting(0.0, "The most wrap that a route may leave, rad. 0: no limit")
    robot_radius: float = _setting(0.0, "Distance that paths keep from obstacles, m")
    clearance: float = _setting(
        0.0, "Room that paths would like beyond robot_radius, m. 0: shortest"
    )
    global_frame: str = _setting("map", "The frame of the map and of all output", fixed=True)
    robot_frame: str = _setting("base_link", "The frame that pose_source tf follows")
    pose_source: str = _setting("pose", "pose, amcl_pose, odom or tf", fixed=True)
    max_routes: int = _setting(5, "How many routes are ranked and published, 1 to 100")
    rank_by: str = _setting("path", "path, tether or wrap")
    switch_margin: float = _setting(
        0.05, "How much better a class must be to replace the last plan's, m or rad"
    )
    truncation: str = _setting("exact", "exact, or paper to reproduce the paper")
    planning_timeout: float = _setting(5.0, "When a search returns what it has, s")
    path_spacing: float = _setting(0.05, "The most distance between a path's poses, m")
    tether_tolerance: float = _setting(
        DEFAULT_TOLERANCE, "How deep a tether, pose or anchor may clip an obstacle, m"
    )
    max_speed: float = _setting(2.0, "The robot's top speed, m/s")
    jump_distance: float = _setting(0.5, "How far past max_speed a pose must move to be a jump, m")
    reel_keeps_taut: bool = _setting(False, "Whether payout is also about the taut length")
    slack_warning: float = _setting(1.0, "Warn when less tether than this is left, m")
    stale_after: float = _setting(5.0, "Warn after this long with no pose or tether, s. 0: never")
    state_file: str = _setting("", "Where the tracked state is saved. Empty: nowhere", fixed=True)
    occupied_threshold: int = _setting(50, "Cells of this value or more are blocked")
    unknown_is_free: bool = _setting(False, "Whether unknown cells are free")
    map_type: str = _setting("auto", "auto, occupancy or costmap")
    min_obstacle_area: float = _setting(
        0.0, "Free-standing specks smaller than this are dropped, m^2"
    )
    triangulator: str = _setting("", "triangle or geos. Empty: the first that is installed")
    max_triangles: int = _setting(
        DEFAULT_MAX_TRIANGLES, "The largest complex that ~/rebuild builds"
    )
    serve_nav2: bool = _setting(False, "Serve Nav2's compute_path_to_pose action", fixed=True)

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            default = getattr(Settings, name)
            if isinstance(default, float):
                object.__setattr__(self, name, as_length(value, name))
            elif isinstance(default, (bool, str)) and not isinstance(value, type(default)):
                raise TetherPlannerError(
                    f"{name} must be a {type(default).__name__}, not {value!r}"
                )
        if self.anchor != ():
            object.__setattr__(self, "anchor", tuple(as_point(self.anchor, "anchor").tolist()))
        as_count(self.max_routes, "max_routes", 100)
        as_count(self.occupied_threshold, "occupied_threshold", 100)
        as_count(self.max_triangles, "max_triangles", 500_000_000)
        as_length(self.planning_timeout, "planning_timeout", positive=True)
        as_choice(self.pose_source, "pose_source", PoseSource)
        as_choice(self.rank_by, "rank_by", Ranking)
        as_choice(self.map_type, "map_type", MapType)
        choose_triangulator(self.triangulator)
        self.limits()
        if self.path_spacing < 0.001:
            raise TetherPlannerError("path_spacing must be 0.001 m or more")
        if not self.global_frame:
            raise TetherPlannerError("global_frame must name a frame")

    def rig(self) -> Rig:
        """Return what tracking follows."""
        return Rig(
            self.max_tether_length,
            self.tether_tolerance,
            self.max_speed,
            self.jump_distance,
            self.reel_keeps_taut,
            anchor_is_given=bool(self.anchor),
        )

    def limits(self, max_tether_length: float = 0.0, max_wrap_angle: float = 0.0) -> Limits:
        """Return the cable's limits, with any that a request gives in place of the parameters."""
        return Limits(
            max_tether_length or self.max_tether_length,
            tether_margin=self.tether_margin,
            max_wrap_angle=max_wrap_angle or self.max_wrap_angle or None,
            truncation=self.truncation,
        )
