"""Missions on the real Nav2, in real time: about five minutes each. `-s` shows the figures."""

import pytest
import shapely
from rover import taut_lengths

CABLES = {"tb3_sandbox": 4.5, "depot": 8.0}
SETTINGS = {"rank_by": "path", "allow_crossing": True}  # which wind the cable up


def mission(stack, cable, *, control=False):
    from mission import drive, goals

    legs = []
    for goal in goals(stack.oracle, stack.rover.xy, cable):
        legs.append(drive(stack, goal, control=control))
        print(f"{stack.rover.time:.0f} s: {legs[-1]}", flush=True)
    done = [leg for leg in legs if leg.succeeded]
    slack = cable - max(taut_lengths(stack.oracle, stack.rover.trail))
    room = stack.oracle.free.boundary.distance(shapely.LineString(stack.rover.trail))
    print(
        f"{len(done)} of {len(legs)} completed, {sum(leg.as_first_planned for leg in done)} in the "
        f"first plan's class; least slack {slack:.2f} m, least room {room:.2f} m; cable out at "
        f"home {[round(leg.cable, 1) for leg in done if leg.goal is None]} m"
    )
    return legs, done, slack


@pytest.mark.parametrize("controller", ["rpp", "mppi"])
@pytest.mark.parametrize("name", CABLES)
def test_goals_are_reached_in_the_planned_class(site, name, controller):
    stack = site(name, controller, max_tether_length=CABLES[name], **SETTINGS).bring_up()
    legs, done, slack = mission(stack, CABLES[name])
    assert len(done) >= 22
    assert all(leg.as_last_planned for leg in done)
    assert all(leg.cable < 0.5 for leg in done if leg.goal is None)
    assert min(slack, *stack.slacks) >= 0
    assert max(legs[4].cable, legs[16].cable) > 2, "no way home began as a loop"


@pytest.mark.parametrize("name", CABLES)
def test_navfn_as_a_control_does_not_unwind(site, name):
    stack = site(name, "rpp")
    files = f"params_file:={stack.params_file}", f"map:={stack.map_file}"
    stack.launch("nav2_bringup", "bringup_launch.py", *files)
    stack.until(lambda: stack.is_active, 120, every=0.5)
    _, done, slack = mission(stack, CABLES[name], control=True)
    assert slack < 0
    assert any(leg.cable > 2 for leg in done if leg.goal is None)
