"""`replay` in three dimensions. No ROS is needed."""

import json
from pipes import dense, triangles

import numpy as np
import pytest

from tether_planner.cli import main
from tether_planner.io.bags import BagReader, BagWriter, message_type

pytest.importorskip("rosbags")

LAP = [(-3, 0, 0), (0, 2, 0.5), (2, 0, 1), (0, -2, 1), (-2, -0.5, 1)]
RING = triangles([((0, 0, 0), (0, 0, 1), 0.3)], 40)[::2, 0]
POST = np.concatenate([RING + np.array([0, 0, z]) for z in np.arange(-4, 4, 0.05)])


def pose(x, y, z, frame):
    message = message_type("geometry_msgs/msg/PoseStamped")()
    message.header.frame_id, at = frame, message.pose.position
    at.x, at.y, at.z = float(x), float(y), float(z)
    return message


@pytest.fixture
def bag(tmp_path):
    """Its cloud is as a sensor's: big-endian doubles, with other fields and padding between."""
    field, data = message_type("sensor_msgs/msg/PointField"), np.c_[POST[:, 0], POST, POST[:, 0]]
    fields = [field(name=n, offset=8 * i, datatype=8, count=1) for i, n in enumerate("ixyz")]
    cloud = message_type("sensor_msgs/msg/PointCloud2")(
        height=1,
        width=len(POST),
        fields=fields,
        is_bigendian=True,
        point_step=40,
        row_step=data.nbytes,
    )
    cloud.header.frame_id, cloud.data = "map", data.astype(">f8").view(np.uint8).ravel()
    events = [("/rov/pose", pose(y, x, -z, "map_ned")) for x, y, z in dense(LAP, 0.2)]
    events += [("/sonar_map", cloud), ("/goal_pose", pose(2, -1, -1, "map"))]
    with BagWriter(tmp_path / "in") as writer:
        for tick, (topic, message) in enumerate(events, 1):
            writer.write(topic, tick * 200_000_000, message)
    return tmp_path / "in"


def replay(capsys, *words):
    main(["replay", *map(str, words), "--max-tether-length", "12", "--json"])
    return json.loads(capsys.readouterr().out)


def test_poses_in_ned_that_come_before_the_cloud_wind_the_cable(bag, tmp_path, capsys):
    words = [bag, "--cloud-topic", "/sonar_map", "--anchor", -3, 0, 0, "--robot-radius", 0.3]
    report = replay(capsys, *words, "--output", tmp_path / "out", "--plot", tmp_path / "a.png")
    assert report["final"]["tether_length"] == pytest.approx(6.35, abs=0.1)
    assert report["plans"][0]["routes"][0]["path"][-1] == pytest.approx([2, -1, -1])
    assert (report["refused"], (tmp_path / "a.png").exists()) == ([], True)
    with BagReader(tmp_path / "out") as written:
        *_, (_, _, path) = written.messages(["/tether_planner/path"])
    assert path.poses[-1].pose.position.z == pytest.approx(-1)


def test_a_file_can_stand_in_for_the_cloud(bag, tmp_path, capsys):
    pytest.importorskip("trimesh").PointCloud(POST).export(tmp_path / "post.ply")
    report = replay(capsys, bag, "--volume", tmp_path / "post.ply")
    assert report["final"]["tether_length"] == pytest.approx(6.35, abs=0.1)


def test_the_wrong_kind_of_replay_names_the_right_one(bag, capsys):
    assert "give --cloud-topic" in replay(capsys, bag, "--pose-topic", "/rov/pose")["message"]
    words = bag, "--cloud-topic", "/sonar_map", "--slack-cable"
    assert "needs a planar replay" in replay(capsys, *words)["message"]
