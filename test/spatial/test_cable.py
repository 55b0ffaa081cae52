"""The taut cable in space, against closed forms and linking numbers."""

from pipes import clearance, dense, length, linking, random_frame, triangles, world_of

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tether_planner import Status, TetherPlannerError, spatial

THICK = 0.15  # the most that the cable is kept from a surface, at 0.1 m
BOX = [[-4, -4, -4], [4, 4, 4]]
POST = [((0, 0, -9), (0, 0, 9), 0.3)]


def spiral(turns, rise, radius=2.5):
    angle = np.linspace(0, 2 * np.pi * turns, 150)
    return np.c_[radius * np.cos(angle), radius * np.sin(angle), np.linspace(-rise, rise, 150) / 2]


def wound(radius, turns, rise, reach=2.5):
    """Return the length of two tangents and a helix, which is straight once it is unrolled."""
    flat = 2 * np.sqrt(reach**2 - radius**2) + 2 * radius * (
        np.pi * turns - np.arccos(radius / reach)
    )
    return np.hypot(flat, rise)


@pytest.mark.parametrize("seed", range(9))
def test_a_cable_on_a_slanting_pipe_or_wire_is_a_helix(seed):
    random = np.random.default_rng(seed)
    radius, turns, rise = (0.001, 0.1, 0.7)[seed % 3], random.uniform(0.7, 3), random.uniform(0, 3)
    tilt = Rotation.from_rotvec(random.normal(size=3))
    pipes = [(*tilt.apply(POST[0][:2]), radius)]
    tether = spatial.lift_tether(world_of(pipes, bounds=BOX), tilt.apply(spiral(turns, rise)))
    assert wound(radius, turns, rise) < tether.length < wound(radius + THICK, turns, rise) + 0.03
    assert length(tether.points) == pytest.approx(tether.length, abs=0.02)
    assert clearance(pipes, tether.points) > 0


def test_wrap_and_contacts_are_those_of_the_circle():
    tether = spatial.lift_tether(world_of(POST, bounds=BOX), spiral(1.5, 0))
    assert tether.wrap_angle == pytest.approx(3 * np.pi - 2 * np.arccos(0.42 / 2.5), rel=0.05)
    assert tether.contacts == 1


@pytest.mark.parametrize(("height", "is_held"), [(-1, True), (3, False)])
def test_a_cable_slips_off_a_post_once_both_its_ends_are_above_that(height, is_held):
    world = world_of([((0, 0, -9), (0, 0, 1), 0.3)], bounds=[[-4, -4, -2], [4, 4, 4]])
    line = spiral(0.9, 0) + np.array([0, 0, -1])
    line = np.r_[[[*line[0, :2], height]], line, [[*line[-1, :2], height]]]
    straight = length(line[[0, -1]])
    expected = wound(0.42, 0.9, 0) if is_held else straight
    assert spatial.lift_tether(world, line).length == pytest.approx(expected, abs=0.1)


def test_a_cable_bends_over_the_edge_of_a_plate_with_no_thickness():
    corners = np.array([[0, -9, -9], [0, 9, -9], [0, 9, 2], [0, -9, 2]])
    world = spatial.World.from_mesh(corners[np.array([[0, 1, 2], [0, 2, 3]])], bounds=BOX)
    tether = spatial.lift_tether(world, [[-2, -2, 0], [-1, 0, 3], [1, 0, 3], [2, 2, 0]])
    assert 0 < tether.length - np.hypot(2 * np.hypot(2, 2), 4) < THICK * np.pi / 2


@pytest.mark.parametrize("seed", range(6))
def test_a_wandering_robot_never_takes_the_cable_through_a_frame(seed):
    (pipes, loops), random = random_frame(seed), np.random.default_rng(seed)
    trail = [np.array([-3.0, 1.0, 1.0])]
    tracker = spatial.Tracker(world_of(pipes), trail)
    while len(trail) < 14 or not any(linking(np.r_[trail, trail[:1]], loop) for loop in loops):
        if clearance(pipes, [trail[-1], point := random.uniform(-1.5, (8.5, 5, 5))]) > 0.35:
            for pose in dense([trail[-1], point], 0.3):
                tracker.move(pose, 1.0)
            trail.append(point)
            swept = np.r_[trail, tracker.tether.points[::-1]]
            assert not any(linking(swept, loop) for loop in loops)
    assert not tracker.doubt


def test_a_line_may_clip_a_surface_but_not_pass_through():
    world = world_of([((0, 0, -9), (0, 0, 9), 1.0)], bounds=BOX)
    tether = spatial.lift_tether(world, [[-3, 0, 0], [-0.5, 0.95, 0], [0.5, 0.95, 0], [3, 0, 0]])
    assert tether.length == pytest.approx(wound(1.12, 0.5, 0, 3), abs=0.03)
    with pytest.raises(TetherPlannerError, match="passes through a surface") as refusal:
        spatial.lift_tether(world, [[-3, 0, 0], [3, 0, 0]])
    assert refusal.value.status is Status.BAD_TETHER


def test_a_cloud_that_grows_catches_the_cable_that_had_swept_through():
    line, points = spiral(1.25, 1), triangles(POST, 40)[::2, 0]
    post = np.concatenate([points * (1, 1, 0) + (0, 0, z) for z in np.arange(-5, 5, 0.05)])
    tracker = spatial.Tracker(spatial.World.from_points(post[:99], bounds=BOX), line[:1])
    for pose in line:
        tracker.move(pose, 1.0)
    assert tracker.tether.contacts == 0
    tracker.observe(spatial.World.from_points(post, bounds=BOX))
    assert tracker.tether.length == pytest.approx(wound(0.42, 1.25, 1), abs=0.1)
    assert not tracker.doubt


def test_a_long_trail_is_bounded_and_still_leaves_the_cable(monkeypatch):
    monkeypatch.setattr("tether_planner.spatial.tracker._TRAIL", 200)
    monkeypatch.setattr("tether_planner.spatial.tracker._FORGOTTEN", 120)
    world, line = world_of(POST, bounds=BOX), spiral(1.25, 1)
    tracker = spatial.Tracker(world, line[:1])
    for pose in np.r_[line, line[::-1], line]:
        tracker.move(pose, 1.0)
    assert len(tracker.trail) <= 201
    assert spatial.lift_tether(world, tracker.trail).length == pytest.approx(
        wound(0.42, 1.25, 1), abs=0.1
    )


def test_a_jump_is_a_doubt_only_near_something_and_a_bad_pose_changes_nothing():
    tracker = spatial.Tracker(world_of([((0, 0, -9), (0, 0, 9), 1.0)], bounds=BOX), [[-3.5, -3, 0]])
    tracker.move([-3.5, -1, 0], 0.1)
    before = tracker.tether
    for pose, why in (([0, 0, 0], "passes through"), ([9, 0, 0], "bounds"), ([1, 2], "x, y, z")):
        with pytest.raises(TetherPlannerError, match=why):
            tracker.move(pose, 0.1)
    assert (tracker.tether, tracker.doubt) == (before, "")
    tracker.move([3, 0.8, 0], 0.1)
    assert "jumped" in tracker.doubt
    assert tracker.tether.points[-1] == pytest.approx([3, 0.8, 0])
