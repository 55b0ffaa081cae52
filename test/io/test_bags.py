import array
import sqlite3
import sys
from contextlib import closing

import numpy as np
import pytest
from shared_data import shared

from tether_planner.errors import TetherPlannerError
from tether_planner.io.bags import BagReader, BagWriter, TopicInfo, message_type

rosbag2 = pytest.importorskip("rosbags.rosbag2", reason="bags need rosbags")
typesys = pytest.importorskip("rosbags.typesys", reason="bags need rosbags")

FLOAT = "std_msgs/msg/Float64"
TYPES = [
    "diagnostic_msgs/msg/DiagnosticStatus",
    "geometry_msgs/msg/PolygonInstanceStamped",
    "nav_msgs/msg/OccupancyGrid",
    "nav_msgs/msg/Odometry",
    "nav_msgs/msg/Path",
    "visualization_msgs/msg/Marker",
]
ROWS = [("/b", 10, 1.0), ("/a", 10, 2.0), ("/a", 30, 3.0), ("/b", 20, 4.0)]
IN_ORDER = [ROWS[0], ROWS[1], ROWS[3], ROWS[2]]
either_storage = pytest.mark.parametrize("storage", ["mcap", "sqlite3"])


def record(path, storage="mcap", rows=ROWS):
    """Write a bag and return its storage file."""
    with BagWriter(path, storage) as bag:
        for topic, time_ns, value in rows:
            bag.write(topic, time_ns, message_type(FLOAT)(data=value), latched=topic == "/a")
    return next(path.glob(f"{path.name}.*"))


def play(path, topics=("/a", "/b")):
    with BagReader(path) as bag:
        return [(topic, time_ns, message.data) for topic, time_ns, message in bag.messages(topics)]


def alter(file, script):
    with closing(sqlite3.connect(file)) as database:
        database.executescript(script)


@either_storage
def test_a_folder_a_bare_folder_and_a_lone_file_agree(tmp_path, storage):
    folder = tmp_path / "día 1"
    file = record(folder, storage)
    assert play(folder) == play(file) == play(folder / "metadata.yaml") == IN_ORDER
    (folder / "metadata.yaml").unlink()
    assert play(folder) == IN_ORDER
    assert play(folder, ["/a"]) == ROWS[1:3]
    assert play(folder, []) == []
    with BagReader(folder) as bag:
        assert bag.topics == {"/a": TopicInfo(FLOAT, 2), "/b": TopicInfo(FLOAT, 2)}
        assert bag.contents() == f"/a ({FLOAT}, 2), /b ({FLOAT}, 2)"


def test_split_files_merge_by_time_then_by_number(tmp_path):
    record(tmp_path / "x", rows=ROWS[::3]).rename(tmp_path / "run_2.mcap")
    record(tmp_path / "y", rows=ROWS[1:3]).rename(tmp_path / "run_10.mcap")
    assert play(tmp_path) == IN_ORDER


@either_storage
def test_latched_topics_are_transient_local(tmp_path, storage):
    with rosbag2.Reader(record(tmp_path / "bag", storage)) as reader:
        found = {c.topic: c.ext.offered_qos_profiles[0].durability.name for c in reader.connections}
    assert found == {"/a": "TRANSIENT_LOCAL", "/b": "VOLATILE"}


@pytest.mark.parametrize("mode", ["FILE", "MESSAGE", "STORAGE"])
def test_compressed_bags_of_a_custom_type(tmp_path, mode):
    store = typesys.get_typestore(typesys.Stores.EMPTY)
    store.register(typesys.get_types_from_msg("int32 data", "reel/msg/Turns"))
    writer = rosbag2.Writer(tmp_path / "bag", version=8, storage_plugin=rosbag2.StoragePlugin.MCAP)
    writer.set_compression(rosbag2.CompressionMode[mode], rosbag2.CompressionFormat.ZSTD)
    with writer:
        connection = writer.add_connection("/a", "reel/msg/Turns", typestore=store)
        writer.write(connection, 5, b"\0\1\0\0\7\0\0\0")
    assert play(tmp_path / "bag", ["/a"]) == [("/a", 5, 7)]


def test_an_idl_definition(tmp_path):
    file = record(tmp_path / "bag", "sqlite3")
    idl = "module std_msgs { module msg { struct Float64 { double data; }; }; };"
    text = f"{'=' * 80}\nIDL: {FLOAT}\n{idl}\n"
    change = f"encoding = 'ros2idl', encoded_message_definition = '{text}'"
    alter(file, f"UPDATE message_definitions SET {change}")
    assert play(file) == IN_ORDER


@pytest.mark.parametrize("embedded", [True, False])
def test_standard_types_need_no_embedded_definition(tmp_path, embedded):
    names = [*TYPES, "tf2_msgs/msg/TFMessage"]
    with BagWriter(tmp_path / "bag", "sqlite3") as bag:
        for index, name in enumerate(names):
            bag.write(f"/t{index}", index, message_type(name)())
    if not embedded:
        alter(tmp_path / "bag/bag.db3", "DROP TABLE message_definitions; DROP TABLE schema")
    with BagReader(tmp_path / "bag") as bag:
        assert [message.__msgtype__ for *_, message in bag.messages(bag.topics)] == names


def test_constructors_take_what_rclpy_takes(tmp_path):
    grid = message_type("nav_msgs/msg/OccupancyGrid")(data=array.array("b", [0, -1, 100]))
    status = message_type("diagnostic_msgs/msg/DiagnosticStatus")(level=b"\2")
    with BagWriter(tmp_path / "bag") as bag:
        bag.write("/map", 1, grid)
        bag.write("/status", 2, status)
    with BagReader(tmp_path / "bag") as bag:
        grid, status = (message for *_, message in bag.messages(bag.topics))
    assert (grid.data.tolist(), grid.info.origin.orientation.w) == ([0, -1, 100], 1)
    assert status.level == 2
    marker = message_type("visualization_msgs/msg/Marker")
    assert marker.LINE_STRIP == 4
    assert marker().points is not marker().points
    with pytest.raises(TetherPlannerError, match="not a standard message type"):
        message_type("nav_msgs/Path")


def test_rclpy_reads_what_is_written_as_its_own_defaults(tmp_path):
    serialization = pytest.importorskip("rclpy.serialization", reason="needs ROS 2")
    with BagWriter(tmp_path / "bag") as bag:
        for index, name in enumerate(TYPES):
            bag.write(f"/t{index}", index, message_type(name)())
    with rosbag2.Reader(tmp_path / "bag") as reader:
        for name, (*_, raw) in zip(TYPES, reader.messages(), strict=True):
            package, _, kind = name.split("/")
            real = getattr(pytest.importorskip(f"{package}.msg"), kind)
            assert serialization.deserialize_message(raw, real) == real()


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("UPDATE messages SET data = x'00010000' WHERE timestamp = 20", "/b at 20 ns is damaged"),
        ("UPDATE topics SET type = 'reel/msg/Turns'", "no definition of reel/msg/Turns"),
        ("UPDATE topics SET name = '/c' WHERE name = '/a'", "has no topic /a"),
    ],
)
def test_unusable_topics(tmp_path, script, message):
    file = record(tmp_path / "bag", "sqlite3")
    alter(file, script)
    with pytest.raises(TetherPlannerError, match=f"{message}.*holds .*/b"):
        play(file)


@either_storage
def test_a_bag_cut_short_lists_what_is_left(tmp_path, storage):
    file = record(tmp_path / "bag", storage, ROWS * 1000)
    whole = file.read_bytes()
    file.write_bytes(whole[: len(whole) // 2])
    for path in (file, file.parent):
        with pytest.raises(TetherPlannerError, match=rf"cut short.*holds /a \({FLOAT}, [1-9]"):
            play(path)
    for size in (0, 5, 20, 200, len(whole) - 1):
        file.write_bytes(whole[:size])
        with pytest.raises(TetherPlannerError, match=r"cut short|damaged"):
            play(file)


def test_messages_left_in_a_write_ahead_log_are_not_dropped_silently(tmp_path):
    file = record(tmp_path / "bag", "sqlite3")
    file.with_suffix(".db3-wal").write_bytes(bytes(100))
    with pytest.raises(TetherPlannerError, match="cut short"):
        play(file)


def test_damaged_folders(tmp_path):
    folder = tmp_path / "bag"
    with pytest.raises(TetherPlannerError, match="no such file"):
        play(folder)
    record(folder).rename(folder / "other.mcap")
    with pytest.raises(TetherPlannerError, match="not a rosbag2 recording"):
        play(tmp_path)
    with pytest.raises(TetherPlannerError, match=r"lacks bag\.mcap.*holds /a"):
        play(folder)
    (folder / "metadata.yaml").write_text("[")
    with pytest.raises(TetherPlannerError, match=r"metadata\.yaml is damaged.*holds /a"):
        play(folder)


def test_the_writer_refuses(tmp_path):
    file = record(tmp_path / "bag")
    for path in (file, file.parent):
        with pytest.raises(TetherPlannerError, match="already exists"):
            record(path)
    assert play(file) == IN_ORDER
    with pytest.raises(TetherPlannerError, match="mcap or sqlite3"):
        record(tmp_path / "new", "csv")
    with pytest.raises(TetherPlannerError, match="cannot hold '#'"):
        record(tmp_path / "run#2", "sqlite3")
    with pytest.raises(TetherPlannerError, match="cannot be written"):
        record(file / "new")


def test_what_was_written_before_an_error_is_readable(tmp_path):
    def change_type():
        with BagWriter(tmp_path / "bag") as bag:
            bag.write("/a", 1, message_type(FLOAT)(data=2))
            bag.write("/a", 2, message_type("nav_msgs/msg/Path")())

    with pytest.raises(TetherPlannerError, match="/a holds"):
        change_type()
    assert play(tmp_path / "bag", ["/a"]) == [("/a", 1, 2)]


def test_missing_rosbags_is_explained(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "rosbags.rosbag2", None)
    with pytest.raises(TetherPlannerError, match="pip install rosbags"):
        play(tmp_path)


def test_a_real_recording(tmp_path):
    file = shared("bags/nav2_turtlebot.mcap")
    with BagReader(file) as bag:
        assert set(bag.topics) == {"/odom", "/tf", "/tf_static", "/amcl_pose"}
        rows = list(bag.messages(bag.topics))
    times = [time_ns for _, time_ns, _ in rows]
    assert times == sorted(times)
    track = [message.pose.pose.position for topic, _, message in rows if topic == "/amcl_pose"]
    ends = [(point.x, point.y) for point in (track[0], track[-1])]
    assert np.allclose(ends, [(4.365, 7.579), (7.189, 7.788)], atol=1e-3)
    (tmp_path / "cut.mcap").write_bytes(file.read_bytes()[: file.stat().st_size // 2])
    with pytest.raises(TetherPlannerError, match=r"cut short.*holds /amcl_pose"):
        play(tmp_path / "cut.mcap")
