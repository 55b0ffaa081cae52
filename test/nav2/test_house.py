"""The real Nav2 among moved chairs, people and boxes, in real time. `-s` shows the figures."""

import math

import pytest
import shapely
from house import Person
from oracle import length

UNWOUND = 0.6  # Nav2 stops within 0.25 m of a goal, by a pose that may be as far off again


@pytest.mark.parametrize("in_house", [False, True], ids=["laser", "reel"], indirect=True)
def test_a_mission_in_a_house_that_has_changed(in_house):
    house, reached, left_out = in_house.house, [], []
    for goal in house.goals:
        if (arrived := in_house.go(goal)) or goal is None or house.is_feasible(goal):
            reached.append(arrived)
        if goal is None:
            left_out.append(round(length(house.cable), 2))
    print(f"{sum(reached)} of {len(reached)} feasible goals; cable out at home {left_out} m")
    in_house.print_figures()
    assert in_house.least_slack >= 0
    assert max(left_out) < UNWOUND
    assert sum(reached) >= 0.9 * len(reached)
    assert in_house.during_goals("caught")[1].mean() > 0.1, "the moved chairs did not matter"
    assert house.boxes


def test_a_wrong_initial_pose_that_is_corrected_does_no_harm(in_house):
    house, rover = in_house.house, in_house.rover
    assert all(in_house.go(goal) for goal in house.goals[:2])
    assert house.is_on(house.chairs)
    in_house.set_pose(-1.8, -2.0, rover.yaw)
    in_house.wait(8)
    assert math.dist(in_house.rows["poses"][-1][1:3], rover.xy) > 3
    in_house.set_pose(*rover.xy, rover.yaw)
    in_house.wait(3)
    reached = [in_house.go(goal) for goal in (*house.goals[2:4], None)]
    in_house.print_figures()
    assert all(reached)
    assert in_house.least_slack >= 0
    assert length(house.cable) < UNWOUND


def test_the_robot_waits_for_someone_who_stands_on_its_goal(in_house):
    house, spot = in_house.house, (-1.5, 2.3)
    house.people = [Person(at, at, waits_until=math.inf) for at in (1 - 3.5j, -6.5 + 0j)]
    house.people.append(Person(complex(*spot), 2j, 1.0, waits_until=house.time + 20))
    in_house.wait(3)
    assert in_house.go(spot)
    assert "to move on" in in_house.log


@pytest.mark.parametrize("is_called_off", [False, True])
def test_the_robot_looks_for_a_box_that_bars_its_goal_until_it_gets_another(
    in_house, is_called_off
):
    from nav2_msgs.action import NavigateToPose
    from stack import SUCCEEDED, facing

    house, spot, away = in_house.house, (-1.5, 2.5), (-1.6, -3.0)
    house.hush()
    in_house.wait(5)
    house.put(shapely.Point(spot).buffer(0.2, cap_style="square"), 1000)
    in_house.wait(8)
    assert in_house.go(away)
    house.boxes[-1].until = house.time + 0.5
    in_house.wait(2)

    def send(goal):
        goal = NavigateToPose.Goal(pose=facing(*goal))
        return in_house.send(NavigateToPose, "navigate_to_pose", goal)

    going = send(spot)
    in_house.until(lambda: "going to see whether" in in_house.log, every=0.5)
    if is_called_off:
        in_house.until(lambda: in_house.rover.xy[1] > away[1] + 0.5)
        since, going = len(in_house.rover.trail), send(away)
    assert in_house.finish(going).status == SUCCEEDED
    assert math.dist(in_house.rover.xy, away if is_called_off else spot) < UNWOUND
    if is_called_off:
        assert max(y for _, y in in_house.rover.trail[since:]) < away[1] + 1.5
