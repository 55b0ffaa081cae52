"""What the launch files make of a user's parameter files."""

import os
from pathlib import Path
from xml.etree import ElementTree

import pytest
import yaml

from tether_planner import TetherPlannerError
from tether_planner.ros.launching import load, node_file, parameters_of
from tether_planner.ros.nav2.trees import JAZZY, KILTED, LYRICAL
from tether_planner.ros.nav2.wiring import CMD_VEL_REMAPS, wire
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
    nav2, planner, cmd_vel = wire(yaml.safe_load(NAV2), own, ROOT, "", KILTED)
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
        wire(section("tether_planner", clearance=0.1), {}, ROOT, "", JAZZY)


@pytest.mark.parametrize(
    ("name", "nav2s_own", "topic"),
    [
        *((name, [], "cmd_vel_in") for name in ("docking_server", "following_server", "newcomer")),
        *(
            (name, [("cmd_vel", "cmd_vel_nav")], "cmd_vel_nav")
            for name in ("controller_server", "behavior_server", "velocity_smoother")
        ),
        ("collision_monitor", [], "cmd_vel"),
    ],
)
def test_no_server_of_the_bringup_goes_round_the_guard(name, nav2s_own, topic):
    from ros_harness import claim_domain, rclpy

    rules = [word for rule in (*CMD_VEL_REMAPS, *nav2s_own) for word in ("-r", ":=".join(rule))]
    context, (domain, lock) = rclpy.Context(), claim_domain()
    rclpy.init(args=["--ros-args", *rules], context=context, domain_id=domain)
    try:
        node = rclpy.create_node(name, namespace="rover", context=context)
        assert node.resolve_topic_name("cmd_vel") == f"/rover/{topic}"
    finally:
        context.shutdown()
        os.close(lock)


def fitted(version, **controller):
    """Return a function that lists the attributes of each node of a kind in the launch's trees."""
    values = yaml.safe_load(NAV2) | section("controller_server", **controller)
    navigator = parameters_of(wire(values, {}, ROOT, "", version).nav2, "bt_navigator")
    files = Path(navigator["default_nav_to_pose_bt_xml"]).parent.iterdir()
    nodes = [each for file in files for each in ElementTree.parse(file).iter()]
    return lambda start: [each.attrib for each in nodes if each.tag.startswith(start)]


@pytest.mark.parametrize("version", [(1, 3, 13), (1, 4, 0), (1, 5, 1)])
def test_the_trees_have_the_ports_of_their_nav2_and_no_later_ones(version):
    find, is_new = fitted(version, goal_checker_plugins=["only"]), version >= KILTED
    (follow,), (passed,) = find("FollowPath"), find("RemovePassedGoals")
    reasons = sorted(each.get("error_msg", "") for each in find("ComputePath"))
    assert reasons == ["", *3 * ["{compute_path_error_msg}" * is_new]]  # a look gives none
    assert follow.get("error_msg", "") == "{follow_path_error_msg}" * is_new
    for way in ("input", "output"):
        assert passed.get(f"{way}_waypoint_statuses", "") == "{waypoint_statuses}" * is_new
    assert ("tracking_feedback" in follow) == (version >= LYRICAL)
    assert "goal_checker_id" not in follow


@pytest.mark.parametrize("kind", ["goal_checker", "progress_checker", "path_handler"])
def test_of_several_plugins_the_first_is_chosen(kind):
    find = fitted(LYRICAL, controller_plugins=["Slow", "Fast"], **{f"{kind}_plugins": ["a", "b"]})
    selectors = find(f"{kind.title().replace('_', '')}Selector")
    assert [each[f"default_{kind}"] for each in selectors] == 3 * ["a"]
    assert {each[f"selected_{kind}"] for each in selectors} == {find("FollowPath")[0][f"{kind}_id"]}
    assert {each["default_controller"] for each in find("ControllerSelector")} == {"Slow"}


def test_the_last_recovery_of_a_round_does_not_end_the_goal():
    parts = ElementTree.parse(ROOT / "behavior_trees/parts.xml")
    assert parts.findall(".//ForceSuccess/RoundRobin") == parts.findall(".//RoundRobin") != []


def test_every_tree_plans_and_follows_through_us():
    nodes = [
        each
        for file in ROOT.glob("behavior_trees/*.xml")
        for each in ElementTree.parse(file).iter()
        if each.tag.startswith(("ComputePath", "FollowPath"))
    ]
    assert len(nodes) == 5
    assert all(each.get("server_name").startswith("tether_planner/") for each in nodes)
