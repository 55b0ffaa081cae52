"""Things that came when nobody saw how the cable lay, against the oracle."""

import numpy as np
import pytest
import shapely
from oracle import Oracle, length
from scenes import box
from yard import FENCE, MAPPERS, Yard

START, LAP = (2, 3), [(9, 3), (9, 8), (5, 8), (5, 3.5), (4, 2)]
BACK = [*LAP[-2::-1], START]
POLE = box(7, 5.5, 7.1, 5.6)


def taut(yard, line, *things):
    return Oracle.from_polygons(FENCE, [*yard.fixed, *things]).taut(line)


def is_listed(yard, cable):
    belief = yard.belief
    lengths = [each.length for each in (belief.tether, *belief.others)]
    return pytest.approx(length(cable)) in lengths and belief.most >= length(cable) - 0.3


@pytest.mark.parametrize("kind", MAPPERS)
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
    yard = Yard(START).drive(*LAP, *BACK).wait(2, POLE).wait(6, POLE, other)
    for there in ([POLE], [other], [POLE, other]):
        cable = taut(yard, [START, LAP[-1], *BACK], *there)
        assert is_listed(yard, taut(yard, cable, POLE, other))


def test_a_pole_cannot_have_been_there_if_the_cable_would_have_run_out_on_the_way():
    far = (1, 1)
    yard = Yard(START, max_tether_length=11).drive(*LAP, far, LAP[-1])
    assert yard.true_length(POLE) < 11 < yard.true_length(POLE, line=[START, *LAP, far]) / 1.1
    assert yard.wait(2, POLE).belief.most < yard.true_length(POLE) - 1
    assert yard.wait(10, POLE).drive(*LAP).belief.tether.length > 10  # it holds like any other


def test_a_pole_may_have_come_with_the_cable_between_it_and_a_wall():
    wall, pole = box(6, 4, 6.3, 9), box(6.5, 6, 6.6, 6.1)
    out, back = [(7, 3.5), (7, 9.5), (5, 9.5)], [(7, 9.5), (7, 3.5)]
    yard = Yard(START, wall).drive(*out, *back).wait(1, pole)
    assert is_listed(yard, taut(yard, [*taut(yard, [START, *out]), *back], pole))


def test_a_pole_may_be_first_mapped_beside_a_passer_by():
    yard = Yard(START).drive(*LAP).wait(1, POLE, box(7.1, 5.4, 7.5, 5.8))
    assert is_listed(yard.wait(4, POLE), taut(yard, yard.driven, POLE))


def test_the_doubt_of_many_poles_ends_when_they_go():
    poles = [box(x, y, x + 0.1, y + 0.1) for x in (6, 7, 8) for y in (5, 6.5)]
    yard = Yard(START, kind="obstacles", max_tether_length=99).drive(*LAP, *BACK).wait(2, *poles)
    assert len(yard.belief.rivals) >= 3
    assert yard.wait(4).is_sure_of(0)
