import array
import shutil
import sqlite3
import struct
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
NOON = "2026_05_31-12_00_0"  # a time in Lyrical's file names, less its last digit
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


def salvage(path):
    """Return the rows and the warnings."""
    with BagReader(path) as bag:
        rows = [(topic, time_ns, each.data) for topic, time_ns, each in bag.messages(bag.topics)]
        return rows, "\n".join(bag.warnings)


def counting(count):
    return [("/a", index, float(index)) for index in range(count)]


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
        assert bag.contents() == "/a (Float64, 2), /b (Float64, 2)"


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
    assert salvage(tmp_path / "bag") == ([("/a", 5, 7)], "")
    (tmp_path / "bag/metadata.yaml").unlink()
    (file,) = (tmp_path / "bag").iterdir()
    assert salvage(tmp_path / "bag") == salvage(file) == ([("/a", 5, 7)], "")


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
        ("UPDATE topics SET type = 'reel/msg/Turns'", "no definition of reel/msg/Turns"),
        ("UPDATE topics SET serialization_format = 'json'", "no definition of .* in json"),
        ("UPDATE topics SET name = '/c' WHERE name = '/a'", "has no topic /a. It holds /b"),
        ("DROP TABLE messages", "not a recording"),
    ],
)
def test_unusable_topics(tmp_path, script, message):
    file = record(tmp_path / "bag", "sqlite3")
    alter(file, script)
    with pytest.raises(TetherPlannerError, match=message):
        play(file)


@pytest.mark.parametrize(
    "change",
    [
        "encoding = 'unknown', encoded_message_definition = ''",
        "encoded_message_definition = '% no definition'",
        "encoded_message_definition = 'absent_msgs/Part data'",
    ],
)
def test_a_standard_type_outlives_a_bad_definition_and_an_odd_neighbour(tmp_path, change):
    file = record(tmp_path / "bag", "sqlite3")
    alter(file, f"UPDATE message_definitions SET {change}")
    alter(file, "UPDATE topics SET type = 'x/action/Y_Feedback' WHERE name = '/b'")
    alter(file, "UPDATE topics SET offered_qos_profiles = '['")
    assert play(file, ["/a"]) == ROWS[1:3]


def test_a_damaged_message_is_left_out_with_a_warning(tmp_path):
    file = record(tmp_path / "bag", "sqlite3")
    alter(file, "UPDATE messages SET data = x'00010000' WHERE timestamp = 20")
    rows, warnings = salvage(file)
    assert rows == ROWS[:3]
    assert "1 of the messages on /b are left out, the first at 20 ns" in warnings
    alter(file, "DELETE FROM topics WHERE name = '/b'")
    assert "2 messages whose topic is lost" in salvage(file)[1]


@either_storage
@pytest.mark.parametrize("padding", [0, 9000])
def test_a_file_cut_anywhere_gives_the_messages_before_the_cut(tmp_path, storage, padding):
    rows = counting(1500)
    file = record(tmp_path / "bag", storage, rows)
    whole, counts = file.read_bytes(), []
    for share in (0.5, 0.6, 0.7, 0.8, 0.9, 0.9999):
        size = int(len(whole) * share)
        file.write_bytes(whole[:size] + bytes(padding))
        found, warnings = salvage(file.parent)
        assert found == rows[: len(found)]
        assert "cut short" in warnings or found == rows
        counts.append(len(found))
    assert counts == sorted(counts)
    assert counts[0] > 100
    assert counts[-1] > 1200
    for size in (0, 5, 20, 200):
        file.write_bytes(whole[:size] + bytes(padding))
        with pytest.raises(TetherPlannerError, match=r"cut short.* before its first message"):
            play(file)


def test_a_large_sqlite3_file_that_lost_its_tree_keeps_its_whole_messages(tmp_path):
    grid = message_type("nav_msgs/msg/OccupancyGrid")
    with BagWriter(tmp_path / "bag", "sqlite3") as bag:
        for index in range(900):
            bag.write("/map", 2**60 + index, grid(data=np.arange(3000 + 11 * index) % 100))
    file = tmp_path / "bag/bag.db3"
    file.write_bytes(file.read_bytes()[: file.stat().st_size // 4])
    rows, warnings = salvage(file)
    assert len(rows) > 300
    assert "cut short" in warnings
    for index, (_, time_ns, data) in enumerate(rows):
        assert time_ns == 2**60 + index
        assert np.array_equal(data, np.arange(3000 + 11 * index) % 100)


def mcap_record(kind, body):
    return struct.pack("<BQ", kind, len(body)) + body


def mcap_texts(*texts):
    return b"".join(struct.pack("<I", len(text)) + text.encode() for text in texts)


def mcap_file(rows, compression):
    """Return an mcap file with no end, in one chunk, or in none if `compression` is None."""
    body = mcap_record(3, b"\1\0" + mcap_texts(FLOAT, "unknown", ""))
    body += mcap_record(4, b"\1\0\1\0" + mcap_texts("/a", "cdr", ""))
    body += b"".join(
        mcap_record(5, struct.pack("<HIQQ4sd", 1, 0, time_ns, time_ns, b"\0\1\0\0", value))
        for _, time_ns, value in rows
    )
    if compression is not None:
        head = struct.pack("<QQQI", 0, len(rows), len(body), 0) + mcap_texts(compression)
        packed = compressor(compression)(body)
        body = mcap_record(6, head + struct.pack("<Q", len(packed)) + packed)
    return b"\x89MCAP0\r\n" + mcap_record(1, mcap_texts("ros2", "")) + body


def compressor(name):
    zstd = "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
    return pytest.importorskip({"zstd": zstd, "lz4": "lz4.frame"}[name]).compress


@pytest.mark.parametrize("compression", ["zstd", "lz4", None])
def test_half_of_the_only_chunk_is_read(tmp_path, compression):
    rows = counting(10_000)
    whole = mcap_file(rows, compression)
    (tmp_path / "a.mcap").write_bytes(whole[: len(whole) * 2 // 3])
    found, warnings = salvage(tmp_path / "a.mcap")
    assert len(found) > 2500
    assert (found, "cut short" in warnings) == (rows[: len(found)], True)


def test_messages_in_no_chunk_are_put_in_order(tmp_path):
    (tmp_path / "a.mcap").write_bytes(mcap_file(counting(5)[::-1], None) + b"\x05")
    assert salvage(tmp_path / "a.mcap")[0] == counting(5)


def test_a_damaged_chunk_is_left_out_with_a_warning(tmp_path):
    first, second = (mcap_file(rows, "zstd") for rows in (counting(5), counting(50)[5:]))
    damaged = second[second.index(b"ros2") + 8 :].replace(b"\x28\xb5\x2f\xfd", b"oops")
    (tmp_path / "a.mcap").write_bytes(first + damaged + mcap_record(2, bytes(20)) + first[:8])
    rows, warnings = salvage(tmp_path / "a.mcap")
    assert (rows, "damaged chunk" in warnings) == (counting(5), True)


@pytest.mark.parametrize(("mode", "log"), [("WAL", "-wal"), ("DELETE", "-journal")])
def test_a_killed_recorders_log_is_settled_on_a_copy(tmp_path, mode, log):
    file = record(tmp_path / "live", "sqlite3", counting(2))
    add = "INSERT INTO messages (topic_id, timestamp, data) VALUES (1, ?, ?)"
    with closing(sqlite3.connect(file)) as database:
        database.executescript(f"PRAGMA journal_mode = {mode}; PRAGMA cache_size = 1")
        database.execute(add, (2, b"\0\1\0\0" + struct.pack("<d", 2)))
        database.commit()
        database.executemany(add, [(9, bytes(5000))] * 50)  # never committed
        killed = shutil.copytree(file.parent, tmp_path / "run #2?")
    before = {each: each.read_bytes() for each in killed.iterdir()}
    rows, warnings = salvage(killed)
    assert rows == counting(3)
    assert "cut short" in warnings
    assert f"together with live.db3{log}" in warnings
    assert before == {each: each.read_bytes() for each in killed.iterdir()}


@either_storage
def test_a_recorder_that_was_killed_while_compressing(tmp_path, storage):
    file = record(tmp_path / "bag", storage, counting(10_000))
    packed = compressor("zstd")(file.read_bytes())
    file.with_name(f"{file.name}.zstd").write_bytes(packed[: len(packed) * 2 // 3])
    assert salvage(file.parent) == (counting(10_000), "")
    file.unlink()
    rows, warnings = salvage(file.parent)
    assert len(rows) > 2000
    assert (rows, "cut short" in warnings) == (counting(len(rows)), True)


@either_storage
@pytest.mark.parametrize("name", ["other.mcap", "other.DB3", "other.mcap.active", "download"])
def test_a_renamed_file(tmp_path, storage, name):
    file = record(tmp_path / "bag", storage)
    renamed = file.rename(file.with_name(name))
    assert salvage(renamed) == (IN_ORDER, "")
    rows, warnings = salvage(file.parent)
    assert rows == IN_ORDER
    assert f"{name} is not in metadata.yaml, and is read in place of {file.name}" in warnings


@pytest.mark.parametrize(
    ("listed", "there", "played", "words"),
    [
        ("[a_0.mcap]", "a_0 a_1", [0, 1], "a_1.mcap is not in metadata.yaml, and is read too"),
        ("[a_0.mcap]", "a_0 copy", [0], "copy.mcap is not in metadata.yaml, and is left out"),
        ("[a_0.mcap, a_1.mcap]", "a_0", [0], "lacks a_1.mcap, which metadata.yaml lists"),
        ("['a\\a_0.mcap', a/a_1.mcap]", "a_0 a_1", [0, 1], ""),
        ("[", "a_0 a_1", [0, 1], "metadata.yaml is damaged"),
        (None, "a_0 a_2", [0, 1], "lacks its part number 1"),
        (None, "a_0 b_0", [0, 1], "are read as one recording"),
        (None, f"0_a_{NOON}0 1_a_{NOON}7", [0, 1], ""),
        (None, f"0_a_{NOON}0 2_a_{NOON}1", [0, 1], "lacks its part number 1"),
        (None, f"1_7_up_{NOON}0 2_7_up_{NOON}1", [0, 1], "lacks its part number 0"),
        (None, f"7_up_{NOON}0_0 7_up_{NOON}0_2", [0, 1], "lacks its part number 1"),
        (None, f"0_a_{NOON}0 0_a_{NOON}5", [0, 1], "are read as one recording"),
        (f"[0_a_{NOON}0.mcap]", f"0_a_{NOON}0 1_a_{NOON}5", [0, 1], "is read too"),
        (f"[0_a_{NOON}0.mcap]", f"0_a_{NOON}0 0_a_{NOON}5", [0], "is left out"),
    ],
)
def test_folders_that_differ_from_their_metadata(tmp_path, listed, there, played, words):
    (folder := tmp_path / "bag").mkdir()
    for index, name in enumerate(there.split()):
        record(tmp_path / name, rows=[("/a", index, 0.0)]).rename(folder / f"{name}.mcap")
    if listed:
        text = f"rosbag2_bagfile_information:\n  relative_file_paths: {listed}"
        (folder / "metadata.yaml").write_text(text)
    rows, warnings = salvage(folder)
    assert [time_ns for _, time_ns, _ in rows] == played
    assert words in warnings if words else not warnings


def test_an_empty_last_part_does_not_spoil_the_rest(tmp_path):
    record(tmp_path / "bag").with_name("bag_1.mcap").touch()
    rows, warnings = salvage(tmp_path / "bag")
    assert (rows, "bag_1.mcap was cut short" in warnings) == (IN_ORDER, True)


def test_what_is_no_recording_is_named(tmp_path):
    with pytest.raises(TetherPlannerError, match="no such file"):
        play(tmp_path / "bag")
    record(tmp_path / "bag")
    with pytest.raises(TetherPlannerError, match="one of the bags in it, such as bag"):
        play(tmp_path)
    for head, words in (
        (b"#ROSBAG V2.0\n", "rosbags-convert"),
        (b"PK\3\4", "unpack it"),
        (b"version https://git-lfs.github.com", "git lfs pull"),
        (b"hello", "not a rosbag2 recording"),
    ):
        (tmp_path / "file").write_bytes(head)
        with pytest.raises(TetherPlannerError, match=words):
            play(tmp_path / "file")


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
    monkeypatch.setitem(sys.modules, "rosbags.typesys", None)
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
    with BagReader(tmp_path / "cut.mcap") as bag:
        kept = [time_ns for _, time_ns, _ in bag.messages(bag.topics)]
        assert "cut short" in bag.warnings[0]
    assert len(kept) > len(times) / 2
    assert kept == times[: len(kept)]
