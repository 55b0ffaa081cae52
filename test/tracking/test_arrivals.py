"""Things that came when nobody saw how the cable lay, against the oracle."""

import numpy as np
import pytest
import shapely
from oracle import Oracle, length
from scenes import box
from yard import FENCE, KINDS, Yard

START, LAP = (2, 3), [(9, 3), (9, 8), (5, 8), (5, 3.5), (4, 2)]
BACK = [*LAP[-2::-1], START]
POLE = box(7, 5.5, 7.1, 5.6)


def taut(yard, line, *things):
    return Oracle.from_polygons(FENCE, [*yard.fixed, *things]).taut(line)


def is_listed(yard, cable):
    belief = yard.belief
    lengths = [each.length for each in (belief.tether, *belief.others)]
    return pytest.approx(length(cable)) in lengths and belief.most >= length(cable) - 0.3


@pytest.mark.parametrize("kind", KINDS)
def test_a_pole_may_have_come_between_a_lap_and_the_lap_back(kind):
    yard = Yard(START, kind=kind).drive(*LAP, *BACK).wait(12, POLE)
    assert yard.belief.tether.length == pytest.approx(0)
    assert yard.belief.most == pytest.approx(yard.true_length(POLE, line=[START, LAP[-1], *BACK]))
    yard.reel = lambda: 0.1
    assert yard.wait(4, POLE).is_sure_of(0)


@pytest.mark.parametrize("seed", range(3))
def test_whenever_a_pole_came_its_class_is_listed(seed):
    rng, pole = np.random.default_rng(seed), box(8, 5.5, 8.1, 5.6)
    angles = np.pi + np.cumsum(rng.uniform(1, 2, 6) * rng.choice([-1, 1]) * [1, 1, 1, -1, 1, -1])
    corners = (8, 5.5) + rng.uniform(1.5, 4, (6, 1)) * np.c_[np.cos(angles), np.sin(angles)]
    yard = Yard(START, kind="polygons", max_tether_length=99).drive(*corners).wait(1, pole)
    lengths = set()
    for came in range(1, len(yard.driven), 7):
        then = taut(yard, yard.driven[:came])
        if not shapely.LineString([*then, then[-1]]).dwithin(shapely.Polygon(pole), 0.3):
            cable = taut(yard, [*then, *yard.driven[came:]], pole)
            assert is_listed(yard, cable), came
            lengths.add(round(length(cable), 3))
    assert len(lengths) > 1


def test_a_pole_may_have_come_while_a_crate_that_has_gone_held_the_cable_beyond_it():
    crate, out = box(6, 7, 7.2, 8), [(5, 9), (10, 9), (10, 3)]
    pole = box(7.5, 5, 7.6, 5.1)
    yard = Yard(START).drive((7.55, 5.05), START).wait(2, crate).drive(*out)
    held = taut(yard, [START, *out], crate)
    yard.wait(12).wait(2, pole)
    assert yard.belief.tether.length == pytest.approx(8)
    assert is_listed(yard, taut(yard, held, pole))


def test_of_two_poles_each_may_have_come_at_its_own_time():
    other = box(7.6, 7, 7.7, 7.1)
    yard = Yard(START).drive(*LAP, *BACK).wait(2, POLE).wait(2, POLE, other)
    for there in ([POLE], [other], [POLE, other]):
        cable = taut(yard, [START, LAP[-1], *BACK], *there)
        assert is_listed(yard, taut(yard, cable, POLE, other))


@pytest.mark.parametrize("side", [1, -1])
def test_a_pole_right_beside_the_cable_may_be_on_either_side(side):
    pole = box(6, 3, 6.1, 3.1)
    yard = Yard(START).drive((6, 5), (10, 3)).wait(2, pole).drive((10, 3 + 2 * side))
    assert is_listed(yard, taut(yard, [START, (6, 3 - side), (10, 3), (10, 3 + 2 * side)], pole))


@pytest.mark.parametrize("side", [1, -1])
def test_a_speck_beside_the_cable_does_not_lead_it_over_a_pillar(side):
    def at(x, y):
        return x, 6 + side * y

    pillar, speck = box(*at(7, -0.2), *at(7.1, -0.1)), box(*at(7.25, -0.05), *at(7.3, 0))
    start, far, back = at(4, 0.1), at(11, 0.1), at(5, 2)
    yard = Yard(start, pillar, kind="polygons", robot_radius=0.1)
    yard.drive(at(7, 2), at(9, 0.1), far, back).wait(12, speck)
    between = [start, at(7.2, -0.07), at(7.4, -0.07), far, back]
    is_hooked = is_listed(yard, taut(yard, between, speck))
    assert yard.wait(12).is_sure_of(yard.true_length())
    assert is_hooked


def test_a_pole_cannot_have_been_there_if_the_cable_would_have_run_out_on_the_way():
    far = (1, 1)
    yard = Yard(START, max_tether_length=11).drive(*LAP, far, LAP[-1])
    assert yard.true_length(POLE) < 11 < yard.true_length(POLE, line=[START, *LAP, far]) / 1.1
    assert yard.wait(2, POLE).belief.most < yard.true_length(POLE) - 1
    assert yard.wait(10, POLE).drive(*LAP).belief.tether.length > 10  # it holds like any other


def test_a_crate_may_have_come_after_the_cable_slid_past_someone_who_stood_there():
    person, crate = box(6, 7, 6.4, 7.4), box(6, 4.4, 7.2, 5)
    out = [(5, 9), (10, 9), (10, 3)]
    yard = Yard(START).wait(12, person).drive(*out).wait(3, person, crate).wait(12, crate)
    yard.drive((10, 8))
    assert is_listed(yard, taut(yard, [START, *out, (10, 8)], crate))
    assert is_listed(yard, taut(yard, [START, (10, 3), (10, 8)], crate))


def test_a_pole_may_have_caught_the_cable_that_a_crate_did_not_pin():
    pillar, crate, pole = box(6, 4, 8, 5), box(6.4, 5, 7, 5.6), box(3, 6, 3.1, 6.1)
    there, back = [(9, 7), (5, 8), (1, 7.5), (1, 4)], [(1, 7.5), (5, 8)]
    yard = Yard(START, pillar).drive((5, 6), (9, 6), (9, 4)).wait(12, crate).drive(*there, *back)
    assert is_listed(yard.wait(1, crate, pole), taut(yard, [START, there[-1], *back], pole))


@pytest.mark.parametrize("noise", [0, 3])
def test_a_pole_may_have_come_with_the_cable_between_it_and_a_wall_unless_it_is_noise(noise):
    wall, pole = box(6, 4, 6.3, 9), box(6.4, 6, 6.5, 6.1)
    specks = [box(12, y, 12.1, y + 0.1) for y in range(6, 6 + noise)]
    out, back = [(7, 3.5), (7, 9.5), (5, 9.5)], [(7, 9.5), (7, 3.5)]
    yard = Yard(START, wall).drive(*out, *back).wait(1, pole, *specks)
    assert is_listed(yard, taut(yard, [*taut(yard, [START, *out]), *back], pole)) == (not noise)


def test_a_pole_may_be_first_mapped_beside_a_passer_by():
    yard = Yard(START).drive(*LAP).wait(1, POLE, box(7.1, 5.4, 7.5, 5.8))
    assert is_listed(yard.wait(3, POLE), taut(yard, yard.driven, POLE))


def test_the_doubt_of_many_poles_ends_when_they_go():
    poles = [box(x, y, x + 0.1, y + 0.1) for x in (6, 7, 8) for y in (5, 6.5)]
    yard = Yard(START, kind="obstacles", max_tether_length=99).drive(*LAP, *BACK).wait(2, *poles)
    assert len(yard.belief.rivals) > 3
    assert yard.wait(4).is_sure_of(0)
