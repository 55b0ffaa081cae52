"""People, crates, doors and flicker, on every kind of map, against the oracle."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from scenes import box
from yard import KINDS, MAPPERS, Yard

from tether_planner import Status, TetherPlannerError

START, LAP = (2, 3), [(9, 3), (9, 8), (5, 8), (5, 3.5), (4, 2)]
CRATE, POLE, PERSON = box(6.5, 5, 7.7, 6), box(7, 5.5, 7.1, 5.6), box(7, 5, 7.4, 5.4)
WALL, DOOR = [box(10, 0, 10.2, 5), box(10, 6.2, 10.2, 12)], box(10, 5, 10.2, 6.2)
UNWRAPPED = math.hypot(2, 1)

every_kind = pytest.mark.parametrize("kind", KINDS)
every_mapper = pytest.mark.parametrize("kind", MAPPERS)


@every_kind
@pytest.mark.parametrize("thing", [PERSON, CRATE], ids=["person", "crate"])
def test_what_is_put_down_in_an_old_loop_catches_only_the_next(kind, thing):
    yard = Yard(START, kind=kind).drive(*LAP).wait(2).wait(12, thing)
    assert yard.is_sure_of(UNWRAPPED)
    assert yard.plan(None).routes[0].path_length == pytest.approx(UNWRAPPED)
    yard.drive(*LAP)
    assert yard.is_sure_of(yard.true_length(thing, line=[START, *LAP]))
    assert not any(yard.doubts)


@every_kind
def test_a_crate_that_is_wrapped_at_once_is_covered_by_a_doubt_until_it_has_lasted(kind):
    crate = box(6.9, 5.2, 7.7, 6)
    yard = Yard(START, kind=kind).drive((8, 3), (8, 5)).wait(2).wait(1, crate)
    yard.drive((8, 6.3), (6.7, 6.3))
    true = yard.true_length(crate)
    assert "just come" in yard.belief.doubt
    assert (yard.belief.least, yard.belief.most) == pytest.approx((math.hypot(4.7, 3.3), true))
    assert yard.session.robot.slack(yard.belief) == pytest.approx(40 - true)
    assert yard.wait(6, crate).is_sure_of(true)


@every_kind
def test_what_is_too_wide_to_be_a_person_holds_at_once(kind):
    yard = Yard(START, kind=kind).drive((8.2, 3)).wait(1, CRATE).drive((8.2, 6.5), (6, 6.5))
    assert yard.is_sure_of(yard.true_length(CRATE))
    assert not any(yard.doubts)


@every_kind
def test_a_wrapped_crate_may_flicker_but_not_stay_away(kind):
    yard = Yard(START, kind=kind).wait(12, CRATE).drive(*LAP, (3, 1.5))
    true = yard.true_length(CRATE)
    assert yard.wait(6, box(8.8, 4, 9.2, 4.4)).is_sure_of(true)  # and a person is on the trail
    assert yard.wait(3, CRATE).is_sure_of(true)
    assert yard.wait(12).is_sure_of(yard.true_length())
    assert yard.wait(12, CRATE).is_sure_of(yard.true_length())


@every_kind
def test_the_cable_falls_on_a_crate_inside_its_loop_when_the_outer_one_goes(kind):
    outer, inner = box(8, 4, 8.6, 7.5), box(6.2, 4.7, 6.8, 5.3)
    yard = Yard(START, kind=kind).wait(12, outer).drive(*LAP[:2], (5, 8), (4, 6))
    yard.wait(12, outer, inner).drive(*LAP[3:]).wait(12, inner)
    assert yard.is_sure_of(yard.true_length(inner))
    assert yard.belief.tether.length > 8
    assert yard.wait(2, inner, box(12, 9, 12.4, 9.4)).is_sure_of(yard.true_length(inner))


@every_mapper
def test_a_thin_newcomer_may_have_been_there_all_along(kind):
    yard = Yard(START, kind=kind).drive(*LAP).wait(12, POLE)
    assert "before or after" in yard.belief.doubt
    assert (yard.belief.least, yard.belief.most) == pytest.approx(
        (UNWRAPPED, yard.true_length(POLE))
    )
    assert yard.wait(12).is_sure_of(UNWRAPPED)


@every_kind
def test_a_thin_newcomer_where_the_robot_has_driven_is_new(kind):
    yard = Yard(START, kind=kind).drive(*LAP).wait(12, box(8.9, 5, 9, 5.1))
    assert yard.is_sure_of(UNWRAPPED)


@every_mapper
def test_a_thin_newcomer_may_have_come_unseen_after_the_robot_drove_over_the_spot(kind):
    yard = Yard(START, kind=kind).drive((8, 6), START, *LAP).wait(2, POLE)
    assert yard.belief.most == pytest.approx(yard.true_length(POLE, line=[START, *LAP]))


@pytest.mark.parametrize("unknown_is_free", [False, True])
def test_what_is_found_on_unknown_floor_has_always_been_there(unknown_is_free):
    yard = Yard(START, CRATE, unknown=[box(6, 4, 8.5, 7)], unknown_is_free=unknown_is_free)
    yard.drive(*LAP).unknown.clear()
    assert yard.wait(2).is_sure_of(yard.true_length())


def test_a_winding_that_the_cable_could_not_have_made_is_not_believed():
    settings = {"unknown_is_free": True, "max_tether_length": 10}
    yard = Yard(START, CRATE, unknown=[box(6, 4, 8.5, 7)], **settings).drive(*LAP, *LAP)
    yard.unknown.clear()
    assert yard.wait(2).belief.most == pytest.approx(UNWRAPPED)
    assert "too short" in yard.belief.doubt


@every_kind
def test_a_door_that_shuts_on_the_cable_stops_the_robot_alone(kind):
    yard = Yard((8, 5.5), *WALL, kind=kind).drive((13, 5.5)).wait(30, DOOR).drive((13, 9))
    assert yard.is_sure_of(yard.true_length())
    assert yard.belief.tether.points[0] == pytest.approx([8, 5.5])
    assert yard.plan((12, 10)).status is Status.OK
    assert yard.plan((5, 5)).status is Status.UNREACHABLE
    yard.session.reset()
    assert yard.is_sure_of(yard.true_length())
    assert yard.wait(12).plan(None).routes[0].tether_length == pytest.approx(0)


@every_kind
def test_a_door_that_opens_is_no_wait(kind):
    yard = Yard((8, 3), *WALL, kind=kind).wait(12, DOOR).wait(1)
    assert yard.plan((13, 8)).status is Status.OK
    assert yard.drive((9, 5.6), (13, 5.6)).is_sure_of(yard.true_length())


@every_kind
@pytest.mark.parametrize("seconds", [2, 15])
def test_plans_go_round_people_on_the_anchor_and_the_cable(kind, seconds):
    people = [box(1.8, 2.8, 2.2, 3.2), box(5.8, 2.7, 6.4, 3.3)]
    yard = Yard(START, kind=kind, max_tether_length=7.5).drive((9, 3)).wait(seconds, *people)
    assert yard.is_sure_of(7)
    (route,) = yard.plan((4, 3)).routes
    assert route.tether_length == pytest.approx(2)
    assert shapely.LineString(route.path).distance(shapely.Polygon(people[1])) >= 0.2 - 1e-6


@every_kind
def test_a_crate_on_the_cable_holds_it_once_it_has_come_out(kind):
    crate = box(5, 2.5, 6, 3.5)
    yard = Yard(START, kind=kind).drive((9, 3)).wait(12, crate).drive((9, 7))
    assert yard.belief.tether.length == pytest.approx(math.hypot(7, 4))
    # Cells can be cut in two by the cable, so on a grid it may also be pinned.
    assert ("may be holding it" in yard.belief.doubt) == (kind in ("grid", "costmap"))
    held = yard.drive((9, 1)).true_length(crate, line=[START, (9, 7), (9, 1)])
    assert yard.belief.tether.length == pytest.approx(held)


def test_a_crate_that_squeezes_the_cable_against_a_pillar_may_hold_it():
    pillar, crate = box(6, 4, 8, 5), box(6.4, 5, 7, 5.6)
    yard = Yard(START, pillar).drive((5, 6), (9, 6), (9, 4)).wait(12, crate)
    assert yard.is_sure_of(yard.true_length())
    yard.drive((9, 7), (5, 7))
    held = math.hypot(4, 2) + 1 + 0.6 + math.hypot(2, 1.4)
    assert yard.belief.most == pytest.approx(held, abs=0.2)
    assert yard.belief.least == pytest.approx(5)


def test_a_door_does_not_make_a_newcomer_of_the_wandering_edge_of_its_wall():
    yard = Yard((8, 3), *WALL).wait(1, box(10, 0, 10.3, 12))
    cells = shapely.get_coordinates(yard.session.robot.cable.map.parts["shape"])
    assert (cells[:, 1].min(), cells[:, 1].max()) == pytest.approx((5.05, 6.15), abs=0.31)


def test_a_crate_whose_edge_is_mapped_over_the_cable_may_be_beside_it():
    crate = box(5, 2.9, 6, 4)
    yard = Yard((2, 3.03)).drive((9, 3.03)).wait(2, crate).drive((9, 8))
    assert yard.belief.least == pytest.approx(math.dist((2, 3.03), (9, 8)))
    held = yard.true_length(crate, line=[(2, 3.03), (5, 2), (9, 2), (9, 8)])
    assert yard.belief.most == pytest.approx(held, abs=0.2)


def test_a_person_who_was_on_the_first_map_does_not_drag_the_building_along():
    yard = Yard(START, box(11, 5, 11.4, 5.4)).drive(*LAP)
    for left in np.arange(11, 7, -0.1):
        yard.fixed[-1] = box(left, 5, left + 0.4, 5.4)
        yard.publish()
    assert yard.is_sure_of(UNWRAPPED)


@pytest.mark.parametrize("kind", ["grid", "polygons"])
def test_a_robot_may_start_and_end_inside_its_dock(kind):
    yard = Yard((3.25, 10), kind=kind)
    assert yard.plan((8, 8)).status is Status.OK
    assert yard.drive((7, 10)).is_sure_of(3.5)
    assert yard.session.robot.slack(yard.belief) == pytest.approx(40 - 3.75)
    assert yard.drive((3.25, 10)).is_sure_of(0)
    assert "anchor (3.250, 10.000)" in yard.session.reset()


def test_an_anchor_deep_in_a_shed_is_refused():
    with pytest.raises(TetherPlannerError, match="inside an obstacle"):
        _ = Yard((2, 10)).belief


@pytest.mark.parametrize("kind", ["grid", "costmap"])
def test_what_a_rolling_window_leaves_behind_is_as_last_seen(kind):
    yard = Yard(START, CRATE, kind=kind)
    yard.window = 1.5
    yard.drive((5, 8), (9, 8), (12, 3), (12, 1))
    assert yard.is_sure_of(yard.true_length())
    assert yard.plan(None).routes[0].tether_length == pytest.approx(0)


def test_a_door_that_shuts_on_the_cable_leaves_it_round_the_post():
    post, door = box(7, 0.5, 7.3, 5), box(7, 5, 7.3, 7)
    yard = Yard(START).drive((5, 7), (9, 7), (9, 3), (9, 7), (5, 7), START).wait(12, post)
    yard.drive((5, 6), (9, 6), (9, 3))
    before = yard.belief.tether.length
    assert before == pytest.approx(yard.true_length(post, line=[START, (5, 6), (9, 6), (9, 3)]))
    assert yard.wait(12, post, door).belief.most == pytest.approx(before)


def test_a_newcomer_holds_the_cable_after_the_lattice_has_shifted():
    yard = Yard(START).drive((7.05, 5.55), START).wait(12, POLE)
    grid = yard._grid
    yard._grid = lambda rings: replace(grid(rings), origin=(-0.955, -1.045, 0))
    tether = yard.drive((9, 3), (7.5, 8)).belief.tether
    assert tether.points[1] == pytest.approx([7.145, 5.455])


def test_someone_who_brushes_past_a_thin_newcomer_does_not_end_its_doubt():
    yard = Yard(START).drive(*LAP).wait(12, POLE).wait(2, POLE, box(7.1, 5.4, 7.5, 5.8))
    assert yard.wait(4, POLE).belief.most == pytest.approx(yard.true_length(POLE))


def test_a_second_pole_that_cannot_have_been_there_leaves_the_doubt_of_the_first():
    second = box(8.5, 7.5, 8.6, 7.6)
    alone, both = (Yard(START).drive(*LAP).true_length(POLE, *more) for more in ([], [second]))
    assert both > 1.15 * alone
    yard = Yard(START, max_tether_length=alone + 0.1).drive(*LAP).wait(12, POLE)
    assert yard.wait(3, POLE, second).belief.most == pytest.approx(alone)


@pytest.mark.parametrize("seconds", [1, 12])
def test_someone_who_stands_on_the_bend_does_not_push_the_cable_through_a_leg(seconds):
    yard = Yard(START, POLE).drive(*LAP).wait(seconds, box(7.1, 5.3, 7.5, 5.8))
    for tether in (yard.belief.tether, *yard.belief.others):
        assert tether.length == pytest.approx(yard.true_length(), abs=0.3)


def test_someone_who_steps_off_the_bend_and_along_the_cable_does_not_push_it_through_a_leg():
    yard = Yard(START, POLE).drive(*LAP).wait(3, box(7.1, 5.3, 7.5, 5.8)).drive((3.5, 2))
    yard.wait(1, box(4.3, 4, 4.7, 4.3))
    for tether in (yard.belief.tether, *yard.belief.others):
        assert tether.length == pytest.approx(yard.true_length(), abs=0.3)


@pytest.mark.parametrize("x", [6.6, 7.1])
def test_a_pole_that_flickers_as_someone_brushes_past_still_holds_the_cable(x):
    yard = Yard(START, POLE).drive(*LAP[:2], (6, 8))
    true = yard.true_length()
    yard.fixed.remove(POLE)
    yard.wait(1, box(x, 5.6, x + 0.4, 6))
    assert yard.wait(2).belief.tether.length == pytest.approx(true)


@every_mapper
@pytest.mark.parametrize(
    ("age", "gap", "holds"), [(8, 2, True), (8, 6, False), (60, 8, True), (60, 11, False)]
)
def test_a_thing_survives_a_gap_of_half_its_age_up_to_a_limit(kind, age, gap, holds):
    yard = Yard((6, 4), kind=kind).wait(age - 5, PERSON).drive((8, 4), (8, 6), (7, 6))
    expected = yard.true_length(*[PERSON] * holds)
    assert yard.wait(gap).wait(5, PERSON).is_sure_of(expected)


def test_a_pole_that_adds_little_to_a_long_cable_counts_but_is_worth_no_warning():
    pole, lap = box(8.5, 2.2, 8.6, 2.3), [(9.5, 3.5), (9.5, 8), (4, 8), (4, 3.5)]
    yard = Yard((4, 3.5), box(5, 4, 9, 7), max_tether_length=299)
    yard.drive(*lap * 9, (8.5, 1.8), (9.5, 1.8), (9.5, 5)).wait(6, pole)
    assert 1 < yard.true_length(pole) - yard.true_length() < 0.02 * yard.true_length()
    assert (yard.belief.doubt, yard.belief.most) == ("", pytest.approx(yard.true_length(pole)))


SPECKS = [box(x, y, x + 0.1, y + 0.1) for x in range(11, 15) for y in range(6, 11)]


def test_a_mapper_that_draws_every_return_has_not_missed_a_leg():
    yard = Yard(START).wait(6, *SPECKS).drive(*LAP).wait(2, *SPECKS).wait(12, POLE, *SPECKS)
    assert yard.is_sure_of(UNWRAPPED)


@pytest.mark.parametrize(("end", "holds"), [((4, 7), True), ((6.2, 6.2), False)])
def test_on_such_a_map_what_goes_missing_in_plain_sight_is_soon_given_up(end, holds):
    yard = Yard(START, POLE).wait(6, *SPECKS).drive((7.5, 4), (7.5, 6.2), end)
    wrapped, yard.fixed = yard.true_length(), yard.fixed[:-1]
    assert yard.wait(5, *SPECKS).is_sure_of(wrapped if holds else math.dist(START, end))


def test_on_such_a_map_a_speck_beside_the_cable_is_clutter_that_the_robot_has_passed():
    speck = box(6, 3.2, 6.1, 3.3)
    yard = Yard(START).wait(6, *SPECKS).drive((6, 4), (9, 3)).wait(6, speck, *SPECKS)
    assert yard.drive((6, 4), (3, 4)).is_sure_of(math.hypot(1, 1))
