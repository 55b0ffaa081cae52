"""A costmap is a saved map with the marks of a short-sighted sensor: free is not seen free."""

import math

import pytest
from oracle import Oracle, length
from scenes import box
from yard import FENCE, Yard

START = (2, 3)
LEG, CRATE = box(7, 5.5, 7.1, 5.6), box(6.6, 5.3, 7.4, 6)
WIDE_LAP, TIGHT_LAP = (
    [(10.5, 2), (10.5, 9), (4, 9), (3.5, 5)],
    [(8.2, 4), (8.2, 7), (5.8, 7), (5.8, 4.5)],
)


def short_sighted(*fixed, **settings):
    yard = Yard(START, *fixed, kind="costmap", **settings)
    yard.sensor_range = 2.5
    return yard


@pytest.mark.parametrize("thing", [LEG, CRATE], ids=["leg", "crate"])
def test_what_is_found_on_floor_that_nobody_watched_has_always_been_there(thing):
    yard = short_sighted().wait(1, thing).drive(*WIDE_LAP)
    assert yard.is_sure_of(math.dist(START, WIDE_LAP[-1]))
    assert yard.drive((5.5, 5)).wait(5, thing).is_sure_of(yard.true_length(thing))
    assert yard.true_length(thing) > yard.true_length() + 2


def test_so_has_what_stood_near_the_robot_but_behind_a_screen():
    screens = [box(7.8, 4, 7.9, 7), box(6, 6.6, 7.9, 6.7)]
    yard = short_sighted(*screens).drive((8.4, 3.2), (8.4, 7.2), (4, 7.2), (4, 6))
    yard.things = [LEG]
    assert yard.drive((5.5, 5)).wait(5, LEG).belief.rivals == ()
    assert yard.session.robot.cable.map.parts["born"].max() < 0


@pytest.mark.parametrize("thing", [LEG, CRATE], ids=["leg", "crate"])
def test_what_comes_on_watched_floor_catches_only_later_motion(thing):
    yard = short_sighted().drive(*TIGHT_LAP).wait(2).wait(6, thing)
    assert yard.is_sure_of(math.dist(START, TIGHT_LAP[-1]))
    assert not any(yard.doubts)


def test_a_crate_that_is_put_down_just_behind_the_cable_came_after_the_last_empty_costmap():
    yard = short_sighted().drive((8.2, 4), (8.2, 6.05))
    swept = yard.drive((8.2, 7.7)).ticks  # the cable has just left the crate's place
    while yard.ticks % 10 != 1:
        yard.tick()
    assert yard.ticks - swept < 10
    assert yard.wait(6, CRATE).drive((5, 7.5)).is_sure_of(math.dist(START, (5, 7.5)))


def test_what_came_while_the_robot_was_away_may_have_come_before_or_after_the_cable_passed():
    yard = short_sighted().drive((7, 4.5), START, *WIDE_LAP)
    yard.things = [LEG]
    yard.drive((5.5, 5)).wait(5, LEG)
    oracle = Oracle.from_polygons(FENCE, [LEG])
    assert "before or after" in yard.belief.doubt
    assert yard.belief.tether.length == pytest.approx(
        length(oracle.taut([START, *WIDE_LAP, (5.5, 5)]))
    )
    assert yard.belief.least == pytest.approx(math.dist(START, (5.5, 5)))


def test_a_leg_that_the_costmap_forgets_as_the_robot_leaves_goes_on_holding():
    yard = short_sighted().wait(1, LEG).drive(*TIGHT_LAP[:3], (2, 7)).wait(40, LEG)
    assert yard.is_sure_of(yard.true_length(LEG))
    # It also catches a cable that comes to it only then.
    yard = short_sighted().wait(1, LEG).drive((7, 4.5)).wait(5, LEG).drive((11, 2), (11, 10))
    assert yard.wait(2, LEG).is_sure_of(yard.true_length(LEG))


@pytest.mark.parametrize("stay", [0, 5], ids=["passer-by", "pole"])
def test_marks_that_lasted_only_out_of_range_go_once_they_are_cleared(stay):
    yard = short_sighted().drive((7, 4.2)).wait(2).wait(1, LEG).wait(stay, LEG)
    yard.sensor_range = math.inf
    yard.drive((9.5, 3), (10.5, 9), (4, 9)).wait(15)
    assert yard.is_sure_of(yard.true_length(*[LEG] * bool(stay)))


def test_a_chair_is_not_given_up_for_the_one_leg_whose_place_is_in_sight():
    legs = [box(x, y, x + 0.1, y + 0.1) for x in (7, 7.4) for y in (5.5, 5.9)]
    yard = short_sighted().wait(1, legs[0]).drive((7, 4.5)).wait(6, legs[0]).wait(20, *legs)
    yard.drive(*TIGHT_LAP[:3], (5.68, 4.13)).wait(2, *legs).wait(15)
    assert yard.is_sure_of(yard.true_length(*legs), within=0.1)


@pytest.mark.parametrize("is_found", [False, True], ids=["forgotten", "found"])
def test_a_costmap_that_comes_late_is_not_taken_for_a_sensor_that_sees_everywhere(is_found):
    yard = short_sighted().wait(1, *[CRATE] * (not is_found)).drive(*WIDE_LAP)
    if not is_found:
        yard.drive((5.5, 5)).wait(6, CRATE)
    publish, yard.publish, yard.sensor_range = yard.publish, lambda: None, math.inf
    yard.drive((5.5, 5), (1.5, 5)).publish = publish
    assert yard.wait(15, *[CRATE] * is_found).is_sure_of(yard.true_length(CRATE))


def test_it_is_given_up_once_its_place_is_watched_empty():
    yard = short_sighted().wait(1, LEG).drive(*TIGHT_LAP[:3], (2, 7)).wait(20)
    assert yard.drive((6, 6.5)).wait(4).is_sure_of(yard.true_length())


def test_a_cable_that_seemed_too_short_is_believed_again_once_its_crate_is_found_gone():
    post = box(3, 6, 3.4, 6.4)  # which the trail is round, and the shortest tether is not
    yard = short_sighted(post, max_tether_length=11).drive((5.5, 5)).wait(6, CRATE)
    yard.drive(*TIGHT_LAP[:3], (2, 7), (1, 4)).wait(2)
    assert "too short" in yard.belief.doubt
    yard.drive((2, 7), (6, 7)).wait(5).drive((2, 7), (1, 4))
    assert yard.is_sure_of(yard.true_length())


def test_it_cannot_always_have_been_there_if_the_cable_would_have_run_out():
    yard = short_sighted(max_tether_length=11).drive(*WIDE_LAP, (1, 1))
    yard.things = [LEG]
    assert yard.drive((5.5, 5)).wait(5, LEG).is_sure_of(math.dist(START, (5.5, 5)))


@pytest.mark.parametrize(("before", "after", "holds"), [(60, 0, True), (0, 60, False)])
def test_a_crate_most_likely_came_in_the_longer_part_of_the_robots_absence(before, after, holds):
    yard = short_sighted().drive((7, 4.5), START).wait(before).drive(*WIDE_LAP).wait(after)
    yard.things = [CRATE]
    yard.drive((5.5, 5)).wait(5, CRATE)
    assert "before or after" in yard.belief.doubt
    assert yard.belief.tether.length == pytest.approx(
        yard.belief.most if holds else yard.belief.least
    )


OLD, NEW = box(6, 6, 6.6, 6.6), box(9.6, 4.6, 10.1, 5.1)
OUT, BACK = [(4.5, 6), (4, 8), (9, 8), (11.5, 4.55)], [(11, 6.5), (9, 6.5), (7.6, 6.4)]


def back_at_old(*, held):
    """Return the cable's length, given whether OLD held it when NEW came. OLD has gone since."""
    then = Oracle.from_polygons(FENCE, [OLD] * held).taut([START, *OUT])
    return length(Oracle.from_polygons(FENCE, [NEW]).taut([*then, *BACK]))


@pytest.mark.parametrize("is_seen_to_stay", [False, True])
def test_a_crate_that_went_unseen_may_have_let_go_before_the_next_one_came(is_seen_to_stay):
    yard = Yard(START, kind="costmap").drive(OUT[0]).wait(2).wait(6, OLD).drive(*OUT)
    yard.wait(3, OLD).wait(6, OLD, NEW).drive(*BACK[:2])
    yard.wait(1, NEW, *[OLD] * is_seen_to_stay).drive(BACK[2]).wait(12, NEW)
    assert back_at_old(held=False) > back_at_old(held=True) + 1
    assert yard.belief.tether.length == pytest.approx(back_at_old(held=True))
    assert yard.belief.most == pytest.approx(back_at_old(held=is_seen_to_stay))


def test_so_may_two_crates_that_are_found_gone_one_after_the_other():
    twin = box(5, 5.6, 5.3, 6.6)
    yard = Yard(START, kind="costmap").drive((4, 6)).wait(2).wait(6, OLD, twin).drive(*OUT[1:])
    yard.wait(3, OLD, twin).wait(6, OLD, twin, NEW).drive(*BACK[:2])
    yard.wait(1, NEW, twin).drive(BACK[2]).wait(12, NEW, twin)
    yard.drive((8.2, 6.4)).wait(1, NEW).drive((6.5, 6.4)).wait(12, NEW).drive(BACK[2])
    assert yard.belief.most == pytest.approx(back_at_old(held=False))


def test_a_crate_that_was_off_the_map_but_still_believed_in_may_have_let_go_too():
    yard = short_sighted().drive((9.5, 6)).wait(2).drive(OUT[0]).wait(2).wait(6, OLD)
    yard.drive((4, 8), (13, 8), (13, 4.55)).wait(1, NEW).drive(OUT[-1]).wait(6, NEW)
    assert yard.belief.rivals == ()
    lengths = [each.length for each in yard.drive(*BACK).wait(12, NEW).belief.classes]
    assert lengths == pytest.approx([back_at_old(held=True), back_at_old(held=False)])


def test_one_that_leaves_in_plain_sight_held_the_cable_until_then():
    unseen = box(4.4, 4.1, 4.8, 4.5)  # only a cable that OLD did not hold would have crossed here
    yard = short_sighted().drive(OUT[0]).wait(2).wait(6, OLD).drive((4, 8), (9, 8), (8.2, 4))
    yard.drive((8, 7.5), (7, 7.5)).wait(2, OLD).wait(8).things = [unseen]
    yard.drive((4, 6)).wait(6, unseen)
    assert yard.is_sure_of(math.dist(START, (4, 6)))


def test_a_crate_that_held_only_a_rival_still_decides_its_side_of_the_next():
    yard = Yard(START, kind="costmap").drive(OUT[0]).wait(2).drive((3, 8), (5, 10), (11, 10))
    yard.drive((11, 8), OUT[-1]).wait(40).drive((8, 5.2)).wait(6, OLD).drive(OUT[-1])
    assert len(yard.belief.rivals) == 1
    yard.wait(3, OLD).wait(6, OLD, NEW).drive(*BACK).wait(12, NEW)
    lengths = sorted(each.length for each in yard.belief.classes)
    assert lengths == pytest.approx([back_at_old(held=True), back_at_old(held=False)])
