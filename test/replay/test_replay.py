"""`replay` on script-made bags and a real one, against the oracle. No ROS is needed."""

import argparse
import json
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from oracle import Oracle, hausdorff, length
from scipy import ndimage
from shared_data import shared

from tether_planner import TetherPlannerError
from tether_planner.cli import replay as replay_cli
from tether_planner.io.bags import BagReader, message_type
from tether_planner.replay.params_file import read_parameters
from tether_planner.session.settings import Settings

pytest.importorskip("rosbags")

ROOT = Path(__file__).parents[2]
made = SimpleNamespace(**runpy.run_path(str(ROOT / "examples/make_bags.py")))
CABLE = 25
STORIES = {
    "winding": (made.PILLARS, made.WINDING),
    "growing": ([*made.PILLARS, made.WALL], made.GROWING[0] + made.GROWING[1]),
    "measured": (made.PILLARS, made.MEASURED[-1]),
}


def expected(story):
    """Return the oracle's final tether and best five routes."""
    obstacles, line = STORIES[story]
    oracle = Oracle.from_polygons(made.ROOM, obstacles)
    return oracle.taut(line), oracle.routes(line, made.GOAL, CABLE)[:5]


def run(*arguments):
    parser = argparse.ArgumentParser()
    replay_cli.add_arguments(parser)
    return replay_cli.run(parser.parse_args([str(each) for each in arguments]))


@pytest.fixture
def replay(capsys):
    def report(bag, *options):
        code = run(bag, "--max-tether-length", CABLE, "--json", *options)
        result = json.loads(capsys.readouterr().out)
        assert code == (result["status"] != "ok")
        return result

    return report


@pytest.fixture
def bag(tmp_path):
    return lambda events, storage="mcap": made.write(tmp_path / "bag", events, storage)


def test_a_driven_outline_is_closed_with_a_warning(replay, bag):
    events = list(made.measured())
    outline = events[0][1].markers[0].points
    point = type(outline[0])
    outline += [point(x=0.0, y=-0.04, z=0.0), point(x=-0.03, y=-0.01, z=0.0)]
    result = replay(bag(events))
    assert result["final"]["tether_length"] == pytest.approx(length(expected("measured")[0]))
    assert "workspace overlaps itself near (0.000, 0.000)" in result["warnings"][-1]


def odometry(pose, frame):
    message = message_type("nav_msgs/msg/Odometry")()
    message.header.frame_id, message.pose.pose = frame, pose.pose
    return message


def with_odometry(frame):
    for topic, message in made.winding():
        yield topic, message
        if topic == "/pose":
            yield "/odom", odometry(message, frame)


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
@pytest.mark.parametrize("story", STORIES)
def test_matches_the_oracle(story, storage, bag, replay):
    report = replay(bag(getattr(made, story)(), storage))
    tether, routes = expected(story)
    assert (report["status"], report["doubt"], report["refused"]) == ("ok", "", [])
    np.testing.assert_allclose(report["final"]["tether"], tether, atol=1e-6)
    found = report["plans"][-1]["routes"]
    np.testing.assert_allclose(
        [(route["path_length"], route["tether_length"]) for route in found],
        [route[:2] for route in routes],
    )


def test_the_choice_of_routes_follows_the_flags(bag, replay):
    folder = bag(made.winding())

    def routes(*options):
        return replay(folder, *options)["plans"][-1]["routes"]

    obstacles, line = STORIES["winding"]
    oracle = Oracle.from_polygons(made.ROOM, obstacles)
    everything = oracle.routes(line, made.GOAL, CABLE)
    best = routes("--rank-by", "round_trip")[0]
    trips = [route.path_length + route.tether_length for route in everything]
    assert best["path_length"] + best["tether_length"] == pytest.approx(min(trips))
    clear = next(route for route in everything if oracle.crossings(route.tether) == 0)
    assert clear is not everything[0]
    assert routes("--no-crossing")[0]["path_length"] == pytest.approx(clear.path_length)
    first, *others = routes("--min-separation", 3)
    assert min(hausdorff(first["path"], other["path"]) for other in others) >= 3


def test_the_least_slack_is_not_the_last(bag, replay):
    report = replay(bag(made.measured()))
    longest = Oracle.from_polygons(made.ROOM, made.PILLARS).taut(made.MEASURED[1])
    assert report["least_slack"] == pytest.approx(CABLE - length(longest))
    assert report["least_slack_time"] == 0.4


def test_a_new_wall_replans_and_the_text_says_so(bag, capsys):
    assert run(bag(made.growing()), "--max-tether-length", CABLE) == 0
    out, err = capsys.readouterr()
    assert re.search(r"plan .*goal_blocked.*\nplan .*path 5.02 m.*\nreplan .*path 7.07 m", out)
    assert "final tether  6.43 m" in out
    assert "100%" in err


def test_a_route_that_was_driven_is_not_planned_again(bag, replay):
    events = list(made.growing())
    events[-1:-1] = [*made.drive([(6, 6), made.GOAL]), *made.drive([made.GOAL] * 5)]
    events[-1] = "/map", made.grid([*made.PILLARS, [(1, 7), (2, 7), (2, 8), (1, 8)]])
    assert [plan["replanned"] for plan in replay(bag(events))["plans"]] == [False, False]


def test_a_slack_cable_is_reported_written_and_drawn(bag, replay, tmp_path):
    options = "--slack-cable", "--output", tmp_path / "out", "--plot", tmp_path / "track.png"
    final = replay(bag(made.winding()), *options)["final"]
    assert Oracle.from_polygons(made.ROOM, made.PILLARS).same_class(
        final["lying_tether"], expected("winding")[0]
    )
    with BagReader(tmp_path / "out") as output:
        *_, (_, _, last) = output.messages(["/tether_planner/lying_tether"])
    spots = [(each.pose.position.x, each.pose.position.y) for each in last.poses]
    assert length(spots) == pytest.approx(length(final["lying_tether"]))
    assert length(spots) > final["tether_length"]
    assert (tmp_path / "track.png").exists()
    assert "lying_tether" not in replay(tmp_path / "bag")["final"]


def test_the_output_bag_holds_the_report(bag, replay, tmp_path):
    report = replay(bag(made.growing()), "--output", tmp_path / "out")
    with BagReader(tmp_path / "out") as output:
        last = {topic: message for topic, _, message in output.messages(output.topics)}
        assert output.topics["/tether_planner/path"].count == 3
    routes = report["plans"][-1]["routes"]
    for topic, value in {
        "path": routes[0]["path_length"],
        "predicted_tether": routes[0]["tether_length"],
        "routes/r5/path": routes[4]["path_length"],
        "taut_tether": report["final"]["tether_length"],
    }.items():
        spots = [each.pose.position for each in last[f"/tether_planner/{topic}"].poses]
        assert length([(spot.x, spot.y) for spot in spots]) == pytest.approx(value)
    assert last["/tether_planner/slack"].data == report["final"]["slack"]
    with pytest.raises(TetherPlannerError, match="already exists"):
        replay(tmp_path / "bag", "--output", tmp_path / "out")


def test_a_doubt_and_a_snag_show_in_the_report_the_output_and_the_plot(bag, replay, tmp_path):
    payout = message_type("std_msgs/msg/Float64")
    events = [("/map", made.grid(made.PILLARS))]
    events += [*made.drive([(1, 4), (2, 5), (6.5, 4.6)]), ("/pose", made.pose(8.5, 4.6))]
    path = bag([*events, ("/payout", payout(data=2.0))])
    report = replay(path, "--output", tmp_path / "out", "--plot", tmp_path / "track.png")
    final, (snag,) = report["final"], report["snags"]
    assert "2.00 m out" in snag["message"]
    assert [length(each) for each in final["rivals"]] == pytest.approx([final["tether_length_max"]])
    assert final["slack"] == pytest.approx(CABLE - final["tether_length_max"])
    with BagReader(tmp_path / "out") as output:
        reports = [each.status[0] for _, _, each in output.messages(["/diagnostics"])]
    doubts = [
        pair.value for each in reports for pair in each.values if pair.key == "class_in_doubt"
    ]
    assert doubts[-3:] == ["False", "True", "True"]
    assert "2.00 m out" in reports[-1].message


def test_plots(bag, replay, tmp_path):
    pytest.importorskip("matplotlib")
    replay(bag(made.winding()), "--plot", tmp_path / "track.png")
    assert (tmp_path / "track.png").read_bytes().startswith(b"\x89PNG")


def test_parameters_apply_but_not_the_timeout_or_the_state_file(bag, replay, tmp_path):
    state, params = tmp_path / "state.json", tmp_path / "params.yaml"
    state.write_text("a robot's own")
    params.write_text(
        "/**: {ros__parameters: {max_tether_length: 3, use_sim_time: true}}\n"
        "robot: {tether_planner: {ros__parameters: "
        f"{{max_routes: 2, planning_timeout: 1e-9, state_file: '{state}'}}}}}}\n"
        "amcl: {ros__parameters: {max_routes: 9}}\n"
    )
    path = bag(made.winding())
    report = replay(path, "--params-file", params)
    assert [(len(plan["routes"]), plan["complete"]) for plan in report["plans"]] == [(2, True)]
    assert report == replay(path, "--params-file", params)
    assert state.read_text() == "a robot's own"


def test_reads_the_shipped_parameters_and_refuses_bad_ones(tmp_path):
    assert Settings(**read_parameters(ROOT / "config/planner.yaml")) == Settings()
    for text, cause in (
        ("max_routes: 2", "no ros__parameters"),
        ("/**: {ros__parameters: {anchor: 3}}", "anchor must be"),
        ("/**: {ros__parameters: {unknown_is_free: 3}}", "true or false"),
    ):
        (tmp_path / "params.yaml").write_text(text)
        with pytest.raises(TetherPlannerError, match=cause):
            read_parameters(tmp_path / "params.yaml")


def test_takes_topic_names_and_an_anchor(bag, replay):
    path = bag((f"/r1{topic}", message) for topic, message in made.winding())
    options = "--map-topic r1/map --goal-topic /r1/goal_pose --anchor 0.5 2"
    report = replay(path, *options.split())
    assert report["topics"]["pose"] == "/r1/pose"
    assert report["final"]["tether"][0] == [0.5, 2]
    assert len(report["plans"]) == 1


def test_picks_the_pose_in_the_global_frame_and_refuses_the_other(bag, replay):
    path = bag(with_odometry("odom"))
    assert "odom" not in replay(path)["topics"]
    report = replay(path, "--pose-source", "odom")
    (refusal,) = report["refused"]
    assert (report["status"], report["final"]) == ("no_tether", None)
    assert (refusal["topic"], refusal["status"], refusal["count"]) == ("/odom", "bad_frame", 135)
    assert "'odom', not 'map'" in refusal["message"]


def test_does_not_guess_between_two_poses(bag, replay):
    path = bag(with_odometry("map"))
    with pytest.raises(TetherPlannerError, match="/odom and /pose; choose"):
        replay(path)
    assert (
        replay(path, "--pose-topic", "/odom")["final"]
        == (replay(path, "--pose-source", "pose")["final"])
    )


def test_counts_poses_off_the_map_and_reports_doubt(bag, replay):
    poses = [(2.5, 2.5), (-5, 3), (-6, 3), (2.5, 2.5), (4.5, 4.5)]
    report = replay(
        bag([("/map", made.grid(made.PILLARS)), *(("/pose", made.pose(*p)) for p in poses)])
    )
    assert [(each["status"], each["count"]) for each in report["refused"]] == [("start_blocked", 2)]
    assert "jumped" in report["doubt"]


@pytest.mark.parametrize(
    ("dropped", "options", "cause"),
    [
        ("/map", "", "has no /map or /polygon_map; give --map"),
        ("/pose", "", "has no /pose, /amcl_pose, /odom, /tf or /tether.*It holds /goal_pose"),
        ("", "--tether-topic cable", "has no messages on /cable. It holds /goal_pose"),
        (
            "",
            "--map-topic /pose",
            "/pose is a geometry_msgs/msg/PoseStamped, but map needs.* holds /map ",
        ),
        ("", "--global-frame world", "frame 'world' .*/pose is in 'map'.*give --global-frame"),
        ("", "--pose-source tf", "has no /tf; give --pose-source or --pose-topic"),
        ("", "--pose-source odom", "pose_source is odom, but it has no /odom; give --pose-topic"),
        ("", "--goal-topic /pose", "both the robot's pose and the goal"),
    ],
)
def test_a_missing_topic_is_named_with_what_the_bag_holds(dropped, options, cause, bag):
    with pytest.raises(TetherPlannerError, match=cause):
        run(bag(event for event in made.winding() if event[0] != dropped), *options.split())


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
def test_a_bag_that_is_cut_short_plays_and_says_so(bag, replay, storage):
    path = bag(made.winding(), storage)
    whole = replay(path)
    (file,) = path.glob("bag.*")
    file.write_bytes(file.read_bytes()[: -8 if storage == "mcap" else -5000])
    report = replay(file)
    assert (whole["warnings"], "cut short" in report["warnings"][0]) == ([], True)
    assert report["final"]["tether_length"] > 5
    assert report["final"] == whole["final"] or report["messages"] < whole["messages"]


def test_a_misspelt_parameter_is_printed_reported_and_diagnosed(bag, tmp_path, capsys):
    params = tmp_path / "params.yaml"
    params.write_text("/**: {ros__parameters: {max_tether_lenght: 3, cable: {robot_radius: 1}}}")
    run(bag(made.measured()), "--params-file", params, "--output", tmp_path / "out", "--json")
    out, err = capsys.readouterr()
    with BagReader(tmp_path / "out") as output:
        *_, (_, _, last) = output.messages(["/diagnostics"])
    for text in (" ".join(json.loads(out)["warnings"]), err, last.status[0].message):
        assert "max_tether_lenght is ignored; did you mean max_tether_length" in text
        assert "cable.robot_radius is ignored" in text
        assert "max_tether_length is not set" in text


def test_a_costmaps_verdict_is_reported(bag, capsys):
    costs = made.grid(made.PILLARS)
    lethal = costs.data.reshape(costs.info.height, -1) == 100
    costs.data[(ndimage.binary_dilation(lethal) & ~lethal).ravel()] = 99
    assert run(bag([("/map", costs), ("/pose", made.pose(1, 1))])) == 0
    assert re.search(r"map +the map is read as a costmap.* 0.25 m", capsys.readouterr().out)


def test_a_nav2_recording_ends_with_its_known_tether(replay):
    depot = shared("maps/nav2_depot/depot.yaml")
    report = replay(shared("bags/nav2_turtlebot.mcap"), "--map", depot)
    assert report["topics"] == {"amcl_pose": "/amcl_pose"}
    assert report["final"]["tether_length"] == pytest.approx(2.83, abs=0.005)
    assert (report["doubt"], report["refused"]) == ("", [])


def test_a_nav2_recording_gives_that_tether_through_tf_too(replay):
    depot = shared("maps/nav2_depot/depot.yaml")
    report = replay(shared("bags/nav2_turtlebot.mcap"), "--map", depot, "--pose-source", "tf")
    assert (report["robot_frame"], report["doubt"]) == ("base_link", "")
    assert report["final"]["tether_length"] == pytest.approx(2.83, abs=0.15)


def test_the_manuals_example_passes_on_the_scripts_bags(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    subprocess.run([sys.executable, ROOT / "examples/make_bags.py", "bags"], check=True)
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/replay.md").read_text(), re.DOTALL)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=":")
    if not shutil.which("tether-planner"):
        pytest.skip("the tether-planner command is not installed")
    exec(code + "test_winding()", {})
