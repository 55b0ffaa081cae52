"""The picture that the real node publishes, and the operator's topics."""

import math
from pathlib import Path

import numpy as np
import pytest
import shapely
import yaml

pytest.importorskip("rclpy")

from geometry_msgs.msg import PointStamped
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from rclpy.serialization import serialize_message
from ros_harness import length, path, polygon_map, pose
from scenes import box
from std_msgs.msg import String, UInt32
from visualization_msgs.msg import Marker, MarkerArray

from tether_planner import World
from tether_planner.ros.view import floor, markers
from tether_planner.ros.view.layout import Layout
from tether_planner.ros.view.rviz import fitted

ROOM, PILLARS = box(0, 0, 10, 10), [box(3, 4, 4, 6), box(6, 4, 7, 6)]
CONFIG = Path(__file__).parents[2] / "config" / "planner.rviz"


def by_namespace(array):
    """Check an array as RViz would, and return its markers by namespace."""
    clear, *drawn = array.markers
    assert (clear.action, clear.ns) == (Marker.DELETEALL, "")
    assert len({(marker.ns, marker.id) for marker in drawn}) == len(drawn)
    found = {}
    for marker in drawn:
        assert marker.header.frame_id == "map"
        assert marker.color.a > 0
        assert all(math.isfinite(point.x + point.y + point.z) for point in marker.points)
        if marker.type == Marker.TEXT_VIEW_FACING:
            assert marker.text.strip()
            assert marker.scale.z > 0
        else:
            assert marker.scale.x > 0
            assert marker.points or marker.type == Marker.CYLINDER
        multiple = {Marker.LINE_LIST: 2, Marker.TRIANGLE_LIST: 3}.get(marker.type, 1)
        assert len(marker.points) % multiple == 0
        assert len(marker.colors) in (0, len(marker.points))
        found.setdefault(marker.ns, []).append(marker)
    return found


def shown(node, topic, condition=bool):
    return by_namespace(node.latest(topic, lambda m: condition(by_namespace(m)), MarkerArray))


def words(found, ns):
    return " ".join(" ".join(marker.text for marker in found.get(ns, ())).split())


def says(node, text):
    return shown(node, "view/status", lambda found: text in words(found, "status"))


def corners(marker):
    return [[point.x, point.y] for point in marker.points]


def colour(marker):
    return pytest.approx((marker.color.r, marker.color.g, marker.color.b))


def set_length(node, metres):
    length = Parameter("max_tether_length", value=metres).to_parameter_msg()
    node.call(SetParameters, "set_parameters", SetParameters.Request(parameters=[length]))


def in_room(planner, tether=((1, 5),), **parameters):
    node = planner(**{"max_tether_length": 12, "stale_after": 0} | parameters)
    node.publish("polygon_map", polygon_map(ROOM, PILLARS), latched=True)
    if tether:
        node.publish("tether", path(tether), latched=True)
        node.latest("taut_tether")
    return node


def test_the_whole_picture_keeps_its_namespaces_and_what_moves_is_small(planner):
    node = in_room(planner, [[1, 5], [3, 8], [5, 7], [5, 5]], rank_by="round_trip")
    node.get_plan(9, 5)
    released = {"anchor", "taut_tether", "contacts", "route_1", "route_2", "partings", "outline"}
    found = shown(node, "markers", lambda found: released | {"complex"} <= set(found))
    assert {"triangulation", "robot", "goal", "reach", "status"} <= set(found)
    assert corners(found["contacts"][0]) == [[3, 6], [4, 6]]
    assert len(found["outline"][0].points) == 2 * 12
    second = [node.latest(f"routes/r2/{kind}", lambda m: m.poses) for kind in ("path", "tether")]
    assert f"2: {sum(map(length, second)):.2f}" in words(found, "route_2")
    assert len({str(found[f"route_{rank}"][0].color) for rank in (1, 2, 3)}) == 3
    moving = node.latest("view/cable", kind=MarkerArray)
    assert len(serialize_message(moving)) < 2500
    assert all(marker.lifetime.sec for marker in moving.markers[1:])


def test_a_refusal_is_marked_and_routes_go_when_they_are_over(planner):
    node = in_room(planner, max_tether_length=8.6)
    says(node, "Ready")
    node.get_plan(9.9, 9.9)
    assert colour(says(node, "choose a goal nearer")["status"][0]) == markers.BAD
    cross = shown(node, "view/routes", lambda found: "goal" in found)["goal"][1]
    assert np.mean(corners(cross), axis=0) == pytest.approx([9.9, 9.9])
    node.get_plan(5, 5.6)
    shown(node, "view/routes", lambda found: "route_2" in found)
    set_length(node, 4.5)
    assert "route_1" in shown(node, "view/routes", lambda found: "route_2" not in found)
    node.drive([[1, 5], [3, 6.01], [4, 6.01], [5, 5.6]])
    shown(node, "view/routes", lambda found: not {"route_1", "goal"} & set(found))
    assert "slack 0.19 m" in words(says(node, "Slack is low: 0.19"), "taut_tether")
    for metres, shade in ((4.5, markers.WARNING), (4.2, markers.BAD), (9.0, markers.GOOD)):
        set_length(node, metres)
        shown(node, "view/cable", lambda found, s=shade: colour(found["taut_tether"][0]) == s)


def test_each_click_is_also_a_topic(planner):
    node = in_room(planner, (), anchor=[1.0, 5.2])
    node.publish("pose", pose(5, 5.2))  # out of sight of the anchor
    assert "B:" in words(
        shown(node, "view/routes", lambda f: "rival_tethers" in f), "rival_tethers"
    )
    node.publish("tether_planner/choose_class", String(data="Z"))
    says(node, "There is no class 'Z'")
    node.publish("tether_planner/choose_class", String(data="B"))
    below = math.hypot(2, 1.2) + 1 + math.hypot(1, 1.2)
    node.latest("taut_tether", lambda m: length(m) == pytest.approx(below))
    node.says("class_in_doubt", "False")

    anchor = PointStamped(point=pose(3, 2).pose.position)
    node.publish("tether_planner/move_anchor", anchor)
    node.latest("taut_tether", lambda m: length(m) == pytest.approx(math.hypot(2, 3.2)))

    node.get_plan(9, 5)
    second = length(node.latest("routes/r2/tether", lambda m: m.poses))
    node.publish("tether_planner/choose_route", UInt32(data=2))
    node.latest("predicted_tether", lambda m: length(m) == pytest.approx(second))
    says(node, "Your route")
    assert node.trigger("go_home").success
    node.latest("predicted_tether", lambda m: m.poses and length(m) == 0)


def test_the_camera_is_aimed_at_the_map_and_every_display_has_a_topic(planner):
    node = planner(max_tether_length=80, global_frame="site")
    rings = polygon_map(box(100, 200, 160, 230), [])
    for marker in rings.markers:
        marker.header.frame_id = "site"
    node.publish("polygon_map", rings, latched=True)
    panel = node.latest("view/routes", lambda m: m.markers[1].points[0].x > 150, MarkerArray)
    manager = fitted(yaml.safe_load(CONFIG.read_text()), panel)["Visualization Manager"]
    view = manager["Views"]["Current"]
    half = view["Distance"] * math.tan(math.radians(22.5)) * np.array([1.2, 1])
    middle = np.array([view["Focal Point"]["X"], view["Focal Point"]["Y"]])
    assert (abs(np.array([[100, 200], [160, 230]]) - middle) < half).all()
    assert half[0] < 60
    assert manager["Global Options"]["Fixed Frame"] == "site"
    displays = [each for top in manager["Displays"] for each in top.get("Displays", [top])]
    topics = [each["Topic"]["Value"] for each in displays if "Topic" in each]
    ours = [topic for topic in topics if topic.startswith("tether_planner/")]
    assert len(ours) == 9
    node.until(lambda: all(node.node.count_publishers(topic) for topic in ours))


def test_the_layout_follows_the_map_and_the_cable_but_not_their_noise():
    def layout(width, cable, before=None):
        return Layout.of(World.from_polygons(box(0, 0, width, width / 2)), (5, 2), cable, before)

    first = layout(20, 30)
    assert layout(200, 300).unit == pytest.approx(10 * first.unit)
    assert layout(2000, 30).unit < 3 * first.unit
    assert layout(20.2, 30, first) is first
    assert layout(30, 30, first).floor.right > 30


def test_keep_out_areas_are_outlined_and_caps_are_stated(monkeypatch):
    world = World.from_polygons(ROOM, PILLARS[:1], keep_out=PILLARS[1:])
    keep_out, walls = floor.draw_outline(world, layout := Layout.of(world, (), 10))
    assert {tuple(each) for each in corners(keep_out)} == {*map(tuple, PILLARS[1])}
    assert (keep_out.ns, len(walls.points)) == ("keep_out", 2 * 8)
    monkeypatch.setattr(floor, "MAX_EDGES", 5)
    _, walls, note = floor.draw_outline(world, layout)
    assert (len(walls.points), "5 of 8" in note.text) == (10, True)


def test_badges_hide_neither_each_other_nor_an_obstacle():
    world, unit = World.from_polygons(ROOM, PILLARS), 0.15
    lines = [np.array([(1, 5), (3, y), (7, y), (9, 5)]) for y in (6, 6.01, 6.02, 4, 3.99)]
    places = np.array(markers.badge_places(lines, world, unit))
    apart = np.hypot(*(places[:, None] - places).T) + np.eye(len(lines))
    assert apart.min() > markers.BADGE * unit
    walls = world.free_space.boundary
    assert min(walls.distance(shapely.Point(each)) for each in places) > markers.BADGE * unit / 2
