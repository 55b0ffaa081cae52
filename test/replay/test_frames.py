"""Finding the robot in recordings as robots make them: through TF, in namespaces, among others."""

import json
import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tether_planner import TetherPlannerError
from tether_planner.cli import main
from tether_planner.io.bags import BagWriter, message_type
from tether_planner.io.rigid import yaw_of
from tether_planner.replay.transforms import TransformTree

pytest.importorskip("rosbags")

XS = np.linspace(1, 6, 11)
"""The robot drives along y = 1. Its odometry starts at (1, 1), turned by a right angle."""


def stamped(kind, frame, time):
    message = message_type(kind)()
    message.header.frame_id = frame
    message.header.stamp.sec, message.header.stamp.nanosec = divmod(round(time * 1e9), 10**9)
    return message


def tf(parent, child, time, x=0.0, y=0.0, yaw=0.0, roll=0.0):
    link = stamped("geometry_msgs/msg/TransformStamped", parent, time)
    link.child_frame_id, t, q = child, link.transform.translation, link.transform.rotation
    t.x, t.y = x, y
    q.x, q.y, q.z, q.w = Rotation.from_euler("xz", [roll, yaw]).as_quat()
    return message_type("tf2_msgs/msg/TFMessage")(transforms=[link])


def pose(kind, frame, time, x, y):
    message = stamped(kind, frame, time)
    spot = getattr(message.pose, "pose", message.pose).position
    spot.x, spot.y = x, y
    return message


def room(topic="/map", frame="map"):
    grid = stamped("nav_msgs/msg/OccupancyGrid", frame, 1)
    grid.info.resolution, grid.info.width, grid.info.height = 1.0, 10, 6
    grid.data = np.zeros(60, np.int8)
    return [(topic, 1, grid)]


def localised(topic="/tf", frames=("map", "odom"), since=0):
    return [(topic, 1 + x, tf(*frames, 1 + x, 1, 1, math.pi / 2)) for x in XS if x >= since]


def driven(topic="/tf", frames=("odom", "base_link"), pace=1):
    return [(topic, 1 + x, tf(*frames, 1 + x, 0, (1 - x) * pace)) for x in XS]


def fixed(parent, child, topic="/tf_static", x=0.0):
    return [(topic, 1.5, tf(parent, child, 0, x))]


def poses(topic, kind="nav_msgs/msg/Odometry", frame="map"):
    spots = [(0, 1 - x) if frame == "odom" else (x, 1) for x in XS]
    return [(topic, 1 + x, pose(kind, frame, 1 + x, *at)) for x, at in zip(XS, spots, strict=True)]


def two_robots():
    slow = localised("/r1/tf") + driven("/r1/tf", pace=0.5)
    return room() + slow + localised("/r2/tf") + driven("/r2/tf")


def two_bases():
    bases = driven(frames=("odom", "a/base_link"), pace=0.5) + driven(
        frames=("odom", "b/base_link")
    )
    return room() + localised() + bases


@pytest.fixture
def replay(tmp_path, capsys):
    def report(events, options=""):
        with BagWriter(tmp_path / "bag") as bag:
            for topic, time, message in events:
                bag.write(topic, round(time * 1e9), message)
        main(["replay", str(tmp_path / "bag"), "--max-tether-length=9", "--json", *options.split()])
        return json.loads(capsys.readouterr().out)

    return report


COVARIANCE = "geometry_msgs/msg/PoseWithCovarianceStamped"
FOUND = {
    "tf alone": (lambda: room() + localised() + driven(), "", "base_link"),
    "tf by name": (
        lambda: room() + localised() + driven() + poses("/pose", COVARIANCE),
        "--pose-source tf",
        "base_link",
    ),
    "slashes": (
        lambda: (
            room() + localised(frames=("/map", "odom")) + driven(frames=("/odom", "/base_link"))
        ),
        "",
        "base_link",
    ),
    "a namespace": (
        lambda: room("/r1/map") + localised("/r1/tf") + driven("/r1/tf"),
        "",
        "base_link",
    ),
    "prefixed frames": (
        lambda: (
            room(frame="r1/map")
            + localised(frames=("r1/map", "r1/odom"))
            + driven(frames=("r1/odom", "r1/base_footprint"))
        ),
        "",
        "r1/base_footprint",
    ),
    "a footprint, a base and an arm": (
        lambda: (
            room()
            + localised()
            + driven(frames=("odom", "base_footprint"))
            + fixed("base_footprint", "base_link")
            + fixed("base_link", "arm_base_link", x=0.4)
        ),
        "",
        "base_link",
    ),
    "an odd name": (lambda: room() + localised() + driven(frames=("odom", "car")), "", "car"),
    "a chosen robot": (
        lambda: two_robots() + poses("/r1/amcl_pose", COVARIANCE),
        "--tf-topic /r2/tf",
        "base_link",
    ),
    "a chosen base": (two_bases, "--robot-frame b/base_link", "b/base_link"),
    "odometry": (lambda: room() + localised() + poses("/odom", frame="odom"), "", None),
    "slam_toolbox": (lambda: room() + poses("/pose", COVARIANCE), "", None),
    "another name": (
        lambda: room() + poses("/odometry/filtered") + poses("/initialpose", COVARIANCE),
        "",
        None,
    ),
    "a map in another frame": (
        lambda: room(frame="floor") + fixed("map", "floor", x=0.5) + poses("/odom"),
        "",
        None,
    ),
    "a topic of the wrong type": (lambda: room() + poses("/odom") + poses("/obstacle"), "", None),
}


WARNED = ("prefixed frames", "another name", "a topic of the wrong type")


@pytest.mark.parametrize("name", FOUND)
def test_the_robot_is_found(replay, name):
    events, options, frame = FOUND[name]
    report = replay(events(), options)
    assert report["status"] == "ok", report["message"]
    np.testing.assert_allclose(report["final"]["tether"], [[1, 1], [6, 1]], atol=1e-9)
    assert (report["robot_frame"], report["refused"]) == (frame, [])
    assert bool(report["warnings"]) == (name in WARNED)


@pytest.mark.parametrize(
    ("events", "options", "words"),
    [
        (two_robots, "", "/r1/tf and /r2/tf; choose one with --tf-topic"),
        (two_bases, "", "a/base_link or b/base_link in TF; choose one with --robot-frame"),
        (two_bases, "--robot-frame c", "'c' to 'map'; give --robot-frame: a/base_link, b/"),
        (lambda: room() + driven(), "", "give --global-frame: odom"),
        (lambda: room() + driven() + fixed("map", "dock"), "", "give --global-frame: odom"),
        (
            lambda: room() + [row for n in range(40) for row in poses(f"/tag_{n}")],
            "",
            "and 35 more; choose one with --pose-topic",
        ),
    ],
)
def test_a_refusal_is_short_and_names_the_option(replay, tmp_path, events, options, words):
    report = replay(events(), options)
    assert (report["status"], words in report["message"]) == ("bad_input", True), report["message"]
    assert len(report["message"].replace(str(tmp_path), "")) < 240


def test_a_goal_in_another_frame(replay):
    goal = "/goal_pose", 8, pose("geometry_msgs/msg/PoseStamped", "base_link", 0, 2, 0)
    (plan,) = replay([*room(), *localised(), *driven(), goal])["plans"]
    assert (plan["status"], plan["goal"]) == ("ok", pytest.approx([6, 3]))


def test_poses_before_localisation_are_counted_as_refused(replay):
    report = replay(room() + localised(since=4) + driven())
    assert [(each["status"], each["count"]) for each in report["refused"]] == [("bad_frame", 4)]
    assert report["final"]["tether_length"] == pytest.approx(3)


def tree(*rows):
    return TransformTree(("/tf", round(time * 1e9), message) for time, message in rows)


def test_a_chain_is_composed_in_space_and_either_way():
    upside_down = tree((1, tf("a", "b", 1, 5, roll=math.pi)), (1, tf("b", "c", 1, 0, 2, 0.5)))
    there, back = (upside_down.motion(*ends, 1, 10**9) for ends in ("ca", "ac"))
    assert (*there[:2, 3], yaw_of(there)) == pytest.approx((5, -2, -0.5))
    assert back @ there == pytest.approx(np.eye(4))
    with pytest.raises(TetherPlannerError, match="no transform from 'd' to 'a'"):
        upside_down.motion("d", "a", 1, 10**9)


@pytest.mark.parametrize(
    ("stamp", "now", "x", "yaw"),
    [
        (1.5, 2, 1, math.pi),  # between two, the shorter way round
        (0, 2, 2, -3),  # no stamp
        (500, 2.5, 2, -3),  # another clock
        (1.5, 60, 2, -3),  # older than tf2 remembers
        (1.5, 101, 15, 0),  # after the simulation was reset
    ],
)
def test_a_transform_is_taken_at_its_stamp_or_else_at_the_latest(stamp, now, x, yaw):
    samples = [(1, 1, 0, 3), (2, 2, 2, -3), (100, 1, 10, 0), (101, 2, 20, 0)]
    made = tree(*((at, tf("a", "b", time, x, 0, yaw)) for at, time, x, yaw in samples))
    found = made.motion("b", "a", stamp, round(now * 1e9))
    error = found[0, 3] - x, math.remainder(yaw_of(found) - yaw, math.tau)
    assert error == pytest.approx((0, 0), abs=1e-9)


def test_an_unsound_tree_is_warned_of():
    rows = [(time, tf("map", "odom", time)) for time in (1, 2)]
    rows += [(time, tf("odom", "base", time)) for time in (3, 40)]
    rows += [(40.1, tf("foot", "base", 40.1)), (40.2, tf("odom", "base", 40.2))]
    made = tree(*rows, (42, tf("odom", "base", 42, math.nan)))
    parents, held = made.warnings("base", "map")
    assert ("parents odom and foot" in parents, "ends 38 s early" in held) == (True, True)
    assert made.invalid == 1


def test_a_quaternion_that_tf2_drops_is_dropped():
    rounded = tf("a", "b", 1)
    rounded.transforms[0].transform.rotation.z = rounded.transforms[0].transform.rotation.w = 0.7
    with pytest.raises(TetherPlannerError, match="1 that are not valid are left out"):
        tree((1, rounded)).motion("b", "a", 1, 10**9)


def carried(parents):
    """Drive the usual way, with each pose under one of the parents in turn."""
    origins = {"map": 0, "odom": 1, "deck": -20, "nowhere": 0}
    rows = [*fixed("map", "odom", x=1.0), *fixed("map", "deck", x=-20.0)]
    for x, parent in zip(XS, parents, strict=True):
        rows.append(("/tf", 1 + x, tf(parent, "base_link", 1 + x, x - origins[parent], 1)))
    return room() + rows


@pytest.mark.parametrize(
    "parents",
    [
        ["odom"] * 5 + ["deck"] * 6,
        ["odom"] * 3 + ["deck"] * 4 + ["odom"] * 4,
        ["map"] * 3 + ["odom"] * 4 + ["deck"] * 4,
        ["odom"] * 10 + ["map"],
    ],
    ids=["once", "and back", "to a longer chain", "at the very end"],
)
def test_a_robot_is_followed_from_parent_to_parent(replay, parents):
    report = replay(carried(parents))
    np.testing.assert_allclose(report["final"]["tether"], [[1, 1], [6, 1]], atol=1e-9)
    assert (report["messages"], report["refused"], report["warnings"]) == (12, [], [])
    assert report["doubt"] == ""


def test_a_parent_that_is_joined_to_nothing_is_warned_of(replay):
    report = replay(carried(["odom"] * 3 + ["nowhere"] * 4 + ["odom"] * 4))
    assert report["final"]["tether_length"] == pytest.approx(5)
    assert ["does not join base_link to map" in each for each in report["warnings"]] == [True]


def test_two_publishers_that_disagree_do_not_take_turns(replay):
    rival = [("/tf", 1.2 + x, tf("foot", "base_link", 1.2 + x)) for x in XS]
    report = replay(sorted(carried(["odom"] * 11) + rival, key=lambda row: row[1]))
    assert (report["final"]["tether_length"], report["messages"]) == (pytest.approx(5), 12)
    assert "the parents odom and foot at once; odom is followed" in report["warnings"][0]


def test_a_frame_above_the_robot_changes_its_parent(replay):
    lift = [("/tf_static", 4.7, tf("floor_2", "odom", 0, 0, -2, math.pi / 2))]
    moving = localised(frames=("floor_1", "odom"))[:6]
    floors = [*fixed("map", "floor_1"), ("/tf_static", 1.5, tf("map", "floor_2", 0, 1, 3.2))]
    report = replay(room() + floors + moving + lift + poses("/odom", frame="odom"))
    np.testing.assert_allclose(report["final"]["tether"], [[1, 1], [6, 1.2]], atol=1e-9)


def test_a_parent_and_its_child_change_places():
    rows = [(1, tf("map", "odom", 1, 1)), (1, tf("odom", "base", 1, 2))]
    made = tree(*rows, (5, tf("map", "base", 5, 7)), (5, tf("base", "odom", 5, -3)))
    assert [made.motion("odom", "map", t, t * 10**9)[0, 3] for t in (1, 5)] == [1, 4]
    assert made.invalid == 0


@pytest.mark.parametrize("through_tf", [False, True])
def test_a_dive_in_a_frame_whose_z_points_down(replay, through_tf):
    rows = [*room(), ("/tf_static", 1, tf("map", "map_ned", 0, yaw=math.pi / 2, roll=math.pi))]
    for x, depth in zip(XS, [0, 1, 2, 3, 4, 4, 3, 2, 1, 0, 0], strict=True):
        if through_tf:
            rows.append(("/tf", 1 + x, message := tf("map_ned", "base_link", 1 + x, 1, x)))
            message.transforms[0].transform.translation.z = depth
        else:
            kind = "geometry_msgs/msg/PoseStamped"
            rows.append(("/pose", 1 + x, message := pose(kind, "map_ned", 1 + x, 1, x)))
            message.pose.position.z = depth
    report = replay(rows)
    np.testing.assert_allclose(report["final"]["tether"], [[1, 1], [6, 1]], atol=1e-9)
    (warning,) = report["warnings"]
    assert "differs by 4.00 m from its anchor's, so the cable is at least 2.47 m longer" in warning


@pytest.mark.parametrize(
    ("maps", "updates", "options", "is_applied"),
    [
        ("/map", "/map_updates", "", True),
        ("/r1/map", "/r1/map_updates", "", True),
        ("/global/costmap", "/global/costmap_updates", "--map-topic /global/costmap", True),
        ("/map", "/patches", "--map-updates-topic /patches", True),
        ("/global/costmap", "/map_updates", "--map-topic /global/costmap", False),
    ],
)
def test_a_maps_own_updates_are_applied(replay, maps, updates, options, is_applied):
    update = stamped("map_msgs/msg/OccupancyGridUpdate", "map", 1.5)
    update.x, update.y, update.width, update.height = 7, 0, 1, 3
    update.data = np.full(3, 100, np.int8)
    goal = "/goal_pose", 8, pose("geometry_msgs/msg/PoseStamped", "map", 0, 9, 1)
    events = [*room(maps), (updates, 1.5, update), *poses("/odom")[:5], goal]
    report = replay(events, f"--max-tether-length 12 {options}")
    length = report["plans"][0]["routes"][0]["path_length"]
    assert length == pytest.approx(math.hypot(4, 2) + 1 + math.hypot(1, 2) if is_applied else 6)
    assert (report["refused"], report["warnings"]) == ([], [])
