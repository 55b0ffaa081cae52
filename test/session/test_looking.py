"""A goal that a thing out of sight bars is refused, and the robot can go and see."""

import numpy as np
import pytest
import shapely
from oracle import Oracle
from scenes import box
from yard import FENCE, KINDS, Yard

from tether_planner import Status

START, CRATE, OTHER = (2, 2), box(6, 5, 6.5, 5.5), box(11, 4, 11.5, 4.5)
CABLE = 11.0


def in_doubt(*things, cable=CABLE):
    """The crate came before or after the cable swept its place, and is now far behind."""
    yard = Yard(START, kind="costmap", guard_cmd_vel=True, max_tether_length=cable)
    yard.sensor_range = 2.5
    yard.drive((5, 5.3), (5, 9), (10, 8), (10, 3), (8.8, 3))
    yard.wait(1, *things).drive((7.5, 4)).wait(6, *things).drive((10, 3.5)).wait(6, *things)
    yard.drive((9, 1.5), (5, 1.2))
    assert len(yard.belief.rivals) == 1
    return yard


def look(yard):
    """Drive the way to look, which no class may overrun, and watch. Return where it ended."""
    (route,) = yard.session.pilot.look().routes
    oracle = Oracle.from_polygons(FENCE, [CRATE])
    for each in yard.belief.classes:
        assert (
            oracle.peak(each.points.tolist(), route.path) <= yard.session.settings.max_tether_length
        )
    yard.drive(*route.path).wait(4, *yard.things)
    return shapely.Point(route.path[-1])


@pytest.mark.parametrize("things", [[CRATE], [CRATE, OTHER]])
def test_a_rival_on_a_crate_that_has_gone_ends_once_the_robot_has_looked(things):
    yard = in_doubt(*things).wait(20)
    assert yard.plan((8, 1.5)).status is Status.OK
    assert yard.plan((11, 1)).status is Status.TETHER_TOO_SHORT
    assert look(yard).distance(shapely.Polygon(CRATE)) < 1.2
    assert yard.is_sure_of(yard.true_length())
    assert yard.plan((11, 1)).status is Status.OK


def test_a_crate_that_is_still_there_is_looked_at_once_in_a_while():
    yard = in_doubt(CRATE)
    yard.plan((11, 1))
    look(yard)
    yard.drive((5, 1.2))
    assert yard.plan((11, 1)).status is Status.TETHER_TOO_SHORT
    assert yard.session.pilot.look().routes == ()
    assert yard.wait(60, CRATE).session.pilot.look().status is Status.OK


def test_it_is_looked_at_again_for_another_goal():
    yard = in_doubt(CRATE)
    yard.plan((11, 1))
    look(yard)
    yard.drive((5, 1.2))
    assert yard.plan((11, 1.5)).status is Status.TETHER_TOO_SHORT
    assert yard.session.pilot.look().status is Status.OK


def test_someone_who_shuts_the_cable_in_is_waited_for_but_not_for_ever():
    pillar, person = box(6, 4.3, 6.3, 5), box(6, 3.6, 6.4, 4)
    yard = Yard(START, pillar, kind="costmap", max_tether_length=7)
    yard.drive((7.5, 4.8)).wait(2).wait(6, person).drive((7.2, 3.6))
    assert yard.plan((8.5, 1)).status is Status.TETHER_TOO_SHORT
    waiting = yard.session.pilot.look()
    assert waiting.status is Status.GOAL_BLOCKED
    assert "near (6.200, 3.800)" in waiting.message
    assert yard.wait(25, person).session.pilot.look().status is Status.UNREACHABLE
    assert yard.wait(5).plan((8.5, 1)).status is Status.OK


def test_home_is_made_sure_of_by_a_look():
    yard = in_doubt(CRATE, cable=15).wait(5)
    assert "may not come free" in yard.plan(None).message
    look(yard)
    assert yard.plan(None).message == ""


@pytest.mark.parametrize("goal", [(14.5, 10), (4, 2), (14, 2), (np.nan, 0)])
def test_nothing_is_looked_at_that_would_not_change_the_answer(goal):
    yard = in_doubt(CRATE)
    yard.plan(goal)
    assert "nothing that is out of sight" in yard.session.pilot.look().message


@pytest.mark.parametrize("kind", KINDS)
def test_marks_that_were_left_on_a_goal_are_looked_at_but_not_an_outline_that_was_published(kind):
    yard = Yard(START, kind=kind).drive((6, 4), (7.5, 4)).wait(6, CRATE).drive((12, 6))
    assert yard.plan((6.2, 5.2)).status is Status.GOAL_BLOCKED
    goes = "near (6.250, 5.250)" in yard.session.pilot.look().message
    assert goes == (kind in ("grid", "costmap"))
