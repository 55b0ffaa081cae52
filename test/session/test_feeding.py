"""Messages in frames of any attitude, map updates in any order, and the robot's height."""

import itertools
import math

import numpy as np
import pytest
import shapely
from scenes import PILLAR, ROOM
from scipy.spatial.transform import Rotation

from tether_planner import TetherPlannerError
from tether_planner.io.bags import message_type
from tether_planner.io.messages import Reader
from tether_planner.session.condition import condition
from tether_planner.session.inputs import MAP_TYPES
from tether_planner.session.planar.session import Session
from tether_planner.session.settings import Settings

pytest.importorskip("rosbags")

LEVEL = Rotation.identity()
NED = Rotation.from_quat([1, 1, 0, 0])
SHIFT = np.array([3.0, -2.0, 7.0])


def make(kind, frame="map", stamp=0, **fields):
    message = message_type(kind.replace("/", "/msg/"))(**fields)
    if hasattr(message, "header"):
        message.header.frame_id, message.header.stamp.sec = frame, stamp
    return message


def point(spot, kind="Point"):
    return make(f"geometry_msgs/{kind}", **dict(zip("xyz", map(float, spot), strict=False)))


def placed(spot, turn=LEVEL):
    quaternion = make("geometry_msgs/Quaternion", **dict(zip("xyzw", turn.as_quat(), strict=True)))
    return make("geometry_msgs/Pose", position=point(spot), orientation=quaternion)


def pose(spot, turn=LEVEL, frame="map"):
    return make("geometry_msgs/PoseStamped", frame, pose=placed(spot, turn))


def grid(cells, stamp=0, frame="map", origin=None):
    message = make("nav_msgs/OccupancyGrid", frame, stamp, data=np.array(cells, np.int8))
    message.info.resolution, (message.info.height, message.info.width) = 1.0, np.shape(cells)
    message.info.origin = origin or message.info.origin
    return message


def update(x, y, cells, stamp=0, frame="map"):
    height, width = np.shape(cells)
    fields = {"x": x, "y": y, "width": width, "height": height, "data": np.array(cells, np.int8)}
    return make("map_msgs/OccupancyGridUpdate", frame, stamp, **fields)


def rings(frame="map", marker_pose=None, **by_ns):
    markers = [
        make("visualization_msgs/Marker", frame, ns=ns, type=4, points=[*map(point, ring)])
        for ns, ring in by_ns.items()
    ]
    for marker in markers:
        marker.pose = marker_pose or marker.pose
    return make("visualization_msgs/MarkerArray", markers=markers)


class Fed:
    """A session, in whose global frame any other is turned by `turn` and moved by SHIFT."""

    def __init__(self, turn=LEVEL, **settings):
        motion = np.eye(4)
        motion[:3, :3], motion[:3, 3] = turn.as_matrix(), SHIFT
        self.session = Session(Settings(**settings), live=False)
        self.reader = Reader("map", lambda _: motion, "")

    def __call__(self, topic, message, now=0.0):
        self.session.feed(self.reader, topic, message, now)
        if topic in MAP_TYPES:
            self.session.build_map(now)
        return self

    @property
    def cells(self):
        return self.session.robot.world.grid.data.tolist()

    @property
    def warnings(self):
        return condition(self.session, None, {}).warnings


@pytest.mark.parametrize("seed", range(6))
def test_every_kind_of_point_is_moved_in_space_and_then_laid_flat(seed):
    turn, facing = Rotation.random(2, seed)
    spots = np.random.default_rng(seed).uniform(-5, 5, (3, 3))
    reader, expected = Fed(turn).reader, (turn.apply(spots) + SHIFT)[:, :2]
    at, yaw = reader.pose(pose(spots[0], facing, "other"), "it")
    ahead = (turn * facing).apply([1, 0, 0])
    assert (*at, yaw) == pytest.approx((*expected[0], math.atan2(ahead[1], ahead[0])))
    path = make("nav_msgs/Path", "other", poses=[pose(each, frame="") for each in spots])
    assert reader.tether(path) == pytest.approx(expected)
    obstacle = make("geometry_msgs/PolygonInstanceStamped", "other")
    obstacle.polygon.polygon.points = [point(each, "Point32") for each in spots]
    assert reader.obstacle(obstacle)[1] == pytest.approx(expected, abs=1e-5)
    message = rings("other", placed([1, 2, 3], facing), workspace=spots, keep_out=spots)
    expected = (turn.apply(facing.apply(spots) + np.array([1, 2, 3])) + SHIFT)[:, :2]
    assert np.array(reader.rings(message)) == pytest.approx(np.array([[expected]] * 2))


def test_a_planar_source_may_leave_z_and_the_orientation_unset():
    message = pose([1, 2, math.nan], frame="other")
    message.pose.orientation.w = 0.0
    at, yaw = Fed(NED).reader.pose(message, "it")
    assert (*at, yaw) == pytest.approx((5, -1, math.pi / 2))
    with pytest.raises(TetherPlannerError, match="must be finite"):
        Fed(Rotation.from_euler("x", 0.3)).reader.pose(message, "it")


def test_turning_right_in_a_frame_whose_z_points_down_twists_clockwise():
    fed = Fed(NED)("polygon_map", rings(workspace=ROOM))
    for compass in np.linspace(0, 4, 9):
        fed("pose", pose([5, 2, 0], Rotation.from_euler("z", compass), "other"))
    assert fed.session.robot.twist.total == pytest.approx(-4)


def test_a_global_frame_whose_z_points_down_is_warned_of():
    assert "choose one whose z points up" in Fed(global_frame="map_ned").warnings["ned"]


@pytest.mark.parametrize("own", [LEVEL, NED, Rotation.from_euler("z", 0.4)])
@pytest.mark.parametrize("turn", [LEVEL, NED, Rotation.from_euler("yz", [math.pi, 1])])
def test_a_grid_and_its_updates_lie_right_either_way_up(turn, own):
    cells = 100 * (np.random.default_rng(0).random((5, 8)) < 0.3)
    fed = Fed(turn)("map", grid(cells, frame="other", origin=placed([1, 2, 0], own)))
    cells[:2, 4:7] = [[100, 0, 100], [0, 100, 0]]
    fed("map_updates", update(4, 0, cells[:2, 4:7], frame="other"))
    rows, columns = np.indices(cells.shape).reshape(2, -1)
    centres = own.apply(np.c_[columns + 0.5, rows + 0.5, 0 * rows]) + np.array([1, 2, 0])
    x, y, _ = (turn.apply(centres) + SHIFT).T
    is_free = shapely.intersects_xy(fed.session.robot.world.free_space, x, y)
    assert is_free.tolist() == (cells == 0).ravel().tolist()


def test_a_grid_may_be_tilted_only_a_little():
    message = grid(np.zeros((30, 30)), frame="other")
    assert Fed(Rotation.from_euler("x", 0.02))("map", message).cells
    with pytest.raises(TetherPlannerError, match=r"tilted by 0\.50 rad"):
        Fed(Rotation.from_euler("x", 0.5))("map", message)


@pytest.mark.parametrize("order", [*itertools.permutations(range(4))], ids=str)
def test_stamps_put_a_grid_and_its_updates_in_order(order):
    sent = [
        ("map_updates", update(0, 0, [[9, 9, 9, 9]], 1)),
        ("map", grid([[0, 0, 0, 0]], 2)),
        ("map_updates", update(1, 0, [[1, 1]], 3)),
        ("map_updates", update(2, 0, [[2, 2]], 4)),
    ]
    fed = Fed()
    for index in order:
        fed(*sent[index])
    assert fed.cells == [[0, 1, 2, 2]]


def test_with_no_stamps_or_after_a_clock_is_reset_the_order_of_arrival_holds():
    fed = Fed()("map", grid([[0, 0]]))("map_updates", update(0, 0, [[1]], 50))
    assert fed("map", grid([[0, 2]])).cells == [[0, 2]]
    assert fed("map", grid([[0, 3]], 40), now=10).cells == [[0, 3]]
    assert fed("map_updates", update(0, 0, [[4]]), now=10).cells == [[4, 3]]
    assert fed("map_updates", update(0, 0, [[5]], 1), now=20).cells == [[5, 3]]


def short_of_data():
    message = update(0, 0, [[1, 1]])
    message.width = 3
    return message


@pytest.mark.parametrize(
    ("bad", "words"),
    [
        (
            lambda: update(2, 0, [[1, 1]]),
            r"2 by 1 cells at \(2, 0\) does not fit the map of 3 by 2",
        ),
        (lambda: update(0, -2, [[1]]), "does not fit"),
        (lambda: update(1, 1, [[101]]), "holds 101 at row 1, column 1"),
        (lambda: update(0, 0, [[1]], frame="odom"), "in the frame 'odom', and the map in 'map'"),
        (short_of_data, "is 3 by 1 cells, but its data has 2"),
    ],
)
def test_a_bad_update_changes_nothing(bad, words):
    fed = Fed()("map", grid(np.zeros((2, 3))))
    with pytest.raises(TetherPlannerError, match=words):
        fed("map_updates", bad())
    assert fed("map_updates", update(2, 1, [[7]])).cells == [[0, 0, 0], [0, 0, 7]]


def test_an_update_is_kept_though_its_map_cannot_be_built():
    fed = Fed()("map", grid([[0, 0]]))
    with pytest.raises(TetherPlannerError, match="no free space"):
        fed("map_updates", update(0, 0, [[100, 100]]))
    assert fed("map_updates", update(0, 0, [[0]])).cells == [[0, 100]]


def test_an_update_is_not_applied_to_the_grid_before_its_own():
    fed = Fed()("map", grid([[0, 0]]))
    with pytest.raises(TetherPlannerError, match="holds 101"):
        fed("map", grid([[101, 0, 0]]))
    with pytest.raises(TetherPlannerError, match="no grid to change"):
        fed("map_updates", update(0, 0, [[1]]))
    fed("map", grid([[0, 0]]))("polygon_map", rings(workspace=ROOM))
    with pytest.raises(TetherPlannerError, match="no grid to change"):
        fed("map_updates", update(0, 0, [[1]]))


def test_keep_out_rings_come_and_go_with_their_map():
    fed, areas = Fed(), []
    for topic, message in (
        ("polygon_map", rings(workspace=ROOM, obstacles=PILLAR)),
        ("polygon_map", rings(workspace=ROOM, keep_out=PILLAR)),
        ("polygon_map", rings(workspace=ROOM)),
        ("polygon_map", rings(workspace=ROOM, keep_out=PILLAR)),
        ("map", grid(np.zeros((10, 10)))),
    ):
        world = fed(topic, message).session.robot.world
        areas.append((world.free_space.area, world.floor.polygons.area))
    assert areas == [(96, 96), (100, 96), (100, 100), (100, 96), (100, 100)]


@pytest.mark.parametrize(
    ("first", "z", "margin", "words"),
    [
        ([1, 1, 400], 403, 0.9, "by 3.00 m from its anchor's, so the cable is at least 1.00 m"),
        ([1, 1, 400], 397, 0.9, "by 3.00 m"),
        ([1, 1, 400], 403, 1.1, ""),
        ([1, 1, 400], 400.3, 0.0, ""),
        ([1, 1, 400], math.nan, 0.0, ""),
        ([4, 1, 3], 3, 0.9, "by 3.00 m from its anchor's, which is taken to be at z = 0"),
    ],
)
def test_a_height_that_outgrows_the_margin_is_warned_of(first, z, margin, words):
    fed = Fed(anchor=(1, 1), tether_margin=margin)("polygon_map", rings(workspace=ROOM))
    warning = fed("pose", pose(first))("pose", pose([5, 1, z]), 10).warnings.get("height", "")
    assert (words in warning, bool(warning)) == (True, bool(words)), warning


def test_a_measured_tether_gives_the_height_too():
    fed = Fed()("polygon_map", rings(workspace=ROOM))
    for z, is_warned in ((13, True), (10, False)):
        fed("tether", make("nav_msgs/Path", poses=[pose([1, 1, 10]), pose([5, 1, z])]))
        assert ("height" in fed.warnings) == is_warned
