"""Nav2's actions with no Nav2 running, on whichever version of nav2_msgs is installed."""

import subprocess
import sys

import numpy as np
import pytest
from ros_harness import length, path, points_of, pose
from test_node import OVER, in_room

actions = pytest.importorskip("nav2_msgs.action")
STOPS, ABORTED = [(1, 9), (3, 9)], 6


def ask(node, kind, name, goal):
    return node.result(node.start(kind, name, goal).get_result_async())


def passes(message, spot):
    return np.hypot(*(points_of(message) - spot).T).min() < 1e-6


def test_poses_are_a_tour_under_the_chosen_name_and_home_unwinds(planner):
    node = in_room(planner, OVER, serve_nav2=True, nav2_action="cable_path_to_pose")
    kind = actions.ComputePathThroughPoses
    goal = kind.Goal()
    assert ask(node, kind, "cable_path_through_poses", goal).status == ABORTED
    getattr(goal.goals, "goals", goal.goals).extend(pose(*each) for each in STOPS)
    tour = ask(node, kind, "cable_path_through_poses", goal).result.path
    assert all(passes(tour, each) for each in STOPS)
    assert length(tour) == pytest.approx(np.hypot(8, 3.5) + 2)

    kind = actions.ComputePathToPose
    home = ask(node, kind, "tether_planner/compute_path_home", kind.Goal()).result.path
    assert passes(home, (4, 6))
    assert points_of(home)[-1] == pytest.approx(OVER[0])
    look = ask(node, kind, "tether_planner/compute_path_to_look", kind.Goal())
    assert (look.status, look.result.path.poses) == (ABORTED, [])
    assert node.node.count_publishers("compute_path_to_pose/_action/status") == 0

    kind = actions.FollowPath
    refused = ask(node, kind, "tether_planner/follow_path", kind.Goal(path=path(OVER[::-1])))
    assert refused.status == ABORTED
    node.says("summary", "start controller_server")


def test_feedback_tells_of_the_whole_path():
    from tether_planner.ros.nav2.follower import for_whole_path

    feedback = actions.FollowPath.Feedback()
    assert for_whole_path(feedback, 40, 7.5) is feedback
    told = getattr(feedback, "tracking_feedback", feedback)
    assert told.distance_to_goal == 7.5
    if told is not feedback:
        assert (told.remaining_path_length, told.current_path_index) == (7.5, 40)


def test_go_home_says_that_there_is_no_nav2(planner):
    command = [sys.executable, "-m", "tether_planner.ros.nav2.go_home"]
    command += ["--ros-args", "-r", "__ns:=/rover"]
    done = subprocess.run(command, env=planner().env, capture_output=True, text=True, check=False)
    assert done.returncode == 1
    assert "there is no bt_navigator in the namespace /rover" in done.stderr


def test_viapoints_are_honoured(planner):
    kind = actions.ComputePathToPose
    if not hasattr(kind.Goal, "viapoints"):
        pytest.skip("this nav2_msgs has no viapoints")
    node = in_room(planner, serve_nav2=True)
    goal = kind.Goal(goal=pose(1, 1), viapoints=[pose(*each) for each in STOPS])
    found = ask(node, kind, "compute_path_to_pose", goal).result.path
    assert length(found) == pytest.approx(3.5 + 2 + np.hypot(2, 8))
