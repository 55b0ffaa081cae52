"""What the launch files make of a user's parameter files. This needs no ROS."""

from pathlib import Path
from xml.etree import ElementTree

import pytest
import yaml

from tether_planner import TetherPlannerError
from tether_planner.ros.launching import load, node_file, parameters_of
from tether_planner.ros.nav2.wiring import wire
from tether_planner.session.settings import Settings

ROOT = Path(__file__).parents[2]
NAV2 = """
bt_navigator:
  ros__parameters: {global_frame: site, robot_base_frame: base, default_server_timeout: 20}
collision_monitor:
  ros__parameters: {cmd_vel_out_topic: wheels, cmd_vel_in_topic: smooth}
global_costmap:
  global_costmap:
    ros__parameters: {footprint: "[[0.4, 0.3], [0.4, -0.3], [-0.1, 0]]", robot_radius: 0.1}
tether_planner:
  ros__parameters: {max_tether_length: 25, clearance: 0.2}
"""


def section(key, **values):
    return {key: {"ros__parameters": values}}


@pytest.mark.parametrize(
    ("key", "applies"),
    [
        *((key, True) for key in ["tether_planner", "/tether_planner", "/**", "/*/tether_planner"]),
        *((key, True) for key in ["/**/tether_planner", "/rover/tether_planner", "rover/*"]),
        *((key, False) for key in ["/other/tether_planner", "tether_planner2", "amcl"]),
    ],
)
def test_which_keys_apply_in_a_namespace(key, applies):
    assert bool(parameters_of(section(key, a=1), "tether_planner", "rover")) is applies


def test_nested_keys_and_the_later_section_win():
    values = section("/**", a=1, b=1) | {"rover": section("tether_planner", b=2)}
    assert parameters_of(values, "tether_planner", "/rover") == {"a": 1, "b": 2}
    assert load(node_file({"a": 1.5}), "file") == section("/**", a=1.5)


@pytest.mark.parametrize(("text", "words"), [("a: [", "is not YAML"), ("- a", "must map node")])
def test_a_bad_file_is_named(tmp_path, text, words):
    (file := tmp_path / "bad.yaml").write_text(text)
    with pytest.raises(TetherPlannerError, match=f"params_file .*bad.yaml {words}"):
        load(str(file), "params_file")


def test_the_users_values_win_but_cannot_undo_the_wiring():
    own = section("/**", clearance=0.4, guard_cmd_vel=False, nav2_action="compute_path_to_pose")
    nav2, planner, cmd_vel = wire(yaml.safe_load(NAV2), own, ROOT, "", stamped=True)
    settings = Settings(**planner)
    assert (settings.max_tether_length, settings.clearance, settings.robot_radius) == (25, 0.4, 0.5)
    assert (settings.global_frame, settings.robot_frame) == ("site", "base")
    assert (settings.pose_source, settings.tether_margin) == ("tf", 0.3)
    assert settings.guard_cmd_vel
    assert settings.enable_stamped_cmd_vel
    assert settings.nav2_action != "compute_path_to_pose"
    assert cmd_vel == "wheels"
    assert parameters_of(nav2, "collision_monitor") == {
        "cmd_vel_out_topic": "cmd_vel_in",
        "cmd_vel_in_topic": "smooth",
    }
    navigator = parameters_of(nav2, "bt_navigator")
    assert (navigator["global_frame"], navigator["default_server_timeout"]) == ("site", 1000)
    for name in ("to_pose", "through_poses"):
        assert Path(navigator[f"default_nav_{name}_bt_xml"]).is_file()


def test_a_file_that_is_not_nav2s_is_refused():
    with pytest.raises(TetherPlannerError, match="must be a Nav2 parameter file"):
        wire(section("tether_planner", clearance=0.1), {}, ROOT, "", stamped=False)


def test_every_tree_plans_and_follows_through_us():
    nodes = [
        each
        for file in ROOT.glob("behavior_trees/*.xml")
        for each in ElementTree.parse(file).iter()
        if each.tag.startswith(("ComputePath", "FollowPath"))
    ]
    assert len(nodes) == 4
    assert all(each.get("server_name").startswith("tether_planner/") for each in nodes)
