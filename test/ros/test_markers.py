"""The markers show the planner's state and keep RViz's rules."""

import math

import pytest

pytest.importorskip("rclpy")

from builtin_interfaces.msg import Time
from rclpy.serialization import serialize_message
from visualization_msgs.msg import Marker

from tether_planner import Limits, World, build_complex, lift_tether, plan_routes
from tether_planner.planning.parting import parting
from tether_planner.ros import markers

ROOM = [[0, 0], [10, 0], [10, 10], [0, 10]]
PILLARS = [[[3, 4], [4, 4], [4, 6], [3, 6]], [[6, 4], [7, 4], [7, 6], [6, 6]]]
COSTLY = {"outline", "triangulation", "complex"}


@pytest.fixture(scope="module")
def tether():
    return lift_tether(World.from_polygons(ROOM, PILLARS), [[1, 5], [3, 8], [5, 7], [5, 5]])


def draw(tether, routes=(), builder=None, world=None, **options):
    """Build an array, check it as RViz would, and return its markers by namespace."""
    defaults = {"max_tether_length": 12, "slack_warning": 1, "truncation": "exact"}
    array = (builder or markers.MarkerBuilder()).build(
        world or (tether and tether.world),
        tether,
        routes,
        frame="site",
        stamp=Time(sec=7),
        **defaults | options,
    )
    serialize_message(array)
    clear, *drawn = array.markers
    assert (clear.action, clear.ns) == (Marker.DELETEALL, "")
    assert len({(marker.ns, marker.id) for marker in array.markers}) == len(array.markers)
    found = {}
    for marker in drawn:
        assert (marker.header.frame_id, marker.header.stamp.sec) == ("site", 7)
        assert marker.color.a > 0
        assert marker.pose.orientation.w == 1
        assert all(math.isfinite(point.x + point.y + point.z) for point in marker.points)
        if marker.type == Marker.TEXT_VIEW_FACING:
            assert marker.text.strip()
            assert marker.scale.z > 0
        else:
            assert marker.scale.x > 0
            assert marker.points or marker.type == Marker.CYLINDER
        multiple = {Marker.LINE_LIST: 2, Marker.TRIANGLE_LIST: 3}.get(marker.type, 1)
        assert len(marker.points) % multiple == 0
        found.setdefault(marker.ns, []).append(marker)
    return found


def corners(marker):
    return [[point.x, point.y] for point in marker.points]


def test_everything_is_drawn(tether):
    routes = plan_routes(tether, [9, 5], Limits(12), k=2).routes
    found = draw(tether, routes)
    assert set(found) == COSTLY | {
        "anchor",
        "taut_tether",
        "contacts",
        "route_1",
        "route_2",
        "partings",
    }
    assert corners(found["contacts"][0]) == [[3, 6], [4, 6]]
    assert len(found["outline"][0].points) == 2 * 12
    path, final, label = found["route_2"]
    assert (corners(path), corners(final)) == (routes[1].path.tolist(), routes[1].tether.tolist())
    assert f"{routes[1].path_length:.2f}" in label.text
    assert f"contacts {len(routes[1].tether) - 2}, crossings 0" in label.text
    assert corners(found["partings"][0]) == [parting(routes[1], routes[0]).point.tolist()]


def test_less_is_drawn_when_less_is_known(tether):
    assert set(draw(None, world=tether.world)) == {"outline", "triangulation"}
    assert draw(None) == {}
    assert "contacts" not in draw(lift_tether(tether.world, anchor=[1, 5]))


@pytest.mark.parametrize(
    ("slack", "colour"), [(2, markers.AMPLE), (0.5, markers.LOW), (-0.1, markers.SPENT)]
)
def test_the_tether_is_coloured_by_slack(tether, slack, colour):
    line, label = draw(tether, max_tether_length=tether.length + slack)["taut_tether"]
    assert (line.color.r, line.color.g, line.color.b) == pytest.approx(colour)
    assert f"{slack:.2f}" in label.text


def test_keep_out_areas_are_outlined_apart_from_what_holds_the_cable():
    found = draw(None, world=World.from_polygons(ROOM, PILLARS[:1], keep_out=PILLARS[1:]))
    assert {tuple(each) for each in corners(found["keep_out"][0])} == {*map(tuple, PILLARS[1])}
    assert len(found["outline"][0].points) == 2 * 8


def test_each_signature_has_a_layer(tether):
    lifted = build_complex(tether, 9)
    sheets = [marker for marker in draw(tether, max_tether_length=9)["complex"] if marker.points]
    assert sum(len(sheet.points) for sheet in sheets) == 3 * len(lifted)
    words = {lifted.signature(triangle) for triangle in range(len(lifted))}
    assert len({sheet.points[0].z for sheet in sheets}) == len(words) > 1


def test_caps_are_kept_and_stated(tether, monkeypatch):
    monkeypatch.setattr(markers, "MAX_EDGES", 5)
    routes = plan_routes(tether, [9, 5], Limits(60), k=12).routes
    found = draw(tether, routes, max_tether_length=200)
    assert len(found["outline"][0].points) == 10
    assert "5 of 12" in found["outline"][1].text
    assert f"{markers.MAX_TRIANGLES} triangles" in found["complex"][-1].text
    assert f"{markers.MAX_LAYERS} of" in found["complex"][-1].text
    assert "2 more" in found["route_10"][-1].text


def test_costly_markers_are_kept_until_they_change(tether):
    builder = markers.MarkerBuilder()
    routes = plan_routes(tether, [9, 5], Limits(12), k=2).routes
    first = draw(tether, routes, builder)
    moved = draw(routes[0].final_state, (), builder)
    assert all(moved[ns][0] is first[ns][0] for ns in COSTLY)
    assert "route_1" not in moved
    longer = draw(tether, (), builder, max_tether_length=15)
    assert longer["outline"][0] is first["outline"][0]
    assert longer["complex"][0] is not first["complex"][0]
    emptied = lift_tether(World.from_polygons(ROOM), anchor=[1, 5])
    assert len(draw(emptied, (), builder)["outline"][0].points) == 2 * 4
